"""A seller's residual demand and a buyer's residual supply, in one area or across the grid."""

from typing import NamedTuple

import numpy as np

from analytics.market.auction import Area
from analytics.market.compiled import PRICE_EPSILON, Flags, Floats, Ints, brief_kernel, kernel
from analytics.market.mincut import route


class Residual(NamedTuple):
    """The market that the firms of an area face."""

    price: Floats
    quantity: Floats
    sell: Flags
    firm: Ints
    node: Ints
    injection: Floats
    capacity: Floats
    home: Flags  # [side, firm, node]: where in the area the firm bids

    def at(self, price: float) -> Floats:
        """MW left for each [side, firm] at a price."""
        excess, own = excess_at(price, *self[:6], self.home.shape[1])
        if len(excess) == 1:
            return own[:, :, 0] + np.array([[-excess[0]], [excess[0]]])
        return _across_grid(excess, own, self.capacity, self.home)

    def curves(self, side: int, firms: list[int], prices: Floats) -> Floats:
        """[price, firm] for a few firms, without the cost of routing the grid for all."""
        home = np.zeros_like(self.home)
        home[side, firms] = self.home[side, firms]
        few = self._replace(home=home)
        return np.array([few.at(float(price))[side, firms] for price in prices])


def residual_of(area: Area, firms: int, *, on_grid: bool) -> Residual:
    """With `on_grid` the other zones respond as far as the lines let them; without, the net import is fixed."""
    if not on_grid:
        bids = area.bids
        alone = np.zeros(len(bids.price), np.int32), np.array([area.net_import]), np.zeros((1, 1))
        return Residual(bids.price, bids.quantity, bids.sell, bids.firm, *alone, np.ones((2, firms, 1), bool))
    bids, grid, own = area.cleared.bids, area.cleared.grid, area.bids
    home = np.zeros((2, firms + 1, len(grid.injection)), bool)
    home[own.sell.astype(int), own.firm, grid.node[own.zone]] = True
    return Residual(
        bids.price, bids.quantity, bids.sell, bids.firm, grid.node[bids.zone], *grid[1:], home[:, :-1].copy()
    )


@brief_kernel
def excess_at(
    at: float, price: Floats, quantity: Floats, sell: Flags, firm: Ints, node: Ints, injection: Floats, firms: int
) -> tuple[Floats, Floats]:
    """Each node's D(p) − S(p) − net import, and each firm's own part of D and S there."""
    excess, own = np.empty(len(injection)), np.zeros((2, firms + 1, len(injection)))
    for a in range(len(injection)):
        excess[a] = -injection[a]
    for bid in range(len(price)):
        sign = 1.0 - 2.0 * sell[bid]
        standing = quantity[bid] * np.float64(sign * (price[bid] - at) >= -PRICE_EPSILON)
        excess[np.uint32(node[bid])] += sign * standing
        own[np.uint8(sell[bid]), firm[bid], np.uint32(node[bid])] += standing
    return excess, own[:, :firms].copy()


@kernel
def demand_on_home(excess: Floats, capacity: Floats, home: Flags) -> float:
    """The home nodes' excess demand, plus what the rest of the grid would take from them at the price.

    That is the need left unmet if the home nodes may only import, less that left if they may only
    export. On two zones it is RD_A + clip(RD_B, −T_BA, T_AB), equation (1) of the 2016 paper.
    """
    count = len(excess)
    nodes, need = np.arange(count), np.empty(count)
    flow, short = np.empty((count, count)), np.empty(count, np.bool_)
    ample = capacity.sum() + 1
    total = 0.0
    for direction in (1.0, -1.0):
        for a in range(count):
            need[a] = direction * ample if home[a] else excess[a]
            total += excess[a] - ample if home[a] and direction > 0 else 0.0
        route(need, capacity, nodes, flow, short)
        for a in range(count):
            total += direction * max(need[a], 0.0)
    return total


@kernel
def _across_grid(excess: Floats, own: Floats, capacity: Floats, home: Flags) -> Floats:
    result = np.zeros(home.shape[:2])
    for side in range(2):
        sign = 2.0 * side - 1
        for firm in range(home.shape[1]):
            if home[side, firm].any():
                result[side, firm] = sign * demand_on_home(excess + sign * own[side, firm], capacity, home[side, firm])
    return result
