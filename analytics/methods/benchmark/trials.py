"""One period cleared again many times, each time with other steps corrected.

Corrections only lower prices, and never below those with every step corrected. Bids outside that range of prices have
the same outcome in every trial, so they are lumped together, and a trial clears a few hundred bids, not thousands.
"""

from typing import NamedTuple

import numpy as np

from analytics.market.auction import Area, Cleared
from analytics.market.book import NOBODY, PRICE_DECIMALS, Book, total_by
from analytics.market.clearing import clear_zones
from analytics.market.compiled import DUST_MW, PRICE_EPSILON, Floats, Ints
from analytics.methods.benchmark.steps import Steps, can_lower_price

_ANY_PRICE = 1e9
_IMPORT_STEPS = 200


class Orders(NamedTuple):
    """What the clearing needs of some bids."""

    price: Floats
    mw: Floats
    sell: np.ndarray
    zone: Ints

    def take(self, which: Ints) -> "Orders":
        return Orders(self.price[which], self.mw[which], self.sell[which], self.zone[which])

    def plus(self, other: "Orders") -> "Orders":
        return Orders(*(np.concatenate(pair) for pair in zip(self, other, strict=True)))


class Results(NamedTuple):
    """Arrays run over trials first."""

    prices: Floats  # by zone
    bids: Ints  # the period's bids whose outcome can change
    more_accepted: Floats  # MW, for each of those, against the actual outcome
    steps_accepted: Floats  # MW, for each step, in its own trial


def _lost_imports(actual: Cleared, response: float) -> Orders:
    """Imports that fall with the price act as demand that rises: `response` MW for each 1 below the actual price."""
    zones = np.flatnonzero((actual.bought > 0) & (actual.prices > 0)).astype(np.int32)
    step = actual.prices[zones] / _IMPORT_STEPS
    price = (actual.prices[zones] - step * (np.arange(_IMPORT_STEPS)[:, None] + 0.5)).ravel()
    mw = response * step * actual.bought[zones] / actual.bought.sum()
    return Orders(price, np.tile(mw, _IMPORT_STEPS), np.zeros(len(price), bool), np.tile(zones, _IMPORT_STEPS))


def _at_reference(steps: Steps) -> Orders:
    price = np.round(steps.reference + steps.shift, PRICE_DECIMALS)
    return Orders(price, steps.mw, np.ones(len(price), bool), steps.zone.astype(np.int32))


def _filed(actual: Cleared, import_response: float) -> Orders:
    filed = Orders(actual.bids.price, actual.bids.quantity, actual.bids.sell, actual.bids.zone)
    return filed.plus(_lost_imports(actual, import_response)) if import_response else filed


def _all_corrected(actual: Cleared, filed: Orders, steps: Steps) -> tuple[Floats, Floats]:
    """Each zone's price, and the lowest price that would clear it."""
    in_auction = steps.bid != NOBODY
    moved = np.bincount(steps.bid[in_auction], steps.mw[in_auction], len(filed.mw))
    orders = filed._replace(mw=np.maximum(filed.mw - moved, 0.0)).plus(_at_reference(steps))
    (_, lowest, *_), by_zone = clear_zones(*orders, *actual.grid)
    return np.minimum(by_zone[2], actual.prices), lowest[actual.grid.node]


def corrected_prices(actual: Cleared, steps: Steps, import_response: float) -> Floats:
    """By zone, from a single trial."""
    if not can_lower_price(actual, steps).any():
        return actual.prices
    return _all_corrected(actual, _filed(actual, import_response), steps)[0]


class Trials:
    """A trial may correct any of `steps`, or fewer of their MW, to their reference or to a higher price."""

    def __init__(self, actual: Cleared, steps: Steps, import_response: float) -> None:
        self.actual, self.lowest_prices = actual, actual.prices
        self._matters = bool(can_lower_price(actual, steps).any())
        if self._matters:
            filed = _filed(actual, import_response)
            self.lowest_prices, lowest = _all_corrected(actual, filed, steps)
            self._lump(filed, lowest - PRICE_EPSILON, actual.outcome.high[actual.grid.node] + PRICE_EPSILON)

    def _lump(self, filed: Orders, low: Floats, high: Floats) -> None:
        """`low` and `high` bound each zone's price."""
        zones = len(low)
        below, above = filed.price < low[filed.zone], filed.price > high[filed.zone]
        self._always_accepted = np.where(filed.sell, below, above)
        sure_mw = total_by(filed.zone + zones * filed.sell, filed.mw * self._always_accepted, 2 * zones)
        sells = np.arange(2 * zones) >= zones
        lumps = Orders(
            np.where(sells, -_ANY_PRICE, _ANY_PRICE), sure_mw, sells, np.arange(2 * zones, dtype=np.int32) % zones
        )
        open_to_change = np.flatnonzero(~(below | above))
        self._orders = filed.take(open_to_change).plus(lumps)
        self._bids = open_to_change[open_to_change < len(self.actual.bids.price)]
        self._place = np.full(len(filed.mw) + 1, NOBODY)  # of each bid among the orders; the last is for no bid
        self._place[open_to_change] = np.arange(len(open_to_change))

    def each(self, steps: Steps, trial: Ints, count: int) -> Results:
        """`trial` says in which of `count` trials each step is corrected."""
        actual = self.actual
        prices = np.tile(actual.prices, (count, 1))
        if not self._matters:
            return Results(prices, np.zeros(0, int), np.zeros((count, 0)), np.zeros(len(trial)))
        first_step, place = len(self._orders.mw), self._place[steps.bid]
        orders, own_order = self._orders.plus(_at_reference(steps)), first_step + np.arange(len(trial))
        mw = np.tile(orders.mw, (count, 1))
        mw[:, first_step:] = 0.0
        mw[trial, own_order] = steps.mw * ~(self._always_accepted[steps.bid] & (steps.bid != NOBODY))
        is_open = place != NOBODY
        np.subtract.at(mw, (trial[is_open], place[is_open]), steps.mw[is_open])
        mw[mw < DUST_MW] = 0.0

        accepted = np.zeros(mw.shape)
        accepted[:, : len(self._bids)] = as_filed = actual.outcome.accepted[self._bids]
        for index in np.flatnonzero(np.bincount(trial, can_lower_price(actual, steps), count)).tolist():
            outcome, by_zone = clear_zones(orders.price, mw[index], orders.sell, orders.zone, *actual.grid)
            prices[index], accepted[index] = np.minimum(by_zone[2], actual.prices), outcome[3]
        return Results(prices, self._bids, accepted[:, : len(self._bids)] - as_filed, accepted[trial, own_order])

    def prices_with(self, steps: Steps) -> Floats:
        """By zone, with all of these steps corrected."""
        return self.each(steps, np.zeros(len(steps.mw), int), 1).prices[0]


def savings(actual: Cleared, prices: Floats, book: Book) -> Floats:
    """The fall in each zone's price × what it bought, in money."""
    money = (actual.prices - prices) * (actual.bought * book.hours * book.money_factor)
    return np.where(np.isnan(money), 0.0, money)


def price_paid(area: Area, prices: Floats) -> float:
    """What the area's buyers would pay at other zonal prices."""
    purchases = area.cleared.bought * area.zones
    buying = purchases > DUST_MW
    if not buying.any():
        return float(prices[area.bids.zone[0]])
    return round(float(prices[buying] @ purchases[buying] / purchases[buying].sum()), 9)
