"""Made-up days of the size and shape of GME's: 130,000 rows, 80,000 live, 2,900 units, 250 operators."""

import tempfile
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from analytics import Study, import_files
from analytics.ingest.merge_bids import in_stored_order
from analytics.market.clearing import clear
from analytics.market.periods import minutes_in_day
from analytics.market.profile import load_profile
from analytics.runtime.parallel import run_all
from analytics.store.schemas import conform
from analytics.store.store import Store

FIRST_DAY = date(2025, 1, 1)
UNITS, OPERATORS, LIVE_PER_HOUR, LIVE_SHARE = 2900, 250, 3334, 8 / 13
ZONES = np.array(["NORD", "CNOR", "CSUD", "SUD", "CALA", "SICI", "SARD"])


def live_bids(day: date, minutes: int = 60, per_period: int = LIVE_PER_HOUR) -> pd.DataFrame:
    """Bids with their outcome. The North is a price area of its own in a third of periods."""
    fixed, rng = np.random.default_rng(0), np.random.default_rng(day.toordinal())
    owner = np.minimum(fixed.pareto(0.7, UNITS) * 6, 10 * OPERATORS).astype(int) % OPERATORS
    owner[:OPERATORS] = np.arange(OPERATORS)
    home = fixed.choice(len(ZONES), UNITS, p=[0.4, 0.12, 0.16, 0.12, 0.06, 0.08, 0.06])
    periods = minutes_in_day(day, "Europe/Rome") // minutes
    unit = np.concatenate([np.resize(rng.permutation(UNITS), per_period) for _ in range(periods)])
    count, sell, period = len(unit), unit % 2 == 0, np.repeat(np.arange(periods), per_period)
    price = np.where(rng.random(count) < 0.55, np.where(sell, 0.0, 4000.0), rng.normal(150, 60, count).round(2))
    quantity = (rng.lognormal(1.6, 1.6, count) * np.where(sell, 1.2, 1) * LIVE_PER_HOUR / per_period).round(3) + 0.001
    awarded, paid = np.zeros(count), np.zeros(count)
    for index in range(periods):
        rows = slice(index * per_period, (index + 1) * per_period)
        node = (home[unit[rows]] == 0) & (index % 3 == 0)
        injection = np.array([1500.0, 1500.0] if node.any() else [3000.0, 0.0])
        outcome = clear(price[rows], quantity[rows], sell[rows], node, injection, np.zeros((2, 2)))
        awarded[rows], paid[rows] = outcome.accepted.round(3), outcome.price[node.astype(int)].round(2)
    bilateral = (rng.random(count) < 0.3) & np.isin(price, [0, 4000])
    return pd.DataFrame(
        {
            "period": period + 1,
            "side": np.where(sell, "sell", "buy"),
            "price": price,
            "quantity": quantity,
            "zone": ZONES[home[unit]],
            "unit": np.array([f"{'UC' if index % 2 else 'UP'}_BENCHMARK_{index:04}" for index in range(UNITS)], object)[
                unit
            ],
            "operator": np.array(
                [*(f"OPERATOR NUMBER {index} SPA" for index in range(OPERATORS)), "Bilateralista"], object
            )[np.where(bilateral, -1, owner[unit])],
            "awarded": awarded,
            "awarded_price": paid * (awarded > 0),
            "bilateral": bilateral,
            "reference": (995896586842214 + rng.integers(0, 10**6, count)).astype(str),
        }
    )


def write_day(store: Store, day: date, minutes: int = 60, per_period: int = LIVE_PER_HOUR) -> None:
    bids = live_bids(day, minutes, per_period)
    when = {"date": np.full(len(bids), np.datetime64(day)), "minutes": np.full(len(bids), minutes)}
    store.write("bids", day, in_stored_order(conform("bids", {**dict(bids.items()), **when, "kind": "simple"})))


def year_store(folder: Path, days: int = 365) -> Store:
    store = Store.create(folder / f"store-{days}", load_profile("italy"))
    wanted = {FIRST_DAY + timedelta(days=offset) for offset in range(days)} - set(store.days("bids"))
    for _ in run_all([partial(write_day, store, day) for day in sorted(wanted)]):
        pass
    return store


def mixed_store(folder: Path, days: int) -> Store:
    """Quarter-hour days as they are filed: most offers hourly, with published prices, and costs for 75 plants."""
    path = folder / f"mixed-{days}"
    if Store.exists(path):
        return Store(path)
    tables = {
        "plants": pd.DataFrame({"unit": [f"UP_BENCHMARK_{index:04}" for index in range(0, 150, 2)]}).assign(
            type="thermal", fuel="gas", efficiency=0.55
        ),
        "fuel": pd.DataFrame({"date": FIRST_DAY, "commodity": ["gas", "co2"], "price": [45, 70]}),
    }
    for day in (FIRST_DAY + timedelta(days=offset) for offset in range(days)):
        hours, quarters = (live_bids(day, minutes).assign(date=day, minutes=minutes) for minutes in (60, 15))
        bids = pd.concat([hours[_is_filed_hourly(hours)], quarters[~_is_filed_hourly(quarters)]])
        tables[f"bids-{day}"] = bids.drop(columns=["awarded", "awarded_price"])
    _import(tables, path)
    prices = Study(path, on_note=lambda *note: None).table("prices")
    _import({"prices": prices[["date", "period", "minutes", "zone", "price"]].round(2)}, path)
    return Store(path)


def _is_filed_hourly(bids: pd.DataFrame) -> pd.Series:
    """Two thirds of the offers."""
    return (bids["side"] == "sell") & (bids["unit"].str[-4:].astype(int) % 3 > 0)


def _import(tables: dict[str, pd.DataFrame], store: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for name, rows in tables.items():
            rows.to_parquet(Path(folder) / f"{name}.parquet", index=False)
        if errors := import_files(folder, store).errors:
            raise RuntimeError(errors)


def long_store(folder: Path, days: int, distinct: int = 28) -> Store:
    """Years of days, most of which repeat the bids of the first few, since making up bids takes longest."""
    store = Store.create(folder / f"repeating-{days}", load_profile("italy"))
    held = set(store.days("bids"))
    for offset in range(days):
        day = FIRST_DAY + timedelta(days=offset)
        if day in held:
            continue
        if offset < distinct or minutes_in_day(day, store.profile.time_zone) != 24 * 60:
            write_day(store, day)
        else:
            store.file("bids", day).hardlink_to(store.file("bids", FIRST_DAY + timedelta(days=offset % distinct)))
    return store


def write_xml(path: Path, day: date, rows: int, minutes: int = 60) -> None:
    """A native offers file, with GME's twenty fields and its share of replaced bids."""
    bids = live_bids(day, minutes, round(rows * LIVE_SHARE * minutes / 1440))
    filed = pd.concat(
        [
            bids.assign(status=np.where(bids["awarded"] > 0, "ACC", "REJ")),
            bids.head(rows - len(bids)).assign(status="REP"),
        ]
    )
    when = (
        "<INTERVAL_NO>{0.period}</INTERVAL_NO>"
        if minutes == 60
        else f"<PERIOD>{{0.period}}</PERIOD>\n    <GRANULARITY>PT{minutes}</GRANULARITY>"
    )
    fields = {
        "PURPOSE_CD": "{1}",
        "TYPE_CD": "REG",
        "STATUS_CD": "{0.status}",
        "MARKET_CD": "MGP",
        "UNIT_REFERENCE_NO": "{0.unit}",
        "BID_OFFER_DATE_DT": f"{day:%Y%m%d}",
        "TRANSACTION_REFERENCE_NO": "{0.reference}",
        "QUANTITY_NO": "{0.quantity:.3f}",
        "AWARDED_QUANTITY_NO": "{0.awarded:.3f}",
        "ENERGY_PRICE_NO": "{0.price:.2f}",
        "MERIT_ORDER_NO": "{0.Index}",
        "PARTIAL_QTY_ACCEPTED_IN": "N",
        "ADJ_QUANTITY_NO": "{0.quantity:.3f}",
        "GRID_SUPPLY_POINT_NO": "PSR_{0.zone}",
        "ZONE_CD": "{0.zone}",
        "AWARDED_PRICE_NO": "{0.awarded_price:.2f}",
        "OPERATORE": "{0.operator}",
        "SUBMITTED_DT": f"{day:%Y%m%d}113001733",
        "BILATERAL_IN": "{2}",
    }
    lines = [when, *(f"<{name}>{value}</{name}>" for name, value in fields.items())]
    record = "  <OfferteOperatori>\n    " + "\n    ".join(lines) + "\n  </OfferteOperatori>\n"
    with path.open("w", newline="\r\n") as file:
        file.write("<NewDataSet>\n")
        file.writelines(
            record.format(row, "OFF" if row.side == "sell" else "BID", str(row.bilateral).lower())
            for row in filed.itertuples()
        )
        file.write("</NewDataSet>\n")
