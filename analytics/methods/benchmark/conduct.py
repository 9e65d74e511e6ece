"""The conduct test: the steps that nothing explains, in three grades.

- above_cost: the offers that the cost benchmark leaves unexplained. A fixed cost from the registry does not follow
  fuel prices, so against it an offer must also pass the wider margin of the unusual ones.
- missing_capacity: a thermal unit offers under half of its usual MW, outages apart, when running would have paid.
- unusual: offers far above the unit's own usual ones, where it has no cost. In a common rise none is flagged.

Nothing is flagged in a scarce area.

Three firms' units cost 50. The one that asks 90 is flagged:

>>> from analytics.methods.benchmark.supply import Supply
>>> from analytics.methods.worked import worked_day
>>> offers = [(0, 50, 100), (1, 55, 100), (2, 90, 100)]
>>> day = worked_day(offers, [(3, 900, 250)], costs={"U0": 50, "U1": 50, "U2": 50})
>>> ConductTest(CostBenchmark(Supply(day, usual=None)), references=None).flagged[ABOVE_COST].firm.tolist()
[2]
"""

from typing import NamedTuple

import numpy as np

from analytics.lazy import cached
from analytics.market.compiled import Flags, Ints
from analytics.methods.benchmark.common_rise import most_firms_flagged
from analytics.methods.benchmark.costs import REGISTRY
from analytics.methods.benchmark.gap import RUNNING, CostBenchmark
from analytics.methods.benchmark.outages import not_declared_out
from analytics.methods.benchmark.steps import Steps
from analytics.methods.benchmark.usual_offers import References, is_unusual

ABOVE_COST, MISSING_CAPACITY, UNUSUAL = GRADES = ("above_cost", "missing_capacity", "unusual")


class _HighOffers(NamedTuple):
    steps: Steps  # without those of a common rise
    moved_together: Flags  # by period


class ConductTest:
    """One day's test. `references` are those of the units that have no cost, or None without enough earlier days."""

    def __init__(self, benchmark: CostBenchmark, references: References | None) -> None:
        self.benchmark = benchmark
        self.supply = benchmark.supply
        self.settings = benchmark.supply.settings
        self.references = references

    @cached
    def _above_cost(self) -> Steps:
        supply, steps = self.supply, self.benchmark.stages.unexplained
        has_fixed_cost = supply.has_source(REGISTRY)[steps.unit]
        far_above = is_unusual(steps.offer, supply.cost[steps.unit], np.zeros(len(steps.mw)), self.settings)
        return steps.take(~steps.is_missing & (far_above | ~has_fixed_cost))

    @cached
    def _unusual(self) -> _HighOffers:
        supply, references = self.supply, self.references
        if references is None:
            return _HighOffers(supply.steps.take(slice(0)), np.zeros(supply.periods, bool))
        steps = references.pieces.take(references.unusual)
        crowd = most_firms_flagged(references.pieces, steps, supply.periods, len(supply.firms))
        market_rose = references.market_move > 1 + self.settings.conduct_share
        return _HighOffers(steps.take(~crowd[steps.period]), crowd | market_rose)

    @cached
    def missing(self) -> Steps:
        """Return the missing MW that fail the test. With no cost, a unit's usual price is its reference."""
        supply = self.supply
        steps = not_declared_out(supply.missing, supply)
        offered_mw = supply.offered[steps.period, steps.unit]
        steps = steps.take(offered_mw < self.settings.missing_share * (offered_mw + steps.mw))
        if not len(steps.mw):
            return steps
        reference = self.benchmark.start_ups.reference[steps.period, steps.unit]
        reference = np.where(np.isnan(reference), np.nan_to_num(supply.usual_price[steps.unit]), reference)
        return steps._replace(reference=reference).take(np.isfinite(reference))

    def is_direct(self, steps: Steps) -> Flags:
        """Return which flagged steps are direct evidence: running units' offers, or MW missing on a covered day."""
        has_cost = np.isfinite(self.supply.cost[steps.unit])
        while_running = has_cost & (self.benchmark.basis(steps) == RUNNING)
        return np.where(steps.is_missing, self.supply.inputs.outages_loaded, while_running)

    @property
    def moved_together(self) -> Flags:
        """Return, by period, whether most firms' offers rose together."""
        return self.benchmark.common_rise | self._unusual.moved_together

    @cached
    def has_reference(self) -> Flags:
        """Return, by unit, whether it has a cost or a usual offer."""
        known = np.isfinite(self.supply.cost)
        if self.references is not None:
            known[self.references.pieces.unit] = True
        return known

    @cached
    def judged(self) -> Steps:
        """Return the offers that have a reference: their unit's cost, or else its usual offer."""
        steps = self.supply.steps._replace(reference=self.supply.cost[self.supply.steps.unit])
        steps = steps.take(np.isfinite(steps.reference))
        return steps if self.references is None else steps.plus(self.references.pieces)

    @property
    def uses_usual_offers(self) -> bool:
        return self.references is not None and len(self.references.pieces.mw) > 0

    @property
    def can_be_seen(self) -> bool:
        """Return whether conduct can be screened. Wind and solar alone do not count where fuel is burnt too."""
        return not self.supply.obstacle or self.uses_usual_offers

    @cached
    def flagged(self) -> dict[str, Steps]:
        """Return the steps that fail the test, by grade."""
        by_grade = {ABOVE_COST: self._above_cost, MISSING_CAPACITY: self.missing, UNUSUAL: self._unusual.steps}
        return {grade: self.benchmark.outside_scarcity(steps) for grade, steps in by_grade.items()}

    @cached
    def all_flagged(self) -> tuple[Steps, Ints]:
        """Return the steps of all grades, and each one's place in GRADES."""
        by_grade = [self.flagged[grade] for grade in GRADES]
        steps = Steps(*map(np.concatenate, zip(*by_grade, strict=True)))
        grade = np.repeat(np.arange(len(GRADES)), [len(own.mw) for own in by_grade])
        order = np.argsort(steps.period, kind="stable")
        return steps.take(order), grade[order]
