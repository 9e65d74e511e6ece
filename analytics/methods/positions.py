"""What each firm bid and won in an area. Arrays run over [side, firm], buyers first."""

from typing import NamedTuple

import numpy as np

from analytics.market.auction import OK, Area
from analytics.market.book import Book
from analytics.market.compiled import Flags, Floats, Ints, brief_kernel
from analytics.settings import Settings

BUY, SELL = 0, 1
SIDES = ("buy", "sell")


class Positions(NamedTuple):
    """MW. The last entry on each side is the volume that belongs to no firm."""

    offered: Floats
    cleared: Floats
    contracted: Floats


@brief_kernel
def _sum_positions(quantity: Floats, accepted: Floats, sell: Flags, firm: Ints, bilateral: Flags, firms: int) -> Floats:
    totals = np.zeros((3, 2, firms + 1))
    for bid in range(len(quantity)):
        side, owner = np.int64(sell[bid]), firm[bid]
        totals[0, side, owner] += quantity[bid]
        totals[1, side, owner] += accepted[bid]
        totals[2, side, owner] += accepted[bid] * bilateral[bid]
    return totals


def positions(area: Area, firms: int) -> Positions:
    """Where the area cannot be cleared, the published awards stand in; NaN if there are none."""
    bids, accepted = area.bids, area.accepted
    if area.status != OK:
        accepted = np.nan_to_num(bids.awarded)
    totals = _sum_positions(bids.quantity, accepted, bids.sell, bids.firm, bids.bilateral, firms)
    if area.status != OK and np.isnan(bids.awarded).all():
        totals[1:] = np.nan
    return Positions(*totals)


def contract_cover(held: Positions, settings: Settings) -> Floats:
    """MW on which a firm gains nothing from moving the price."""
    cover = held.contracted + settings.hedged_share * held.cleared
    return (cover + held.cleared[::-1] if settings.net_purchases else cover)[:, :-1].copy()


def strategic_firms(book: Book, settings: Settings) -> Flags:
    """The firms whose mark-ups and mark-downs a counterfactual removes."""
    if settings.strategic_firms:
        chosen = np.tile(book.firms_named(settings.strategic_firms), (2, 1))
    else:
        shares = np.array([book.offered_shares(sell=False), book.offered_shares(sell=True)])
        chosen = (shares >= settings.strategic_share - 1e-12) & (shares > 0)
    return chosen & ~book.firms_named(settings.price_takers)
