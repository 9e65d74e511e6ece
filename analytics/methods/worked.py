"""Tiny markets for the worked examples in the methods' docstrings."""

from collections.abc import Sequence

import numpy as np

from analytics.market.auction import NATIONAL, Area, Cleared
from analytics.market.book import Bids, extra_bids
from analytics.market.network import merged

Step = tuple[int, float, float]  # firm, €/MWh, MW


def worked_bids(offers: Sequence[Step], purchases: Sequence[Step] = ()) -> Bids:
    """Bids in one zone. Firms are numbered from 0, and each bid is a unit of its own."""
    firm, price, quantity = np.array([*offers, *purchases]).T
    position = np.arange(len(firm))
    bids = extra_bids(price.copy(), quantity.copy(), True, np.zeros(len(firm), int), unit=position)
    return bids._replace(sell=position < len(offers), firm=firm.astype(np.int32), adjustable=np.ones(len(firm), bool))


def worked_market(offers: Sequence[Step], purchases: Sequence[Step], net_import: float = 0.0) -> Area:
    """One zone, cleared.

    >>> area = worked_market([(0, 20, 60), (1, 50, 60)], [(2, 90, 100)])
    >>> area.price, area.accepted.tolist()
    (50.0, [60.0, 40.0, 100.0])
    """
    grid = merged(np.zeros(1, np.int32), np.array([net_import]))
    return Area(NATIONAL, np.ones(1, bool), Cleared(worked_bids(offers, purchases), grid, NATIONAL))
