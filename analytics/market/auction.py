"""One period of a book, cleared nationally and by zone."""

from dataclasses import dataclass

import numpy as np

from analytics.lazy import cached
from analytics.market.book import Bids, extra_bids, sum_where
from analytics.market.clearing import Outcome, clear_zones
from analytics.market.compiled import DUST_MW, Flags, Floats, Ints
from analytics.market.network import Grid, Topology, merged, same_price

NATIONAL = "national"
OK = "ok"


@dataclass(frozen=True)
class Cleared:
    """Bids on a grid, and what comes of them."""

    bids: Bids
    grid: Grid
    method: str  # national, observed_areas or network
    obstacle: str | None = None  # why there can be no outcome

    @cached
    def _solved(self) -> tuple[Outcome, Floats]:
        bids, grid = self.bids, self.grid
        if self.obstacle:
            unknown, by_zone = np.full(len(grid.injection), np.nan), np.zeros((3, len(grid.node)))
            by_zone[2] = np.nan
            return Outcome(unknown, unknown, unknown, np.zeros(len(bids.price)), np.zeros_like(grid.capacity)), by_zone
        outcome, by_zone = clear_zones(bids.price, bids.quantity, bids.sell, bids.zone, *grid)
        return Outcome(*outcome), by_zone

    @property
    def outcome(self) -> Outcome:
        return self._solved[0]

    @property
    def prices(self) -> Floats:
        """€/MWh in each zone."""
        return self._solved[1][2]

    @property
    def bought(self) -> Floats:
        """MW bought in each zone."""
        return self._solved[1][0]

    @cached
    def net_import(self) -> Floats:
        return self.bought - self._solved[1][1]

    def again(self, bids: Bids) -> "Cleared":
        """Other bids on the same grid, with the same fixed imports."""
        return Cleared(bids, self.grid, self.method, self.obstacle)


@dataclass(frozen=True)
class Area:
    """Zones that share a price in a cleared market."""

    name: str
    zones: Flags
    cleared: Cleared

    @cached
    def inside(self) -> Flags:
        return self.zones[self.cleared.bids.zone]

    @cached
    def bids(self) -> Bids:
        return self.cleared.bids if self.zones.all() else self.cleared.bids.take(self.inside)

    @cached
    def accepted(self) -> Floats:
        accepted = self.cleared.outcome.accepted
        return accepted if self.zones.all() else accepted[self.inside]

    @cached
    def price(self) -> float:
        return float(self.cleared.prices[self.bids.zone[0]]) if len(self.bids.zone) else np.nan

    @cached
    def quantity(self) -> float:
        return float(self.cleared.bought[self.zones].sum()) if self.status == OK else np.nan

    @cached
    def net_import(self) -> float:
        return float(self.cleared.net_import[self.zones].sum())

    @cached
    def status(self) -> str:
        return self.cleared.obstacle or (OK if self.price == self.price else "no_crossing")

    def price_in(self, other: Cleared) -> float:
        """What this area's buyers would pay in another outcome, in which it may have split."""
        weights = self.cleared.bought * self.zones
        if len(other.grid.injection) == 1 or weights.sum() <= DUST_MW:
            return float(other.prices[self.bids.zone[0]]) if len(self.bids.zone) else np.nan
        prices, weights = other.prices[weights > 0], weights[weights > 0]
        return float(prices[0] if (prices == prices[0]).all() else np.average(prices, weights=weights))


class Auction:
    """One period. `borders` bears on `recomputed` alone: analyses hold exchanges fixed."""

    def __init__(self, topology: Topology, index: int, borders: str = "fixed") -> None:
        self.topology, self.book, self.index, self.borders = topology, topology.book, index, borders
        self.bids = self.book.bids_in(index)
        self.published = self.book.published[index]
        self.bidding: Flags = self.book.bid_counts[index].any(axis=1)

    def after(self, zonal: Cleared) -> "Auction":
        """This period with another zonal outcome, whose price areas may differ."""
        other = Auction(self.topology, self.index)
        other.bids, other.zonal = zonal.bids, zonal
        other.bidding = np.bincount(zonal.bids.zone, minlength=self.topology.count) > 0
        return other

    @cached
    def obstacle(self) -> str | None:
        buyers, sellers = self.book.bid_counts[self.index].sum(axis=0).tolist()
        return None if buyers and sellers else "no_demand" if sellers else "no_supply" if buyers else "no_bids"

    @cached
    def limits(self) -> Floats | None:
        """Transfer limits, if this period has all of them and they place every geographic zone."""
        book, topology = self.book, self.topology
        if book.limits is None or topology.unlimited_home_zones:
            return None
        given = np.isfinite(book.limits[self.index])
        if not given.any() or not all(given[a, b] or given[b, a] for a, b in topology.limit_links):
            return None
        return np.where(given, book.limits[self.index], 0.0)

    @cached
    def import_source(self) -> str:
        source = self.book.import_source[self.index]
        return "priced_borders" if source == "none" and self._priced is not None else source

    @cached
    def net_import(self) -> Floats:
        """Into each zone, from the best source that is loaded."""
        if self.import_source == "priced_borders" and self._priced is not None:
            return self._priced.net_import
        return self.book.net_import[self.index]

    @cached
    def national(self) -> Cleared:
        grid = merged(np.zeros(self.topology.count, np.int32), self.net_import * self.bidding)
        return Cleared(self.bids, grid, NATIONAL, self.obstacle)

    @cached
    def zonal_bids(self) -> Bids:
        """While consumers paid the PUN their bids were tested against it, so shift them by the gap."""
        book, bids = self.book, self.bids
        if book.profile.pun_until is None or book.day > book.profile.pun_until:
            return bids
        gap = np.nan_to_num(self.published - book.published_pun[self.index])
        return bids.shifted(gap[bids.zone] * (bids.consumer & (bids.price < book.cap)))

    @cached
    def _injection(self) -> Floats | None:
        """What enters the grid at zones with no bids, or None if it is not known where imports land."""
        if self.import_source in ("flows", "quantities", "priced_borders"):
            return -self.net_import * ~self.bidding
        open_border = any(
            not self.topology.bidding[zone] and self.book.profile.kind(self.book.zones[zone]) == "foreign"
            for link in self.topology.limit_links
            for zone in link
        )
        balanced = abs(self.net_import.sum()) < 0.01
        if balanced and (self.import_source == "awarded" or not open_border):
            return np.zeros(self.topology.count)
        return None

    @cached
    def zonal(self) -> Cleared:
        """On the network where limits and imports allow, else within the published price areas."""
        if self.limits is not None and self._injection is not None:
            grid = merged(self.topology.nodes, self._injection, self.limits)
            return Cleared(self.zonal_bids, grid, "network", self.obstacle)
        priced = np.isfinite(self.published)
        if priced.any():
            node = self.topology.areas(self.published, priced)
        elif self.topology.has_joint_zone and (self.bidding & self.book.home).any():
            # Such a market files its bids by zone only in the periods in which it split.
            node = self.topology.areas(np.arange(len(priced), dtype=float), self.bidding)
        else:
            return self.national
        obstacle = self.obstacle
        if len(set(node[self.bidding].tolist())) > 1 and self.import_source == "none":
            obstacle = obstacle or "no_net_import"
        grid = merged(node, self.net_import * self.bidding)
        return Cleared(self.zonal_bids, grid, "observed_areas", obstacle)

    @cached
    def _priced(self) -> Cleared | None:
        """The market when each neighbour with a price and no bids trades freely at that price."""
        if self.borders != "priced" or self.limits is None or self.obstacle:
            return None
        border = ~self.topology.bidding & ~self.book.home & np.isfinite(self.published)
        border &= np.array([self.book.profile.kind(code) != "pole" for code in self.book.zones])
        depth = np.maximum(self.limits.sum(axis=0), self.limits.sum(axis=1))
        zones = np.flatnonzero(border & (depth > 0))
        if not len(zones):
            return None
        bids = self.zonal_bids
        for sell in (True, False):
            bids = bids.plus(extra_bids(self.published[zones], depth[zones] + 1, sell, zones))
        fixed = -self.book.net_import[self.index] * (~self.bidding & ~border)
        return Cleared(bids, merged(self.topology.open_nodes, fixed, self.limits), "network")

    @property
    def recomputed(self) -> Cleared:
        """The outcome that is compared with the published prices."""
        return self._priced or self.zonal

    @cached
    def reproduced(self) -> bool | None:
        """Whether every published price of a geographic zone comes out to the cent; None if none is."""
        checked = self.book.home & np.isfinite(self.published)
        if self.obstacle or not checked.any():
            return None
        return bool(same_price(self.recomputed.prices, self.published)[checked].all())

    @property
    def national_reproduced(self) -> bool | None:
        published = self.book.published_national[self.index]
        if self.obstacle or np.isnan(published):
            return self.reproduced
        return bool(same_price(self.national.prices[0], published))

    @cached
    def whole(self) -> Area:
        return Area(NATIONAL, np.ones(self.topology.count, bool), self.national)

    @cached
    def area_of(self) -> Ints:
        """The price area of each zone."""
        zonal = self.zonal
        if zonal.method != "network":
            return zonal.grid.node
        # A zone whose curves do not cross stays on its own, since NaN equals no price.
        return self.topology.areas(zonal.prices, self.bidding | np.isfinite(zonal.prices))

    @cached
    def areas(self) -> list[Area]:
        """The price areas that have bids."""
        labels = sorted(set(self.area_of[self.bidding].tolist()))
        members = [self.area_of == label for label in labels] or [self.whole.zones]
        return [Area(self.name(zones), zones, self.zonal) for zones in members]

    def name(self, zones: Flags) -> str:
        shown = zones & self.book.home if (zones & self.book.home).any() else zones & self.bidding
        return "+".join(code for code, member in zip(self.book.zones, shown, strict=True) if member)

    @cached
    def adjacent_pairs(self) -> list[Area]:
        """Each two neighbouring price areas as one market. An area with no neighbour stands alone."""
        pairs, paired = [], set()
        for position, first in enumerate(self.areas):
            for second in self.areas[position + 1 :]:
                if any(
                    (first.zones[a] and second.zones[b]) or (first.zones[b] and second.zones[a])
                    for a, b in self.topology.links
                ):
                    zones = first.zones | second.zones
                    bids = self.bids.take(zones[self.bids.zone])
                    grid = merged(np.zeros(len(zones), np.int32), self.zonal.net_import * zones)
                    failed = next((area.status for area in (first, second) if area.status != OK), None)
                    cleared = Cleared(bids, grid, self.zonal.method, failed)
                    pairs.append(Area(f"{first.name} & {second.name}", zones, cleared))
                    paired |= {first.name, second.name}
        return pairs + [area for area in self.areas if area.name not in paired]

    def areas_in(self, scope: str) -> list[Area]:
        """Areas that cover the market once."""
        return [self.whole] if scope == NATIONAL else self.areas

    @cached
    def pun(self) -> float:
        """Zonal prices weighted by consumers' purchases.

        On a vertical overlap any price in it clears the zone, so the published one is used if it is there.
        """
        cleared = self.recomputed
        node, outcome = cleared.grid.node, cleared.outcome
        within = (outcome.low[node] <= self.published) & (self.published <= outcome.high[node])
        prices = np.where(within, self.published, cleared.prices)
        weights = sum_where(cleared.bids.zone, outcome.accepted, cleared.bids.consumer, len(node))
        buying = weights > 0
        return float(prices[buying] @ weights[buying] / weights.sum()) if buying.any() else np.nan
