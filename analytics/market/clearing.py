"""Exact uniform-price clearing of one period, on one node or on a grid with loops.

Raising the price past any bid, sell or buy, lowers its node's excess demand by the bid's quantity.
At a trial price a minimum cut of the excess demands tells which nodes clear above it. Each side
of the cut is then a smaller market of the same kind, so the bids are narrowed down as in
quickselect and never sorted. The prices are the duals of the welfare-maximising programme.
"""

from typing import NamedTuple

import numpy as np

from analytics.market.compiled import DUST_MW, Flags, Floats, Ints, kernel
from analytics.market.mincut import route, split

_TYPES = (np.float64, np.float64, np.bool_, np.int32, np.float64, np.float64)


class Outcome(NamedTuple):
    price: Floats  # per node; NaN where the curves do not cross
    low: Floats  # per node: every price from `low` to `high` clears it
    high: Floats
    accepted: Floats  # MW per bid
    flow: Floats  # net MW from node to node


def clear(price: Floats, quantity: Floats, sell: Flags, node: Ints, injection: Floats, capacity: Floats) -> Outcome:
    """Clear bids at their nodes, given fixed net imports and transfer limits `capacity[from, to]`.

    >>> sell = np.array([True, True, False])
    >>> bids = np.array([20.0, 50.0, 90.0]), np.array([60.0, 60.0, 100.0]), sell
    >>> outcome = clear(*bids, np.zeros(3, np.int32), np.zeros(1), np.zeros((1, 1)))
    >>> outcome.price.tolist(), outcome.accepted.tolist()
    ([50.0], [60.0, 40.0, 100.0])
    """
    # One signature for the kernels, whatever the caller holds: each new one would be compiled anew.
    arrays = zip((price, quantity, sell, node, injection, capacity), _TYPES, strict=True)
    return Outcome(*_clear(*(_as_kernel_input(array, dtype) for array, dtype in arrays)))


@kernel
def clear_zones(
    price: Floats, quantity: Floats, sell: Flags, zone: Ints, node_of: Ints, injection: Floats, capacity: Floats
) -> tuple[tuple[Floats, Floats, Floats, Floats, Floats], Floats]:
    """`clear` for bids that name zones, with each zone's MW bought, MW sold and price."""
    node, by_zone = np.empty(len(zone), np.int32), np.zeros((3, len(node_of)))
    for bid in range(len(zone)):
        node[bid] = node_of[np.uint32(zone[bid])]
    outcome = _clear(price, quantity, sell, node, injection, capacity)
    for bid in range(len(zone)):
        by_zone[np.uint8(sell[bid]), np.uint32(zone[bid])] += outcome[3][bid]
    for index in range(len(node_of)):
        by_zone[2, index] = outcome[0][node_of[index]]
    return outcome, by_zone


def _as_kernel_input(array: np.ndarray, dtype: type) -> np.ndarray:
    return array if array.dtype == dtype and array.flags.carray else np.array(array, dtype, order="C")


@kernel
def _clear(
    price: Floats, quantity: Floats, sell: Flags, node: Ints, injection: Floats, capacity: Floats
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    count = len(injection)
    need = np.empty(count)
    for a in range(count):
        need[a] = -injection[a]
    # The loops over bids multiply where they could branch: sides and prices come in no order.
    for bid in range(len(price)):
        need[np.uint32(node[bid])] += quantity[bid] * (not sell[bid])
    # Dust tips exact ties one way or the other, which gives the two ends of a vertical overlap.
    low, tied = _extreme_prices(price, quantity, node, need, capacity, -DUST_MW)
    high, reach = low, 0.0
    if tied:
        high = _extreme_prices(price, quantity, node, need, capacity, DUST_MW)[0]
    middle = np.empty(count)
    for a in range(count):
        if reach == 0 and not -np.inf < low[a] <= high[a] < np.inf:
            reach = 1.0
            for bid in range(len(price)):
                reach = max(reach, abs(price[bid]) + 1)
    for a in range(count):
        middle[a] = (low[a] + high[a]) / 2
        if reach:  # some node has no price, but the others' bids must still be allocated
            middle[a] = (min(max(low[a], -reach), reach) + min(max(high[a], -reach), reach)) / 2
    accepted, flow = _allocate(price, quantity, sell, node, injection, capacity, middle)
    trading = _trading(accepted, node, capacity)
    for a in range(count):
        if not (trading[a] and -np.inf < low[a] <= high[a] < np.inf):
            middle[a] = np.nan
    return middle, low, high, accepted, flow


@kernel
def _extreme_prices(
    all_prices: Floats, all_quantities: Floats, all_nodes: Ints, demand: Floats, capacity: Floats, dust: float
) -> tuple[Floats, bool]:
    """For each node, the lowest bid price above which it is no longer short; and whether dust decided any."""
    count = len(demand)
    price, quantity, node = all_prices.copy(), all_quantities.copy(), all_nodes.copy()
    need, trial, unmet, result = demand.copy(), np.empty(count), np.empty(count), np.empty(count)
    nodes, flow, short = np.empty(count, np.int64), np.empty((count, count)), np.empty(count, np.bool_)
    for a in range(count):
        result[a], nodes[a] = np.inf, a
    # A task is a run of nodes and the run of their bids that may still set their prices.
    tasks = np.empty((count + 1, 4), np.int64)
    tasks[0, 0], tasks[0, 1], tasks[0, 2], tasks[0, 3] = 0, count, 0, len(price)
    pending, draw, tied = 1, 0, False
    while pending:
        pending -= 1
        first, last, start, stop = tasks[pending, 0], tasks[pending, 1], tasks[pending, 2], tasks[pending, 3]
        group, prices, sizes, owners = nodes[first:last], price[start:stop], quantity[start:stop], node[start:stop]
        for a in group:
            trial[a] = 0.0
        pivot = -np.inf  # the first trial, below every bid, finds the nodes that have no price
        if draw:
            pivot = _sum_to_pivot(prices, sizes, owners, draw, trial)
        shortfalls = 0
        for tilt in (-dust, dust):
            for a in group:
                unmet[a] = need[a] - trial[a] + tilt
            route(unmet, capacity, group, flow, short)
            for a in group:
                shortfalls += short[a] * (1 if tilt > 0 else -1)
        tied |= shortfalls != 0
        dearer = first + split(group, short, capacity, need, flow)
        for a in group:
            if short[a]:
                need[a] -= trial[a]
            else:
                result[a] = pivot
        middle = kept = stop
        if draw or dearer < last:
            above, below = _narrow(prices, sizes, owners, short, pivot, first < dearer < last)
            middle, kept = start + above, start + above + below
        draw = (draw + 1) * 48271 % 2147483647 + 1
        for task in ((first, dearer, start, middle), (dearer, last, middle, kept)):
            if task[2] < task[3]:
                tasks[pending, 0], tasks[pending, 1], tasks[pending, 2], tasks[pending, 3] = task
                pending += 1
    return result, tied


@kernel
def _sum_to_pivot(price: Floats, quantity: Floats, node: Ints, draw: int, totals: Floats) -> float:
    """Pick the middle of three prices, and add to each node's total its MW at or below that."""
    count = len(price)
    first, second, third = price[draw % count], price[draw // 7 % count], price[draw // 53 % count]
    pivot = max(min(first, second), min(max(first, second), third))
    for bid in range(count):
        totals[np.uint32(node[bid])] += quantity[bid] * np.float64(price[bid] <= pivot)
    return pivot


@kernel
def _narrow(price: Floats, quantity: Floats, node: Ints, short: Flags, pivot: float, mixed: bool) -> tuple[int, int]:
    """Move to the front the short nodes' bids above the pivot, then the others' below it, and count each."""
    kept = np.uint64(0)
    for bid in range(len(price)):
        at, size, a = price[bid], quantity[bid], node[bid]
        price[kept], quantity[kept], node[kept] = at, size, a
        kept += np.uint64((at != pivot) & ((at > pivot) == short[np.uint32(a)]))
    above = kept * np.uint64(kept > 0 and price[0] > pivot)
    if mixed:
        above = np.uint64(0)
        for bid in range(np.int64(kept)):
            at, size, a = price[bid], quantity[bid], node[bid]
            price[bid], quantity[bid], node[bid] = price[above], quantity[above], node[above]
            price[above], quantity[above], node[above] = at, size, a
            above += np.uint64(at > pivot)
    return int(np.int64(above)), int(np.int64(kept) - np.int64(above))


@kernel
def _allocate(
    price: Floats,
    quantity: Floats,
    sell: Flags,
    node: Ints,
    injection: Floats,
    capacity: Floats,
    node_price: Floats,
) -> tuple[Floats, Floats]:
    """Accept the largest quantity at these prices. Bids at the price share pro rata, as lines allow."""
    count = len(injection)
    need, unmet, nodes = np.empty(count), np.empty(count), np.empty(count, np.int64)
    tied, taken = np.zeros((count, 2)), np.zeros((count, 2))  # columns: buy, sell
    flow, short = np.zeros((count, count)), np.empty(count, np.bool_)
    for a in range(count):
        need[a], nodes[a] = -injection[a], a
    accepted, at_price, ties = np.empty(len(price)), np.empty(len(price), np.int64), 0
    for bid in range(len(price)):
        own, sign = np.uint32(node[bid]), 1.0 - 2.0 * sell[bid]
        accepted[bid] = quantity[bid] * np.float64(sign * (price[bid] - node_price[own]) > 0)
        need[own] += sign * accepted[bid]
        if price[bid] == node_price[own]:
            tied[own, np.int64(sell[bid])] += quantity[bid]
            at_price[ties], ties = bid, ties + 1
    ends = np.empty(count + 1, np.int64)
    first, pending, ends[0] = 0, 1, count
    while pending:
        group = nodes[first : ends[pending - 1]]
        dearest = -np.inf
        wanted = offered = balance = 0.0
        for a in group:
            dearest = max(dearest, node_price[a])
            balance, wanted, offered = balance + need[a], wanted + tied[a, 0], offered + tied[a, 1]
        for a in group:
            short[a] = node_price[a] == dearest
        cut = split(group, short, capacity, need, flow)
        if cut == len(group):
            sold = min(max((balance + wanted) / offered, 0.0), 1.0) if offered > 0 else 0.0
            bought = min(max((offered - balance) / wanted, 0.0), 1.0) if wanted > 0 else 0.0
            for a in group:
                taken[a, 0], taken[a, 1] = bought, sold
                unmet[a] = need[a] + bought * tied[a, 0] - sold * tied[a, 1]
            route(unmet, capacity, group, flow, short)
            lacking = 0.0
            for a in group:
                lacking += max(unmet[a], 0.0)
            if lacking > DUST_MW:
                cut = split(group, short, capacity, need, flow)
        if 0 < cut < len(group):
            ends[pending] = first + cut
            pending += 1
        else:
            pending -= 1
            first = ends[pending]
    for bid in at_price[:ties]:
        accepted[bid] = quantity[bid] * taken[node[bid], np.int64(sell[bid])]
    return accepted, flow


@kernel
def _trading(accepted: Floats, node: Ints, capacity: Floats) -> Flags:
    """The nodes that are linked to at least one accepted bid."""
    count = len(capacity)
    trading = np.zeros(count, np.bool_)
    for bid in range(len(accepted)):
        trading[np.uint32(node[bid])] |= accepted[bid] > DUST_MW
    spreading = True
    while spreading:
        spreading = False
        for a in range(count):
            for b in range(count):
                if trading[a] and not trading[b] and capacity[a, b] + capacity[b, a] > 0:
                    trading[b] = spreading = True
    return trading
