"""One day under one set of settings. It holds no economics: it keeps what the methods have worked out."""

from collections.abc import Callable
from copy import copy
from datetime import date
from functools import wraps
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from analytics.lazy import cached
from analytics.market.auction import NATIONAL, OK, Area, Auction, Cleared
from analytics.market.book import NOBODY, Book
from analytics.market.compiled import Flags, Floats, Ints
from analytics.market.cost_inputs import CostInputs
from analytics.market.network import Topology
from analytics.market.plants import Plant
from analytics.methods.benchmark.costs import unit_costs
from analytics.methods.markups.counterfactual import Counterfactual, counterfactual, period_indices, quarter_indices
from analytics.methods.markups.lerner import INDEX_SETTINGS, Indices, lerner_indices
from analytics.methods.markups.quantiles import Quarter, quarter_settings
from analytics.methods.selection import is_included, is_reproduced
from analytics.methods.structure.positions import forward_sales, strategic_firms
from analytics.methods.synthetic.loss import SyntheticOutcome, free_to_run
from analytics.methods.synthetic.matching import Match, leading_firm, match_plants
from analytics.methods.synthetic.offers import candidate_table, pair_plants
from analytics.methods.what_if.changes import Change
from analytics.settings import Settings

Result = TypeVar("Result")


class Digests(NamedTuple):
    """A small table's rows on some earlier days, oldest first. A column of names holds codes; NOBODY is empty."""

    dates: list[date]  # those that have rows
    day: Ints  # each row's place among the dates
    columns: dict[str, np.ndarray]
    labels: dict[str, list[str]]  # what each column's codes stand for


class OtherDays(Protocol):
    """What a day's results need from the rest of the store."""

    def quarter(self, day: date, settings: Settings, *, with_means: bool) -> Quarter: ...

    def digests(self, table: str, day: date, count: int) -> Digests: ...

    def costs(self, day: date) -> CostInputs: ...


class MarketDay:
    def __init__(
        self,
        book: Book,
        settings: Settings,
        plants: dict[str, Plant],
        others: OtherDays,
        changes: tuple[Change, ...] = (),
    ) -> None:
        self.book = book
        self.settings = settings
        self.plants = plants
        self.others = others
        self.changes = changes
        self._narrowed_from: MarketDay | None = None
        self._done: dict[Callable[..., Any], Any] = {}
        self._indices: dict[tuple[object, ...], list[tuple[Area, Indices]]] = {}
        self._counterfactuals: dict[int, Counterfactual] = {}
        self._synthetic: dict[int, SyntheticOutcome] = {}

    def under(self, **values: object) -> "MarketDay":
        """Return the same auctions under other settings, which must not bear on their clearing."""
        settings = self.settings.model_copy(update=values)
        if settings == self.settings:
            return self
        other = MarketDay(self.book, settings, self.plants, self.others)
        other.all_auctions, other.auctions = self.all_auctions, self.auctions
        other._indices = self._indices
        other._offered_shares = self._offered_shares
        if self._narrowed_from:
            other._narrowed_from = self._narrowed_from.under(**values)
        return other

    def only(self, auction: Auction) -> "MarketDay":
        """Return the same day, but with only one period in its tables."""
        other = copy(self)
        other.all_auctions = other.auctions = [auction]
        other._narrowed_from = self.whole_day
        other._done = {}
        other._offered_shares = self._offered_shares
        return other

    @property
    def whole_day(self) -> "MarketDay":
        """Return the day with all its periods. Start-ups and blocks need them, even if only one is asked for."""
        return self._narrowed_from or self

    # The auctions

    @cached
    def all_auctions(self) -> list[Auction]:
        topology = Topology(self.book)
        return [Auction(topology, index, self.settings.borders) for index in self.book.periods]

    @cached
    def auctions(self) -> list[Auction]:
        """Return the periods that the settings keep."""
        return [auction for auction in self.all_auctions if self.includes(auction)]

    def includes(self, auction: Auction) -> bool:
        return is_included(auction, self.settings)

    def reproduced(self, auction: Auction) -> bool | None:
        return is_reproduced(auction, self.settings)

    def actual(self, auction: Auction) -> Cleared:
        """Return the outcome from which the scope's counterfactuals start."""
        return auction.national if self.settings.scope == NATIONAL else auction.zonal

    def as_screened(self, auction: Auction) -> Cleared:
        """Return the outcome from which the cost benchmark and the screens start."""
        return auction.national if self.settings.screen_scope == NATIONAL else auction.zonal

    @property
    def money_per_mw(self) -> float:
        """Return what 1 MW costs over one period at a price of 1."""
        return self.book.hours * self.book.money_factor

    # Firms and units

    @cached
    def _offered_shares(self) -> Floats:
        return np.array([self.book.offered_shares(sell=False), self.book.offered_shares(sell=True)])

    @cached
    def strategic(self) -> Flags:
        return strategic_firms(self.book, self._offered_shares, self.settings)

    @cached
    def has_sellers(self) -> bool:
        return bool((self.book.bids.sell & (self.book.bids.firm != NOBODY)).any())

    @cached
    def unit_plants(self) -> list[Plant | None]:
        return list(map(self.plants.get, self.book.unit_keys))

    def technology(self, unit: int) -> str | None:
        plant = None if unit == NOBODY else self.unit_plants[unit]
        return None if plant is None else plant.technology or plant.type

    @cached
    def cost_inputs(self) -> CostInputs:
        return self.others.costs(self.book.day)

    @cached
    def unit_costs(self) -> Floats:
        return unit_costs(self)

    # Lerner indices, and the counterfactual that rests on them

    @cached
    def _cuts(self) -> Quarter | None:
        if self.settings.estimator != "quantile" or not len(self.book.bids.price):
            return None
        return self.others.quarter(self.book.day, quarter_settings(self.settings), with_means=False)

    @cached
    def _quarter_means(self) -> tuple[Quarter, Floats]:
        quarter = self.others.quarter(self.book.day, quarter_settings(self.settings), with_means=True)
        return quarter, quarter.means_of(self.book.firms)

    @cached
    def _index_choices(self) -> tuple[object, ...]:
        return tuple(getattr(self.settings, name) for name in INDEX_SETTINGS)

    def indices(self, auction: Auction) -> list[tuple[Area, Indices]]:
        """Return each area of the scope, with its firms' Lerner indices."""
        key = auction.index, self._index_choices
        if key not in self._indices:
            scope, firms = self.settings.scope, len(self.book.firms)
            areas = auction.adjacent_pairs if scope == "adjacent" else auction.areas_in(scope)
            self._indices[key] = [
                (area, lerner_indices(area, firms, self.settings, self._cuts, forward_sales(auction, area, firms)))
                for area in areas
            ]
        return self._indices[key]

    def counterfactual(self, auction: Auction) -> Counterfactual:
        if auction.index not in self._counterfactuals:
            if self.settings.correction == "quarter":
                indices = quarter_indices(auction.bids, *self._quarter_means)
            else:
                indices = period_indices(auction.bids, self.indices(auction))
            self._counterfactuals[auction.index] = counterfactual(
                self.actual(auction), indices, self.strategic, self.settings.cost_floor, self.book.cap
            )
        return self._counterfactuals[auction.index]

    def status(self, area: Area) -> str:
        """Return OK if an area can have a counterfactual, and otherwise what it lacks."""
        if area.status != OK:
            return area.status
        if not self.has_sellers:
            return "no_operators"
        if self.settings.scope == "network" and area.cleared.method != "network":
            return "no_limits"
        return OK

    # Synthetic supply

    @cached
    def leader(self) -> int:
        return leading_firm(self.book, self.settings)

    @cached
    def matches(self) -> list[Match]:
        return match_plants(self.book, self.leader, self.plants, self.settings)

    @cached
    def _candidates(self) -> Ints:
        found = {match.unit: [self.book.find_unit(code) for code in match.candidates] for match in self.matches}
        return candidate_table(found, len(self.book.units))

    @cached
    def synthetic_obstacle(self) -> str | None:
        if not self.has_sellers:
            return "no_operators"
        if self.leader == NOBODY:
            return "leader_not_found"
        if any(match.candidates for match in self.matches):
            return None
        return "no_matches" if self.plants else "no_registry"

    @cached
    def _free_to_run(self) -> Flags:
        return free_to_run(self.unit_plants)

    def synthetic_outcome(self, auction: Auction) -> SyntheticOutcome:
        if auction.index not in self._synthetic:
            actual = self.actual(auction)
            pairs = pair_plants(actual.bids, self.leader, self._candidates)
            self._synthetic[auction.index] = SyntheticOutcome(actual, pairs, self._free_to_run)
        return self._synthetic[auction.index]


def kept_with_the_day(work: Callable[[MarketDay], Result]) -> Callable[[MarketDay], Result]:
    """Work a function of a day out on its first call only, so that several tables can share the result."""

    @wraps(work)
    def kept(day: MarketDay) -> Result:
        if work not in day._done:
            day._done[work] = work(day)
        result: Result = day._done[work]
        return result

    return kept
