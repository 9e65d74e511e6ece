"""The quarter's cuts and means."""

import numpy as np
import pandas as pd

from analytics.market.compiled import Floats, Ints
from analytics.market.names import name_key
from analytics.methods.positions import SIDES
from analytics.methods.quantiles import Quarter, quantile_cuts
from analytics.settings import Settings

_NOT_IN_INDICES = ("strategic_share", "strategic_firms", "price_takers", "cost_floor")


def quarter_of_prices(prices: Floats, counts: Floats, minutes: Ints, quantiles: int) -> Quarter:
    """The cuts of a quarter. `counts` are bids × minutes, so that a day in shorter periods weighs the same."""
    shortest = minutes.min(initial=60)
    return Quarter(quantile_cuts(prices, counts / shortest, quantiles))


def with_mean_indices(quarter: Quarter, rows: pd.DataFrame) -> Quarter:
    """Adds each firm's mean index by step, from the quarter's `side`, `firm`, `price`, `lerner` and `minutes`."""
    rows = rows.dropna()
    rows = rows.assign(
        firm=rows["firm"].map(name_key),
        step=quarter.step_of(rows["price"].to_numpy()),
        weighted=rows["lerner"] * rows["minutes"],
    )
    totals = rows.groupby(["side", "firm", "step"], observed=True)[["weighted", "minutes"]].sum()
    means: dict[tuple[int, str], Floats] = {}
    for (side, firm, step), mean in (totals["weighted"] / totals["minutes"]).items():
        by_step = means.setdefault((SIDES.index(side), firm), np.full(max(len(quarter.cuts) - 1, 1), np.nan))
        by_step[step] = mean
    return Quarter(quarter.cuts, means)


def quarter_settings(settings: Settings) -> Settings:
    """The settings under which a quarter is worked out, so that methods with the same indices share it."""
    return settings.model_copy(update={name: Settings.model_fields[name].default for name in _NOT_IN_INDICES})
