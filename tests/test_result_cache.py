"""A kept result is what a fresh one would be, whatever has happened to the settings, the store or its files."""

import os
import shutil
import typing
from datetime import date

import numpy as np
import pandas as pd
import pytest

from analytics import Settings, import_files
from analytics.errors import InputError, StoreError
from analytics.ingest.edits import set_group
from analytics.messages import Message
from analytics.results.catalogue import ALL_SPECS, DEFAULT_TABLES, SPECS
from analytics.results.columns import NUMBER, Column
from analytics.results.inputs import CORRECTION_INPUTS, Earlier
from analytics.results.spec import TableSpec
from analytics.results.sql import as_frame
from analytics.runtime import result_files, runner
from analytics.runtime.fingerprints import current_state
from analytics.runtime.size_limit import LIMIT_VARIABLE
from analytics.store.store import Store
from analytics.views.study_views import StudyViews
from app.context import Context
from app.pages import PAGES, build_section
from app.view import View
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


@pytest.fixture(scope="module")
def warm_store(tmp_path_factory):
    store = costed_store(tmp_path_factory.mktemp("cache"))
    tables_of(store)
    return store


@pytest.fixture
def store(tmp_path):
    return costed_store(tmp_path)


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


def test_todays_fuel_price_leaves_earlier_results_alone(tmp_path, store, built):
    tables_of(store)
    built.clear()
    assert import_files(write_table(tmp_path, "fuel", fuel_of(["2026-01-05"], gas=90)), store).errors == []
    tables_of(store)
    assert built == []


@pytest.fixture
def declare(monkeypatch):
    def add(name, value_of, **declared):
        def rows(day):
            return [{"period": 0, "value": value_of(day)}]

        spec = TableSpec(name, "", [Column("value", NUMBER, "")], rows, settings=["estimator"], **declared)
        for catalogue in (SPECS, ALL_SPECS):
            monkeypatch.setitem(catalogue, name, spec)

    return add


@pytest.mark.parametrize("setting", ["hhi_threshold", "cost_floor", "estimator"])
def test_a_setting_of_another_method_leaves_the_benchmark_and_the_alerts_alone(warm_store, built, setting):
    views(warm_store, **{setting: other_value(setting)}).prepare(["benchmark", "firm_benchmark", "alerts"], LAST, LAST)
    assert built == []


def test_the_benchmark_and_the_alerts_load_each_day_once(store, monkeypatch):
    reads, read = [], Store.read
    assert current_state(Store(store)).book_stamp(date.fromisoformat(LAST))
    monkeypatch.setattr(Store, "read", lambda *given, **how: reads.append(given[1]) or read(*given, **how))
    # On one thread, since a day that overtakes the one before it loads that day itself.
    monkeypatch.setattr(runner, "run_all", lambda tasks: (task() for task in tasks))
    views(store).prepare(["benchmark", "firm_benchmark", "alerts"], DAYS[2], None)
    assert reads.count("bids") == len(DAYS)


def test_days_that_look_back_are_the_same_in_any_order_and_after_damage(tmp_path, store):
    names = ["benchmark", "alerts", "screening"]
    backwards = shutil.copytree(store, tmp_path / "backwards")
    views(store).prepare(names, None, None)
    for day in reversed(DAYS):
        views(backwards).prepare(names, day, day)
    digests = list(store.glob("results/*-days/*"))
    assert len(digests) == 2 * len(DAYS)
    digests[0].write_bytes(b"junk")
    damaged = shutil.copytree(store, tmp_path / "damaged", ignore=shutil.ignore_patterns(*(f"{n}-*" for n in names)))
    for name in names:
        for other in (backwards, damaged):
            pd.testing.assert_frame_equal(views(other).table(name), views(store).table(name), check_exact=True)


def test_a_table_of_both_the_quarter_and_history_follows_both(tmp_path, declare):
    def bids(day, shift):
        return [{**bid, "date": day, "price": bid["price"] + shift} for bid in WORKED]

    def both(day):
        yesterday = day.others.digests("periods", day.book.day, 1).columns["national_price"][0]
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


def test_several_settings_share_one_reading_of_the_bids(store, monkeypatch):
    expected = [views(store, cost_floor=floor).table("counterfactual") for floor in (0, 95)]
    shutil.rmtree(store / "results")
    reads, read = [], Store.read
    monkeypatch.setattr(Store, "read", lambda *given, **how: reads.append(given[1]) or read(*given, **how))
    views(store).prepare_under([({"cost_floor": floor}, "counterfactual") for floor in (0, 95)], None, None)
    for floor, rows in zip((0, 95), expected, strict=True):
        pd.testing.assert_frame_equal(views(store, cost_floor=floor).table("counterfactual"), rows)
    assert reads.count("bids") == len(DAYS)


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


@pytest.mark.slow
def test_after_plain_compute_no_page_computes_a_day_as_it_opens(short_demo, tmp_path, bidscope, built):
    store = shutil.copytree(short_demo, tmp_path / "demo", ignore=shutil.ignore_patterns("results"))
    assert bidscope("compute", "--store", store, "--papers").status == 0
    assert {name for name, _ in built} == set(DEFAULT_TABLES)
    assert bidscope("compute", "--store", store).status == 0
    kept = set(store.glob("results/*/*"))
    for name, page in PAGES.items():
        view = View(name, {})
        tab = page.open_tab(view)
        for section in [*page.sections_above_tabs, *(tab.sections if tab else ())]:
            build_section(Context(store, view, None), section)
            assert set(store.glob("results/*/*")) == kept, (name, section)
