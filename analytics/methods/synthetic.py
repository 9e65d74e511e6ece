"""Synthetic supply: the leader's plants bidding as similar plants of other firms did.

Each plant takes the prices and proportions of its best match that made an offer, scaled to its own total. Contracts,
blocks and unmatched plants stay as they are. The market is then cleared again, at the price P_S:

    alternative Lerner index = (P_A − P_S) ÷ P_A

Source: 2019 §5.2. matching.py finds the matches.

The leader's unit 0 offers 400 MW at 120. Its match, unit 1, offers 100 MW at 60:

>>> from analytics.methods.worked import worked_market
>>> area = worked_market([(0, 120, 400), (1, 60, 100)], [(2, 900, 300)])
>>> synthetic, replaced = translate(area.bids, leader=0, matches={0: [1]})
>>> area.price, area.price_in(area.cleared.again(synthetic)), replaced.tolist()
(120.0, 60.0, [True, False, False])
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from analytics.market.book import NOBODY, Bids
from analytics.market.compiled import Flags
from analytics.methods.markups import refiled


class Pair(NamedTuple):
    """One of the leader's plants and the match that it follows in a period, each with the rows of its offers."""

    unit: int
    rows: list[int]
    match: int
    match_rows: list[int]


def _rows_by_unit(bids: Bids, offers: Flags) -> dict[int, list[int]]:
    by_unit: dict[int, list[int]] = {}
    for row, unit in zip(np.flatnonzero(offers).tolist(), bids.unit[offers].tolist(), strict=True):
        by_unit.setdefault(unit, []).append(row)
    return by_unit


def pair_plants(bids: Bids, leader: int, matches: Mapping[int, Sequence[int]]) -> list[Pair]:
    """Each of the leader's plants that has a match with an offer in this period."""
    offers = bids.sell & bids.adjustable & (bids.unit != NOBODY)
    leaders = _rows_by_unit(bids, offers & (bids.firm == leader))
    rivals = _rows_by_unit(bids, offers & (bids.firm != leader))
    pairs = []
    for unit, rows in leaders.items():
        offering = [match for match in matches.get(unit, ()) if match in rivals]
        if offering:
            pairs.append(Pair(unit, rows, offering[0], rivals[offering[0]]))
    return pairs


def translated_offers(bids: Bids, pairs: Sequence[Pair]) -> Bids:
    """The matches' offers as the leader's plants would make them: in their own zone, size and length of bid."""
    own_rows: list[int] = []
    match_rows: list[int] = []
    scales: list[float] = []
    quantity = bids.quantity.tolist()
    for pair in pairs:
        steps = len(pair.match_rows)
        scale = sum(quantity[row] for row in pair.rows) / sum(quantity[row] for row in pair.match_rows)
        own_rows += [pair.rows[0]] * steps
        match_rows += pair.match_rows
        scales += [scale] * steps
    own, copied = bids.take(np.array(own_rows, int)), np.array(match_rows, int)
    return refiled(own._replace(quantity=bids.quantity[copied] * scales), bids.filed_price[copied])


def with_translated(bids: Bids, pairs: Sequence[Pair]) -> tuple[Bids, Flags]:
    """The synthetic bids, and which of the actual ones they replace."""
    replaced = np.zeros(len(bids.price), bool)
    replaced[[row for pair in pairs for row in pair.rows]] = True
    return bids.take(~replaced).plus(translated_offers(bids, pairs)), replaced


def translate(bids: Bids, leader: int, matches: Mapping[int, Sequence[int]]) -> tuple[Bids, Flags]:
    return with_translated(bids, pair_plants(bids, leader, matches))
