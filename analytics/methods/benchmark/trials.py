"""One period cleared again many times, each time with other steps corrected.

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
from analytics.market.book import Book
from analytics.market.compiled import DUST_MW, Flags, Floats, Ints
from analytics.methods.arithmetic import zero_unless
from analytics.methods.benchmark.steps import Steps, can_lower_price
from analytics.methods.benchmark.trial_clearing import (
    Corrections,
    Orders,
    TrialMarket,
    clear_all_corrected,
    clear_each,
    lumped,
)

_IMPORT_STEPS = 200


class TrialResults(NamedTuple):
    """Arrays run over trials first."""

    prices: Floats  # by zone
    bids: Ints  # the period's bids whose outcome can change
    more_accepted: Floats  # MW, for each of those, against the actual outcome
    steps_accepted: Floats  # MW, for each step, in its own trial


def _lost_imports(actual: Cleared, response: float) -> Orders:
    """Return orders for the imports that fall with the price: `response` MW for each 1 €/MWh."""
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


def _corrections(steps: Steps) -> Corrections:
    return Corrections(steps.bid, steps.zone, steps.mw, price=steps.reference + steps.shift)


def _filed(actual: Cleared, import_response: float) -> Orders:
    filed = Orders(actual.bids.price, actual.bids.quantity, actual.bids.sell, actual.bids.zone)
    if not import_response:
        return filed
    return Orders._make(map(np.concatenate, zip(filed, _lost_imports(actual, import_response), strict=True)))


def corrected_prices(actual: Cleared, steps: Steps, import_response: float) -> Floats:
    """Return the prices by zone, from a single trial."""
    if not can_lower_price(actual, steps).any():
        return actual.prices
    prices, _ = clear_all_corrected(_filed(actual, import_response), actual.grid, actual.prices, _corrections(steps))
    return prices


class Trials:
    """A trial may correct any of `steps`, or fewer of their MW, to their reference or to a higher price."""

    def __init__(self, actual: Cleared, steps: Steps, import_response: float) -> None:
        self.actual = actual
        self.lowest_prices = actual.prices
        self._matters = bool(can_lower_price(actual, steps).any())
        if not self._matters:
            return
        filed = _filed(actual, import_response)
        self.lowest_prices, lowest = clear_all_corrected(filed, actual.grid, actual.prices, _corrections(steps))
        highest = actual.outcome.high[actual.grid.node]
        orders, place, always_accepted, kept = lumped(filed, lowest, highest)
        self._market = TrialMarket(orders, place, always_accepted, actual.grid, actual.prices)
        self._bids = kept[kept < len(actual.bids.price)]  # without the imports that respond

    def _cleared(self, steps: Steps, corrected: Flags) -> tuple[Floats, Floats, Floats, Flags]:
        return clear_each(self._market, _corrections(steps), corrected, can_lower_price(self.actual, steps))

    def prices_with_each(self, steps: Steps, corrected: Flags) -> Floats:
        """Return the prices by [trial, zone]. `corrected` says, by [trial, step], which steps each trial corrects."""
        if not self._matters:
            return self.actual.prices[None].repeat(len(corrected), axis=0)
        prices, *_ = self._cleared(steps, corrected)
        return prices

    def prices_with(self, steps: Steps) -> Floats:
        """Return the prices by zone, with all of these steps corrected."""
        return self.prices_with_each(steps, np.ones((1, len(steps.mw)), bool))[0]

    def each(self, steps: Steps, trial: Ints, count: int) -> TrialResults:
        """Return the prices and the MW of `count` trials. `trial` says in which one each step is corrected."""
        if not self._matters:
            prices = np.tile(self.actual.prices, (count, 1))
            return TrialResults(prices, np.zeros(0, int), np.zeros((count, 0)), np.zeros(len(trial)))
        prices, accepted, steps_accepted, cleared = self._cleared(steps, trial == np.arange(count)[:, None])
        as_filed = self.actual.outcome.accepted[self._bids]
        more_accepted = zero_unless(cleared[:, None], accepted[:, : len(self._bids)] - as_filed)
        return TrialResults(prices, self._bids, more_accepted, steps_accepted)


def savings(actual: Cleared, prices: Floats, book: Book) -> Floats:
    """Return what each zone's buyers save, in money: the fall in its price × what it bought."""
    money = (actual.prices - prices) * (actual.bought * book.hours * book.money_factor)
    return np.where(np.isnan(money), 0.0, money)


def prices_paid(area: Area, prices: Floats) -> Floats:
    """Return what the area's buyers would pay for one MWh in each trial, from the prices by [trial, zone]."""
    buying = np.flatnonzero(area.zones & (area.cleared.bought > DUST_MW))
    if not len(buying):
        return prices[:, area.bids.zone[0]]
    purchases = area.cleared.bought[buying]  # MW
    return (prices[:, buying] @ purchases / purchases.sum()).round(9)


def price_paid(area: Area, prices: Floats) -> float:
    """Return what the area's buyers would pay for one MWh at other zonal prices."""
    return float(prices_paid(area, prices[None])[0])
