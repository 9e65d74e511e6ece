"""The cost benchmark by firm and by unit, and the costs behind it."""

from collections.abc import Iterator

import numpy as np

from analytics.market.auction import OK, Auction
from analytics.market.book import NOBODY, total_by
from analytics.market.compiled import Floats
from analytics.methods.benchmark.firm_parts import FirmParts, by_firm, firm_parts, step_shares
from analytics.methods.benchmark.steps import NOT_OFFERED
from analytics.methods.benchmark.supply import Supply
from analytics.methods.market_day import MarketDay
from analytics.results.aggregates import MEAN, SUM, Energy, MeanTotal, Ratio, Sum
from analytics.results.columns import FIRM, LABEL, MONEY, MW, MWH, PRICE, SHARE, STATUS, UNIT, ZONE, Column
from analytics.results.spec import Coded, Row, TableSpec
from analytics.results.tables.benchmark import COST_ADVICE, cost_notes
from analytics.results.tables.habits import LADDER_INPUTS, ladder_of


def _obstacle(supply: Supply, auction: Auction) -> str | None:
    actual = supply.actual(auction)
    return actual.obstacle or (supply.obstacle if np.isfinite(actual.prices).any() else "no_crossing")


def _parts(day: MarketDay) -> dict[int, FirmParts]:
    ladder = ladder_of(day)
    screened = [auction for auction in day.auctions if not _obstacle(ladder.supply, auction)]
    return {auction.index: firm_parts(ladder, auction) for auction in screened}


def _share(part: Floats, whole: Floats) -> Floats:
    return part / np.where(whole > 0, whole, np.nan)


def _firm_benchmark(day: MarketDay) -> Iterator[Row]:
    ladder = ladder_of(day)
    supply, firms = ladder.supply, len(ladder.supply.firms)
    screened = supply.steps.plus(supply.missing)
    screened = screened.take(np.isfinite(supply.cost[screened.unit]))
    for auction in day.auctions:
        if obstacle := _obstacle(supply, auction):
            yield {"period": auction.index, "status": obstacle}
            continue
        actual, parts = supply.actual(auction), day.once(_parts)[auction.index]
        with_cost, above_cost = (steps.in_period(auction.index, actual) for steps in (screened, ladder.rungs.gap))
        screened_mw = by_firm(with_cost.firm, with_cost.mw, firms)
        above_cost_mw = by_firm(above_cost.firm, above_cost.mw * (above_cost.offer != NOT_OFFERED), firms)
        at = np.flatnonzero(screened_mw)
        yield {
            "period": auction.index,
            "firm": Coded(np.where(at == firms, NOBODY, at), supply.firms),
            "withheld_mw": parts.withheld_mw[at],
            "alone": parts.alone[at],
            "unexplained": parts.unexplained[at],
            "gain": parts.gain[at],
            "screened_mw": screened_mw[at],
            "above_cost_mw": above_cost_mw[at],
            "withheld_share": parts.withheld_mw[at] / screened_mw[at],
            "status": OK,
        }


def _labelled(values: list[str | None]) -> Coded:
    labels = sorted({value for value in values if value})
    return Coded(np.array([labels.index(value) if value else NOBODY for value in values], int), labels)


def _technologies(supply: Supply) -> Coded:
    return _labelled([plant.technology or plant.type if plant else None for plant in supply.plants])


def _identity(supply: Supply, technologies: Coded, unit: np.ndarray) -> Row:
    return {
        "firm": Coded(supply.firm[unit], supply.firms),
        "unit": Coded(unit, supply.units),
        "zone": Coded(supply.zone[unit], supply.book.zones),
        "technology": Coded(technologies.codes[unit], technologies.labels),
        "cost": supply.cost[unit],
    }


def _unit_benchmark(day: MarketDay) -> Iterator[Row]:
    ladder = ladder_of(day)
    supply, units, technologies = ladder.supply, len(ladder.supply.units), _technologies(ladder.supply)
    for auction in day.auctions:
        if obstacle := _obstacle(supply, auction):
            yield {"period": auction.index, "status": obstacle}
            continue
        actual, parts = supply.actual(auction), day.once(_parts)[auction.index]
        steps = ladder.rungs.gap.in_period(auction.index, actual)
        offered = steps.offer != NOT_OFFERED
        above_cost_mw = total_by(steps.unit, steps.mw * offered, units)
        value = total_by(steps.unit, steps.mw * np.where(offered, steps.offer, 0), units)
        unit = np.unique(steps.unit)
        outage = supply.outage[auction.index, unit]
        yield {
            "period": auction.index,
            **_identity(supply, technologies, unit),
            "start_up": supply.start_up[unit],
            "offer": _share(value, above_cost_mw)[unit],
            "above_cost_mw": above_cost_mw[unit],
            "missing_mw": total_by(steps.unit, steps.mw * ~offered, units)[unit] if supply.usual else None,
            "outage_mw": np.where(supply.inputs.outages_loaded | (outage > 0), outage, np.nan),
            "withheld_mw": total_by(parts.steps.unit, parts.step_withheld_mw, units)[unit],
            "unexplained": total_by(parts.steps.unit, step_shares(parts, actual), units)[unit],
            "status": OK,
        }


def _unit_costs(day: MarketDay) -> Iterator[Row]:
    supply, book = ladder_of(day).supply, day.book
    unit, steps = np.flatnonzero(supply.sells), supply.steps
    if not len(unit):
        return
    costs = [supply.costs[at] for at in unit]
    statuses: list[str | None] = [
        OK if known.source else "no_fuel_price" if known.unpriced else "no_cost" if plant else "not_in_registry"
        for known, plant in zip(costs, (supply.plants[at] for at in unit), strict=True)
    ]
    yield {
        "period": book.periods[0],
        **_identity(supply, _technologies(supply), unit),
        "fuel": _labelled([known.fuel for known in costs]),
        "cost_source": _labelled([known.source for known in costs]),
        "efficiency": np.array([known.efficiency for known in costs]),
        "vom": np.array([known.vom for known in costs]),
        "start_up": np.where(np.isnan(supply.cost), np.nan, supply.start_up)[unit],
        "assumed": _labelled(["; ".join(known.assumed) for known in costs]),
        "priced_mwh": total_by(steps.unit, steps.mw * (steps.offer > 0), len(supply.units))[unit] * book.hours,
        "status": _labelled(statuses),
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
