"""Each firm's part in what is unexplained, and what the firm got from it.

    alone       = what buyers save when that firm's offers alone are corrected
    unexplained = the period's total × its `alone` ÷ Σ `alone`
    gain        = its profit as filed − its profit when corrected

Effects overlap, so `alone` is never summed. Where no firm matters alone, the total is shared by withheld MW.
Profit is at benchmark costs, net of contract cover and of the firm's own spot purchases: a net buyer that offers
high loses by it.

>>> shared(900.0, np.array([600.0, 300.0, 0.0]), np.array([1.0, 1.0, 1.0])).tolist()
[600.0, 300.0, 0.0]
>>> shared(900.0, np.zeros(2), np.array([100.0, 200.0])).tolist()
[300.0, 600.0]
"""

from typing import NamedTuple

import numpy as np

from analytics.market.auction import Auction, Cleared
from analytics.market.book import NOBODY
from analytics.market.compiled import Floats, Ints
from analytics.methods.benchmark.ladder import Ladder
from analytics.methods.benchmark.steps import (
    Steps,
    can_lower_price,
    corrected,
    saving_by_zone,
    unsold_mw,
    worth_running,
)
from analytics.methods.benchmark.supply import Supply

_DUST = 1e-6


class FirmParts(NamedTuple):
    """One period. Arrays run over firms, and end with the offers that belong to none."""

    withheld_mw: Floats
    alone: Floats
    unexplained: Floats
    gain: Floats
    steps: Steps  # those of the last rung
    step_withheld_mw: Floats


def shared(total: float, *weights: Floats) -> Floats:
    """In proportion to the first of the weights that has any."""
    for weight in weights:
        if weight.sum() > _DUST:
            return total * weight / weight.sum()
    return np.zeros(len(weights[0]))


def by_firm(firm: Ints, values: Floats, firms: int) -> Floats:
    return np.bincount(np.where(firm == NOBODY, firms, firm), values, firms + 1).astype(float, copy=False)


def _forward_mw(supply: Supply, period: int, firm: int) -> float:
    positions = supply.book.positions
    return float(positions[period, firm]) if positions is not None and firm < positions.shape[1] else 0.0


def gain(supply: Supply, period: int, actual: Cleared, after: Cleared, steps: Steps) -> float:
    """Of the firm whose `steps` were corrected to give `after`."""
    firm, bids, zones = int(steps.firm[0]), actual.bids, len(actual.prices)
    if after is actual:
        return 0.0
    own = np.flatnonzero(bids.firm == firm)
    sell, zone, accepted, contract = bids.sell[own], bids.zone[own], actual.outcome.accepted[own], bids.bilateral[own]
    price_fall = np.nan_to_num(actual.prices - after.prices)

    # What it earns on the MW that it sells at the spot price, and pays on those that it buys.
    sold = np.bincount(zone, accepted * sell, zones)
    net_spot_sales = np.bincount(zone, np.where(sell, accepted, -accepted) * ~contract, zones)
    where_it_sells = shared(1.0, sold, actual.bought)
    cover = supply.settings.hedged_share * sold + _forward_mw(supply, period, firm) * where_it_sells
    from_price = price_fall @ (net_spot_sales - cover)

    # What it forgoes on the MW that it would have sold. A unit with no cost is taken to offer at cost.
    new_price = np.nan_to_num(after.prices)
    unit_cost = np.append(supply.cost, np.nan)
    own_cost = np.where(np.isnan(unit_cost[bids.unit[own]]), bids.price[own], unit_cost[bids.unit[own]])
    step_cost = np.where(np.isnan(unit_cost[steps.unit]), steps.reference, unit_cost[steps.unit])
    filed = np.isin(steps.bid, own)
    own_cost[np.searchsorted(own, steps.bid[filed])] = step_cost[filed]
    more_sold = (after.outcome.accepted[own] - accepted) * sell
    steps_sold = after.outcome.accepted[len(bids.price) :][: len(steps.mw)]
    forgone = more_sold @ (new_price[zone] - own_cost) + steps_sold @ (new_price[steps.zone] - step_cost)
    return float(from_price - forgone) * supply.book.hours * supply.book.money_factor


def firm_parts(ladder: Ladder, auction: Auction) -> FirmParts:
    supply, firms = ladder.supply, len(ladder.supply.firms)
    actual = supply.actual(auction)
    steps = ladder.rungs.tolerance.in_period(auction.index, actual)
    total = ladder.descend(auction).unexplained.sum()
    withheld = unsold_mw(actual, steps) * worth_running(actual, steps)
    alone, gains = np.zeros(firms + 1), np.zeros(firms + 1)
    for firm in np.unique(steps.firm[can_lower_price(actual, steps)]).tolist():
        own = steps.take(steps.firm == firm)
        after = corrected(actual, own, supply.settings.import_response)
        alone[firm] = saving_by_zone(actual, after, supply.book).sum()
        if firm != NOBODY:
            gains[firm] = gain(supply, auction.index, actual, after, own)
    gains[NOBODY] = np.nan
    withheld_mw = by_firm(steps.firm, withheld, firms)
    corrected_mw = by_firm(steps.firm, steps.mw * can_lower_price(actual, steps), firms)
    return FirmParts(withheld_mw, alone, shared(total, alone, withheld_mw, corrected_mw), gains, steps, withheld)


def step_shares(parts: FirmParts, actual: Cleared) -> Floats:
    """Each firm's `unexplained` shared among its steps by their withheld MW, or else by their MW."""
    steps, shares = parts.steps, np.zeros(len(parts.steps.mw))
    could_matter = steps.mw * can_lower_price(actual, steps)
    for firm in np.unique(steps.firm[parts.unexplained[steps.firm] != 0]).tolist():
        own = steps.firm == firm
        shares[own] = shared(parts.unexplained[firm], parts.step_withheld_mw[own], could_matter[own])
    return shares
