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
    price, quantity, injection, capacity = (
        np.require(array, np.float64, "CW") for array in (price, quantity, injection, capacity)
    )
    sell, node = np.require(sell, np.bool_, "CW"), np.require(node, np.int32, "CW")
    return Outcome(*_clear(price, quantity, sell, node, injection, capacity))


@kernel
def _clear(
    price: Floats, quantity: Floats, sell: Flags, node: Ints, injection: Floats, capacity: Floats
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    count = len(injection)
    need = np.empty(count)
    for a in range(count):
        need[a] = -injection[a]
    below = above = 0.0
    for bid in range(len(price)):
        below, above = min(below, price[bid] - 1), max(above, price[bid] + 1)
        if not sell[bid]:
            need[node[bid]] += quantity[bid]
    # Dust tips exact ties each way, which gives the two ends of a vertical overlap.
    low = _extreme_prices(price, quantity, node, need, capacity, -DUST_MW)
    high = _extreme_prices(price, quantity, node, need, capacity, DUST_MW)
    middle = np.empty(count)
    for a in range(count):
        middle[a] = (min(max(low[a], below), above) + min(max(high[a], below), above)) / 2
    accepted, flow = _allocate(price, quantity, sell, node, injection, capacity, middle)
    trading = _trading(accepted, node, capacity)
    for a in range(count):
        if not (trading[a] and -np.inf < low[a] < np.inf and -np.inf < high[a] < np.inf):
            middle[a] = np.nan
    return middle, low, high, accepted, flow


@kernel
def _extreme_prices(
    price: Floats, quantity: Floats, node: Ints, demand: Floats, capacity: Floats, dust: float
) -> Floats:
    """For each node, the lowest bid price above which it is no longer short."""
    count = len(demand)
    need, trial, unmet, result = np.empty(count), np.empty(count), np.empty(count), np.empty(count)
    nodes, bids = np.empty(count, np.int64), np.empty(len(price), np.int64)
    flow, short = np.empty((count, count)), np.empty(count, np.bool_)
    for a in range(count):
        need[a], result[a], nodes[a] = demand[a] + dust, np.inf, a
    for bid in range(len(price)):
        bids[bid] = bid
    # A task is a run of nodes and the run of their bids that may still set their prices.
    tasks = np.empty((count + 1, 4), np.int64)
    tasks[0, 0], tasks[0, 1], tasks[0, 2], tasks[0, 3] = 0, count, 0, len(price)
    pending, pivot, draw = 1, -np.inf, 1
    while pending:
        pending -= 1
        first, last, start, stop = tasks[pending, 0], tasks[pending, 1], tasks[pending, 2], tasks[pending, 3]
        if draw > 1:
            pivot = price[bids[start + draw % (stop - start)]]
        draw = draw * 48271 % 2147483647
        group = nodes[first:last]
        for a in group:
            trial[a] = 0.0
        for bid in bids[start:stop]:
            trial[node[bid]] += quantity[bid] * (price[bid] <= pivot)
        for a in group:
            unmet[a] = need[a] - trial[a]
        route(unmet, capacity, group, flow, short)
        dearer = first + split(group, short, capacity, need, flow)
        for a in group:
            if short[a]:
                need[a] -= trial[a]
            else:
                result[a] = pivot
        kept = start
        for index in range(start, stop):
            bid = bids[index]
            bids[kept] = bid
            kept += (short[node[bid]] & (price[bid] > pivot)) | (~short[node[bid]] & (price[bid] < pivot))
        middle = start if dearer == first else kept
        if first < dearer < last:
            middle = start
            for index in range(start, kept):
                if short[node[bids[index]]]:
                    bids[middle], bids[index] = bids[index], bids[middle]
                    middle += 1
        for task in ((first, dearer, start, middle), (dearer, last, middle, kept)):
            if task[2] < task[3]:
                tasks[pending, 0], tasks[pending, 1], tasks[pending, 2], tasks[pending, 3] = task
                pending += 1
    return result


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
    accepted = np.zeros(len(price))
    for bid in range(len(price)):
        a = node[bid]
        if price[bid] == node_price[a]:
            tied[a, np.int64(sell[bid])] += quantity[bid]
        elif (price[bid] < node_price[a]) == sell[bid]:
            accepted[bid] = quantity[bid]
            need[a] += -quantity[bid] if sell[bid] else quantity[bid]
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
    for bid in range(len(price)):
        if price[bid] == node_price[node[bid]]:
            accepted[bid] = quantity[bid] * taken[node[bid], np.int64(sell[bid])]
    return accepted, flow


@kernel
def _trading(accepted: Floats, node: Ints, capacity: Floats) -> Flags:
    """The nodes that are linked to at least one accepted bid."""
    count = len(capacity)
    trading = np.zeros(count, np.bool_)
    for bid in range(len(accepted)):
        trading[node[bid]] |= accepted[bid] > DUST_MW
    spreading = True
    while spreading:
        spreading = False
        for a in range(count):
            for b in range(count):
                if trading[a] and not trading[b] and capacity[a, b] + capacity[b, a] > 0:
                    trading[b] = spreading = True
    return trading
