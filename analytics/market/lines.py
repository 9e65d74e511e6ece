"""Straight lines fitted to bid curves."""

from typing import NamedTuple

import numpy as np

from analytics.market.compiled import Floats


class Line(NamedTuple):
    intercept: float
    slope: float
    r_squared: float

    def at(self, x: Floats | float) -> Floats:
        return self.intercept + self.slope * np.asarray(x)


def fit_line(x: Floats, y: Floats, weights: Floats | None = None) -> Line:
    """Least squares; all NaN without two distinct points."""
    if len(x) < 2 or np.ptp(x) == 0:
        return Line(np.nan, np.nan, np.nan)
    weights = np.full(len(x), 1 / len(x)) if weights is None else weights / weights.sum()
    dx, dy = x - weights @ x, y - weights @ y
    covariance, spread = weights @ (dx * dy), weights @ dy**2
    slope = covariance / (weights @ dx**2)
    return Line(
        float(weights @ y - slope * (weights @ x)),
        float(slope),
        float(slope * covariance / spread) if spread > 1e-12 else 1.0,
    )
