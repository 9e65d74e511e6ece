"""Which offers above cost have an ordinary explanation, and which have none.

Each stage corrects fewer offers than the one before. No offer is ever raised.

1. Gap: every offer above its unit's cost is lowered to it, and missing MW are put back at cost.
2. Outages: MW that an outage explains are left alone (outages.py).
3. Start-ups: an offer is lowered only to its unit's reference, which allows for starting (start_ups.py).
4. Tolerance: an offer is left alone unless it passes the reference by 10% of cost and by 10 €/MWh. So is a step that
   starts in the top tenth of the unit's MW, and part of one that starts in the tenth below.
5. Scarcity: nothing is corrected in an area with hardly any MW to spare (scarcity.py).

The offers that remain are unexplained. The tests are those of ACER's guidance on capacity withholding under REMIT.
gap_parts.py turns the stages into money.

U0 costs 50 and offers 100 MW at 80. U1 costs 60 and offers 50 MW at 66, which is within the tolerance:

>>> from analytics.methods.worked import worked_day
>>> day = worked_day([(0, 80, 100), (1, 66, 50)], [(2, 900, 120)], costs={"U0": 50, "U1": 60})
>>> stages = CostBenchmark(Supply(day, usual=None)).stages
>>> stages.gap.offer.tolist(), stages.unexplained.offer.tolist()
([66.0, 80.0], [80.0])
"""

from typing import NamedTuple

import numpy as np

from analytics.lazy import cached
from analytics.market.compiled import DUST_MW, PRICE_EPSILON, Flags, Floats, Ints
from analytics.methods.benchmark.common_rise import most_firms_flagged
from analytics.methods.benchmark.costs import FREE
from analytics.methods.benchmark.outages import after_outages
from analytics.methods.benchmark.scarcity import scarce_zones
from analytics.methods.benchmark.start_ups import StartUpTest
from analytics.methods.benchmark.steps import Steps
from analytics.methods.benchmark.supply import Supply
from analytics.settings import Settings

RUNNING, NOT_STARTED, MISSING = BASES = range(3)  # what an unexplained step rests on, the firmest first
_SHARE_DECIMALS = 6


class Stages(NamedTuple):
    """The steps that each stage corrects."""

    gap: Steps
    after_outages: Steps
    after_start_ups: Steps
    after_tolerance: Steps
    unexplained: Steps


def tolerance(cost: Floats, settings: Settings) -> Floats:
    """Return by how much an offer may exceed its reference, in €/MWh.

    >>> tolerance(np.array([80.0, 150.0]), Settings()).tolist()
    [10.0, 15.0]
    """
    return np.maximum(settings.tolerance_share * np.abs(cost), settings.tolerance_euros)


def _above_cost(supply: Supply) -> Steps:
    steps = supply.screened
    steps = steps._replace(reference=supply.cost[steps.unit])
    return steps.take(steps.offer > steps.reference + PRICE_EPSILON)


def _after_start_ups(steps: Steps, start_ups: StartUpTest) -> Steps:
    reference = start_ups.reference[steps.period, steps.unit]
    return steps._replace(reference=reference).take(steps.offer > reference + PRICE_EPSILON)


def share_below_the_top(starts_at: Floats, top_share: float) -> Floats:
    """Return the share of a step that may be corrected. `starts_at` is the share of its unit's MW that is cheaper.

    The top of a unit may be dear. The share falls evenly through the tenth below it, so that a top step of 11% is not
    judged in quite another way than one of 10%.

    >>> share_below_the_top(np.array([0.5, 0.8, 0.85, 0.89, 0.9]), top_share=0.1).tolist()
    [1.0, 1.0, 0.5, 0.1, 0.0]
    """
    if not top_share:
        return np.ones(len(starts_at))
    return np.clip((1 - top_share - starts_at) / top_share, 0, 1).round(_SHARE_DECIMALS)


def _after_tolerance(steps: Steps, supply: Supply) -> Steps:
    settings = supply.settings
    too_high = steps.offer > steps.reference + tolerance(supply.cost[steps.unit], settings) + PRICE_EPSILON
    unit_mw = np.where(steps.is_missing, supply.usual_mw[steps.unit], supply.offered[steps.period, steps.unit])
    mw = steps.mw * share_below_the_top(steps.cheaper_mw / np.maximum(unit_mw, DUST_MW), settings.top_share)
    return steps._replace(mw=mw).take(too_high & (mw > DUST_MW))


class CostBenchmark:
    """One day's benchmark. `ended_on` is as for `StartUpTest`."""

    def __init__(self, supply: Supply, ended_on: frozenset[str] | None = None) -> None:
        self.supply = supply
        self.start_ups = StartUpTest(supply, ended_on)

    @cached
    def scarce(self) -> Flags:
        """Return, by [period, zone], whether the zone's area was scarce."""
        return scarce_zones(self.supply)

    def outside_scarcity(self, steps: Steps) -> Steps:
        return steps.take(~self.scarce[steps.period, steps.zone]) if self.scarce.any() else steps

    @cached
    def stages(self) -> Stages:
        gap = _above_cost(self.supply)
        left_by_outages = after_outages(gap, self.supply)
        left_by_start_ups = _after_start_ups(left_by_outages, self.start_ups)
        left_by_tolerance = _after_tolerance(left_by_start_ups, self.supply)
        unexplained = self.outside_scarcity(left_by_tolerance)
        return Stages(gap, left_by_outages, left_by_start_ups, left_by_tolerance, unexplained)

    def basis(self, steps: Steps) -> Ints:
        """Return what each step rests on: RUNNING, NOT_STARTED or MISSING."""
        offered = np.where(self.start_ups.running[steps.period, steps.unit], RUNNING, NOT_STARTED)
        return np.where(steps.is_missing, MISSING, offered)

    @cached
    def common_rise(self) -> Flags:
        """Return, by period, whether there was a common rise. No unknown cost can lift wind and solar."""
        supply, flagged = self.supply, self.stages.after_tolerance
        may_move = np.isfinite(supply.cost) & ~supply.has_source(FREE)
        judged = supply.steps.take(may_move[supply.steps.unit] & (supply.steps.offer > 0))
        flagged = flagged.take(may_move[flagged.unit] & ~flagged.is_missing)
        return most_firms_flagged(judged, flagged, supply.periods, len(supply.firms))
