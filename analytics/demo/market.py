"""One day of the demo: bids at cost, the conduct planted on them, and the auction's outcome."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
import pandas as pd

from analytics.demo.fleet import BUYERS, ISLANDER, LEADER, LIMITS, LOAD, WITHHOLDER, ZONES
from analytics.market.clearing import Outcome, clear
from analytics.market.compiled import Floats
from analytics.market.periods import period_starts

FIRST_DAY = date(2025, 2, 1)  # ninety days from here take in the spring clock change
TIME_ZONE = "Europe/Rome"
EVENING_HOURS, EVENING_MARK_UP = range(18, 22), 1.5
ISLAND_MARK_UP = 2.0
WITHHOLDING_DAYS, WITHHELD_SHARE = range(38, 41), 0.6
_OUTAGE_RATE = 0.02
_LOAD_SHAPE = np.interp(
    range(24), [0, 4, 6, 9, 13, 16, 19, 21, 23], [0.8, 0.71, 0.86, 1.16, 1.08, 1.12, 1.22, 1.1, 0.88]
)
# A dispatchable plant's steps: share of its capacity, and price relative to its cost.
_STEPS = ((0.4, 0.96), (0.35, 1.0), (0.25, 1.05))
_CONTRACT = "Bilateralista"


class Cleared(NamedTuple):
    zonal: list[Outcome]
    national: list[Outcome]


@dataclass(frozen=True)
class DemoDay:
    day: date
    bids: pd.DataFrame  # with `cost_price` and `cost_quantity`: what was bid without the conduct
    injection: Floats  # [period, zone]
    capacity: Floats

    @property
    def planted(self) -> pd.DataFrame:
        """The periods and firms whose bids differ from cost."""
        bids = self.bids
        differs = (bids["price"] != bids["cost_price"]) | (bids["quantity"] != bids["cost_quantity"])
        return bids.loc[differs, ["period", "operator"]].drop_duplicates()

    def clear(self, prefix: str = "") -> Cleared:
        """With the prefix `cost_`, the auction as it would have been without the conduct."""
        columns = [self.bids[name].to_numpy() for name in (f"{prefix}price", f"{prefix}quantity", "sell", "node")]
        cleared = Cleared([], [])
        for period, rows in self.bids.groupby("period").indices.items():
            price, quantity, sell, node = (column[rows] for column in columns)
            injection = self.injection[period - 1]
            cleared.zonal.append(clear(price, quantity, sell, node, injection, self.capacity))
            cleared.national.append(
                clear(price, quantity, sell, node * 0, injection.sum(keepdims=True), np.zeros((1, 1)))
            )
        return cleared


def _bids(
    bidders: pd.DataFrame, price: Floats, quantity: Floats, *, sell: bool, contract: bool = False
) -> pd.DataFrame:
    """One bid for each period and bidder, from arrays that broadcast to [period, bidder]."""
    price, quantity = np.broadcast_arrays(np.round(price, 2), np.round(quantity, 3))
    period, bidder = np.nonzero(quantity > 0)
    bids = bidders.iloc[bidder][["unit", "zone", "owner", "technology"]].rename(columns={"owner": "operator"})
    return bids.assign(
        period=period + 1, price=price[period, bidder], quantity=quantity[period, bidder], sell=sell, bilateral=contract
    )


def _offers(fleet: pd.DataFrame, day: date, hours: np.ndarray, rng: np.random.Generator) -> list[pd.DataFrame]:
    summer = (1 - np.cos(2 * np.pi * (day.timetuple().tm_yday + 10) / 365)) / 2
    sun = (
        np.maximum(np.cos((hours - 12.3) * np.pi / (9.5 + 5 * summer)), 0)[:, None]
        * (np.abs(hours - 12.3) < 8)[:, None]
    )
    sun = sun * (0.45 + 0.35 * summer) * rng.uniform(0.55, 1.1)
    breeze = np.clip(rng.beta(1.6, 3.8) + np.cumsum(rng.normal(0, 0.02, len(hours))), 0.02, 0.9)[:, None]
    technology, size, cost = fleet["technology"].to_numpy(), fleet["max_mw"].to_numpy(), fleet["cost"].to_numpy()
    thermal, river = (fleet["type"] == "thermal").to_numpy(), technology == "Run of river"
    weather = np.select([technology == "Solar", technology == "Wind", river], [sun, breeze, 0.55 + 0.3 * summer], 0.0)
    weather = weather * size * rng.uniform(0.85, 1.1, len(fleet))
    running = ~np.isin(technology, ["Solar", "Wind", "Run of river"]) & ~(
        thermal & (rng.random(len(fleet)) < _OUTAGE_RATE)
    )
    available = size * running * np.ones((len(hours), 1))
    contracted = 0.4 * available * (thermal & (cost > 80) & (cost < 112)) + 0.7 * weather * river
    # Fuel moves from day to day, and no firm knows its cost to the cent.
    daily_cost = (
        cost
        * (1 + thermal * (0.04 * np.sin(day.toordinal() / 9) + rng.normal(0, 0.01)))
        * rng.normal(1, 0.008, len(fleet))
    )
    return [
        _bids(fleet, np.array(-500.0), contracted, sell=True, contract=True),
        _bids(fleet, cost, weather - contracted * river, sell=True),
        *(
            _bids(fleet, daily_cost * factor, (available - contracted * thermal) * share, sell=True)
            for share, factor in _STEPS
        ),
    ]


def _purchases(day: date, hours: np.ndarray, rng: np.random.Generator) -> list[pd.DataFrame]:
    buyers = pd.DataFrame(
        [
            {"unit": f"UC_SIM_{zone}_{index + 1}", "zone": zone, "owner": name, "technology": "", "mw": load * share}
            for zone, load in LOAD.items()
            for index, (name, share) in enumerate(BUYERS.items())
        ]
    )
    level = {5: 0.86, 6: 0.76}.get(day.weekday(), 1.0) * (
        1 + 0.06 * np.cos(2 * np.pi * (day.timetuple().tm_yday - 25) / 182)
    )
    load = (
        _LOAD_SHAPE[hours][:, None]
        * buyers["mw"].to_numpy()
        * level
        * rng.normal(1, 0.02)
        * rng.normal(1, 0.015, (len(hours), len(buyers)))
    )
    return [
        _bids(buyers, np.array(4000.0), 0.22 * load, sell=False, contract=True),
        _bids(buyers, np.array(4000.0), 0.68 * load, sell=False),
        *(
            _bids(buyers, rng.uniform(*prices, len(buyers)), 0.04 * load, sell=False)
            for prices in ((10, 110), (110, 200), (200, 600))
        ),
    ]


def _plant_conduct(bids: pd.DataFrame, day: date, hours: np.ndarray, island_imports: Floats) -> pd.DataFrame:
    bids = bids.assign(cost_price=bids["price"], cost_quantity=bids["quantity"])
    flexible = bids["sell"] & ~bids["bilateral"] & (bids["price"] > 30)
    evening = np.isin(hours[bids["period"] - 1], EVENING_HOURS) & (day.weekday() < 5)
    bids.loc[flexible & (bids["operator"] == LEADER) & evening, "price"] *= EVENING_MARK_UP
    in_sicily, islander = bids["zone"] == "SICI", bids["operator"] == ISLANDER
    firm_need = np.where(bids["sell"], -1.0 * ~islander, bids["price"] > 200) * bids["quantity"] * in_sicily
    pivotal = np.bincount(bids["period"] - 1, firm_need) > island_imports
    bids.loc[flexible & islander & pivotal[bids["period"] - 1], "price"] *= ISLAND_MARK_UP
    if (day - FIRST_DAY).days in WITHHOLDING_DAYS:
        withheld = (bids["operator"] == WITHHOLDER) & (bids["zone"] == "SARD") & (bids["technology"] == "Coal")
        bids.loc[withheld, "quantity"] *= 1 - WITHHELD_SHARE
    return bids.round({"price": 2, "quantity": 3})


def demo_day(fleet: pd.DataFrame, seed: int, index: int) -> DemoDay:
    """Each day has its own random stream, so a shorter demo is the start of a longer one."""
    day, rng = FIRST_DAY + timedelta(days=index), np.random.default_rng([seed, 1, index])
    hours = np.array([start.hour for start in period_starts(day, 60, TIME_ZONE)])
    capacity = np.zeros((len(ZONES), len(ZONES)))
    for (a, b), (there, back) in LIMITS.items():
        capacity[ZONES.index(a), ZONES.index(b)], capacity[ZONES.index(b), ZONES.index(a)] = there, back
    injection = np.zeros((len(hours), len(ZONES)))
    for zone, megawatts in (
        ("COUP", rng.uniform(3400, 4400) * (1 if day.weekday() < 5 else 0.8)),
        ("MALT", -90),
        ("CORS", -45),
    ):
        injection[:, ZONES.index(zone)] = np.round(megawatts * _LOAD_SHAPE[hours] ** 0.5)
    bids = pd.concat([*_offers(fleet, day, hours, rng), *_purchases(day, hours, rng)]).sort_values(
        "period", kind="stable", ignore_index=True
    )
    bids = _plant_conduct(bids, day, hours, LIMITS["CALA", "SICI"][0] + injection[:, ZONES.index("MALT")])
    bids = bids.assign(
        node=bids["zone"].map(ZONES.index), operator=bids["operator"].where(~bids["bilateral"], _CONTRACT)
    )
    return DemoDay(day, bids, injection, capacity)


def planted_loss(demo: DemoDay) -> pd.DataFrame:
    """What the conduct cost buyers in each period, in euros, on `zonal` prices and on one `national` price."""
    bids, losses = demo.bids, {}
    nodes = bids["node"], bids["node"] * 0
    for scope, actual, at_cost, node in zip(Cleared._fields, demo.clear(), demo.clear("cost_"), nodes, strict=True):
        gap = np.array([one.price - other.price for one, other in zip(actual, at_cost, strict=True)])
        bought = np.concatenate([outcome.accepted for outcome in actual]) * ~bids["sell"]
        losses[scope] = (gap[bids["period"] - 1, node] * bought).groupby(bids["period"]).sum()
    return pd.DataFrame(losses).reset_index().assign(date=demo.day.isoformat())
