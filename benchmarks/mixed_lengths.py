"""Random zonal days with bids of 15, 30 and 60 minutes, against HiGHS clearing each hour as one programme."""

import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from analytics.views.study_views import StudyViews
from benchmarks.common import report
from tests.mixed_markets import agrees, random_day, solve_day, store_of

DAYS = 10


def main() -> None:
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
