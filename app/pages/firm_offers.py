"""One firm's curves on a day, its blocks and its units."""

from collections.abc import Iterator

import pandas as pd

from analytics.evidence import bid_rows, merit_order
from analytics.market.auction import Auction
from analytics.market.names import unit_key
from analytics.methods.market_day import MarketDay
from analytics.rankings import units_of
from app import palette, words
from app.blocks import Axis, Block, Chart, Control, DataTable, Series, Toolbar
from app.context import Context
from app.language import _
from app.pages.common import Columns, grid, headed, missing
from app.pages.curves import step_hovers, step_line, step_middles
from app.pages.layout import in_pairs
from app.view import auction_link
from app.words import TWO, WHOLE

_CURVE_HOURS = (3, 9, 13, 19)


def _typical_auctions(day: MarketDay) -> list[Auction]:
    """The periods nearest to night, morning, noon and evening."""

    def nearest(hour: int) -> Auction:
        return min(day.all_auctions, key=lambda auction: abs(day.book.starts[auction.index].hour - hour))

    return sorted(set(map(nearest, _CURVE_HOURS)), key=lambda auction: auction.index)


def _steps(auction: Auction, firm: str, side: str) -> pd.DataFrame:
    """The firm's curve as it filed it: its blocks at their own prices, the rejected ones among them."""
    book = auction.book
    blocks, rejected = book.blocks_in(auction.index), book.rejected_blocks_in(auction.index)
    rows = pd.concat([bid_rows(book, auction.bids), bid_rows(book, rejected)], ignore_index=True)
    rows = rows[rows["firm"] == firm]
    block_prices = rows["row"].map(dict(zip(blocks.row.tolist(), blocks.price.tolist(), strict=True)))
    rows = rows.assign(price=block_prices.fillna(rows["price"]), rejected=rows["row"].isin(rejected.row))
    return merit_order(rows, side)


def _curves_chart(day: MarketDay, firm: str, side: str) -> Chart | None:
    book, series, curves = day.book, [], []
    for auction, colour in zip(_typical_auctions(day), palette.CATEGORIES, strict=False):
        steps, name = _steps(auction, firm, side), words.clock(book.starts[auction.index], book.minutes)
        if steps.empty:
            continue
        curves.append(steps.assign(when=name))
        opens = [auction_link(book.day, auction.index + 1, firm=firm)] * len(steps)
        middles, prices, hover = step_middles(steps), steps["price"].tolist(), step_hovers(steps)
        dots = Series(name, middles, prices, colour, "points", width=4, hover=hover, links=opens, in_legend=False)
        series += [step_line(name, steps, colour), dots]
    if not curves:
        return None
    steps = pd.concat(curves)
    if len(rejected := steps[steps["rejected"]]):
        middles, prices, hover = step_middles(rejected), rejected["price"].tolist(), step_hovers(rejected)
        series.append(
            Series(_("Rejected block"), middles, prices, palette.INK, "points", width=9, hover=hover, symbol="x")
        )
    usual = steps["price"][steps["price"].between(0, book.cap / 4, inclusive="right")]
    columns = {
        "when": _("Period"),
        "unit": _("Unit"),
        "zone": _("Zone"),
        "price": _("Price ({price_unit})"),
        "quantity": "MW",
        "to_mw": _("Cumulative MW"),
        "rejected": _("Rejected block"),
    }
    return Chart(
        "offer-curves",
        _("Offer curves of {firm}", firm=firm) if side == "sell" else _("Bid curves of {firm}", firm=firm),
        Axis("MW", format=",d"),
        Axis(words.price_unit(), range=(-20, 1.15 * usual.max() + 20) if len(usual) else None),
        headed(steps, columns),
        series,
        period=words.day_name(book.day),
        method="firms",
        height=400,
    )


def _units_grid(context: Context, day: MarketDay, firm: str) -> DataTable | None:
    units = units_of(context.bench, firm, *context.range)
    if units.empty:
        return None
    plants = [day.plants.get(unit_key(unit)) for unit in units["unit"]]
    units["technology"] = [(plant.technology or plant.type) if plant else None for plant in plants]
    columns: Columns = {
        "unit": _("Unit"),
        "zone": _("Zone"),
        **({"technology": _("Technology")} if any(plants) else {}),
        "offered": (_("Mean MW"), WHOLE),
        "price": (_("Mean offer ({price_unit})"), TWO),
    }
    return grid("units", _("Units of {firm}", firm=firm), units, columns, wide=False, rows_shown=8, method="firms")


def offer_blocks(context: Context, firm: str, side: str) -> Iterator[Block]:
    day, _auction = context.auction()
    bounds = [(context.bid_days[0].isoformat(), context.bid_days[-1].isoformat())]
    yield Toolbar([Control("date", _("Day of the curves"), day.book.day.isoformat(), "date", bounds, width=150)])
    curves = _curves_chart(day, firm, side)
    if curves is None:
        yield missing(_("{firm} made no such bids on {day}. Choose another day.", firm=firm, day=day.book.day))
    yield from in_pairs(curves, _units_grid(context, day, firm) if side == "sell" else None)
