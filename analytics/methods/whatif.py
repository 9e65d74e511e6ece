"""A stored auction cleared again after a change. Bids, imports and contracts otherwise stay as they were."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from analytics.market.auction import Area, Auction, Cleared
from analytics.market.book import NOBODY, Bids, Book, extra_bids
from analytics.market.compiled import Floats
from analytics.market.network import merged
from analytics.methods import changes as kinds
from analytics.methods.changes import Change
from analytics.methods.lerner import lerner_indices
from analytics.methods.markups import without_markups
from analytics.methods.positions import SELL
from analytics.settings import Settings

# p = cost / (1 − L) has no finite value at L = 1, so a new owner's index is held below it.
MAX_INDEX = 0.9


def named_in(change: Change) -> list[tuple[str, str]]:
    """The things that a change names, each with its kind."""
    match change:
        case kinds.RaiseLimit():
            return [("zone", change.from_zone), ("zone", change.to_zone)]
        case kinds.Merge():
            return [("firm", name) for name in change.firms]
        case kinds.Divest():
            return [("unit", name) for name in change.units]
        case kinds.AddSupply():
            return [("zone", change.zone)]
        case kinds.RemovePlant():
            return [("unit", change.unit)]
        case kinds.BidCompetitively():
            return [("firm", change.firm)]
    return []


def find(book: Book, kind: str, name: str) -> int:
    if kind == "zone":
        return book.zones.index(name.upper()) if name.upper() in book.zones else NOBODY
    return book.find_firm(name) if kind == "firm" else book.find_unit(name)


def with_new_firms(book: Book, changes: Sequence[Change]) -> Book:
    buyers = dict.fromkeys(change.new_firm for change in changes if isinstance(change, kinds.Divest))
    return replace(
        book, firms=(*book.firms, *(book.alias.firm(name) for name in buyers if book.find_firm(name) == NOBODY))
    )


def _seller_index(auction: Auction, cleared: Cleared, firms: int, settings: Settings) -> Floats:
    """For each offer, its firm's index in its price area; NaN for other bids."""
    bids = cleared.bids
    index = np.full(len(bids.price), np.nan)
    for area in auction.areas:
        net = lerner_indices(Area(area.name, area.zones, cleared), firms, settings).net[SELL]
        index[area.inside] = np.append(net, np.nan)[bids.firm[area.inside]]
    return np.where(bids.sell & bids.adjustable, index, np.nan)


def _new_owners(book: Book, bids: Bids, changes: Sequence[Change]) -> Bids:
    firm = bids.firm.copy()
    for change in changes:
        found = [index for item in named_in(change) if (index := find(book, *item)) != NOBODY]
        if isinstance(change, kinds.Merge) and found:
            firm[np.isin(firm, found)] = found[0]
        elif isinstance(change, kinds.Divest):
            firm[np.isin(bids.unit, found)] = book.find_firm(change.new_firm)
    return bids._replace(firm=firm)


def _new_prices(auction: Auction, book: Book, bids: Bids, changes: Sequence[Change], settings: Settings) -> Floats:
    """Each unit's old mark-up replaced by its new owner's, or by none for a firm that bids competitively."""
    competing = book.firms_named(change.firm for change in changes if isinstance(change, kinds.BidCompetitively))
    if not competing.any() and (bids.firm == auction.zonal.bids.firm).all():
        return bids.price
    old = _seller_index(auction, auction.zonal, len(book.firms), settings)
    new = _seller_index(auction, auction.zonal.again(bids), len(book.firms), settings)
    ratio = (1 - np.minimum(old, MAX_INDEX)) / (1 - np.minimum(new, MAX_INDEX))
    moved = (bids.price > settings.cost_floor) & (np.abs(ratio - 1) > 1e-9)
    price = np.where(moved, np.clip(np.round(bids.price * ratio, 2), settings.cost_floor, book.cap), bids.price)
    return np.where(
        np.append(competing, False)[bids.firm], without_markups(bids.price, bids.sell, old, settings.cost_floor), price
    )


def _raised(auction: Auction, changes: Sequence[Change]) -> Cleared:
    zonal = auction.zonal
    capacity = zonal.grid.capacity.copy()
    for change in changes:
        if isinstance(change, kinds.RaiseLimit):
            zones = [find(auction.book, *item) for item in named_in(change)]
            if zonal.method != "network":
                return replace(zonal, obstacle=zonal.obstacle or "no_limits")
            if NOBODY not in zones:
                source, target = zonal.grid.node[zones]
                if source == target:
                    return replace(zonal, obstacle="border_is_fixed")
                capacity[source, target] += change.mw
                capacity[target, source] += change.mw * change.both_ways
    return replace(zonal, grid=zonal.grid._replace(capacity=capacity))


def changed_auction(auction: Auction, book: Book, changes: Sequence[Change], settings: Settings) -> Auction:
    """The auction after the changes. `book` is its own with any new firms added."""
    bids = _new_owners(book, auction.zonal.bids, changes)
    bids = bids._replace(price=_new_prices(auction, book, bids, changes, settings))
    if any(isinstance(change, kinds.UnlimitedLines) for change in changes):
        # With one price there is no gap to the PUN, so consumers' bids go back to what was filed.
        bids = bids._replace(price=np.where(bids.sell, bids.price, auction.bids.price))
        grid = merged(np.zeros(len(book.zones), np.int32), auction.net_import * auction.bidding)
        cleared = Cleared(bids, grid, "national", auction.obstacle)
    else:
        cleared = _raised(auction, changes)
    for change in changes:
        if isinstance(change, kinds.RemovePlant) and (unit := book.find_unit(change.unit)) != NOBODY:
            bids = bids.take(bids.unit != unit)
        elif isinstance(change, kinds.AddSupply) and (zone := find(book, "zone", change.zone)) != NOBODY:
            bids = bids.plus(extra_bids(np.array([change.price]), np.array([change.mw]), True, np.array([zone])))
    return auction.after(cleared.again(bids))
