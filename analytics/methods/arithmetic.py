"""Divisions and roundings that the methods share. What cannot be known is NaN, never 0."""

import numpy as np

from analytics.market.compiled import Floats, brief_kernel


def ratio(part: float, whole: float) -> float:
    """NaN unless the whole is positive: a change relative to a negative price means nothing."""
    return part / whole if whole > 0 else np.nan


def ratios(parts: Floats, wholes: Floats | float) -> Floats:
    """`ratio` for arrays."""
    return parts / np.where(np.greater(wholes, 0), wholes, np.nan)


@brief_kernel
def round_to_cent(price: float) -> float:
    return np.rint(price * 100) / 100


@brief_kernel
def shifted(price: float, shift: float) -> float:
    """A price plus a shift, without the binary dust that would keep two equal prices from tying."""
    return np.rint((price + shift) * 1e6) / 1e6 if shift else price
