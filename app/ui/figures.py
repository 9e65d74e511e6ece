"""From a chart to a Plotly figure. Plotly reads tags in every string, so all text is escaped here."""

import html
import math
import textwrap
from collections.abc import Sequence
from typing import Any

from app import palette, words
from app.blocks import Arrow, Axis, Band, Chart, ColourScale, Heat, Series
from app.safe_text import LONGEST_LABEL, in_reading_order, shortened

FONT = "system-ui, -apple-system, 'Segoe UI', 'Liberation Sans', Arial, sans-serif"
Json = dict[str, Any]
_HOVER_WIDTH = 90  # characters
_SEE_THROUGH = "38"  # the opacity of a shade, as a colour's last two hexadecimal digits
_WHITE_EDGE = ", ".join(f"{x}px {y}px 2px #fff" for x in (-1, 1) for y in (-1, 1))
_DAY_MS = 86_400_000
_DATE_TICKS = [
    {"dtickrange": [None, _DAY_MS - 1], "value": "%H:%M\n%-d %b %Y"},
    {"dtickrange": [_DAY_MS, 27 * _DAY_MS], "value": "%-d %b\n%Y"},
]


def text(value: str) -> str:
    # Plotly also fills %{…} templates in some labels.
    return html.escape(in_reading_order(value), quote=False).replace("%{", "&#37;{").replace("\n", "<br>")


def _value(value: Any) -> Any:
    if isinstance(value, str):
        return text(value)
    return None if value is None or math.isnan(value) else value


def _values(values: Sequence[Any]) -> list[Any]:
    return [_value(value) for value in values]


def _hover(value: str) -> str:
    if len(value) > _HOVER_WIDTH:
        value = "\n".join(textwrap.fill(line, _HOVER_WIDTH, max_lines=3, placeholder="…") for line in value.split("\n"))
    return text(value)


def _tick(name: str, longest: int) -> str:
    """A long name takes two lines, and is cut beyond them, so that it never squeezes the chart."""
    lines = textwrap.wrap(name, longest) if len(name) > longest and "\n" not in name else name.split("\n")
    if len(lines) > 2 and "\n" not in name:
        lines = [lines[0], " ".join(lines[1:])]
    return text("\n".join(shortened(line, longest) for line in lines[:3]))


def _bars(series: Series, chart: Chart) -> Json:
    return {
        "type": "bar",
        "marker": {"color": series.colour},
        "orientation": "h" if chart.horizontal else "v",
        "base": None if series.base is None else _values(series.base),
        "textposition": "inside" if chart.stacked else "outside",
        "cliponaxis": False,
        "textangle": 0,
    }


def _points(series: Series, chart: Chart) -> Json:
    marker: Json = {"color": series.colour, "size": series.width, "symbol": series.symbol}
    if series.symbol == "circle-open":
        marker["line"] = {"width": 2}
    return {
        "type": "scatter",
        "mode": "markers+text" if series.labels else "markers",
        "marker": marker,
        "textposition": series.label_position,
        "textfont": {"shadow": _WHITE_EDGE},
    }


def _shade(series: Series, chart: Chart) -> Json:
    fill = f"{series.colour}{_SEE_THROUGH}"
    return {"type": "scatter", "mode": "none", "fill": "toself", "fillcolor": fill, "hoverinfo": "skip"}


def _polygon(series: Series, chart: Chart) -> Json:
    return {
        "type": "scatter",
        "mode": "lines",
        "fill": "toself",
        "fillcolor": series.colour,
        "line": {"color": "#fff", "width": 1},
        # A filled shape has one label and one link, not one for each corner.
        "hoveron": "fills",
        "hoverinfo": "text" if series.hover else "skip",
        "text": _hover(series.hover[0]) if series.hover else "",
        "hovertext": None,
        "customdata": None,
        "meta": series.links[0] if series.links else None,
    }


def _line(series: Series, chart: Chart) -> Json:
    # A value between two gaps would be invisible as a line alone.
    known = [False, *(_value(value) is not None for value in series.y), False]
    has_lone_value = any(known[at] and not known[at - 1] and not known[at + 1] for at in range(1, len(known) - 1))
    line = {
        "color": series.colour,
        "width": series.width,
        "dash": "dash" if series.dashed else "solid",
        "shape": "hv" if series.step else "linear",
    }
    mode = "lines+markers" if has_lone_value else "lines"
    return {"type": "scatter", "mode": mode, "line": line, "marker": {"size": 5}}


_STYLES = {"bar": _bars, "points": _points, "shade": _shade, "polygon": _polygon, "line": _line}


def _trace(series: Series, chart: Chart) -> Json:
    trace: Json = {
        "name": text(shortened(series.name, 45)),
        "x": _values(series.x),
        "y": _values(series.y),
        "showlegend": series.in_legend,
    }
    if series.hover:
        trace |= {"hovertext": list(map(_hover, series.hover)), "hoverinfo": "text"}
    if series.links:
        trace["customdata"] = list(series.links)
    if series.labels:
        trace["text"] = [_tick(label, 45) for label in series.labels]
    styled = trace | _STYLES[series.kind](series, chart)
    return {name: value for name, value in styled.items() if value is not None}


def _colour_bar(colours: Sequence[str], unit: str) -> Json:
    return {
        "colorscale": [[index / (len(colours) - 1), colour] for index, colour in enumerate(colours)],
        "showscale": bool(unit),
        "colorbar": {"title": {"text": text(unit)}, "thickness": 12, "outlinewidth": 0},
    }


def _colour_key(scale: ColourScale) -> Json:
    """A trace with no points, which is there for its colour bar."""
    marker = {"color": [scale.low], "cmin": scale.low, "cmax": scale.high}
    marker |= _colour_bar(palette.SEQUENTIAL, scale.unit)
    return {"type": "scatter", "mode": "markers", "x": [None], "y": [None], "marker": marker, "showlegend": False}


def _heatmap(heat: Heat) -> Json:
    low, high = heat.limits
    gap = 2 if len(heat.x) <= 60 else 0  # pixels between cells
    trace: Json = {
        "type": "heatmap",
        "x": _values(heat.x),
        "y": _values(heat.y),
        "z": [_values(row) for row in heat.z],
        "zmin": low,
        "zmax": high,
        **_colour_bar(palette.SEQUENTIAL if heat.unit else (palette.FAINT, palette.ACTUAL), heat.unit),
        "hovertemplate": "%{x}, %{y}: %{z:,.3~f} " + text(heat.unit) + "<extra></extra>",
        "hoverongaps": False,
        "xgap": gap,
        "ygap": 2 if len(heat.y) < 20 else gap,
        "customdata": heat.links,
    }
    if heat.labels:
        trace |= {"text": [_values(row) for row in heat.labels], "texttemplate": "%{text}"}
    return trace


def _axis(axis: Axis, values: Sequence[Any], *, grid: bool, longest: int) -> Json:
    if axis.kind == "hidden":
        return {"visible": False, "range": axis.range, "fixedrange": True}
    layout: Json = {
        "title": {"text": text(axis.title), "standoff": 8},
        "type": "linear" if axis.kind == "hour" else axis.kind,
        "automargin": True,
        "showgrid": grid,
        "zeroline": grid,
        "gridcolor": palette.FAINT,
        "zerolinecolor": palette.PEER,
        "linecolor": palette.PEER,
    }
    if axis.range:
        layout["range"] = axis.range
    if axis.format and axis.format != "~s":  # Plotly's own short form has B for billions, where d3 has G
        layout["tickformat"] = axis.format
    if axis.kind == "hour":
        layout |= {"tick0": 0, "dtick": 3, "tickformat": "02d", "hoverformat": "02d", "ticksuffix": ":00"}
    elif axis.kind == "date":
        layout["tickformatstops"] = _DATE_TICKS
    elif axis.kind == "category":
        names = [value for value in dict.fromkeys(values) if isinstance(value, str)]
        aliases = {text(name): _category_name(name, longest) for name in names}
        layout["labelalias"] = {name: alias for name, alias in aliases.items() if alias != name}
    return layout


def _category_name(name: str, longest: int) -> str:
    try:
        return text(words.day_name(name)) if name.count("-") == 2 else _tick(name, longest)
    except ValueError:
        return _tick(name, longest)


def _arrow(arrow: Arrow, *, large: bool) -> list[Json]:
    (tail_x, tail_y), (head_x, head_y) = arrow.start, arrow.end
    shaft = {"x": head_x, "y": head_y, "ax": tail_x, "ay": tail_y, "axref": "x", "ayref": "y", "text": ""}
    shaft |= {"arrowhead": 2, "arrowcolor": arrow.colour, "arrowwidth": arrow.width}
    shaft["arrowsize"] = max(2.4 / arrow.width**0.8, 0.3)  # relative to the width; heads stay about one size
    tag = {
        "x": (tail_x + head_x) / 2,
        "y": (tail_y + head_y) / 2,
        "text": text(arrow.label),
        "hovertext": text(arrow.hover),
        "showarrow": False,
        "bgcolor": "#fff",
        "font": {"color": arrow.colour, "size": 15 if large else 11},
    }
    return [shaft, tag] if arrow.label else [shaft]


def _band(band: Band) -> Json:
    return {
        "type": "rect",
        "x0": _value(band.start),
        "x1": _value(band.end),
        "yref": "paper",
        "y0": 0,
        "y1": 1,
        "fillcolor": f"{band.colour}{_SEE_THROUGH}",
        "line": {"width": 0},
        "layer": "below",
        "label": {"text": text(band.label), "textposition": "top left", "font": {"size": 11, "color": palette.MUTED}},
    }


def _axes(chart: Chart) -> tuple[Json, Json]:
    drawn: Sequence[Heat | Series] = [chart.heat] if chart.heat else chart.series
    xs, ys = [value for part in drawn for value in part.x], [value for part in drawn for value in part.y]
    x = _axis(chart.x, xs, grid=chart.horizontal, longest=LONGEST_LABEL * 2 // 3)
    y = _axis(
        chart.y, ys, grid=not chart.horizontal and not chart.heat, longest=LONGEST_LABEL * (2 if chart.wide else 1)
    )
    if chart.x_range:
        x["range"] = chart.x_range
    if chart.heat and chart.heat.labels:
        x |= {"side": "top", "tickangle": 0}
    if chart.horizontal or chart.heat:
        y["autorange"] = "reversed"
    if chart.same_scale:
        y |= {"scaleanchor": "x", "scaleratio": 1}
    return x, y


def plotly_figure(chart: Chart, *, large: bool = False) -> Json:
    traces = [_heatmap(chart.heat)] if chart.heat else [_trace(series, chart) for series in chart.series]
    if chart.colour_scale:
        traces.append(_colour_key(chart.colour_scale))
    x, y = _axes(chart)
    has_legend = sum(series.in_legend for series in chart.series) > 1
    layout = {
        "xaxis": x,
        "yaxis": y,
        "annotations": [part for arrow in chart.arrows for part in _arrow(arrow, large=large)],
        "shapes": [_band(band) for band in chart.bands],
        "barmode": "relative" if chart.stacked else "group",
        "font": {"family": FONT, "size": 17 if large else 13, "color": palette.INK},
        "margin": {"l": 10, "r": 14, "t": 30 if has_legend else 12, "b": 10},
        "showlegend": has_legend,
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "traceorder": "normal"},
        "hovermode": "closest",
        "hoverlabel": {"namelength": -1},
        "paper_bgcolor": "#fff",
        "plot_bgcolor": "#fff",
    }
    return {"data": traces, "layout": layout}
