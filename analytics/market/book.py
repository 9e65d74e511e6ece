"""A market day as arrays: its bids, its grid and what was published about it."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import NamedTuple

import numpy as np

from analytics.lazy import cached
from analytics.market.compiled import DUST_MW, Flags, Floats, Ints, brief_kernel
from analytics.market.names import Alias, name_key, unit_key
from analytics.market.periods import period_starts
from analytics.market.profile import Profile

NOBODY = -1
# A shifted price is rounded, so that bids that tie on paper also tie in binary.
PRICE_DECIMALS = 6


class Bids(NamedTuple):
    price: Floats  # per MWh, as it clears: the filed price plus `shift`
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
    exchange: Flags  # a flow to or from a neighbouring market, filed as a bid
    block: Flags  # the accepted MW of a block, as a price taker; `Book.blocks` has its filed price
    shift: Floats  # added to a bid that is accepted on another price than its zone's in this period

    @property
    def filed_price(self) -> Floats:
        if not self.shift.any():
            return self.price.copy()
        return np.where(self.shift == 0, self.price, np.round(self.price - self.shift, PRICE_DECIMALS))

    def shifted(self, by: Floats) -> "Bids":
        price = np.where(by == 0, self.price, np.round(self.price + by, PRICE_DECIMALS))
        return self._replace(price=price, shift=self.shift + by)

    def take(self, which: slice | Flags | Ints) -> "Bids":
        if isinstance(which, np.ndarray) and which.dtype == bool:
            which = which.nonzero()[0]  # once, and not again for each column
        return Bids(*[column[which] for column in self])  # type: ignore[arg-type]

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
        exchange=np.zeros(count, bool),
        block=np.zeros(count, bool),
        shift=np.zeros(count),
    )


class Blocks(NamedTuple):
    """Block bids as filed, accepted or not: one entry for each block and period, ordered by period.

    `Book.bids` holds only their accepted MW, as price takers with the same `row`.
    """

    block: Ints  # from 0; the entries of one block share it
    period: Ints  # from 0
    price: Floats
    quantity: Floats  # MW bid
    awarded: Floats  # MW
    sell: Flags
    zone: Ints
    firm: Ints
    unit: Ints
    row: Ints

    @property
    def rejected_mw(self) -> Floats:
        return self.quantity - self.awarded

    def take(self, which: slice | Flags | Ints) -> "Blocks":
        return Blocks(*(column[which] for column in self))  # type: ignore[arg-type]


def no_blocks() -> Blocks:
    codes, numbers = np.zeros(0, np.int32), np.zeros(0)
    return Blocks(codes, codes, numbers, numbers, numbers, np.zeros(0, bool), codes, codes, codes, codes)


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
    blocks: Blocks = field(default_factory=no_blocks)
    positions: Floats | None = None  # [period, firm], net MW sold forward outside the bids
    groups: Mapping[str, str] = field(default_factory=dict)  # an operator's key -> its group as shown
    spans: Ints | None = None  # by bid, how many periods it lasts; None if each lasts one
    # [period, zone]: zones with one value were filed as one price area. NOBODY where the file does not say.
    filed_areas: Ints | None = None
    curves_only: bool = False  # anonymous curves by price area, in place of bids

    @property
    def hours(self) -> float:
        return self.minutes / 60

    @property
    def money_factor(self) -> float:
        """Money = price × MW × `hours` × this: 1,000 where prices are per kWh."""
        return self.profile.money_factor

    @property
    def starts(self) -> tuple[datetime, ...]:
        return period_starts(self.day, self.minutes, self.profile.time_zone)

    @cached
    def periods(self) -> list[int]:
        """Indices, from 0, of the periods that have bids or published prices."""
        known = (np.diff(self.offsets) > 0) | np.isfinite(self.published).any(axis=1)
        return np.flatnonzero(known).tolist()

    @cached
    def period_of_bid(self) -> Ints:
        return np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))

    @property
    def home_zones(self) -> tuple[str, ...]:
        return tuple(code for code, is_home in zip(self.zones, self.home, strict=True) if is_home)

    @cached
    def shown_zones(self) -> Flags:
        """The zones that results by zone list, which add up to the market's own buyers and sellers."""
        joint = np.array([self.profile.kind(code) == "joint" for code in self.zones], bool)
        return self.home | (joint & self.bid_counts.any(axis=(0, 2)))

    @cached
    def state_bodies(self) -> Flags:
        """By firm."""
        return self.firms_named(self.profile.state_bodies)

    @cached
    def cap(self) -> float:
        return float(self.bids.price.max(initial=self.profile.cap_on(self.day)))

    def bids_in(self, period: int) -> Bids:
        return self.bids.take(slice(self.offsets[period], self.offsets[period + 1]))

    def spans_in(self, period: int) -> Ints:
        start, end = self.offsets[period], self.offsets[period + 1]
        return np.ones(end - start, np.int8) if self.spans is None else self.spans[start:end]

    def blocks_in(self, period: int) -> Blocks:
        return self.blocks.take(self.blocks.period == period)

    def rejected_blocks_in(self, period: int) -> Bids:
        """The blocks' MW that `bids` leaves out, at their filed price: all of a rejected one, the rest of a partial."""
        blocks = self.blocks_in(period)
        blocks = blocks.take(blocks.rejected_mw > DUST_MW)
        bids = extra_bids(blocks.price, blocks.rejected_mw, True, blocks.zone, unit=blocks.unit)
        count = len(blocks.price)
        return bids._replace(
            sell=blocks.sell, firm=blocks.firm, row=blocks.row, awarded=np.zeros(count), block=np.ones(count, bool)
        )

    @cached
    def _firm_index(self) -> dict[str, int]:
        return {name_key(name): index for index, name in enumerate(self.firms)}

    @cached
    def unit_keys(self) -> list[str]:
        return list(map(unit_key, self.units))

    @cached
    def unit_index(self) -> dict[str, int]:
        """Each unit's position, by its key."""
        return dict(zip(self.unit_keys, itertools.count()))

    def find_firm(self, name: str) -> int:
        """The firm of that name, or else the group to which an operator of that name belongs today."""
        for shown in (self.alias.firm(name), self.groups.get(name_key(name))):
            if shown and name_key(shown) in self._firm_index:
                return self._firm_index[name_key(shown)]
        return NOBODY

    def find_unit(self, code: str) -> int:
        return self.unit_index.get(unit_key(self.alias.unit(code)), NOBODY)

    def firms_named(self, names: Iterable[str]) -> Flags:
        return np.isin(np.arange(len(self.firms)), [self.find_firm(name) for name in names])

    def offered_shares(self, sell: bool) -> Floats:
        """Each firm's share of the day's quantity bid on one side."""
        quantity = self.bids.quantity * (self.bids.sell == sell)
        return total_by(self.bids.firm, quantity, len(self.firms)) / (quantity.sum() or 1.0)
