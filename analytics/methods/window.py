"""The `window` estimator of the 2016 paper's Appendix A."""

import numpy as np

from analytics.market.compiled import DUST_MW, PRICE_EPSILON, Flags, Floats, Ints, kernel
from analytics.methods.residual import Residual, demand_on_home, excess_at

_CENT = 0.01


def window_indices(
    residual: Residual, price: float, widest: float, present: Flags, cover: Floats
) -> tuple[Floats, Floats, Flags]:
    """Net and gross indices by [side, firm], and where the curve had to be floored at 0."""
    reach = min(widest, price)  # an arc through negative prices has no elasticity
    near = np.flatnonzero(np.abs(residual.price - price) <= reach + PRICE_EPSILON)
    near = near[np.argsort(residual.price[near], kind="stable")]
    levels, first = np.unique(residual.price[near], return_index=True)
    excess, own = excess_at(price - reach - 3 * PRICE_EPSILON, *residual[:6], present.shape[1])
    steps = (residual.quantity[near], residual.sell[near], residual.firm[near], residual.node[near])
    return _indices(
        price,
        reach,
        levels,
        np.append(first, len(near)),
        steps,
        excess,
        own,
        residual.capacity,
        residual.home,
        present,
        cover,
    )


@kernel
def _indices(
    price: float,
    reach: float,
    levels: Floats,
    first: Ints,
    steps: tuple[Floats, Flags, Ints, Ints],
    excess: Floats,
    own: Floats,
    capacity: Floats,
    home: Flags,
    present: Flags,
    cover: Floats,
) -> tuple[Floats, Floats, Flags]:
    quantity, sell, bidder, node = steps
    net, gross = np.full(present.shape, np.nan), np.full(present.shape, np.nan)
    floored = np.zeros(present.shape, np.bool_)
    need = np.empty((len(levels) + 1, len(excess)))  # just below each level, and above the last
    for side in range(2):
        sign = 2.0 * side - 1
        for firm in range(present.shape[1]):
            if not present[side, firm]:
                continue
            for a in range(len(excess)):
                need[0, a] = excess[a] + sign * own[side, firm, a]
            for level in range(len(levels)):
                for a in range(len(excess)):
                    need[level + 1, a] = need[level, a]
                for bid in range(first[level], first[level + 1]):
                    if bidder[bid] != firm or sell[bid] != side:
                        need[level + 1, node[bid]] -= quantity[bid]
            prices, heights = _points(price, reach, levels, need, capacity, home[side, firm])
            gross[side, firm], floored[side, firm] = _inverse_mean_arc(prices, sign * heights)
            net[side, firm], below_zero = _inverse_mean_arc(prices, sign * heights - cover[side, firm])
            floored[side, firm] |= below_zero
    return net, gross, floored


@kernel
def _points(
    price: float, reach: float, levels: Floats, need: Floats, capacity: Floats, home: Flags
) -> tuple[Floats, Floats]:
    """The curve's steps, at half height, in the narrowest window with three steps, some on each side of the price.

    Two would not do: between the two bids that bound a price, an arc measures only their distance.
    """
    height = np.full(len(need), np.nan)
    is_step = np.zeros(len(levels), np.bool_)
    up = int(np.searchsorted(levels, price))
    down, below, above, steps, width = up - 1, False, False, 0, reach
    while down >= 0 or up < len(levels):
        upward = down < 0 or (up < len(levels) and levels[up] - price <= price - levels[down])
        level = up if upward else down
        up, down = up + upward, down - (not upward)
        distance = abs(levels[level] - price)
        if distance > width + PRICE_EPSILON:
            break
        for edge in (level, level + 1):
            if np.isnan(height[edge]):
                height[edge] = need[edge, 0] if len(home) == 1 else demand_on_home(need[edge], capacity, home)
        is_step[level] = height[level] - height[level + 1] > DUST_MW
        if is_step[level] and width == reach:
            if distance > PRICE_EPSILON:
                below, above = below or not upward, above or bool(upward)
            steps += 1
            if below and above and steps >= 3:
                width = min(np.ceil(distance / _CENT - 1e-6) * _CENT, reach)
    found = np.flatnonzero(is_step)
    if len(found) == 1:  # one step alone has no slope: spread it over the whole window
        return np.array([price - reach, price + reach]), height[found[0] : found[0] + 2]
    return levels[found], (height[found] + height[found + 1]) / 2


@kernel
def _inverse_mean_arc(prices: Floats, heights: Floats) -> tuple[float, bool]:
    """Arcs count by their width: two steps a cent apart would otherwise drown all the others."""
    total, width, floored = 0.0, 0.0, False
    for point in range(1, len(prices)):
        first, second = max(heights[point - 1], 0.0), max(heights[point], 0.0)
        floored |= min(heights[point - 1], heights[point]) < -DUST_MW
        if first + second > DUST_MW:
            total += abs(second - first) * (prices[point] + prices[point - 1]) / (first + second)
            width += prices[point] - prices[point - 1]
    return (width / total if total > 0 else np.nan), floored
