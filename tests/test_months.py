"""Months kept in one file must give what their days give, whatever happens to the store."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from analytics import import_files
from analytics.runtime.months import Side
from analytics.runtime.runner import TableRunner
from analytics.store.store import Store
from analytics.views import StudyViews
from tests.markets import make_store, random_bids, study, write_table
from tests.test_store import flip_a_bit

DAYS = ["2025-01-30", "2025-01-31", "2025-02-01", "2025-02-02"]


@pytest.fixture
def store(tmp_path):
    rng = np.random.default_rng(0)
    days = [random_bids(rng).assign(date=day) for day in DAYS]
    # Each day has its own list of names, and one has none.
    days[0]["operator"], days[2]["operator"] = days[0]["operator"].replace("A", "Z"), None
    return make_store(tmp_path, pd.concat(days))


def check(store, side="sell", start=None):
    notes, daily = [], study(store)
    bench = StudyViews(store, on_note=lambda note, failed: notes.append(note))
    monthly = bench.rows(["lerner", "counterfactual"], start, None, side=Side(side, ["firm", "lerner"]))
    expected = {"lerner": daily.lerner(start).query("side == @side"), "counterfactual": daily.counterfactual(start)}
    for name, rows in monthly.items():
        plain = rows.astype(dict.fromkeys(rows.select_dtypes("category"), "str"))
        pd.testing.assert_frame_equal(plain, expected[name][rows.columns].reset_index(drop=True))
    assert set(notes) == set(daily.notes)
    return notes


def test_kept_months_equal_their_days_and_open_none_of_them(store, monkeypatch):
    for side, start in (("sell", None), ("sell", None), ("buy", None), ("sell", DAYS[1])):
        assert check(store, side, start)
    monkeypatch.setattr(TableRunner, "day", None)
    rows = StudyViews(store, on_note=print).rows(["lerner"], None, None, side=Side("sell", ["firm", "lerner"]))
    assert set(rows["lerner"]["firm"]) == set("ABCDEZ")


def test_a_month_follows_revised_new_corrupt_and_removed_days(tmp_path, store):
    check(store)
    for day in (DAYS[1], "2025-01-05"):
        bids = random_bids(np.random.default_rng(1)).assign(date=day)
        assert import_files(write_table(tmp_path, "bids", bids), store, replace=True).errors == []
        check(store)
    for file in store.glob("results/months-*/*"):
        flip_a_bit(file)
    check(store)
    flip_a_bit(store / "bids" / f"{DAYS[0]}.parquet")
    for _ in range(2):
        assert any(f"{DAYS[0]} is left out" in note for note in check(store))
    Store(store).remove_day(date.fromisoformat(DAYS[3]))
    assert not list(store.glob("results/months-*/2025-02-01.arrow"))
    check(store)
