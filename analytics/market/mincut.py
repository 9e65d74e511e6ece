"""Which zones stay short of power once the grid has carried all it can."""

import numpy as np

from analytics.market.compiled import Flags, Floats, Ints, kernel

_SPENT_MW = 1e-10


@kernel
def route(need: Floats, capacity: Floats, nodes: Ints, flow: Floats, short: Flags) -> None:
    """Maximum flow from nodes with spare power (negative `need`) to nodes in need, within `nodes`.

    Leaves the unmet need in `need` and the net flows in `flow`. `short` marks the smallest side
    of a minimum cut: the nodes still in need, and those that could pass them more power.
    """
    for a in nodes:
        for b in nodes:
            flow[a, b] = 0.0
    toward = np.empty(len(need), np.int64)
    queue = np.empty(len(need), np.int64)
    while True:
        head = tail = 0
        for a in nodes:
            short[a] = need[a] > _SPENT_MW
            toward[a] = -1
            if short[a]:
                queue[tail] = a
                tail += 1
        donor = -1
        while head < tail and donor < 0:
            b = queue[head]
            head += 1
            for a in nodes:
                if not short[a] and capacity[a, b] - flow[a, b] > _SPENT_MW:
                    short[a] = True
                    toward[a] = b
                    queue[tail] = a
                    tail += 1
                    if need[a] < -_SPENT_MW:
                        donor = a
                        break
        if donor < 0:
            return
        amount = -need[donor]
        a = donor
        while toward[a] >= 0:
            amount = min(amount, capacity[a, toward[a]] - flow[a, toward[a]])
            a = toward[a]
        amount = min(amount, need[a])
        need[a] -= amount
        need[donor] += amount
        a = donor
        while toward[a] >= 0:
            flow[a, toward[a]] += amount
            flow[toward[a], a] -= amount
            a = toward[a]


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
