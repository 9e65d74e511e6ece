"""Pictures drawn on the server, with no browser: line and bar charts for reports, and grids."""

import io
import textwrap
import threading
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from app import palette, words
from app.blocks import Chart, DataTable

_PICTURED_ROWS = 14
_STYLE = {
    "svg.fonttype": "none",
    "text.parse_math": False,
    "font.family": "sans-serif",
    "font.sans-serif": ["Arial", "Liberation Sans", "DejaVu Sans"],
    "font.size": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": palette.PEER,
    "axes.axisbelow": True,
    "date.converter": "concise",
}
_DRAWING = threading.Lock()  # Matplotlib's settings are global


def _picture(size: tuple[float, float], draw: Callable[[Any], None], extension: str) -> bytes:
    import matplotlib  # slow to import, and most commands never draw
    from matplotlib.figure import Figure

    content = io.BytesIO()
    with _DRAWING, matplotlib.rc_context(_STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(size, layout="constrained")
        draw(figure)
        bare = dict.fromkeys(["Creator", "Date", "Format", "Type"]) if extension == "svg" else None
        figure.savefig(content, format=extension, dpi=144, metadata=bare)
    return content.getvalue()


def cells(grid: DataTable, rows: int) -> list[list[str]]:
    """The first rows of a grid as text."""

    def text(value: Any, header: str) -> str:
        if pd.isna(value):
            return ""
        if isinstance(value, bool | np.bool_):
            return "yes" if value else "no"
        return (
            format(int(value) if grid.formats[header] == "d" else value, grid.formats[header])
            if header in grid.formats
            else str(value)
        )

    return [
        [text(value, header) for header, value in zip(grid.data.columns, row, strict=True)]
        for row in grid.data.head(rows).itertuples(index=False)
    ]


def column_shares(headers: list[str], rows: list[list[str]]) -> list[float]:
    needs = [
        max(
            *map(len, header.split()),
            len(header) / 2.5,
            *(min(len(row[at]), 40) + min(len(row[at]), 250) / 5 for row in rows),
        )
        + 3
        for at, header in enumerate(headers)
    ]
    return [need / sum(needs) for need in needs]


def grid_picture(grid: DataTable, footnote: str, extension: str) -> bytes:
    """As many rows as fit a slide."""
    headers, rows = list(map(str, grid.data.columns)), cells(grid, _PICTURED_ROWS)
    shares, numeric = column_shares(headers, rows), [header in grid.formats for header in headers]
    # A number is never broken over two lines.
    unbroken = [max(len(row[at]) for row in rows) if numeric[at] and rows else 4 for at in range(len(headers))]
    size, per_line = (11, 160) if len(headers) < 9 else (9, 195)

    def draw(figure: Any) -> None:
        y, edges, drawn = 0.88, 0.03 + 0.94 * np.cumsum([0, *shares]), -1
        for row in (headers, *rows):
            lines = [
                textwrap.wrap(cell, max(int(share * per_line) - 2, least, 4), max_lines=4, placeholder="…")
                for cell, share, least in zip(row, shares, unbroken, strict=True)
            ]
            height = 0.0024 * size * max(1, *map(len, lines)) + 0.02
            if y - height < 0.11:
                break
            for at, cell in enumerate(lines):
                x = edges[at + 1] - 0.01 if numeric[at] else edges[at]
                figure.text(
                    x,
                    y,
                    "\n".join(cell),
                    va="top",
                    ha="right" if numeric[at] else "left",
                    size=size,
                    weight="bold" if row is headers else "normal",
                )
            y, drawn = y - height, drawn + 1
        part = f" (first {drawn} of {len(grid.data):,} rows)" * (drawn < len(grid.data))
        figure.text(0.03, 0.93, grid.title + part, size=18, weight="bold", color=palette.ACTUAL)
        figure.text(0.03, 0.025, footnote, size=9, color=palette.MUTED)

    return _picture((40 / 3, 7.5), draw, extension)


def _tick(chart: Chart) -> Callable[[float, Any], str]:
    axis = chart.x if chart.horizontal else chart.y
    if axis.format == "~s":
        return lambda value, _: f"{value / 1e6:g}M" if abs(value) >= 1e6 else f"{value / 1e3:g}k" if value else "0"
    return lambda value, _: words.number(value, ".0%" if axis.format == ".0%" else ",g")


def chart_svg(chart: Chart) -> str:
    def draw(figure: Any) -> None:
        axes, above, below = figure.subplots(), 0.0, 0.0
        for series in chart.series:
            places, values = (series.y, series.x) if chart.horizontal else (series.x, series.y)
            numbers = np.array(values, float)
            at = np.array(places, "datetime64[m]") if chart.x.kind == "date" else np.array(places)
            if series.kind == "line":
                axes.plot(
                    at,
                    numbers,
                    color=series.colour,
                    label=series.name,
                    linestyle="--" if series.dashed else "-",
                    linewidth=1.6,
                )
                continue
            start = np.where(numbers < 0, below, above) if chart.stacked else 0
            bars = (axes.barh if chart.horizontal else axes.bar)(
                at, numbers, 0.75, start, color=series.colour, label=series.name
            )
            above, below = above + np.maximum(numbers, 0), below + np.minimum(numbers, 0)
            if series.labels:
                axes.bar_label(bars, series.labels, padding=3)
        (axes.xaxis if chart.horizontal else axes.yaxis).set_major_formatter(_tick(chart))
        axes.grid(axis="x" if chart.horizontal else "y", color=palette.FAINT)
        axes.set(xlabel=chart.x.title, ylabel=chart.y.title)
        if chart.x.kind == "date":  # Matplotlib would date the axis by its last tick, which may be the next day
            axes.margins(x=0.01)
            axes.xaxis.get_offset_text().set_visible(False)
        if chart.horizontal:
            axes.invert_yaxis()
            axes.margins(x=0.2)
        if len(chart.series) > 1:
            figure.legend(loc="outside upper left", ncols=len(chart.series), frameon=False)

    svg = _picture((8.6, 3.1), draw, "svg").decode()
    return svg[svg.index("<svg") :]
