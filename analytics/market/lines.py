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
    mean_x, mean_y = weights @ x, weights @ y
    variance_x, variance_y = weights @ (x - mean_x) ** 2, weights @ (y - mean_y) ** 2
    covariance = weights @ ((x - mean_x) * (y - mean_y))
    slope = covariance / variance_x
    r_squared = slope * covariance / variance_y if variance_y > 1e-12 else 1.0
    return Line(float(mean_y - slope * mean_x), float(slope), float(r_squared))
