"""The cost benchmark and the alerts on real bids. BIDSCOPE_REAL_DATA names the folder of the files."""

import os
import shutil
from datetime import date, timedelta
from pathlib import Path

import pandas as pd

from analytics import Study, import_files, make_settings
from benchmarks.common import bidscope, report, workspace

OFFERS = "gme/offers/20241231MGPOffertePubbliche.csv.gz"
COSTS = ("fuel/italy_fuel.csv", "registry/gas_plants_2024-12-31.csv")
REGISTRY = ("registry/JRC_OPEN_UNITS.csv", "registry/JRC_OPEN_PERFORMANCE.csv")
LAST_DAY = date(2024, 12, 31)


def opened(store: Path, **values: str) -> Study:
    return Study(store, make_settings(values), on_note=lambda *note: None)


def imported(store: Path, tables: list[pd.DataFrame], files: list[Path], market: Path | None = None) -> Path:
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


def speed(folder: Path, data: Path, offers: pd.DataFrame, days: int = 60) -> None:
    dates = pd.date_range(end=LAST_DAY, periods=days).date
    fuel = pd.DataFrame(
        {"date": day, "commodity": name, "price": 50 + 20 * (name == "co2")} for day in dates for name in ("gas", "co2")
    )
    store = imported(folder / "speed", [*repeated(offers, days), fuel], [data / name for name in REGISTRY])
    conduct = [word for table in ("benchmark", "firm_benchmark", "alerts") for word in ("--table", table)]
    seconds = {}
    for name, tables in (("default", []), ("conduct", conduct)) * 2:  # the first round loads the kernels
        shutil.rmtree(store / "results", ignore_errors=True)
        seconds[name], _ = bidscope("compute", "--store", store, *tables)
    ratio = seconds["conduct"] / seconds["default"]
    figures = f"{seconds['conduct']:.1f} s / {seconds['default']:.1f} s = {ratio:.1f}"
    report(f"{days} real days: both tables and alerts over the default", figures, "4", ratio <= 4)


def main() -> None:
    if "BIDSCOPE_REAL_DATA" not in os.environ:
        print("Skipped: BIDSCOPE_REAL_DATA does not name the folder of real market files.")
        return
    data = Path(os.environ["BIDSCOPE_REAL_DATA"])
    offers = pd.read_csv(data / OFFERS)
    with workspace() as folder:
        mark_up(folder, data, offers)
        fortnight(folder, data, offers)
        colombia(folder, data)
        speed(folder, data, offers)


if __name__ == "__main__":
    main()
