"""One period cleared again many times, each time with other steps corrected.

Corrections only lower prices, and never below those with every step corrected. Bids outside that range of prices have
the same outcome in every trial, so they are lumped together, and a trial clears a few hundred bids, not thousands.

    savings = (actual price − price in the trial) × MW bought × hours       [€], zone by zone

120 MW are bought at 80. Lowering the offer at 66 to 60 changes nothing, and lowering that at 80 to 50 leaves a price
of 66, which saves 14 × 120:

>>> from analytics.methods.benchmark.steps import offered_steps
>>> from analytics.methods.worked import worked_day
>>> day = worked_day([(0, 66, 50), (1, 80, 100)], [(2, 900, 120)])
>>> actual = day.auctions[0].zonal
>>> steps = offered_steps(day.book, day.book.published)._replace(reference=np.array([60.0, 50.0]))
>>> results = Trials(actual, steps, import_response=0).each(steps, trial=np.array([0, 1]), count=2)
>>> results.prices.tolist(), savings(actual, results.prices, day.book).tolist()
([[80.0], [66.0]], [[0.0], [1680.0]])
"""

from typing import NamedTuple

import numpy as np

from analytics.market.auction import Area, Cleared
from analytics.market.book import NOBODY, PRICE_DECIMALS, Book
from analytics.market.clearing import Outcome, clear_zones
from analytics.market.compiled import DUST_MW, PRICE_EPSILON, Flags, Floats, Ints
from analytics.methods.arithmetic import totals_by_pair, zero_unless
from analytics.methods.benchmark.steps import Steps, can_lower_price

_ANY_PRICE = 1e9
_IMPORT_STEPS = 200
_PRICE_ROW = 2  # of the rows by zone that `clear_zones` gives


class Orders(NamedTuple):
    """What the clearing needs of some bids."""

    price: Floats
    mw: Floats
    sell: Flags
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


def _clear(orders: Orders, actual: Cleared) -> tuple[Floats, Outcome]:
    """Each zone's price on the actual grid, never above the actual one; and the outcome by node and order."""
    outcome, by_zone = clear_zones(*orders, *actual.grid)
    return np.minimum(by_zone[_PRICE_ROW], actual.prices), Outcome(*outcome)


def _lost_imports(actual: Cleared, response: float) -> Orders:
    """Imports that fall with the price act as demand that rises: `response` MW for each 1 below the actual price."""
    zones = np.flatnonzero((actual.bought > 0) & (actual.prices > 0)).astype(np.int32)
    step = actual.prices[zones] / _IMPORT_STEPS  # €/MWh
    steps_down = np.arange(_IMPORT_STEPS)[:, None] + 0.5  # to the middle of each
    price = actual.prices[zones] - step * steps_down  # [step, zone]
    mw = response * step * actual.bought[zones] / actual.bought.sum()  # zones share the response by their purchases
    return Orders(
        price=price.ravel(),
        mw=np.tile(mw, _IMPORT_STEPS),
        sell=np.zeros(price.size, bool),
        zone=np.tile(zones, _IMPORT_STEPS),
    )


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
    prices, outcome = _clear(orders, actual)
    return prices, outcome.low[actual.grid.node]


def _price_takers(orders: Orders, counted: Flags, zones: int) -> Orders:
    """The counted orders as one purchase and one offer in each zone, at any price."""
    side = orders.sell.astype(int)
    mw = totals_by_pair(side, orders.zone, zero_unless(counted, orders.mw), (2, zones))
    sell = np.repeat([False, True], zones)
    every_zone = np.arange(zones, dtype=np.int32)
    return Orders(np.where(sell, -_ANY_PRICE, _ANY_PRICE), mw.ravel(), sell, np.concatenate([every_zone, every_zone]))


def corrected_prices(actual: Cleared, steps: Steps, import_response: float) -> Floats:
    """By zone, from a single trial."""
    if not can_lower_price(actual, steps).any():
        return actual.prices
    prices, _ = _all_corrected(actual, _filed(actual, import_response), steps)
    return prices


class Trials:
    """A trial may correct any of `steps`, or fewer of their MW, to their reference or to a higher price."""

    def __init__(self, actual: Cleared, steps: Steps, import_response: float) -> None:
        self.actual = actual
        self.lowest_prices = actual.prices
        self._matters = bool(can_lower_price(actual, steps).any())
        if self._matters:
            filed = _filed(actual, import_response)
            self.lowest_prices, lowest = _all_corrected(actual, filed, steps)
            highest = actual.outcome.high[actual.grid.node]
            self._lump(filed, lowest - PRICE_EPSILON, highest + PRICE_EPSILON)

    def _lump(self, filed: Orders, low: Floats, high: Floats) -> None:
        """`low` and `high` bound each zone's price."""
        below, above = filed.price < low[filed.zone], filed.price > high[filed.zone]
        self._always_accepted = np.where(filed.sell, below, above)
        open_to_change = np.flatnonzero(~(below | above))
        self._orders = filed.take(open_to_change).plus(_price_takers(filed, self._always_accepted, len(low)))
        self._bids = open_to_change[open_to_change < len(self.actual.bids.price)]
        self._place = np.full(len(filed.mw) + 1, NOBODY)  # of each bid among the orders; the last is for no bid
        self._place[open_to_change] = np.arange(len(open_to_change))

    def _mw_by_trial(self, steps: Steps, trial: Ints, count: int) -> Floats:
        """By [trial, order], ending with an order for each step. In its trial a step's MW move there from its bid."""
        filed_orders = len(self._orders.mw)
        mw = np.zeros((count, filed_orders + len(steps.mw)))
        mw[:, :filed_orders] = self._orders.mw
        in_a_lump = self._always_accepted[steps.bid] & (steps.bid != NOBODY)  # sold already, so it stays there
        mw[trial, filed_orders + np.arange(len(steps.mw))] = np.where(in_a_lump, 0.0, steps.mw)
        place = self._place[steps.bid]
        is_open = place != NOBODY
        np.subtract.at(mw, (trial[is_open], place[is_open]), steps.mw[is_open])
        mw[mw < DUST_MW] = 0.0
        return mw

    def each(self, steps: Steps, trial: Ints, count: int) -> Results:
        """`trial` says in which of `count` trials each step is corrected."""
        actual = self.actual
        prices = np.tile(actual.prices, (count, 1))
        if not self._matters:
            return Results(prices, np.zeros(0, int), np.zeros((count, 0)), np.zeros(len(trial)))
        orders = self._orders.plus(_at_reference(steps))
        mw = self._mw_by_trial(steps, trial, count)

        open_bids = slice(len(self._bids))  # they come first among the orders
        as_filed = actual.outcome.accepted[self._bids]
        accepted = np.zeros(mw.shape)
        accepted[:, open_bids] = as_filed
        steps_that_matter = np.bincount(trial, can_lower_price(actual, steps), count)
        for number in np.flatnonzero(steps_that_matter).tolist():
            prices[number], outcome = _clear(Orders(orders.price, mw[number], orders.sell, orders.zone), actual)
            accepted[number] = outcome.accepted

        order_of_step = len(self._orders.mw) + np.arange(len(steps.mw))
        return Results(
            prices=prices,
            bids=self._bids,
            more_accepted=accepted[:, open_bids] - as_filed,
            steps_accepted=accepted[trial, order_of_step],
        )

    def prices_with(self, steps: Steps) -> Floats:
        """By zone, with all of these steps corrected."""
        return self.each(steps, np.zeros(len(steps.mw), int), 1).prices[0]


def savings(actual: Cleared, prices: Floats, book: Book) -> Floats:
    """The fall in each zone's price × what it bought, in money."""
    money = (actual.prices - prices) * (actual.bought * book.hours * book.money_factor)
    return np.where(np.isnan(money), 0.0, money)


def price_paid(area: Area, prices: Floats) -> float:
    """What the area's buyers would pay at other zonal prices."""
    purchases = zero_unless(area.zones, area.cleared.bought)  # MW
    buying = purchases > DUST_MW
    if not buying.any():
        return float(prices[area.bids.zone[0]])
    return round(float(prices[buying] @ purchases[buying] / purchases[buying].sum()), 9)
