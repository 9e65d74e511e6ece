"""A day's offers as steps of each unit's own supply curve.

A step has its MW, its offer as filed, and a reference to which it may be corrected, both in €/MWh.

One unit offers 40 MW at 80, and another 60 MW at 20. The cheapest step comes first:

>>> from analytics.methods.worked import worked_day
>>> day = worked_day([(0, 80, 40), (1, 20, 60)], [(2, 900, 70)])
>>> steps = offered_steps(day.book, day.book.published)
>>> steps.offer.tolist(), steps.mw.tolist()
([20.0, 80.0], [60.0, 40.0])
"""

from typing import NamedTuple

import numpy as np

from analytics.market.book import NOBODY, Book, total_by
from analytics.market.compiled import DUST_MW, Flags, Floats, Ints, kernel
from analytics.methods.arithmetic import totals_by_pair, zero_unless

NOT_OFFERED = np.inf  # the price of missing capacity


class Steps(NamedTuple):
    """MW of a unit in a period, ordered by period."""

    period: Ints
    bid: Ints  # among the period's bids; NOBODY for MW that took no part: missing, or in a rejected block
    row: Ints  # in the stored day; NOBODY for missing MW
    firm: Ints
    unit: Ints
    zone: Ints
    mw: Floats
    offer: Floats  # the price as filed
    shift: Floats  # added to either price in this period, for MW that are accepted on the mean of several
    from_mw: Floats  # where it starts on the unit's curve
    cheaper_mw: Floats  # the same, but equal for steps of one price
    reference: Floats  # the price that it is corrected to

    @property
    def is_missing(self) -> Flags:
        return self.offer == NOT_OFFERED

    def take(self, which: slice | Flags | Ints) -> "Steps":
        if isinstance(which, slice):
            return Steps._make([column[which] for column in self])
        places = which.nonzero()[0] if which.dtype == bool else which  # once, instead of once for each column
        if which.dtype == bool and len(places) == len(which):
            return self
        return Steps._make([column.take(places) for column in self])

    def plus(self, other: "Steps") -> "Steps":
        if not len(other.mw):
            return self
        joined = Steps(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))
        return joined.take(np.argsort(joined.period, kind="stable"))

    def in_period(self, period: int) -> "Steps":
        return self.take(slice(*self.period.searchsorted([period, period + 1])))


def absent_steps(period: Ints, firm: Ints, unit: Ints, zone: Ints, mw: Floats, from_mw: Floats) -> Steps:
    """Return steps for MW that took no part in the auction."""
    nobody = np.full(len(mw), NOBODY)
    return Steps(
        period=period,
        bid=nobody,
        row=nobody,
        firm=firm.astype(np.int32),
        unit=unit.astype(np.int32),
        zone=zone.astype(np.int32),
        mw=mw,
        offer=np.full(len(mw), NOT_OFFERED),
        shift=np.zeros(len(mw)),
        from_mw=from_mw,
        cheaper_mw=from_mw,
        reference=np.full(len(mw), np.nan),
    )


@kernel
def _places_on_curves(period: Ints, unit: Ints, price: Floats, mw: Floats, units: int) -> tuple[Floats, Floats]:
    """Return `from_mw` and `cheaper_mw` of steps that are ordered by period and price."""
    from_mw, cheaper_mw = np.empty(len(mw)), np.empty(len(mw))
    stacked, below = np.zeros(units), np.zeros(units)  # each unit's MW so far: all, and those at lower prices
    last_price, last_period = np.zeros(units), np.full(units, -1)
    for step in range(len(mw)):
        own = unit[step]
        if last_period[own] != period[step]:
            stacked[own], below[own] = 0.0, 0.0
        elif price[step] > last_price[own]:
            below[own] = stacked[own]
        from_mw[step], cheaper_mw[step] = stacked[own], below[own]
        stacked[own] += mw[step]
        last_period[own], last_price[own] = period[step], price[step]
    return from_mw, cheaper_mw


def _rejected_blocks(book: Book, prices: Floats) -> Steps:
    """Return the rejected blocks. Each is shifted by its period's price less the mean of its periods."""
    blocks = book.blocks
    blocks = blocks.take(blocks.sell & (blocks.unit != NOBODY) & (blocks.rejected_mw > DUST_MW))
    mw = blocks.rejected_mw
    zone_price = prices[blocks.period, blocks.zone]
    _, block = np.unique(blocks.block, return_inverse=True)
    mean_price = np.bincount(block, zone_price * mw) / np.bincount(block, mw)
    steps = absent_steps(blocks.period, blocks.firm, blocks.unit, blocks.zone, mw, np.zeros(len(mw)))
    return steps._replace(row=blocks.row, offer=blocks.price, shift=np.nan_to_num(zone_price - mean_price[block]))


def _by_period_and_offer(steps: Steps) -> Steps:
    """Return the steps in that order. One key sorts sooner than two, and they are nearly in order already."""
    span = np.ptp(steps.offer) + 1 if len(steps.offer) else 0.0
    return steps.take(np.argsort(steps.period * span + steps.offer, kind="stable"))


def offered_steps(book: Book, prices: Floats) -> Steps:
    """Return all that units offered, with contracts and rejected blocks. `prices` are by [period, zone]."""
    bids = book.bids
    at = np.flatnonzero(bids.sell & (bids.unit != NOBODY) & ~bids.exchange)
    period = book.period_of_bid[at]
    unknown = np.full(len(at), np.nan)
    steps = Steps(
        period=period,
        bid=at - book.offsets[period],
        row=bids.row[at],
        firm=bids.firm[at],
        unit=bids.unit[at],
        zone=bids.zone[at],
        mw=bids.quantity[at],
        offer=bids.price[at],
        shift=np.zeros(len(at)),
        from_mw=unknown,
        cheaper_mw=unknown,
        reference=unknown,
    )
    if len(book.blocks.block):
        steps = steps.plus(_rejected_blocks(book, prices))
    steps = _by_period_and_offer(steps)
    from_mw, cheaper_mw = _places_on_curves(
        steps.period.astype(np.int64), steps.unit.astype(np.int64), steps.offer, steps.mw, len(book.units)
    )
    return steps._replace(from_mw=from_mw, cheaper_mw=cheaper_mw)


def mw_by_period_and_unit(steps: Steps, periods: int, units: int) -> Floats:
    return totals_by_pair(steps.period, steps.unit, steps.mw, (periods, units))


def largest_sellers(steps: Steps, units: int) -> Ints:
    """Return the firm that offers the most MW of each unit; NOBODY for a unit that no firm offers."""
    named = steps.firm != NOBODY
    unit, firm = steps.unit[named], steps.firm[named]
    seller = np.full(units, NOBODY)
    seller[unit] = firm
    for shared_unit in np.unique(unit[seller[unit] != firm]).tolist():
        own = unit == shared_unit
        seller[shared_unit] = np.bincount(firm[own], steps.mw[named][own]).argmax()
    return seller


def priced_mw(steps: Steps) -> Floats:
    """Return the MW that name a price. An offer at 0 or below only asks to run."""
    return zero_unless(steps.offer > 0, steps.mw)


def merged(steps: Steps) -> Steps:
    """Return one period's steps, with the pieces of one bid that have one reference put together."""
    keys = np.column_stack([steps.unit, steps.row, steps.reference.round(2)])
    _, first, same = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return steps.take(first)._replace(mw=total_by(same.ravel(), steps.mw, len(first)))
