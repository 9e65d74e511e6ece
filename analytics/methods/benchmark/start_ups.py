"""Would the unit have started? The answer gives each unit its reference price in each period.

    running       it sold over a tenth of its MW at offers below 90% of its cost, or it has no start cost
    reference     its cost while it is running; otherwise its break-even price, from schedule.py      [€/MWh]

The schedule is made at its zone's prices less 10%, which allows for errors of forecast. It begins in the state in which
the unit ended the day before. The day's first 12 hours are added again at the end, so that midnight does not cut off
an evening run. Where the unit would be off even at those prices, its reference is infinite and its offer is left alone.

U1 costs 50, and €2,000 to start. It stays off at a price of 100. Its 50 MW would have paid for the start at 90:

>>> from analytics.market.plants import Plant
>>> from analytics.methods.worked import worked_day
>>> plant = Plant("U1", "ccgt", family="thermal", max_mw=50, cost=50, start_cost=2000)
>>> day = worked_day([(0, 100, 60), (1, 150, 50)], [(2, 900, 30)], plants=[plant])
>>> float(StartUpTest(Supply(day, usual=None)).reference[0, 1])
90.0
"""

import math

import numpy as np

from analytics.lazy import cached
from analytics.market.compiled import DUST_MW, PRICE_EPSILON, Flags, Floats
from analytics.methods.benchmark.costs import UnitCost
from analytics.methods.benchmark.outages import not_declared_out
from analytics.methods.benchmark.schedule import StartingUnit, break_even_prices, output_when_on
from analytics.methods.benchmark.steps import Steps, mw_by_period_and_unit
from analytics.methods.benchmark.supply import Supply
from analytics.methods.benchmark.usual_capacity import ON_SHARE

_CHOSE_TO_RUN_BELOW = 0.9  # of its cost
_HOURS_ADDED = 12
_START_COST_PRECISION = 0.01  # money


def one_start(known: UnitCost, size_mw: float) -> float:
    """Return the money for one start: the unit's own figure, or else its class's for each MW, or else 0."""
    if known.start_cost >= 0:
        return known.start_cost
    return known.start_cost_per_mw * size_mw if known.start_cost_per_mw > 0 else 0.0


def _runs_of(is_on: Flags) -> list[slice]:
    """Return each stretch of periods in which a unit is on.

    >>> [(int(run.start), int(run.stop)) for run in _runs_of(np.array([True, False, True, True]))]
    [(0, 1), (2, 4)]
    """
    off_at_both_ends = np.concatenate([[False], is_on, [False]])
    changes = np.flatnonzero(off_at_both_ends[1:] != off_at_both_ends[:-1])
    return [slice(first, end) for first, end in changes.reshape(-1, 2)]


class StartUpTest:
    """One day's test. Arrays run over units, or over [period, unit].

    `ended_on` has the keys of the units that were on at the end of the day before, or is None if that is not known.
    """

    def __init__(self, supply: Supply, ended_on: frozenset[str] | None = None) -> None:
        self.supply = supply
        self._ended_on = ended_on

    @cached
    def start_cost(self) -> Floats:
        """Return the money for one start. It is 0 for a unit that needs none, or has no cost."""
        start_cost = np.zeros(len(self.supply.units))
        for unit in np.flatnonzero(np.isfinite(self.supply.cost)).tolist():
            start_cost[unit] = one_start(self.supply.costs[unit], self.supply.size[unit])
        return start_cost

    @cached
    def units(self) -> list[int]:
        """Return the units that are tested."""
        return np.flatnonzero((self.start_cost > 0) & self.supply.sells).tolist()

    @cached
    def _steps(self) -> Steps:
        """Return the MW of those units, offered or missing."""
        screened = self.supply.screened
        return screened.take(self.start_cost[screened.unit] > 0)

    def _by_period_and_unit(self, steps: Steps) -> Floats:
        return mw_by_period_and_unit(steps, self.supply.periods, len(self.supply.units))

    @cached
    def _sold(self) -> Steps:
        return self.supply.sold(self._steps)

    @cached
    def sold_mw(self) -> Floats:
        return self._by_period_and_unit(self._sold)

    @cached
    def _mw(self) -> Floats:
        return self._by_period_and_unit(self._steps)

    @cached
    def is_on(self) -> Flags:
        """Return whether the unit sold more than a tenth of its MW, at whatever offer."""
        return self.sold_mw > ON_SHARE * self._mw + DUST_MW

    @cached
    def running(self) -> Flags:
        steps = self._sold
        below_cost = steps.offer < _CHOSE_TO_RUN_BELOW * self.supply.cost[steps.unit] - PRICE_EPSILON
        chose_to_run = self._by_period_and_unit(steps.take(below_cost)) > ON_SHARE * self._mw + DUST_MW
        return chose_to_run | (self.start_cost == 0)

    @cached
    def was_on(self) -> Flags:
        """Return whether each unit was on at midnight. Without the day before, its first period tells."""
        if self._ended_on is None:
            return self.is_on[0]
        unit_at = self.supply.unit_at
        was_on = np.zeros(len(self.supply.units), bool)
        was_on[[unit_at[key] for key in self._ended_on if key in unit_at]] = True
        return was_on

    @cached
    def full_mw(self) -> Floats:
        """Return what the unit could make: its MW, offered or missing, that no outage explains."""
        available = self._by_period_and_unit(not_declared_out(self._steps, self.supply))
        offered = self._by_period_and_unit(self._steps.take(~self._steps.is_missing))
        if not self.supply.inputs.outages_loaded:
            available = np.minimum(available, offered)
        available = np.where(self.running & (available <= DUST_MW), offered, available)
        return np.where(np.isnan(self.prices), 0.0, available)

    @cached
    def prices(self) -> Floats:
        """Return the price in each unit's zone, in €/MWh."""
        return self.supply.prices[:, self.supply.zone]

    @cached
    def _horizon(self) -> np.ndarray:
        """Return the day's periods, and then its first hours again."""
        periods = self.supply.periods
        added = min(round(_HOURS_ADDED / self.supply.book.hours), periods - 1)
        return np.concatenate([np.arange(periods), np.arange(added)])

    @cached
    def _forecast_by_zone(self) -> Floats:
        prices = np.nan_to_num(self.supply.prices[self._horizon].T.copy())  # [zone, period]
        return prices - self.supply.settings.forecast_error * np.abs(prices)

    def _forecast(self, unit: int) -> Floats:
        return self._forecast_by_zone[self.supply.zone[unit]]

    def min_mw(self, unit: int) -> float:
        known = self.supply.costs[unit]
        return known.min_mw if known.min_mw >= 0 else known.min_output_share * self.supply.size[unit]

    def _starting_unit(self, unit: int) -> StartingUnit:
        supply = self.supply
        must_run = self.running[self._horizon, unit]
        must_run[supply.periods :] = False  # tomorrow's choice is still open
        min_up_periods = math.ceil(supply.costs[unit].min_up_hours / supply.book.hours - PRICE_EPSILON)
        return StartingUnit(
            cost=float(supply.cost[unit]),
            start_cost=float(self.start_cost[unit] / supply.day.money_per_mw),
            min_up_periods=min(max(min_up_periods, 1), len(must_run)),
            min_mw=float(self.min_mw(unit)),
            was_on=bool(self.was_on[unit]),
            full_mw=self.full_mw[self._horizon, unit],
            must_run=must_run,
        )

    @cached
    def reference(self) -> Floats:
        """Return the reference in €/MWh. It is infinite where no run would pay, and NaN with no cost."""
        periods = self.supply.periods
        reference = np.tile(self.supply.cost, (periods, 1))
        for unit in self.units:
            idle = ~self.running[:, unit]
            if idle.any():
                break_even = break_even_prices(self._starting_unit(unit), self._forecast(unit))
                reference[idle, unit] = break_even[:periods][idle]
        return reference

    @cached
    def allowance(self) -> Floats:
        """Return what the reference adds to the cost, in €/MWh. It is NaN where no run would have paid."""
        return np.where(np.isfinite(self.reference), self.reference - self.supply.cost, np.nan)

    def scheduled_mw(self, unit: int) -> Floats:
        """Return the output, in each period, of the schedule that would have paid."""
        plant, forecast = self._starting_unit(unit), self._forecast(unit)
        output = np.zeros(self.supply.periods)
        for period in np.flatnonzero(np.isfinite(self.reference[:, unit])).tolist():
            output[period] = output_when_on(plant.cost, plant.min_mw, plant.full_mw[period], forecast[period])
        return output

    @cached
    def added_start_cost(self) -> Floats:
        """Return the money for each start that the unit did not make, spread over the run's periods in merit."""
        added = np.zeros(self.reference.shape)
        in_merit = self.reference < self.prices - PRICE_EPSILON
        for unit in self.units:
            if not (in_merit[:, unit] & ~self.running[:, unit]).any():
                continue
            for run in _runs_of(np.isfinite(self.reference[:, unit]) | self.is_on[:, unit]):
                already_started = self.is_on[run, unit].any() or (run.start == 0 and self.was_on[unit])
                paying = in_merit[run, unit]
                if paying.any() and not already_started:
                    added[run, unit] = paying * self.start_cost[unit] / paying.sum()
        return added

    def explaining_start_cost(self, unit: int, excused_from: Floats) -> float:
        """Return the lowest start cost, in money, that lifts the unit's reference to `excused_from` in every period.

        It is NaN if none does, as for a unit that was on already.
        """
        plant, forecast = self._starting_unit(unit), self._forecast(unit)
        money_per_mw = self.supply.day.money_per_mw

        def explains(start_cost: float) -> bool:
            break_even = break_even_prices(plant._replace(start_cost=start_cost / money_per_mw), forecast)
            return bool((break_even[: len(excused_from)] >= excused_from - PRICE_EPSILON).all())

        most_profit = np.maximum(forecast - plant.cost, 0) @ plant.full_mw * money_per_mw
        too_low, enough = float(self.start_cost[unit]), float(most_profit) + 1
        if not explains(enough):
            return np.nan
        while enough - too_low > _START_COST_PRECISION:
            tried = (too_low + enough) / 2
            too_low, enough = (too_low, tried) if explains(tried) else (tried, enough)
        return round(enough, 2)
