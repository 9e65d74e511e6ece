"""Requests, threads and workers share the days that they compute, and none holds another up for good."""

import itertools
import shutil
import subprocess
import sys
import threading
from concurrent.futures import CancelledError, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from analytics.runtime import day_work, runner
from analytics.views.study_views import StudyViews
from app.context import Context
from app.pages import PAGES, build_section
from app.view import View
from tests.costed_market import DAYS, bids_of, costed_store
from tests.markets import WORKED, make_store, study

LAST = DAYS[-1]


def views(store):
    return StudyViews(store, on_note=lambda note, failed: None)


@pytest.fixture
def store(tmp_path):
    return costed_store(tmp_path)


def test_threads_that_want_the_same_days_compute_them_once(store, built):
    together = threading.Barrier(4)

    def ask(first):
        together.wait()
        return views(store).grouped("counterfactual", ["date"], first, None)["date"].tolist()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(ask, DAYS[:4])) == [DAYS[first:] for first in range(4)]
    assert sorted(built) == [("counterfactual", day) for day in DAYS]


def test_requests_for_tables_in_any_order_share_them_and_all_finish(store, built):
    orders = list(itertools.permutations(["alerts", "lerner", "benchmark"]))
    together = threading.Barrier(len(orders))

    def ask(names):
        together.wait()
        return views(store).prepare(names, None, None)

    with ThreadPoolExecutor(len(orders)) as pool:
        assert list(pool.map(ask, orders)) == [len(DAYS)] * len(orders)
    assert sorted(one for one in built if one[0] in orders[0]) == sorted(itertools.product(orders[0], DAYS))


@pytest.fixture
def held_up(tmp_path):
    """A store of 20 days, with a request that has computed its first day and stands still."""
    days = [f"2025-01-{day:02}" for day in range(1, 21)]
    store = make_store(tmp_path, [{**bid, "date": day} for day in days for bid in WORKED])
    stopped, go_on = threading.Event(), threading.Event()

    def stand_still(label, done, total):
        stopped.set()
        go_on.wait(60)
        raise CancelledError

    with ThreadPoolExecutor(1) as pool:
        pool.submit(StudyViews(store, progress=stand_still).prepare, ["prices"], None, None)
        assert stopped.wait(60)
        yield store, go_on
        go_on.set()


def test_a_long_request_does_not_hold_up_a_day_that_it_has_not_reached(held_up):
    store, _ = held_up
    waits = []
    last = StudyViews(store, progress=lambda label, done, total: waits.append(done), on_note=print)
    assert last.table("prices", "2025-01-20", "2025-01-20")["price"][0] == 100
    assert waits == [1]


def test_a_request_that_waits_can_be_cancelled_or_take_over_from_a_cancelled_one(held_up, built):
    store, go_on = held_up

    def cancel(label, done, total):
        raise CancelledError

    with pytest.raises(CancelledError):
        StudyViews(store, progress=cancel).prepare(["prices"], None, None)
    waiting = StudyViews(store, progress=lambda label, done, total: go_on.set(), on_note=print)
    assert waiting.table("prices")["date"].nunique() == 20
    assert ("prices", "2025-01-01") not in built


def test_cancelled_work_is_kept(store, built):
    def cancel(label, done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        StudyViews(store, progress=cancel).prepare(["prices"], None, None)
    built.clear()
    views(store).prepare(["prices"], None, None)
    assert sorted(built) == [("prices", day) for day in DAYS[2:]]


def test_the_compute_command_leaves_what_threads_would(tmp_path, built):
    """A command of its own, with enough days to be spread over processes."""
    days = [f"2025-{month:02}-{day}" for month in (1, 2) for day in range(10, 20)]
    store = make_store(tmp_path, pd.concat(bids_of(day, np.random.default_rng(seed)) for seed, day in enumerate(days)))
    expected = study(shutil.copytree(store, tmp_path / "copy"), "paper-2022").counterfactual()
    command = [sys.executable, "-m", "app", "compute", "--papers", "--store", store, "--preset", "paper-2022"]
    assert "ready for 20 days" in subprocess.run(command, check=True, capture_output=True, text=True).stderr
    built.clear()
    pd.testing.assert_frame_equal(study(store, "paper-2022").counterfactual(), expected, check_exact=True)
    assert built == []


WHAT_IF_ON_WORKERS = """
import sys
from analytics import Study
from analytics.upkeep import as_a_command

with as_a_command():
    Study(sys.argv[1], on_note=print).what_if([{"kind": "add_supply", "zone": "NORD", "mw": 150}])
"""


def test_workers_are_told_the_changes_of_a_what_if(tmp_path, built):
    changes = [{"kind": "add_supply", "zone": "NORD", "mw": 150}]
    days = [f"2025-01-{day:02}" for day in range(1, 21)]
    store = make_store(tmp_path, [{**bid, "date": day, "zone": "NORD"} for day in days for bid in WORKED])
    expected = study(shutil.copytree(store, tmp_path / "copy")).what_if(changes).zones
    subprocess.run([sys.executable, "-c", WHAT_IF_ON_WORKERS, store], check=True, capture_output=True)
    built.clear()
    pd.testing.assert_frame_equal(study(store).what_if(changes).zones, expected, check_exact=True)
    assert built == []


@pytest.mark.parametrize("page", ["today", "cases", "overview", "withholding"])
def test_a_cold_page_loads_each_day_once_though_its_sections_run_side_by_side(store, monkeypatch, page):
    loads, load = [], day_work.load_book
    monkeypatch.setattr(day_work, "load_book", lambda *given, **how: loads.append(given[1]) or load(*given, **how))
    monkeypatch.setattr(runner, "run_all", lambda tasks: (task() for task in tasks))
    view = View(page, {})
    tab = PAGES[page].open_tab(view)
    sections = [*PAGES[page].sections_above_tabs, *(tab.sections if tab else ())]
    with ThreadPoolExecutor(len(sections)) as pool:
        list(pool.map(lambda section: build_section(Context(store, view, None), section), sections))
    assert sorted(map(str, loads)) in (DAYS, [*DAYS, LAST])  # the last day also gives the names of firms and zones
