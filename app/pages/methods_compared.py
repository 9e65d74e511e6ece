"""The methods side by side, and how the loss moves with their settings."""

from collections.abc import Iterator

import pandas as pd

from analytics.comparison import COST_FLOORS, WINDOW_SHARES, compare_methods, sensitivity
from app import palette, words
from app.blocks import Axis, Block, Chart, Series
from app.context import Context
from app.pages.common import (
    Columns,
    grid,
    headed,
    missing,
)
from app.words import PERCENT, PRICE, WHOLE

ESTIMATE_COLUMNS: Columns = {
    "consumer_loss": ("Consumer loss (€)", WHOLE),
    "relative_loss": ("Share of spending", PERCENT),
    "computable": ("Share of time computed", ".0%"),
}
METHOD_COLUMNS: Columns = {"method": "Method", **ESTIMATE_COLUMNS, "reason": "Why it differs"}


def methods_chart(methods: pd.DataFrame) -> Chart:
    known = methods.dropna(subset="consumer_loss")
    bars = Series(
        "Consumer loss",
        known["consumer_loss"].tolist(),
        known["method"].tolist(),
        palette.LOSS,
        "bar",
        labels=[words.euros(loss) for loss in known["consumer_loss"]],
        hover=[f"{row.method}\n{row.reason}" for row in known.itertuples()],
    )
    caption = "Every method on the same periods. The spread is a measure of how much the answer owes to the method."
    return Chart(
        "loss-by-method",
        "Consumer loss by each method",
        Axis("€", format="~s"),
        Axis("", "category"),
        headed(methods, METHOD_COLUMNS),
        [bars],
        caption=caption,
        method="comparing-the-methods",
        horizontal=True,
        wide=True,
        height=300,
    )


def method_blocks(context: Context) -> Iterator[Block]:
    methods = compare_methods(context.bench, *context.range)
    if methods["consumer_loss"].isna().all():
        yield missing("No method can be computed on these bids.")
        return
    yield methods_chart(methods)
    yield grid("methods", "The estimates, and why they differ", methods, METHOD_COLUMNS, method="comparing-the-methods")


def sensitivity_blocks(context: Context) -> Iterator[Block]:
    for setting, values, name, axis in (
        ("window_share", WINDOW_SHARES, "window width", Axis("Half-width, as a share of the price", format=".0%")),
        ("cost_floor", COST_FLOORS, "cost floor", Axis(f"Cost floor, {PRICE}")),
    ):
        rows = sensitivity(context.bench, setting, values, *context.range)
        if rows["consumer_loss"].notna().any():
            now = rows[rows[setting] == getattr(context.settings, setting)]
            series = [
                Series(
                    "Consumer loss",
                    rows[setting].tolist(),
                    rows["consumer_loss"].tolist(),
                    palette.LOSS,
                    hover=list(map(words.euros, rows["consumer_loss"])),
                ),
                Series(
                    "In force", now[setting].tolist(), now["consumer_loss"].tolist(), palette.INK, "points", width=11
                ),
            ]
            scale = Axis("€", format="~s", range=(0, 1.1 * rows["consumer_loss"].max() or 1))
            yield Chart(
                f"loss-by-{name.replace(' ', '-')}",
                f"How the loss moves with the {name}",
                axis,
                scale,
                headed(rows, {setting: axis.title, **ESTIMATE_COLUMNS}),
                series,
                method="comparing-the-methods",
                height=280,
            )
