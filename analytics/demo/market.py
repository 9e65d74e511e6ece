"""One day of the demo: honest bids, the conduct planted on them, and what that conduct truly cost."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd

from analytics.demo import bidding
from analytics.demo.conduct import PLANTED, Conduct, Situation
from analytics.demo.fleet import LIMITS, ZONES
from analytics.demo.world import TIME_ZONE, day_of, true_costs, unavailable_mw
from analytics.market.clearing import Outcome, clear
from analytics.market.compiled import Floats, Ints
from analytics.market.periods import period_starts


class Outcomes(NamedTuple):
    """By period."""

    zonal: list[Outcome]
    national: list[Outcome]


@dataclass(frozen=True)
class DemoDay:
    day: date
    bids: pd.DataFrame  # with `honest_price` and `honest_quantity`: what was bid without the conduct
    injection: Floats  # [period, zone]
    capacity: Floats

    @property
    def planted(self) -> pd.DataFrame:
        """The periods and firms whose bids are not the honest ones."""
        bids = self.bids
        differs = (bids["price"] != bids["honest_price"]) | (bids["quantity"] != bids["honest_quantity"])
        return bids.loc[differs, ["period", "operator"]].drop_duplicates()

    def clear(self, *, honest: bool = False) -> Outcomes:
        names = ("honest_price", "honest_quantity") if honest else ("price", "quantity")
        columns = [self.bids[name].to_numpy() for name in (*names, "sell", "node")]
        outcomes = Outcomes([], [])
        for period, rows in self.bids.groupby("period").indices.items():
            price, quantity, sell, node = (column[rows] for column in columns)
            injection = self.injection[period - 1]
            outcomes.zonal.append(clear(price, quantity, sell, node, injection, self.capacity))
            as_one = np.zeros_like(node), injection.sum(keepdims=True), np.zeros((1, 1))
            outcomes.national.append(clear(price, quantity, sell, *as_one))
        return outcomes


def _capacity() -> Floats:
    capacity = np.zeros((len(ZONES), len(ZONES)))
    for (start, end), (there, back) in LIMITS.items():
        capacity[ZONES.index(start), ZONES.index(end)] = there
        capacity[ZONES.index(end), ZONES.index(start)] = back
    return capacity


def _injection(day: date, hours: Ints, rng: np.random.Generator) -> Floats:
    coupling = rng.uniform(3400, 4400) * (1 if day.weekday() < 5 else 0.8)
    injection = np.zeros((len(hours), len(ZONES)))
    for zone, megawatts in {"COUP": coupling, "MALT": -90, "CORS": -45}.items():
        injection[:, ZONES.index(zone)] = np.round(megawatts * bidding.LOAD_SHAPE[hours] ** 0.5)
    return injection


def demo_day(fleet: pd.DataFrame, seed: int, index: int, conduct: Sequence[Conduct] = (*PLANTED.values(),)) -> DemoDay:
    """Each day has its own random stream, so a shorter demo is the start of a longer one."""
    day, rng = day_of(index), np.random.default_rng([seed, 1, index])
    hours = np.array([start.hour for start in period_starts(day, 60, TIME_ZONE)])
    injection = _injection(day, hours, rng)
    offers = bidding.offers(fleet, day, hours, true_costs(fleet, seed, index), unavailable_mw(fleet, seed, index), rng)
    bids = pd.concat([*offers, *bidding.purchases(day, hours, rng)])
    bids = bids.sort_values("period", kind="stable", ignore_index=True)
    bids = bids.assign(honest_price=bids["price"], honest_quantity=bids["quantity"], node=bids["zone"].map(ZONES.index))
    for kind in conduct:
        kind.plant(bids, Situation(index, hours, injection))
    return DemoDay(day, bids.round({"price": 2, "quantity": 3}), injection, _capacity())


def planted_loss(demo: DemoDay) -> pd.DataFrame:
    """What the conduct cost buyers in each period, in euros, on `zonal` prices and on one `national` price."""
    bids, filed, honest = demo.bids, demo.clear(), demo.clear(honest=True)
    losses = {}
    for scope, node in (("zonal", bids["node"]), ("national", np.zeros(len(bids), int))):
        pairs = zip(getattr(filed, scope), getattr(honest, scope), strict=True)
        price_rise = np.array([actual.price - fair.price for actual, fair in pairs])  # [period, node]
        bought = np.concatenate([outcome.accepted for outcome in getattr(filed, scope)]) * ~bids["sell"]
        losses[scope] = (price_rise[bids["period"] - 1, node] * bought).groupby(bids["period"]).sum()
    return pd.DataFrame(losses).reset_index().assign(date=demo.day.isoformat())
