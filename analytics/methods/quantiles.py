"""Price quantiles of a calendar quarter, on which the 2015 and 2022 papers build."""

from dataclasses import dataclass, field

import numpy as np

from analytics.market.compiled import PRICE_EPSILON, Floats, Ints


@dataclass(frozen=True)
class Quarter:
    cuts: Floats
    # (side, firm's key) -> its mean index in the periods whose price lies in each step
    mean_index: dict[tuple[int, str], Floats] = field(default_factory=dict)

    def step_of(self, prices: Floats | float) -> Ints:
        """The step, from 0, that holds each price. A cut belongs to the step above it."""
        above = np.searchsorted(self.cuts, np.asarray(prices) + PRICE_EPSILON, side="right")
        return np.clip(above - 1, 0, max(len(self.cuts) - 2, 0))


def quantile_cuts(prices: Floats, counts: Floats, quantiles: int) -> Floats:
    """Cuts into equal groups of prices that each occur `counts` times. Equal cuts collapse."""
    if not len(prices):
        return prices
    order = np.argsort(prices, kind="stable")
    prices, ends = prices[order], np.cumsum(counts[order])
    rank = np.linspace(0, ends[-1] - 1, quantiles + 1)
    lower, upper = (prices[np.searchsorted(ends, edge(rank), side="right")] for edge in (np.floor, np.ceil))
    return np.unique(lower + (upper - lower) * (rank - np.floor(rank)))
