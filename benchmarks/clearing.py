"""One 7-zone, 3,000-bid auction, against HiGHS with presolve off and model building included."""

from functools import partial

import numpy as np

from analytics.demo.fleet import LIMITS, LOAD
from analytics.market.clearing import clear
from benchmarks.common import report, seconds
from tests.oracle import solve

AUCTIONS, BIDS = 30, 3000


def auction(rng: np.random.Generator) -> tuple[np.ndarray, ...]:
    """Unsorted bids on Italy's grid, closed into a loop through Corsica, with a cheap South."""
    zones = list(LOAD)
    capacity = np.zeros((len(zones), len(zones)))
    for (a, b), limits in {**LIMITS, ("CNOR", "SARD"): (150, 150)}.items():
        if a in zones and b in zones:
            capacity[zones.index(a), zones.index(b)], capacity[zones.index(b), zones.index(a)] = np.array(limits) / 4
    sell, node = rng.random(BIDS) < 0.5, rng.integers(0, len(zones), BIDS, np.int32)
    price = (rng.normal(130, 60, BIDS) - 12 * node * sell + 100 * ~sell).round(2)
    return price, rng.lognormal(2, 1.5, BIDS).round(3), sell, node, np.zeros(len(zones)), capacity


def main() -> None:
    rng = np.random.default_rng(1)
    markets = [auction(rng) for _ in range(AUCTIONS)]
    for market in markets:
        np.testing.assert_allclose(clear(*market).price, solve(*market, presolve="off")[1], atol=1e-6)
    areas = np.mean([len(set(clear(*market).price)) for market in markets])
    ours, theirs = (
        seconds(lambda method=method: [method(*market) for market in markets], 5) / AUCTIONS
        for method in (clear, partial(solve, presolve="off"))
    )
    report(f"HiGHS, one auction ({areas:.1f} price areas on average)", f"{theirs * 1e3:.2f} ms")
    report(
        "Bidscope, from unsorted bids",
        f"{ours * 1e3:.3f} ms, {theirs / ours:.0f}× faster",
        "≥ 20×",
        theirs >= 20 * ours,
    )


if __name__ == "__main__":
    main()
