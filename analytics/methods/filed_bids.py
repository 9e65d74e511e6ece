"""A day's bids as their bidders filed them: blocks at their own price and size, whether or not they were accepted."""

import numpy as np
import pandas as pd

from analytics.market.auction import Auction
from analytics.market.book import Book
from analytics.market.compiled import Floats
from analytics.methods.market_day import MarketDay

_SHARED_FIELDS = ("sell", "zone", "firm", "unit", "row", "quantity")


def _accepted(auction: Auction) -> Floats:
    """The published outcome where there is one, else the recomputed."""
    awarded = auction.bids.awarded
    if auction.obstacle or auction.zonal.obstacle:
        return awarded
    return np.where(np.isnan(awarded), auction.zonal.outcome.accepted[: len(awarded)], awarded)


def _blocks(book: Book) -> pd.DataFrame:
    blocks = book.blocks
    columns = {name: getattr(blocks, name) for name in (*_SHARED_FIELDS, "period", "price")}
    return pd.DataFrame(columns).assign(accepted=blocks.awarded, bilateral=False, block=True)


def filed_bids(day: MarketDay) -> pd.DataFrame:
    """One row for each bid and period. Periods count from 0; zones, firms and units are the book's codes.

    `zone_price` is the published price, or the recomputed one where there is none.
    """
    book, bids = day.book, day.book.bids
    accepted, zone_prices = np.full(len(bids.price), np.nan), book.published.copy()
    for auction in day.all_auctions:
        accepted[book.offsets[auction.index] : book.offsets[auction.index + 1]] = _accepted(auction)
        unpublished = np.isnan(auction.published)
        if unpublished[auction.bids.zone].any():
            zone_prices[auction.index, unpublished] = auction.zonal.prices[unpublished]
    period = np.repeat(np.arange(len(book.offsets) - 1), np.diff(book.offsets))
    columns = {name: getattr(bids, name) for name in (*_SHARED_FIELDS, "price", "bilateral", "block")}
    simple = pd.DataFrame(columns).assign(period=period, accepted=accepted)[~bids.block]
    rows = pd.concat([simple, _blocks(book)], ignore_index=True)
    return rows.assign(zone_price=zone_prices[rows["period"], rows["zone"]])
