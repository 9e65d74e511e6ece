"""Medians of many small groups at once."""

import numpy as np

from analytics.market.compiled import Floats, Ints, brief_kernel

_TIE = 1e-7  # of a group's weight


@brief_kernel
def _middle(ordered: Floats) -> float:
    """Return the median of sorted values. The two that are averaged are the same if their count is odd."""
    count = len(ordered)
    return (ordered[(count - 1) // 2] + ordered[count // 2]) / 2 if count else np.nan


@brief_kernel
def _known(ordered: Floats) -> Floats:
    """Return sorted values without the NaN, which come last."""
    return ordered[: np.searchsorted(ordered, np.nan)]


@brief_kernel
def _middles(rows: Floats) -> Floats:
    return np.array([_middle(_known(row)) for row in rows], np.float64)


@brief_kernel
def _middle_departure(ordered: Floats, median: float) -> float:
    """Return the median of |value ÷ median − 1| for sorted, positive values.

    The departures rise on both sides of the median. Taking the smaller of the two in turn spares a second sort.
    """
    count = len(ordered)
    below, above = count // 2 - 1, count // 2
    previous = latest = np.nan
    for _ in range(count // 2 + 1 if count else 0):
        if above == count or (below >= 0 and median - ordered[below] <= ordered[above] - median):
            previous, latest = latest, ordered[below]
            below -= 1
        else:
            previous, latest = latest, ordered[above]
            above += 1
    if count % 2:
        previous = latest
    return (abs(previous / median - 1) + abs(latest / median - 1)) / 2


@brief_kernel
def _middles_and_departures(rows: Floats) -> tuple[Floats, Floats]:
    medians, departures = np.empty(len(rows)), np.empty(len(rows))
    for row in range(len(rows)):
        known = _known(rows[row])
        medians[row] = _middle(known)
        departures[row] = _middle_departure(known, medians[row])
    return medians, departures


def _sorted_rows(values: Floats) -> Floats:
    ordered = np.array(values, np.float64, order="C")  # a row that lies together in memory sorts several times faster
    ordered.sort(axis=1)
    return ordered


def row_medians(values: Floats) -> Floats:
    """Return the median of each row's known values, or NaN. It is many times quicker than `np.nanmedian`.

    >>> row_medians(np.array([[1.0, np.nan, 4.0], [np.nan] * 3])).tolist()
    [2.5, nan]
    """
    return _middles(_sorted_rows(values))


def median_and_spread(price: Floats) -> tuple[Floats, Floats]:
    """Return the median of each row's positive prices, and their median absolute departure as a share of it.

    >>> [figure.item() for figure in median_and_spread(np.array([[50.0, 100, 125, np.nan]]))]
    [100.0, 0.25]
    """
    return _middles_and_departures(_sorted_rows(price))


def _by_group_and_value(group: Ints, values: Floats, count: int) -> Ints:
    """Return the order of `np.lexsort`, but sooner: NumPy sorts small integers without comparing them."""
    by_value = np.argsort(values)
    small_codes = group[by_value].astype(np.min_scalar_type(count))
    return by_value[np.argsort(small_codes, kind="stable")]


def weighted_medians(group: Ints, values: Floats, weights: Floats, count: int) -> Floats:
    """Return the median of each of `count` groups, or NaN for an empty one.

    >>> weighted_medians(np.zeros(3, int), np.array([10.0, 20.0, 30.0]), np.array([1.0, 1.0, 3.0]), 1).tolist()
    [30.0]
    """
    order = _by_group_and_value(group, values, count)
    ordered = values[order]
    reached = np.cumsum(weights[order])  # runs on from one group into the next
    totals = np.bincount(group, weights, count)
    filled = totals > 0
    halfway = (np.cumsum(totals) - totals / 2)[filled]
    # The running total carries other groups' rounding dust, which must not decide a tie.
    dust = _TIE * totals[filled]
    lower, upper = np.searchsorted(reached, halfway - dust), np.searchsorted(reached, halfway + dust)
    medians = np.full(count, np.nan)
    medians[filled] = (ordered[lower] + ordered[upper]) / 2
    return medians
