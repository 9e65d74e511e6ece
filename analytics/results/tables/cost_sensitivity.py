"""How the cost benchmark moves with the assumptions that a firm would dispute."""

from collections.abc import Iterator

import pandas as pd

from analytics.methods.benchmark.gap_parts import worth_of
from analytics.methods.benchmark.history import benchmark_of, outcomes_of
from analytics.methods.benchmark.sensitivity import variants
from analytics.methods.market_day import MarketDay
from analytics.results.aggregates import SUM
from analytics.results.columns import FLAG, LABEL, MONEY, NUMBER, STATUS, Column
from analytics.results.setting_groups import BENCHMARK_SETTINGS
from analytics.results.spec import Day, RangeSpec, Results, Row, TableSpec
from analytics.results.tables.digests import BENCHMARK_INPUTS


def _gap_and_unexplained(day: MarketDay) -> Iterator[Row]:
    benchmark = benchmark_of(day)
    if benchmark.supply.obstacle:
        return
    actual = outcomes_of(day)
    gap, unexplained = (worth_of(stage, actual) for stage in (benchmark.stages.gap, benchmark.stages.unexplained))
    for period, market in actual.cleared.items():
        if not market.obstacle:
            yield {"period": period, "gap": gap[period], "unexplained": unexplained[period]}


def sensitivities(results: Results, start: Day, end: Day) -> pd.DataFrame:
    def totals(under: Results, table: str) -> pd.Series:
        return under.grouped(table, [], start, end).reindex([0]).iloc[0]

    base = totals(results, "benchmark")
    if pd.isna(base["gap"]):
        return pd.DataFrame([{"in_force": True, "status": "no_costs"}])
    rows = [{"gap": base["gap"], "unexplained": base["unexplained"], "in_force": True}]
    tried = variants(results.settings, base["price"], base["quantity"], results.store.profile.per_euro)
    results.prepare_under([(variant.values, "_gap_and_unexplained") for variant in tried], start, end)
    for variant in tried:
        varied = totals(results.under(**variant.values), "_gap_and_unexplained")[["gap", "unexplained"]].to_dict()
        rows.append({"setting": variant.setting, "value": variant.value, **varied, "in_force": False})
    return pd.DataFrame(rows).assign(status="ok")


SENSITIVITY_TABLES = (
    TableSpec(
        "_gap_and_unexplained",
        "",
        (Column("gap", MONEY, "", SUM), Column("unexplained", MONEY, "", SUM)),
        _gap_and_unexplained,
        inputs=BENCHMARK_INPUTS,
        settings=BENCHMARK_SETTINGS,
    ),
    RangeSpec(
        "benchmark_sensitivity",
        "The range's gap and unexplained part with other efficiencies, running costs, tolerances and imports",
        (
            Column("setting", LABEL, "The setting that is varied; empty for those in force"),
            Column("value", NUMBER, "Its value. The tolerance in money is scaled along with its share."),
            Column("gap", MONEY, "What buyers paid above the price at cost"),
            Column("unexplained", MONEY, "The part of the gap that has no ordinary explanation"),
            Column("in_force", FLAG, "Whether this is the row of the settings in force"),
            STATUS,
        ),
        sensitivities,
        inputs=("benchmark",),
    ),
)
