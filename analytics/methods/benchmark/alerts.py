"""Alerts: a firm's conduct that has no ordinary explanation, and that moved the price.

conduct.py flags the steps. The impact test then clears again with one firm's steps of one grade in one area corrected:

    material    the price there falls by at least 5% and by at least 5 €/MWh, and the MW that were held at or above
                the price are at least 0.25% of the area's demand
    direct      its direct evidence alone is material, outside a common rise
    euros       = its effect alone × min(1, the effect of all material findings together ÷ Σ their effects alone)

Missing capacity counts, where no outages are loaded, only if the firm is pivotal: a breakdown would look the same.
This is in none of the papers.

U0 costs 50 and offers 100 MW at 80, where a rival offers 50 MW at 66. With it corrected, 120 MW are 14 €/MWh cheaper:

>>> from analytics.methods.benchmark.history import screening_of
>>> from analytics.methods.worked import worked_day
>>> day = worked_day([(0, 80, 100), (1, 66, 50)], [(2, 900, 120)], costs={"U0": 50})
>>> [alert] = screening_of(day).episodes
>>> alert.worst.grade, alert.worst.price_fall, float(alert.euros), alert.pivotal
('above_cost', 14.0, 1680.0, True)
"""

import itertools
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from analytics.lazy import cached
from analytics.market.auction import OK, Area, Auction
from analytics.market.book import NOBODY
from analytics.market.compiled import DUST_MW, PRICE_EPSILON, Flags, Floats, Ints
from analytics.methods.arithmetic import zero_unless
from analytics.methods.benchmark.conduct import GRADES, MISSING_CAPACITY, ConductTest
from analytics.methods.benchmark.gain import gains
from analytics.methods.benchmark.gap import CostBenchmark
from analytics.methods.benchmark.outcomes import Outcomes, price_paid, purchase_weights
from analytics.methods.benchmark.steps import Steps
from analytics.methods.benchmark.trials import TrialPlan, Trials, trial_for_each
from analytics.methods.benchmark.usual_offers import References
from analytics.methods.structure.residual_supply import pivotal_firms
from analytics.settings import Settings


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
    common_rise: bool = field(init=False)
    direct: bool = field(init=False)


@dataclass
class Episode:
    """An alert: one firm's findings of one grade while its conduct goes on, even through periods of no impact."""

    findings: list[Finding]

    @property
    def first(self) -> Finding:
        return self.findings[0]

    @property
    def last(self) -> Finding:
        return self.findings[-1]

    @property
    def worst(self) -> Finding:
        return max(self.findings, key=lambda finding: finding.euros_alone)

    @property
    def euros(self) -> float:
        return sum(finding.euros for finding in self.findings)

    @property
    def euros_alone(self) -> float:
        return sum(finding.euros_alone for finding in self.findings)

    @property
    def gain(self) -> float:
        return sum(finding.gain for finding in self.findings)

    @property
    def pivotal(self) -> bool:
        return any(finding.pivotal for finding in self.findings)

    @property
    def common_rise(self) -> bool:
        return any(finding.common_rise for finding in self.findings)

    @property
    def direct(self) -> bool:
        return any(finding.direct for finding in self.findings)


class _Suspects(NamedTuple):
    """The flagged steps that were worth running, with a trial for each period, grade, area and firm."""

    steps: Steps
    plan: TrialPlan
    grade: Ints  # each trial's place in GRADES
    area: Ints  # and among the screened areas
    firm: Ints


class _Impacts(NamedTuple):
    """By trial."""

    price_fall: Floats  # €/MWh, for the buyers of the trial's area
    passes: Flags


def is_material(fall: Floats, price: Floats, settings: Settings) -> Flags:
    """Return whether each fall in a price matters. A fall of 6 is over 5% of a price of 100, but not of 200.

    >>> is_material(np.array([6.0, 6.0]), np.array([100.0, 200.0]), Settings()).tolist()
    [True, False]
    """
    least_fall = np.maximum(settings.impact_euros, settings.impact_share * np.abs(price))  # €/MWh
    return (fall > 0) & (fall >= least_fall - PRICE_EPSILON)


class Screening:
    """One day's alerts. `references` are those of the units that have no cost, or None without enough earlier days."""

    def __init__(self, benchmark: CostBenchmark, references: References | None, actual: Outcomes) -> None:
        self.benchmark = benchmark
        self.supply = benchmark.supply
        self.conduct = ConductTest(benchmark, references)
        self.actual = actual
        self._pivotal: dict[int, Flags] = {}

    @cached
    def _areas(self) -> list[tuple[Auction, Area]]:
        scope = self.supply.settings.screen_scope
        areas = [(auction, area) for auction in self.actual.day.auctions for area in auction.areas_in(scope)]
        return [(auction, area) for auction, area in areas if area.status == OK]

    def _is_pivotal(self, area_number: int, firm: int) -> bool:
        if area_number not in self._pivotal:
            auction, area = self._areas[area_number]
            self._pivotal[area_number] = pivotal_firms(area, len(self.supply.firms), auction)
        return bool(self._pivotal[area_number][firm])

    def _suspects(self) -> _Suspects:
        actual = self.actual
        area_of_zone = np.full(actual.prices.shape, NOBODY)
        for number, (auction, area) in enumerate(self._areas):
            area_of_zone[auction.index, area.zones] = number
        steps, grade = self.conduct.all_flagged
        area_of_step = area_of_zone[steps.period, steps.zone]
        in_an_area = area_of_step != NOBODY  # and so in one of the periods that `select` keeps
        steps, grade, area_of_step = actual.select(steps.take(in_an_area)), grade[in_an_area], area_of_step[in_an_area]
        counted = actual.worth_running(steps) & (steps.firm != NOBODY)
        steps, grade, area_of_step = steps.take(counted), grade[counted], area_of_step[counted]
        plan = trial_for_each(steps, grade, area_of_step, steps.firm)
        first = plan.first_step
        return _Suspects(steps, plan, grade[first], area_of_step[first], steps.firm[first])

    def _impacts(self, steps: Steps, plan: TrialPlan, prices: Floats, area_of_trial: Ints) -> _Impacts:
        """Return the impact test of each trial, from its prices by [trial, zone]."""
        settings, areas = self.supply.settings, [area for _, area in self._areas]
        price = np.array([area.price for area in areas])[area_of_trial]
        demand_mw = np.array([area.quantity for area in areas])[area_of_trial]
        weights = np.array([purchase_weights(area) for area in areas])[area_of_trial]
        fall = (price - price_paid(prices, weights)).round(9)
        held_mw = plan.totals(zero_unless(self.actual.can_lower_price(steps), steps.mw))
        large_enough = (held_mw > 0) & (held_mw >= settings.alert_mw_share * demand_mw - DUST_MW)
        return _Impacts(fall, large_enough & is_material(fall, price, settings))

    def _shared_euros(self, trials: Trials, suspects: _Suspects, material: Flags, alone: Floats) -> Floats:
        """Return each trial's money. The effects of a period's material trials overlap, so they share their total."""
        periods, plan = self.supply.periods, suspects.plan
        together = self.actual.savings(trials.prices_with(suspects.steps.take(material[plan.trial]))).sum(axis=1)
        added_up = np.bincount(plan.period[material], alone[material], periods)
        share = np.minimum(together / np.maximum(added_up, PRICE_EPSILON), 1.0)
        are_several = np.bincount(plan.period[material], minlength=periods) > 1
        return np.where(are_several, share, 1.0)[plan.period] * alone

    def _passes_on_direct_evidence(self, trials: Trials, suspects: _Suspects, material: Flags) -> Flags:
        """Return which material trials pass the impact test with only their direct evidence corrected."""
        direct = self.conduct.is_direct(suspects.steps) & material[suspects.plan.trial]
        steps, plan = suspects.steps.take(direct), suspects.plan.of_steps(direct)
        return self._impacts(steps, plan, trials.prices_of(steps, plan), suspects.area).passes

    def _may_be_a_breakdown(self, suspects: _Suspects, trial: int) -> bool:
        is_unknown = GRADES[suspects.grade[trial]] == MISSING_CAPACITY and not self.supply.inputs.outages_loaded
        return is_unknown and not self._is_pivotal(suspects.area[trial], suspects.firm[trial])

    def _test(self) -> list[Finding]:
        actual, suspects = self.actual, self._suspects()
        steps, plan = suspects.steps, suspects.plan
        could_matter = plan.totals(zero_unless(actual.can_lower_price(steps), steps.mw)) > 0
        if not could_matter.any():
            return []
        trials = Trials(actual, steps.take(could_matter[plan.trial]))
        results = trials.results_of(steps, plan)
        impacts = self._impacts(steps, plan, results.prices, suspects.area)
        euros_alone = actual.savings(results.prices, plan.period).sum(axis=1)

        findings, material = {}, np.zeros(len(plan.period), bool)
        for trial in np.flatnonzero(could_matter).tolist():
            if not self._may_be_a_breakdown(suspects, trial):
                auction, area = self._areas[suspects.area[trial]]
                firm, grade = int(suspects.firm[trial]), GRADES[suspects.grade[trial]]
                fall = float(impacts.price_fall[trial])
                findings[trial] = Finding(auction.index, area, firm, grade, fall, euros_alone[trial])
                material[trial] = impacts.passes[trial]

        if material.any():
            euros = self._shared_euros(trials, suspects, material, euros_alone)
            gain = gains(self.benchmark.start_ups, actual, steps, plan, results)
            direct = self._passes_on_direct_evidence(trials, suspects, material)
            for trial in np.flatnonzero(material).tolist():
                finding = findings[trial]
                finding.material = True
                finding.steps = steps.take(plan.trial == trial)
                finding.euros, finding.gain = euros[trial], gain[trial]
                finding.pivotal = self._is_pivotal(suspects.area[trial], finding.firm)
                finding.common_rise = bool(self.benchmark.common_rise[finding.period])
                finding.direct = bool(direct[trial]) and not finding.common_rise
        return list(findings.values())

    @cached
    def tested(self) -> dict[int, list[Finding]]:
        """Return, by period, a finding for every firm that fails the conduct test, whatever its impact."""
        by_period = itertools.groupby(self._test(), key=lambda finding: finding.period)
        return {period: list(findings) for period, findings in by_period}

    def _continues(self, last: Finding, finding: Finding) -> bool:
        """Return whether a finding carries on an alert. Areas shift, so overlapping ones count as one."""
        if (last.firm, last.grade) != (finding.firm, finding.grade) or last.period == finding.period:
            return False
        steps = self.conduct.flagged[finding.grade]
        between = set(range(last.period + 1, finding.period))
        conduct_went_on = not between or between <= set(steps.period[steps.firm == finding.firm].tolist())
        return bool(conduct_went_on and (last.area.zones & finding.area.zones).any())

    @cached
    def episodes(self) -> list[Episode]:
        episodes: list[Episode] = []
        for finding in itertools.chain.from_iterable(self.tested.values()):
            if finding.material:
                running = next((episode for episode in episodes if self._continues(episode.last, finding)), None)
                if running is None:
                    episodes.append(Episode([finding]))
                else:
                    running.findings.append(finding)
        return episodes
