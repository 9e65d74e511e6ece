"""Capacity that was not offered.

    missing MW = a thermal unit's usual MW − the MW that it offers now, at least 0

usual_capacity.py has the usual MW. Codes get renamed, so a unit that offers nothing is offset by the MW of new units
of the same firm and zone. This is in none of the papers.

A firm has two units that usually offer 100 MW. One offers 70. The other offers nothing, while a new unit offers 60:

>>> usual, offered = np.array([100.0, 100.0, 0.0]), np.array([[70.0, 0.0, 60.0]])
>>> missing_mw(usual, offered, is_new=usual == 0, firm=np.zeros(3, int), zone=np.zeros(3, int)).tolist()
[[30.0, 40.0, 0.0]]
"""

from collections.abc import Sequence
from datetime import timedelta

import numpy as np

from analytics.market.book import NOBODY, Book
from analytics.market.compiled import DUST_MW, Flags, Floats, Ints
from analytics.market.cost_inputs import Outage
from analytics.market.names import unit_key

USUAL_DAYS = 28
MIN_HISTORY_DAYS = 5


def missing_mw(usual: Floats, offered: Floats, is_new: Flags, firm: Ints, zone: Ints) -> Floats:
    """By [period, unit], as `offered` is. The other arrays run over units."""
    missing = np.maximum(usual - offered, 0.0)
    vanished = np.where(offered > DUST_MW, 0.0, missing)
    may_be_renamed = vanished.any(axis=0) & (firm != NOBODY)
    for owner, place in set(zip(firm[may_be_renamed].tolist(), zone[may_be_renamed].tolist(), strict=True)):
        theirs = (firm == owner) & (zone == place)
        new_mw = offered[:, theirs & is_new].sum(axis=1)
        vanished_mw = vanished[:, theirs].sum(axis=1)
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
