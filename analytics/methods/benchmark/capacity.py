"""Capacity that was not offered.

    missing MW = a thermal unit's median MW over all periods of the 28 days before − the MW that it offers now

A period in which it made no offer counts as 0 in that median. Codes get renamed, so a unit that offers nothing is
offset by the MW of new units of the same firm and zone.

A unit that offered 100 MW in 20 hours and nothing in 4:

>>> usual_mw(np.array([0]), np.array([100.0]), np.array([20.0]), all_minutes=24.0, count=1).tolist()
[100.0]
"""

from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from analytics.market.book import NOBODY, Book
from analytics.market.compiled import DUST_MW, Flags, Floats, Ints
from analytics.market.cost_inputs import Outage
from analytics.market.names import unit_key
from analytics.methods.benchmark.medians import weighted_medians

USUAL_DAYS = 28
MIN_HISTORY_DAYS = 5


class UsualUnit(NamedTuple):
    """A thermal unit as it was on recent days. It may be absent from today's bids altogether."""

    name: str
    firm: str | None
    zone: str
    mw: float
    price: float  # of its priced offers; NaN if it had none


class UsualCapacity(NamedTuple):
    units: Sequence[UsualUnit]
    established: frozenset[str]  # the keys of the units that made offers on most of those days


def usual_mw(unit: Ints, mw: Floats, minutes: Floats, all_minutes: float, count: int) -> Floats:
    """From the time for which each unit offered each amount, out of `all_minutes`."""
    absent_minutes = np.maximum(all_minutes - np.bincount(unit, minutes, count), 0)
    every_unit, nothing = np.arange(count), np.zeros(count)
    return weighted_medians(np.r_[unit, every_unit], np.r_[mw, nothing], np.r_[minutes, absent_minutes], count)


def missing_mw(usual: Floats, offered: Floats, is_new: Flags, firm: Ints, zone: Ints) -> Floats:
    """By [period, unit], as `offered` is. The other arrays run over units."""
    missing = np.maximum(usual - offered, 0.0)
    vanished = np.where(offered > DUST_MW, 0.0, missing)
    may_be_renamed = vanished.any(axis=0) & (firm != NOBODY)
    for owner, place in set(zip(firm[may_be_renamed].tolist(), zone[may_be_renamed].tolist(), strict=True)):
        theirs = (firm == owner) & (zone == place)
        new_mw, vanished_mw = offered[:, theirs & is_new].sum(axis=1), vanished[:, theirs].sum(axis=1)
        offset_share = np.minimum(new_mw / np.maximum(vanished_mw, DUST_MW), 1.0)
        missing[:, theirs] -= vanished[:, theirs] * offset_share[:, None]
    return missing


def declared_outage_mw(outages: Sequence[Outage], book: Book, unit_at: dict[str, int], size: Floats) -> Floats:
    """By [period, unit]. An outage counts in full in any period that it touches, and never passes the unit's size."""
    length = timedelta(minutes=book.minutes).total_seconds()
    starts = np.array([start.timestamp() for start in book.starts])
    unavailable = np.zeros((len(starts), len(size)))
    for outage in outages:
        if (unit := unit_at.get(unit_key(outage.unit))) is not None:
            touched = (starts < outage.end.timestamp()) & (starts + length > outage.start.timestamp())
            unavailable[touched, unit] += outage.mw
    return np.minimum(unavailable, size)
