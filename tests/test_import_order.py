"""The order of rows, the split into files and the order of imports change nothing; nor do time and spelling."""

import numpy as np
import pandas as pd
import pytest

from analytics.store.store import Store
from tests.importing import HOUR, Desk, hours
from tests.markets import offer, snapshot, study
from tests.test_formats import curves, omie


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path)


def random_tables(rng):
    when = pd.DataFrame(
        [(day, period) for day in ("2025-01-15", "2025-01-16") for period in (1, 2, 3)], columns=["date", "period"]
    )
    units = pd.DataFrame({"unit": [f"U{index}" for index in range(8)], "operator": list("AABBCCDE")})
    days = pd.DataFrame({"date": pd.date_range("2025-01-10", periods=6).strftime("%Y-%m-%d")})

    def crossed(left, right, **values):
        rows = left.merge(pd.DataFrame(right), how="cross")
        return rows.assign(**{name: np.round(rng.uniform(*span, len(rows)), 1) + 0.01 for name, span in values.items()})

    steps = units.assign(side=["sell"] * 6 + ["buy"] * 2).sample(24, replace=True, random_state=rng)
    links = {"from_zone": ["NORD", "CNOR"], "to_zone": ["CNOR", "NORD"]}
    starts = pd.DataFrame({"start": days["date"], "end": "2025-02-01"})
    return {
        "bids": crossed(when, steps, price=(0, 300), quantity=(1, 500)),
        "prices": crossed(when, {"zone": ["NORD", "SUD"]}, price=(50, 150)),
        "limits": crossed(when, links, limit=(0, 900)),
        "positions": crossed(when, {"firm": ["A", "B"]}, mw=(-50, 50)),
        "fuel": crossed(days, {"commodity": ["gas", "co2"]}, price=(40, 60)),
        "costs": crossed(days, units[["unit"]], cost=(50, 150)),
        "outages": crossed(starts, units[["unit"]], unavailable_mw=(1, 90)),
        "plants": crossed(units[["unit"]].assign(type="gas"), {"valid_from": days["date"][:2]}, max_mw=(100, 900)),
        "groups": units[["operator"]].drop_duplicates().assign(group=list("GGHHH")),
    }


@pytest.mark.parametrize("seed", range(3))
def test_shuffled_rows_cut_into_files_give_the_same_store(tmp_path, seed):
    rng = np.random.default_rng(seed)
    tables = random_tables(rng)
    whole, in_one_run, in_many_runs = (Desk(tmp_path) for _ in range(3))
    whole.take(*tables.values())
    shuffled = {name: rows.sample(frac=1, random_state=rng) for name, rows in tables.items()}
    parts = {name: [rows[start::3] for start in range(3)] for name, rows in shuffled.items()}
    in_one_run.take(*(part for cut in parts.values() for part in cut))
    # Across runs, other steps of the same bidder and period would be a revision.
    column = ["period", "operator", "side"][seed]
    parts["bids"] = [part for _, part in shuffled["bids"].groupby(column)]
    files = [part for cut in parts.values() for part in cut]
    for run in np.array_split(rng.permutation(len(files)), 5):
        in_many_runs.take(*(files[index] for index in run))
    for table in tables:
        assert in_one_run.holds_the_same(whole, table), table
        assert in_many_runs.holds_the_same(whole, table), table


@pytest.mark.parametrize("step", [1, -1])
def test_years_that_share_an_hour_may_come_in_two_runs(tmp_path, desk, step):
    years = [hours(range(1, 25), "2024-12-31") + hours([1, 2], "2025-01-01"), hours(range(2, 25), "2025-01-01")]
    for year in years[::step]:
        desk.take(year)
    assert len(desk.rows("bids", "price")) == 48 * len(HOUR)


def test_files_that_differ_in_a_shared_hour_are_never_added(desk):
    desk.take(hours([1, 2]))
    assert "--replace" in desk.refusal(hours([2, 3], bids=[{**HOUR[0], "price": 21}, *HOUR[1:]]))


@pytest.mark.parametrize("renamed", [1, 7])
def test_a_day_with_renamed_units_is_a_revision_and_never_doubles(tmp_path, desk, renamed):
    before = hours([1, 2])
    after = hours(
        [1, 2], bids=[{**bid, "unit": bid["unit"] + "X" * (index < renamed)} for index, bid in enumerate(HOUR)]
    )
    assert "cannot be added" in Desk(tmp_path).refusal(before, after)
    desk.take(before)
    assert "revised" in desk.take(after)
    assert len(desk.rows("bids", "unit")) == len(after)


def test_gme_s_references_join_files_that_are_cut_anyhow(desk):
    steps = [offer(TRANSACTION_REFERENCE_NO=step, ENERGY_PRICE_NO=step, QUANTITY_NO=100 + step) for step in range(1, 6)]
    desk.take(steps[:3], steps[2:])
    assert desk.rows("bids", "price") == [[1], [2], [3], [4], [5]]


def test_gme_s_references_join_runs_that_have_a_like_bid(desk):
    for references in ([1, 2, 3], [11, 12, 13]):
        sizes = [100, *references[1:]]
        desk.take([offer(TRANSACTION_REFERENCE_NO=a, QUANTITY_NO=b) for a, b in zip(references, sizes, strict=True)])
    assert desk.rows("bids", "quantity") == [[2], [3], [12], [13], [100], [100]]


def test_of_two_files_that_differ_the_same_one_counts_in_any_order(tmp_path):
    files = [(name, f"date,period,zone,price\n2025-01-15,1,NORD,{price}\n") for name, price in (("a", 5), ("b", 6))]
    for step in (1, -1):
        desk = Desk(tmp_path)
        assert "differ from those of another file" in desk.take(named=dict(files[::step]))
        assert desk.rows("prices", "price") == [[6]]


def test_of_two_groups_for_one_operator_the_same_one_counts_in_any_order(tmp_path):
    rows = ["A,Own\n", "A,Large\n", "B,Large\n"]
    for step in (1, -1):
        desk = Desk(tmp_path)
        assert "the larger group is used: A." in desk.take("operator,group\n" + "".join(rows[::step]))
        assert desk.rows("groups", "operator", "group") == [["A", "Large"], ["B", "Large"]]


def version(price):
    return omie([row.replace("70,00", f"{price},00") for row in curves()])


@pytest.mark.parametrize("runs", [[[1, 2, 10]], [[1], [10], [2]], [[10], [1, 2]], [[2], [1], [10]]])
def test_omie_s_highest_version_counts(tmp_path, runs):
    desk = Desk(tmp_path, "iberia")
    for run in runs:
        files = {f"curva_pbc_uof_20240201.{number}": version(70 + number) for number in run}
        for number in run:
            prices = "".join(f"2024;02;01;{period};{number};{number};\n" for period in range(1, 25))
            files[f"marginalpdbc_20240201.{number}"] = f"MARGINALPDBC;\n{prices}*\n"
        desk.take(named=files)
    assert [price for unit, price in desk.rows("bids", "unit", "price") if unit == "DEAR"] == [80, 80]
    assert desk.rows("prices", "price") == [[10]] * 48


@pytest.mark.parametrize(
    "name", ["curva_pbc_uof_20240201 (1).1", "Copy of curva_pbc_uof_20240201.1", "curva_pbc_uof_20240201.1 (2).txt"]
)
def test_a_renamed_copy_of_an_outdated_version_is_still_outdated(tmp_path, name):
    desk = Desk(tmp_path, "iberia")
    desk.take(named={"curva_pbc_uof_20240201.2": version(72)})
    desk.take(named={name: version(71)})
    assert [price for unit, price in desk.rows("bids", "unit", "price") if unit == "DEAR"] == [72, 72]


def test_an_outdated_version_is_named_and_may_be_put_back(tmp_path):
    desk, old = Desk(tmp_path, "iberia"), {"curva_pbc_uof_20240201.1": version(71)}
    desk.take(named={"curva_pbc_uof_20240201.2": version(72)})
    assert "skipped: version 2 of this file takes its place" in desk.take(named=old)
    assert "revised" in desk.take(named=old, replace=True)


def iberian_hour(year):
    """The standard hour, whose units have no operator."""
    offered = [
        f"{bid['unit']};{'V' if bid['side'] == 'sell' else 'C'};{bid['quantity']},0;{bid['price']},00;O" for bid in HOUR
    ]
    matched = ["UA1;V;100,0;20,00", "UA2;V;30,0;100,00", "UB1;V;100,0;40,00", "UC1;V;50,0;95,00", "UD1;C;280,0;3000,00"]
    return omie([f"1;01/02/{year};MI;{row};" for row in (*offered, *(f"{row};C" for row in matched))])


def unit_list(owner_of_b, title=""):
    owners = {bid["unit"]: bid["operator"].replace("B", owner_of_b) for bid in HOUR}
    return f"{title}CODIGO;AGENTE PROPIETARIO;PORCENTAJE PROPIEDAD\n" + "".join(
        f"{unit};{owner};100\n" for unit, owner in owners.items()
    )


def assert_b_is_sold_in_2024(desk):
    assert study(desk.store).concentration()["hhi"].tolist() == pytest.approx([3750, 7066], abs=0.5)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("dated_by", ["title", "name", "bids"])
def test_a_new_unit_list_applies_from_its_date_on(tmp_path, dated_by, step):
    desk = Desk(tmp_path, "iberia")
    # The first list is issued after the first day, and stands for it too.
    for year, owner, issued in [(2023, "B", "05/06/2023"), (2024, "A", "05/01/2024")][::step]:
        title = f"Fecha Emisión :{issued} - 18:08\n" if dated_by == "title" else ""
        name = f"units{year}.csv" if dated_by == "name" else "units.csv"
        desk.take(iberian_hour(year), named={name: unit_list(owner, title)})
    assert_b_is_sold_in_2024(desk)


def test_an_undated_list_alone_leaves_the_stored_days_as_they_were(tmp_path):
    desk = Desk(tmp_path, "iberia")
    desk.take(iberian_hour(2023), unit_list("B"))
    assert "is taken to hold from 2023-02-02" in desk.take(unit_list("A"))
    desk.take(iberian_hour(2024))
    assert_b_is_sold_in_2024(desk)
    before = snapshot(desk.store)
    assert "unchanged" in desk.take(unit_list("A"))
    assert snapshot(desk.store) == before


@pytest.mark.parametrize("columns", ["in_service,out_of_service", "valid_from,valid_to"])
def test_a_plant_s_owners_may_be_dated_in_one_table(tmp_path, columns):
    desk = Desk(tmp_path, "iberia")
    rows = [f"{bid['unit']},gas,{bid['operator']},," for bid in HOUR if bid["operator"] != "B"]
    rows += [
        f"{unit},gas,{span}"
        for unit in ("UB1", "UB2")
        for span in ("A,2024-01-01,9999-12-31", "B,2000-01-01,2023-12-31")
    ]
    desk.take(iberian_hour(2023), iberian_hour(2024), f"unit,type,owner,{columns}\n" + "\n".join(rows) + "\n")
    assert_b_is_sold_in_2024(desk)


@pytest.mark.parametrize("by_option", [False, True])
def test_a_merger_does_not_rewrite_history(desk, by_option):
    desk.take(hours([1], "2023-02-01") + hours([1], "2024-02-01"))
    if by_option:
        desk.take("operator,group\nB,A\n", valid_from="2024-01-01")
    else:
        desk.take("operator,group,valid_from\nB,A,2024-01-01\n")
    assert_b_is_sold_in_2024(desk)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("A,G,2024-05-01,2024-04-01\n", "line 2: valid_to '2024-04-01' is before valid_from"),
        ("A,G,,2024-06-30\nA,H,2024-01-01,\n", "A has two rows that both hold on 2024-06-30"),
    ],
)
def test_spans_that_cannot_be_are_refused(desk, rows, cause):
    assert cause in desk.refusal("operator,group,valid_from,valid_to\n" + rows)
    assert not Store.exists(desk.store)


def test_an_import_lists_the_spellings_that_it_merged(desk):
    def spelt(name, day):
        return hours([1], day, [{**bid, "operator": bid["operator"].replace("A", name)} for bid in HOUR])

    assert "merged" not in desk.take(spelt("Alfa S.p.A.", "2025-02-03"))
    assert "merged, each into one firm: Alfa S.p.A. = ALFA SPA." in desk.take(spelt("ALFA SPA", "2025-02-04"))
    assert set(study(desk.store).lerner()["firm"]) == {"Alfa S.p.A.", "B", "C", "D"}


@pytest.mark.parametrize("step", [1, -1])
def test_an_import_lists_the_members_that_match_no_bidder(desk, step):
    first, second = [hours([1]), "operator,group\na,G\nBee,G\n"][::step]
    desk.take(first)
    assert "match no bidder or owner in the store; check their spelling: Bee." in desk.take(second)
