"""The cost benchmark and the alerts on real bids. BIDSCOPE_REAL_DATA names the folder of the files."""

import os
import shutil
import time
from datetime import date, timedelta
from pathlib import Path
from statistics import median

import pandas as pd

from analytics import Study, import_files, make_settings
from analytics.upkeep import DEFAULT_TABLES, PROCESSES
from benchmarks.common import report, workspace

OFFERS = "gme/offers/20241231MGPOffertePubbliche.csv.gz"
COSTS = ("fuel/italy_fuel.csv", "registry/gas_plants_2024-12-31.csv")
REGISTRY = ("registry/JRC_OPEN_UNITS.csv", "registry/JRC_OPEN_PERFORMANCE.csv")
IBERIAN_DAY = ("omie/curva_pbc_uof_20240201.1", "omie/prices_20240201.csv", "omie/LISTA_UNIDADES.XLS")
CONDUCT_TABLES = ("benchmark", "firm_benchmark", "alerts")
LAST_DAY = date(2024, 12, 31)


def opened(store: Path, **values: str) -> Study:
    return Study(store, make_settings(values), on_note=lambda *note: None)


def imported(store: Path, tables: list[pd.DataFrame], files: list[Path], market: Path | str | None = None) -> Path:
    paths = [store.with_name(f"{store.name}-{number}.parquet") for number in range(len(tables))]
    for path, table in zip(paths, tables, strict=True):
        table.to_parquet(path)
    if errors := import_files([*paths, *files], store, market=market).errors:
        raise RuntimeError(errors)
    return store


def repeated(offers: pd.DataFrame, days: int) -> list[pd.DataFrame]:
    dates = (LAST_DAY - timedelta(days=back) for back in reversed(range(days)))
    return [offers.assign(BID_OFFER_DATE_DT=int(f"{day:%Y%m%d}")) for day in dates]


def dearer(offers: pd.DataFrame, which: pd.Series, factor: float) -> pd.DataFrame:
    price = offers["ENERGY_PRICE_NO"]
    raised = which & (offers["PURPOSE_CD"] == "OFF") & (price > 0)
    return offers.assign(ENERGY_PRICE_NO=price.mask(raised, (price * factor).round(2).clip(upper=4000)))


def mark_up(folder: Path, data: Path, offers: pd.DataFrame) -> None:
    files = [data / name for name in COSTS]
    study = opened(imported(folder / "day", [offers], files), screen_scope="national")
    before, totals = study.table("benchmark"), study.summary("benchmark").iloc[0]
    report("The real day: gap; unexplained", f"€{totals['gap'] / 1e6:.2f}m; €{totals['unexplained'] / 1e6:.2f}m")
    report("  From running units", f"€{totals['unexplained_running'] / 1e6:.2f}m")
    report(
        "  Cases",
        ", ".join(f"{count} {name}" for name, count in study.table("cases")["strength"].value_counts().items()),
    )
    report("  Screened; exposed", f"{totals['screened_share']:.0%}; {totals['exposed_share']:.0%}")
    costs = study.table("unit_costs").dropna(subset="cost")
    for rank, firm in enumerate(costs.groupby("firm")["priced_mwh"].sum().nlargest(4).index, start=1):
        own = offers["UNIT_REFERENCE_NO"].isin(costs["unit"][costs["firm"] == firm])
        store = imported(folder / f"marked-{rank}", [dearer(offers, own, 1.3)], files)
        after = opened(store, screen_scope="national").table("benchmark")
        cost = ((after["price"] - before["price"]) * after["quantity"]).sum()
        if not cost:
            report(f"  Gas firm {rank} adds 30%", "no price moves")
            continue
        found = (after["unexplained"].sum() - before["unexplained"].sum()) / cost
        name = f"  Gas firm {rank} adds 30%, which costs €{cost / 1e6:.2f}m: found"
        report(name, f"{found:.0%}", "55%", found >= 0.55)


def small_moves(folder: Path, data: Path, offers: pd.DataFrame, tries: int = 20) -> None:
    """Each try moves one small offer across the limit of its tolerance, which is where a screen could jump."""
    files = [data / name for name in COSTS]
    study = opened(folder / "day", screen_scope="national")
    before = study.table("alerts")["euros"].sum()
    costs = study.table("unit_costs").dropna(subset="cost").set_index("unit")["cost"]
    limit = 1.1 * offers["UNIT_REFERENCE_NO"].map(costs)
    is_live_offer = (offers["PURPOSE_CD"] == "OFF") & offers["STATUS_CD"].isin(["ACC", "REJ"])
    distance = (offers["ENERGY_PRICE_NO"] - limit)[is_live_offer & offers["ADJ_QUANTITY_NO"].between(5, 50)].dropna()
    changes = []
    for number, row in enumerate(distance[distance.abs() < 4].sample(tries, random_state=1).index):
        moved = offers.copy()
        moved.loc[row, "ENERGY_PRICE_NO"] -= 4 if distance[row] > 0 else -4
        after = opened(imported(folder / f"moved-{number}", [moved], files), screen_scope="national")
        changes.append(abs(after.table("alerts")["euros"].sum() / before - 1))
    name = f"  {tries} offers of 5 to 50 MW, each moved by 4: most change in the alerts' money"
    report(name, f"{max(changes):.1%}", "10%", max(changes) < 0.1)


def alberta(folder: Path, data: Path) -> None:
    source = data / "alberta"
    march = opened(imported(folder / "march", [], [source / "2022-03"], source / "alberta.toml"))
    totals, cases = march.summary("benchmark").iloc[0], march.table("cases")
    running = totals["unexplained_running"] / totals["unexplained"]
    report("Alberta's March: unexplained from running units", f"{running:.0%}", "70%", running >= 0.7)
    report("  Strong cases", "; ".join(cases["firm"][cases["strength"] == "strong"]))
    report("  Smallest case", f"{cases['mw'].min():.0f} MW", "over 10 MW", cases["mw"].min() > 10)
    january = opened(imported(folder / "january", [], [source / "2024-01"], source / "alberta.toml"))
    emergency = january.table("benchmark", "2024-01-13", "2024-01-13").query("16 <= period <= 20")
    scarcity, unexplained = emergency[["explained_by_scarcity", "unexplained"]].sum() / 1e6
    report("Its emergency: scarcity; unexplained", f"C${scarcity:.1f}m; C${unexplained:.1f}m", "0", unexplained == 0)


def iberia(folder: Path, data: Path) -> None:
    study = opened(imported(folder / "iberia", [], [data / name for name in IBERIAN_DAY], "iberia"))
    loss = study.table("water")["loss"]
    report("The Iberian day: water", f"€{loss.sum() / 1e6:.2f}m, from {(loss > 0).sum()} of {len(loss)} firms")


def fortnight(folder: Path, data: Path, offers: pd.DataFrame) -> None:
    days, everyone = repeated(offers, 14), pd.Series(True, offers.index)
    for name, files in (("with the JRC registry", [data / name for name in REGISTRY]), ("with no registry", [])):
        store = imported(folder / f"fortnight-{len(files)}", days, files)
        most = opened(store).table("alerts")["date"].value_counts().to_numpy().max(initial=0)
        report(f"The day 14 times, {name}: most alerts a day", str(most), "4", most <= 4)
        imported(store, [dearer(days[-1], everyone, 1.4)], [])
        more = len(opened(store).table("alerts", LAST_DAY, LAST_DAY)) - most
        report("  More when all offers rise 40%", str(more), "2", more <= 2)


def colombia(folder: Path, data: Path) -> None:
    source = data / "colombia-2012"
    study = opened(imported(folder / "colombia", [], list(source.glob("*.csv*")), source / "colombia.toml"))
    alerts, cases = len(study.table("alerts")), len(study.table("cases"))
    report("Colombia's year: alerts", str(alerts), "under 800", alerts < 800)
    report("  Cases", str(cases), "80", cases <= 80)
    report("  Of those, weak", str((study.table("cases")["strength"] == "weak").sum()))


def speed(folder: Path, data: Path, offers: pd.DataFrame, days: int = 60) -> None:
    dates = pd.date_range(end=LAST_DAY, periods=days).date
    fuel = pd.DataFrame(
        {"date": day, "commodity": name, "price": 50 + 20 * (name == "co2")} for day in dates for name in ("gas", "co2")
    )
    store = imported(folder / "speed", [*repeated(offers, days), fuel], [data / name for name in REGISTRY])
    rounds: dict[tuple[str, ...], list[float]] = {DEFAULT_TABLES: [], CONDUCT_TABLES: []}
    for tables in list(rounds) * 6:
        shutil.rmtree(store / "results", ignore_errors=True)
        began = time.perf_counter()
        opened(store).compute(tables=tables, scheduler=PROCESSES)
        rounds[tables].append(time.perf_counter() - began)
    seconds = {tables: median(times[1:]) for tables, times in rounds.items()}  # the first round loads the kernels
    ratio = seconds[CONDUCT_TABLES] / seconds[DEFAULT_TABLES]
    figures = f"{seconds[CONDUCT_TABLES]:.1f} s / {seconds[DEFAULT_TABLES]:.1f} s = {ratio:.1f}"
    report(f"{days} real days: both tables and alerts over the papers' five", figures, "2.5", ratio <= 2.5)


def main() -> None:
    if "BIDSCOPE_REAL_DATA" not in os.environ:
        print("Skipped: BIDSCOPE_REAL_DATA does not name the folder of real market files.")
        return
    data = Path(os.environ["BIDSCOPE_REAL_DATA"])
    offers = pd.read_csv(data / OFFERS)
    with workspace() as folder:
        mark_up(folder, data, offers)
        small_moves(folder, data, offers)
        alberta(folder, data)
        iberia(folder, data)
        fortnight(folder, data, offers)
        colombia(folder, data)
        speed(folder, data, offers)


if __name__ == "__main__":
    main()
