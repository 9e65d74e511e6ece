"""The cost benchmark by firm and by unit, and the costs behind it."""

from collections.abc import Iterator

import numpy as np

from analytics.market.auction import OK, Auction
from analytics.market.compiled import Ints
from analytics.market.plants import Plant
from analytics.methods.benchmark.firm_parts import FirmParts, firm_parts
from analytics.methods.benchmark.supply import Supply
from analytics.methods.benchmark.withholding import firm_withholding, unit_withholding
from analytics.methods.costs import UnitCost
from analytics.methods.market_day import MarketDay
from analytics.results.aggregates import MEAN, SUM, Energy, MeanTotal, Ratio, Sum
from analytics.results.columns import FIRM, LABEL, MONEY, MW, MWH, PRICE, SHARE, STATUS, UNIT, ZONE, Column
from analytics.results.spec import Coded, Row, TableSpec
from analytics.results.tables.benchmark import COST_ADVICE, cost_notes
from analytics.results.tables.common import labelled
from analytics.results.tables.habits import LADDER_INPUTS, ladder_of


def _obstacle(supply: Supply, auction: Auction) -> str | None:
    actual = supply.actual(auction)
    if actual.obstacle:
        return actual.obstacle
    return supply.obstacle if np.isfinite(actual.prices).any() else "no_crossing"


def _parts(day: MarketDay) -> dict[int, FirmParts]:
    ladder = ladder_of(day)
    screened = [auction for auction in day.auctions if not _obstacle(ladder.supply, auction)]
    return {auction.index: firm_parts(ladder, auction) for auction in screened}


def _firm_benchmark(day: MarketDay) -> Iterator[Row]:
    ladder = ladder_of(day)
    for auction in day.auctions:
        if obstacle := _obstacle(ladder.supply, auction):
            yield {"period": auction.index, "status": obstacle}
            continue
        firms = firm_withholding(ladder, auction, day.once(_parts)[auction.index])
        yield {"period": auction.index, **firms._asdict(), "firm": Coded(firms.firm, ladder.supply.firms), "status": OK}


def _technologies(supply: Supply) -> Coded:
    return labelled([(plant.technology or plant.type) if plant else None for plant in supply.plants])


def _identity(supply: Supply, technologies: Coded, unit: Ints) -> Row:
    return {
        "firm": Coded(supply.firm[unit], supply.firms),
        "unit": Coded(unit, supply.units),
        "zone": Coded(supply.zone[unit], supply.book.zones),
        "technology": Coded(technologies.codes[unit], technologies.labels),
        "cost": supply.cost[unit],
    }


def _unit_benchmark(day: MarketDay) -> Iterator[Row]:
    ladder = ladder_of(day)
    supply = ladder.supply
    technologies = _technologies(supply)
    for auction in day.auctions:
        if obstacle := _obstacle(supply, auction):
            yield {"period": auction.index, "status": obstacle}
            continue
        units = unit_withholding(ladder, auction, day.once(_parts)[auction.index])
        yield {"period": auction.index, **units._asdict(), **_identity(supply, technologies, units.unit), "status": OK}


def _cost_status(known: UnitCost, plant: Plant | None) -> str:
    if known.source:
        return OK
    if known.unpriced:
        return "no_fuel_price"
    return "no_cost" if plant else "not_in_registry"


def _unit_costs(day: MarketDay) -> Iterator[Row]:
    supply = ladder_of(day).supply
    unit = np.flatnonzero(supply.sells)
    if not len(unit):
        return
    costs = [supply.costs[at] for at in unit]
    yield {
        "period": day.book.periods[0],
        **_identity(supply, _technologies(supply), unit),
        "fuel": labelled([known.fuel for known in costs]),
        "cost_source": labelled([known.source for known in costs]),
        "efficiency": np.array([known.efficiency for known in costs]),
        "vom": np.array([known.vom for known in costs]),
        "start_up": np.where(np.isnan(supply.cost), np.nan, supply.start_up)[unit],
        "assumed": labelled(["; ".join(known.assumed) for known in costs]),
        "priced_mwh": supply.priced_mwh[unit],
        "status": labelled([_cost_status(supply.costs[at], supply.plants[at]) for at in unit]),
    }


_MW_ALL_TIME = MeanTotal(all_time=True)
_TECHNOLOGY = Column("technology", LABEL, "The plant's technology, from the registry")
_COST = Column("cost", PRICE, "The unit's cost of one more MWh", MEAN)
_START_UP = Column("start_up", PRICE, "What the unit may add for starting; 0 if it runs all day", MEAN)
_ABOVE_COST = Column("above_cost_mw", MW, "The MW offered above cost, by however little", _MW_ALL_TIME)
_WITHHELD = Column(
    "withheld_mw", MW, "The MW left unsold, though worth running, that no defence explains", _MW_ALL_TIME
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
        ),
        _firm_benchmark,
        inputs=LADDER_INPUTS,
        derived=(_WITHHELD_ENERGY,),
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
        ),
        _unit_benchmark,
        inputs=LADDER_INPUTS,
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
            _START_UP,
            Column("assumed", LABEL, "The values that come from the plant's class, not from the registry"),
            Column("priced_mwh", MWH, "The energy that it offered at prices above 0", SUM),
            STATUS,
        ),
        _unit_costs,
        once_a_day=True,
        inputs=LADDER_INPUTS,
        notes=cost_notes,
    ),
)
