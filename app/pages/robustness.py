"""The 2022 paper's appendix: fitted lines against other fits, and how each firm's index is spread."""

from collections.abc import Iterator

import pandas as pd

from analytics.evidence import fitted_steps
from analytics.market.auction import Area, Auction
from analytics.methods.market_day import MarketDay
from analytics.methods.robustness import epanechnikov_density
from analytics.results.summary import PRICE_QUANTILE
from app import palette
from app.blocks import Axis, Block, Chart, Series
from app.context import Context
from app.pages.common import Columns, grid, headed, missing, period_name
from app.words import PRICE, THREE, TWO

_FIRMS, _DENSITY_SAMPLE = 5, 5000
_CURVE_COLOURS = {
    "supply": palette.ACTUAL,
    "corrected supply": palette.COMPETITIVE,
    "demand": palette.DEMAND,
    "corrected demand": palette.CORRECTED,
}


def _fits_chart(steps: pd.DataFrame, side: str, period: str, *, wide: bool) -> Chart:
    series = []
    for curve, rows in steps.groupby("curve", sort=False):
        name, colour, mw = str(curve).capitalize(), _CURVE_COLOURS[str(curve)], rows["quantity"].round(1).tolist()
        hover = [
            f"{name} at {row.quantity:,.0f} MW\nStep {row.price:,.2f}, line {row.ols:,.2f},"
            f" LOWESS {row.lowess:,.2f}, robust {row.robust:,.2f} {PRICE}"
            for row in rows.itertuples()
        ]
        series += [
            Series(name, mw, rows["ols"].round(2).tolist(), colour, hover=hover),
            Series(name, mw, rows["lowess"].round(2).tolist(), colour, "points", width=5, hover=hover, in_legend=False),
        ]
    columns = {
        "curve": "Curve",
        "quantity": "MW",
        "price": f"Step ({PRICE})",
        "ols": f"Line ({PRICE})",
        "lowess": f"LOWESS ({PRICE})",
        "robust": f"Robust ({PRICE})",
    }
    return Chart(
        f"fitted-{side}",
        f"{side.capitalize()} near the price: fitted line and LOWESS",
        Axis("MW", format=",d"),
        Axis(PRICE),
        headed(steps, columns),
        series,
        caption="Lines are least squares, and dots are LOWESS.",
        method="robustness",
        period=period,
        wide=wide,
    )


def fit_blocks(context: Context, analysis: MarketDay, auction: Auction, area: Area) -> Iterator[Block]:
    period, steps = period_name(auction), fitted_steps(analysis, auction, area)
    sides = list(steps.groupby(steps["curve"].str.removeprefix("corrected "), sort=False)) if len(steps) else []
    for side, rows in sides:
        yield _fits_chart(rows, str(side), period, wide=len(sides) == 1)
    tests = context.bench.of_auction(analysis, auction, ["robustness"])["robustness"]
    columns: Columns = {
        "curve": "Curve",
        "steps": ("Steps", "d"),
        "z_lowess": ("z, LOWESS", TWO),
        "p_lowess": ("p, LOWESS", THREE),
        "z_robust": ("z, robust", TWO),
        "p_robust": ("p, robust", THREE),
        "status": "Status",
    }
    yield grid(
        "robustness",
        "Fitted lines against LOWESS and robust regression",
        tests[tests["area"] == area.name],
        columns,
        caption="Wilcoxon signed-rank tests. A small p says that a line describes the curve poorly near the price.",
        method="robustness",
        period=period,
    )


def _densities(context: Context, rows: pd.DataFrame, firms: list[str], side: str) -> Block:
    series = []
    for firm in firms:
        values = rows["lerner"][rows["firm"] == firm].dropna()
        values = values[values <= 1].sort_values().to_numpy()
        if density := epanechnikov_density(values[:: len(values) // _DENSITY_SAMPLE + 1]):
            series.append(
                Series(firm, density[0].round(5).tolist(), density[1].round(4).tolist(), context.firm_colour(firm))
            )
    if not series:
        return missing(f"Densities of {side}ers' indices need at least five periods with different values.")
    data = pd.concat([pd.DataFrame({"Firm": line.name, "Lerner index": line.x, "Density": line.y}) for line in series])
    reach = Axis(
        "Lerner index",
        range=(0, max(1.3 * rows["lerner"][rows["firm"].isin(data["Firm"])].clip(upper=1).quantile(0.98), 0.01)),
    )
    return Chart(
        f"{side}ers-densities",
        f"Density of the main {side}ers' Lerner indices",
        reach,
        Axis("Density"),
        data,
        series,
        caption="Epanechnikov kernel, on values up to 1.",
        method="robustness",
    )


def _by_quantile(context: Context, rows: pd.DataFrame, firms: list[str], side: str) -> Block:
    rows = rows.dropna(subset="lerner")
    if not len(rows):
        return missing(f"No main {side}er has an index in this range, so there is none by price quantile.")
    means = context.bench.grouped("lerner", rows, ["firm", PRICE_QUANTILE])
    steps = list(range(means[PRICE_QUANTILE].min(), means[PRICE_QUANTILE].max() + 1))
    series = []
    for firm in filter(set(means["firm"]).__contains__, firms):
        own = means[means["firm"] == firm].set_index(PRICE_QUANTILE).reindex(steps)
        hover = [f"{firm}\nQuantile {row.Index}: {row.lerner:.3f}, over {row.hours:,g} h" for row in own.itertuples()]
        series.append(
            Series(firm, list(map(str, steps)), own["lerner"].tolist(), context.firm_colour(firm), hover=hover)
        )
    return Chart(
        f"{side}ers-by-quantile",
        f"{side.capitalize()}ers' indices by price quantile",
        Axis("Quantile of the quarter's bid prices", "category"),
        Axis("Mean Lerner index"),
        headed(means, {"firm": "Firm", PRICE_QUANTILE: "Quantile", "lerner": "Mean Lerner index", "hours": "Hours"}),
        series,
        caption="Each period counts in the quantile that holds its price; the higher, the dearer.",
        method="lerner-index",
    )


def index_blocks(context: Context, lerner: pd.DataFrame) -> Iterator[Block]:
    sides = {}
    for side in ("sell", "buy"):
        rows = lerner[lerner["side"] == side]
        firms = list(context.bench.largest(rows, _FIRMS).index)
        sides[side] = rows[rows["firm"].isin(firms)], firms
    for draw in (_densities, _by_quantile):
        yield from (draw(context, rows, firms, side) for side, (rows, firms) in sides.items())
