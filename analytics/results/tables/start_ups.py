"""Each unit's start-up figures, and the schedule that would have paid."""

from collections.abc import Iterator

import numpy as np

from analytics.market.auction import OK
from analytics.methods.benchmark.history import benchmark_of, firm_parts_of
from analytics.methods.benchmark.withholding import explaining_start_costs
from analytics.methods.market_day import MarketDay
from analytics.results.aggregates import HIGHEST, MEAN, MEAN_TOTAL, SUM
from analytics.results.columns import FIRM, FLAG, HOURS, LABEL, MONEY, MW, PRICE, STATUS, UNIT, Column
from analytics.results.setting_groups import GAIN_SETTINGS, SCHEDULE_SETTINGS
from analytics.results.spec import Coded, Row, TableSpec
from analytics.results.tables.benchmark import UNIT_RUNNING
from analytics.results.tables.common import labelled
from analytics.results.tables.digests import BENCHMARK_INPUTS

_START_FIGURES = ("start_cost", "min_up_hours", "min_mw")


def _unit_schedule(day: MarketDay) -> Iterator[Row]:
    start_ups = benchmark_of(day).start_ups
    supply, unit = start_ups.supply, np.array(start_ups.units, int)
    if supply.obstacle or not len(unit):
        return
    scheduled_mw = np.array([start_ups.scheduled_mw(one) for one in start_ups.units]).T
    for auction in day.auctions:
        if not supply.actual(auction).obstacle:
            period = auction.index
            yield {
                "period": period,
                "firm": Coded(supply.firm[unit], supply.firms),
                "unit": Coded(unit, supply.units),
                "price": start_ups.prices[period, unit],
                "cost": supply.cost[unit],
                "running": start_ups.running[period, unit],
                "break_even": supply.cost[unit] + start_ups.allowance[period, unit],
                "sold_mw": start_ups.sold_mw[period, unit],
                "scheduled_mw": scheduled_mw[period],
                "status": OK,
            }


def _start_status(money: float, explaining_start_cost: float) -> str:
    if not money:
        return "nothing_to_explain"
    return "no_start_needed" if np.isnan(explaining_start_cost) else OK


def _unit_starts(day: MarketDay) -> Iterator[Row]:
    benchmark = benchmark_of(day)
    supply, start_ups = benchmark.supply, benchmark.start_ups
    unit = np.array(start_ups.units, int)
    if supply.obstacle or not len(unit) or not day.auctions:
        return
    money, explaining = explaining_start_costs(benchmark, firm_parts_of(day))
    costs = [supply.costs[one] for one in unit]
    yield {
        "period": day.auctions[0].index,
        "firm": Coded(supply.firm[unit], supply.firms),
        "unit": Coded(unit, supply.units),
        "start_cost": start_ups.start_cost[unit],
        "min_up_hours": np.array([known.min_up_hours for known in costs]),
        "min_mw": np.array([start_ups.min_mw(one) for one in start_ups.units]),
        "assumed": labelled(["; ".join(name for name in known.assumed if name in _START_FIGURES) for known in costs]),
        "was_on": start_ups.was_on[unit],
        "unexplained": money[unit],
        "explaining_start_cost": explaining[unit],
        "status": labelled([_start_status(money[one], explaining[one]) for one in unit]),
    }


START_UP_TABLES = (
    TableSpec(
        "unit_schedule",
        "What each unit with a start cost sold, beside the schedule that would have paid",
        (
            *(FIRM, UNIT),
            Column("price", PRICE, "The price in the unit's zone", MEAN),
            Column("cost", PRICE, "The unit's cost of one more MWh", MEAN),
            UNIT_RUNNING,
            Column("break_even", PRICE, "The price at which running pays; empty where no run would have paid", MEAN),
            Column("sold_mw", MW, "The MW that it sold", MEAN_TOTAL),
            Column("scheduled_mw", MW, "The MW of its most profitable schedule as a price taker", MEAN_TOTAL),
            STATUS,
        ),
        _unit_schedule,
        inputs=BENCHMARK_INPUTS,
        settings=SCHEDULE_SETTINGS,
    ),
    TableSpec(
        "unit_starts",
        "Each unit's start-up figures, and the start cost that would explain its day, once for each day",
        (
            *(FIRM, UNIT),
            Column("start_cost", MONEY, "The cost of one start that the test uses", MEAN),
            Column("min_up_hours", HOURS, "The shortest run that the test allows", MEAN),
            Column("min_mw", MW, "The lowest output of the unit when it is on", MEAN),
            Column("assumed", LABEL, "The values that come from the plant's class, not from the registry"),
            Column("was_on", FLAG, "Whether the unit was on when the day began", MEAN),
            Column("unexplained", MONEY, "Its unexplained money in the periods in which it was not running", SUM),
            Column("explaining_start_cost", MONEY, "The lowest start cost that would explain that money", HIGHEST),
            STATUS,
        ),
        _unit_starts,
        inputs=BENCHMARK_INPUTS,
        settings=GAIN_SETTINGS,
        once_a_day=True,
    ),
)
