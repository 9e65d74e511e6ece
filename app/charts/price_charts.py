"""Prices and losses over the range: what was paid against cost, and against the papers' competitive price."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import pandas as pd

from analytics.views import FigureSource, benchmark_source, costliest_periods, power_source, prices_paid
from app import palette, ranges, words
from app.blocks import Axis, Chart, DataTable, Heat
from app.charts.headline import RISE, is_unconstrained, price_name
from app.charts.parts import Columns, grid, headed, hour_axis, links_to, matrix
from app.charts.timeline import Timeline, highest_links, step_of, time_keys
from app.context import Context
from app.language import _
from app.words import PERCENT, TWO, WHOLE

EXPLAINED = "#c3cad3"
_MOST_DAYS_AS_ROWS = 14
# The darkest colour is for at least this share of the price, so that a market with nothing to explain looks pale.
_DARKEST_SHARE = 0.1


def benchmark_columns(context: Context) -> Columns:
    return {
        "price": (_("{price} ({price_unit})", price=price_name(context)), TWO),
        "unexplained_price": (_("Without the unexplained ({price_unit})"), TWO),
        "cost_price": (_("Price at cost ({price_unit})"), TWO),
        "gap": (_("Gap to cost ({currency})"), WHOLE),
        "unexplained": (_("Unexplained ({currency})"), WHOLE),
    }


def _price_as_bid(context: Context) -> str:
    """The papers average prices over time, and so their price is not the one that is called paid."""
    return _("Unconstrained national price") if is_unconstrained(context, context.settings.scope) else _("Price as bid")


def loss_columns(context: Context) -> Columns:
    return {
        "price": (_("{price} ({price_unit})", price=_price_as_bid(context)), TWO),
        "competitive_price": (_("Competitive price ({price_unit})"), TWO),
        "consumer_loss": (_("Potential loss ({currency})"), WHOLE),
        "relative_loss": (_("Share of spending"), PERCENT),
    }


def money_axis(most: float | None = None) -> Axis:
    return Axis(words.currency(), range=(0, most) if most else None, format="~s")


def auction_params(context: Context, source: FigureSource) -> dict[str, Any]:
    """What a link needs in order to open an auction as this source sees it."""
    settings = source.views.settings
    scope = settings.screen_scope if source.table.endswith("benchmark") else settings.scope
    params = {"area": context.zone} if context.zone else {}
    return params if scope == context.settings.scope else params | {"scope": scope}


def timeline_of(context: Context, source: FigureSource, highest: str, columns: Collection[str]) -> Timeline:
    params = auction_params(context, source)
    return Timeline(context, source.table, highest, source.where, source.views, None, columns, **params)


def _paid_timeline(context: Context, source: FigureSource) -> Timeline:
    summary = prices_paid(source, time_keys(context), *context.range, context.peak, highest="unexplained")
    return Timeline(context, source.table, "unexplained", summary=summary, **auction_params(context, source))


def price_chart(context: Context) -> Chart | None:
    """The price paid and, where costs are known, the price at cost."""
    source = benchmark_source(context.views, context.zone)
    timeline = _paid_timeline(context, source)
    unit, paid = words.price_unit(), price_name(context)
    if not timeline.has("price"):
        return None
    series, subject, caption = [timeline.series(paid, "price", palette.ACTUAL, unit)], paid, ""
    if timeline.has("cost_price"):
        series += [
            timeline.series(_("Without the unexplained"), "unexplained_price", palette.LOSS, unit, dashed=True),
            timeline.series(_("Price at cost"), "cost_price", palette.COMPETITIVE, unit),
        ]
        subject = _("{price} and price at cost", price=paid)
        caption = _("Where the dashed line lies on the price, the whole gap has an ordinary explanation.")
    data = timeline.data(benchmark_columns(context))
    return Chart(
        "price-paid",
        timeline.title(subject),
        timeline.axis,
        Axis(unit),
        data,
        series,
        caption=caption,
        method="from-the-gap-to-unexplained",
        table=source.table,
    )


def last_day_blocks(context: Context) -> Iterator[Chart]:
    """The shape of a day, which a long range's means hide."""
    days = context.days_within(context.range)
    if not days or step_of(context) == "period":
        return
    last_day = context.changed(**{"from": days[-1], "to": days[-1]})
    if chart := price_chart(last_day):
        title, period = _("The range's last day, {day}, by period", day=days[-1]), words.day_name(days[-1])
        yield replace(chart, id="last-day", title=title, period=period, caption="", wide=True, height=260)


def gap_chart(context: Context) -> Chart | None:
    source = benchmark_source(context.views, context.zone)
    timeline, unit = _paid_timeline(context, source), words.currency()
    if not timeline.has("gap"):
        return None
    timeline.points["explained"] = timeline.points["gap"] - timeline.points["unexplained"]
    return Chart(
        "gap-to-cost",
        timeline.title(_("The gap to cost")),
        timeline.axis,
        money_axis(),
        timeline.data(benchmark_columns(context)),
        [
            timeline.series(_("Unexplained"), "unexplained", palette.LOSS, unit, WHOLE, kind="bar"),
            timeline.series(_("Explained"), "explained", EXPLAINED, unit, WHOLE, kind="bar"),
        ],
        caption=_("The explained part is due to outages, start-up costs, scarcity or the tolerance."),
        method="from-the-gap-to-unexplained",
        stacked=True,
        table=source.table,
    )


def competitive_chart(context: Context) -> Chart | None:
    source = power_source(context.views, "counterfactual", context.zone)
    timeline, unit = timeline_of(context, source, "consumer_loss", loss_columns(context)), words.price_unit()
    if not timeline.has("competitive_price"):
        return None
    caption = _("The competitive price takes from each large seller's offers the mark-up that it could add.")
    if is_unconstrained(context, context.settings.scope):
        caption = _(
            "Both prices come from clearing all zones as one market, so they may differ from the price of every zone."
        )
    return Chart(
        "prices",
        timeline.title(_("The papers' competitive price")),
        timeline.axis,
        Axis(unit),
        timeline.data(loss_columns(context)),
        [
            timeline.series(_price_as_bid(context), "price", palette.ACTUAL, unit),
            timeline.series(_("Competitive price"), "competitive_price", palette.CORRECTED, unit),
        ],
        caption=caption,
        method="competitive-counterfactual",
        table=source.table,
    )


def loss_chart(context: Context) -> Chart | None:
    source = power_source(context.views, "counterfactual", context.zone)
    timeline, name = timeline_of(context, source, "consumer_loss", loss_columns(context)), _("Potential loss")
    if not timeline.has("consumer_loss"):
        return None
    return Chart(
        "consumer-loss",
        timeline.title(name),
        timeline.axis,
        money_axis(),
        timeline.data(loss_columns(context)),
        [timeline.series(name, "consumer_loss", palette.CORRECTED, words.currency(), WHOLE, kind="bar")],
        caption=_("This is what buyers would lose if every large seller used all its power."),
        method="competitive-counterfactual",
        table=source.table,
    )


def price_rise_chart(context: Context) -> Chart | None:
    source = power_source(context.views, "price_impact", context.zone)
    timeline = timeline_of(context, source, "price_rise_per_mw", ["price_rise_per_mw"])
    name = _("Price rise per MW withheld")
    if not timeline.has("price_rise_per_mw"):
        return None
    return Chart(
        "price-rise",
        timeline.title(name),
        timeline.axis,
        Axis(words.price_unit()),
        timeline.data({"price_rise_per_mw": _("{price} ({price_unit})", price=name)}),
        [timeline.series(name, "price_rise_per_mw", palette.CORRECTED, words.price_unit(), RISE, kind="bar")],
        caption=_(
            "This comes from the slope of the curves at the price. The higher it is, the more any seller could"
            " move the price."
        ),
        method="lerner-index",
        table=source.table,
    )


class _Excess(NamedTuple):
    """A measure of how much too dear each period was."""

    source: FigureSource
    money: str
    lower_price: str
    columns: Columns
    map_title: str
    list_title: str
    method: str


def _excess(context: Context) -> _Excess | None:
    """The unexplained part where costs are known, else the papers' loss."""
    used = _Excess(
        benchmark_source(context.views, context.zone),
        "unexplained",
        "unexplained_price",
        benchmark_columns(context),
        _("The unexplained part of the price, by day and hour"),
        _("The periods with the most unexplained"),
        "from-the-gap-to-unexplained",
    )
    potential = _Excess(
        power_source(context.views, "counterfactual", context.zone),
        "consumer_loss",
        "competitive_price",
        loss_columns(context),
        _("What large sellers could add to the price, by day and hour"),
        _("The periods with the highest potential loss"),
        "competitive-counterfactual",
    )
    for excess in (used, potential):
        if pd.notna(excess.source.total(*context.range, context.peak, columns=[excess.money])[excess.money]):
            return excess
    return None


def heatmap(context: Context) -> Chart | None:
    excess = _excess(context)
    if excess is None:
        return None
    views, table, where = excess.source
    money, prices = excess.money, ["price", excess.lower_price]
    cells = context.grouped(table, ["date", "hour"], where, views=views, columns=prices, highest=money, known=[money])
    cells["excess"] = (cells["price"] - cells[excess.lower_price]).round(2)
    if not cells["excess"].any():
        return None
    cells["link"] = highest_links(cells, **auction_params(context, excess.source))
    days = ranges.days_between(*context.range)
    days_as_rows = len(days) <= _MOST_DAYS_AS_ROWS
    values: dict[str, Sequence[object]] = {"date": days, "hour": list(range(24))}
    axes = {"date": Axis("", "category" if days_as_rows else "date"), "hour": hour_axis()}
    x, y = ("hour", "date") if days_as_rows else ("date", "hour")
    heat = Heat(
        values[x],
        values[y],
        matrix(cells, x, y, "excess", values[x], values[y]),
        words.price_unit(),
        matrix(cells, x, y, "link", values[x], values[y], ""),
    )
    if days_as_rows:
        heat = replace(heat, y=[words.day_name(day) for day in days])
    heat = replace(heat, top=max(heat.limits[1], _DARKEST_SHARE * cells["price"].abs().mean()))
    return Chart(
        "price-gap-heatmap",
        excess.map_title,
        axes[x],
        axes[y],
        headed(cells, {"date": _("Day"), "hour": _("Hour starting at"), "excess": _("Difference ({price_unit})")}),
        heat=heat,
        caption=_("Click a cell to open its auction."),
        method=excess.method,
        wide=True,
        height=min(150 + 25 * len(days), 340),
    )


def costliest(context: Context, count: int = 50) -> DataTable | None:
    excess = _excess(context)
    if excess is None:
        return None
    periods = costliest_periods(excess.source, excess.money, count, *context.range, context.peak, list(excess.columns))
    if periods.empty:
        return None
    return grid(
        "costliest-periods",
        excess.list_title,
        periods,
        {"start": _("Auction"), **excess.columns},
        links=links_to(periods, **auction_params(context, excess.source)),
        rows_shown=5,
        method=excess.method,
        table=excess.source.table,
    )
