"""A market day as arrays: its bids, its grid and what was published about it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import NamedTuple

import numpy as np

from analytics.lazy import cached
from analytics.market.compiled import Flags, Floats, Ints, brief_kernel
from analytics.market.names import Alias, name_key, unit_key
from analytics.market.periods import period_starts
from analytics.market.profile import Profile

NOBODY = -1


class Bids(NamedTuple):
    price: Floats  # €/MWh
    quantity: Floats  # MW
    sell: Flags
    zone: Ints
    firm: Ints  # NOBODY where unattributed
    unit: Ints  # NOBODY where not given
    bilateral: Flags
    adjustable: Flags  # neither a contract, a block nor an exchange: its price is the bidder's choice
    consumer: Flags  # a purchase that counts in the PUN
    awarded: Floats  # published outcome, NaN where not given
    row: Ints  # row in the stored day, for tracing

    def take(self, which: slice | Flags | Ints) -> "Bids":
        return Bids(*(column[which] for column in self))  # type: ignore[arg-type]

    def plus(self, other: "Bids") -> "Bids":
        return Bids(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))


def extra_bids(
    price: Floats, quantity: Floats, sell: bool, zone: Ints, firm: int = NOBODY, unit: Ints | None = None
) -> Bids:
    """Bids that nobody filed: a priced border, a new plant, capacity put back."""
    count = len(price)
    return Bids(
        price=np.asarray(price, np.float64),
        quantity=np.asarray(quantity, np.float64),
        sell=np.full(count, sell),
        zone=np.asarray(zone, np.int32),
        firm=np.full(count, firm, np.int32),
        unit=np.full(count, NOBODY, np.int32) if unit is None else np.asarray(unit, np.int32),
        bilateral=np.zeros(count, bool),
        adjustable=np.zeros(count, bool),
        consumer=np.zeros(count, bool),
        awarded=np.full(count, np.nan),
        row=np.full(count, NOBODY, np.int32),
    )


def total_by(group: Ints, weights: Floats, count: int) -> Floats:
    """Sum for each of `count` groups, leaving out NOBODY."""
    return np.bincount(group + 1, weights, count + 1)[1:].astype(np.float64, copy=False)


@brief_kernel
def sum_where(group: Ints, weights: Floats, counted: Flags, count: int) -> Floats:
    totals = np.zeros(count)
    for index in range(len(group)):
        totals[group[index]] += weights[index] * counted[index]
    return totals


@dataclass(frozen=True)
class Book:
    """One day. Arrays run over periods first, then zones; NaN means not loaded."""

    day: date
    minutes: int
    profile: Profile
    zones: tuple[str, ...]
    home: Flags  # the geographic zones
    firms: tuple[str, ...]
    units: tuple[str, ...]
    bids: Bids  # ordered by period
    offsets: Ints  # where each period's bids start
    bid_counts: Ints  # [period, zone, side], buyers first
    published: Floats
    published_pun: Floats
    published_national: Floats
    net_import: Floats  # into each zone
    import_source: tuple[str, ...]  # flows, quantities, awarded or none
    limits: Floats | None = None  # [period, from, to]
    flows: Floats | None = None  # net, [period, from, to]
    alias: Alias = field(default_factory=Alias)
    notes: tuple[str, ...] = ()

    @property
    def hours(self) -> float:
        return self.minutes / 60

    @property
    def starts(self) -> tuple[datetime, ...]:
        return period_starts(self.day, self.minutes, self.profile.time_zone)

    @cached
    def periods(self) -> list[int]:
        """Indices, from 0, of the periods that have bids or published prices."""
        known = (np.diff(self.offsets) > 0) | np.isfinite(self.published).any(axis=1)
        return np.flatnonzero(known).tolist()

    @property
    def home_zones(self) -> tuple[str, ...]:
        return tuple(code for code, is_home in zip(self.zones, self.home, strict=True) if is_home)

    @cached
    def cap(self) -> float:
        return float(self.bids.price.max(initial=self.profile.cap_on(self.day)))

    def bids_in(self, period: int) -> Bids:
        return self.bids.take(slice(self.offsets[period], self.offsets[period + 1]))

    @cached
    def _firm_index(self) -> dict[str, int]:
        return {name_key(name): index for index, name in enumerate(self.firms)}

    @cached
    def _unit_index(self) -> dict[str, int]:
        return {unit_key(code): index for index, code in enumerate(self.units)}

    def find_firm(self, name: str) -> int:
        return self._firm_index.get(name_key(self.alias.firm(name)), NOBODY)

    def find_unit(self, code: str) -> int:
        return self._unit_index.get(unit_key(self.alias.unit(code)), NOBODY)

    def firms_named(self, names: Iterable[str]) -> Flags:
        return np.isin(np.arange(len(self.firms)), [self.find_firm(name) for name in names])

    def offered_shares(self, sell: bool) -> Floats:
        """Each firm's share of the day's quantity bid on one side."""
        quantity = self.bids.quantity * (self.bids.sell == sell)
        return total_by(self.bids.firm, quantity, len(self.firms)) / (quantity.sum() or 1.0)
