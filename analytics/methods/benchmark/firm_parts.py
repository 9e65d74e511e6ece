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
from analytics.market.book import NOBODY, total_by
from analytics.market.compiled import Floats, Ints
from analytics.methods.benchmark.ladder import Ladder
from analytics.methods.benchmark.steps import (
    Steps,
    can_lower_price,
    unsold_mw,
    worth_running,
)
from analytics.methods.benchmark.supply import Supply
from analytics.methods.benchmark.trials import Results, savings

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


def _exposure(supply: Supply, period: int, actual: Cleared, firms: Ints) -> Floats:
    """By [firm, zone]: the MW on which a firm earns the spot price, less those on which it pays it."""
    bids, accepted, zones = actual.bids, actual.outcome.accepted, len(actual.prices)
    cell, size = (bids.firm + 1) * zones + bids.zone, (len(supply.firms) + 1) * zones

    def by_firm_and_zone(mw: Floats) -> Floats:
        return total_by(cell, mw, size).reshape(-1, zones)[firms + 1]

    net_spot_sales = by_firm_and_zone(np.where(bids.sell, accepted, -accepted) * ~bids.bilateral)
    if supply.book.positions is None and not supply.settings.hedged_share:
        return net_spot_sales
    sold = by_firm_and_zone(accepted * bids.sell)
    forward = np.zeros(len(supply.firms) + 1)
    if supply.book.positions is not None:
        forward[: len(supply.book.firms)] = supply.book.positions[period]
    where_it_sells = np.array([shared(1.0, own, actual.bought) for own in sold])
    return net_spot_sales - supply.settings.hedged_share * sold - forward[firms, None] * where_it_sells


def gains(supply: Supply, period: int, actual: Cleared, steps: Steps, trial: Ints, results: Results) -> Floats:
    """By trial, each of which corrects steps of one firm."""
    bids, changing, count = actual.bids, results.bids, len(results.prices)
    firms = np.zeros(count, int)
    firms[trial] = steps.firm
    new_prices = np.where(np.isnan(results.prices), 0.0, results.prices)
    price_fall = np.where(np.isnan(results.prices), 0.0, actual.prices - results.prices)
    from_price = (price_fall * _exposure(supply, period, actual, firms)).sum(axis=1)

    # The margin on the MW that it would have sold as well. A unit with no cost is taken to offer at cost.
    step_cost = np.where(np.isnan(supply.cost[steps.unit]), steps.reference, supply.cost[steps.unit])
    bid_cost = np.append(supply.cost, np.nan)[bids.unit]
    bid_cost[steps.bid[steps.bid != NOBODY]] = step_cost[steps.bid != NOBODY]
    bid_cost = np.where(np.isnan(bid_cost), bids.price, bid_cost)[changing]
    is_own = (bids.firm[changing] == firms[:, None]) & bids.sell[changing]
    on_bids = (results.more_accepted * is_own * (new_prices[:, bids.zone[changing]] - bid_cost)).sum(axis=1)
    on_steps = np.bincount(trial, results.steps_accepted * (new_prices[trial, steps.zone] - step_cost), count)
    return (from_price - on_bids - on_steps) * supply.book.hours * supply.book.money_factor


def firm_parts(ladder: Ladder, auction: Auction) -> FirmParts:
    supply, firms, trials = ladder.supply, len(ladder.supply.firms), ladder.trials(auction)
    actual = trials.actual
    steps = ladder.rungs.tolerance.in_period(auction.index, actual)
    withheld, could_matter = unsold_mw(actual, steps) * worth_running(actual, steps), can_lower_price(actual, steps)
    alone, gain = np.zeros(firms + 1), np.zeros(firms + 1)
    if could_matter.any():
        tried, trial = np.unique(steps.firm, return_inverse=True)
        results = trials.each(steps, trial, len(tried))
        alone[tried] = savings(actual, results.prices, supply.book).sum(axis=1)
        gain[tried] = gains(supply, auction.index, actual, steps, trial, results)
    gain[NOBODY] = np.nan
    withheld_mw, corrected_mw = (by_firm(steps.firm, mw, firms) for mw in (withheld, steps.mw * could_matter))
    total = ladder.descend(auction).unexplained.sum()
    return FirmParts(withheld_mw, alone, shared(total, alone, withheld_mw, corrected_mw), gain, steps, withheld)


def step_shares(parts: FirmParts, actual: Cleared) -> Floats:
    """Each firm's `unexplained` shared among its steps by their withheld MW, or else by their MW."""
    steps, shares = parts.steps, np.zeros(len(parts.steps.mw))
    could_matter = steps.mw * can_lower_price(actual, steps)
    for firm in np.unique(steps.firm[parts.unexplained[steps.firm] != 0]).tolist():
        own = steps.firm == firm
        shares[own] = shared(parts.unexplained[firm], parts.step_withheld_mw[own], could_matter[own])
    return shares
