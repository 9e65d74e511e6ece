"""Tables of a market before and after a change."""

from collections.abc import Iterator

import numpy as np

from analytics.market.auction import OK, Auction
from analytics.market.compiled import Floats
from analytics.methods.concentration import hhi, lowest, residual_supply
from analytics.methods.lerner import lerner_indices
from analytics.methods.market_day import MarketDay
from analytics.methods.positions import SELL
from analytics.methods.whatif import changed_auction, with_new_firms
from analytics.results.spec import Coded, Row, TableSpec
from analytics.settings import Settings

_MEASURES = ("price", "quantity", "bill", "areas", "hhi", "rsi")


def _pairs(day: MarketDay) -> Iterator[tuple[Auction, Auction, tuple[str, ...], Settings]]:
    # The arc estimators give a small firm an index whatever it sells, so a change of owner uses the slope.
    settings = day.settings.model_copy(update={"scope": "zonal", "estimator": "slope"})
    book = with_new_firms(day.book, day.changes)
    for auction in day.auctions:
        yield auction, changed_auction(auction, book, day.changes, settings), book.firms, settings


def _by_zone(auction: Auction, firms: int, settings: Settings) -> dict[str, Floats]:
    book, cleared = auction.book, auction.zonal
    structure = np.full((2, len(book.zones)), np.nan)
    for area in auction.areas:
        held = lerner_indices(area, firms, settings).held
        sellers = held.offered[SELL, :-1] > 0
        if area.status == OK and sellers.any():
            rsi = lowest(residual_supply(held.offered[SELL], area.net_import, area.quantity), sellers)
            structure[:, area.zones] = [[hhi(held.cleared[SELL])], [rsi]]
    prices = cleared.prices[book.home]
    areas = len(np.unique(np.round(prices, 2))) if np.isfinite(prices).all() else np.nan
    bought = np.where(np.isnan(cleared.prices), np.nan, cleared.bought)
    values = (cleared.prices, bought, cleared.prices * bought * book.hours, np.full(len(book.zones), areas), *structure)
    return dict(zip(_MEASURES, values, strict=True))


def _zones(day: MarketDay) -> Iterator[Row]:
    book = day.book
    for before, after, firms, settings in _pairs(day):
        buying = np.bincount(before.bids.zone, before.bids.consumer, len(book.zones)) > 0
        zones = np.flatnonzero(book.home | buying)
        row: dict[str, object] = {"period": before.index, "zone": Coded(zones, book.zones)}
        for moment, auction in (("before", before), ("after", after)):
            row |= {
                f"{name}_{moment}": values[zones] for name, values in _by_zone(auction, len(firms), settings).items()
            }
        crosses = np.isfinite(before.zonal.prices[zones] + after.zonal.prices[zones]).all()
        yield {
            **row,
            "method": after.zonal.method,
            "status": after.zonal.obstacle or (OK if crosses else "no_crossing"),
        }


def _by_firm(auction: Auction, firms: int, settings: Settings) -> tuple[Floats, Floats]:
    """Each seller's MW sold, and its index averaged over areas by what it sold in each."""
    sold, weight, weighted = np.zeros((3, firms))
    for area in auction.areas:
        indices = lerner_indices(area, firms, settings)
        there = indices.held.cleared[SELL, :-1] if area.status == OK else np.full(firms, np.nan)
        known = np.isfinite(indices.net[SELL]) & (there > 0)
        sold, weight, weighted = (
            sold + there,
            weight + np.where(known, there, 0),
            weighted + np.where(known, there * indices.net[SELL], 0),
        )
    return sold, weighted / np.where(weight > 0, weight, np.nan)


def _firms(day: MarketDay) -> Iterator[Row]:
    for before, after, firms, settings in _pairs(day):
        (sold, index), (sold_after, index_after) = (
            _by_firm(auction, len(firms), settings) for auction in (before, after)
        )
        firm = np.flatnonzero((sold > 0) | (sold_after > 0))
        yield {
            "period": before.index,
            "firm": Coded(firm, firms),
            "quantity_before": sold[firm],
            "quantity_after": sold_after[firm],
            "lerner_before": index[firm],
            "lerner_after": index_after[firm],
            "status": after.zonal.obstacle or OK,
        }


def _both(*measures: str) -> tuple[str, ...]:
    return tuple(f"{measure}_{moment}" for measure in measures for moment in ("before", "after"))


WHAT_IF_TABLES = (
    TableSpec(
        "_what_if",
        "",
        f"zone:text {' '.join(_both(*_MEASURES))} method:text status:text",
        _zones,
        means=_both("price", "areas", "hhi", "rsi"),
        sums=_both("bill"),
    ),
    TableSpec(
        "_what_if_firms",
        "",
        f"firm:text {' '.join(_both('quantity', 'lerner'))} status:text",
        _firms,
        means=_both("lerner", "quantity"),
    ),
)
