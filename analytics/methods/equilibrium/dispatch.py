"""Least-cost dispatch of a firm's units, and the quadratic cost curve fitted to it (CV §3.1)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analytics.lazy import cached
from analytics.market.compiled import Flags, Floats

_GRID_STEPS = 1500
_FIT_POINTS = 40
_TOLERANCE_MW = 1e-6


class CostCurve(NamedTuple):
    """α + βP + γP² in €/h, with the fit's R²."""

    alpha: float
    beta: float
    gamma: float
    r_squared: float


@dataclass(frozen=True)
class Fleet:
    """Units that cost α + βP + γP² and run at 0 or between their limits."""

    alpha: Floats
    beta: Floats
    gamma: Floats
    low: Floats
    high: Floats

    @property
    def capacity(self) -> float:
        return float(self.high.sum())

    def cost(self, output: Floats) -> float:
        return float((self.alpha * (output > 0) + self.beta * output + self.gamma * output**2).sum())

    def dispatch(self, total: float) -> Floats | None:
        """Each unit's MW, or None if no set of units can make exactly that much."""
        if total <= _TOLERANCE_MW:
            return np.zeros(len(self.high))
        if not (self.alpha.any() or self.low.any()):
            return self._share(np.ones(len(self.high), bool), total)
        # The grid only picks which units run; their outputs are then exact.
        nearest = round(total / self.capacity * _GRID_STEPS)
        choices = {tuple(self._running(step)) for step in range(nearest - 3, nearest + 4)} | {(True,) * len(self.high)}
        feasible = [
            output for running in sorted(choices) if (output := self._share(np.array(running), total)) is not None
        ]
        return min(feasible, key=self.cost, default=None)

    def _share(self, running: Flags, total: float) -> Floats | None:
        """Equal marginal costs among the running units, found exactly between the curve's kinks."""
        low, high = self.low * running, self.high * running
        if not low.sum() - _TOLERANCE_MW <= total <= high.sum() + _TOLERANCE_MW:
            return None
        kinks = np.unique([self.beta + 2 * self.gamma * low, self.beta + 2 * self.gamma * high])[:, None]
        rising = np.clip((kinks - self.beta) / np.where(self.gamma > 0, 2 * self.gamma, np.inf), low, high)
        # A unit with flat marginal cost jumps from one limit to the other at its kink.
        before = np.where(self.gamma > 0, rising, np.where(kinks > self.beta, high, low))
        after = np.where(self.gamma > 0, rising, np.where(kinks >= self.beta, high, low))
        states = np.stack([before, after], axis=1).reshape(-1, len(low))
        totals = states.sum(axis=1)
        above = int(np.clip(np.searchsorted(totals, total), 1, len(totals) - 1))
        gap = totals[above] - totals[above - 1]
        share = np.clip((total - totals[above - 1]) / gap, 0, 1) if gap > 0 else 0.0
        return states[above - 1] + share * (states[above] - states[above - 1])

    @cached
    def _commitment(self) -> list[np.ndarray]:
        """Dynamic programme over a grid of MW: each unit's best number of steps at every total."""
        step = self.capacity / _GRID_STEPS
        best = np.full(_GRID_STEPS + 1, np.inf)
        best[0], choices = 0.0, []
        for alpha, beta, gamma, low, high in zip(self.alpha, self.beta, self.gamma, self.low, self.high, strict=True):
            steps = np.arange(max(round(high / step), 1) + 1)
            cost = np.where(
                steps >= round(low / step), alpha + beta * step * steps + gamma * (step * steps) ** 2, np.inf
            )
            cost[0] = 0.0
            earlier = np.lib.stride_tricks.sliding_window_view(np.r_[np.full(steps[-1], np.inf), best], len(steps))
            options = earlier[:, ::-1] + cost
            choices.append(options.argmin(axis=1))
            best = options.min(axis=1)
        return choices

    def _running(self, steps: int) -> list[bool]:
        left, running = min(max(steps, 0), _GRID_STEPS), []
        for choice in reversed(self._commitment):
            running.append(bool(choice[left]))
            left -= choice[left]
        return running[::-1]

    def fit(self) -> CostCurve:
        """Least squares over the fleet's range, with γ ≥ 0 so that marginal cost never falls."""
        if len(self.high) == 1:
            return CostCurve(self.alpha[0], self.beta[0], self.gamma[0], 1.0)
        totals = np.linspace(self.low.min() or self.capacity / _FIT_POINTS, self.capacity, _FIT_POINTS)
        totals = np.unique(np.r_[totals, np.cumsum(np.sort(self.high)) if self.low.any() else []])
        points = [(total, self.cost(output)) for total in totals if (output := self.dispatch(total)) is not None]
        output, cost = np.array(points).T
        design = np.vander(output / self.capacity, 3, increasing=True)
        terms = np.linalg.lstsq(design, cost)[0]
        if terms[2] < 1e-9 * abs(terms[1]) or len(points) < 3:
            terms = np.append(np.linalg.lstsq(design[:, :2], cost)[0], 0.0)
        quality = 1 - np.var(cost - design @ terms) / np.var(cost) if np.var(cost) > 0 else 1.0
        return CostCurve(terms[0], terms[1] / self.capacity, terms[2] / self.capacity**2, float(quality))
