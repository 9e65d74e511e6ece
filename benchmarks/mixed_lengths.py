"""Random zonal days with bids of 15, 30 and 60 minutes, against HiGHS clearing each hour as one programme."""

import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

from analytics.ingest.merge_bids import in_stored_order
from analytics.market.profile import load_profile
from analytics.store.schemas import conform
from analytics.store.store import Store
from analytics.views.study_views import StudyViews
from benchmarks.common import report, seconds
from benchmarks.real_size import FIRST_DAY, live_bids
from tests.mixed_markets import agrees, random_day, solve_day, store_of

DAYS = 10


def real_size(folder: Path) -> None:
    """The slowest case: no published prices, so that the hour is cleared as one programme."""
    hourly, quarterly = live_bids(FIRST_DAY, 60), live_bids(FIRST_DAY, 15)
    is_long = (hourly["side"] == "sell") & (hourly["unit"].str[-4:].astype(int) % 3 > 0)
    short = quarterly[~quarterly["unit"].isin(hourly["unit"][is_long])]
    bids = pd.concat([hourly[is_long].assign(minutes=60), short.assign(minutes=15)])
    bids = bids.drop(columns=["awarded", "awarded_price"]).assign(date=FIRST_DAY, kind="simple")
    store = Store.create(folder / "real-size", load_profile("italy"))
    store.write("bids", FIRST_DAY, in_stored_order(conform("bids", dict(bids.items()))))

    def open_auction() -> float:
        return StudyViews(store.path).analysis(FIRST_DAY).all_auctions[70].whole.price

    open_auction()
    report(f"Loading {len(bids):,} bids of mixed lengths, and clearing one hour", f"{seconds(open_auction, 5):.2f} s")


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        real_size(Path(scratch))
    for published in (True, False):
        verdicts: Counter[str] = Counter()
        for seed in range(DAYS):
            bids, limits = random_day(np.random.default_rng(100 + seed), hours=24)
            prices, _ = solve_day(bids, limits)
            with tempfile.TemporaryDirectory() as folder:
                views = StudyViews(store_of(Path(folder), bids, limits, prices if published else None))
                auctions = views.analysis(views.days()[0]).auctions
                verdicts.update(agrees(auction.zonal, prices[auction.index]) for auction in auctions)
        share = verdicts["equal"] / verdicts.total()
        report(
            f"Quarter hours with HiGHS's prices, {'with' if published else 'without'} published prices",
            f"{share:.1%} of {verdicts.total()}; {verdicts['overlap']} more hold them in a vertical overlap,"
            f" {verdicts['differs']} differ",
            "≥ 96%",
            share >= 0.96,
        )


if __name__ == "__main__":
    main()
