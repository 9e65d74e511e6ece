"""The leader's plants bidding as their matches did (2019 §5.2)."""

from collections.abc import Mapping, Sequence

import numpy as np

from analytics.market.book import Bids
from analytics.market.compiled import Flags


def translate(bids: Bids, leader: int, matches: Mapping[int, Sequence[int]]) -> tuple[Bids, Flags]:
    """The synthetic bids, and which of the actual ones they replace.

    Each plant takes the prices and proportions of its best match that made an offer, scaled to its
    own total. Bilateral and unmatched volumes stay as they are.
    """
    by_unit: tuple[dict[int, list[int]], ...] = ({}, {})  # rivals', the leader's
    offers = np.flatnonzero(bids.sell & bids.adjustable & (bids.unit >= 0))
    for row, unit, own in zip(
        offers.tolist(), bids.unit[offers].tolist(), (bids.firm[offers] == leader).tolist(), strict=True
    ):
        by_unit[own].setdefault(unit, []).append(row)
    replaced = np.zeros(len(bids.price), bool)
    templates: list[int] = []
    models: list[int] = []
    scales: list[float] = []
    for unit, rows in by_unit[True].items():
        model = next((by_unit[False][match] for match in matches.get(unit, ()) if match in by_unit[False]), None)
        if model:
            replaced[rows] = True
            templates += [rows[0]] * len(model)
            models += model
            scales += [bids.quantity[rows].sum() / bids.quantity[model].sum()] * len(model)
    copied = np.array(models, int)
    new = bids.take(np.array(templates, int))._replace(
        price=bids.price[copied], quantity=bids.quantity[copied] * scales
    )
    return bids.take(~replaced).plus(new), replaced
