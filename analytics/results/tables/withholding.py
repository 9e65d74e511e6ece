"""The cost benchmark by firm and by unit, and the costs behind it."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from analytics.market.auction import OK
from analytics.market.book import NOBODY
from analytics.market.compiled import Ints
from analytics.market.plants import Plant
from analytics.methods.benchmark.costs import UnitCost
from analytics.methods.benchmark.gap_parts import UNEXPLAINED_PARTS
from analytics.methods.benchmark.history import benchmark_of, firm_parts_of
from analytics.methods.benchmark.supply import Supply
from analytics.methods.benchmark.withholding import firm_withholding, obstacle_in, unit_withholding
from analytics.methods.market_day import MarketDay, kept_with_the_day
from analytics.results.aggregates import MEAN, SUM, Energy, MeanTotal, Ratio, Sum
from analytics.results.columns import FIRM, LABEL, MONEY, MW, MWH, PRICE, SHARE, STATUS, UNIT, ZONE, Column
from analytics.results.setting_groups import BENCHMARK_SETTINGS, GAIN_SETTINGS
from analytics.results.spec import Coded, Row, TableSpec
from analytics.results.tables.benchmark import COMMON_RISE, COST_ADVICE, UNEXPLAINED_COLUMNS, UNIT_RUNNING, cost_notes
from analytics.results.tables.common import labelled
from analytics.results.tables.digests import BENCHMARK_INPUTS


def _part_of(column: Coded | np.ndarray, rows: slice) -> Coded | np.ndarray:
    return Coded(column.codes[rows], column.labels) if isinstance(column, Coded) else column[rows]


def _by_period(day: MarketDay, columns: Callable[[MarketDay], Row]) -> Iterator[Row]:
    """Yield each period's part of a day's columns, which are ordered by period; or else why it has no benchmark."""
    benchmark = benchmark_of(day)
    for auction in day.auctions:
        if obstacle := obstacle_in(benchmark.supply, auction):
            yield {"period": auction.index, "status": obstacle}
            continue
        whole_day = columns(day)
        own = slice(*whole_day["period"].searchsorted([auction.index, auction.index + 1]))
        row = {name: _part_of(values, own) for name, values in whole_day.items()}
        yield row | {"common_rise": benchmark.common_rise[auction.index], "status": OK}


@kept_with_the_day
def _firm_columns(day: MarketDay) -> Row:
    benchmark = benchmark_of(day)
    firms = firm_withholding(benchmark, firm_parts_of(day))
    return {**firms._asdict(), "firm": Coded(firms.firm, benchmark.supply.firms)}


@kept_with_the_day
def _firm_zone_columns(day: MarketDay) -> Row:
    parts = firm_parts_of(day)
    entry, zone = np.nonzero(parts.money.any(axis=0))
    nobody_last = np.lexsort((parts.firm[entry] == NOBODY, parts.period[entry]))
    entry, zone = entry[nobody_last], zone[nobody_last]
    money = parts.money[:, entry, zone]  # [basis, row]
    return {
        "period": parts.period[entry],
        "firm": Coded(parts.firm[entry], benchmark_of(day).supply.firms),
        "zone": Coded(zone, day.book.zones),
        "unexplained": money.sum(axis=0),
        **dict(zip(UNEXPLAINED_PARTS, money, strict=True)),
    }


def _identity(supply: Supply, unit: Ints) -> Row:
    technologies = labelled([(plant.technology or plant.type) if plant else None for plant in supply.plants])
    return {
        "firm": Coded(supply.firm[unit], supply.firms),
        "unit": Coded(unit, supply.units),
        "zone": Coded(supply.zone[unit], supply.book.zones),
        "technology": Coded(technologies.codes[unit], technologies.labels),
        "cost": supply.cost[unit],
    }


@kept_with_the_day
def _unit_columns(day: MarketDay) -> Row:
    benchmark = benchmark_of(day)
    supply = benchmark.supply
    units = unit_withholding(benchmark, firm_parts_of(day))
    return {**units._asdict(), **_identity(supply, units.unit), "firm": Coded(units.firm, supply.firms)}


def _cost_status(known: UnitCost, plant: Plant | None) -> str:
    if known.source:
        return OK
    if known.unpriced:
        return "no_fuel_price"
    return "no_cost" if plant else "not_in_registry"


def _unit_costs(day: MarketDay) -> Iterator[Row]:
    benchmark = benchmark_of(day)
    supply = benchmark.supply
    unit = np.flatnonzero(supply.sells)
    if not len(unit):
        return
    costs = [supply.costs[at] for at in unit]
    yield {
        "period": day.book.periods[0],
        **_identity(supply, unit),
        "fuel": labelled([known.fuel for known in costs]),
        "cost_source": labelled([known.source for known in costs]),
        "efficiency": np.array([known.efficiency for known in costs]),
        "vom": np.array([known.vom for known in costs]),
        "start_up": np.fmax.reduce(benchmark.start_ups.allowance[:, unit], axis=0),
        "assumed": labelled(["; ".join(known.assumed) for known in costs]),
        "priced_mwh": supply.priced_mwh[unit],
        "status": labelled([_cost_status(supply.costs[at], supply.plants[at]) for at in unit]),
    }


_MW_ALL_TIME = MeanTotal(all_time=True)
_TECHNOLOGY = Column("technology", LABEL, "The plant's technology, from the registry")
_COST = Column("cost", PRICE, "The unit's cost of one more MWh", MEAN)
_START_UP = Column(
    "start_up", PRICE, "What the unit may add to its cost for starting; empty where no run would have paid", MEAN
)
_ABOVE_COST = Column("above_cost_mw", MW, "The MW offered above cost, by however little", _MW_ALL_TIME)
_WITHHELD = Column(
    "withheld_mw", MW, "The MW that were worth running and went unsold, with no ordinary explanation", _MW_ALL_TIME
)
_WITHHELD_ENERGY = Column("withheld_mwh", MWH, "The energy withheld", Energy("withheld_mw"))

WITHHOLDING_TABLES = (
    TableSpec(
        "firm_benchmark",
        "Each firm's withheld MW, its part of what is unexplained, and its gain",
        (
            FIRM,
            _WITHHELD,
            Column(
                "alone", MONEY, "What buyers save if this firm alone is corrected; firms overlap", Sum(within="firm")
            ),
            Column("unexplained", MONEY, "The firm's share of what is unexplained; firms add up", SUM),
            Column("gain", MONEY, "Its profit as filed, less its profit when corrected", Sum(within="firm")),
            Column("screened_mw", MW, "The MW of its units that have a cost, offered or missing", _MW_ALL_TIME),
            _ABOVE_COST,
            Column(
                "withheld_share", SHARE, "The withheld MW over the screened MW", Ratio("withheld_mw", "screened_mw")
            ),
            STATUS,
            *UNEXPLAINED_COLUMNS,
            COMMON_RISE,
        ),
        partial(_by_period, columns=_firm_columns),
        inputs=BENCHMARK_INPUTS,
        settings=GAIN_SETTINGS,
        derived=(_WITHHELD_ENERGY,),
        main="unexplained",
        advice=COST_ADVICE,
        notes=cost_notes,
    ),
    TableSpec(
        "firm_zone_benchmark",
        "What each firm's unexplained offers cost the buyers of each zone, where they cost anything",
        (
            FIRM,
            Column("zone", LABEL, "The zone whose buyers paid"),
            Column("unexplained", MONEY, "The firm's share of what is unexplained there; firms and zones add up", SUM),
            *UNEXPLAINED_COLUMNS,
            COMMON_RISE,
            STATUS,
        ),
        partial(_by_period, columns=_firm_zone_columns),
        inputs=BENCHMARK_INPUTS,
        settings=GAIN_SETTINGS,
        main="unexplained",
        advice=COST_ADVICE,
        notes=cost_notes,
    ),
    TableSpec(
        "unit_benchmark",
        "Each screened unit that offered above cost or less than usual",
        (
            *(FIRM, UNIT, ZONE, _TECHNOLOGY, _COST, _START_UP),
            Column("offer", PRICE, "The mean price of the MW offered above cost", MEAN),
            _ABOVE_COST,
            Column("missing_mw", MW, "The MW by which it fell short of its median over 28 days", _MW_ALL_TIME),
            Column("outage_mw", MW, "The MW that were declared unavailable", _MW_ALL_TIME),
            _WITHHELD,
            Column("unexplained", MONEY, "The unit's share of its firm's unexplained part, by withheld MW", SUM),
            STATUS,
            *UNEXPLAINED_COLUMNS,
            UNIT_RUNNING,
            COMMON_RISE,
        ),
        partial(_by_period, columns=_unit_columns),
        inputs=BENCHMARK_INPUTS,
        settings=GAIN_SETTINGS,
        derived=(_WITHHELD_ENERGY,),
        main="unexplained",
        advice=COST_ADVICE,
        notes=cost_notes,
    ),
    TableSpec(
        "unit_costs",
        "Each selling unit's cost, where it comes from and what was assumed, once for each day",
        (
            *(FIRM, UNIT, ZONE, _TECHNOLOGY),
            Column("fuel", LABEL, "The fuel that it burns"),
            _COST,
            Column("cost_source", LABEL, "Where the cost comes from: declared, formula, registry or wind_or_solar"),
            Column("efficiency", SHARE, "The efficiency in the formula", MEAN),
            Column("vom", PRICE, "The running cost other than fuel and carbon in the formula", MEAN),
            Column(
                "start_up", PRICE, "The most that it may add that day for starting; empty if no run would pay", MEAN
            ),
            Column("assumed", LABEL, "The values that come from the plant's class, not from the registry"),
            Column("priced_mwh", MWH, "The energy that it offered at prices above 0", SUM),
            STATUS,
        ),
        _unit_costs,
        once_a_day=True,
        inputs=BENCHMARK_INPUTS,
        settings=BENCHMARK_SETTINGS,
        notes=cost_notes,
    ),
)
