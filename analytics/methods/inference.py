"""Whether actual prices lie above synthetic ones by more than chance (2019 §6.1)."""

import numpy as np

from analytics.market.compiled import Floats, Ints

SAMPLES, SAMPLE_SIZE = 4000, 1000
_BOUNDS = (2.5, 97.5)


def price_gap_tests(gap: Floats, hours: Floats, day: Ints, seed: int = 0) -> list[dict[str, object]]:
    """The mean gap with a 95% interval by three methods. Only whole days respect serial dependence."""
    from scipy import stats

    rng, mean, days = np.random.default_rng(seed), float(np.average(gap, weights=hours)), len(np.unique(day))

    def row(method: str, status: str, low: float = np.nan, high: float = np.nan, **more: float) -> dict[str, object]:
        return {
            "method": method,
            "mean_gap": mean,
            "low": low,
            "high": high,
            "t": np.nan,
            "p_value": np.nan,
            **more,
            "status": status,
        }

    if len(gap) < 2 or np.ptp(gap) < 1e-12:
        return [row(method, "no_variation") for method in ("t-test", "paper's bootstrap", "day bootstrap")]
    # Each period counts by its length, so that all three methods are about the same mean.
    paired = stats.ttest_1samp(mean + (gap - mean) * hours / hours.mean(), 0.0)
    periods = rng.choice(gap, (SAMPLES, SAMPLE_SIZE), p=hours / hours.sum()).mean(axis=1)
    rows = [
        row("t-test", "ok", *paired.confidence_interval(0.95), t=paired.statistic, p_value=paired.pvalue),
        row("paper's bootstrap", "ok", *np.percentile(periods, _BOUNDS)),
    ]
    if days < 2:
        return [*rows, row("day bootstrap", "needs_two_days")]
    drawn, which = rng.integers(0, days, (SAMPLES, days)), np.unique(day, return_inverse=True)[1]
    means = np.bincount(which, gap * hours)[drawn].sum(axis=1) / np.bincount(which, hours)[drawn].sum(axis=1)
    return [*rows, row("day bootstrap", "ok", *np.percentile(means, _BOUNDS))]
