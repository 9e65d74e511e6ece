"""One day of each thermal unit, as the tests against rivals need it.

    MWh          what the unit offered, and what was missing
    unexplained  its money outside the periods of a common rise
    outage cost  what buyers save if its firm's MW that are missing through unplanned outages are put back at cost.
                 A firm's units share that by those MW.

U0 costs 50 and offers 100 MW at 80, which costs buyers 14 × 120:

>>> from analytics.market.plants import Plant
>>> from analytics.methods.worked import worked_day
>>> plant = Plant("U0", "ccgt", family="thermal", cost=50, start_cost=0)
>>> units = thermal_units(worked_day([(0, 80, 100), (1, 66, 50)], [(2, 900, 120)], plants=[plant]))
>>> units.mwh.tolist(), units.unexplained.tolist()
([100.0], [1680.0])
"""

from typing import NamedTuple

import numpy as np

from analytics.market.compiled import DUST_MW, Flags, Floats, Ints
from analytics.market.cost_inputs import Outage
from analytics.methods.arithmetic import shares_within
from analytics.methods.benchmark.gap import CostBenchmark
from analytics.methods.benchmark.history import benchmark_of, firm_parts_of, trials_of
from analytics.methods.benchmark.steps import Steps
from analytics.methods.benchmark.supply import Supply
from analytics.methods.benchmark.trials import Trials, trial_for_each
from analytics.methods.benchmark.withholding import Holdings
from analytics.methods.market_day import MarketDay


class ThermalUnits(NamedTuple):
    """One entry for each unit and each firm that offers it. Money is NaN for a unit with no cost."""

    unit: Ints
    firm: Ints
    mwh: Floats
    unexplained: Floats
    outage_cost: Floats


def unplanned_outages(supply: Supply) -> list[Outage]:
    """Return the day's outages, except those that are said to be planned."""
    return [outage for outage in supply.inputs.outages if not outage.planned]


def _outage_steps(benchmark: CostBenchmark, is_thermal: Flags) -> Steps:
    steps = benchmark.stages.gap
    steps = steps.take(steps.is_missing & is_thermal[steps.unit])
    out = benchmark.supply.mw_out(unplanned_outages(benchmark.supply))[steps.period, steps.unit]
    return steps._replace(mw=np.minimum(steps.mw, out)).take(out > DUST_MW)


def _outage_costs(trials: Trials, steps: Steps) -> Floats:
    """Return the money of each step."""
    plan = trial_for_each(steps, steps.firm)
    by_firm = trials.actual.savings(trials.prices_of(steps, plan), plan.period).sum(axis=1)
    return by_firm[plan.trial] * shares_within(plan.trial, len(by_firm), steps.mw)


def thermal_units(day: MarketDay) -> ThermalUnits | None:
    """Return None if the day has no thermal unit."""
    benchmark = benchmark_of(day)
    supply = benchmark.supply
    is_thermal = np.array([plant is not None and plant.family == "thermal" for plant in supply.plants], bool)
    if not is_thermal.any():
        return None
    steps = supply.steps.take(is_thermal[supply.steps.unit]).plus(supply.missing)
    held = Holdings(steps, supply)

    parts, trials = firm_parts_of(day), trials_of(day)
    counted = is_thermal[parts.steps.unit] & ~benchmark.common_rise[parts.steps.period]
    unexplained = held.totals(parts.steps.take(counted), parts.step_money[counted])
    out = trials.actual.select(_outage_steps(benchmark, is_thermal))
    outage_cost = held.totals(out, _outage_costs(trials, out))

    has_cost = np.isfinite(supply.cost[held.unit]) & (supply.obstacle is None)
    return ThermalUnits(
        unit=held.unit,
        firm=held.firm,
        mwh=held.totals(steps, steps.mw) * day.book.hours,
        unexplained=np.where(has_cost, unexplained, np.nan),
        outage_cost=np.where(has_cost, outage_cost, np.nan),
    )
