"""Bids with their market power taken out (2015 §4, 2022 §4.2)."""

import numpy as np

from analytics.market.auction import Area, Cleared
from analytics.market.compiled import Flags, Floats, brief_kernel


@brief_kernel
def without_markups(price: Floats, sell: Flags, index: Floats, floor: float) -> Floats:
    """Offers above the floor become max(floor, p × (1 − min(L, 1))), to the cent. NaN leaves an offer be."""
    corrected = np.empty(len(price))
    for bid in range(len(price)):
        lowered = min(max(np.rint(price[bid] * (1 - min(index[bid], 1.0)) * 100) / 100, floor), price[bid])
        corrected[bid] = lowered if sell[bid] & (index[bid] > 0) else price[bid]
    return corrected


@brief_kernel
def without_markdowns(price: Floats, filed: Floats, sell: Flags, index: Floats, cap: float) -> Floats:
    """Bids filed at positive prices become p × (1 + L), to the cent and up to the cap. A PUN shift stays."""
    corrected = np.empty(len(price))
    for bid in range(len(price)):
        raised = max(min(np.rint(filed[bid] * (1 + index[bid]) * 100) / 100, cap), filed[bid])
        shifted = np.rint((raised + price[bid] - filed[bid]) * 1e6) / 1e6
        corrected[bid] = shifted if (not sell[bid]) & (filed[bid] > 0) & (index[bid] > 0) else price[bid]
    return corrected


def consumer_loss(area: Area, competitive: Cleared, hours: float, *, triangle: bool) -> float:
    return float(zone_losses(area.cleared, competitive, hours, triangle=triangle)[area.zones].sum())


def zone_losses(actual: Cleared, competitive: Cleared, hours: float, *, triangle: bool) -> Floats:
    """(P_A − P_B) × Q_A × hours in euros, by zone; the triangle adds half of the quantity priced out."""
    quantity = (actual.bought + competitive.bought) / 2 if triangle else actual.bought
    return np.where(quantity > 0, (actual.prices - competitive.prices) * quantity * hours, 0.0)
