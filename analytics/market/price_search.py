"""Finds each node's clearing price without sorting the bids.

Raising the price past any bid, sell or buy, lowers its node's excess demand by the bid's quantity.
At a trial price a minimum cut of the excess demands tells which nodes clear above it. Each side
of the cut is then a smaller market of the same kind, so the bids are narrowed down as in quickselect.
"""

import numpy as np

from analytics.market.compiled import Flags, Floats, Ints, kernel
from analytics.market.mincut import SPENT_MW, route, split


@kernel
def clearing_prices(
    all_prices: Floats, all_quantities: Floats, all_nodes: Ints, demand: Floats, capacity: Floats, dust: float
) -> tuple[Floats, bool]:
    """For each node, the lowest bid price above which it is no longer short; and whether dust decided any."""
    count = len(demand)
    price, quantity, node = all_prices.copy(), all_quantities.copy(), all_nodes.copy()
    need, passed, unmet, result = demand.copy(), np.empty(count), np.empty(count), np.empty(count)
    nodes, flow, short = np.empty(count, np.int64), np.empty((count, count)), np.empty(count, np.bool_)
    for at in range(count):
        nodes[at] = at
        result[at] = np.inf
    # A market is a run of `nodes`, and the run of the bids that may still set their prices.
    markets = np.empty((count + 1, 4), np.int64)
    pending = _push(markets, 0, 0, count, 0, len(price))
    draw, tied = 0, False
    while pending:
        pending -= 1
        first_node, end_node = markets[pending, 0], markets[pending, 1]
        first_bid, end_bid = markets[pending, 2], markets[pending, 3]
        group = nodes[first_node:end_node]
        prices, sizes, owners = price[first_bid:end_bid], quantity[first_bid:end_bid], node[first_bid:end_bid]

        for at in group:
            passed[at] = 0.0
        trial = -np.inf  # the first trial, below every bid, finds the nodes that have no price
        if draw:
            trial = _median_of_three(prices, draw)
            _add_up_to(trial, prices, sizes, owners, passed)
        short_without_dust = _mark_short(group, need, passed, -dust, capacity, unmet, flow, short)
        tied |= _mark_short(group, need, passed, dust, capacity, unmet, flow, short) != short_without_dust

        end_dearer = first_node + split(group, short, capacity, need, flow)
        for at in group:
            if short[at]:
                need[at] -= passed[at]
            else:
                result[at] = trial
        above, below = len(prices), 0
        if draw or end_dearer < end_node:
            above, below = _narrow(prices, sizes, owners, short, trial, first_node < end_dearer < end_node)
        end_above = first_bid + above
        if above:
            pending = _push(markets, pending, first_node, end_dearer, first_bid, end_above)
        if below:
            pending = _push(markets, pending, end_dearer, end_node, end_above, end_above + below)
        draw = _next_draw(draw)
    return result, tied


@kernel
def _push(markets: Ints, pending: int, first_node: int, end_node: int, first_bid: int, end_bid: int) -> int:
    markets[pending, 0], markets[pending, 1] = first_node, end_node
    markets[pending, 2], markets[pending, 3] = first_bid, end_bid
    return pending + 1


@kernel
def _next_draw(draw: int) -> int:
    """Lehmer's generator: random enough for pivots, and the same in every run."""
    return (draw + 1) * 48271 % 2147483647 + 1


@kernel
def _median_of_three(price: Floats, draw: int) -> float:
    count = len(price)
    first, second, third = price[draw % count], price[draw // 7 % count], price[draw // 53 % count]
    return max(min(first, second), min(max(first, second), third))


@kernel
def _add_up_to(trial: float, price: Floats, quantity: Floats, node: Ints, totals: Floats) -> None:
    """Add to each node's total its MW at or below the trial price."""
    for bid in range(len(price)):
        totals[np.uint32(node[bid])] += quantity[bid] * np.float64(price[bid] <= trial)


@kernel
def _mark_short(
    group: Ints, need: Floats, passed: Floats, tilt: float, capacity: Floats, unmet: Floats, flow: Floats, short: Flags
) -> int:
    """Mark and count the nodes that stay short at the trial price, each needing `tilt` MW more."""
    if len(group) == 1:  # most markets are one node, which needs no search for routes
        short[group[0]] = need[group[0]] - passed[group[0]] + tilt > SPENT_MW
        return int(short[group[0]])
    for at in group:
        unmet[at] = need[at] - passed[at] + tilt
    route(unmet, capacity, group, flow, short)
    count = 0
    for at in group:
        count += short[at]
    return count


@kernel
def _narrow(price: Floats, quantity: Floats, node: Ints, short: Flags, trial: float, mixed: bool) -> tuple[int, int]:
    """Move to the front the short nodes' bids above the trial price, then the others' below it, and count each.

    Each bid is written whether or not it is kept, which is faster than a branch that cannot be predicted.
    """
    kept = np.uint64(0)
    for bid in range(len(price)):
        its_price, its_size, its_node = price[bid], quantity[bid], node[bid]
        price[kept], quantity[kept], node[kept] = its_price, its_size, its_node
        may_set_price = (its_price != trial) & ((its_price > trial) == short[np.uint32(its_node)])
        kept += np.uint64(may_set_price)
    above = np.uint64(0)
    if mixed:
        for bid in range(np.int64(kept)):
            its_price, its_size, its_node = price[bid], quantity[bid], node[bid]
            price[bid], quantity[bid], node[bid] = price[above], quantity[above], node[above]
            price[above], quantity[above], node[above] = its_price, its_size, its_node
            above += np.uint64(its_price > trial)
    elif kept > 0 and price[0] > trial:
        above = kept
    return int(np.int64(above)), int(np.int64(kept) - np.int64(above))
