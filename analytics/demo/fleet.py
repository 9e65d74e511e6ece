"""The demo's firms, plants and grid."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

LEADER, ISLANDER, WITHHOLDER = "Ardesco Power", "Isolara Energia", "Corvane Generation"
OPPORTUNIST, MARKER, WIND_FARMER = "Belvarra Energia", "Dalmora Energy", "Ventalba Wind"
HYDRO_FIRM = "Fontalba Idro"
_MAINLAND = {
    LEADER: 0.29,
    OPPORTUNIST: 0.26,
    MARKER: 0.14,
    WITHHOLDER: 0.06,
    "Esperane Utilities": 0.07,
    HYDRO_FIRM: 0.07,
    "Gravenna Power": 0.05,
    "Lucerna Nova": 0.02,
    "Marelta Energia": 0.02,
    "Norvessa": 0.02,
}
_RENEWABLE = {WIND_FARMER: 0.2, "Solmerra": 0.2, LEADER: 0.15, OPPORTUNIST: 0.1, MARKER: 0.1}
_RENEWABLE |= dict.fromkeys(["Ombrela Green", "Pratessa", "Quarnia Solar", "Rivalto Verde", "Selvana"], 0.05)
_ISLANDS = {"SICI": {ISLANDER: 0.75, OPPORTUNIST: 0.25}, "SARD": {WITHHOLDER: 0.92, "Gravenna Power": 0.08}}
BUYERS = {"Luminora Retail": 0.3, "Tessaro Luce": 0.22, "Urbessa Supply": 0.18, "Valdrena Trading": 0.14}
BUYERS |= {"Zefirra Industrial": 0.1, LEADER: 0.06}

# Mean load, MW.
LOAD = {"NORD": 18000, "CNOR": 2900, "CSUD": 5600, "SUD": 2200, "CALA": 700, "SICI": 2050, "SARD": 1350}
ZONES = (*LOAD, "CORS", "MALT", "COUP")
# MW each way, of the size of Terna's.
LIMITS = {
    ("NORD", "CNOR"): (4000, 3100),
    ("CNOR", "CSUD"): (2900, 2800),
    ("CSUD", "SUD"): (2400, 5000),
    ("SUD", "CALA"): (1100, 2350),
    ("CALA", "SICI"): (1100, 1050),
    ("CSUD", "SARD"): (720, 870),
    ("CNOR", "CORS"): (150, 150),
    ("CORS", "SARD"): (150, 150),
    ("SICI", "MALT"): (225, 225),
    ("NORD", "COUP"): (10000, 10000),
}


class Technology(NamedTuple):
    type: str
    unit_mw: float  # the usual size of a unit
    mw_by_zone: tuple[float, ...]  # in the order of LOAD
    fuel: str | None = None
    efficiency: tuple[float, float] = (np.nan, np.nan)  # lowest and highest
    own_price: tuple[float, float] = (np.nan, np.nan)  # €/MWh, where no traded fuel sets it


_TECHNOLOGIES = {
    "Combined cycle": Technology("thermal", 420, (11500, 1300, 4200, 2900, 1900, 1500, 0), "gas", (0.42, 0.60)),
    "Gas turbine": Technology("thermal", 190, (3400, 500, 1300, 500, 200, 900, 300), "gas", (0.26, 0.38)),
    "Coal": Technology("thermal", 260, (0, 0, 800, 800, 0, 0, 1040), "coal", (0.36, 0.44)),
    "Biomass": Technology("thermal", 110, (1320, 220, 330, 330, 110, 0, 0), own_price=(32, 80)),
    "Reservoir": Technology("hydro", 330, (3600, 330, 660, 0, 330, 0, 0), own_price=(55, 160)),
    "Pumped storage": Technology("pumped storage", 500, (1500, 0, 500, 0, 0, 0, 0), own_price=(150, 210)),
    "Run of river": Technology("hydro", 450, (2250, 450, 450, 0, 0, 0, 0), own_price=(0, 0)),
    "Wind": Technology("wind", 500, (0, 0, 2000, 4500, 1000, 2000, 450), own_price=(-12, 0)),
    "Solar": Technology("solar", 900, (9000, 1800, 4500, 3600, 900, 1800, 700), own_price=(-8, 0)),
}
_EFFICIENCY_ERROR = 0.025  # the registry's, as a standard deviation
_START_COST_PER_MW = 50.0
# Gas plants above this efficiency sell forward and run all day. The others expect to stop and start.
_BASELOAD_EFFICIENCY = 0.52


def _owners(technology: Technology, zone: str) -> tuple[str, dict[str, float]]:
    """The pool of firms that own such a plant, and their shares of it."""
    if technology.type in ("wind", "solar"):
        return "renewable", _RENEWABLE
    return (zone, _ISLANDS[zone]) if zone in _ISLANDS else ("mainland", _MAINLAND)


def _between(rng: np.random.Generator, bounds: tuple[float, float]) -> float:
    low, high = bounds
    return low + (high - low) * rng.random()


def _engineering(name: str, megawatts: float, rng: np.random.Generator) -> dict[str, object]:
    technology = _TECHNOLOGIES[name]
    efficiency = round(_between(rng, technology.efficiency), 3)
    own_price = round(_between(rng, technology.own_price), 2)
    return {
        "type": technology.type,
        "technology": name,
        "fuel": technology.fuel,
        "min_mw": round(0.35 * megawatts) if technology.type == "thermal" else 0,
        "max_mw": megawatts,
        "efficiency": efficiency,
        "cost": own_price if name == "Biomass" else np.nan,
        "true_efficiency": efficiency * rng.normal(1, _EFFICIENCY_ERROR),
        "true_vom": rng.uniform(2, 4),
        "true_start_up": _START_COST_PER_MW / 4 * rng.uniform(0.7, 1.2),
        "own_price": own_price,
        "cycling": technology.fuel == "gas" and efficiency <= _BASELOAD_EFFICIENCY,
    }


def build_fleet(seed: int) -> pd.DataFrame:
    """One row for each plant: the columns of the plants table, and the truths that only its owner knows."""
    rng = np.random.default_rng([seed, 0])
    plants: list[dict[str, object]] = []
    held: Counter[tuple[str, str]] = Counter()
    for name, technology in _TECHNOLOGIES.items():
        for zone, capacity in zip(LOAD, technology.mw_by_zone, strict=True):
            if not capacity:
                continue
            pool, shares = _owners(technology, zone)
            weights = rng.uniform(0.7, 1.3, max(round(capacity / technology.unit_mw), 1))
            for megawatts in np.round(capacity * weights / weights.sum()):
                # The firm that is furthest below its share gets the next plant.
                owner = min(shares, key=lambda firm: (held[pool, firm] + megawatts / 2) / shares[firm])
                held[pool, owner] += megawatts
                identity = {"unit": f"UP_SIM_{zone}_{len(plants) + 1:03}", "owner": owner, "zone": zone}
                plants.append(identity | _engineering(name, megawatts, rng))
    return pd.DataFrame(plants)
