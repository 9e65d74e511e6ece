"""From a chart to a Plotly figure. Plotly reads tags in every string, so all text is escaped here."""

import html
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from app import palette
from app.blocks import Axis, Chart, Heat, Series

FONT = "system-ui, -apple-system, 'Segoe UI', 'Liberation Sans', Arial, sans-serif"
Json = dict[str, Any]


def text(value: str) -> str:
    # Plotly also fills %{…} templates in some labels.
    return html.escape(value, quote=False).replace("%{", "&#37;{").replace("\n", "<br>")


def _values(values: Sequence[Any]) -> list[Any]:
    return [
        text(value) if isinstance(value, str) else None if value is None or math.isnan(value) else value
        for value in values
    ]


def _trace(series: Series, chart: Chart) -> Json:
    trace: Json = {
        "name": text(series.name),
        "x": _values(series.x),
        "y": _values(series.y),
        "showlegend": series.in_legend,
    }
    if series.hover:
        trace |= {"hovertext": _values(series.hover), "hoverinfo": "text"}
    if series.links:
        trace["customdata"] = list(series.links)
    if series.labels:
        trace["text"] = _values(series.labels)
    if series.kind == "bar":
        place = {"textposition": "inside" if chart.stacked else "outside", "cliponaxis": False, "textangle": 0}
        return trace | {
            "type": "bar",
            "marker": {"color": series.colour},
            "orientation": "h" if chart.horizontal else "v",
            **place,
        }
    if series.kind == "points":
        marker = {"color": series.colour, "size": series.width}
        return trace | {
            "type": "scatter",
            "mode": "markers+text" if series.labels else "markers",
            "marker": marker,
            "textposition": series.label_position,
        }
    if series.kind == "shade":
        return trace | {
            "type": "scatter",
            "mode": "none",
            "fill": "toself",
            "fillcolor": f"{series.colour}38",
            "hoverinfo": "skip",
        }
    line = {"color": series.colour, "width": series.width, "dash": "dash" if series.dashed else "solid"}
    # A value between two gaps would be invisible as a line alone.
    known = [False, *(value is not None for value in trace["y"]), False]
    lone = any(
        now and not before and not after for before, now, after in zip(known, known[1:], known[2:], strict=False)
    )
    return trace | {
        "type": "scatter",
        "mode": "lines+markers" if lone else "lines",
        "line": line,
        "marker": {"size": 5},
    }


def _heatmap(heat: Heat) -> Json:
    colours = palette.SEQUENTIAL if heat.unit else (palette.FAINT, palette.ACTUAL)
    values = sorted(value for row in heat.z for value in row if not math.isnan(value))
    # One extreme hour must not bleach all the others.
    top = values[int(0.995 * (len(values) - 1))] if len(values) > 200 else max(values, default=1)
    top = heat.top or top
    gap = 2 if len(heat.x) <= 60 else 0
    trace: Json = {
        "type": "heatmap",
        "x": _values(heat.x),
        "y": _values(heat.y),
        "z": [_values(row) for row in heat.z],
        "colorscale": [[index / (len(colours) - 1), colour] for index, colour in enumerate(colours)],
        "zmin": min(0, *values[:1], 0),
        "zmax": top if top > 0 and heat.unit else max([1, *values[-1:]]),
        "showscale": bool(heat.unit),
        "colorbar": {"title": {"text": text(heat.unit)}, "thickness": 12, "outlinewidth": 0},
        "hovertemplate": "%{x}, %{y}: %{z:,.3~f} " + text(heat.unit) + "<extra></extra>",
        "hoverongaps": False,
        "xgap": gap,
        "ygap": 2 if len(heat.y) < 20 else gap,
        "customdata": heat.links,
    }
    return trace | ({"text": [_values(row) for row in heat.labels], "texttemplate": "%{text}"} if heat.labels else {})


def _axis(axis: Axis, *, grid: bool) -> Json:
    if axis.kind == "hidden":
        return {"visible": False, "range": axis.range, "fixedrange": True}
    layout: Json = {
        "title": {"text": text(axis.title), "standoff": 8},
        "type": axis.kind,
        "automargin": True,
        "showgrid": grid,
    }
    if axis.format == "~s":  # Plotly's own short form has B for billions, where d3 has G
        axis = replace(axis, format=None)
    layout |= {"gridcolor": palette.FAINT, "zerolinecolor": palette.PEER, "linecolor": palette.PEER, "zeroline": grid}
    return layout | ({"range": axis.range} if axis.range else {}) | ({"tickformat": axis.format} if axis.format else {})


def plotly_figure(chart: Chart, *, large: bool = False) -> Json:
    traces = [_heatmap(chart.heat)] if chart.heat else [_trace(series, chart) for series in chart.series]
    x, y = _axis(chart.x, grid=chart.horizontal), _axis(chart.y, grid=not chart.horizontal and not chart.heat)
    if chart.heat and chart.heat.labels:
        x |= {"side": "top", "tickangle": 0}
    if chart.horizontal or chart.heat:
        y["autorange"] = "reversed"
    if chart.horizontal and not chart.stacked:  # room for the labels
        ends = [0, *(value for series in chart.series for value in series.x if not math.isnan(value))]
        x["range"] = [1.3 * min(ends), 1.25 * max(ends) or 1]
    legend = sum(series.in_legend for series in chart.series) > 1
    arrows = [
        {
            "x": arrow.end[0],
            "y": arrow.end[1],
            "ax": arrow.start[0],
            "ay": arrow.start[1],
            "axref": "x",
            "ayref": "y",
            "text": "",
        }
        | {"arrowhead": 2, "arrowcolor": arrow.colour, "arrowwidth": arrow.width, "arrowsize": 2.4 / arrow.width**0.8}
        for arrow in chart.arrows
    ]
    tags = [
        {"x": (arrow.start[0] + arrow.end[0]) / 2, "y": (arrow.start[1] + arrow.end[1]) / 2, "text": text(arrow.label)}
        | {"showarrow": False, "bgcolor": "#fff", "hovertext": text(arrow.hover)}
        | {"font": {"color": arrow.colour, "size": 15 if large else 11}}
        for arrow in chart.arrows
    ]
    layout = {
        "xaxis": x,
        "yaxis": y,
        "annotations": arrows + tags,
        "barmode": "relative" if chart.stacked else "group",
        "font": {"family": FONT, "size": 18 if large else 13, "color": palette.INK},
        "margin": {"l": 10, "r": 14, "t": 30 if legend else 12, "b": 10},
        "showlegend": legend,
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "hovermode": "closest",
        "hoverlabel": {"namelength": -1},
        "paper_bgcolor": "#fff",
        "plot_bgcolor": "#fff",
    }
    return {"data": traces, "layout": layout}
