"""A kept result is what a fresh one would be, whatever has happened to the settings, the store or its files."""

import dataclasses
import os
import shutil
import subprocess
import sys
import threading
import typing
from concurrent.futures import ThreadPoolExecutor
from datetime import date

import numpy as np
import pandas as pd
import pytest

from analytics import Settings, import_files
from analytics.errors import InputError, StoreError
from analytics.ingest.edits import set_group
from analytics.messages import Message
from analytics.results.catalogue import ALL_SPECS, SPECS
from analytics.results.columns import NUMBER, Column
from analytics.results.inputs import CORRECTION_INPUTS, Earlier
from analytics.results.spec import TableSpec
from analytics.results.sql import as_frame
from analytics.runtime import result_files
from analytics.runtime.fingerprints import current_state, is_cautious
from analytics.runtime.result_files import ResultFolder
from analytics.runtime.size_limit import LIMIT_VARIABLE
from analytics.store.store import Store
from analytics.views.study_views import StudyViews
from tests.costed_market import DAYS, bids_of, costed_store, fuel_of
from tests.markets import WORKED, make_store, study, write_table

LAST = DAYS[-1]
OTHER_TEXTS = {"peak_hours": "1-3", "leader": "B", "strategic_firms": "A", "price_takers": "A", "matches": "A1=B1"}


def other_value(name):
    field = Settings.model_fields[name]
    if name in OTHER_TEXTS:
        return OTHER_TEXTS[name]
    if typing.get_origin(field.annotation) is typing.Literal:
        return next(choice for choice in typing.get_args(field.annotation) if choice != field.default)
    if isinstance(field.default, bool):
        return not field.default
    return max(field.default // 30, 2) if field.annotation is int else field.default * 0.1 or 0.3


def views(store, **values):
    return StudyViews(store, Settings().changed(**values), on_note=lambda note, failed: None)


def tables_of(store, **values):
    """The last day of every table, as it is kept."""
    opened = views(store, **values)
    opened.prepare(list(SPECS), LAST, LAST)
    return {name: next(opened.stream(name, LAST, LAST)) for name in SPECS}


def fresh_tables(store, folder, **values):
    copy = shutil.copytree(store, folder / "fresh", ignore=shutil.ignore_patterns("results"))
    try:
        return tables_of(copy, **values)
    finally:
        shutil.rmtree(copy)


def differing(kept, fresh):
    return [name for name in SPECS if not kept[name].equals(fresh[name])]


def fingerprints(store):
    folders = [ResultFolder(store, path.name) for path in store.glob("results/*/")]
    files = [file for folder in folders for file in folder.files(date.fromisoformat(LAST).replace(day=1))]
    return {(file.path.parent.name, entry.fingerprint) for file in files for entry in file.days.values()}


@pytest.fixture(scope="module")
def warm_store(tmp_path_factory):
    store = costed_store(tmp_path_factory.mktemp("cache"))
    tables_of(store)
    return store


@pytest.fixture
def store(tmp_path):
    return costed_store(tmp_path)


@pytest.fixture
def built(monkeypatch):
    """The tables and days that are computed from now on."""
    calls, build = [], TableSpec.build

    def counted(spec, day):
        calls.append((spec.name, day.book.day.isoformat()))
        return build(spec, day)

    monkeypatch.setattr(TableSpec, "build", counted)
    return calls


@pytest.mark.parametrize("setting", Settings.model_fields)
def test_no_setting_serves_old_numbers(warm_store, setting):
    """The tables that keep their files under the new value must be what they would be if computed under it."""
    store, changed = Store(warm_store), views(warm_store, **{setting: other_value(setting)})
    state, usual = current_state(store), views(warm_store).settings
    assert changed.settings != usual
    day = changed.analysis(date.fromisoformat(LAST))
    for name, spec in SPECS.items():
        if state.keys(spec, changed.settings, ()).folder == state.keys(spec, usual, ()).folder:
            kept = changed.select(name, LAST, LAST)
            pd.testing.assert_frame_equal(kept, as_frame(spec.build(day)), obj=name)


@pytest.mark.parametrize("values", [{}, {"estimator": "quantile", "correction": "quarter", "scope": "zonal"}])
def test_revising_an_earlier_day_or_a_register_leaves_nothing_stale(tmp_path, store, values):
    before = tables_of(store, **values)
    revisions = {
        "bids": pd.concat(bids_of(day, np.random.default_rng(99), dearer=40) for day in DAYS[1:4]),
        "fuel": fuel_of(DAYS[2:], gas=70),
    }
    for table, rows in revisions.items():
        assert import_files(write_table(tmp_path, table, rows), store, replace=True).errors == []
        kept = tables_of(store, **values)
        assert differing(kept, fresh_tables(store, tmp_path, **values)) == []
        assert differing(kept, before), f"the revised {table} changed nothing, so this shows nothing"
        before = kept
    assert [folder for folder, fingerprint in fingerprints(store) if is_cautious(fingerprint)] == [], (
        "these tables read a setting or the costs without declaring it"
    )


def test_todays_fuel_price_leaves_earlier_results_alone(tmp_path, store, built):
    tables_of(store)
    built.clear()
    assert import_files(write_table(tmp_path, "fuel", fuel_of(["2026-01-05"], gas=90)), store).errors == []
    tables_of(store)
    assert built == []


@pytest.fixture
def declare(monkeypatch):
    def add(name, value_of, **declared):
        spec = TableSpec(name, "", [Column("value", NUMBER, "")], lambda day: [{"period": 0, "value": value_of(day)}])
        for catalogue in (SPECS, ALL_SPECS):
            monkeypatch.setitem(catalogue, name, dataclasses.replace(spec, **declared))

    return add


def test_a_setting_that_a_table_forgets_to_declare_still_counts(store, declare):
    declare("_floor", lambda day: day.settings.cost_floor, settings=())
    declare(
        "_yesterday",
        lambda day: day.others.earlier("_floor", day.book.day, 1)[0]["value"][0].as_py(),
        settings=(),
        inputs=[Earlier("_floor", 1)],
    )
    for floor in (30, 45, 30):
        for name in ("_yesterday", "_floor"):
            assert views(store, cost_floor=floor).table(name, LAST, LAST)["value"].tolist() == [floor]


def test_work_shared_with_another_table_cannot_hide_a_setting(store, declare):
    def floor_of(day):
        return day.settings.cost_floor

    def floor_read_once(day):
        return day.once(floor_of)

    declare("_declares", floor_read_once, settings=["cost_floor"])
    declare("_forgets", floor_read_once, settings=["scope", "triangle"])
    for floor in (30, 45):
        views(store, cost_floor=floor).prepare(["_declares", "_forgets"], LAST, LAST)
        assert views(store, cost_floor=floor).table("_forgets", LAST, LAST)["value"].tolist() == [floor]


def test_looking_further_back_than_declared_is_refused(store, declare):
    declare("_far", lambda day: len(day.others.earlier("periods", day.book.day, 5)), inputs=[Earlier("periods", 2)])
    with pytest.raises(RuntimeError, match="_far reads periods further"):
        views(store).table("_far", LAST, LAST)


def test_a_table_of_both_the_quarter_and_history_follows_both(tmp_path, declare):
    def bids(day, shift):
        return [{**bid, "date": day, "price": bid["price"] + shift} for bid in WORKED]

    def both(day):
        yesterday = day.others.earlier("periods", day.book.day, 1)[0]["national_price"][0].as_py()
        return yesterday + day.others.quarter(day.book.day, day.settings, with_means=False).cuts[-1]

    declare("_both", both, inputs=[*CORRECTION_INPUTS, Earlier("periods", 1)])
    store = make_store(tmp_path, bids("2025-03-31", 0) + bids("2025-04-01", 0))
    values = []
    for day, shift in (("2025-03-31", 0), ("2025-03-31", 1), ("2025-06-30", 20)):
        import_files(write_table(tmp_path, "bids", bids(day, shift)), store, replace=True)
        values += views(store, estimator="quantile").table("_both", "2025-04-01", "2025-04-01")["value"].tolist()
    assert values == [3100, 3101, 3121]


def test_a_month_follows_new_removed_and_damaged_days(tmp_path, store, built):
    views(store).table("lerner", DAYS[2], DAYS[3])
    whole = views(store).table("lerner")
    assert sorted(built) == [("lerner", day) for day in DAYS]
    assert len(list(store.glob("results/lerner-*/*"))) == 1
    Store(store).file("bids", date.fromisoformat(DAYS[1])).unlink()
    Store(store).file("bids", date.fromisoformat(DAYS[2])).write_bytes(b"junk")
    opened = study(store)
    pd.testing.assert_frame_equal(opened.lerner(), whole[~whole["date"].isin(DAYS[1:3])].reset_index(drop=True))
    assert any(f"{DAYS[2]} is left out" in note for note in opened.notes)
    Store(store).remove_day(date.fromisoformat(LAST))
    assert list(store.glob("results/lerner-*/*")) == []


def test_a_file_that_is_damaged_or_swapped_after_it_was_read_is_not_served(store):
    expected = study(store).summary("counterfactual")
    study(store, cost_floor=95).summary("counterfactual")
    for damage in ("flip", "swap"):
        own, other = sorted(store.glob("results/counterfactual-*/*"), key=lambda file: file.stat().st_mtime_ns)
        if damage == "flip":
            content = own.read_bytes()
            own.write_bytes(content[:200] + bytes([content[200] ^ 1]) + content[201:])
        else:
            own, other = other, own
            own.unlink()
            shutil.copy(other, own.parent)
        pd.testing.assert_frame_equal(study(store).summary("counterfactual"), expected)
        assert study(store).counterfactual()["consumer_loss"].sum() == pytest.approx(expected["consumer_loss"][0])


def test_a_store_that_cannot_be_written_gives_the_same_answers(tmp_path, store, monkeypatch, built):
    def refuse(path, *arguments, **options):
        raise StoreError(f"{path}: cannot be written: Read-only file system")

    expected = study(shutil.copytree(store, tmp_path / "copy")).summary("screens", ["firm", "market"])
    monkeypatch.setattr(result_files, "replace_file", refuse)
    built.clear()
    for _ in range(2):
        pd.testing.assert_frame_equal(study(store).summary("screens", ["firm", "market"]), expected)
    assert len(study(store).sql("SELECT DISTINCT date FROM results.screens")) == len(DAYS)
    assert len(built) == len(set(built))
    assert list(store.glob("results/*/*")) == []


def test_threads_that_want_the_same_days_compute_them_once(store, built):
    together = threading.Barrier(4)

    def ask(first):
        together.wait()
        return views(store).grouped("counterfactual", ["date"], first, None)["date"].tolist()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(ask, DAYS[:4])) == [DAYS[first:] for first in range(4)]
    assert sorted(built) == [("counterfactual", day) for day in DAYS]


def test_several_settings_share_one_reading_of_the_bids(store, monkeypatch):
    expected = [views(store, cost_floor=floor).table("counterfactual") for floor in (0, 95)]
    shutil.rmtree(store / "results")
    reads, read = [], Store.read
    monkeypatch.setattr(Store, "read", lambda *given, **how: reads.append(given[1]) or read(*given, **how))
    views(store).prepare_under([({"cost_floor": floor}, "counterfactual") for floor in (0, 95)], None, None)
    for floor, rows in zip((0, 95), expected, strict=True):
        pd.testing.assert_frame_equal(views(store, cost_floor=floor).table("counterfactual"), rows)
    assert reads.count("bids") == len(DAYS)


def test_cancelled_work_is_kept(store, built):
    def cancel(label, done, total):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        StudyViews(store, progress=cancel).prepare(["prices"], None, None)
    built.clear()
    views(store).prepare(["prices"], None, None)
    assert sorted(built) == [("prices", day) for day in DAYS[2:]]


def test_results_of_an_edit_made_meanwhile_are_not_filed_under_the_old_groups(store):
    def edit_once(label, done, total):
        if not Store(store).file("groups").exists():
            set_group(Store(store), "A", "Joined", None, None)

    during = StudyViews(store, progress=edit_once, on_note=print).table("shares")
    assert "A" not in set(during["firm"])
    set_group(Store(store), "A", None, None, None)
    assert "Joined" not in set(views(store).table("shares")["firm"])


def test_kept_notes_can_still_be_translated(tmp_path):
    store = make_store(tmp_path, WORKED)
    study(store).prices()
    again = study(store)
    again.prices()
    assert all(isinstance(note, Message) for note in again.notes)
    assert {"day": date(2025, 1, 15), "periods": "2-24"} in [note.values for note in again.notes]


def test_results_are_held_to_a_size_and_the_least_used_go_first(store, monkeypatch, built):
    def size():
        return sum(file.stat().st_size for file in store.glob("results/*/*"))

    expected = views(store).table("lerner")
    limit = int(2.5 * size())
    monkeypatch.setenv(LIMIT_VARIABLE, str(limit))
    for share in (0.2, 0.3, 0.4):
        views(store, window_share=share).table("lerner")
        for folder in store.glob("results/*/"):  # file times are too coarse to tell these uses apart
            os.utime(folder, (0, folder.stat().st_mtime - 1))
        built.clear()
        views(store).table("lerner")
        assert built == []
        assert size() <= limit
    monkeypatch.setenv(LIMIT_VARIABLE, "1KB")
    pd.testing.assert_frame_equal(views(store, max_areas=9).table("lerner"), expected)
    assert size() == 0
    monkeypatch.setenv(LIMIT_VARIABLE, "plenty")
    with pytest.raises(InputError, match="'plenty': write it as 500MB"):
        views(store).table("lerner")


def test_the_compute_command_leaves_what_threads_would(tmp_path, built):
    """A command of its own, with enough days to be spread over processes."""
    days = [f"2025-{month:02}-{day}" for month in (1, 2) for day in range(10, 20)]
    store = make_store(tmp_path, pd.concat(bids_of(day, np.random.default_rng(seed)) for seed, day in enumerate(days)))
    expected = study(shutil.copytree(store, tmp_path / "copy"), "paper-2022").counterfactual()
    command = [sys.executable, "-m", "app", "compute", "--store", store, "--preset", "paper-2022"]
    assert "ready for 20 days" in subprocess.run(command, check=True, capture_output=True, text=True).stderr
    built.clear()
    pd.testing.assert_frame_equal(study(store, "paper-2022").counterfactual(), expected, check_exact=True)
    assert built == []
