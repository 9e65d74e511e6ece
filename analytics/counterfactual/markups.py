"""Bids with their market power taken out (2015 §4, 2022 §4.2)."""

import numpy as np

from analytics.market.auction import Area, Cleared
from analytics.market.compiled import Floats


def without_markups(price: Floats, index: Floats, floor: float) -> Floats:
    """Offers above the floor become max(floor, p × (1 − min(L, 1))), to the cent. NaN leaves an offer be."""
    corrected = np.minimum(np.maximum(np.round(price * (1 - np.minimum(index, 1)), 2), floor), price)
    return np.where((price > floor) & (index > 0), corrected, price)


def without_markdowns(price: Floats, index: Floats, cap: float) -> Floats:
    """Bids at positive prices become p × (1 + L), to the cent and up to the cap."""
    corrected = np.maximum(np.minimum(np.round(price * (1 + index), 2), cap), price)
    return np.where((price > 0) & (index > 0), corrected, price)


def consumer_loss(area: Area, competitive: Cleared, hours: float, *, triangle: bool) -> float:
    return float(zone_losses(area.cleared, competitive, hours, triangle=triangle)[area.zones].sum())


def zone_losses(actual: Cleared, competitive: Cleared, hours: float, *, triangle: bool) -> Floats:
    """(P_A − P_B) × Q_A × hours in euros, by zone; the triangle adds half of the quantity priced out."""
    quantity = (actual.bought + competitive.bought) / 2 if triangle else actual.bought
    return np.where(quantity > 0, (actual.prices - competitive.prices) * quantity * hours, 0.0)
