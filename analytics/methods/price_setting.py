"""Which bids set an area's price."""

import numpy as np

from analytics.market.auction import Area
from analytics.market.compiled import DUST_MW, PRICE_EPSILON, Flags


def price_setters(area: Area) -> Flags:
    """The area's accepted bids, on either side, whose price is the area's. None on a vertical overlap."""
    at_the_price = np.abs(area.bids.price - area.price) <= PRICE_EPSILON
    return at_the_price & (area.accepted > DUST_MW)
