"""What each bid gets, and what each line carries, once the prices are known."""

import numpy as np

from analytics.market.compiled import DUST_MW, Flags, Floats, Ints, kernel
from analytics.market.mincut import route, split

_BUY, _SELL = 0, 1


@kernel
def allocate(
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
    need, tied_mw = np.empty(count), np.zeros((count, 2))
    for at in range(count):
        need[at] = -injection[at]
    accepted, tied_bids, ties = np.empty(len(price)), np.empty(len(price), np.int64), 0
    for bid in range(len(price)):
        own, sign = np.uint32(node[bid]), 1.0 - 2.0 * sell[bid]  # a purchase adds to the need
        in_the_money = sign * (price[bid] - node_price[own]) > 0
        accepted[bid] = quantity[bid] * np.float64(in_the_money)
        need[own] += sign * accepted[bid]
        if price[bid] == node_price[own]:
            tied_mw[own, np.int64(sell[bid])] += quantity[bid]
            tied_bids[ties] = bid
            ties += 1
    share, flow = _shares_at_the_price(need, tied_mw, node_price, capacity)
    for bid in tied_bids[:ties]:
        accepted[bid] = quantity[bid] * share[node[bid], np.int64(sell[bid])]
    return accepted, flow


@kernel
def _shares_at_the_price(need: Floats, tied_mw: Floats, node_price: Floats, capacity: Floats) -> tuple[Floats, Floats]:
    """The accepted share of the bids at the price, by [node, side], and the flows.

    A group of nodes is split until it has one price and its lines can carry one share for all.
    """
    count = len(need)
    share, flow = np.zeros((count, 2)), np.zeros((count, count))
    nodes, short, unmet = np.empty(count, np.int64), np.empty(count, np.bool_), np.empty(count)
    for at in range(count):
        nodes[at] = at
    group_ends = np.empty(count + 1, np.int64)
    group_ends[0] = count
    first, pending = 0, 1
    while pending:
        group = nodes[first : group_ends[pending - 1]]
        _mark_dearest(group, node_price, short)
        cut = split(group, short, capacity, need, flow)
        if cut == len(group):
            _share_pro_rata(group, need, tied_mw, share, unmet)
            route(unmet, capacity, group, flow, short)
            if _shortfall(group, unmet) > DUST_MW:
                cut = split(group, short, capacity, need, flow)
        if 0 < cut < len(group):
            group_ends[pending] = first + cut
            pending += 1
        else:
            pending -= 1
            first = group_ends[pending]
    return share, flow


@kernel
def _mark_dearest(group: Ints, node_price: Floats, marks: Flags) -> None:
    dearest = -np.inf
    for at in group:
        dearest = max(dearest, node_price[at])
    for at in group:
        marks[at] = node_price[at] == dearest


@kernel
def _share_pro_rata(group: Ints, need: Floats, tied_mw: Floats, share: Floats, unmet: Floats) -> None:
    """One share for the group's buyers and one for its sellers, and what each node then still needs."""
    balance = wanted = offered = 0.0
    for at in group:
        balance += need[at]
        wanted += tied_mw[at, _BUY]
        offered += tied_mw[at, _SELL]
    sold = _share(balance + wanted, offered)
    bought = _share(offered - balance, wanted)
    for at in group:
        share[at, _BUY], share[at, _SELL] = bought, sold
        unmet[at] = need[at] + bought * tied_mw[at, _BUY] - sold * tied_mw[at, _SELL]


@kernel
def _share(room: float, bid: float) -> float:
    return min(max(room / bid, 0.0), 1.0) if bid > 0 else 0.0


@kernel
def _shortfall(group: Ints, unmet: Floats) -> float:
    total = 0.0
    for at in group:
        total += max(unmet[at], 0.0)
    return total


@kernel
def trading_nodes(accepted: Floats, node: Ints, capacity: Floats) -> Flags:
    """The nodes that are linked to at least one accepted bid."""
    count = len(capacity)
    trading = np.zeros(count, np.bool_)
    for bid in range(len(accepted)):
        trading[np.uint32(node[bid])] |= accepted[bid] > DUST_MW
    spreading = True
    while spreading:
        spreading = False
        for at in range(count):
            for other in range(count):
                if trading[at] and not trading[other] and capacity[at, other] + capacity[other, at] > 0:
                    trading[other] = spreading = True
    return trading
