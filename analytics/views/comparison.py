"""The methods side by side on one range, and how the loss moves with two of its settings."""

import pandas as pd

from analytics.methods.comparison import METHODS
from analytics.results.spec import Day
from analytics.views.study_views import StudyViews

# Computing these together takes one pass over the bids.
COMPARISON_TABLES = ("comparison", "_sensitivity")
_ESTIMATE = ["consumer_loss", "relative_loss", "computable"]


def compare_methods(views: StudyViews, start: Day, end: Day) -> pd.DataFrame:
    """Each method's loss, its share of spending, the share of time computed, and why it differs."""
    estimates = views.grouped("comparison", ["method"], start, end)
    methods = pd.DataFrame({"method": [method.name for method in METHODS]})
    methods = methods.merge(estimates[["method", *_ESTIMATE]].astype({"method": "str"}), on="method", how="left")
    return methods.assign(reason=[method.reason for method in METHODS])


def sensitivity(views: StudyViews, setting: str, start: Day, end: Day) -> pd.DataFrame:
    """The loss at several values of `window_share` or `cost_floor`, the one in force among them."""
    estimates = views.grouped("_sensitivity", ["value"], start, end, where={"setting": setting})
    return estimates[["value", *_ESTIMATE]].rename(columns={"value": setting})
