"""What one more MWh costs a unit: the benchmark against which its offers are read.

    fuel part   = fuel price × heat factor ÷ efficiency
    carbon part = (emission factor ÷ efficiency − free tonnes per MWh) × CO2 price
    cost        = fuel part + carbon part + vom

Fuel is priced per MWh of heat, CO2 per tonne, and vom is the other running cost per MWh. A declared cost overrides
the formula, and the registry's fixed `cost` stands in where a price is lacking. Wind and solar cost 0. Hydro,
storage, waste and unknown plants have no cost unless one is given. An efficiency that no plant can have gives way to
the class's.

A unit's start cost, minimum run and minimum output are the declared ones, else the registry's, else its class's.

A gas plant of 50% efficiency, with gas at 40 and CO2 at 70:

>>> round(fuel_part("gas", 40.0, efficiency=0.5), 2), round(carbon_part("gas", 70.0, efficiency=0.5), 2)
(88.64, 28.28)
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from analytics.market.book import Book
from analytics.market.compiled import Floats
from analytics.market.cost_inputs import UNCLASSED, CostInputs, DeclaredStart, PlantClass
from analytics.market.names import unit_key
from analytics.market.plants import GROSS_PER_NET_HEAT, Plant, is_impossible_efficiency
from analytics.settings import Settings

# Gas is quoted on its gross heat, and efficiencies on the net.
HEAT_FACTOR = {"gas": GROSS_PER_NET_HEAT["gas"], "coal": 1.0, "oil": 1.0}
EMISSION_FACTOR = {"gas": 0.202, "coal": 0.341, "oil": 0.279}  # t/MWh of heat
DECLARED, FORMULA, REGISTRY, FREE = "declared", "formula", "registry", "wind_or_solar"
_NO_CLASS = PlantClass("")


class UnitCost(NamedTuple):
    """Numbers that are not known are NaN."""

    cost: float = math.nan  # per MWh
    source: str | None = None
    fuel: str | None = None
    efficiency: float = math.nan
    vom: float = math.nan
    fuel_part: float = math.nan  # per MWh, where the cost comes from the formula
    carbon_part: float = math.nan
    plant_class: str | None = None
    start_cost: float = math.nan  # money for one start, where it is declared or in the registry
    start_cost_per_mw: float = math.nan  # else its class's
    min_up_hours: float = math.nan
    min_mw: float = math.nan  # where it is declared or in the registry
    min_output_share: float = math.nan  # else its class's
    assumed: tuple[str, ...] = ()  # the values that came from its class
    unpriced: tuple[str, ...] = ()  # the commodities whose price the formula lacked


NO_COST, _FREE = UnitCost(), UnitCost(0.0, FREE)
_FREE_FAMILIES = ("wind", "solar")


def fuel_part(fuel: str, fuel_price: float, efficiency: float) -> float:
    """Return what the fuel for one MWh of power costs."""
    return fuel_price * HEAT_FACTOR[fuel] / efficiency


def carbon_part(fuel: str, co2_price: float, efficiency: float, free_co2: float = 0.0) -> float:
    """Return what the allowances for one MWh of power cost. It is negative if the plant gets more than it needs."""
    tonnes = EMISSION_FACTOR[fuel] / efficiency - free_co2  # per MWh
    return tonnes * co2_price


def registered_efficiency(plant: Plant) -> float:
    """Return the registry's efficiency, or else that of its heat curve a + bP + cP² at full output."""
    if not math.isnan(plant.efficiency) or all(map(math.isnan, plant.heat)):
        return plant.efficiency
    a, b, c = (_given_or(term, 0.0) for term in plant.heat)
    heat_mw = a + b * plant.max_mw + c * plant.max_mw**2
    return plant.max_mw / heat_mw if heat_mw > plant.max_mw else math.nan


def _given_or(given: float, assumed: float) -> float:
    return assumed if math.isnan(given) else given


def _by_formula(plant: Plant, kind: PlantClass, inputs: CostInputs, settings: Settings, money: float) -> UnitCost:
    fuel = plant.fuel or kind.fuel
    if fuel not in HEAT_FACTOR:
        return UnitCost(fuel=fuel or None)
    if unpriced := tuple(commodity for commodity in (fuel, "co2") if commodity not in inputs.fuel_prices):
        return UnitCost(fuel=fuel, unpriced=unpriced)
    given_efficiency = registered_efficiency(plant)
    if is_impossible_efficiency(given_efficiency, fuel):
        given_efficiency = math.nan
    efficiency = _given_or(given_efficiency, kind.efficiency) * (1 + settings.efficiency_change)
    vom = _given_or(plant.vom, _given_or(kind.vom, 0.0)) + settings.vom_change
    for_fuel = fuel_part(fuel, inputs.fuel_prices[fuel], efficiency) / money
    for_carbon = carbon_part(fuel, inputs.fuel_prices["co2"], efficiency, _given_or(plant.free_co2, 0.0)) / money
    silent_on = {"fuel": not plant.fuel, "efficiency": math.isnan(given_efficiency), "vom": math.isnan(plant.vom)}
    assumed = tuple(name for name, silent in silent_on.items() if silent)
    return UnitCost(for_fuel + for_carbon + vom, FORMULA, fuel, efficiency, vom, for_fuel, for_carbon, assumed=assumed)


def _with_start(known: UnitCost, plant: Plant, kind: PlantClass, inputs: CostInputs) -> UnitCost:
    declared = inputs.declared_starts.get(unit_key(plant.unit), DeclaredStart())
    start_cost = _given_or(declared.start_cost, plant.start_cost)
    min_up_hours = _given_or(declared.min_up_hours, plant.min_up_hours)
    min_mw = _given_or(declared.min_mw, plant.min_mw)
    if math.isnan(start_cost) and math.isnan(kind.start_cost_per_mw):
        return known._replace(plant_class=kind.name or None)
    any_thermal_plant = inputs.classes[-1]
    given = {"start_cost": start_cost, "min_up_hours": min_up_hours, "min_mw": min_mw}
    return known._replace(
        plant_class=kind.name or None,
        start_cost=start_cost,
        start_cost_per_mw=kind.start_cost_per_mw,
        min_up_hours=_given_or(min_up_hours, _given_or(kind.min_up_hours, any_thermal_plant.min_up_hours)),
        min_mw=min_mw,
        min_output_share=_given_or(kind.min_output_share, any_thermal_plant.min_output_share),
        assumed=(*known.assumed, *(name for name, value in given.items() if math.isnan(value))),
    )


def _plant_cost(
    plant: Plant, kind: PlantClass, declared: float | None, inputs: CostInputs, settings: Settings, money: float
) -> UnitCost:
    known = _by_formula(plant, kind, inputs, settings, money)
    if declared is not None:
        known = UnitCost(declared, DECLARED, known.fuel)
    elif math.isnan(known.cost) and not math.isnan(plant.cost):
        known = UnitCost(plant.cost, REGISTRY, known.fuel, unpriced=known.unpriced)
    elif math.isnan(known.cost):
        is_free = plant.family in _FREE_FAMILIES and kind.name != UNCLASSED and not known.fuel
        return _FREE if is_free else UnitCost(fuel=known.fuel, unpriced=known.unpriced)
    return _with_start(known, plant, kind, inputs)


class Day(Protocol):
    """The part of a `MarketDay` that costs need."""

    @property
    def book(self) -> Book: ...
    @property
    def settings(self) -> Settings: ...
    @property
    def plants(self) -> dict[str, Plant]: ...
    @property
    def cost_inputs(self) -> CostInputs: ...


def costs_of(day: Day, units: Sequence[str]) -> list[UnitCost]:
    inputs = day.cost_inputs
    classes: dict[tuple[str, str, str], PlantClass] = {}  # a registry has many plants and few kinds
    costs = []
    for key in map(unit_key, units):
        plant, declared = day.plants.get(key), inputs.declared_costs.get(key)
        if plant is None:
            if declared is None:
                costs.append(NO_COST)
                continue
            plant = Plant(key, type="")  # its cost, and perhaps its start, are all that is known of it
        description = plant.type, plant.technology, plant.fuel
        if description not in classes:
            classes[description] = inputs.class_of(plant) or _NO_CLASS
        kind = classes[description]
        if kind is _NO_CLASS and declared is None and math.isnan(plant.cost) and not plant.fuel:
            costs.append(_FREE if plant.family in _FREE_FAMILIES else NO_COST)  # most plants, so the quick way
        else:
            costs.append(_plant_cost(plant, kind, declared, inputs, day.settings, day.book.money_factor))
    return costs


def unit_costs(day: Day) -> Floats:
    """Return the cost of each of the day's units in €/MWh, or NaN for one that has none."""
    return np.array([known.cost for known in costs_of(day, day.book.units)])
