"""The outcome of some periods with the bids as filed, and how a step of an offer stands against it.

    worth running   its reference is below its zone's price
    unsold MW       its MW × (1 − the share of its bid that was accepted)
    savings         (actual price − a lower price) × MW bought × hours       [€], zone by zone

Two units of 100 MW offer at 20 and 80, and 130 MW are bought at 80. Against references of 90 and 50, only the second
is worth running, and 70 MW of it are unsold:

>>> from analytics.methods.benchmark.steps import offered_steps
>>> from analytics.methods.worked import worked_day
>>> day = worked_day([(0, 20, 100), (1, 80, 100)], [(2, 900, 130)])
>>> actual = Outcomes(day)
>>> steps = offered_steps(day.book, day.book.published)._replace(reference=np.array([90.0, 50.0]))
>>> actual.worth_running(steps).tolist(), actual.unsold_mw(steps).tolist()
([False, True], [0.0, 70.0])
"""

import numpy as np

from analytics.market.auction import Area
from analytics.market.book import NOBODY
from analytics.market.compiled import DUST_MW, PRICE_EPSILON, Flags, Floats, Ints
from analytics.methods.benchmark.steps import Steps
from analytics.methods.market_day import MarketDay

_MEAN_DECIMALS = 9  # a mean of equal prices must equal them


class Outcomes:
    """The periods that a day's tables hold. Arrays run over [period, zone], or over those periods' `bids`.

    Working on all the periods at once spares many small calls in each.
    """

    def __init__(self, day: MarketDay) -> None:
        book = day.book
        self.day = day
        self.cleared = {auction.index: day.as_screened(auction) for auction in day.auctions}
        self._periods = range(min(self.cleared, default=0), max(self.cleared, default=-1) + 1)
        first_bid, end_bid = book.offsets[self._periods.start], book.offsets[self._periods.stop]
        self._offsets = np.clip(book.offsets, first_bid, end_bid) - first_bid

        # Every price from the lowest to the highest would clear the zone.
        self.prices, self.lowest, self.highest = np.full((3, *book.published.shape), np.nan)
        self.bought = np.zeros(book.published.shape)  # MW
        self.accepted, price, shift = np.zeros((3, end_bid - first_bid))
        for period, market in self.cleared.items():
            outcome, node = market.outcome, market.grid.node
            self.prices[period], self.bought[period] = market.prices, market.bought
            self.lowest[period], self.highest[period] = outcome.low[node], outcome.high[node]
            own = slice(self._offsets[period], self._offsets[period + 1])
            self.accepted[own], price[own], shift[own] = outcome.accepted, market.bids.price, market.bids.shift
        self.bids = book.bids.take(slice(first_bid, end_bid))._replace(price=price, shift=shift)
        self.period_of_bid = book.period_of_bid[first_bid:end_bid]

    def place_of(self, period: Ints | int, bid: Ints) -> Ints:
        """Return where some bids of a period stand among `bids`. What it returns for NOBODY means nothing."""
        return self._offsets[period] + bid

    def select(self, steps: Steps) -> Steps:
        """Return the steps of these periods, with the shifts by which their bids were cleared."""
        steps = steps.take(slice(*steps.period.searchsorted([self._periods.start, self._periods.stop])))
        if len(self.cleared) < len(self._periods):
            steps = steps.take(np.isin(steps.period, list(self.cleared)))
        in_auction = np.flatnonzero(steps.bid != NOBODY)
        shift = steps.shift.copy()
        shift[in_auction] = self.bids.shift[self.place_of(steps.period[in_auction], steps.bid[in_auction])]
        return steps._replace(shift=shift)

    def worth_running(self, steps: Steps) -> Flags:
        """Return which steps would have been accepted at their reference."""
        return steps.reference + steps.shift < self.prices[steps.period, steps.zone] - PRICE_EPSILON

    def can_lower_price(self, steps: Steps) -> Flags:
        """Return which steps could lower the price. An offer below every price that clears is accepted anyway."""
        lowest, highest = self.lowest[steps.period, steps.zone], self.highest[steps.period, steps.zone]
        could_be_rejected = (steps.bid == NOBODY) | (steps.offer + steps.shift >= lowest - PRICE_EPSILON)
        would_be_accepted = steps.reference + steps.shift < highest
        return could_be_rejected & would_be_accepted

    def unsold_mw(self, steps: Steps) -> Floats:
        in_auction = np.flatnonzero(steps.bid != NOBODY)
        place = self.place_of(steps.period[in_auction], steps.bid[in_auction])
        accepted_share = np.zeros(len(steps.mw))
        accepted_share[in_auction] = self.accepted[place] / self.bids.quantity[place]
        return steps.mw * (1 - accepted_share)

    def savings(self, prices: Floats, period: Ints | slice = slice(None)) -> Floats:
        """Return what each zone's buyers save, in money. `prices` are by [period, zone], or have a `period` each."""
        return savings(self.prices[period], prices, self.bought[period], self.day.money_per_mw)


def savings(actual_prices: Floats, prices: Floats, bought_mw: Floats, money_per_mw: float) -> Floats:
    """Return the fall in each price × the energy bought, in money. It is 0 where there is no price."""
    money = (actual_prices - prices) * (bought_mw * money_per_mw)
    return np.where(np.isnan(money), 0.0, money)


def purchase_weights(area: Area) -> Floats:
    """Return how much each zone counts in the price that an area's buyers pay: its MW bought."""
    bought = area.cleared.bought
    weights = bought * (area.zones & (bought > DUST_MW))
    if not weights.any():
        weights[area.first_zone] = 1.0
    return weights


def price_paid(prices: Floats, weights: Floats) -> Floats:
    """Return what buyers pay for one MWh: the mean of the zones' prices, which run along the last axis."""
    spending = np.where(weights > 0, prices, 0.0) * weights
    return (spending.sum(axis=-1) / weights.sum(axis=-1)).round(_MEAN_DECIMALS)
