import io
import re
import sys
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from rich.console import Console

import analytics
from analytics import TABLES
from analytics.results.catalogue import RANGE_SPECS
from analytics.results.describe import reference
from analytics.views.study_views import describe
from app.cli.terminal import print_table
from tests.markets import WORKED, make_store, stored, study

CONTRACT = {
    "prices": ["zone", "published_price", "price", "national_price", "pun"],
    "lerner": ["area", "side", "firm", "lerner", "lerner_gross", "status"],
    "counterfactual": ["area", "price", "quantity", "competitive_price", "competitive_quantity", "consumer_loss"],
    "concentration": ["area", "hhi", "hhi_offered", "rsi", "unattributed_share"],
    "segmentation": ["areas", "configuration"],
}


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    return make_store(tmp_path_factory.mktemp("cli"), [{**WORKED[0], "operator": "=1+1"}, *WORKED[1:]])


def test_the_public_interface():
    names = (
        "TABLES BidscopeError BidscopeWarning ReadOptions Settings Study import_files load_scenario make_settings"
        " simulate"
    )
    assert set(analytics.__all__) == set(names.split())


@pytest.mark.parametrize("name", CONTRACT)
def test_tables_have_their_promised_columns(bidscope, store, name):
    rows = bidscope("table", name, "--store", store).table
    assert list(rows.columns[: 4 + len(CONTRACT[name])]) == ["date", "period", "start", "minutes", *CONTRACT[name]]
    assert rows.iloc[0, :4].tolist() == ["2025-01-15", 1, "2025-01-15T00:00:00+01:00", 60]


@pytest.mark.parametrize(
    ("suffix", "read"),
    [("csv", pd.read_csv), ("xlsx", partial(pd.read_excel, engine="openpyxl")), ("parquet", pd.read_parquet)],
)
def test_files_hold_the_same_numbers_as_the_library(bidscope, short_demo, tmp_path, suffix, read):
    options = ["--from", "2025-02-02", "--to", "2025-02-03", "--set", "scope=zonal", "-o", tmp_path / f"out.{suffix}"]
    assert bidscope("table", "counterfactual", "--store", short_demo, *options)[:2] == (0, "")
    expected = study(short_demo, scope="zonal").counterfactual("2025-02-02", "2025-02-03")
    written = read(tmp_path / f"out.{suffix}").astype({"date": "str"})  # Excel holds real dates
    pd.testing.assert_frame_equal(written, expected, check_dtype=False)


def test_a_name_is_never_a_formula(bidscope, store, tmp_path):
    assert "'=1+1" in set(bidscope("table", "lerner", "--store", store).table["firm"])
    assert "'=1+1" in set(bidscope("sql", "SELECT operator FROM bids", "--store", store).table["operator"])
    bidscope("table", "lerner", "--store", store, "-o", tmp_path / "out.xlsx")
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "out.xlsx").active for cell in row]
    assert [cell.data_type for cell in cells if cell.value == "=1+1"] == ["s"]


def test_italian_csv_and_summaries(bidscope, store):
    text = bidscope("table", "concentration", "--store", store, "--by", "all", "--italian").out
    assert text.splitlines()[1].startswith("1;3877,55")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["table", "lener"], "did you mean 'lerner'"),
        (["table", "lerner", "--from", "15/01/2025"], "write it as 2024-12-31"),
        (["table", "lerner", "--from", "2030-01-01"], "it holds 2025-01-15 to 2025-01-15"),
        (["table", "lerner", "--from", "2025-02-01", "--to", "2025-01-01"], "after it ends"),
        (["table", "lerner", "--set", "scope"], "NAME=VALUE"),
        (["table", "lerner", "--preset", "paper-2017"], "unknown preset"),
        (["table", "lerner", "--settings", "absent.toml"], "absent.toml: No such file"),
        (["table", "lerner", "--by", "frim"], "did you mean 'firm'"),
        (["table", "lerner", "-o", "out.doc"], "must end in"),
        (["sql", "SELECT * FROM results.lener"], "did you mean 'lerner'"),
        (["sql", "SELECT * FROM results._units"], "unknown table"),
        (["sql", "DROP VIEW results.lerner"], "one query that reads"),
        (["table", "synthetic", "--set", "leader=Betta"], "did you mean 'Beta'"),
        (["sql", "SELECT nothing FROM bids"], "nothing"),
        (["import", "x.csv", "--column", "prize=P"], "did you mean 'price'"),
        (["import", "x.csv", "--market", "france"], "unknown market"),
        (["serve", "--host", "0.0.0.0"], "requires sign-in"),
    ],
)
def test_mistakes_get_a_short_message(bidscope, store, arguments, message):
    run = bidscope(*arguments, "--store", store)
    assert (run.status, run.out) == (1, "")
    assert message in run.err


def test_a_missing_store_is_not_created_by_reading(bidscope, tmp_path):
    assert "not a Bidscope store" in bidscope("table", "prices", "--store", tmp_path / "typo").err
    assert not (tmp_path / "typo").exists()


def test_describing_a_table_needs_no_store(bidscope):
    columns = bidscope("table", "counterfactual", "--describe").table.set_index("column")
    assert list(columns.columns[:2]) == ["unit", "meaning"]
    assert columns.loc[["price", "quantity", "consumer_loss"], "unit"].tolist() == ["€/MWh", "MW", "€"]
    assert "--store" in bidscope("table", "counterfactual").err


@pytest.mark.parametrize("name", TABLES)
def test_every_column_has_a_unit_and_a_meaning_of_its_own(name):
    columns = describe(name) if name in RANGE_SPECS else pd.concat([describe(name), describe(name, [])])
    assert columns[(columns["unit"] == "") | (columns["meaning"].str.len() <= columns["column"].str.len())].empty
    assert not (columns["unit"] + columns["meaning"]).str.contains("{", regex=False).any()


def test_descriptions_match_what_is_printed(bidscope, store):
    for options in ([], ["--by", "firm,hour"]):
        printed = bidscope("table", "lerner", "--store", store, *options).table
        assert bidscope("table", "lerner", "--describe", *options).table["column"].tolist() == list(printed.columns)


def test_the_reference_of_tables_is_current():
    written = (Path(__file__).parents[1] / "docs" / "tables.md").read_text(encoding="utf-8")
    assert written.strip() == reference(), "run: python -m analytics.results.describe > docs/tables.md"


def test_sql_sees_results_under_the_chosen_settings_beside_the_stored_tables(bidscope, store):
    query = """
        SELECT competitive_price, count(*) AS bids -- not results.robustness
        FROM RESULTS."counterfactual" JOIN bids USING (date, period)
        WHERE 'è results.welfare' <> '' GROUP BY ALL
    """
    for floor in (30, 90):
        rows = bidscope("sql", query, "--store", store, "--set", f"cost_floor={floor}").table
        expected = study(store, cost_floor=floor).counterfactual()["competitive_price"][0]
        assert rows.to_numpy().tolist() == [[expected, len(stored(store))]]
    assert [*store.glob("results/robustness-*"), *store.glob("results/welfare-*")] == []
    assert len(bidscope("sql", "SELECT results.price FROM bids AS results", "--store", store).table) > 0


def test_dates_narrow_the_results_in_sql_and_not_the_stored_tables(short_demo):
    query = "SELECT (SELECT count(DISTINCT date) FROM results.prices), (SELECT count(DISTINCT date) FROM bids)"
    assert study(short_demo).sql(query, "2025-02-02", "2025-02-03").to_numpy().tolist() == [[2, 8]]


def test_a_terminal_gets_every_column_aligned_and_rounded(bidscope, store, monkeypatch):
    columns = bidscope("table", "lerner", "--store", store).table.columns
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "100")
    text = re.sub(r"\x1b\[[0-9;]*m", "", bidscope("table", "lerner", "--store", store).out)
    assert set(columns) <= set(text.split())
    assert max(map(len, text.splitlines())) <= 100
    assert " =1+1 " in text
    assert not re.search(r"\.\d{5}", text)


def test_a_terminal_shows_names_as_text_and_says_what_it_leaves_out():
    console = Console(file=io.StringIO(), width=80)
    rows = pd.DataFrame({"firm": "[bold]Al\x1b[2Jpha[/bold]", "euros": np.arange(150) * 1000.5})
    print_table([rows, rows], console)
    text = console.file.getvalue()
    assert "[bold]Al [2Jpha[/bold]   149,074" in text
    assert "The first 200 of 300 rows" in text
