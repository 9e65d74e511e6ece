"""Rows that a file holds twice: pasted copies, and the hour that the autumn clock change repeats."""

from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa

from analytics.errors import InputError
from analytics.ingest.readers.context import Tally
from analytics.ingest.row_sets import Hashes, is_filled, row_hashes
from analytics.market.compiled import Ints
from analytics.market.periods import as_ranges, period_starts
from analytics.messages import message

_AUCTION = ["period", "minutes"]
# Two bidders may be alike by chance. Three bids that all come twice, with none that comes once, are a copy.
_FEWEST_FOR_A_COPY = 3
_SUSPECT_SHARE = 0.05
_FULLER_THAN_USUAL = 1.6  # two auctions under one number have about twice the rows


def refuse_repeated_hour(day: date, rows: pa.Table, time_zone: str) -> None:
    """A file numbered by the clock puts two auctions under one number, and so has nothing for the 25th hour."""
    clock_hours = [start.hour for start in period_starts(day, 60, time_zone)]
    if len(clock_hours) <= 24:
        return
    hour = (rows["period"].to_numpy().astype(int) - 1) * rows["minutes"].to_numpy() // 60
    counts = np.bincount(hour, minlength=len(clock_hours))
    if counts[-1] or np.count_nonzero(counts) < 2:
        return
    change = next(index for index, clock in enumerate(clock_hours) if clock_hours.count(clock) > 1)
    fullest = max(range(max(change - 1, 0), change + 2), key=lambda index: counts[index])
    others = np.delete(counts, fullest)
    if counts[fullest] >= _FULLER_THAN_USUAL * np.median(others[others > 0]):
        raise InputError(
            message(
                "hour {hour} seems to be given twice, and there is no hour 25: the clocks went back that day, and two"
                " auctions have one number. Count the periods on from midnight, or give a start with its UTC offset",
                hour=fullest + 1,
            )
        )


def without_pasted_copies(day: date, bids: pa.Table, tally: Tally) -> pa.Table:
    """One file's bids of a day, without those that it holds twice. Equal bids that are distinct stay."""
    # Most files have no repeats, and where there are references few columns prove it.
    telling = ["reference", "period", "quantity"] if is_filled(bids, "reference") else bids.column_names
    if _are_distinct(bids, [name for name in telling if is_filled(bids, name)]):
        return bids
    hashes = row_hashes(bids, bids.column_names)
    _, first_rows, counts = np.unique(hashes, return_index=True, return_counts=True)
    distinct = bids.take(first_rows)
    kept = np.ones(len(counts), int) if _has_references(distinct) else counts // _copies(distinct, counts)
    period = distinct["period"].to_numpy()
    if (kept < counts).any():
        tally.leave_out(counts.sum() - kept.sum(), message("a second copy of other rows"))
        note = message(
            "{day}: bids of periods {periods} are in the file more than once. One copy is kept.",
            day=day,
            periods=as_ranges(set(period[kept < counts].tolist())),
        )
        tally.note(note)
    if is_filled(bids, "unit") or is_filled(bids, "operator"):  # without names, equal bids are common
        _note_equal_bids(day, period, kept, tally)
    return bids.take(np.repeat(first_rows, kept))


def _are_distinct(bids: pa.Table, columns: list[str]) -> bool:
    return len(bids.group_by(columns, use_threads=False).aggregate([])) == len(bids)


def _has_references(distinct: pa.Table) -> bool:
    """Whether references tell the bids apart. A spreadsheet rounds long ones until they do not."""
    if distinct["reference"].null_count:
        return False
    return _are_distinct(distinct, [*_AUCTION, "side", "reference"])


def _copies(distinct: pa.Table, counts: Ints) -> Ints:
    """For each distinct bid, how many times over the file holds its whole auction, or its whole side or zone."""
    copies = _common_multiple(row_hashes(distinct, _AUCTION), counts, np.arange(len(counts)))
    if names := [name for name in ("unit", "operator") if is_filled(distinct, name)]:
        bidder = row_hashes(distinct, names)
        for part in ("side", "zone"):
            copies *= _common_multiple(row_hashes(distinct, [*_AUCTION, part]), counts // copies, bidder)
    return copies


def _common_multiple(group: Hashes, counts: Ints, member: np.ndarray) -> Ints:
    """For each row, the greatest divisor of all its group's counts; 1 in a group with too few distinct members."""
    _, group_of_row = np.unique(group, return_inverse=True)
    divisor = np.zeros(group_of_row.max() + 1, int)
    np.gcd.at(divisor, group_of_row, counts)
    members = pd.Series(member).groupby(group_of_row).nunique().to_numpy()
    return np.where(members >= _FEWEST_FOR_A_COPY, divisor, 1)[group_of_row]


def _note_equal_bids(day: date, period: Ints, counts: Ints, tally: Tally) -> None:
    """A part of an auction that was pasted twice cannot be told from equal bids, so many of those are pointed out."""
    repeated, distinct = np.bincount(period, counts > 1), np.bincount(period)
    is_suspect = (repeated >= _FEWEST_FOR_A_COPY) & (repeated > _SUSPECT_SHARE * distinct)
    if is_suspect.any():
        note = message(
            "{day}: in periods {periods} many bids are equal in every column. They are kept as distinct bids;"
            " check that no rows were pasted twice.",
            day=day,
            periods=as_ranges(np.flatnonzero(is_suspect).tolist()),
        )
        tally.note(note)
