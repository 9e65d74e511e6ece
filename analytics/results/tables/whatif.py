"""Tables of a market before and after a change."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analytics.market.auction import OK, Auction
from analytics.methods.market_day import MarketDay, kept_with_the_day
from analytics.methods.what_if.before_after import BySeller, ByZone, measure
from analytics.methods.what_if.clearing import (
    changed_auction,
    changed_book,
    hhi_with_sales_held,
    unchanged_auction,
    what_if_settings,
)
from analytics.results.aggregates import MEAN, SUM, PerMwh, ShareAbove
from analytics.results.columns import AREA, FIRM, LABEL, MONEY, MW, NUMBER, PRICE, SHARE, STATUS, ZONE, Column
from analytics.results.setting_groups import LERNER_SETTINGS
from analytics.results.spec import Coded, Row, TableSpec
from analytics.results.tables.common import AREA_QUANTITY, areas_of
from analytics.results.tables.structure import HHI_POINTS


class _Tried(NamedTuple):
    auction: Auction
    changed: Auction
    firms: tuple[str, ...]
    hhi_sales_held: np.ndarray  # by zone
    zones_before: ByZone
    zones_after: ByZone
    sellers_before: BySeller
    sellers_after: BySeller


@kept_with_the_day
def _try(day: MarketDay) -> list[_Tried]:
    settings = what_if_settings(day.settings)
    book = changed_book(day.book, day.changes)
    tried = []
    for auction in day.auctions:
        changed = changed_auction(auction, book, day.changes, settings)
        unchanged = unchanged_auction(auction)
        zones_before, sellers_before = measure(unchanged, len(book.firms), settings, day.money_per_mw)
        zones_after, sellers_after = measure(changed, len(book.firms), settings, day.money_per_mw)
        held = np.full(len(book.zones), np.nan)
        for area in unchanged.areas:
            held[area.zones] = hhi_with_sales_held(area, book, day.changes)
        tried.append(
            _Tried(auction, changed, book.firms, held, zones_before, zones_after, sellers_before, sellers_after)
        )
    return tried


def _paired(before: ByZone | BySeller, after: ByZone | BySeller, shown: np.ndarray) -> Row:
    return {
        f"{name}_{moment}": values[shown]
        for moment, measured in (("before", before), ("after", after))
        for name, values in measured._asdict().items()
    }


def _zones(day: MarketDay) -> Iterator[Row]:
    book = day.book
    for tried in _try(day):
        before, after = tried.zones_before, tried.zones_after
        bids, cleared = tried.auction.bids, tried.changed.zonal
        has_consumers = np.bincount(bids.zone, bids.consumer, len(book.zones)) > 0
        zones = np.flatnonzero(book.home | has_consumers)
        crosses = np.isfinite(before.price[zones]).all() and np.isfinite(after.price[zones]).all()
        yield {
            "period": tried.auction.index,
            "zone": Coded(zones, book.zones),
            **_paired(before, after, zones),
            "bill_change": (after.bill - before.bill)[zones],
            "bill_moved": np.abs(after.bill - before.bill)[zones],
            "hhi_sales_held": tried.hhi_sales_held[zones],
            "method": cleared.method,
            "status": cleared.obstacle or (OK if crosses else "no_crossing"),
        }


def _firms(day: MarketDay) -> Iterator[Row]:
    for tried in _try(day):
        before, after = tried.sellers_before, tried.sellers_after
        selling = np.flatnonzero((before.quantity > 0) | (after.quantity > 0))
        yield {
            "period": tried.auction.index,
            "firm": Coded(selling, tried.firms),
            **_paired(before, after, selling),
            "status": tried.changed.zonal.obstacle or OK,
        }


def _concentration(day: MarketDay) -> Iterator[Row]:
    book = changed_book(day.book, day.changes)
    for auction, area in areas_of(day):
        yield {
            "period": auction.index,
            "area": area.name,
            "quantity": area.quantity,
            "hhi_before": hhi_with_sales_held(area, book, ()),
            "hhi_sales_held": hhi_with_sales_held(area, book, day.changes),
            "status": area.status,
        }


_SALES_HELD = Column(
    "hhi_sales_held", HHI_POINTS, "The HHI under the new owners, with each offer's sales and the areas as before", MEAN
)

WHAT_IF_TABLES = (
    TableSpec(
        "_what_if",
        "",
        (
            ZONE,
            Column("price_before", PRICE, "The zone's price before the changes", MEAN),
            Column("price_after", PRICE, "The zone's price after the changes", MEAN),
            Column("quantity_before", MW, "What was bought in the zone before"),
            Column("quantity_after", MW, "What is bought in the zone after"),
            Column("bill_before", MONEY, "What the zone's buyers paid before", SUM),
            Column("bill_after", MONEY, "What the zone's buyers pay after", SUM),
            Column("areas_before", NUMBER, "The market's price areas before", MEAN),
            Column("areas_after", NUMBER, "The market's price areas after", MEAN),
            Column("hhi_before", HHI_POINTS, "The HHI of the zone's price area before", MEAN),
            Column("hhi_after", HHI_POINTS, "The HHI of the zone's price area after", MEAN),
            Column("rsi_before", NUMBER, "The lowest RSI in the zone's price area before", MEAN),
            Column("rsi_after", NUMBER, "The lowest RSI in the zone's price area after", MEAN),
            Column("method", LABEL, "How the zones were cleared after the changes"),
            STATUS,
            Column("bill_change", MONEY, "The bill after less the bill before", SUM),
            Column("bill_moved", MONEY, "The size of the change in the bill, whichever way"),
            _SALES_HELD,
        ),
        _zones,
        settings=(*LERNER_SETTINGS, "cost_floor"),
        derived=(
            Column(
                "paid_before",
                PRICE,
                "The price before, weighted by purchases",
                PerMwh("bill_before", "quantity_before"),
            ),
            Column(
                "paid_after", PRICE, "The price after, weighted by purchases", PerMwh("bill_after", "quantity_after")
            ),
            Column("split_before", SHARE, "The share of the time split before", ShareAbove("areas_before", 1)),
            Column("split_after", SHARE, "The share of the time split after", ShareAbove("areas_after", 1)),
        ),
        main="bill_change",
    ),
    TableSpec(
        "_what_if_firms",
        "",
        (
            FIRM,
            Column("quantity_before", MW, "What the firm sold before the changes", MEAN),
            Column("quantity_after", MW, "What the firm sells after the changes", MEAN),
            Column("lerner_before", SHARE, "The firm's Lerner index before, weighted by its sales in each area", MEAN),
            Column("lerner_after", SHARE, "The firm's Lerner index after, weighted by its sales in each area", MEAN),
            STATUS,
        ),
        _firms,
        settings=(*LERNER_SETTINGS, "cost_floor"),
        main="lerner_before",
    ),
    # In the areas and with the weights of the table `concentration`, so that both start from one HHI.
    TableSpec(
        "_what_if_concentration",
        "",
        (
            AREA,
            AREA_QUANTITY,
            Column("hhi_before", HHI_POINTS, "The HHI before the changes", MEAN),
            _SALES_HELD,
            STATUS,
        ),
        _concentration,
        settings=(*LERNER_SETTINGS, "cost_floor"),
        area_weight="quantity",
    ),
)
