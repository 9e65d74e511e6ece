"""Bids on a grid and what comes of them, as a whole and in each price area."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from analytics.lazy import cached
from analytics.market.book import NOBODY, Bids
from analytics.market.clearing import Outcome, clear_zones
from analytics.market.compiled import DUST_MW, Flags, Floats
from analytics.market.network import Grid

OK = "ok"


class _Solution(NamedTuple):
    outcome: Outcome
    bought: Floats  # by zone, as are the next two
    sold: Floats
    prices: Floats


@dataclass(frozen=True)
class Cleared:
    bids: Bids
    grid: Grid
    method: str  # national, observed_areas or network
    obstacle: str | None = None  # why there can be no outcome
    # By bid: the MW that it must get, as it does in its other periods; NaN if free. Finding them takes a linear
    # programme, and they never move a price, so they are asked for only when accepted MW are.
    find_held: Callable[[], Floats | None] | None = None

    @cached
    def held(self) -> Floats | None:
        return self.find_held() if self.find_held else None

    @cached
    def _free(self) -> _Solution:
        """With no bid held."""
        return self._no_solution() if self.obstacle else self._solve(self.bids.price, self.bids.quantity)

    @cached
    def _solution(self) -> _Solution:
        free, bids = self._free, self.bids
        if self.held is None:
            return free
        # The held MW are among those that the prices allow, so only the shares of the bids at the price change.
        is_held, any_price = np.isfinite(self.held), np.abs(bids.price).max() + 1
        price = np.where(is_held, np.where(bids.sell, -any_price, any_price), bids.price)
        fixed = self._solve(price, np.where(is_held, self.held, bids.quantity))
        outcome = free.outcome._replace(accepted=fixed.outcome.accepted, flow=fixed.outcome.flow)
        return _Solution(outcome, fixed.bought, fixed.sold, free.prices)

    @property
    def accepted_pro_rata(self) -> Floats:
        """MW by bid, with all the bids at the price sharing alike. It spares the search for held MW."""
        return self._free.outcome.accepted

    @property
    def trade_pro_rata(self) -> tuple[Floats, Floats]:
        """MW by zone, likewise: what it bought, and its net import."""
        return self._free.bought, self._free.bought - self._free.sold

    def _solve(self, price: Floats, quantity: Floats) -> _Solution:
        outcome, by_zone = clear_zones(price, quantity, self.bids.sell, self.bids.zone, *self.grid)
        return _Solution(Outcome(*outcome), bought=by_zone[0], sold=by_zone[1], prices=by_zone[2])

    def _no_solution(self) -> _Solution:
        grid = self.grid
        unknown, nothing = np.full(len(grid.injection), np.nan), np.zeros(len(grid.node))
        outcome = Outcome(unknown, unknown, unknown, np.zeros(len(self.bids.price)), np.zeros_like(grid.capacity))
        return _Solution(outcome, nothing, nothing, unknown[grid.node])

    @property
    def outcome(self) -> Outcome:
        return self._solution.outcome

    @property
    def prices(self) -> Floats:
        """In each zone."""
        return self._free.prices

    @property
    def bought(self) -> Floats:
        """MW bought in each zone."""
        return self._solution.bought

    @cached
    def net_import(self) -> Floats:
        return self.bought - self._solution.sold

    def under_method(self, method: str) -> "Cleared":
        """The same market, which another method also arrives at."""
        return self._without_clearing_again(replace(self, method=method))

    def holding(self, find_held: Callable[[], Floats | None]) -> "Cleared":
        return self._without_clearing_again(replace(self, find_held=find_held))

    def _without_clearing_again(self, other: "Cleared") -> "Cleared":
        other.__dict__["_free"] = self._free
        return other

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
        """Which of the market's bids are in the area."""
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
        return self._price_at_first_bid(self.cleared)

    @cached
    def first_zone(self) -> int:
        """The zone of its first bid, or NOBODY if it has no bids."""
        zone = self.cleared.bids.zone
        if len(zone) and self.zones[zone[0]]:
            return int(zone[0])
        return int(zone[self.inside.argmax()]) if self.inside.any() else NOBODY

    def _price_at_first_bid(self, market: Cleared) -> float:
        return np.nan if self.first_zone == NOBODY else float(market.prices[self.first_zone])

    @cached
    def quantity(self) -> float:
        return float(self.cleared.bought[self.zones].sum()) if self.status == OK else np.nan

    @cached
    def net_import(self) -> float:
        return float(self.cleared.net_import[self.zones].sum())

    @cached
    def status(self) -> str:
        return self.cleared.obstacle or ("no_crossing" if math.isnan(self.price) else OK)

    def price_in(self, other: Cleared) -> float:
        """What this area's buyers would pay in another outcome, in which it may have split."""
        purchases = self.cleared.bought * self.zones
        if len(other.grid.injection) == 1 or purchases.sum() <= DUST_MW:
            return self._price_at_first_bid(other)
        buying = purchases > 0
        prices = other.prices[buying]
        if (prices == prices[0]).all():  # an average would add rounding dust
            return float(prices[0])
        return float(np.average(prices, weights=purchases[buying]))
