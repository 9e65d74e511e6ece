"""The gap between the price and the price at cost, split into what has an ordinary explanation and what has none.

The market is cleared again after each stage of gap.py, with exchanges fixed.

    a stage's worth   = Σ over zones (fall in the price × MW bought × hours)       [€]
    an explained part = the worth of the stage before − the worth of its own stage

The unexplained offers are corrected in three turns: those of running units, those of units that did not start, and
missing MW.

U0 costs 50 and offers 100 MW at 80. U1 costs 60 and offers 50 MW at 66, which is within the tolerance. 120 MW are
bought at 80. At cost the price is 60, and with only U0 corrected it is 66:

>>> from analytics.methods.benchmark.supply import Supply
>>> from analytics.methods.worked import worked_day
>>> day = worked_day([(0, 80, 100), (1, 66, 50)], [(2, 900, 120)], costs={"U0": 50, "U1": 60})
>>> benchmark = CostBenchmark(Supply(day, usual=None))
>>> parts = split_gap(benchmark, gap_trials(benchmark, Outcomes(day)))
>>> parts.gap.item(), parts.explained_by_tolerance.item(), parts.unexplained.item()
(2400.0, 720.0, 1680.0)
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from analytics.market.compiled import Flags, Floats
from analytics.methods.benchmark.gap import BASES, MISSING, CostBenchmark
from analytics.methods.benchmark.outcomes import Outcomes
from analytics.methods.benchmark.steps import Steps
from analytics.methods.benchmark.trials import Trials

UNEXPLAINED_PARTS = ("unexplained_running", "unexplained_not_started", "unexplained_missing")
EXPLAINED_PARTS = ("explained_by_outages", "explained_by_start_ups", "explained_by_tolerance", "explained_by_scarcity")
MONEY_PARTS = ("gap", *EXPLAINED_PARTS, "unexplained", *UNEXPLAINED_PARTS)


class GapParts(NamedTuple):
    """Arrays run over [period, zone]. The four explained parts and `unexplained` add up to `gap`."""

    cost_prices: Floats
    prices_after_turn: Floats  # these run over the three turns first
    gap: Floats
    explained_by_outages: Floats
    explained_by_start_ups: Floats
    explained_by_tolerance: Floats
    explained_by_scarcity: Floats
    unexplained: Floats
    unexplained_running: Floats
    unexplained_not_started: Floats
    unexplained_missing: Floats

    @property
    def unexplained_prices(self) -> Floats:
        return self.prices_after_turn[MISSING]


def gap_trials(benchmark: CostBenchmark, actual: Outcomes) -> Trials:
    """Return the trials in which the steps of any stage can be corrected."""
    return Trials(actual, actual.select(benchmark.stages.gap))


def split_gap(benchmark: CostBenchmark, trials: Trials, chosen: Callable[[Steps], Flags] | None = None) -> GapParts:
    """Return the parts of the gap. If only some steps are `chosen`, such as one firm's, the others stay as filed."""
    actual, stages = trials.actual, benchmark.stages

    def steps_of(stage: Steps) -> Steps:
        return actual.select(stage.take(chosen(stage)) if chosen else stage)

    at_cost = trials.prices_with(steps_of(stages.gap)) if chosen else trials.lowest_prices
    after_outages = trials.prices_with(steps_of(stages.after_outages))
    after_start_ups = trials.prices_with(steps_of(stages.after_start_ups))

    unexplained_steps = steps_of(stages.unexplained)
    basis = benchmark.basis(unexplained_steps)
    after_turn, prices = np.empty((len(BASES), *at_cost.shape)), actual.prices
    for turn in BASES:
        if (basis == turn).any():
            prices = trials.prices_with(unexplained_steps.take(basis <= turn))
        after_turn[turn] = prices
    after_tolerance = trials.prices_with(steps_of(stages.after_tolerance)) if benchmark.scarce.any() else prices

    gap, left_by_outages, left_by_start_ups, left_by_tolerance, running, offered, unexplained = actual.savings(
        np.array([at_cost, after_outages, after_start_ups, after_tolerance, *after_turn])
    )
    return GapParts(
        cost_prices=at_cost,
        prices_after_turn=after_turn,
        gap=gap,
        explained_by_outages=gap - left_by_outages,
        explained_by_start_ups=left_by_outages - left_by_start_ups,
        explained_by_tolerance=left_by_start_ups - left_by_tolerance,
        explained_by_scarcity=left_by_tolerance - unexplained,
        unexplained=unexplained,
        unexplained_running=running,
        unexplained_not_started=offered - running,
        unexplained_missing=unexplained - offered,
    )


def worth_of(stage: Steps, actual: Outcomes) -> Floats:
    """Return what one stage alone is worth in each period, in money."""
    return actual.savings(Trials(actual, actual.select(stage)).lowest_prices).sum(axis=1)
