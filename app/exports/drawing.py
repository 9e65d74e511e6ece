"""From a chart to Matplotlib's axes."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from app import palette, words
from app.blocks import Axis, Chart, Heat, Series
from app.language import _, local_date
from app.safe_text import in_reading_order, shortened

_MARKERS = {"circle": "o", "circle-open": "o", "diamond": "D", "square": "s", "x": "x"}
_MOST_TICKS = 12
_BAR_WIDTH = 0.75  # of the distance between two bars


def _label(text: str) -> str:
    return shortened(in_reading_order(text), 45)


class _Scale:
    """Turns an axis's values into numbers, and labels its ticks in the reader's language."""

    def __init__(self, axis: Axis, values: Sequence[Any]) -> None:
        self.axis = axis
        self.categories = list(dict.fromkeys(values)) if axis.kind == "category" else []

    def places(self, values: Sequence[Any]) -> np.ndarray:
        if self.axis.kind == "category":
            return np.array([self.categories.index(value) for value in values], float)
        if self.axis.kind == "date":  # days since 1970, as Matplotlib counts
            times = np.array([None if value is None else str(value)[:16] for value in values], "datetime64[m]")
            return (times - np.datetime64(0, "m")) / np.timedelta64(1, "D")
        return np.array(values, float)

    def label(self, drawn: Any, *, every_category: bool) -> None:
        from matplotlib.dates import AutoDateLocator
        from matplotlib.ticker import MultipleLocator

        drawn.set_label_text(in_reading_order(self.axis.title))
        if self.axis.kind == "category":
            stride = 1 if every_category else -(-len(self.categories) // _MOST_TICKS) or 1
            names = [_label(str(name)) for name in self.categories[::stride]]
            drawn.set_ticks(range(0, len(self.categories), stride), names)
            return
        if self.axis.kind == "date":
            drawn.set_major_locator(AutoDateLocator(minticks=3, maxticks=8))
        elif self.axis.kind == "hour":
            drawn.set_major_locator(MultipleLocator(3))
        tick = self._tick(drawn)
        drawn.set_major_formatter(lambda value, position: tick(value))

    def _tick(self, drawn: Any) -> Callable[[float], str]:
        if self.axis.kind == "date":
            return lambda value: _date_tick(value, float(np.ptp(drawn.get_view_interval())))
        if self.axis.kind == "hour":
            return words.hour
        if self.axis.format == "~s":
            return _short_number
        return _percent if (self.axis.format or "").endswith("%") else lambda value: words.number(value, ",.10g")


def _date_tick(value: float, days_shown: float) -> str:
    time = np.datetime64(round(value * 24 * 60), "m").astype(object)
    if time.hour or time.minute:
        return f"{time:%H:%M}"
    return local_date(time.date(), "MMM y" if days_shown > 180 else "d MMM")


def _percent(value: float) -> str:
    return f"{words.number(100 * value, 'g')}%"


def _short_number(value: float) -> str:
    if abs(value) >= 1e9:
        return _("{amount:,g}B", amount=value / 1e9)
    if abs(value) >= 1e6:
        return _("{amount:,g}M", amount=value / 1e6)
    return _("{amount:,g}k", amount=value / 1e3) if abs(value) >= 1e3 else words.number(value, "g")


def _spacing(places: np.ndarray) -> float:
    distances = np.diff(np.unique(places))
    return float(distances.min()) if len(distances) else 1.0


def _draw_bars(axes: Any, chart: Chart, x: _Scale, y: _Scale) -> None:
    all_bars = [series for series in chart.series if series.kind == "bar"]
    abreast = 1 if chart.stacked else len(all_bars)
    levels: dict[tuple[float, bool], float] = {}  # how far each stack has grown, above zero and below it
    for position, series in enumerate(all_bars):
        places, lengths = x.places(series.x), y.places(series.y)
        if chart.horizontal:
            places, lengths = lengths, places
        width = _BAR_WIDTH * _spacing(places) / abreast
        starts = np.zeros(len(places)) if series.base is None else np.array(series.base, float)
        if chart.stacked:
            for bar, (place, length) in enumerate(zip(places, np.nan_to_num(lengths), strict=True)):
                starts[bar] = levels.get((place, length < 0), 0.0)
                levels[place, length < 0] = starts[bar] + length
        else:
            places = places + (position - (abreast - 1) / 2) * width
        draw = axes.barh if chart.horizontal else axes.bar
        bars = draw(places, lengths, width, starts, color=series.colour, label=_legend(series))
        if series.labels:
            where = "center" if chart.stacked else "edge"
            axes.bar_label(bars, list(map(_label, series.labels)), padding=3, label_type=where)


def _legend(series: Series) -> str | None:
    # Matplotlib leaves a label that starts with an underscore out of the legend.
    return _label(series.name).lstrip("_") if series.in_legend else None


def _draw_series(axes: Any, series: Series, xs: np.ndarray, ys: np.ndarray) -> None:
    label = _legend(series)
    if series.kind == "line":
        known = np.pad(np.isfinite(ys), 1)
        lone = known[1:-1] & ~known[:-2] & ~known[2:]  # a value between two gaps would be invisible as a line
        style = {"linestyle": "--" if series.dashed else "-", "drawstyle": "steps-post" if series.step else "default"}
        axes.plot(xs, ys, color=series.colour, label=label, linewidth=0.8 * series.width, **style)
        axes.plot(xs[lone], ys[lone], ".", color=series.colour)
    elif series.kind == "points":
        is_open = series.symbol == "circle-open"
        colours = {"facecolors": "none", "edgecolors": series.colour} if is_open else {"color": series.colour}
        axes.scatter(
            xs, ys, (0.7 * series.width) ** 2, marker=_MARKERS[series.symbol], label=label, zorder=3, **colours
        )
        for text, x, y in zip(series.labels or (), xs, ys, strict=False):
            axes.annotate(_label(text), (x, y), (0, 2 + series.width / 3), textcoords="offset points", ha="center")
    elif series.kind == "shade":
        axes.fill(xs, ys, color=series.colour, alpha=0.22, linewidth=0, label=label)
    elif series.kind == "polygon":
        for ring in np.split(np.column_stack([xs, ys]), np.flatnonzero(np.isnan(xs))):
            axes.fill(*ring[np.isfinite(ring[:, 0])].T, facecolor=series.colour, edgecolor="white", linewidth=0.8)


def _colour_key(figure: Any, axes: Any, low: float, high: float, unit: str) -> Any:
    """Draws the key, and gives the colours and limits that it stands for."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import LinearSegmentedColormap, Normalize

    colours = ScalarMappable(Normalize(low, high), LinearSegmentedColormap.from_list("", palette.SEQUENTIAL))
    if unit:
        key = figure.colorbar(colours, ax=axes, label=unit)
        key.ax.yaxis.set_major_formatter(lambda value, position: words.number(value, ",.10g"))
    return colours


def _draw_heat(figure: Any, axes: Any, heat: Heat, x: _Scale, y: _Scale) -> None:
    colours = _colour_key(figure, axes, *heat.limits, heat.unit)
    values = np.array(heat.z, float)
    axes.pcolormesh(x.places(heat.x), y.places(heat.y), values, cmap=colours.cmap, norm=colours.norm, shading="nearest")


def _draw_marks(axes: Any, chart: Chart, x: _Scale) -> None:
    for band in chart.bands:
        start, end = x.places([band.start, band.end])
        axes.axvspan(start, end, color=band.colour, alpha=0.2, linewidth=0)
        axes.text(start, 0.98, _label(band.label), transform=axes.get_xaxis_transform(), va="top", size=9)
    for arrow in chart.arrows:
        style = {"arrowstyle": "->", "color": arrow.colour, "linewidth": 0.8 * arrow.width}
        axes.annotate("", arrow.end, arrow.start, arrowprops=style)
        middle = np.mean([arrow.start, arrow.end], axis=0)
        backing = {"facecolor": "white", "linewidth": 0, "pad": 1}
        axes.text(*middle, _label(arrow.label), color=arrow.colour, size=8, ha="center", va="center", bbox=backing)


def draw_chart(figure: Any, chart: Chart) -> None:
    axes = figure.subplots()
    drawn: Sequence[Heat | Series] = [chart.heat] if chart.heat else chart.series
    x = _Scale(chart.x, [value for part in drawn for value in part.x])
    y = _Scale(chart.y, [value for part in drawn for value in part.y])
    if chart.heat:
        _draw_heat(figure, axes, chart.heat, x, y)
    else:
        axes.grid(axis="x" if chart.horizontal else "y", color=palette.FAINT)
    _draw_bars(axes, chart, x, y)
    for series in chart.series:
        _draw_series(axes, series, x.places(series.x), y.places(series.y))
    _draw_marks(axes, chart, x)
    if scale := chart.colour_scale:
        _colour_key(figure, axes, scale.low, scale.high, scale.unit)
    x.label(axes.xaxis, every_category=False)
    y.label(axes.yaxis, every_category=True)
    if chart.x.kind == "date":
        axes.margins(x=0.01)
    if x_range := chart.x_range:
        axes.set_xlim(*(x.places(x_range) if chart.x.kind == "date" else x_range))
    if chart.y.range:
        axes.set_ylim(*chart.y.range)
    if chart.horizontal or chart.heat:
        axes.invert_yaxis()
    if chart.same_scale:
        axes.set_aspect("equal")
    if chart.x.kind == "hidden":
        axes.set_axis_off()
    if (entries := len(axes.get_legend_handles_labels()[0])) > 1:
        figure.legend(loc="outside upper left", ncols=min(entries, 4), frameon=False)
