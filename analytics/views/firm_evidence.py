"""One firm's bids on one day."""

import numpy as np
import pandas as pd

from analytics.market.auction import Auction
from analytics.market.book import NOBODY, Book, total_by
from analytics.methods.market_day import MarketDay
from analytics.views.auction_evidence import filed_prices, merit_order


def largest_firm(book: Book, side: str) -> str:
    """By the MW bid. A state body comes first only if there is nobody else; empty if no firm is named."""
    shares = book.offered_shares(side == "sell")
    ranked = np.lexsort((-shares, book.state_bodies, shares == 0))
    return book.firms[ranked[0]] if shares.any() else ""


def filed_curve(auction: Auction, firm: str, side: str) -> pd.DataFrame:
    """The firm's steps as it filed them: its blocks at their own prices, the `rejected` ones among them."""
    book = auction.book
    standing, rejected = auction.bids, book.rejected_blocks_in(auction.index)
    bids = standing._replace(price=filed_prices(book, auction.index, standing)).plus(rejected)
    own = np.isin(bids.firm, [code for code, name in enumerate(book.firms) if name == firm])
    return merit_order(book, bids.take(own), side)


def units_of(day: MarketDay, firm: str) -> pd.DataFrame:
    """The firm's selling units, the largest first, with their mean MW, mean offer and cost."""
    book, count = day.book, len(day.book.units)
    offers = book.bids.take(book.bids.sell & (book.bids.firm == book.find_firm(firm)) & (book.bids.unit != NOBODY))
    units, first_offer = np.unique(offers.unit, return_index=True)
    priced_mw = offers.quantity * offers.adjustable  # a contract has no price of its own
    total_mw, total_priced_mw, total_value = (
        total_by(offers.unit, amounts, count)[units]
        for amounts in (offers.quantity, priced_mw, priced_mw * offers.price)
    )
    periods_with_bids = np.count_nonzero(np.diff(book.offsets))
    rows = pd.DataFrame(
        {
            "unit": [book.units[unit] for unit in units],
            "zone": [book.zones[zone] for zone in offers.zone[first_offer]],
            "technology": [day.technology(unit) for unit in units],
            "offered": total_mw / periods_with_bids,
            "price": total_value / np.where(total_priced_mw > 0, total_priced_mw, np.nan),
            "cost": day.unit_costs[units],
        }
    )
    return rows.sort_values("offered", ascending=False, kind="stable", ignore_index=True)
