"""The cost benchmark by area and by zone."""

from collections.abc import Iterator

import numpy as np

from analytics.market.auction import OK, Area, Auction
from analytics.market.cost_inputs import price_days
from analytics.market.names import unit_key
from analytics.messages import message
from analytics.methods.benchmark.costs import FREE
from analytics.methods.benchmark.coverage import exposed_share, screened_share
from analytics.methods.benchmark.gap_parts import MONEY_PARTS, GapParts
from analytics.methods.benchmark.history import benchmark_of, gap_parts_of
from analytics.methods.benchmark.outcomes import price_paid, purchase_weights
from analytics.methods.benchmark.price_parts import price_parts
from analytics.methods.benchmark.supply import Supply
from analytics.methods.market_day import MarketDay, kept_with_the_day
from analytics.methods.markups.consumer_loss import spending, zone_spending
from analytics.results.aggregates import MEAN, SUM, EnergyMean, Mean, MeanTotal, PerMwh, Ratio
from analytics.results.columns import AREA, FLAG, MONEY, MW, PRICE, SHARE, STATUS, ZONE, Column
from analytics.results.setting_groups import BENCHMARK_SETTINGS
from analytics.results.spec import Coded, Row, TableSpec
from analytics.results.tables.common import area_row
from analytics.results.tables.digests import BENCHMARK_INPUTS

COST_ADVICE = {
    "no_costs": message(
        "No unit has a known cost, so offers cannot be set against it: import a plants table and fuel prices,"
        " or declared costs."
    ),
    "no_fuel_prices": message(
        "Fuel prices are missing, so offers cannot be set against cost: import a fuel table with the prices of"
        " gas, coal or oil, and of CO2."
    ),
}
COMMON_RISE_NOTE = message(
    "In some periods most firms' offers rose together. That points to a cost that is not loaded, so those periods"
    " are marked as a common rise, and add nothing to the strength of a case."
)
_COMMODITIES = {"gas": message("gas"), "coal": message("coal"), "oil": message("oil"), "co2": "co2"}
_MOST_NAMED = 5


def _unpriced_notes(supply: Supply) -> Iterator[str]:
    for commodity, since in supply.inputs.carried_since.items():
        yield message(
            "The {commodity} price of {last} is the latest, and stands on some days over a week later.",
            commodity=_COMMODITIES[commodity],
            last=since,
        )
    for commodity in supply.unpriced:
        if last := supply.inputs.stale_since.get(commodity):
            yield message(
                "The {commodity} price of {last} is over {days} days old on some days, and is not used on them:"
                " import later prices.",
                commodity=_COMMODITIES[commodity],
                last=last,
                days=price_days(commodity),
            )
        else:
            yield message(
                "There is no {commodity} price for some days. The units that need it take the registry's fixed cost,"
                " or have none: import it in a fuel table.",
                commodity=_COMMODITIES[commodity],
            )


def _some_of(names: set[str]) -> str:
    return ", ".join(sorted(names)[:_MOST_NAMED]) + (", …" if len(names) > _MOST_NAMED else "")


def _closure_notes(supply: Supply) -> Iterator[str]:
    day = supply.book.day
    closed = [at for at, plant in supply.registered.items() if plant.out_of_service and plant.out_of_service < day]
    if closed and (units := _some_of({supply.units[at] for at in closed if supply.sells[at]})):
        yield message(
            "The registry says that some units have closed, but they still bid, so they are screened: {units}.",
            units=units,
        )


def _stranger_notes(supply: Supply) -> Iterator[str]:
    """A misspelt code would otherwise pass for a unit that declared nothing."""

    def unknown(units: list[str]) -> str:
        keys = {unit: unit_key(unit) for unit in units}
        return _some_of({unit for unit, key in keys.items() if key not in supply.unit_at and key not in plants})

    plants = supply.day.plants
    if units := unknown([outage.unit for outage in supply.inputs.outages]):
        yield message("Outages name units that are in neither the bids nor the registry: {units}.", units=units)
    if units := unknown([*supply.inputs.declared_costs, *supply.inputs.declared_starts]):
        yield message("Declared costs name units that are in neither the bids nor the registry: {units}.", units=units)


@kept_with_the_day
def input_notes(day: MarketDay) -> list[str]:
    supply = benchmark_of(day).supply
    return [*_unpriced_notes(supply), *_stranger_notes(supply), *_closure_notes(supply)]


def cost_notes(day: MarketDay) -> Iterator[str]:
    benchmark = benchmark_of(day)
    supply = benchmark.supply
    yield from input_notes(day)
    if supply.obstacle:
        return
    if not supply.inputs.outages_loaded:
        yield message(
            "No outages are loaded for some days. On them all missing capacity is counted as explained by outages."
        )
    if supply.inputs.outages_in_doubt:
        yield message(
            "No outage has begun for over four weeks, so the loaded ones may not be complete. A breakdown would then"
            " look like withholding. State which days they cover on the Data page."
        )
    if supply.has_source(FREE)[benchmark.stages.unexplained.unit].any():
        yield message(
            "Some wind or solar is offered well above its cost of 0. Sellers also do that to hedge forecast errors:"
            " declare a cost for such units to allow for it."
        )
    if benchmark.common_rise.any():
        yield COMMON_RISE_NOTE
    if supply.usual is None and any(plant and plant.family == "thermal" for plant in supply.plants):
        yield message("Missing capacity is not measured on days that have fewer than 5 earlier days of bids.")


def _areas(day: MarketDay) -> Iterator[tuple[Auction, Area, str, GapParts | None]]:
    benchmark = benchmark_of(day)
    for auction in day.auctions:
        for area in auction.areas_in(day.settings.screen_scope):
            obstacle = area.status if area.status != OK else benchmark.supply.obstacle
            if obstacle:
                yield auction, area, obstacle, None
            else:
                yield auction, area, OK, gap_parts_of(day)


def _marks(day: MarketDay, auction: Auction, area: Area) -> Row:
    benchmark = benchmark_of(day)
    return {
        "scarce": benchmark.scarce[auction.index, area.zones].any(),
        "common_rise": benchmark.common_rise[auction.index],
    }


def _benchmark(day: MarketDay) -> Iterator[Row]:
    supply, book = benchmark_of(day).supply, day.book
    for auction, area, status, parts in _areas(day):
        row = {
            "period": auction.index,
            "area": area.name,
            "price": area.price,
            "quantity": area.quantity,
            "spending": spending(area, day.money_per_mw),
            "screened_share": screened_share(area, np.isfinite(supply.cost)),
            "exposed_share": exposed_share(area, len(book.firms)),
            "outages_loaded": supply.inputs.outages_loaded,
            "status": status,
        }
        if parts:
            money = np.array([getattr(parts, part)[auction.index] for part in MONEY_PARTS])  # [part, zone]
            row |= dict(zip(MONEY_PARTS, money @ area.zones, strict=True))
            row |= _marks(day, auction, area)
            prices = np.array([parts.cost_prices[auction.index], parts.unexplained_prices[auction.index]])
            row["cost_price"], row["unexplained_price"] = price_paid(prices, purchase_weights(area))
        yield row


def _zone_benchmark(day: MarketDay) -> Iterator[Row]:
    book = day.book
    for auction, area, status, parts in _areas(day):
        zones = np.flatnonzero(area.zones & (book.shown_zones | auction.bidding))
        row = {"period": auction.index, "zone": Coded(zones, book.zones), "area": area.name, "status": status}
        if area.status == OK:
            row["price"] = area.price
            row["quantity"] = area.cleared.bought[zones]
            row["spending"] = zone_spending(area, day.money_per_mw)[zones]
        if parts:
            row |= {part: getattr(parts, part)[auction.index, zones] for part in MONEY_PARTS}
            row |= _marks(day, auction, area)
            row["cost_price"] = parts.cost_prices[auction.index, zones]
            row["unexplained_price"] = parts.unexplained_prices[auction.index, zones]
        yield row


def _price_parts(day: MarketDay) -> Iterator[Row]:
    for auction, area, status, parts in _areas(day):
        row = {**area_row(auction, area), "status": status}
        if parts:
            row |= price_parts(benchmark_of(day).supply, parts, auction.index, area)._asdict()
            row |= _marks(day, auction, area)
        yield row


UNEXPLAINED_COLUMNS = (
    Column(
        "unexplained_running", MONEY, "The unexplained money from running units, which rests on fuel costs only", SUM
    ),
    Column(
        "unexplained_not_started",
        MONEY,
        "The unexplained money from units that did not start, which also rests on start costs and forecasts",
        SUM,
    ),
    Column(
        "unexplained_missing",
        MONEY,
        "The unexplained money from missing MW, which also rests on a complete list of outages",
        SUM,
    ),
)
COMMON_RISE = Column(
    "common_rise",
    FLAG,
    "Whether most firms' offers were high together, which points to a cost that is not loaded",
    MEAN,
)
UNIT_RUNNING = Column("running", FLAG, "Whether the unit chose to be on, by selling at offers below its cost", MEAN)
DIRECT = Column("direct", FLAG, "Whether its direct evidence alone passes the impact test, outside a common rise")
_MARKS = (Column("scarce", FLAG, "Whether the area had hardly any MW to spare", MEAN), COMMON_RISE)
_LATER_PARTS = (
    Column("explained_by_scarcity", MONEY, "What is left of the gap in scarce periods", SUM),
    *UNEXPLAINED_COLUMNS,
    *_MARKS,
)
_BY_ENERGY = EnergyMean("quantity")
_OUTCOME = (
    Column("price", PRICE, "The price, with the bids as filed", Mean(beside="cost_price")),
    Column("quantity", MW, "The MW bought", MeanTotal(beside="cost_price")),
    Column("cost_price", PRICE, "The price with every screened offer at cost, and missing capacity put back", MEAN),
    Column("gap", MONEY, "What buyers paid above the price at cost", SUM),
    Column("explained_by_outages", MONEY, "The part of the gap that outages explain", SUM),
    Column("explained_by_start_ups", MONEY, "The part of the gap that start-up costs explain", SUM),
    Column("explained_by_tolerance", MONEY, "The part of the gap from offers within the tolerance", SUM),
    Column("unexplained", MONEY, "The part of the gap that has no ordinary explanation; an estimate", SUM),
    Column("unexplained_price", PRICE, "The price with only the unexplained offers corrected", MEAN),
    Column("spending", MONEY, "The price × the energy bought", SUM),
)
_RELATIVE = (
    Column("gap_share", SHARE, "The gap over spending", Ratio("gap", "spending")),
    Column("unexplained_share", SHARE, "The unexplained part over spending", Ratio("unexplained", "spending")),
    Column("gap_per_mwh", PRICE, "The gap over the energy bought", PerMwh("gap", "quantity")),
    Column(
        "unexplained_per_mwh", PRICE, "The unexplained part over the energy bought", PerMwh("unexplained", "quantity")
    ),
    Column("price_paid", PRICE, "Spending over the energy bought", PerMwh("spending", "quantity")),
)

BENCHMARK_TABLES = (
    TableSpec(
        "benchmark",
        "The gap between the price and the price at cost, and the parts of it that have an ordinary explanation",
        (
            AREA,
            *_OUTCOME,
            Column("screened_share", SHARE, "The share of the MW offered above 0 whose unit has a cost", MEAN),
            Column("exposed_share", SHARE, "The share of purchases that pays the spot price", MEAN),
            Column("outages_loaded", FLAG, "Whether the loaded outages cover the day", MEAN),
            STATUS,
            *_LATER_PARTS,
        ),
        _benchmark,
        inputs=BENCHMARK_INPUTS,
        settings=BENCHMARK_SETTINGS,
        derived=_RELATIVE,
        main="gap",
        area_weight="quantity",
        advice=COST_ADVICE,
        notes=cost_notes,
    ),
    TableSpec(
        "zone_benchmark",
        "The cost benchmark for the buyers of each zone",
        (ZONE, AREA, *_OUTCOME, STATUS, *_LATER_PARTS),
        _zone_benchmark,
        inputs=BENCHMARK_INPUTS,
        settings=BENCHMARK_SETTINGS,
        derived=_RELATIVE,
        main="gap",
        area_weight="quantity",
        advice=COST_ADVICE,
        notes=cost_notes,
    ),
    TableSpec(
        "price_parts",
        "The price in five parts that add up to it: fuel, carbon, other, explained and unexplained",
        (
            AREA,
            Column("price", PRICE, "The price, with the bids as filed", _BY_ENERGY),
            Column("fuel", PRICE, "The fuel of the costliest thermal unit that runs at the price at cost", _BY_ENERGY),
            Column("carbon", PRICE, "The carbon allowances of that unit", _BY_ENERGY),
            Column("other", PRICE, "The rest of the price at cost, such as running costs and water", _BY_ENERGY),
            Column("explained", PRICE, "The part above the price at cost that has an ordinary explanation", _BY_ENERGY),
            Column("unexplained", PRICE, "The part above the price at cost that has none; an estimate", _BY_ENERGY),
            Column("quantity", MW, "The MW bought", MeanTotal()),
            *_MARKS,
            STATUS,
        ),
        _price_parts,
        inputs=BENCHMARK_INPUTS,
        settings=BENCHMARK_SETTINGS,
        main="unexplained",
        area_weight="quantity",
        counted=(OK,),
        advice=COST_ADVICE,
        notes=cost_notes,
    ),
)
