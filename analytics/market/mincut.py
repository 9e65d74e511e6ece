"""Which zones stay short of power once the grid has carried all it can."""

import numpy as np

from analytics.market.compiled import Flags, Floats, Ints, kernel

SPENT_MW = 1e-10
_NONE = -1


@kernel
def route(need: Floats, capacity: Floats, nodes: Ints, flow: Floats, short: Flags) -> None:
    """Maximum flow from nodes with spare power (negative `need`) to nodes in need, within `nodes`.

    Leaves the unmet need in `need` and the net flows in `flow`. `short` marks the smallest side
    of a minimum cut: the nodes still in need, and those that could pass them more power.
    """
    for source in nodes:
        for target in nodes:
            flow[source, target] = 0.0
    toward, queue = np.empty(len(need), np.int64), np.empty(len(need), np.int64)
    while True:
        donor = _nearest_donor(need, capacity, nodes, flow, short, toward, queue)
        if donor == _NONE:
            return
        _send(donor, toward, need, capacity, flow)


@kernel
def _nearest_donor(
    need: Floats, capacity: Floats, nodes: Ints, flow: Floats, reached: Flags, toward: Ints, queue: Ints
) -> int:
    """Search outwards from the nodes in need, along lines with room, for one with spare power.

    `toward` is left with each reached node's next step back to a node in need.
    """
    searched = queued = 0
    for node in nodes:
        reached[node] = need[node] > SPENT_MW
        toward[node] = _NONE
        if reached[node]:
            queue[queued] = node
            queued += 1
    while searched < queued:
        target = queue[searched]
        searched += 1
        for source in nodes:
            if not reached[source] and capacity[source, target] - flow[source, target] > SPENT_MW:
                reached[source] = True
                toward[source] = target
                if need[source] < -SPENT_MW:
                    return source
                queue[queued] = source
                queued += 1
    return _NONE


@kernel
def _send(donor: int, toward: Ints, need: Floats, capacity: Floats, flow: Floats) -> None:
    """As much as the donor can spare, the lines on the way can carry, and the node at the end needs."""
    amount, node = -need[donor], donor
    while toward[node] != _NONE:
        amount = min(amount, capacity[node, toward[node]] - flow[node, toward[node]])
        node = toward[node]
    amount = min(amount, need[node])
    need[node] -= amount
    need[donor] += amount
    node = donor
    while toward[node] != _NONE:
        flow[node, toward[node]] += amount
        flow[toward[node], node] -= amount
        node = toward[node]


@kernel
def split(nodes: Ints, short: Flags, capacity: Floats, need: Floats, flow: Floats) -> int:
    """Put the short nodes first, fill the lines into them, and return how many they are."""
    count = 0
    for index in range(len(nodes)):
        if short[nodes[index]]:
            nodes[count], nodes[index] = nodes[index], nodes[count]
            count += 1
    for importer in nodes[:count]:
        for exporter in nodes[count:]:
            limit = capacity[exporter, importer]
            need[importer] -= limit
            need[exporter] += limit
            flow[exporter, importer] = limit
            flow[importer, exporter] = -limit
    return count
