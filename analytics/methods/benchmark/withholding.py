"""The MW and the money of each firm and each unit in the benchmark.

    screened MW    those of units that have a cost, offered or missing
    above-cost MW  those offered above cost, by however little
    withheld share = withheld MW ÷ screened MW

firm_parts.py has the withheld MW and the money. A unit that several firms offer has an entry for each of them.

U0 costs 50, offers 100 MW at 80 and sells 70. U1 costs 60, and sells its 50 MW, which it offers at 66:

>>> from analytics.methods.benchmark.history import benchmark_of, firm_parts_of
>>> from analytics.methods.worked import worked_day
>>> day = worked_day([(0, 80, 100), (1, 66, 50)], [(2, 900, 120)], costs={"U0": 50, "U1": 60})
>>> firms = firm_withholding(benchmark_of(day), firm_parts_of(day))
>>> firms.above_cost_mw.tolist(), firms.withheld_share.round(6).tolist()
([100.0, 50.0], [0.3, 0.0])
>>> units = unit_withholding(benchmark_of(day), firm_parts_of(day))
>>> units.offer.tolist(), units.unexplained.tolist()
([80.0, 66.0], [1680.0, 0.0])
"""

from typing import NamedTuple

import numpy as np

from analytics.market.auction import Auction
from analytics.market.book import NOBODY, total_by
from analytics.market.compiled import Flags, Floats, Ints
from analytics.methods.arithmetic import ratios, totals_by_pair, zero_unless
from analytics.methods.benchmark.firm_parts import FirmParts
from analytics.methods.benchmark.gap import BASES, MISSING, NOT_STARTED, RUNNING, CostBenchmark, tolerance
from analytics.methods.benchmark.steps import Steps
from analytics.methods.benchmark.supply import Supply


class FirmWithholding(NamedTuple):
    """One entry for each period and each firm that has screened MW in it."""

    period: Ints
    firm: Ints  # NOBODY for the offers of no firm
    withheld_mw: Floats
    alone: Floats
    unexplained: Floats
    unexplained_running: Floats
    unexplained_not_started: Floats
    unexplained_missing: Floats
    gain: Floats
    screened_mw: Floats
    above_cost_mw: Floats
    withheld_share: Floats


class UnitWithholding(NamedTuple):
    """One entry for each period and each screened unit that offered above cost in it, or less than usual."""

    period: Ints
    unit: Ints
    firm: Ints
    running: Flags
    start_up: Floats  # €/MWh; NaN where no run would have paid
    offer: Floats  # the mean price of the MW above cost
    above_cost_mw: Floats
    missing_mw: Floats  # NaN without enough earlier days
    outage_mw: Floats  # NaN where the loaded outages say nothing
    withheld_mw: Floats
    unexplained: Floats
    unexplained_running: Floats
    unexplained_not_started: Floats
    unexplained_missing: Floats


class Holdings:
    """The pairs of a unit and a firm that some steps have, in the order of the units; `by_period` keeps those apart."""

    def __init__(self, steps: Steps, supply: Supply, *, by_period: bool = False) -> None:
        self._shape = supply.periods, len(supply.units), len(supply.firms) + 1  # with NOBODY as the first seller
        self._by_period = by_period
        self._codes = np.unique(self._code(steps))
        self.period, self.unit, seller = np.unravel_index(self._codes, self._shape)
        self.firm = seller + NOBODY

    def _code(self, steps: Steps) -> Ints:
        period = steps.period if self._by_period else np.zeros_like(steps.period)
        return np.ravel_multi_index((period, steps.unit, steps.firm - NOBODY), self._shape)

    def totals(self, steps: Steps, values: Floats) -> Floats:
        """Return each pair's total of a value. The steps must all be of these pairs."""
        pair = self._codes.searchsorted(self._code(steps))
        return np.bincount(pair, values, len(self._codes)).astype(float, copy=False)


def obstacle_in(supply: Supply, auction: Auction) -> str | None:
    """Return why a period has no benchmark, if it has none."""
    actual = supply.actual(auction)
    if actual.obstacle:
        return actual.obstacle
    return supply.obstacle if np.isfinite(actual.prices).any() else "no_crossing"


def firm_withholding(benchmark: CostBenchmark, parts: FirmParts) -> FirmWithholding:
    supply = benchmark.supply
    firms = len(supply.firms)
    shape = supply.periods, firms + 1  # the last column is NOBODY's

    def by_period_and_firm(period: Ints, firm: Ints, values: Floats) -> Floats:
        return totals_by_pair(period, np.where(firm == NOBODY, firms, firm), values, shape)

    screened, above_cost = supply.screened, benchmark.stages.gap
    screened_mw = by_period_and_firm(screened.period, screened.firm, screened.mw)
    offered_mw = zero_unless(~above_cost.is_missing, above_cost.mw)
    above_cost_mw = by_period_and_firm(above_cost.period, above_cost.firm, offered_mw)
    shown = period, firm = np.nonzero(screened_mw)

    def of_shown(values: Floats) -> Floats:
        return by_period_and_firm(parts.period, parts.firm, values)[shown]

    money = np.array([of_shown(on_basis) for on_basis in parts.money.sum(axis=2)])  # [basis, entry]
    withheld_mw = of_shown(parts.withheld_mw)
    return FirmWithholding(
        period=period,
        firm=np.where(firm == firms, NOBODY, firm),
        withheld_mw=withheld_mw,
        alone=of_shown(parts.alone),
        unexplained=money.sum(axis=0),
        unexplained_running=money[RUNNING],
        unexplained_not_started=money[NOT_STARTED],
        unexplained_missing=money[MISSING],
        gain=np.where(firm == firms, np.nan, of_shown(parts.gain)),
        screened_mw=screened_mw[shown],
        above_cost_mw=above_cost_mw[shown],
        withheld_share=withheld_mw / screened_mw[shown],
    )


def unit_withholding(benchmark: CostBenchmark, parts: FirmParts) -> UnitWithholding:
    supply, steps = benchmark.supply, benchmark.stages.gap
    held = Holdings(steps, supply, by_period=True)
    missing = steps.is_missing
    above_cost_mw = held.totals(steps, zero_unless(~missing, steps.mw))
    asked = held.totals(steps, np.where(missing, 0.0, steps.mw * steps.offer))  # € per hour
    missing_mw = held.totals(steps, zero_unless(missing, steps.mw))
    outage_mw = zero_unless(held.firm == supply.firm[held.unit], supply.outage[held.period, held.unit])
    money = np.array([held.totals(parts.steps, zero_unless(parts.basis == one, parts.step_money)) for one in BASES])
    return UnitWithholding(
        period=held.period,
        unit=held.unit,
        firm=held.firm,
        running=benchmark.start_ups.running[held.period, held.unit],
        start_up=benchmark.start_ups.allowance[held.period, held.unit],
        offer=ratios(asked, above_cost_mw),
        above_cost_mw=above_cost_mw,
        missing_mw=missing_mw if supply.usual else np.full(len(held.unit), np.nan),
        outage_mw=np.where(supply.inputs.outages_loaded | (outage_mw > 0), outage_mw, np.nan),
        withheld_mw=held.totals(parts.steps, parts.step_withheld_mw),
        unexplained=money.sum(axis=0),
        unexplained_running=money[RUNNING],
        unexplained_not_started=money[NOT_STARTED],
        unexplained_missing=money[MISSING],
    )


def explaining_start_costs(benchmark: CostBenchmark, parts: FirmParts) -> tuple[Floats, Floats]:
    """Return, by unit, the day's unexplained money while it was not running, and the start cost that would explain it.

    A step is explained once its reference reaches its zone's price, or comes within the tolerance of its offer. The
    start cost is NaN where there is nothing to explain, or where no start cost would do.
    """
    supply, start_ups = benchmark.supply, benchmark.start_ups
    idle = ~start_ups.running[parts.steps.period, parts.steps.unit] & (parts.step_money > 0)
    steps = parts.steps.take(idle)
    money = total_by(steps.unit, parts.step_money[idle], len(supply.units))
    within_tolerance = steps.offer - tolerance(supply.cost[steps.unit], supply.settings)
    out_of_merit = supply.prices[steps.period, steps.zone] - steps.shift
    excused_from = np.full(start_ups.reference.shape, -np.inf)  # €/MWh, by [period, unit]
    np.maximum.at(excused_from, (steps.period, steps.unit), np.minimum(within_tolerance, out_of_merit))
    start_cost = np.full(len(supply.units), np.nan)
    for unit in np.flatnonzero(money).tolist():
        start_cost[unit] = start_ups.explaining_start_cost(unit, excused_from[:, unit])
    return money, start_cost
