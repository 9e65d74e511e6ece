"""Periods cleared again with some steps corrected. Each such clearing is a trial.

120 MW are bought at 80. Lowering the offer at 66 to 60 changes nothing, and lowering that at 80 to 50 leaves a price
of 66, which saves 14 × 120:

>>> from analytics.methods.benchmark.steps import offered_steps
>>> from analytics.methods.worked import worked_day
>>> day = worked_day([(0, 66, 50), (1, 80, 100)], [(2, 900, 120)])
>>> steps = offered_steps(day.book, day.book.published)._replace(reference=np.array([60.0, 50.0]))
>>> actual, plan = Outcomes(day), trial_for_each(steps, steps.firm)
>>> prices = Trials(actual, steps).prices_of(steps, plan)
>>> prices.tolist(), actual.savings(prices, plan.period).tolist()
([[80.0], [66.0]], [[0.0], [1680.0]])
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analytics.lazy import cached
from analytics.market.auction import Cleared
from analytics.market.book import NOBODY, total_by
from analytics.market.compiled import Flags, Floats, Ints
from analytics.methods.benchmark.outcomes import Outcomes
from analytics.methods.benchmark.steps import Steps
from analytics.methods.benchmark.trial_clearing import (
    Corrections,
    Orders,
    TrialMarket,
    clear_all_corrected,
    clear_each,
    lumped,
)

_IMPORT_STEPS = 200


class TrialPlan(NamedTuple):
    """Which steps each trial corrects. Trials are numbered in the order of their periods."""

    trial: Ints  # of each step
    period: Ints  # of each trial
    first_step: Ints  # likewise; it shows whose trial it is

    def of_steps(self, which: Flags) -> "TrialPlan":
        """Return the same trials, for only some of the steps."""
        return self._replace(trial=self.trial[which])

    def totals(self, values: Floats) -> Floats:
        """Return each trial's total of a value of its steps."""
        return total_by(self.trial, values, len(self.period))


def trial_for_each(steps: Steps, *codes: Ints) -> TrialPlan:
    """Return one trial for each period and each combination of the codes that its steps have."""
    joint_code = steps.period.astype(np.int64)  # `np.unique` is many times quicker on one code than on rows
    for code in codes:
        joint_code = joint_code * (code.max(initial=0) + 1 - NOBODY) + (code - NOBODY)
    _, first_step, trial = np.unique(joint_code, return_index=True, return_inverse=True)
    return TrialPlan(trial, steps.period[first_step], first_step)


class AcceptedChanges(NamedTuple):
    """One entry for each trial and each bid whose accepted MW it changes."""

    trial: Ints
    bid: Ints  # among the `bids` of the actual outcomes
    more_mw: Floats


class TrialResults(NamedTuple):
    prices: Floats  # by [trial, zone]
    steps_accepted: Floats  # MW, for each step, in its own trial
    changes: AcceptedChanges


class _PeriodTrials(NamedTuple):
    """What `clear_each` gives for one period, and where that belongs."""

    period: int
    steps: slice
    trials: slice
    prices: Floats
    accepted: Floats
    steps_accepted: Floats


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


def _filed(actual: Cleared, import_response: float) -> Orders:
    filed = Orders(actual.bids.price, actual.bids.quantity, actual.bids.sell, actual.bids.zone)
    if not import_response:
        return filed
    return Orders._make(map(np.concatenate, zip(filed, _lost_imports(actual, import_response), strict=True)))


def _spans(period: Ints, periods: int) -> list[slice]:
    """Return where each period stands in a sorted array of periods."""
    edges = period.searchsorted(np.arange(periods + 1)).tolist()
    return list(map(slice, edges, edges[1:]))


def _corrections(steps: Steps, span: slice) -> Corrections:
    return Corrections(steps.bid[span], steps.zone[span], steps.mw[span], steps.reference[span] + steps.shift[span])


class Trials:
    """A trial may correct any of `steps`, or fewer of their MW, to their reference or to a higher price.

    All steps must have come through `actual.select`.
    """

    def __init__(self, actual: Outcomes, steps: Steps) -> None:
        self.actual = actual
        self.lowest_prices = actual.prices.copy()  # by [period, zone], with all the steps corrected
        self._filed: dict[int, tuple[Orders, Floats]] = {}  # each with the lowest prices that would then clear it
        spans = _spans(steps.period, len(actual.prices))
        for period in np.unique(steps.period[actual.can_lower_price(steps)]).tolist():
            market = actual.cleared[period]
            filed = _filed(market, actual.day.settings.import_response)
            corrections = _corrections(steps, spans[period])
            self.lowest_prices[period], lowest = clear_all_corrected(filed, market.grid, market.prices, corrections)
            self._filed[period] = filed, lowest

    @cached
    def _markets(self) -> dict[int, tuple[TrialMarket, Ints]]:
        """Return each period's market, and those of its bids whose outcome can change."""
        markets = {}
        for period, (filed, lowest) in self._filed.items():
            market = self.actual.cleared[period]
            orders, place, always_accepted, kept = lumped(filed, lowest, self.actual.highest[period])
            bids = kept[kept < len(market.bids.price)]  # without the imports that respond
            markets[period] = TrialMarket(orders, place, always_accepted, market.grid, market.prices), bids
        return markets

    def _clear(self, steps: Steps, plan: TrialPlan) -> Iterator[_PeriodTrials]:
        """Yield the trials of each period in which some step could lower the price."""
        matters = self.actual.can_lower_price(steps)
        steps_in, trials_in = (_spans(period, len(self.actual.prices)) for period in (steps.period, plan.period))
        for period in sorted(self._markets.keys() & np.unique(steps.period[matters]).tolist()):
            market, _ = self._markets[period]
            own, trials = steps_in[period], trials_in[period]
            found = clear_each(
                market, _corrections(steps, own), plan.trial[own], matters[own], trials.start, trials.stop
            )
            yield _PeriodTrials(period, own, trials, *found)

    def prices_of(self, steps: Steps, plan: TrialPlan) -> Floats:
        """Return the prices by [trial, zone]."""
        prices = self.actual.prices[plan.period]
        for cleared in self._clear(steps, plan):
            prices[cleared.trials] = cleared.prices
        return prices

    def prices_with(self, steps: Steps) -> Floats:
        """Return the prices by [period, zone], with all of these steps corrected."""
        periods = np.arange(len(self.actual.prices))
        return self.prices_of(steps, TrialPlan(steps.period, periods, steps.period.searchsorted(periods)))

    def results_of(self, steps: Steps, plan: TrialPlan) -> TrialResults:
        """Return the prices and the accepted MW of each trial."""
        actual = self.actual
        prices, steps_accepted = actual.prices[plan.period], np.zeros(len(steps.mw))
        changes = [AcceptedChanges(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
        for cleared in self._clear(steps, plan):
            prices[cleared.trials], steps_accepted[cleared.steps] = cleared.prices, cleared.steps_accepted
            _, open_bids = self._markets[cleared.period]
            bids = actual.place_of(cleared.period, open_bids)
            more_mw = cleared.accepted[:, : len(bids)] - actual.accepted[bids]
            row, column = np.nonzero(np.abs(more_mw) > 0)
            changes.append(AcceptedChanges(cleared.trials.start + row, bids[column], more_mw[row, column]))
        all_changes = AcceptedChanges._make(map(np.concatenate, zip(*changes, strict=True)))
        return TrialResults(prices, steps_accepted, all_changes)
