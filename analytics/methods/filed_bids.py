"""This module lists a day's bids as they were filed. A block has its own price and size, even if it was rejected.

>>> from analytics.methods.worked import worked_day
>>> filed_bids(worked_day([(0, 20, 60), (1, 50, 60)], [(2, 90, 100)]))[["price", "quantity", "accepted", "zone_price"]]
   price  quantity  accepted  zone_price
0   20.0      60.0      60.0        50.0
1   50.0      60.0      40.0        50.0
2   90.0     100.0     100.0        50.0
"""

import numpy as np
import pandas as pd

from analytics.market.auction import Auction
from analytics.market.book import Book
from analytics.market.compiled import Floats
from analytics.methods.market_day import MarketDay

_SHARED_FIELDS = ("sell", "zone", "firm", "unit", "row", "quantity")


def _accepted(auction: Auction) -> Floats:
    """Return each bid's accepted MW: the published award if there is one, or else the recomputed one."""
    awarded = auction.bids.awarded
    if auction.obstacle or auction.zonal.obstacle:
        return awarded
    return np.where(np.isnan(awarded), auction.zonal.outcome.accepted[: len(awarded)], awarded)


def _blocks(book: Book) -> pd.DataFrame:
    blocks = book.blocks
    columns = {name: getattr(blocks, name) for name in (*_SHARED_FIELDS, "period", "price")}
    return pd.DataFrame(columns).assign(accepted=blocks.awarded, bilateral=False, block=True)


def filed_bids(day: MarketDay) -> pd.DataFrame:
    """Return one row for each bid and period, with prices in €/MWh and quantities in MW.

    Periods count from 0. Zones, firms and units are the book's codes. `zone_price` is the published price, or the
    recomputed one where there is none.
    """
    book, bids = day.book, day.book.bids
    accepted = np.full(len(bids.price), np.nan)  # MW
    zone_prices = book.published.copy()
    for auction in day.all_auctions:
        accepted[book.offsets[auction.index] : book.offsets[auction.index + 1]] = _accepted(auction)
        unpublished = np.isnan(auction.published)
        if unpublished[auction.bids.zone].any():
            zone_prices[auction.index, unpublished] = auction.zonal.prices[unpublished]
    period = book.period_of_bid
    columns = {name: getattr(bids, name) for name in (*_SHARED_FIELDS, "price", "bilateral", "block")}
    simple = pd.DataFrame(columns).assign(period=period, accepted=accepted)[~bids.block]
    rows = pd.concat([simple, _blocks(book)], ignore_index=True)
    return rows.assign(zone_price=zone_prices[rows["period"], rows["zone"]])
