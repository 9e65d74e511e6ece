"""Whether each zone's published price comes out when its bids are cleared again."""

from typing import NamedTuple

import numpy as np

from analytics.market.auction import Auction
from analytics.market.compiled import Floats, Ints
from analytics.market.network import same_price

STATUSES = (
    *("reproduced", "within_overlap", "differs", "not_published", "no_crossing"),
    *("no_bids", "no_demand", "no_supply", "no_net_import"),
)
_REPRODUCED, _WITHIN_OVERLAP, _DIFFERS, _NOT_PUBLISHED, _NO_CROSSING = range(5)


class Compared(NamedTuple):
    """By zone."""

    low: Floats  # every price from `low` to `high` clears the zone
    high: Floats
    reproduced: Floats  # 1, 0, or NaN where there is nothing to compare
    status: Ints


def compare_prices(auction: Auction, zones: Ints) -> Compared:
    cleared, published = auction.recomputed, auction.published[zones]
    node, price = cleared.grid.node[zones], cleared.prices[zones]
    no_price = np.isnan(price)
    low = np.where(no_price, np.nan, cleared.outcome.low[node])
    high = np.where(no_price, np.nan, cleared.outcome.high[node])
    same = same_price(price, published)
    # Each line overrules those above it.
    status = np.full(len(zones), _DIFFERS)
    status[(low <= published) & (published <= high)] = _WITHIN_OVERLAP
    status[same] = _REPRODUCED
    status[np.isnan(published)] = _NOT_PUBLISHED
    status[no_price] = STATUSES.index(cleared.obstacle) if cleared.obstacle else _NO_CROSSING
    return Compared(low, high, np.where(status <= _DIFFERS, same, np.nan), status)
