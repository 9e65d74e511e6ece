"""How near the estimates and alerts come to the demo's planted conduct, whose true cost is known.

python -m benchmarks.accuracy [DAYS [SEED...]]
"""

import sys
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from analytics import Study, make_settings
from analytics.demo.build import write_demo
from analytics.demo.conduct import PLANTED, Conduct, follow_incentive
from analytics.demo.fleet import LEADER, OPPORTUNIST, build_fleet
from analytics.demo.market import demo_day, planted_loss
from benchmarks.common import workspace

# The methods and the demo were set with seeds 1 and 2 alone.
FRESH_SEEDS = (101, 102, 103)
DAYS = 45  # which take in the jump in gas and every kind of conduct
MARKETS: dict[str, list[Conduct]] = {
    "honest": [],
    **{name: [conduct] for name, conduct in PLANTED.items()},
    "two follow their incentive": [
        Conduct(firm, partial(follow_incentive, firm=firm)) for firm in (LEADER, OPPORTUNIST)
    ],
    "all": list(PLANTED.values()),
}
ALSO_WITHOUT_COSTS = ("honest", "evening", "island")
DAYS_A_MONTH = 30


def opened(store: Path, preset: str | None = None, **values: Any) -> Study:
    return Study(store, make_settings(values, preset=preset), on_note=lambda *note: None)


def truth(seed: int, days: int, conduct: list[Conduct]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The true loss by period, and the periods and firms of the conduct."""
    fleet = build_fleet(seed)
    simulated = [demo_day(fleet, seed, index, conduct) for index in range(days)]
    planted = pd.concat(day.planted.assign(date=day.day.isoformat()) for day in simulated)
    return pd.concat(map(planted_loss, simulated)), planted.rename(columns={"operator": "firm"})


def alert_counts(store: Path, planted: pd.DataFrame) -> dict[str, int]:
    """A day of conduct is found if an alert on its firm covers one of its periods."""
    alerts, true = opened(store).table("alerts"), set(planted[["date", "period", "firm"]].itertuples(index=False))
    hits = [
        (alert.date, alert.firm)
        for alert in alerts.itertuples()
        if any((alert.date, period, alert.firm) in true for period in range(alert.period, alert.last_period + 1))
    ]
    conduct_days = len(planted[["date", "firm"]].drop_duplicates())
    return {"false_alerts": len(alerts) - len(hits), "days_found": len(set(hits)), "conduct_days": conduct_days}


def one_market(folder: Path, name: str, seed: int, days: int) -> list[dict[str, Any]]:
    store, conduct = folder / f"{name}-{seed}-{days}", MARKETS[name]
    write_demo(store, days, seed, conduct)
    loss, planted = truth(seed, days, conduct)
    study = opened(store)
    study.compute(tables=["benchmark", "firm_benchmark", "alerts", "counterfactual"])
    by_firm = study.summary("firm_benchmark", ["firm"]).set_index("firm")["unexplained"]
    row = {
        "market": name,
        "seed": seed,
        **study.summary("benchmark").iloc[0][["spending", "gap", "unexplained"]],
        "true": loss["zonal"].sum(),
        "lerner": study.summary("counterfactual")["consumer_loss"].item(),
        "to_right_firm": by_firm[list({kind.firm for kind in conduct})].sum(),
        **alert_counts(store, planted),
    }
    if name not in ALSO_WITHOUT_COSTS:
        return [row]
    for table in ("fuel", "outages", "costs"):
        (store / f"{table}.parquet").unlink()
    if name != "honest":
        planted = planted[planted["date"] >= sorted(loss["date"].unique())[5]]  # no reference before that
    return [row, {"market": f"{name}, no costs or outages", "seed": seed, **alert_counts(store, planted)}]


def spread(values: pd.Series, pattern: str) -> str:
    """From the lowest seed to the highest."""
    if values.isna().all():
        return ""
    low, high = format(values.min(), pattern), format(values.max(), pattern)
    return low if low == high else f"{low} to {high}"


def table_row(seeds: pd.DataFrame, days: int) -> dict[str, str]:
    true = seeds["true"].where(seeds["true"] > 0)
    shares = {name: spread(seeds[name] / seeds["spending"], ".2%") for name in ("true", "lerner", "gap", "unexplained")}
    found = f"{seeds['days_found'].sum()} of {seeds['conduct_days'].sum()}" if seeds["conduct_days"].any() else ""
    return shares | {
        "unexplained / true": spread(seeds["unexplained"] / true, ".2f"),
        "to the right firm": spread((seeds["to_right_firm"] / seeds["unexplained"]).where(true > 0), ".0%"),
        "days found": found,
        "false alerts a month": spread(seeds["false_alerts"] * DAYS_A_MONTH / days, ".1f"),
    }


def papers(folder: Path, seed: int, days: int) -> None:
    store, (loss, _) = folder / f"all-{seed}-{days}", truth(seed, days, MARKETS["all"])
    tables = dict.fromkeys(["default", "paper-2015", "paper-2016", "paper-2022"], "counterfactual")
    for preset, table in (tables | {"paper-2019": "synthetic"}).items():
        study = opened(store, preset)
        rows = study.summary(table, ["date", "period"]).merge(loss)
        true = rows["national" if study.settings.scope == "national" else "zonal"]
        print(f"{preset}: {rows['consumer_loss'].sum() / true.sum():.2f} times the true loss of its periods")


def main(days: int = DAYS, *seeds: int) -> None:
    seeds = seeds or FRESH_SEEDS
    with workspace() as folder:
        rows = pd.DataFrame(row for name in MARKETS for seed in seeds for row in one_market(folder, name, seed, days))
        table = {name: table_row(market, days) for name, market in rows.groupby("market", sort=False)}
        print(f"{days} days, seeds {seeds}. The first four columns are shares of spending.")
        print(pd.DataFrame(table).T.to_string())
        papers(folder, seeds[0], days)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
