"""A range in a few figures: the price paid, how much of it was above cost, and what sellers could have added."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from analytics.methods.arithmetic import ratio
from analytics.views.buyers_prices import with_cost_prices
from analytics.views.sources import FigureSource, benchmark_source, power_source
from analytics.views.study_views import StudyViews


@dataclass(frozen=True)
class GapTotals:
    """From the gap to cost down to its unexplained part. Any figure that is unknown is NaN."""

    price: float  # spending over the energy bought
    spending: float
    energy_mwh: float
    hours: float
    # The rest cover only the periods that could be screened, and are to be set against these four.
    screened_price: float
    screened_spending: float
    screened_mwh: float
    screened_hours: float
    cost_price: float  # `screened_price` less the gap for each MWh, both to the cent
    gap: float
    explained_by_outages: float
    explained_by_start_ups: float
    explained_by_tolerance: float
    unexplained: float
    screened_share: float  # of the MW offered at a price, in the whole market
    exposed_share: float  # of purchases, the part that pays the spot price
    outages_loaded: float  # share of the screened time

    @property
    def has_costs(self) -> bool:
        return not np.isnan(self.gap)

    @property
    def gap_share(self) -> float:
        return ratio(self.gap, self.screened_spending)

    @property
    def unexplained_share(self) -> float:
        return ratio(self.unexplained, self.screened_spending)


@dataclass(frozen=True)
class Headline(GapTotals):
    potential_loss: float  # the papers' consumer loss
    potential_share: float  # of the spending in the periods that have one
    reproduced: float  # share of the periods that have a published price

    @property
    def exceeds_power(self) -> bool:
        """Whether more is unexplained than it would pay large sellers to add."""
        return self.unexplained > 0 and self.unexplained_share > self.potential_share


HEADLINE_TABLES = ("benchmark", "counterfactual", "periods")  # for the whole market
_PAID = ("price", "price_paid", "spending", "quantity", "hours")
_SCREENED = ("cost_price", "gap", "explained_by_outages", "explained_by_start_ups", "explained_by_tolerance")
_COVERAGE = ("screened_share", "exposed_share", "outages_loaded")


def _number(value: Any) -> float:
    return np.nan if pd.isna(value) else float(value)


def range_gap_totals(views: StudyViews, start: date, end: date, *, zone: str = "", peak: str = "") -> GapTotals:
    source = benchmark_source(views, zone)
    paid = source.total(start, end, peak, known=["price"], columns=_PAID)
    screened = with_cost_prices(source.total(start, end, peak, known=["gap"]).to_frame().T.astype(float)).iloc[0]
    market = benchmark_source(source.views).total(start, end, peak, known=["gap"]) if zone else screened
    figures = {
        "price": paid["price"] if pd.isna(paid["price_paid"]) else paid["price_paid"],
        "spending": paid["spending"],
        "energy_mwh": paid["quantity"] * paid["hours"],
        "hours": paid["hours"],
        "screened_price": screened["price"],
        "screened_spending": screened["spending"],
        "screened_mwh": screened["quantity"] * screened["hours"],
        "screened_hours": screened["hours"],
        **screened[[*_SCREENED, "unexplained"]],
        **market[list(_COVERAGE)],
    }
    return GapTotals(**{name: _number(value) for name, value in figures.items()})


def of_zones(rows: pd.DataFrame) -> pd.Series:
    """One period's `zone_benchmark` rows as one. Money adds up, and prices count by the zones' purchases."""
    rows = rows[rows["price"].notna()]
    bought = rows["quantity"].to_numpy()
    figures = {name: rows[name].sum(min_count=1) for name in ("gap", "unexplained")}
    for name in ("price", "cost_price", "unexplained_price"):
        # Where nothing is bought, every zone counts alike.
        figures[name] = np.average(rows[name], weights=bought) if bought.sum() > 0 else rows[name].mean()
    return pd.Series(figures)


def range_headline(views: StudyViews, start: date, end: date, *, zone: str = "", peak: str = "") -> Headline:
    power = power_source(views, "counterfactual", zone)
    if not zone:
        views.prepare(HEADLINE_TABLES, start, end)
    potential = power.total(start, end, peak, known=["consumer_loss"], columns=["consumer_loss", "relative_loss"])
    return Headline(
        **vars(range_gap_totals(views, start, end, zone=zone, peak=peak)),
        potential_loss=_number(potential["consumer_loss"]),
        potential_share=_number(potential["relative_loss"]),
        reproduced=_number(FigureSource(views, "periods", {}).total(start, end, peak)["reproduced"]),
    )
