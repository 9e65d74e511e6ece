"""The latest day's price and gap to cost, against the days before it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date, timedelta
from typing import Literal

import pandas as pd

from analytics.basics import MissingDataError
from app import palette, words
from app.blocks import Axis, Block, Chart, Figure, Figures, Series
from app.charts.headline import price_name
from app.charts.parts import Columns, headed
from app.context import Context
from app.language import _, ngettext
from app.ranges import days_between
from app.view import link
from app.words import TWO, WHOLE

_DAYS_BEFORE = 28
_GAP = ["gap", "unexplained"]


def latest_day(context: Context) -> date:
    """Prices are public days before the bids behind them."""
    days = context.store.days("bids", "prices")
    if not days:
        raise MissingDataError(_("This store is empty. Import bids or prices on the Data page."))
    return days[-1]


def _by_day(context: Context, day: date) -> tuple[pd.DataFrame, str]:
    """A row for the day and each of those before it, and what its `price` is called.

    Where the day has no bids to weigh its zones by, every day has the plain mean of its zonal prices.
    """
    span = max(day - timedelta(days=_DAYS_BEFORE), context.all_days[0]), day
    has_bids = any(span[0] <= held <= day for held in context.bid_days)
    context.views.prepare(["segmentation", "benchmark"] if has_bids else ["segmentation"], *span)
    days = pd.DataFrame(index=days_between(*span))

    def daily(table: str, known: str) -> pd.DataFrame:
        return context.views.grouped(table, ["date"], *span, known=[known]).set_index("date")

    splits = daily("segmentation", "areas")
    single = context.views.grouped("segmentation", ["date"], *span, where={"areas": 1}).set_index("date")["hours"]
    days["hours"] = splits["hours"]
    days["split_hours"] = days["hours"] - single.reindex(days.index, fill_value=0)
    days[_GAP] = daily("benchmark", "gap")[_GAP].reindex(days.index) if has_bids else float("nan")
    paid = daily("benchmark", "price")["price_paid"].dropna() if has_bids else pd.Series()
    if day.isoformat() in paid:
        return days.assign(price=paid), price_name(context)
    return days.assign(price=splits["mean_price"]), _("Mean zonal price")


def _against(earlier: pd.DataFrame, usual: str) -> str:
    if not len(earlier):
        return _("no earlier day to compare with")
    return ngettext("{usual} on the day before", "{usual} over the {count} days before", len(earlier), usual=usual)


def _price_tile(days: pd.DataFrame, name: str) -> Figure:
    now, earlier = days["price"].iloc[-1], days.iloc[:-1].dropna(subset="price")
    usual = earlier["price"].mean()
    label = f"{name}, {words.day_name(days.index[-1])}"
    return Figure(label, words.price(now), _against(earlier, words.price(usual)), words.change(now, usual))


def _gap_tiles(days: pd.DataFrame) -> list[Figure]:
    screened = days.dropna(subset="gap")
    if not len(screened):
        return [Figure(_("Gap to cost"), words.no_value(), _("import fuel prices and plants"), link=link("data"))]
    now, earlier = screened.iloc[-1], screened.iloc[:-1]

    def tile(label: str, column: str) -> Figure:
        label = f"{label}, {words.day_name(now.name)}"
        usual = earlier[column].mean()
        detail = _against(earlier, _("{money} a day", money=words.money(usual)))
        opens = link("withholding", firm="", **{"from": now.name, "to": now.name})
        return Figure(label, words.money(now[column]), detail, words.change(now[column], usual), opens)

    return [tile(_("Gap to cost"), "gap"), tile(_("Unexplained"), "unexplained")]


def _split_tile(days: pd.DataFrame) -> Figure:
    now, earlier = days.iloc[-1], days.iloc[:-1].dropna(subset="hours")
    if pd.isna(now["hours"]):
        return Figure(_("Market split"), words.no_value(), _("import the zonal prices"), link=link("data"))
    usual = _("{hours:,.1f} a day", hours=earlier["split_hours"].mean())
    hours = _("{split:g} of {hours:g} hours", split=now["split_hours"], hours=now["hours"])
    label = f"{_('Market split')}, {words.day_name(now.name)}"
    return Figure(label, hours, _against(earlier, usual), link=link("congestion", date=now.name, period=""))


def _trend(id: str, title: str, days: pd.DataFrame, unit: str, series: list[Series], columns: Columns) -> Chart:
    period = words.range_name(*map(date.fromisoformat, days.index[[0, -1]]))
    data = headed(days.rename_axis("date").reset_index(), {"date": _("Day"), **columns})
    return Chart(id, title, Axis("", "date"), Axis(unit), data, series, period=period, wide=True, height=240)


def _trend_charts(context: Context, days: pd.DataFrame, price_label: str) -> Iterator[Chart]:
    """Yield the price by day and then, where costs are known, the gap to cost."""
    days = days.loc[days.first_valid_index() :]
    with_bids = {day.isoformat() for day in context.bid_days}
    opens = [link("auction" if day in with_bids else "congestion", date=day, period="") for day in days.index]

    def series(
        name: str, values: pd.Series, colour: str, text: Callable[[float], str], kind: Literal["line", "bar"]
    ) -> Series:
        hover = [f"{name}\n{words.day_name(day)}: {text(value)}" for day, value in values.items()]
        return Series(name, days.index.tolist(), values.tolist(), colour, kind, hover=hover, links=opens)

    prices = [series(price_label, days["price"], palette.ACTUAL, words.price, "line")]
    columns: Columns = {"price": (f"{price_label} ({words.price_unit()})", TWO), "split_hours": _("Hours split")}
    yield _trend("today-price", price_label, days, words.price_unit(), prices, columns)
    if days["gap"].notna().any():
        parts = [
            series(_("Unexplained"), days["unexplained"], palette.LOSS, words.money, "bar"),
            series(_("Explained"), days["gap"] - days["unexplained"], palette.PEER, words.money, "bar"),
        ]
        columns = {"gap": (_("Gap to cost ({currency})"), WHOLE), "unexplained": (_("Unexplained ({currency})"), WHOLE)}
        chart = _trend("today-gap", _("Gap to cost"), days, words.currency(), parts, columns)
        yield replace(chart, y=Axis(words.currency(), format="~s"), stacked=True, method="from-the-gap-to-unexplained")


def trend_chart(context: Context, id: str) -> Chart | None:
    """Return either chart, though the page shows only one."""
    charts = _trend_charts(context, *_by_day(context, latest_day(context)))
    return next((chart for chart in charts if chart.id == id), None)


def market_blocks(context: Context) -> Iterator[Block]:
    day = latest_day(context)
    days, price_label = _by_day(context, day)
    splits = [] if len(context.names.home_zones) == 1 else [_split_tile(days)]
    yield Figures([_price_tile(days, price_label), *_gap_tiles(days), *splits])
    if days["price"].count() > 1:
        *_price, most_telling = _trend_charts(context, days, price_label)
        yield most_telling
