from functools import partial

import openpyxl
import pandas as pd
import pytest

import analytics
from tests.markets import WORKED, make_store, study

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
