"""The periods of an hour cleared as one linear programme, in which a long bid has one quantity.

Only the bids near the price enter it. The rest are accepted or rejected outright, and power can be bought or
sold without limit at the edges of that band. If none is, the answer is that of the whole programme.
"""

import itertools
from typing import Any, NamedTuple

import numpy as np

from analytics.market.cleared import Cleared
from analytics.market.compiled import Flags, Floats, Ints

_FIRST_BAND, _WIDENING, _ATTEMPTS = 0.1, 4, 9  # the first is a share of the price
_ROUNDING_BAND = 0.01  # holds the true prices behind rounded ones
_UNMET_MW = 0.005
# Where several sets of prices clear the hour, letting this little power pass between periods picks the flattest.
_LEAK_MW = 1e-4
# Added to what buyers will pay, so that a tie between a buyer and a seller ends in a trade.
_TRADE_BONUS = 1e-5


class Run(NamedTuple):
    """The bids that last through the same periods of an hour."""

    periods: range
    places: list[Ints]  # where they stand, in one order, among each of those periods' bids

    def mean(self, by_period: list[Floats]) -> Floats:
        """By bid, from a value for each bid of each period."""
        return np.mean(self.each(by_period), axis=0)

    def each(self, by_period: list[np.ndarray]) -> list[np.ndarray]:
        return [by_period[period][places] for period, places in zip(self.periods, self.places, strict=True)]


class _Bids(NamedTuple):
    """A run's bids."""

    price: Floats
    quantity: Floats
    supply: Floats  # +1 for an offer, −1 for a purchase
    balances: Ints  # [period, bid]: the balance that it enters in each of its periods


class _Columns(NamedTuple):
    """Variables, from 0 up, that each enter the same number of balances."""

    cost: Floats
    most: Floats
    balances: Ints  # [entry, variable]
    weights: Floats  # the same shape


class _Answer(NamedTuple):
    prices: Floats  # by balance
    accepted: list[Floats]  # by run
    within_band: bool


class HourProgramme:
    """It has one balance for each node in each period: sales + inflows + fixed imports = purchases + outflows."""

    def __init__(self, markets: list[Cleared], runs: list[Run]) -> None:
        self._markets = markets
        self._first = np.cumsum([0, *(len(market.grid.injection) for market in markets)])
        self._balance_of = np.array([market.grid.node for market in markets]) + self._first[:-1, None]  # [period, zone]
        self._injection = np.concatenate([market.grid.injection for market in markets])
        self._runs = [self._bids_of(run) for run in runs]

    def _bids_of(self, run: Run) -> _Bids:
        bids, places = self._markets[run.periods[0]].bids, run.places[0]
        return _Bids(
            price=run.mean([market.bids.price for market in self._markets]),
            quantity=bids.quantity[places],
            supply=np.where(bids.sell[places], 1.0, -1.0),
            balances=self._balance_of[run.periods][:, bids.zone[places]],
        )

    def prices(self) -> Floats | None:
        """[period, zone]; None if the hour cannot be cleared. The search starts from each period cleared alone."""
        guess = np.concatenate([market.outcome.price for market in self._markets])
        if np.isnan(guess).all():
            return None
        guess = np.where(np.isnan(guess), np.nanmean(guess), guess)
        band = max(_FIRST_BAND * float(np.median(np.abs(guess))), 1.0)
        for _ in range(_ATTEMPTS):
            answer = self._solve(guess, band, [self._leaks()], bonus=0.0)
            if answer is None:
                return None
            if answer.within_band:
                return answer.prices[self._balance_of]
            guess, band = answer.prices, band * _WIDENING
        return None

    def accepted_at(self, prices: Floats) -> list[Floats] | None:
        """The MW of each run's bids; None if these prices [period, zone] do not clear the hour."""
        by_balance = np.zeros(len(self._injection))
        by_balance[self._balance_of] = prices
        for period, market in enumerate(self._markets):  # a node takes the price of a zone in it that bids
            zones = np.flatnonzero(np.bincount(market.bids.zone))
            by_balance[self._balance_of[period, zones]] = prices[period, zones]
        answer = self._solve(by_balance, _ROUNDING_BAND, [], bonus=_TRADE_BONUS)
        return answer.accepted if answer and answer.within_band else None

    def _solve(self, guess: Floats, band: float, more: list[_Columns], bonus: float) -> _Answer | None:
        fixed, accepted, near, columns = self._injection.copy(), [], [], []
        for bids in self._runs:
            margin = bids.supply * (guess[bids.balances].mean(axis=0) - bids.price)
            accepted.append(np.where(margin > band, bids.quantity, 0.0))
            for balance in bids.balances:
                fixed += np.bincount(balance, bids.supply * accepted[-1], len(fixed))
            near.append(np.abs(margin) <= band)
            columns.append(_lots(bids, near[-1], bonus))
        solved = _minimise([*(lots for lots, _ in columns), self._lines(), *more, _edges(guess, band)], -fixed)
        if solved is None:
            return None
        values, prices = solved
        for mw, bids, is_near, (lots, lot), lot_mw in zip(accepted, self._runs, near, columns, values, strict=False):
            mw[is_near] = bids.quantity[is_near] * np.clip(lot_mw / lots.most, 0, 1)[lot]
        traded_at_edges = values[-1].max()
        return _Answer(prices, accepted, within_band=traded_at_edges < _UNMET_MW)

    def _lines(self) -> _Columns:
        ends, limits = [], []
        for market, first in zip(self._markets, self._first, strict=False):
            source, target = np.nonzero(market.grid.capacity)
            ends.append(np.array([source, target]) + first)
            limits.append(market.grid.capacity[source, target])
        return _transfers(np.hstack(ends), np.concatenate(limits))

    def _leaks(self) -> _Columns:
        pairs = np.hstack([np.array(pair) for pair in itertools.permutations(self._balance_of, 2)])
        ends = np.unique(pairs, axis=1)
        return _transfers(ends, np.full(ends.shape[1], _LEAK_MW))


def _lots(bids: _Bids, near: Flags, bonus: float) -> tuple[_Columns, Ints]:
    """Equal bids as one variable, so that they share pro rata; and each bid's variable."""
    terms = np.vstack([bids.price[near], bids.supply[near], bids.balances[:, near]])
    distinct, lot = np.unique(terms, axis=1, return_inverse=True)
    price, supply, balances = distinct[0], distinct[1], distinct[2:].astype(int)
    cost = len(balances) * (supply * price - bonus * (supply < 0))
    most = np.bincount(lot, bids.quantity[near], len(price)).astype(float)
    return _Columns(cost, most, balances, np.broadcast_to(supply, balances.shape)), lot


def _transfers(ends: Ints, limits: Floats) -> _Columns:
    out_and_in = np.broadcast_to([[-1.0], [1.0]], ends.shape)
    return _Columns(np.zeros(len(limits)), limits, ends, out_and_in)


def _edges(guess: Floats, band: float) -> _Columns:
    """At each balance, an offer without limit at the top of the band and a purchase at its foot."""
    supply, balances = np.repeat([1.0, -1.0], len(guess)), np.tile(np.arange(len(guess)), 2)
    price = guess[balances] + supply * band
    return _Columns(supply * price, np.full(len(price), np.inf), balances[None], supply[None])


def _minimise(groups: list[_Columns], required: Floats) -> tuple[list[Floats], Floats] | None:
    """Each group's values, and each balance's price."""
    from scipy import optimize, sparse  # slow to load, and most days need no programme

    entries = np.concatenate([np.full(len(group.cost), len(group.balances)) for group in groups])
    matrix = sparse.csc_array(
        (
            np.concatenate([group.weights.T.ravel() for group in groups]),
            np.concatenate([group.balances.T.ravel() for group in groups]),
            np.cumsum(np.append(0, entries)),
        ),
        shape=(len(required), len(entries)),
    )
    most = np.concatenate([group.most for group in groups])
    result: Any = optimize.linprog(
        np.concatenate([group.cost for group in groups]),
        A_eq=matrix,
        b_eq=required,
        bounds=np.column_stack([np.zeros(len(most)), most]),
        method="highs-ds",
        options={"presolve": False},
    )
    if not result.success:
        return None
    return np.split(result.x, np.cumsum([len(group.cost) for group in groups])[:-1]), result.eqlin.marginals
