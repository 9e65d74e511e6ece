"""Auction: what happened in this period?"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace

import pandas as pd

from analytics.basics import MissingDataError
from analytics.views import OK, Area, half_width, residual_curves
from app import palette, words
from app.blocks import Axis, Block, Chart, Control, DataTable, Heading, Link, Notice, Series, Toolbar
from app.caveats import COSTS_MAY_BE_LOW
from app.charts.alerts import alert_sentence, case_link
from app.charts.auction_view import AuctionView
from app.charts.curves import Mark, Shade, State, curves_chart
from app.charts.headline import COSTS_ADVICE, cost_banner, headline
from app.charts.parts import headed, in_pairs, missing, nothing_in
from app.context import Context
from app.language import _, translatable
from app.pages.auction import tables
from app.pages.auction.figures import auction_figures
from app.pages.common import Page, Tab, period_controls, scope_control

_RESIDUAL_FIRMS = 6


def _toolbar(view: AuctionView) -> Toolbar:
    context = view.context
    items = [*period_controls(context, view.day, view.auction, context.bid_days), scope_control(context)]
    if len(view.areas) > 1:
        options = [(area.name, context.area_name(area.name)) for area in view.areas]
        items.append(Control("area", _("Area"), view.area.name, options=options, width=280))
    if len(view.alerts):
        items.append(Link(_("Open the case"), case_link(view.alerts.iloc[0])))
    return Toolbar(items)


def _alert_notice(view: AuctionView) -> Notice:
    lines = [
        _(
            "Alert: {seen} Over the whole alert that cost buyers {euros}, and the firm's gain is {gain}.",
            seen=alert_sentence(view.context, alert),
            euros=words.money(alert.euros),
            gain=words.money(alert.gain),
        )
        for alert in view.alerts.itertuples()
    ]
    return Notice(lines)


def _curves(view: AuctionView, area: Area, id: str) -> Chart:
    states, shades = [], []
    if view.at_cost is not None and area.status == OK:
        benchmark = view.benchmark(area)
        states.append(State(_("At cost"), view.at_cost, _("Supply at cost"), "sell", palette.COMPETITIVE))
        shades = [
            Shade(_("Unexplained"), benchmark["unexplained_price"], benchmark["price"], palette.LOSS),
            Shade(_("Explained"), benchmark["cost_price"], benchmark["unexplained_price"], palette.PEER),
        ]
    if view.day.status(area) == OK:
        competitive = view.day.counterfactual(view.auction).b
        states.append(State(_("Competitive"), competitive, _("Supply without mark-ups"), "sell", palette.CORRECTED))
        shades = shades or [Shade(_("Potential loss"), area.price_in(competitive), area.price, palette.CORRECTED)]
    offers = view.against_cost
    marks = [
        Mark(_("Withheld"), offers["row"][offers["verdict"] == "withheld"].dropna().tolist(), palette.LOSS, "diamond"),
        Mark(_("In the alert"), view.alert_bids["row"].dropna().tolist(), palette.INK, "circle-open"),
    ]
    chart = curves_chart(
        view.context,
        view.auction,
        area,
        states,
        id=id,
        title=_("Supply and demand: {area}", area=view.context.area_name(area.name)),
        method="clearing",
        wide=area is view.area,
        shades=shades,
        marks=marks,
    )
    return replace(chart, caveats=[_(COSTS_MAY_BE_LOW)]) if view.at_cost is not None else chart


def _residual_demand(view: AuctionView, area: Area, sellers: pd.DataFrame) -> Chart | None:
    if area.status != OK or sellers.empty:
        return None
    context, chosen = view.context, view.context.view.get("firm")
    firms = sellers["firm"][sellers["quantity"].nlargest(_RESIDUAL_FIRMS).index].tolist()
    if chosen not in firms and chosen in sellers["firm"].tolist():
        firms[-1] = chosen
    rows = residual_curves(view.day, area, firms, 2 * half_width(area.price, context.settings))
    series = [
        Series(
            str(firm),
            own["residual_demand"].round(1).tolist(),
            own["price"].round(2).tolist(),
            context.firm_colour(str(firm)),
            width=3.5 if firm == chosen else 2,
        )
        for firm, own in rows.groupby("firm", sort=False)
    ]
    ends = [rows["residual_demand"].min(), rows["residual_demand"].max()]
    price_line = Series(_("Price"), ends, [area.price] * 2, palette.MUTED, dashed=True, width=1, in_legend=False)
    columns = {"firm": _("Firm"), "price": _("Price ({price_unit})"), "residual_demand": _("Residual demand (MW)")}
    return Chart(
        "residual-demand",
        _("Residual demand of the main sellers"),
        Axis(_("MW left for the firm"), format=",d"),
        Axis(words.price_unit()),
        headed(rows, columns),
        [*series, price_line],
        caption=_("The steeper a firm's curve at the price (dashed), the more it can raise that price."),
        method="lerner-index",
        period=view.name,
        height=380,
    )


def _period(context: Context) -> Iterator[Block]:
    view = AuctionView(context)
    yield _toolbar(view)
    yield Heading(f"{view.name}: {context.area_name(view.area.name)}")
    if not len(view.area.bids.price):
        yield missing(_("This period has no bids. Import them on the Data page."))
        return
    if len(view.alerts):
        yield _alert_notice(view)
    yield auction_figures(view)


def _with_bids(section: Callable[[AuctionView], Iterable[Block]]) -> Callable[[Context], Iterable[Block]]:
    """A period without bids has nothing under its tabs. The section above them says so."""

    def blocks(context: Context) -> Iterable[Block]:
        try:
            view = AuctionView(context)
        except MissingDataError:
            return []
        return section(view) if len(view.area.bids.price) else []

    return blocks


def _withheld(view: AuctionView) -> Iterator[Block]:
    offers = tables.alert_bids_grid(view) if len(view.alert_bids) else tables.withheld_grid(view)
    if offers:
        day = view.day.book.day
        yield from cost_banner(headline(view.context, (day, day)))
        yield offers
    elif view.area.status != OK:
        yield nothing_in(view.table("benchmark"), _("Gap to cost"))
    elif view.at_cost is None:
        yield missing(_(COSTS_ADVICE))
    else:
        yield Notice([_("No unit with a known cost withheld any MW in this period and area.")])


def _firms(view: AuctionView) -> Iterator[Block]:
    if not view.day.has_sellers:
        yield missing(_("Lerner indices by area need bids that name their operators."))
        return
    # In the adjacent scope the indices are those of a pair of areas that holds the chosen one.
    measured = [area for area, _indices in view.day.indices(view.auction) if (area.zones & view.area.zones).any()]
    area = measured[0] if measured else view.area
    lerner = view.table("lerner")
    firms = lerner[(lerner["area"] == area.name) & lerner["firm"].notna()]
    yield from in_pairs(_residual_demand(view, area, firms[firms["side"] == "sell"]))
    yield tables.lerner_grid(view, area, firms) if len(firms) else nothing_in(lerner, _("Firms' indices"))


def _zones(view: AuctionView) -> list[Chart | DataTable]:
    others = [area for area in view.areas if area is not view.area]
    curves = [_curves(view, area, f"curves-area-{number}") for number, area in enumerate(others, start=2)]
    return in_pairs(tables.prices_grid(view), *curves)


PAGE = Page(
    translatable("Auction"),
    translatable("What happened in this period?"),
    {
        "period": _period,
        "auction": _with_bids(lambda view: [_curves(view, view.area, "curves")]),
        "withheld": _with_bids(_withheld),
        "firms": _with_bids(_firms),
        "zones": _with_bids(_zones),
        "bids": _with_bids(lambda view: [tables.bids_grid(view)]),
    },
    tabs=[
        Tab("curves", translatable("Supply and demand"), ["auction"]),
        Tab("withheld", translatable("Withheld offers"), ["withheld"]),
        Tab("firms", translatable("Firms' power"), ["firms"]),
        Tab("zones", translatable("Zones"), ["zones"]),
        Tab("bids", translatable("The bids"), ["bids"]),
    ],
)
