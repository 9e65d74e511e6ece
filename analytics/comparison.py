"""The methods side by side on one range, and how the loss moves with two of its settings."""

from typing import Any, NamedTuple

import pandas as pd

from analytics.settings import PRESETS, Settings
from analytics.study import Day
from analytics.views import StudyViews


class Method(NamedTuple):
    name: str
    table: str
    settings: dict[str, Any]
    reason: str  # why its estimate differs from the others'


def _as_in(preset: str) -> dict[str, Any]:
    """A paper's method without its choice of periods, so that every method sees the same ones."""
    return {key: value for key, value in PRESETS[preset].items() if key not in ("max_areas", "reproduced_only")}


METHODS = (
    Method("Slope, national", "counterfactual", {}, "Assumes that every large seller uses all the power that it has."),
    Method(
        "Slope, by price area", "counterfactual", {"scope": "zonal"}, "Adds the power that comes from a split market."
    ),
    Method("Fitted lines (2022)", "fitted", {}, "Smooths the steps, so single large bids count for less."),
    Method(
        "Window (2016)",
        "counterfactual",
        _as_in("paper-2016"),
        "Reads the few nearest steps only, with adjacent areas merged.",
    ),
    Method(
        "Quantile (2022)",
        "counterfactual",
        _as_in("paper-2022"),
        "Uses quarterly means, and gives small firms an index whatever they sell.",
    ),
    Method(
        "Quantile, no floor (2015)",
        "counterfactual",
        _as_in("paper-2015"),
        "Uses quarterly means, and corrects offers below the cost floor too.",
    ),
    Method(
        "Synthetic supply (2019)",
        "synthetic",
        {},
        "Covers the leading firm alone, and compares its offers with its rivals' own.",
    ),
)
_CHOICES = {key: Settings.model_fields[key].default for key in ("scope", "estimator", "correction")}
WINDOW_SHARES = (0.05, 0.1, 0.2)
COST_FLOORS = (0.0, 30.0, 75.0, 110.0)


def _loss(bench: StudyViews, table: str, start: Day, end: Day) -> dict[str, float]:
    rows = bench.rows([table], start, end)[table]
    valued = rows.dropna(subset="consumer_loss")
    spending = (valued["price"] * valued["quantity"] * valued["minutes"] / 60).sum()
    loss = valued["consumer_loss"].sum(min_count=1)
    computed = valued.drop_duplicates("start")["minutes"].sum() / max(rows.drop_duplicates("start")["minutes"].sum(), 1)
    return {
        "consumer_loss": loss,
        "relative_loss": loss / spending if spending > 0 else float("nan"),
        "computable": computed,
    }


def compare_methods(bench: StudyViews, start: Day, end: Day) -> pd.DataFrame:
    rows = []
    for step, method in enumerate(METHODS):
        own = bench.under(**_CHOICES | method.settings).as_step("Comparing the methods", step, len(METHODS))
        rows.append({"method": method.name, **_loss(own, method.table, start, end), "reason": method.reason})
    return pd.DataFrame(rows)


def sensitivity(bench: StudyViews, setting: str, values: tuple[float, ...], start: Day, end: Day) -> pd.DataFrame:
    """The loss at each value of a setting, and at the one in force. The window is the slope estimator's."""
    base = bench.under(estimator="slope") if setting == "window_share" else bench
    tried, rows = sorted({*values, getattr(bench.settings, setting)}), []
    for step, value in enumerate(tried):
        own = base.under(**{setting: value}).as_step(f"Varying the {setting.replace('_', ' ')}", step, len(tried))
        rows.append({setting: value, **_loss(own, "counterfactual", start, end)})
    return pd.DataFrame(rows)
