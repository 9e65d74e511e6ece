"""Alerts: a firm's conduct that no defence explains, and that moved the price.

The conduct test gives each grade its steps.

- above_cost: the offers on the ladder's last rung. A fixed cost from the registry does not follow fuel prices, so
  against it an offer must also pass the wider margin of the unusual ones.
- missing_capacity: a thermal unit offers under half of its usual MW, outages apart. Where no outages are loaded the
  firm must also be pivotal, since a breakdown would look the same.
- unusual: offers far above the unit's own habit, where it has no cost.

The impact test clears again with one firm's steps in one area corrected, and needs the price there to fall by 5% and
by 5 €/MWh. Where most firms' offers rise together, the likelier cause is a cost that is not known, and nobody is named.

>>> from analytics.settings import Settings
>>> is_material(6.0, 100.0, Settings()), is_material(6.0, 200.0, Settings())
(True, False)
"""

from dataclasses import dataclass, field
from functools import cache

import numpy as np

from analytics.lazy import cached
from analytics.market.auction import OK, Area, Auction
from analytics.market.book import NOBODY, total_by
from analytics.market.compiled import PRICE_EPSILON, Flags, Floats, Ints
from analytics.methods.benchmark.firm_parts import gains
from analytics.methods.benchmark.ladder import Ladder, without_outages
from analytics.methods.benchmark.steps import (
    NOT_OFFERED,
    Steps,
    can_lower_price,
    worth_running,
)
from analytics.methods.benchmark.trials import Trials, price_paid, savings
from analytics.methods.benchmark.usual_offers import References, is_unusual
from analytics.methods.costs import FREE, REGISTRY
from analytics.methods.residual_supply import pivotal_firms
from analytics.settings import Settings

ABOVE_COST, MISSING_CAPACITY, UNUSUAL = GRADES = ("above_cost", "missing_capacity", "unusual")
_FEWEST_FOR_A_CROWD = 3


@dataclass
class Finding:
    """One firm's steps of one grade in one period and area, and the effect of correcting them."""

    period: int
    area: Area
    firm: int
    grade: str
    price_fall: float
    euros_alone: float
    material: bool = False
    # Only a material finding has the rest.
    steps: Steps = field(init=False)
    euros: float = field(init=False)  # its share of the effect of all the period's findings, which can be summed
    gain: float = field(init=False)
    pivotal: bool = field(init=False)


def is_material(fall: float, price: float, settings: Settings) -> bool:
    return fall > 0 and fall >= max(settings.impact_euros, settings.impact_share * abs(price)) - PRICE_EPSILON


def most_firms_flagged(judged: Steps, flagged: Steps, periods: int, firms: int) -> Flags:
    """By period: whether most firms, and at least three, have most of their judged MW flagged."""

    def mw_of(steps: Steps) -> Floats:
        cell = np.where(steps.firm == NOBODY, NOBODY, steps.period * firms + steps.firm)
        return total_by(cell, steps.mw, periods * firms).reshape(periods, firms)

    judged_mw = mw_of(judged)
    moved = np.count_nonzero(mw_of(flagged) > judged_mw / 2, axis=1)
    return (moved >= _FEWEST_FOR_A_CROWD) & (moved > np.count_nonzero(judged_mw, axis=1) / 2)


class Screening:
    """One day's. `references` are those of the units that have no cost, or None without enough earlier days."""

    def __init__(self, ladder: Ladder, references: References | None) -> None:
        self.ladder, self.supply, self.settings = ladder, ladder.supply, ladder.supply.settings
        self.references = references
        self._tested: dict[int, list[Finding]] = {}

    @cached
    def _above_cost(self) -> tuple[Steps, Flags]:
        """The steps, and the periods in which most firms have them."""
        supply, steps = self.supply, self.ladder.rungs.tolerance
        far_above = is_unusual(steps.offer, supply.cost[steps.unit], np.zeros(len(steps.mw)), self.settings)
        steps = steps.take((steps.offer != NOT_OFFERED) & (far_above | ~supply.has_source(REGISTRY)[steps.unit]))
        # No unknown cost can lift wind and solar, so they neither make a crowd nor hide in one.
        may_move = np.isfinite(supply.cost) & ~supply.has_source(FREE)
        judged = supply.steps.take(may_move[supply.steps.unit] & (supply.steps.offer > 0))
        crowd = most_firms_flagged(judged, steps.take(may_move[steps.unit]), supply.periods, len(supply.firms))
        return steps.take(~(crowd[steps.period] & may_move[steps.unit])), crowd

    @cached
    def _unusual(self) -> tuple[Steps, Flags]:
        supply = self.supply
        if self.references is None:
            return supply.steps.take(slice(0)), np.zeros(supply.periods, bool)
        judged, unusual, market_move = self.references
        steps = judged.take(unusual)
        crowd = most_firms_flagged(judged, steps, supply.periods, len(supply.firms))
        return steps.take(~crowd[steps.period]), crowd | (market_move > 1 + self.settings.conduct_share)

    @cached
    def missing(self) -> Steps:
        supply, steps = self.supply, without_outages(self.supply.missing, self.supply)
        available = supply.usual_mw[steps.unit] - supply.outage[steps.period, steps.unit]
        steps = steps.take(available - steps.mw < self.settings.missing_share * available)
        at_cost = (supply.cost + supply.start_up)[steps.unit]
        as_usual = np.nan_to_num(supply.usual_price[steps.unit])
        return steps._replace(reference=np.where(np.isnan(at_cost), as_usual, at_cost))

    @property
    def moved_together(self) -> Flags:
        """By period."""
        return self._above_cost[1] | self._unusual[1]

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
    def sees_conduct(self) -> bool:
        """Wind and solar alone, in a market that also burns fuel, do not count."""
        return not self.supply.obstacle or (self.references is not None and len(self.references.pieces.mw) > 0)

    @cached
    def _flagged(self) -> dict[str, Steps]:
        """By grade, the steps that fail the conduct test."""
        return {ABOVE_COST: self._above_cost[0], MISSING_CAPACITY: self.missing, UNUSUAL: self._unusual[0]}

    @cached
    def _all_flagged(self) -> tuple[Steps, Ints]:
        """Those of every grade, by period, with each one's place in GRADES."""
        by_grade = [self._flagged[grade] for grade in GRADES]
        steps = Steps(*map(np.concatenate, zip(*by_grade, strict=True)))
        grade = np.repeat(np.arange(len(GRADES)), [len(own.mw) for own in by_grade])
        order = np.argsort(steps.period, kind="stable")
        return steps.take(order), grade[order]

    def _suspects(self, auction: Auction, areas: list[Area]) -> tuple[Steps, Ints, Ints]:
        """The flagged steps that were worth running, with the grade and the area of each."""
        actual, flagged, grade = self.supply.actual(auction), *self._all_flagged
        first, end = flagged.period.searchsorted((auction.index, auction.index + 1))
        steps, grade = flagged.in_period(auction.index, actual), grade[first:end]
        area_of_zone = np.full(len(actual.prices), NOBODY)
        for number, area in enumerate(areas):
            area_of_zone[area.zones] = number
        area_at = area_of_zone[steps.zone]
        counted = worth_running(actual, steps) & (steps.firm != NOBODY) & (area_at != NOBODY)
        return steps.take(counted), grade[counted], area_at[counted]

    def _test(self, auction: Auction) -> list[Finding]:
        supply, settings, actual = self.supply, self.settings, self.supply.actual(auction)
        areas = [area for area in auction.areas_in(settings.screen_scope) if area.status == OK]
        steps, grade, area_at = self._suspects(auction, areas)
        could_matter = can_lower_price(actual, steps)
        if not could_matter.any():
            return []
        # One trial for each grade, area and firm.
        code = (grade * len(areas) + area_at) * len(supply.firms) + steps.firm
        _, first, trial = np.unique(code, return_index=True, return_inverse=True)
        trials = Trials(actual, steps, settings.import_response)
        results = trials.each(steps, trial, len(first))
        euros_alone = savings(actual, results.prices, supply.book).sum(axis=1)
        pivotal = cache(lambda area: pivotal_firms(areas[area], len(supply.firms), auction))

        findings, alerting = {}, np.zeros(len(first), bool)
        for number in np.unique(trial[could_matter]).tolist():
            at = first[number]
            area, firm, its_grade = areas[area_at[at]], int(steps.firm[at]), GRADES[grade[at]]
            if its_grade == MISSING_CAPACITY and not supply.inputs.outages_loaded and not pivotal(area_at[at])[firm]:
                continue
            fall = round(area.price - price_paid(area, results.prices[number]), 9)
            alerting[number] = is_material(fall, area.price, settings)
            findings[number] = Finding(auction.index, area, firm, its_grade, fall, euros_alone[number])

        if alerting.any():
            # Their effects overlap, so they share what they cost together.
            together = savings(actual, trials.prices_with(steps.take(alerting[trial])), supply.book).sum()
            share = min(together / max(euros_alone[alerting].sum(), PRICE_EPSILON), 1.0)
            gain = gains(supply, auction.index, actual, steps, trial, results)
            for number in np.flatnonzero(alerting).tolist():
                finding = findings[number]
                finding.steps, finding.material = steps.take(trial == number), True
                finding.euros, finding.gain = share * euros_alone[number], gain[number]
                finding.pivotal = bool(pivotal(area_at[first[number]])[finding.firm])
        return list(findings.values())

    def tested(self, auction: Auction) -> list[Finding]:
        """Every firm that fails the conduct test, whatever its impact."""
        if auction.index not in self._tested:
            self._tested[auction.index] = self._test(auction)
        return self._tested[auction.index]

    def findings(self, auction: Auction) -> list[Finding]:
        """Those that pass the impact test too."""
        return [finding for finding in self.tested(auction) if finding.material]

    def _continues(self, last: Finding, finding: Finding) -> bool:
        """Areas shift between periods, so overlapping ones count as one."""
        if (last.firm, last.grade) != (finding.firm, finding.grade) or last.period == finding.period:
            return False
        steps = self._flagged[finding.grade]
        between = np.arange(last.period + 1, finding.period)
        conduct_went_on = np.isin(between, steps.period[steps.firm == finding.firm]).all()
        return bool(conduct_went_on and (last.area.zones & finding.area.zones).any())

    @cached
    def episodes(self) -> list[list[Finding]]:
        """One firm's findings of one grade, for as long as its conduct goes on, even through periods of no impact."""
        episodes: list[list[Finding]] = []
        for auction in self.supply.day.auctions:
            for finding in self.findings(auction):
                running = next((episode for episode in episodes if self._continues(episode[-1], finding)), None)
                if running is None:
                    episodes.append([finding])
                else:
                    running.append(finding)
        return episodes
