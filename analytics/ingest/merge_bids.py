"""Whether two sets of bids for a day are the same, parts of one day, or rival versions of it."""

from collections import Counter

import numpy as np
import pandas as pd
import pyarrow as pa

from analytics.errors import InputError
from analytics.market.periods import PERIOD_MINUTES

_IDENTITY = ["period", "minutes", "side", "price", "quantity", "zone", "unit", "operator"]
_CONTENT = [*_IDENTITY, "awarded", "awarded_price", "bilateral", "kind"]
_SLOT = min(PERIOD_MINUTES)


def in_stored_order(bids: pa.Table) -> pa.Table:
    """One order for any order of the same rows, so that sums, and so results, never depend on it."""
    return bids.sort_by([(name, "ascending") for name in _CONTENT])


def _hashes(bids: pa.Table, columns: list[str]) -> np.ndarray:
    frame = bids.select(columns).to_pandas(strings_to_categorical=True)
    return pd.util.hash_pandas_object(frame, index=False).to_numpy()


def _rows(bids: pa.Table, columns: list[str] = _CONTENT) -> Counter[int]:
    return Counter(_hashes(bids, columns).tolist())


def _cells(bids: pa.Table, columns: list[str]) -> set[tuple[object, ...]]:
    """Which stretches of time each value of `columns` has bids in, whatever the length of the periods."""
    distinct = bids.group_by(["period", "minutes", *columns], use_threads=False).aggregate([])
    return {
        (slot, *key)
        for period, minutes, *key in zip(*distinct.to_pydict().values(), strict=True)
        for slot in range((period - 1) * minutes // _SLOT, period * minutes // _SLOT)
    }


def _filled(bids: pa.Table) -> set[str]:
    return {name for name in _CONTENT if bids[name].null_count < len(bids)}


def _contains(whole: pa.Table, part: pa.Table) -> bool:
    """Whether `part` has no row, and no column, that `whole` lacks."""
    filled = _filled(part)
    # These two are worked out from other columns, so a copy with fewer columns may differ in them.
    derived = {"bilateral", "kind"} if filled != _filled(whole) else set()
    columns = [name for name in _CONTENT if name in filled - derived]
    return len(part) <= len(whole) and _rows(part, columns) <= _rows(whole, columns)


def join_files(first: pa.Table, second: pa.Table) -> pa.Table:
    """Two files of one run. Raises where they are rival versions, which adding would double."""
    if _contains(first, second):
        return first
    if _contains(second, first):
        return second
    filled = _filled(first) & _filled(second)
    key = ["minutes", "period", "side", "kind", *(name for name in ("zone", "unit", "operator") if name in filled)]
    cells = [_hashes(bids, key) for bids in (first, second)]
    shared = [np.isin(cells[0], cells[1]), np.isin(cells[1], cells[0])]
    if shared[0].any() and _rows(first.filter(shared[0])) == _rows(second.filter(shared[1])):
        return pa.concat_tables([first, second.filter(~shared[1])])
    bidders = [_cells(bids, key[2:]) for bids in (first, second)]
    overlap = {cell[1:] for cell in bidders[0] & bidders[1]}
    # One long file cut in two shares only the bidder at the cut.
    at_the_cut = len(overlap) == 1 and shared[0].any() and max(shared[0].mean(), shared[1].mean()) < 0.1
    if overlap and not at_the_cut:
        raise InputError(
            "they hold different bids of the same bidders and periods, so they cannot be added;"
            " import only the right one, or join them into one file"
        )
    return pa.concat_tables([first, second])


def against_stored(stored: pa.Table, new: pa.Table, replace: bool) -> tuple[pa.Table | None, str]:
    """What to write, if anything, and what to tell the user."""
    counts = f"{len(stored):,} bids before, {len(new):,} now"
    if len(stored) == len(new) and _rows(stored) == _rows(new):
        return None, "unchanged"
    if replace:
        return new, f"revised: replaced the stored day ({counts})"
    if _contains(stored, new):
        return None, f"kept the fuller stored day ({len(stored):,} bids), of which this is a part; see --replace"
    key = ["side", "zone"] if "zone" in _filled(stored) & _filled(new) else ["side"]
    old_cells, new_cells = _cells(stored, key), _cells(new, key)
    if not old_cells & new_cells:
        return pa.concat_tables(
            [stored, new]
        ), f"added to the {len(stored):,} bids stored for other periods, sides or zones"
    fuller = _cells(stored, ["side"]) - _cells(new, ["side"]) or len(old_cells - new_cells) > len(old_cells) / 20
    # A revision changes some bids; a file with far fewer bids or fewer columns is an extract.
    if fuller or len(stored) - len(new) > max(len(stored) / 10, 20) or _filled(stored) - _filled(new):
        raise InputError(
            f"the stored day is fuller ({len(stored):,} bids against {len(new):,}, or more periods, zones or"
            " columns) and is kept; use --replace to put this file in its place"
        )
    return new, f"revised: replaced the stored day ({counts})"
