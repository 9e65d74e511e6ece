"""One day under one set of settings. The tables share what it has already worked out."""

import itertools
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from datetime import date
from typing import Any, Protocol, TypeVar

import numpy as np

from analytics.lazy import cached
from analytics.market.auction import NATIONAL, Area, Auction, Cleared
from analytics.market.book import NOBODY, Bids, Book
from analytics.market.compiled import Flags, Floats, Ints, brief_kernel
from analytics.market.names import name_key, unit_key
from analytics.market.network import Topology
from analytics.market.plants import Plant
from analytics.market.segmentation import segment
from analytics.methods.changes import Change
from analytics.methods.lerner import Indices, lerner_indices
from analytics.methods.markups import without_markdowns, without_markups
from analytics.methods.matching import Match, match_plants
from analytics.methods.positions import strategic_firms
from analytics.methods.quantiles import Quarter
from analytics.methods.synthetic import translate
from analytics.settings import Settings

Result = TypeVar("Result")


class OtherDays(Protocol):
    """What a day's results need from the rest of the store."""

    def quarter(self, day: date, settings: Settings, *, with_means: bool) -> Quarter: ...

    def earlier(self, table: str, day: date, count: int) -> list[Any]: ...


@dataclass(frozen=True)
class Counterfactual:
    actual: Cleared
    index: Floats  # the index that corrects each bid; NaN leaves it be
    uncorrected: Flags  # strategic offers above the floor that have no index
    filed_price: Floats  # before any shift towards the PUN
    floor: float
    cap: float

    @cached
    def b(self) -> Cleared:
        bids = self.actual.bids
        return self.actual.again(bids._replace(price=without_markups(bids.price, bids.sell, self.index, self.floor)))

    @cached
    def c(self) -> Cleared:
        bids = self.b.bids
        price = without_markdowns(bids.price, self.filed_price, bids.sell, self.index, self.cap)
        return self.b.again(bids._replace(price=price))


@brief_kernel
def _correcting_indices(
    indices: Floats, layer: Ints, strategic: Flags, bids: Bids, floor: float
) -> tuple[Floats, Flags]:
    """Each strategic bid's index from `indices[layer, side, firm]`; and the offers above the floor that lack one."""
    index, lacking = np.full(len(layer), np.nan), np.zeros(len(layer), np.bool_)
    for bid in range(len(layer)):
        side, firm = np.uint8(bids.sell[bid]), bids.firm[bid]
        if firm >= 0 and bids.adjustable[bid] and strategic[side, firm]:
            index[bid] = indices[min(layer[bid], len(indices) - 1), side, firm]
            lacking[bid] = bids.sell[bid] & (bids.price[bid] > floor) & np.isnan(index[bid])
    return index, lacking


class MarketDay:
    def __init__(
        self,
        book: Book,
        settings: Settings,
        plants: dict[str, Plant],
        others: OtherDays,
        changes: tuple[Change, ...] = (),
        cost_inputs: Any = None,
    ) -> None:
        self.book, self.settings, self.plants, self.others, self.changes = book, settings, plants, others, changes
        self.cost_inputs = cost_inputs
        self._done: dict[Callable[..., Any], Any] = {}
        self._indices: dict[tuple[int, str], list[tuple[Area, Indices]]] = {}
        self._counterfactuals: dict[int, Counterfactual] = {}

    def under(self, **values: object) -> "MarketDay":
        """The same auctions, with settings that do not bear on their clearing changed."""
        settings = self.settings.model_copy(update=values)
        if settings == self.settings:
            return self
        other = MarketDay(self.book, settings, self.plants, self.others, cost_inputs=self.cost_inputs)
        other.all_auctions, other.auctions = self.all_auctions, self.auctions
        return other

    def only(self, auction: Auction) -> "MarketDay":
        other = copy(self)
        other.all_auctions = other.auctions = [auction]
        other._done = {}
        return other

    def once(self, work: Callable[["MarketDay"], Result]) -> Result:
        """`work(day)`, worked out on the first call only, so that several tables can share it."""
        if work not in self._done:
            self._done[work] = work(self)
        return self._done[work]  # type: ignore[no-any-return]

    @cached
    def all_auctions(self) -> list[Auction]:
        topology = Topology(self.book)
        return [Auction(topology, index, self.settings.borders) for index in self.book.periods]

    def segmentation(self, auction: Auction) -> tuple[int | None, str | None, str]:
        """The number of areas, their configuration, and the prices that they were read from."""
        home = self.book.home
        for source in ("published", "recomputed"):
            prices = auction.published if source == "published" else auction.recomputed.prices
            # One national clearing of several zones does not show whether they would have split.
            known = source == "published" or auction.recomputed.method != NATIONAL or home.sum() == 1
            if known and home.any() and np.isfinite(prices[home]).all():
                by_zone = {self.book.zones[zone]: prices[zone] for zone in np.flatnonzero(home)}
                return *segment(by_zone, self.book.profile), source
        return None, None, "none"

    def reproduced(self, auction: Auction) -> bool | None:
        return auction.national_reproduced if self.settings.scope == NATIONAL else auction.reproduced

    def includes(self, auction: Auction) -> bool:
        settings = self.settings
        if settings.reproduced_only and self.reproduced(auction) is False:
            return False
        return not settings.max_areas or (self.segmentation(auction)[0] or 1) <= settings.max_areas

    @cached
    def auctions(self) -> list[Auction]:
        """The periods that the settings keep."""
        return list(filter(self.includes, self.all_auctions))

    @cached
    def strategic(self) -> Flags:
        return strategic_firms(self.book, self.settings)

    @cached
    def has_sellers(self) -> bool:
        return bool((self.book.bids.sell & (self.book.bids.firm != NOBODY)).any())

    @cached
    def unit_plants(self) -> list[Plant | None]:
        return [self.plants.get(unit_key(code)) for code in self.book.units]

    @cached
    def unit_costs(self) -> Floats:
        return np.array([plant.cost if plant else np.nan for plant in self.unit_plants])

    @cached
    def _cuts(self) -> Quarter | None:
        if self.settings.estimator != "quantile" or not len(self.book.bids.price):
            return None
        return self.others.quarter(self.book.day, self.settings, with_means=False)

    def indices(self, auction: Auction) -> list[tuple[Area, Indices]]:
        """Each area of the scope, with its firms' Lerner indices."""
        key = auction.index, self.settings.scope
        if key not in self._indices:
            areas = (
                auction.adjacent_pairs if self.settings.scope == "adjacent" else auction.areas_in(self.settings.scope)
            )
            firms = len(self.book.firms)
            self._indices[key] = [(area, lerner_indices(area, firms, self.settings, self._cuts)) for area in areas]
        return self._indices[key]

    @cached
    def _quarter_means(self) -> tuple[Quarter, Floats]:
        quarter = self.others.quarter(self.book.day, self.settings, with_means=True)
        none = np.full(max(len(quarter.cuts) - 1, 1), np.nan)
        means = np.empty((len(none), 2, len(self.book.firms)))
        for side, (firm, name) in itertools.product((0, 1), enumerate(self.book.firms)):
            means[:, side, firm] = quarter.mean_index.get((side, name_key(name)), none)
        return quarter, means

    def _layered_indices(self, auction: Auction) -> tuple[Floats, Ints]:
        """Indices by [layer, side, firm], and each bid's layer: its price quantile, or else its zone."""
        bids = auction.bids
        if self.settings.correction == "quarter":
            quarter, means = self._quarter_means
            return means, quarter.step_of(bids.price).astype(np.int32)
        areas = self.indices(auction)
        if len(areas) == 1:
            return areas[0][1].net[None], bids.zone
        # Under `adjacent` a zone lies in several pairs, whose indices are averaged.
        total, count = np.zeros((2, len(self.book.zones), 2, len(self.book.firms)))
        for area, indices in areas:
            known = np.isfinite(indices.net)
            total[area.zones] += np.where(known, indices.net, 0)
            count[area.zones] += known
        return total / np.where(count > 0, count, np.nan), bids.zone

    def counterfactual(self, auction: Auction) -> Counterfactual:
        if auction.index not in self._counterfactuals:
            bids, floor = auction.bids, self.settings.cost_floor
            actual = auction.national if self.settings.scope == NATIONAL else auction.zonal
            index, lacking = _correcting_indices(*self._layered_indices(auction), self.strategic, bids, floor)
            self._counterfactuals[auction.index] = Counterfactual(
                actual, index, lacking, bids.price, floor, self.book.cap
            )
        return self._counterfactuals[auction.index]

    def status(self, area: Area) -> str:
        """Whether a counterfactual can be had in an area, or what it lacks."""
        if area.status != "ok":
            return area.status
        if not self.has_sellers:
            return "no_operators"
        return "no_limits" if self.settings.scope == "network" and area.cleared.method != "network" else "ok"

    @cached
    def leader(self) -> int:
        if self.settings.leader:
            return self.book.find_firm(self.settings.leader)
        return int(self.book.offered_shares(sell=True).argmax()) if self.has_sellers else NOBODY

    @cached
    def matches(self) -> list[Match]:
        pairs = (pair.partition("=") for pair in self.settings.matches)
        overrides = {self.book.find_unit(unit): match.strip() for unit, _, match in pairs}
        return [] if self.leader == NOBODY else match_plants(self.book, self.leader, self.plants, overrides)

    @cached
    def _matched_units(self) -> dict[int, list[int]]:
        return {match.unit: list(map(self.book.find_unit, match.candidates)) for match in self.matches}

    @cached
    def synthetic_obstacle(self) -> str | None:
        if not self.has_sellers:
            return "no_operators"
        if self.leader == NOBODY:
            return "leader_not_found"
        if any(match.candidates for match in self.matches):
            return None
        return "no_matches" if self.plants else "no_registry"

    def synthetic(self, auction: Auction) -> tuple[Cleared, Flags]:
        """The market with the leader's offers translated, and which offers were."""
        actual = auction.national if self.settings.scope == NATIONAL else auction.zonal
        bids, replaced = translate(actual.bids, self.leader, self._matched_units)
        return actual.again(bids), replaced
