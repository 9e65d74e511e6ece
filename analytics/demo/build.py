"""Writes the demo into a store."""

from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa

from analytics.demo.fleet import LIMITS, LOAD, ZONES, build_fleet
from analytics.demo.market import FIRST_DAY, DemoDay, demo_day
from analytics.errors import StoreError
from analytics.ingest.merge_bids import in_stored_order
from analytics.market.profile import load_profile
from analytics.runtime.parallel import Progress, Tracker, run_all
from analytics.store.schemas import DAILY, NATIONAL_PRICE, PUN, conform
from analytics.store.store import Store

DEFAULT_DAYS, DEFAULT_SEED = 90, 1


def day_tables(demo: DemoDay) -> dict[str, pa.Table]:
    """The day as a market operator would publish it."""
    bids, (zonal, national) = demo.bids, demo.clear()
    awarded = np.concatenate([outcome.accepted for outcome in zonal])
    prices = np.array([outcome.price for outcome in zonal])
    bought = np.zeros(prices.shape)
    np.add.at(bought, (bids["period"] - 1, bids["node"]), awarded * ~bids["sell"])
    published = np.column_stack(
        [
            prices[:, : len(LOAD)],
            (prices * bought).sum(axis=1) / bought.sum(axis=1),
            [outcome.price[0] for outcome in national],
        ]
    )
    links = [(ZONES.index(a), ZONES.index(b)) for a, b in LIMITS]
    both_ways = [*links, *((b, a) for a, b in links)]

    def table(name: str, period: np.ndarray, columns: dict[str, object]) -> pa.Table:
        when = {
            "date": np.full(len(period), np.datetime64(demo.day)),
            "period": period,
            "minutes": np.full(len(period), 60),
        }
        return conform(name, when | columns)

    def by_link(name: str, pairs: list[tuple[int, int]], values: list[np.ndarray]) -> pa.Table:
        source, target = np.array(pairs).T
        ends = {
            "from_zone": np.tile(np.take(ZONES, source), len(values)),
            "to_zone": np.tile(np.take(ZONES, target), len(values)),
        }
        numbers = np.concatenate([matrix[source, target] for matrix in values]).round(6)
        return table(f"{name}s", np.repeat(np.arange(len(values)) + 1, len(pairs)), {**ends, name: numbers})

    filed = {name: bids[name] for name in ("price", "quantity", "zone", "unit", "operator", "bilateral")}
    filed |= {"side": np.where(bids["sell"], "sell", "buy"), "awarded": awarded.round(6), "kind": "simple"}
    names = [*LOAD, PUN, NATIONAL_PRICE]
    return {
        "bids": in_stored_order(table("bids", bids["period"].to_numpy(), filed)),
        "prices": table(
            "prices",
            np.repeat(np.arange(len(zonal)) + 1, len(names)),
            {"zone": names * len(zonal), "price": published.ravel().round(6)},
        ),
        "limits": by_link("limit", both_ways, [demo.capacity] * len(zonal)),
        "flows": by_link("flow", links, [outcome.flow for outcome in zonal]),
    }


def _write_day(store: Store, fleet: pd.DataFrame, seed: int, index: int) -> None:
    demo = demo_day(fleet, seed, index)
    for name, rows in day_tables(demo).items():
        store.write(name, demo.day, rows)


def build_demo(
    path: str | Path, days: int = DEFAULT_DAYS, seed: int = DEFAULT_SEED, progress: Progress | None = None
) -> None:
    store = Store.create(path, load_profile("italy"), simulated=True)
    if not store.simulated:
        raise StoreError(f"{path}: this store holds real data, which never mixes with the demo; use a new folder")
    for day in store.days(*DAILY):
        if (day - FIRST_DAY).days >= days:
            store.remove_day(day)
    fleet, tracker = build_fleet(seed), Tracker(progress, "Simulating", days)
    with store.writing():
        for _ in run_all([partial(_write_day, store, fleet, seed, index) for index in range(days)]):
            tracker.advance(1)
        # Written last, so that a demo with a registry is a whole one.
        store.write("plants", None, conform("plants", dict(fleet.items())))
        store.log({"format": "simulation", "outcome": f"{days} simulated days from seed {seed}"})
