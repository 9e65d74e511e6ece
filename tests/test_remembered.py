"""What a server keeps in memory to be quick is used again, and never after its inputs have changed."""

import subprocess
import sys
from datetime import date

import numpy as np
import pandas as pd
import pytest

import analytics.upkeep
from analytics import import_files
from analytics.ingest.edits import set_group
from analytics.results import summary
from analytics.runtime import reading
from analytics.store import spellings
from analytics.store.store import Store
from analytics.views import StudyViews
from app.context import Context
from app.pages import PAGES, build_section
from app.view import View
from tests.costed_market import DAYS, bids_of, costed_store, fuel_of
from tests.markets import WORKED, make_store, sell, study, write_table
from tests.showing import Shown

LAST = date.fromisoformat(DAYS[-1])


@pytest.fixture
def store(tmp_path):
    return costed_store(tmp_path)


@pytest.fixture
def bid_reads(monkeypatch):
    days, read = [], Store.read

    def counted(store, table, day=None, *columns, **how):
        days.extend([day] if table == "bids" else [])
        return read(store, table, day, *columns, **how)

    monkeypatch.setattr(Store, "read", counted)
    return days


def quiet(store):
    return StudyViews(store, on_note=lambda note, failed: None)


def auction_tiles(store, period, **params):
    tiles = Shown(store, "auction", date=DAYS[-1], period=str(period), **params).tiles
    return {label: (tile.value, tile.detail) for label, tile in tiles.items()}


def test_a_days_further_auctions_read_no_bids(store, bid_reads):
    auction_tiles(store, 1)
    assert LAST in bid_reads
    bid_reads.clear()
    for section in PAGES["auction"].sections.keys() - {"bids"}:  # the grid of bids reads their references
        build_section(Context(store, View("auction", {"date": DAYS[-1], "period": "2"})), section)
    assert bid_reads == []


@pytest.mark.parametrize("order", [(1, 2, 3), (3, 1, 2)])
def test_each_auction_agrees_with_the_tables_whichever_was_opened_before(store, order):
    at_cost = study(store, screen_scope="national").table("benchmark", LAST, LAST).set_index("period")["cost_price"]
    for period in order:
        shown, _detail = auction_tiles(store, period, screen_scope="national")["Price at cost"]
        assert shown == f"{at_cost[period]:.2f} €/MWh"


REVISIONS = {
    "bids": bids_of(DAYS[-1], np.random.default_rng(5), dearer=40),
    "fuel": fuel_of(DAYS, gas=20),
    "groups": [{"operator": firm, "group": "One"} for firm in "ABCD"],
}


@pytest.mark.parametrize("table", REVISIONS)
def test_an_auction_follows_a_revision(tmp_path, store, table):
    before, revision = auction_tiles(store, 2), write_table(tmp_path, table, REVISIONS[table])
    never_shown = costed_store(tmp_path)
    for revised in (store, never_shown):
        assert import_files(revision, revised, replace=True).errors == []
    assert before != auction_tiles(store, 2) == auction_tiles(never_shown, 2)


def test_the_bids_grid_names_the_operator_of_a_revised_day(tmp_path):
    store = make_store(tmp_path, WORKED)
    assert "Delta" not in set(Shown(store, "auction").data("bids")["operator"])
    assert import_files(write_table(tmp_path, "bids", [sell("Delta", 1, 5), *WORKED]), store).errors == []
    bids = Shown(store, "auction").data("bids")
    assert bids["operator"].tolist() == bids["firm"].tolist()
    assert "Delta" in set(bids["operator"])


def test_a_page_starts_afresh_if_a_register_is_edited_under_it(store):
    page = quiet(store).as_it_stands()
    assert page.grouped("shares", ["firm"], LAST, LAST, where={"side": "sell"})["firm"].tolist() == list("ABCD")
    set_group(Store(store), "B", "A")
    assert page.grouped("lerner", ["firm"], LAST, LAST, where={"side": "sell"})["firm"].tolist() == list("ACD")
    assert page.grouped("shares", ["firm"], LAST, LAST, where={"side": "sell"})["firm"].tolist() == list("ACD")


def test_a_page_tells_long_lists_of_values_apart(store):
    page, others = quiet(store).as_it_stands(), [f"Nobody {number}" for number in range(1000)]
    for firm in "AB":
        firms = pd.Series([*others, firm, *others])
        assert page.grouped("lerner", ["firm"], LAST, LAST, where={"firm": firms})["firm"].tolist() == [firm]


def test_a_new_day_has_only_its_own_month_read_again(tmp_path, monkeypatch):
    def on(day, alphas_mw):
        return [{**bid, "date": day} for bid in (sell("Alpha", 20, alphas_mw), *WORKED[1:])]

    def alphas_mean_offer():
        shares = quiet(store).grouped("shares", ["firm"], None, None, where={"firm": "Alpha"})
        return shares["offered_mwh"][0] / shares["hours"][0]

    monkeypatch.setattr(reading, "_BATCH_ROWS", 1)
    store = make_store(tmp_path, on("2025-01-15", 300) + on("2025-02-15", 200))
    assert alphas_mean_offer() == 450
    assert import_files(write_table(tmp_path, "bids", on("2025-02-16", 100)), store).errors == []
    asked, run = [], summary._run
    monkeypatch.setattr(
        summary, "_run", lambda connection, sql, values: asked.append(sql) or run(connection, sql, values)
    )
    assert alphas_mean_offer() == 400
    assert ["2025-02." in sql for sql in asked] == [True]


def test_results_just_after_an_import_look_the_operators_over_once(store, monkeypatch):
    study(store).prices()
    monkeypatch.setattr(spellings, "_CLOCK_SECONDS", 1e9)  # so the import always seems recent
    Store(store).log({"outcome": "a new version of the store"})
    spellings._KNOWN.clear()
    looks, look = [], spellings._operators_by_day
    monkeypatch.setattr(spellings, "_operators_by_day", lambda *given: looks.append(1) or look(*given))
    assert len(study(store).prices()) > len(DAYS)
    assert len(looks) == 1


@pytest.mark.parametrize(
    ("command", "spared"), [("import", "analytics.results.catalogue"), ("compute", "analytics.ingest.importer")]
)
def test_a_command_loads_only_what_it_needs(command, spared):
    script = f"import sys; from app.cli import command_line; command_line(['{command}']); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "analytics.store.store" in loaded
    assert {spared, "dash", "xlsxwriter", "babel"}.isdisjoint(loaded)


def test_names_that_load_on_first_use_are_all_there():
    for module in (analytics, analytics.upkeep):
        assert [name for name in module.__all__ if getattr(module, name) is None] == []
        assert not hasattr(module, "Stduy")
    assert "Study" in dir(analytics)
