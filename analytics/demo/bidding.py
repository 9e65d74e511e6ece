"""The demo's honest bids. They are untidy, as real ones are, but nobody in them uses any power."""

from datetime import date

import numpy as np
import pandas as pd

from analytics.demo.fleet import BUYERS, LOAD
from analytics.market.compiled import Floats, Ints

_HOURS, _RELATIVE_LOAD = [0, 4, 6, 9, 13, 16, 19, 21, 23], [0.8, 0.71, 0.86, 1.16, 1.08, 1.12, 1.22, 1.1, 0.88]
LOAD_SHAPE = np.interp(range(24), _HOURS, _RELATIVE_LOAD)
_WEEKEND_LOAD = {5: 0.86, 6: 0.76}
_FLOOR, _CAP = np.array(-500.0), np.array(4000.0)
# A dispatchable plant's steps: share of its capacity, and price relative to its cost. The last is overfiring.
_STEPS = ((0.40, 0.97), (0.32, 1.0), (0.20, 1.03), (0.08, 1.35))
_NIGHT_DISCOUNT = 0.15  # on the first step, to stay running
_CONTRACTED_SHARE = 0.3


def _bids(
    bidders: pd.DataFrame, price: Floats, quantity: Floats, *, sell: bool, contract: bool = False
) -> pd.DataFrame:
    """One bid for each period and bidder, from arrays that broadcast to [period, bidder]."""
    price, quantity = np.broadcast_arrays(np.round(price, 2), np.round(quantity, 3))
    period, bidder = np.nonzero(quantity > 0)
    columns = {name: bidders[name].array.take(bidder) for name in ("unit", "zone", "technology", "cycling")}
    numbers = {"period": period + 1, "price": price[period, bidder], "quantity": quantity[period, bidder]}
    operator = bidders["owner"].array.take(bidder)
    return pd.DataFrame({**columns, **numbers, "operator": operator, "sell": sell, "bilateral": contract})


def _weather_mw(fleet: pd.DataFrame, day: date, hours: Ints, rng: np.random.Generator) -> Floats:
    """[period, plant]: what sun, wind and rivers give."""
    summer = (1 - np.cos(2 * np.pi * (day.timetuple().tm_yday + 10) / 365)) / 2
    from_noon, daylight = np.abs(hours - 12.3), 9.5 + 5 * summer
    sun = np.where(from_noon < daylight / 2, np.cos(np.pi * from_noon / daylight), 0)
    sun *= (0.45 + 0.35 * summer) * rng.uniform(0.55, 1.1)
    wind = np.clip(rng.beta(1.6, 3.8) + np.cumsum(rng.normal(0, 0.02, len(hours))), 0.02, 0.9)
    load_factors = {"Solar": sun[:, None], "Wind": wind[:, None], "Run of river": 0.55 + 0.3 * summer}
    technology = fleet["technology"].to_numpy()
    load_factor = np.select([technology == name for name in load_factors], list(load_factors.values()), 0.0)
    return load_factor * fleet["max_mw"].to_numpy() * rng.uniform(0.85, 1.1, len(fleet))


def offers(
    fleet: pd.DataFrame, day: date, hours: Ints, cost: Floats, unavailable: Floats, rng: np.random.Generator
) -> list[pd.DataFrame]:
    technology, cycling = fleet["technology"].to_numpy(), fleet["cycling"].to_numpy()
    weather = _weather_mw(fleet, day, hours, rng)
    river_contracts = 0.7 * weather * (technology == "Run of river")

    dispatchable = ~np.isin(technology, ["Solar", "Wind", "Run of river"])
    available = (fleet["max_mw"].to_numpy() - unavailable) * dispatchable * np.ones((len(hours), 1))
    baseload = fleet["fuel"].notna().to_numpy() & ~cycling
    thermal_contracts = _CONTRACTED_SHARE * available * baseload
    start_up = fleet["true_start_up"].to_numpy() * cycling
    believed_cost = cost * rng.normal(1, 0.008, len(fleet))  # no firm knows it to the cent
    night_discount = _NIGHT_DISCOUNT * (hours < 6)[:, None] * baseload

    bids = [
        _bids(fleet, _FLOOR, thermal_contracts + river_contracts, sell=True, contract=True),
        _bids(fleet, cost, weather - river_contracts, sell=True),
    ]
    for step, (share, factor) in enumerate(_STEPS):
        relative_price = factor - night_discount if step == 0 else factor
        price = believed_cost * relative_price + start_up
        bids.append(_bids(fleet, price, (available - thermal_contracts) * share, sell=True))
    return bids


def purchases(day: date, hours: Ints, rng: np.random.Generator) -> list[pd.DataFrame]:
    buyers = pd.DataFrame(
        {"unit": f"UC_SIM_{zone}_{index + 1}", "zone": zone, "owner": name, "mw": load * share}
        for zone, load in LOAD.items()
        for index, (name, share) in enumerate(BUYERS.items())
    ).assign(technology="", cycling=False)
    season = 1 + 0.06 * np.cos(2 * np.pi * (day.timetuple().tm_yday - 25) / 182)
    level = _WEEKEND_LOAD.get(day.weekday(), 1.0) * season * rng.normal(1, 0.02)
    noise = rng.normal(1, 0.015, (len(hours), len(buyers)))
    load = LOAD_SHAPE[hours][:, None] * buyers["mw"].to_numpy() * level * noise
    bids = [_bids(buyers, _CAP, 0.22 * load, sell=False, contract=True), _bids(buyers, _CAP, 0.68 * load, sell=False)]
    for lowest, highest in ((10, 110), (110, 200), (200, 600)):
        bids.append(_bids(buyers, rng.uniform(lowest, highest, len(buyers)), 0.04 * load, sell=False))
    return bids
