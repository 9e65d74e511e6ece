"""The demo's firms, plants and grid."""

import numpy as np
import pandas as pd

LEADER, ISLANDER, WITHHOLDER = "Ardesco Power", "Isolara Energia", "Corvane Generation"
_MAINLAND = {
    LEADER: 0.33,
    "Belvarra Energia": 0.17,
    "Dalmora Energy": 0.14,
    WITHHOLDER: 0.08,
    "Esperane Utilities": 0.10,
    "Fontalba Idro": 0.07,
    "Gravenna Power": 0.05,
    "Lucerna Nova": 0.02,
    "Marelta Energia": 0.02,
    "Norvessa": 0.02,
}
_RENEWABLE = {"Ventalba Wind": 0.2, "Solmerra": 0.2, LEADER: 0.15, "Belvarra Energia": 0.1, "Dalmora Energy": 0.1}
_RENEWABLE |= dict.fromkeys(["Ombrela Green", "Pratessa", "Quarnia Solar", "Rivalto Verde", "Selvana"], 0.05)
_ISLANDS = {"SICI": {ISLANDER: 0.75, "Belvarra Energia": 0.25}, "SARD": {WITHHOLDER: 0.92, "Gravenna Power": 0.08}}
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

# technology: type, usual size of a unit, range of efficiency, range of cost where no fuel sets it, MW by zone
_TECHNOLOGIES = {
    "Combined cycle": ("thermal", 420, (0.42, 0.60), None, (11500, 1300, 4200, 2900, 1900, 1500, 0)),
    "Gas turbine": ("thermal", 190, (0.26, 0.38), None, (3400, 500, 1300, 500, 200, 900, 300)),
    "Coal": ("thermal", 260, (0.36, 0.44), (78, 100), (0, 0, 800, 800, 0, 0, 1040)),
    "Biomass": ("thermal", 110, (0.25, 0.33), (32, 80), (1320, 220, 330, 330, 110, 0, 0)),
    "Reservoir": ("hydro", 330, None, (55, 160), (3600, 330, 660, 0, 330, 0, 0)),
    "Pumped storage": ("pumped storage", 500, None, (150, 210), (1500, 0, 500, 0, 0, 0, 0)),
    "Run of river": ("hydro", 450, None, (0, 0), (2250, 450, 450, 0, 0, 0, 0)),
    "Wind": ("wind", 500, None, (-12, 0), (0, 0, 2000, 4500, 1000, 2000, 450)),
    "Solar": ("solar", 900, None, (-8, 0), (9000, 1800, 4500, 3600, 900, 1800, 700)),
}
FUEL_AND_CARBON = 56.0  # € per MWh of heat


def build_fleet(seed: int) -> pd.DataFrame:
    """One row for each plant, with the columns of the plants table."""
    rng = np.random.default_rng([seed, 0])
    plants: list[dict[str, object]] = []
    held: dict[tuple[str, str], float] = {}
    for technology, (kind, size, efficiencies, costs, capacities) in _TECHNOLOGIES.items():
        for zone, capacity in zip(LOAD, capacities, strict=True):
            renewable = kind in ("wind", "solar")
            pool, shares = (
                ("green", _RENEWABLE)
                if renewable
                else (zone, _ISLANDS[zone])
                if zone in _ISLANDS
                else ("mainland", _MAINLAND)
            )
            weights = rng.uniform(0.7, 1.3, max(round(capacity / size), 1) if capacity else 0)
            for megawatts in np.round(capacity * weights / (weights.sum() or 1)):
                # The firm that is furthest below its share gets the next plant.
                owner = min(shares, key=lambda firm: (held.get((pool, firm), 0) + megawatts / 2) / shares[firm])
                held[pool, owner] = held.get((pool, owner), 0) + megawatts
                efficiency = round(rng.uniform(*efficiencies), 3) if efficiencies else np.nan
                plants.append(
                    {
                        "unit": f"UP_SIM_{zone}_{len(plants) + 1:03}",
                        "type": kind,
                        "technology": technology,
                        "owner": owner,
                        "zone": zone,
                        "min_mw": round(0.35 * megawatts) if kind == "thermal" else 0,
                        "max_mw": megawatts,
                        "efficiency": efficiency,
                        "cost": round(rng.uniform(*costs) if costs else FUEL_AND_CARBON / efficiency + 3, 2),
                    }
                )
    return pd.DataFrame(plants)
