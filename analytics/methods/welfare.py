"""Surpluses at each equilibrium, and the welfare that is really lost (2022, Tables 6 to 8)."""

import numpy as np

from analytics.market.auction import Area, Cleared
from analytics.market.compiled import DUST_MW


def willingness_limit(area: Area, cap: float, convention: str) -> float:
    """The most that a buyer is taken to be willing to pay."""
    if convention == "cap":
        return cap
    bids = area.bids
    return float(bids.price[~bids.sell & (area.accepted > DUST_MW) & (bids.price < cap)].max(initial=area.price))


def surpluses(area: Area, state: Cleared, limit: float) -> tuple[float, float]:
    """Consumers' and producers' surplus in the area, € per hour, on the state's own curves."""
    bids, accepted = state.bids.take(area.inside), state.outcome.accepted[area.inside]
    price = state.prices[bids.zone]
    consumers = np.maximum(np.minimum(bids.price, limit) - price, 0) * accepted
    producers = (price - bids.price) * accepted
    return float(consumers[~bids.sell].sum()), float(producers[bids.sell].sum())


def deadweight_loss(area: Area, competitive: Cleared) -> float:
    """Welfare of the competitive allocation less the actual one's, both on the competitive curves, € per hour.

    Valuing every change at the competitive prices gives each bid and each line its own part, none
    negative, so that areas add up to the whole. A line's part goes to the area that it feeds.
    """
    actual, bids = area.cleared, competitive.bids
    margin = (bids.price - competitive.prices[bids.zone]) * np.where(bids.sell, -1, 1)
    on_bids = (margin * (competitive.outcome.accepted - actual.outcome.accepted))[area.inside].sum()
    node_price = competitive.outcome.price
    spread = np.nan_to_num(np.maximum(node_price[None, :] - node_price[:, None], 0))
    on_lines = (spread * (competitive.outcome.flow - actual.outcome.flow)).sum(axis=0)
    total = float(on_bids + on_lines[np.unique(actual.grid.node[area.zones])].sum())
    return round(total, 6) + 0.0
