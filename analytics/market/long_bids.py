"""Hourly and half-hourly bids in a day of shorter periods.

Such a bid is accepted on the mean price of its periods, in the same MW throughout. In each period it stands at

    its price + the period's price − the mean price of its periods

which is in the money exactly when the bid is. The periods can then be cleared one by one, like any others.
The prices are the published ones, or else those of the hour cleared as one programme.
"""

from functools import cache, partial

import numpy as np

from analytics.market.cleared import Cleared
from analytics.market.compiled import DUST_MW, Floats, Ints
from analytics.market.hour_programme import HourProgramme, Run
from analytics.market.network import same_price


def clear_together(markets: list[Cleared], spans: list[Ints], published: Floats | None) -> list[Cleared]:
    """The periods of one hour, given how many periods each bid lasts and, if known, the prices [period, zone]."""
    runs = _runs(markets, spans)
    long_runs = [run for run in runs if len(run.periods) > 1]
    if not long_runs or any(market.obstacle for market in markets):
        return markets
    # Hourly prices, repeated, say nothing of the periods within the hour.
    prices = None if published is None or (published == published[0]).all() else published
    if prices is None and _same_mw_throughout(markets, long_runs):
        return markets

    if prices is None and (prices := HourProgramme(markets, runs).prices()) is None:
        return markets
    shifted = _shifted(markets, long_runs, prices)

    @cache
    def held_in_hour() -> list[Floats] | None:
        if _same_mw_throughout(shifted, long_runs):
            return None
        # A long bid at the price would share with the short ones, and differently in each period.
        accepted = HourProgramme(markets, runs).accepted_at(prices)
        return None if accepted is None else _held(shifted, runs, accepted)

    def held_in(period: int) -> Floats | None:
        held = held_in_hour()
        return None if held is None else held[period]

    return [market.holding(partial(held_in, period)) for period, market in enumerate(shifted)]


def _runs(markets: list[Cleared], spans: list[Ints]) -> list[Run]:
    """Empty if some long bid does not stand in all its periods."""
    runs = []
    for length in (length for length in range(1, len(markets) + 1) if len(markets) % length == 0):
        for first in range(0, len(markets), length):
            periods = range(first, first + length)
            run = Run(periods, [np.flatnonzero(spans[period] == length) for period in periods])
            rows = run.each([market.bids.row for market in markets])
            if not all(np.array_equal(rows[0], other) for other in rows[1:]):
                return []
            if len(rows[0]):
                runs.append(run)
    return runs


def _same_mw_throughout(markets: list[Cleared], runs: list[Run]) -> bool:
    accepted = [market.outcome.accepted for market in markets]
    return all(np.ptp(run.each(accepted), axis=0).max() <= DUST_MW for run in runs)


def _shifted(markets: list[Cleared], runs: list[Run], prices: Floats) -> list[Cleared]:
    shifts = [np.zeros(len(market.bids.price)) for market in markets]
    for run in runs:
        zone = markets[run.periods[0]].bids.zone[run.places[0]]
        asked = run.mean([market.bids.price for market in markets])
        mean_price = prices[run.periods].mean(axis=0)[zone]
        # Published prices are rounded, so a bid that set their mean may miss it by half a cent.
        mean_price = np.where(same_price(asked, mean_price), asked, mean_price)
        for period, places in zip(run.periods, run.places, strict=True):
            shifts[period][places] = prices[period][zone] - mean_price
    return [market.again(market.bids.shifted(shift)) for market, shift in zip(markets, shifts, strict=True)]


def _held(markets: list[Cleared], runs: list[Run], accepted: list[Floats]) -> list[Floats]:
    held = [np.full(len(market.bids.price), np.nan) for market in markets]
    for run, mw in zip(runs, accepted, strict=True):
        if len(run.periods) > 1:
            for period, places in zip(run.periods, run.places, strict=True):
                held[period][places] = mw
    return held
