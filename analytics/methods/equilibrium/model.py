"""The equilibrium of firms with conjectures, and the bids that bring it about (CV §3.3 and §3.4)."""

from dataclasses import dataclass

import numpy as np

from analytics.errors import InputError
from analytics.market.compiled import Floats

_HIGHEST_PRICE = 1e9


class NoEquilibriumError(InputError):
    """The conditions of the model have no solution."""


@dataclass(frozen=True)
class LinearDemand:
    """ρ = intercept + slope × P, one for each hour."""

    intercept: Floats
    slope: Floats

    def quantity(self, price: Floats) -> Floats:
        return np.maximum((price - self.intercept) / self.slope, 0)

    def steepness(self, price: Floats) -> Floats:
        return -self.slope

    def bounds(self, lowest_cost: float) -> tuple[Floats, Floats]:
        return np.minimum(self.intercept, lowest_cost) - 1, self.intercept


@dataclass(frozen=True)
class ElasticDemand:
    """P = load × (ρ / reference)^elasticity, one for each hour."""

    load: Floats
    reference: Floats
    elasticity: Floats

    def quantity(self, price: Floats) -> Floats:
        return self.load * (price / self.reference) ** self.elasticity

    def steepness(self, price: Floats) -> Floats:
        return -price / (self.elasticity * self.quantity(price))

    def bounds(self, lowest_cost: float) -> tuple[Floats, Floats]:
        return np.full(len(self.load), 1 / _HIGHEST_PRICE), np.full(len(self.load), _HIGHEST_PRICE)


Demand = LinearDemand | ElasticDemand


def solve(demand: Demand, beta: Floats, gamma: Floats, capacity: Floats, cv: Floats) -> tuple[Floats, Floats]:
    """Each hour's price, and the outputs [hour, firm], at which ρ + P·ρ′·(1 + CV) − MC(P) = 0.

    A firm at 0 or at its capacity meets the condition as an inequality.
    """

    def response(price: Floats) -> Floats:
        return 2 * gamma + demand.steepness(price)[:, None] * (1 + cv)

    def outputs(price: Floats) -> Floats:
        margin, rate = price[:, None] - beta, response(price)
        return np.where(rate > 0, np.clip(margin / np.where(rate > 0, rate, 1), 0, capacity), (margin > 0) * capacity)

    low, high = demand.bounds(float(beta.min()))
    for failed, cause in (
        (
            outputs(high).sum(axis=1) < demand.quantity(high),
            "demand is so inelastic that the firms gain by raising the price without end;"
            " make it more elastic, add firms or lower their CV",
        ),
        (outputs(high).sum(axis=1) <= 0, "the highest price that demand pays is below every firm's cost"),
    ):
        if failed.any():
            raise NoEquilibriumError(f"no equilibrium in hour {failed.argmax() + 1}: {cause}")
    for _ in range(110):
        middle = (low + high) / 2
        short = outputs(middle).sum(axis=1) < demand.quantity(middle)
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    # Price takers with flat costs jump at the price, and share what is left pro rata.
    below, above = outputs(low), outputs(high)
    jump = (above - below).sum(axis=1)
    share = np.clip((demand.quantity(high) - below.sum(axis=1)) / np.where(jump > 0, jump, 1), 0, 1)
    output = below + share[:, None] * (above - below)
    gain = (high[:, None] - beta - response(high) * output) / np.maximum(np.abs(high[:, None]), 1)
    failed = (((gain > 1e-6) & (output < capacity - 1e-6)) | ((gain < -1e-6) & (output > 1e-6))).any(axis=1)
    if failed.any():
        cause = "a CV below −1 makes a firm's profit rise ever faster with its output"
        raise NoEquilibriumError(f"no equilibrium in hour {failed.argmax() + 1}: {cause}")
    return high, output


def strategic_bid(price: Floats | float, beta: Floats, gamma: Floats, output: Floats) -> tuple[Floats, Floats]:
    """β_st = ρ − 2γP and ξ_st = ρ / (β + 2γP). A unit that costs nothing has no multiplier."""
    marginal_cost = beta + 2 * gamma * output
    return price - 2 * gamma * output, price / np.where(marginal_cost > 0, marginal_cost, np.nan)


def implied_cv(price: float, marginal_cost: float, output: float, steepness: float) -> float:
    """The conjecture under which an output is the firm's best: −1 is competitive, 0 is Cournot."""
    return (price - marginal_cost) / (output * steepness) - 1
