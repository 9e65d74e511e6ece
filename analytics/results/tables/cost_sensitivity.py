"""How the cost benchmark moves with the assumptions that a firm would dispute."""

from collections.abc import Iterator

import pandas as pd

from analytics.methods.market_day import MarketDay
from analytics.results.aggregates import SUM
from analytics.results.columns import FLAG, LABEL, MONEY, NUMBER, STATUS, Column
from analytics.results.spec import Day, RangeSpec, Results, Row, TableSpec
from analytics.results.tables.habits import LADDER_INPUTS, ladder_of
from analytics.settings import Settings

_EFFICIENCY_STEP = 0.05
_VOM_STEP = 0.3  # of the tolerance in money, so 3 €/MWh in any currency
_IMPORT_ELASTICITY = 0.3  # a price 10% lower loses imports of 3% of demand


def _ladder_ends(day: MarketDay) -> Iterator[Row]:
    ladder = ladder_of(day)
    for auction in day.auctions:
        if not (ladder.supply.obstacle or ladder.supply.actual(auction).obstacle):
            gap, unexplained = ladder.ends(auction)
            yield {"period": auction.index, "gap": gap, "unexplained": unexplained}


def _variants(settings: Settings, price: float, quantity: float) -> list[tuple[str, dict[str, float]]]:
    """Each assumption, with the settings that vary it."""
    vom_step = _VOM_STEP * settings.tolerance_euros
    response = float(f"{_IMPORT_ELASTICITY * quantity / price:.1g}") if price > 0 else 0.0
    variants = []
    for sign in (-1, 1):
        efficiency = min(max(settings.efficiency_change + sign * _EFFICIENCY_STEP, -0.5), 0.5)
        variants.append(("efficiency_change", {"efficiency_change": round(efficiency, 6)}))
    variants += [("vom_change", {"vom_change": round(settings.vom_change + sign * vom_step, 6)}) for sign in (-1, 1)]
    for factor in (0.5, 2):
        tolerance = {name: factor * getattr(settings, name) for name in ("tolerance_share", "tolerance_euros")}
        variants.append(("tolerance_share", tolerance))
    return [*variants, ("import_response", {"import_response": settings.import_response + response})]


def sensitivities(results: Results, start: Day, end: Day) -> pd.DataFrame:
    def totals(under: Results, table: str) -> pd.Series:
        return under.grouped(table, [], start, end).reindex([0]).iloc[0]

    base = totals(results, "benchmark")
    if pd.isna(base["gap"]):
        return pd.DataFrame([{"in_force": True, "status": "no_costs"}])
    rows = [{"gap": base["gap"], "unexplained": base["unexplained"], "in_force": True}]
    variants = _variants(results.settings, base["price"], base["quantity"])
    results.prepare_under([(values, "_ladder_ends") for _, values in variants], start, end)
    for setting, values in variants:
        varied = totals(results.under(**values), "_ladder_ends")[["gap", "unexplained"]].to_dict()
        rows.append({"setting": setting, "value": values[setting], **varied, "in_force": False})
    return pd.DataFrame(rows).assign(status="ok")


SENSITIVITY_TABLES = (
    TableSpec(
        "_ladder_ends",
        "",
        (Column("gap", MONEY, "", SUM), Column("unexplained", MONEY, "", SUM)),
        _ladder_ends,
        inputs=LADDER_INPUTS,
    ),
    RangeSpec(
        "benchmark_sensitivity",
        "The range's gap and unexplained part with other efficiencies, running costs, tolerances and imports",
        (
            Column("setting", LABEL, "The setting that is varied; empty for those in force"),
            Column("value", NUMBER, "Its value. The tolerance in money is scaled along with its share."),
            Column("gap", MONEY, "What buyers paid above the price at cost"),
            Column("unexplained", MONEY, "The part of the gap that no defence explains"),
            Column("in_force", FLAG, "Whether this is the row of the settings in force"),
            STATUS,
        ),
        sensitivities,
        inputs=("benchmark",),
    ),
)
