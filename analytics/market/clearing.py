"""Exact uniform-price clearing of one period, on one node or on a grid with loops.

The prices are the duals of the welfare-maximising programme. Where a range of prices clears a node its
price is the middle, and where a range of quantities does the quantity is the largest.
"""

from typing import NamedTuple

import numpy as np

from analytics.market.allocation import allocate, trading_nodes
from analytics.market.compiled import DUST_MW, Flags, Floats, Ints, kernel
from analytics.market.price_search import clearing_prices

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


def _as_kernel_input(array: np.ndarray, dtype: type) -> np.ndarray:
    return array if array.dtype == dtype and array.flags.carray else np.array(array, dtype, order="C")


@kernel
def clear_zones(
    price: Floats, quantity: Floats, sell: Flags, zone: Ints, node_of: Ints, injection: Floats, capacity: Floats
) -> tuple[tuple[Floats, Floats, Floats, Floats, Floats], Floats]:
    """`clear` for bids that name zones. Beside the outcome come three rows by zone: MW bought, MW sold, price."""
    # An unsigned index, here and in the other kernels, spares Numba's test for a negative one.
    node = np.empty(len(zone), np.int32)
    for bid in range(len(zone)):
        node[bid] = node_of[np.uint32(zone[bid])]
    outcome = _clear(price, quantity, sell, node, injection, capacity)
    node_price, _, _, accepted, _ = outcome
    by_zone = np.zeros((3, len(node_of)))
    for bid in range(len(zone)):
        by_zone[np.uint8(sell[bid]), np.uint32(zone[bid])] += accepted[bid]
    for index in range(len(node_of)):
        by_zone[2, index] = node_price[node_of[index]]
    return outcome, by_zone


@kernel
def _clear(
    price: Floats, quantity: Floats, sell: Flags, node: Ints, injection: Floats, capacity: Floats
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    need = _need_below_every_bid(quantity, sell, node, injection)
    # Dust tips exact ties one way or the other, which gives the two ends of a vertical overlap.
    low, tied = clearing_prices(price, quantity, node, need, capacity, -DUST_MW)
    high = low
    if tied:
        high, _ = clearing_prices(price, quantity, node, need, capacity, DUST_MW)
    node_price = _middle(low, high, price)
    accepted, flow = allocate(price, quantity, sell, node, injection, capacity, node_price)
    trading = trading_nodes(accepted, node, capacity)
    for at in range(len(node_price)):
        if not (trading[at] and _is_bounded(low[at], high[at])):
            node_price[at] = np.nan
    return node_price, low, high, accepted, flow


@kernel
def _need_below_every_bid(quantity: Floats, sell: Flags, node: Ints, injection: Floats) -> Floats:
    """Each node's excess demand at a price at which every buyer buys and nobody sells."""
    need = np.empty(len(injection))
    for at in range(len(injection)):
        need[at] = -injection[at]
    # The loops over bids multiply where they could branch: sides and prices come in no order.
    for bid in range(len(quantity)):
        need[np.uint32(node[bid])] += quantity[bid] * (not sell[bid])
    return need


@kernel
def _is_bounded(low: float, high: float) -> bool:
    return -np.inf < low <= high < np.inf


@kernel
def _middle(low: Floats, high: Floats, bid_prices: Floats) -> Floats:
    """The middle of each node's range. One with no end gets one beyond every bid, so that it can be allocated."""
    beyond = np.inf
    for at in range(len(low)):
        if not _is_bounded(low[at], high[at]):
            beyond = 1.0
            for price in bid_prices:
                beyond = max(beyond, abs(price) + 1)
            break
    middle = np.empty(len(low))
    for at in range(len(low)):
        lowest = min(max(low[at], -beyond), beyond)
        highest = min(max(high[at], -beyond), beyond)
        middle[at] = (lowest + highest) / 2
    return middle
