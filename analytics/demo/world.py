"""What moves the demo's costs from day to day: fuel, carbon, water and outages.

Each is drawn day after day from a stream of its own, so a shorter demo is the start of a longer one.
"""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from analytics.market.compiled import Floats, Ints

FIRST_DAY = date(2025, 2, 1)  # ninety days from here take in the spring clock change
TIME_ZONE = "Europe/Rome"
JUMP_DAY, GAS_JUMP = 23, 0.5

_USUAL_PRICES = {"gas": 37.0, "coal": 13.0, "co2": 72.0}  # €/MWh of heat, and €/t
_JUMP_HALF_LIFE_DAYS = 30
_OUTAGE_CHANCE, _LONGEST_OUTAGE_DAYS = 0.008, 6  # of starting, for each thermal unit and day


class Outage(NamedTuple):
    plant: int  # its row in the fleet
    first_day: int
    days: int
    mw: float


def day_of(index: int) -> date:
    return FIRST_DAY + timedelta(days=index)


def fuel_prices(seed: int, index: int) -> dict[str, float]:
    """Each price wanders about its usual level. Gas also jumps by half, and eases back."""
    shocks = np.random.default_rng([seed, 2]).normal(0, 0.015, (index + 1, len(_USUAL_PRICES)))
    fading = 0.9 ** np.arange(index, -1, -1)
    prices = dict(zip(_USUAL_PRICES, np.exp(fading @ shocks) * list(_USUAL_PRICES.values()), strict=True))
    if index >= JUMP_DAY:
        prices["gas"] *= 1 + GAS_JUMP * 0.5 ** ((index - JUMP_DAY) / _JUMP_HALF_LIFE_DAYS)
    return {commodity: round(float(price), 2) for commodity, price in prices.items()}


def _heat_prices(prices: dict[str, float]) -> dict[str, float]:
    """€/MWh of net heat, with its carbon. Written out, so that the demo does not lean on the method it tests."""
    return {"gas": 1.108 * prices["gas"] + 0.202 * prices["co2"], "coal": prices["coal"] + 0.341 * prices["co2"]}


def true_costs(fleet: pd.DataFrame, seed: int, index: int) -> Floats:
    """€/MWh by plant. Stored water is worth the gas that it would displace, and each owner's view of it drifts."""
    heat = _heat_prices(fuel_prices(seed, index))
    fuelled = fleet["fuel"].map(heat) / fleet["true_efficiency"] + fleet["true_vom"]
    dearness_of_gas = heat["gas"] / _heat_prices(_USUAL_PRICES)["gas"]
    phase = np.random.default_rng([seed, 3]).uniform(0, 2 * np.pi, len(fleet))
    water_value = fleet["own_price"] * dearness_of_gas**0.8 * (1 + 0.06 * np.sin(index / 7 + phase))
    stores_water = fleet["technology"].isin(["Reservoir", "Pumped storage"])
    return fuelled.fillna(water_value.where(stores_water, fleet["own_price"])).to_numpy(float)


def outages(fleet: pd.DataFrame, seed: int, days: int) -> list[Outage]:
    """Those that touch the first `days` days. Most stop a unit, and some halve it."""
    rng = np.random.default_rng([seed, 4])
    thermal: Ints = np.flatnonzero(fleet["type"] == "thermal")
    size, back_on = fleet["max_mw"].to_numpy(), np.full(len(fleet), -np.inf)
    found = []
    for day in range(-_LONGEST_OUTAGE_DAYS, days):
        for plant in thermal[rng.random(len(thermal)) < _OUTAGE_CHANCE].tolist():
            length, share = int(rng.integers(1, _LONGEST_OUTAGE_DAYS + 1)), rng.choice([1.0, 1.0, 0.5])
            if day >= back_on[plant]:
                back_on[plant] = day + length
                found.append(Outage(plant, day, length, float(share * size[plant])))
    return [outage for outage in found if outage.first_day + outage.days > 0]


def unavailable_mw(fleet: pd.DataFrame, seed: int, index: int) -> Floats:
    megawatts = np.zeros(len(fleet))
    for outage in outages(fleet, seed, index + 1):
        if index < outage.first_day + outage.days:
            megawatts[outage.plant] = outage.mw
    return megawatts
