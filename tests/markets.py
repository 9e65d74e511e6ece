"""Small markets, built through the same files and import run that users have."""

import hashlib
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from analytics import Study, import_files, make_settings

DAY = "2025-01-15"


def sell(operator, price, quantity, **more):
    return {"side": "sell", "operator": operator, "price": price, "quantity": quantity, **more}


def buy(operator, price, quantity, **more):
    return {"side": "buy", "operator": operator, "price": price, "quantity": quantity, **more}


def line(a, b, there, back=None):
    back = there if back is None else back
    return [{"from_zone": a, "to_zone": b, "limit": there}, {"from_zone": b, "to_zone": a, "limit": back}]


# Price 100, 700 MW. Within 10 € of the price rivals offer and buyers drop 100 MW against Alpha.
WORKED = [
    sell("Alpha", 20, 300),
    sell("Alpha", 100, 200),
    sell("Beta", 40, 260),
    sell("Beta", 95, 40),
    sell("Gamma", 108, 40),
    sell("Gamma", 150, 500),
    buy("Town", 3000, 680),
    buy("Mill", 105, 20),
    buy("Mill", 70, 50),
]


def write_table(folder, name, rows):
    """Rows with no date or period get the first hour of DAY."""
    frame = pd.DataFrame(rows)
    if name not in ("groups", "plants", "outages", "classes"):
        defaults = [("date", DAY)] if name in ("fuel", "costs") else [("period", 1), ("date", DAY)]
        for column, default in defaults:
            frame.insert(0, column, frame.pop(column).fillna(default) if column in frame else default)
    path = Path(tempfile.mkdtemp(dir=folder)) / f"{name}.csv"
    frame.to_csv(path, index=False)
    return path


def make_store(folder, bids=None, market=None, **tables):
    store = Path(tempfile.mkdtemp(dir=folder)) / "store"
    files = [write_table(folder, name, rows) for name, rows in {"bids": bids, **tables}.items() if rows is not None]
    assert import_files(files, store, market=market).errors == []
    return store


def study(store, preset=None, **values):
    """A study that keeps its caveats in `notes`."""
    notes = []
    opened = Study(store, make_settings(values, preset=preset), on_note=lambda note, failed: notes.append(note))
    opened.notes = notes
    return opened


def index_of(store, firm, side="sell", **values):
    rows = study(store, **values).lerner()
    return rows[(rows["firm"] == firm) & (rows["side"] == side)].iloc[0]


def every_period(rows, count=24, **more):
    return [{**row, "period": period, **more} for period in range(1, count + 1) for row in rows]


def random_bids(rng, zones=("NORD",), periods=6, count=40):
    size = periods * count
    selling = np.resize([True, False], size)
    return pd.DataFrame(
        {
            "period": np.repeat(np.arange(periods) + 1, count),
            "side": np.where(selling, "sell", "buy"),
            "operator": rng.choice(list("ABCDE"), size),
            "zone": rng.choice(zones, size),
            "price": rng.integers(60, 140, size) + np.where(selling, 0, 10),
            "quantity": rng.integers(1, 60, size),
            "bilateral": rng.random(size) < 0.1,
        }
    )


def snapshot(store):
    return {file: hashlib.sha256(file.read_bytes()).hexdigest() for file in store.rglob("*") if file.is_file()}


def stored(store, table="bids"):
    """Everything in a stored table, in one order."""
    rows = Study(store).sql(f'SELECT * FROM "{table}"').drop(columns="reference", errors="ignore")
    return rows.sort_values(list(rows.columns), ignore_index=True)


def offer(**fields):
    """A row of GME's public offers."""
    return {
        "PURPOSE_CD": "OFF",
        "STATUS_CD": "ACC",
        "MARKET_CD": "MGP",
        "UNIT_REFERENCE_NO": "UP_TEST_1",
        "INTERVAL_NO": 1,
        "BID_OFFER_DATE_DT": 20250115,
        "QUANTITY_NO": "100.000",
        "AWARDED_QUANTITY_NO": "100.000",
        "ENERGY_PRICE_NO": "50.00",
        "ZONE_CD": "NORD",
        "AWARDED_PRICE_NO": "60.00",
        "OPERATORE": "Alpha",
        "BILATERAL_IN": "false",
    } | fields


def as_xml(rows, record="OfferteOperatori"):
    def element(row):
        fields = "".join(f"    <{name}>{value}</{name}>\n" for name, value in row.items() if value is not None)
        return f"  <{record}>\n{fields}  </{record}>\n"

    schema = '<xs:schema id="NewDataSet" xmlns:xs="http://www.w3.org/2001/XMLSchema"><xs:element name="x"/></xs:schema>'
    return (
        f'<?xml version="1.0" standalone="yes"?>\n<NewDataSet>\n{schema}\n{"".join(map(element, rows))}</NewDataSet>\n'
    )
