"""The prices that accepted bids were paid, which stand in for published prices that are not loaded."""

from datetime import date

import numpy as np

from analytics.market.book import Bids
from analytics.market.compiled import Flags, Floats, Ints, kernel
from analytics.market.profile import Profile
from analytics.store.published import Prices
from analytics.store.stored_bids import StoredBids


def with_awarded_prices(published: Prices, stored: StoredBids, bids: Bids, day: date, profile: Profile) -> Prices:
    """Accepted offers carry their zone's price. So do purchases, but until 2025 consumers' carry the PUN."""
    paid = stored.numbers("awarded_price")
    accepted = (bids.awarded > 0) | (np.isnan(bids.awarded) & (paid != 0))
    telling = accepted & np.isfinite(paid) & ~bids.block
    if stored.spans is not None:
        telling &= stored.spans == 1  # a longer bid is paid the mean of its periods
    if not telling.any():
        return published
    pays_pun = bids.consumer if profile.pays_pun_on(day) else np.zeros(len(paid), bool)
    periods, zones = published.zonal.shape
    cell, zonal = stored.period * zones + bids.zone, published.zonal
    for side in (telling & bids.sell, telling & ~bids.sell & ~pays_pun):
        zonal = np.where(np.isnan(zonal), _usual(cell, paid, side, periods * zones).reshape(periods, zones), zonal)
    pun = np.where(np.isnan(published.pun), _usual(stored.period, paid, telling & pays_pun, periods), published.pun)
    return Prices(zonal, pun, published.national)


def _usual(cell: Ints, values: Floats, counted: Flags, count: int) -> Floats:
    """The median of the values in each cell, so that one odd row does not stand for a published price."""
    lowest, highest = _extremes(cell, values, counted, count)
    for odd in np.flatnonzero(lowest < highest):
        lowest[odd] = np.quantile(values[counted & (cell == odd)], 0.5, method="lower")
    return np.where(np.isfinite(lowest), lowest, np.nan)


@kernel
def _extremes(cell: Ints, values: Floats, counted: Flags, count: int) -> tuple[Floats, Floats]:
    lowest, highest = np.full(count, np.inf), np.full(count, -np.inf)
    for row in range(len(cell)):
        if counted[row]:
            lowest[cell[row]] = min(lowest[cell[row]], values[row])
            highest[cell[row]] = max(highest[cell[row]], values[row])
    return lowest, highest
