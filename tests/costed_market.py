"""A small made-up market with something for every table: zones, lines, plants, fuel prices and a week of history."""

import numpy as np
import pandas as pd

from tests.markets import line, make_store

DAYS = [f"2025-01-{day}" for day in range(13, 20)]
PERIODS = 3
ZONES = ("NORD", "CNOR")
UNITS = [(f"{firm}{number}", firm, ZONES[number % 2]) for firm in "ABCD" for number in range(1, 5)]
PLANTS = [
    {
        "unit": unit,
        "owner": firm,
        "zone": zone,
        "type": "thermal",
        "technology": "CCGT",
        "fuel": "gas",
        "max_mw": 100,
        "efficiency": 0.45 + 0.01 * position,
    }
    for position, (unit, firm, zone) in enumerate(UNITS)
]


def bids_of(day, rng, dearer=0):
    """Two steps for each unit, near its cost, at prices that never tie. Firm A marks up on the last day."""
    rows = []
    for period in range(1, PERIODS + 1):
        for position, (unit, firm, zone) in enumerate(UNITS):
            markup = 60 if firm == "A" and day == DAYS[-1] else 0
            for step in (0, 8):
                price = 110 - 2 * position + step + markup + dearer + rng.uniform(0, 6)
                rows.append((period, "sell", firm, unit, zone, price, rng.integers(40, 51)))
        for zone, demand in zip(ZONES, (380, 600), strict=True):
            rows.append((period, "buy", "Town", f"LOAD_{zone}", zone, 3000, demand + 40 * period + 0.5))
            rows += [(period, "buy", "Mill", f"MILL_{zone}", zone, rng.uniform(80, 150), 10) for _ in range(4)]
    bids = pd.DataFrame(rows, columns=["period", "side", "operator", "unit", "zone", "price", "quantity"])
    return bids.assign(date=day, minutes=60, price=bids["price"].round(2))


def fuel_of(days, gas=35):
    prices = {"gas": gas, "co2": 60}
    return [{"date": day, "commodity": name, "price": price} for day in days for name, price in prices.items()]


def inputs(seed=0):
    rng = np.random.default_rng(seed)
    periods = [{"date": day, "period": period} for day in DAYS for period in range(1, PERIODS + 1)]
    return {
        "bids": pd.concat(bids_of(day, rng) for day in DAYS),
        "limits": pd.DataFrame({**when, **limit} for when in periods for limit in line(*ZONES, 40 * when["period"])),
        "plants": pd.DataFrame(PLANTS),
        "fuel": pd.DataFrame(fuel_of(DAYS)),
    }


def costed_store(folder, seed=0):
    return make_store(folder, **inputs(seed))
