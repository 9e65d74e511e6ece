"""Pictures drawn on the server, with no browser: charts for documents, and grids."""

import io
import textwrap
import threading
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from app import palette
from app.blocks import Chart, DataTable
from app.columns import cell_text, column_formats
from app.exports.drawing import draw_chart
from app.language import _
from app.safe_text import printable, shortened

_PICTURED_ROWS = 14
_SLIDE, _CHART = (40 / 3, 7.5), (8.6, 3.1)  # inches
_MARGIN, _FOOTNOTE_LINE = 0.03, 0.021  # shares of a slide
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
    formats = column_formats(grid)
    return [
        [cell_text(value, format) for value, format in zip(row, formats, strict=True)]
        for row in grid.data.head(rows).itertuples(index=False)
    ]


def column_shares(headers: list[str], rows: list[list[str]]) -> list[float]:
    """How a table's width is divided. A header may wrap between its words, and a long text anywhere."""

    def characters_needed(position: int) -> float:
        header = headers[position]
        longest_word = max(map(len, header.split()), default=0)
        longest_cell = max((len(row[position]) for row in rows), default=0)
        for_cells = min(longest_cell, 40) + min(longest_cell, 250) / 5
        return max(longest_word, len(header) / 2.5, for_cells) + 3

    needs = [characters_needed(position) for position in range(len(headers))]
    return [need / sum(needs) for need in needs]


def grid_picture(grid: DataTable, footnote: str, extension: str) -> bytes:
    """As many rows as fit a slide."""
    headers, rows = [printable(str(header)) for header in grid.data.columns], cells(grid, _PICTURED_ROWS)
    shares = column_shares(headers, rows)
    edges = _MARGIN + (1 - 2 * _MARGIN) * np.cumsum([0, *shares])
    numeric = [dtype.kind in "iuf" for dtype in grid.data.dtypes]
    size, per_line = (11, 160) if len(headers) < 9 else (9, 195)  # points, characters
    widths = [max(int(share * per_line) - 2, 4) for share in shares]
    for position in np.flatnonzero(numeric):  # a number is never broken over two lines
        widths[position] = max([widths[position], *(len(row[position]) for row in rows)])
    bottom = 0.05 + _FOOTNOTE_LINE * len(footnote.splitlines())

    def draw(figure: Any) -> None:
        y, rows_drawn = 0.88, 0
        for row in (headers, *rows):
            wrapped = [
                textwrap.wrap(cell, width, max_lines=4, placeholder="…")
                for cell, width in zip(row, widths, strict=True)
            ]
            height = 0.0024 * size * max(1, *map(len, wrapped)) + 0.02
            if y - height < bottom:
                break
            weight = "bold" if row is headers else "normal"
            for position, lines in enumerate(wrapped):
                x, side = (edges[position + 1] - 0.01, "right") if numeric[position] else (edges[position], "left")
                figure.text(x, y, "\n".join(lines), va="top", ha=side, size=size, weight=weight)
            y -= height
            if row is not headers:
                rows_drawn += 1
        title = shortened(printable(grid.title), 80)
        if rows_drawn < len(grid.data):
            title = _("{title} (first {shown} of {total:,} rows)", title=title, shown=rows_drawn, total=len(grid.data))
        figure.text(_MARGIN, 0.93, title, size=18, weight="bold", color=palette.ACTUAL)
        figure.text(_MARGIN, 0.025, footnote, size=9, color=palette.MUTED)

    return _picture(_SLIDE, draw, extension)


def _chart_picture(chart: Chart, extension: str) -> bytes:
    width, height = _CHART
    if chart.same_scale:
        height *= 1.8
    return _picture((width, height), lambda figure: draw_chart(figure, chart), extension)


def chart_png(chart: Chart) -> bytes:
    """Without the title and the caption, which a document sets in its own type."""
    return _chart_picture(chart, "png")


def chart_svg(chart: Chart) -> str:
    """As `chart_png`, to go inside an HTML page."""
    svg = _chart_picture(chart, "svg").decode()
    return svg[svg.index("<svg") :]
