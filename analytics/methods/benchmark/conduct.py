"""The conduct test: the steps that no defence explains, in three grades.

- above_cost: the offers on the ladder's last rung. A fixed cost from the registry does not follow fuel prices, so
  against it an offer must also pass the wider margin of the unusual ones.
- missing_capacity: a thermal unit offers under half of its usual MW, outages apart.
- unusual: offers far above the unit's own habit, where it has no cost.

Where most firms' offers rise together, the likelier cause is a cost that is not known, and nobody is named.

Three firms' units cost 50. One that asks 90 is flagged, but not if all three do:

>>> from analytics.methods.benchmark.supply import Supply
>>> from analytics.methods.worked import worked_day
>>> def conduct(*prices):
...     offers = [(firm, price, 100) for firm, price in enumerate(prices)]
...     day = worked_day(offers, [(3, 900, 250)], costs={"U0": 50, "U1": 50, "U2": 50})
...     return Conduct(Ladder(Supply(day, usual=None)), references=None)
>>> conduct(50, 55, 90).flagged[ABOVE_COST].firm.tolist()
[2]
>>> conduct(90, 90, 90).flagged[ABOVE_COST].firm.tolist(), conduct(90, 90, 90).moved_together.tolist()
([], [True])
"""

from typing import NamedTuple

import numpy as np

from analytics.lazy import cached
from analytics.market.auction import Cleared
from analytics.market.book import NOBODY
from analytics.market.compiled import Flags, Floats, Ints
from analytics.methods.arithmetic import totals_by_pair
from analytics.methods.benchmark.ladder import Ladder, without_outages
from analytics.methods.benchmark.steps import Steps
from analytics.methods.benchmark.usual_offers import References, is_unusual
from analytics.methods.costs import FREE, REGISTRY

ABOVE_COST, MISSING_CAPACITY, UNUSUAL = GRADES = ("above_cost", "missing_capacity", "unusual")
_FEWEST_FOR_A_CROWD = 3


class _HighOffers(NamedTuple):
    steps: Steps  # without those that moved with the crowd
    moved_together: Flags  # by period


def most_firms_flagged(judged: Steps, flagged: Steps, periods: int, firms: int) -> Flags:
    """By period: whether most firms, and at least three, have most of their judged MW flagged."""

    def by_period_and_firm(steps: Steps) -> Floats:
        with_nobody_first = totals_by_pair(steps.period, steps.firm - NOBODY, steps.mw, (periods, firms + 1))
        return with_nobody_first[:, 1:]

    judged_mw, flagged_mw = by_period_and_firm(judged), by_period_and_firm(flagged)
    firms_judged = np.count_nonzero(judged_mw, axis=1)
    firms_flagged = np.count_nonzero(flagged_mw > judged_mw / 2, axis=1)
    return (firms_flagged >= _FEWEST_FOR_A_CROWD) & (firms_flagged > firms_judged / 2)


class Conduct:
    """One day's. `references` are those of the units that have no cost, or None without enough earlier days."""

    def __init__(self, ladder: Ladder, references: References | None) -> None:
        self.ladder = ladder
        self.supply = ladder.supply
        self.settings = ladder.supply.settings
        self.references = references

    @cached
    def _above_cost(self) -> _HighOffers:
        supply, steps = self.supply, self.ladder.rungs.tolerance
        has_fixed_cost = supply.has_source(REGISTRY)[steps.unit]
        far_above = is_unusual(steps.offer, supply.cost[steps.unit], np.zeros(len(steps.mw)), self.settings)
        steps = steps.take(~steps.is_missing & (far_above | ~has_fixed_cost))
        # No unknown cost can lift wind and solar, so they neither make a crowd nor hide in one.
        may_move = np.isfinite(supply.cost) & ~supply.has_source(FREE)
        judged = supply.steps.take(may_move[supply.steps.unit] & (supply.steps.offer > 0))
        crowd = most_firms_flagged(judged, steps.take(may_move[steps.unit]), supply.periods, len(supply.firms))
        in_the_crowd = crowd[steps.period] & may_move[steps.unit]
        return _HighOffers(steps.take(~in_the_crowd), crowd)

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
        """They are put back at cost and start-up, or else at the unit's usual price."""
        supply = self.supply
        steps = without_outages(supply.missing, supply)
        available_mw = supply.usual_mw[steps.unit] - supply.outage[steps.period, steps.unit]
        offered_mw = available_mw - steps.mw
        steps = steps.take(offered_mw < self.settings.missing_share * available_mw)
        at_cost = (supply.cost + supply.start_up)[steps.unit]
        as_usual = np.nan_to_num(supply.usual_price[steps.unit])
        return steps._replace(reference=np.where(np.isnan(at_cost), as_usual, at_cost))

    @property
    def moved_together(self) -> Flags:
        """By period."""
        return self._above_cost.moved_together | self._unusual.moved_together

    @cached
    def has_reference(self) -> Flags:
        """By unit."""
        known = np.isfinite(self.supply.cost)
        if self.references is not None:
            known[self.references.pieces.unit] = True
        return known

    @cached
    def judged(self) -> Steps:
        """The offers that have a reference: their unit's cost, or else its usual offer."""
        steps = self.supply.steps._replace(reference=self.supply.cost[self.supply.steps.unit])
        steps = steps.take(np.isfinite(steps.reference))
        return steps if self.references is None else steps.plus(self.references.pieces)

    @property
    def uses_usual_offers(self) -> bool:
        return self.references is not None and len(self.references.pieces.mw) > 0

    @property
    def can_be_seen(self) -> bool:
        """Wind and solar alone, in a market that also burns fuel, do not count."""
        return not self.supply.obstacle or self.uses_usual_offers

    @cached
    def flagged(self) -> dict[str, Steps]:
        """By grade, the steps that fail the test."""
        return {ABOVE_COST: self._above_cost.steps, MISSING_CAPACITY: self.missing, UNUSUAL: self._unusual.steps}

    @cached
    def _all_flagged(self) -> tuple[Steps, Ints]:
        """Joined once for the day, which is quicker than for each period."""
        by_grade = [self.flagged[grade] for grade in GRADES]
        steps = Steps(*map(np.concatenate, zip(*by_grade, strict=True)))
        grade = np.repeat(np.arange(len(GRADES)), [len(own.mw) for own in by_grade])
        order = np.argsort(steps.period, kind="stable")
        return steps.take(order), grade[order]

    def flagged_in(self, period: int, actual: Cleared) -> tuple[Steps, Ints]:
        """A period's steps of every grade, with each one's place in GRADES."""
        steps, grade = self._all_flagged
        return steps.in_period(period, actual), grade[steps.span_of(period)]
