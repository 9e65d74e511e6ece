"""The compiled part of trials.py: it clears one period again and again, with other steps corrected each time.

Corrections only lower prices, and never below those with every step corrected. Bids outside that range of prices have
the same outcome in every trial. So they are lumped together, and a trial clears a few hundred bids, not thousands.
"""

from typing import NamedTuple

import numpy as np

from analytics.market.book import NOBODY, PRICE_DECIMALS
from analytics.market.clearing import clear_zones
from analytics.market.compiled import DUST_MW, PRICE_EPSILON, Flags, Floats, Ints, kernel
from analytics.market.network import Grid

_ANY_PRICE = 1e9
_PRICE_ROW = 2  # of the rows by zone that `clear_zones` gives
_PER_UNIT = 10.0**PRICE_DECIMALS
_BUY, _SELL = 0, 1
EVERY_TRIAL = -1  # in place of a step's trial: it is corrected in all the trials of its period


class Orders(NamedTuple):
    """What the clearing needs of some bids."""

    price: Floats
    mw: Floats
    sell: Flags
    zone: Ints


class Corrections(NamedTuple):
    """What the clearing needs of some steps."""

    bid: Ints
    zone: Ints
    mw: Floats
    price: Floats  # to which each is corrected


class TrialMarket(NamedTuple):
    """A period's orders, and where each filed bid went. Arrays over bids have a last entry for NOBODY."""

    orders: Orders
    place: Ints  # of each bid among the orders, or NOBODY
    always_accepted: Flags
    grid: Grid
    actual_prices: Floats  # by zone


@kernel
def _with_corrections(market: TrialMarket, steps: Corrections, chosen: Ints) -> Orders:
    """Return the market's orders, and then one for each chosen step, whose MW leave the bid that they were in."""
    filed = market.orders
    orders = Orders(
        price=np.concatenate((filed.price, np.rint(steps.price[chosen] * _PER_UNIT) / _PER_UNIT)),
        mw=np.concatenate((filed.mw, steps.mw[chosen])),
        sell=np.concatenate((filed.sell, np.ones(len(chosen), np.bool_))),
        zone=np.concatenate((filed.zone, steps.zone[chosen])),
    )
    for step in chosen:
        place = market.place[steps.bid[step]]
        if place != NOBODY:
            left = orders.mw[place] - steps.mw[step]
            orders.mw[place] = left if left >= DUST_MW else 0.0
    return orders


@kernel
def _clear(market: TrialMarket, orders: Orders) -> tuple[Floats, Floats, Floats]:
    """Return each zone's price, never above the actual one; the lowest price that clears it; and the accepted MW."""
    grid = market.grid
    outcome, by_zone = clear_zones(
        orders.price, orders.mw, orders.sell, orders.zone, grid.node, grid.injection, grid.capacity
    )
    _, low, _, accepted, _ = outcome
    return np.minimum(by_zone[_PRICE_ROW], market.actual_prices), low[grid.node], accepted


@kernel
def clear_all_corrected(filed: Orders, grid: Grid, actual_prices: Floats, steps: Corrections) -> tuple[Floats, Floats]:
    """Return each zone's price with all the steps corrected, and the lowest price that would clear it."""
    place = np.append(np.arange(len(filed.mw)), NOBODY)
    market = TrialMarket(filed, place, np.zeros(len(place), np.bool_), grid, actual_prices)
    prices, lowest, _ = _clear(market, _with_corrections(market, steps, np.arange(len(steps.mw))))
    return prices, lowest


@kernel
def lumped(filed: Orders, lowest: Floats, highest: Floats) -> tuple[Orders, Ints, Flags, Ints]:
    """Return the orders between each zone's lowest and highest price, and then the other accepted MW as price takers.

    After the orders come `place` and `always_accepted`, as in `TrialMarket`, and the filed orders that were kept.
    """
    count, zones = len(filed.mw), len(lowest)
    place, always_accepted = np.full(count + 1, NOBODY), np.zeros(count + 1, np.bool_)
    taken_mw = np.zeros((2, zones))  # [side, zone]
    kept, kept_count = np.empty(count, np.int64), 0
    for order in range(count):
        zone, sell = filed.zone[order], filed.sell[order]
        below = filed.price[order] < lowest[zone] - PRICE_EPSILON
        above = filed.price[order] > highest[zone] + PRICE_EPSILON
        always_accepted[order] = below if sell else above
        taken_mw[_SELL if sell else _BUY, zone] += filed.mw[order] * always_accepted[order]
        if not (below or above):
            kept[kept_count], place[order] = order, kept_count
            kept_count += 1
    kept = kept[:kept_count]
    every_zone = np.arange(zones).astype(np.int32)
    orders = Orders(
        price=np.concatenate((filed.price[kept], np.full(zones, _ANY_PRICE), np.full(zones, -_ANY_PRICE))),
        mw=np.concatenate((filed.mw[kept], taken_mw[_BUY], taken_mw[_SELL])),
        sell=np.concatenate((filed.sell[kept], np.zeros(zones, np.bool_), np.ones(zones, np.bool_))),
        zone=np.concatenate((filed.zone[kept], every_zone, every_zone)),
    )
    return orders, place, always_accepted, kept


@kernel
def clear_each(
    market: TrialMarket, steps: Corrections, trial_of_step: Ints, matters: Flags, first_trial: int, end_trial: int
) -> tuple[Floats, Floats, Floats]:
    """Clear once for each of the period's trials. One in which no step `matters` keeps the actual prices.

    Return the prices by [trial, zone], the accepted MW by [trial, order], and each step's accepted MW. The MW by order
    are NaN for a trial that was not cleared.
    """
    trials, filed = end_trial - first_trial, len(market.orders.mw)
    prices = np.empty((trials, len(market.actual_prices)))
    accepted, steps_accepted = np.full((trials, filed), np.nan), np.zeros(len(steps.mw))
    chosen = np.empty(len(steps.mw), np.int64)
    for row in range(trials):
        count, any_matters = 0, False
        for step in range(len(steps.mw)):
            if trial_of_step[step] == first_trial + row or trial_of_step[step] == EVERY_TRIAL:
                any_matters |= matters[step]
                if not market.always_accepted[steps.bid[step]]:
                    chosen[count] = step
                    count += 1
        prices[row] = market.actual_prices
        if any_matters:
            prices[row], _, accepted_mw = _clear(market, _with_corrections(market, steps, chosen[:count]))
            accepted[row] = accepted_mw[:filed]
            steps_accepted[chosen[:count]] = accepted_mw[filed:]
    return prices, accepted, steps_accepted
