"""One book from OMIE's two views of an auction.

Complex conditions leave gigawatts of cheap offers unmatched, so the offered curves cross too low. The book
takes the matched rows on the accepted side of the price, and the offered rows from the price outwards.
"""

from typing import NamedTuple

import numpy as np

from analytics.market.book import NOBODY, Bids, Blocks
from analytics.market.compiled import DUST_MW, Flags, Floats, Ints
from analytics.store.filed_bids import as_blocks
from analytics.store.omie_complex import MASK_PRICE, SAME_MW, trace
from analytics.store.stored_bids import StoredBids

BLOCK, EXCLUSIVE_BLOCK = "C01", "C04"


class OmieBook(NamedTuple):
    bids: Bids  # a row that is not in the book has no quantity
    blocks: Blocks
    types_unknown: bool  # it has masked rows, and nothing says which orders exclude each other


def omie_book(stored: StoredBids, bids: Bids, filed_zone: Ints, published: Floats) -> OmieBook:
    period, matched = stored.period, stored.kind.among("matched", "exchange")
    bidder = (period.astype(np.int64) * (bids.unit.max() + 2) + bids.unit + 1) * 2 + bids.sell  # a unit's side
    cell = period * published.shape[1] + filed_zone
    price = _published_price(published)[cell]
    if np.isnan(price).any():
        price = np.where(np.isnan(price), _highest_matched(bids, cell, bidder, matched, stored.block.codes), price)
    margin = _margin(bids, price)
    inside = margin > 0
    traced = trace(bids, bidder, matched, margin, stored.block.codes)

    # A masked row keeps only what was accepted beyond the price, or was not found: it takes any price.
    takes_price = np.zeros(len(price), bool)
    takes_price[traced.masked] = True
    # An exchange with a neighbour is never offered, so it stands as matched at any price.
    matched_stands = inside | takes_price | bids.exchange
    from_matched = np.where(matched_stands, bids.quantity - traced.placed_mw, 0)
    beyond = np.where(margin == 0, bids.quantity, bids.quantity - traced.matched_mw)
    from_offered = np.where(inside, traced.matched_mw, beyond)
    surplus = traced.alternative | _surplus_exclusive(stored, bids, bidder, matched, inside)
    quantity = np.where(matched, from_matched, np.where(surplus & (traced.matched_mw == 0), 0, from_offered))
    quantity[quantity < DUST_MW] = 0

    # What was matched of an offered row at the price itself is not known.
    offered_award = np.where(inside, quantity, np.where(margin == 0, np.nan, 0))
    accepted_block = np.isfinite(traced.price_outside)
    book = bids._replace(
        price=np.where(takes_price & ~bids.sell, bids.price.max(), bids.price),
        quantity=quantity,
        awarded=np.where(matched, quantity, offered_award),
        adjustable=bids.adjustable & ~accepted_block,
        block=accepted_block,
    )
    is_block = stored.block.among(BLOCK, EXCLUSIVE_BLOCK)
    left_out = is_block & ~matched & inside & ~surplus & (quantity == 0)
    rejected_block = left_out & ~_matched_as_filed(bids, bidder, matched, left_out)
    at = np.flatnonzero(accepted_block | rejected_block)
    filed_price = np.where(accepted_block, traced.price_outside, bids.price)[at]
    blocks = as_blocks(book.take(at), period[at], filed_price, np.where(matched, quantity, bids.quantity)[at])
    return OmieBook(book, blocks, bool(traced.masked) and not stored.block.names)


def _margin(bids: Bids, price: Floats) -> Floats:
    """How far each bid lies on the accepted side of the price. With no price, none does."""
    return np.nan_to_num(np.where(bids.sell, price - bids.price, bids.price - price), nan=-np.inf)


def _published_price(published: Floats) -> Floats:
    """By period and zone, in one row. The joint zone of a coupled period has the price that its members share."""
    lowest_zone, highest_zone = np.fmin.reduce(published, axis=1), np.fmax.reduce(published, axis=1)
    shared = np.where(lowest_zone == highest_zone, lowest_zone, np.nan)
    return np.where(np.isnan(published), shared[:, None], published).ravel()


def _highest_matched(bids: Bids, cell: Ints, bidder: Ints, matched: Flags, code: Ints) -> Floats:
    """For each bid, the highest matched offer of its period and zone.

    A masked one counts at the price that it asked, unless the market price is known to be lower.
    """

    def by_cell(extreme: np.ufunc, among: Flags) -> Floats:
        found = np.full(cell.max() + 1, np.nan)
        extreme.at(found, cell[among], bids.price[among])
        return found[cell]

    shown = by_cell(np.fmax, matched & bids.sell)
    shows_price = matched & (bids.price > MASK_PRICE)
    # The price is no higher than a matched purchase, or than what a seller of simple offers was left with.
    simple = bids.sell & np.isin(bidder, bidder[shows_price])
    left_at_shown = np.bincount(
        cell, np.where(matched, -bids.quantity, bids.quantity) * (simple & (bids.price == shown))
    )
    left_over = simple & ~matched & ((bids.price > shown) | ((bids.price == shown) & (left_at_shown[cell] > SAME_MW)))
    margin = _margin(bids, by_cell(np.fmin, left_over | (shows_price & ~bids.sell)))
    found = trace(bids, bidder, matched, margin, code).matched_mw > 0
    return np.fmax(shown, by_cell(np.fmax, found & bids.sell & (margin >= 0)))


def _surplus_exclusive(stored: StoredBids, bids: Bids, bidder: Ints, matched: Flags, inside: Flags) -> Flags:
    """A unit's exclusive blocks but one: all, if one was matched; else all but the largest, the cheapest of equals."""
    exclusive = stored.block.among(EXCLUSIVE_BLOCK) & (bids.unit != NOBODY)
    surplus = exclusive & ~matched
    open_rows = np.flatnonzero(surplus & ~np.isin(bidder, bidder[exclusive & matched]))
    dearness = np.where(bids.sell, bids.price, -bids.price)[open_rows]
    # One that lies inside the price and was rejected is out of the book, so it is the last choice.
    ranked = open_rows[np.lexsort((dearness, -bids.quantity[open_rows], inside[open_rows]))]
    surplus[ranked[np.unique(bidder[ranked], return_index=True)[1]]] = False
    return surplus


def _matched_as_filed(bids: Bids, bidder: Ints, matched: Flags, candidates: Flags) -> Flags:
    """Which of the candidates have a matched row of the same unit that shows their price."""
    found = np.zeros(len(bidder), bool)
    if candidates.any():
        rivals = matched & np.isin(bidder, bidder[candidates])
        shown = set(zip(bidder[rivals].tolist(), bids.price[rivals].tolist(), strict=True))
        wanted = zip(bidder[candidates].tolist(), bids.price[candidates].tolist(), strict=True)
        found[candidates] = [pair in shown for pair in wanted]
    return found
