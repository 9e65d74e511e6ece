"""Random zonal markets with bids of 15, 30 and 60 minutes, and HiGHS's answer for each hour as one programme."""

import highspy
import numpy as np
import pandas as pd

from tests.markets import make_store

ZONES = ("NORD", "CNOR", "CSUD", "SARD")
LINES = (("NORD", "CNOR"), ("CNOR", "CSUD"), ("CSUD", "SARD"), ("SARD", "CNOR"))
DAY = "2025-11-05"


def random_day(rng, hours, bids_per_hour=240):
    """Bids and limits. Most offers are hourly, and most demand is by the quarter hour and ramps."""
    size = hours * bids_per_hour
    sell = rng.random(size) < 0.5
    minutes = np.where(sell, rng.choice([60, 60, 60, 30, 15, 15], size), rng.choice([60, 30, 15, 15, 15, 15], size))
    hour, zone = rng.integers(0, hours, size), rng.integers(0, len(ZONES), size)
    once = pd.DataFrame({"sell": sell, "minutes": minutes, "hour": hour, "zone": zone})
    bids = once.loc[once.index.repeat(60 // minutes)]
    part = bids.groupby(level=0).cumcount().to_numpy()
    ramp = np.where(bids["sell"], 1, 1 + 0.08 * part * bids["minutes"] / 15)
    table = {
        "date": DAY,
        "period": bids["hour"] * (60 // bids["minutes"]) + part + 1,
        "minutes": bids["minutes"],
        "side": np.where(bids["sell"], "sell", "buy"),
        "zone": np.array(ZONES)[bids["zone"]],
        "operator": rng.choice(list("ABCDE"), len(bids)),
        "price": (rng.normal(100, 35, len(bids)) + np.where(bids["sell"], 8 * bids["zone"], 40)).round(2),
        "quantity": (rng.uniform(5, 60, len(bids)) * ramp).round(3),
    }
    limits = [
        {"date": DAY, "period": period, "minutes": 15, "from_zone": a, "to_zone": b, "limit": rng.integers(20, 300)}
        for period in range(1, 4 * hours + 1)
        for line in LINES
        for a, b in (line, line[::-1])
    ]
    return pd.DataFrame(table).reset_index(drop=True), pd.DataFrame(limits)


def solve_day(bids, limits=None):
    """Prices [quarter hour, zone], and each bid's MW. With no limits the zones are one."""
    span = (bids["minutes"] // 15).to_numpy()
    first = (bids["period"].to_numpy() - 1) * span
    quarters = int((first + span).max())
    zone = bids["zone"].map(ZONES.index).to_numpy() * (limits is not None)
    sign = np.where(bids["side"] == "sell", 1.0, -1.0)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    for _ in range(quarters * len(ZONES)):
        solver.addRow(0, 0, 0, np.zeros(0, np.int32), np.zeros(0))

    def add(cost, most, rows, weights):
        solver.addCol(cost, 0, most, len(rows), np.array(rows, np.int32), np.array(weights, float))

    for bid, (price, quantity) in enumerate(zip(bids["price"], bids["quantity"], strict=True)):
        rows = (first[bid] + np.arange(span[bid])) * len(ZONES) + zone[bid]
        add(sign[bid] * price * span[bid], quantity, rows, [sign[bid]] * span[bid])
    for line in [] if limits is None else limits.itertuples():
        ends = [(line.period - 1) * len(ZONES) + ZONES.index(end) for end in (line.from_zone, line.to_zone)]
        add(0, line.limit, ends, [-1, 1])
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
    solution = solver.getSolution()
    return np.reshape(solution.row_dual, (quarters, len(ZONES))), np.array(solution.col_value[: len(bids)])


def store_of(folder, bids, limits, published=None):
    prices = published is not None and [
        {"date": DAY, "period": quarter + 1, "minutes": 15, "zone": ZONES[zone], "price": round(price, 2)}
        for (quarter, zone), price in np.ndenumerate(published)
    ]
    return make_store(folder, bids, limits=limits, prices=prices or None)


def agrees(cleared, prices):
    """Whether a cleared period has these prices to the cent; or, failing that, holds them in a vertical overlap."""
    zones = len(prices)
    node = cleared.grid.node[:zones]
    if np.abs(cleared.prices[:zones] - prices).max() <= 0.0101:
        return "equal"
    inside = (cleared.outcome.low[node] - 0.0101 <= prices) & (prices <= cleared.outcome.high[node] + 0.0101)
    return "overlap" if inside.all() else "differs"
