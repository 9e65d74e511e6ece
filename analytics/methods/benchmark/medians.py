"""Medians of many small groups at once."""

import numpy as np

from analytics.market.compiled import Floats, Ints


def row_medians(values: Floats) -> Floats:
    """Of each row's known values; NaN for a row with none. Many times quicker than `np.nanmedian`.

    >>> row_medians(np.array([[1.0, np.nan, 4.0], [np.nan] * 3])).tolist()
    [2.5, nan]
    """
    if not values.shape[1]:
        return np.full(len(values), np.nan)
    ordered = np.array(values, order="C")  # a row that lies together in memory sorts several times faster
    ordered.sort(axis=1)  # NaN goes last
    known, row = np.count_nonzero(~np.isnan(ordered), axis=1), np.arange(len(values))
    return (ordered[row, (known - 1) // 2] + ordered[row, known // 2]) / 2


def weighted_medians(group: Ints, values: Floats, weights: Floats, count: int) -> Floats:
    """The median of each of `count` groups; NaN for an empty one.

    >>> weighted_medians(np.zeros(3, int), np.array([10.0, 20.0, 30.0]), np.array([1.0, 1.0, 3.0]), 1).tolist()
    [30.0]
    """
    by_value = np.argsort(values)
    order = by_value[np.argsort(group[by_value].astype(np.min_scalar_type(count)), kind="stable")]
    ordered, reached = values[order], np.cumsum(weights[order])
    totals = np.bincount(group, weights, count)
    filled = totals > 0
    halfway = (np.cumsum(totals) - totals / 2)[filled]
    lower, upper = np.searchsorted(reached, halfway, "left"), np.searchsorted(reached, halfway, "right")
    medians = np.full(count, np.nan)
    medians[filled] = (ordered[lower] + ordered[upper]) / 2
    return medians
