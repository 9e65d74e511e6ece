"""How near the methods come to the demo's planted conduct, whose true cost is known."""

from pathlib import Path

import pandas as pd

from analytics import Study, make_settings
from analytics.demo.build import DEFAULT_DAYS, DEFAULT_SEED, build_demo
from analytics.demo.fleet import ISLANDER, LEADER, WITHHOLDER, build_fleet
from analytics.demo.market import DemoDay, demo_day, planted_loss
from benchmarks.common import report, workspace

# The thresholds and the demo were set with the default seed alone.
FRESH_SEEDS = (101, 102, 103, 104, 105)
TABLES = {
    "default": "counterfactual",
    **dict.fromkeys(["paper-2015", "paper-2016", "paper-2022"], "counterfactual"),
    "paper-2019": "synthetic",
}


def demo(folder: Path, seed: int) -> tuple[Path, list[DemoDay]]:
    build_demo(folder / f"demo-{seed}", seed=seed)
    fleet = build_fleet(seed)
    return folder / f"demo-{seed}", [demo_day(fleet, seed, index) for index in range(DEFAULT_DAYS)]


def losses(folder: Path) -> None:
    store, days = demo(folder, DEFAULT_SEED)
    planted = pd.concat(map(planted_loss, days))
    report(
        "Planted loss, on the national price and on zonal prices",
        f"€{planted['national'].sum() / 1e6:.0f}m, €{planted['zonal'].sum() / 1e6:.0f}m",
    )
    for preset, table in TABLES.items():
        settings = make_settings(preset=preset)
        rows = Study(store, settings, on_note=lambda *note: None).summary(table, ["date", "period"]).merge(planted)
        truth, loss = rows["national" if settings.scope == "national" else "zonal"], rows["consumer_loss"]
        figures = f"€{loss.sum() / 1e6:.0f}m, {loss.sum() / truth.sum():.2f}× planted, r = {loss.corr(truth):.2f}"
        report(f"{preset}, on its {len(rows):,} periods", figures)


def alerts(folder: Path, costs: bool) -> None:
    found, cases = [], []
    for seed in FRESH_SEEDS:
        store, days = demo(folder, seed)
        if not costs:
            (store / "plants.parquet").unlink()
        raised = Study(store, on_note=lambda *note: None).table("alerts")
        planted = pd.concat(day.planted.assign(date=day.day.isoformat()) for day in days).rename(
            columns={"operator": "firm"}
        )
        true = set(zip(planted["date"], planted["period"], planted["firm"], strict=True))
        raised["hit"] = [
            any((row.date, period, row.firm) in true for period in range(row.period, row.last_period + 1))
            for row in raised.itertuples()
        ]
        caught = set(zip(*(raised[raised["hit"]][name] for name in ("date", "firm")), strict=True))
        cases += [
            {"firm": firm, "caught": (day, firm) in caught} for day, firm in {(day, firm) for day, _, firm in true}
        ]
        found.append(raised.assign(seed=seed))
    raised, cases = pd.concat(found), pd.DataFrame(cases)
    print(f"Alerts on {len(FRESH_SEEDS)} fresh seeds, {'with the registry' if costs else 'with no registry'}")
    for firm, conduct in ((LEADER, "evening mark-up"), (ISLANDER, "island mark-up"), (WITHHOLDER, "withholding")):
        own = cases[cases["firm"] == firm]["caught"]
        report(f"  Days of {conduct} with an alert", f"{own.sum()} of {len(own)}, {own.mean():.0%}")
    report("  False alarms", f"{(~raised['hit']).sum()} of {len(raised)}, {1 - raised['hit'].mean():.1%}")
    report(
        "  Of those, on firms that always bid at cost",
        f"{(~raised['firm'].isin([LEADER, ISLANDER, WITHHOLDER])).sum()}",
    )
    first_false = [rows["hit"].tolist().index(False) + 1 for _, rows in raised.groupby("seed") if not rows["hit"].all()]
    report("  Best rank of a false alarm in each seed that has one", ", ".join(map(str, first_false)) or "none")


def main() -> None:
    with workspace() as folder:
        losses(folder)
        for costs in (True, False):
            alerts(folder, costs)


if __name__ == "__main__":
    main()
