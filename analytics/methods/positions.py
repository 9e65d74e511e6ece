"""What each firm bid and won in an area, and how much of it is covered by contracts.

    cover = cleared bilateral MW + hedged share × cleared MW (+ what it clears on the other side)      [MW]

Source: 2022 §4.1. Arrays run over [side, firm], buyers first.

>>> from analytics.methods.worked import worked_market
>>> held = positions(worked_market([(0, 20, 60), (1, 50, 60)], [(0, 90, 100)]), firms=2)
>>> held.cleared[SELL].tolist()
[60.0, 40.0, 0.0]
>>> contract_cover(held, Settings(hedged_share=0.5))[SELL].tolist()
[30.0, 20.0]
"""

from typing import NamedTuple

import numpy as np

from analytics.market.auction import OK, Area, Auction
from analytics.market.book import Book
from analytics.market.compiled import Flags, Floats, Ints, brief_kernel
from analytics.settings import Settings

BUY, SELL = 0, 1
SIDES = ("buy", "sell")


class Positions(NamedTuple):
    """MW. The last entry on each side is the volume that belongs to no firm."""

    offered: Floats
    cleared: Floats
    contracted: Floats  # the bilateral part of `cleared`

    @property
    def sellers(self) -> Flags:
        """The firms that made an offer."""
        return self.offered[SELL, :-1] > 0


@brief_kernel
def _sum_positions(
    quantity: Floats, accepted: Floats, sell: Flags, firm: Ints, bilateral: Flags, firms: int
) -> tuple[Floats, Floats, Floats]:
    offered, cleared, contracted = np.zeros((2, firms + 1)), np.zeros((2, firms + 1)), np.zeros((2, firms + 1))
    for bid in range(len(quantity)):
        side, owner = np.int64(sell[bid]), firm[bid]  # NOBODY is -1, the last entry
        offered[side, owner] += quantity[bid]
        cleared[side, owner] += accepted[bid]
        contracted[side, owner] += accepted[bid] * bilateral[bid]
    return offered, cleared, contracted


def positions(area: Area, firms: int) -> Positions:
    """Where the area cannot be cleared, the published awards stand in; NaN if there are none."""
    bids = area.bids
    accepted = area.accepted if area.status == OK else np.nan_to_num(bids.awarded)
    held = Positions(*_sum_positions(bids.quantity, accepted, bids.sell, bids.firm, bids.bilateral, firms))
    if area.status != OK and np.isnan(bids.awarded).all():
        held.cleared[:] = held.contracted[:] = np.nan
    return held


def sales_by_zone(auction: Auction, zone: Ints) -> tuple[Floats, Floats]:
    """MW offered and sold, by [zone, firm], with `zone` the place of each bid. The last firm is nobody."""
    bids, zonal = auction.bids, auction.zonal
    cleared = zonal.obstacle is None and np.isfinite(zonal.prices).any()
    accepted = zonal.outcome.accepted if cleared else np.nan_to_num(bids.awarded)
    offered, sold = np.zeros((2, len(auction.book.zones), len(auction.book.firms) + 1))
    cell = zone[bids.sell], bids.firm[bids.sell]
    np.add.at(offered, cell, bids.quantity[bids.sell])
    np.add.at(sold, cell, accepted[bids.sell])
    return offered, sold


def contract_cover(held: Positions, settings: Settings) -> Floats:
    """MW, by [side, firm], on which a firm gains nothing from moving the price."""
    cover = held.contracted + settings.hedged_share * held.cleared
    if settings.net_purchases:
        cover += held.cleared[[SELL, BUY]]
    return cover[:, :-1].copy()


def strategic_firms(book: Book, settings: Settings) -> Flags:
    """By [side, firm]: those whose mark-ups and mark-downs a counterfactual removes."""
    if settings.strategic_firms:
        listed = book.firms_named(settings.strategic_firms)
        chosen = np.array([listed, listed])
    else:
        shares = np.array([book.offered_shares(sell=False), book.offered_shares(sell=True)])
        chosen = (shares >= settings.strategic_share - 1e-12) & (shares > 0)
    return chosen & ~book.firms_named(settings.price_takers)
