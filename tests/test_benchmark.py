"""The ladder and the firms' parts: worked by hand, against HiGHS, and on the real day."""

import numpy as np
import pandas as pd
import pytest

from analytics import import_files
from tests.conftest import REAL_DAY
from tests.gas_market import DECLARED, PLANTS, earlier_days, hour, outage, store_with_costs
from tests.markets import DAY, buy, every_period, line, make_store, sell, study
from tests.oracle import solve

PARTS = ["explained_by_outages", "explained_by_start_ups", "explained_by_tolerance", "unexplained"]


def ladder(store, **values):
    return study(store, **values).table("benchmark", DAY, DAY).iloc[0][["gap", *PARTS]].tolist()


def firm(store, name, **values):
    return study(store, **values).table("firm_benchmark", DAY, DAY).query("firm == @name").iloc[0]


def test_offers_at_cost_leave_no_gap(tmp_path):
    row = study(store_with_costs(tmp_path, hour())).table("benchmark").iloc[0]
    assert row[["price", "cost_price", "gap", "unexplained", "screened_share"]].tolist() == [100, 100, 0, 0, 1]


def test_a_withheld_unit_by_hand(tmp_path):
    store = store_with_costs(tmp_path, hour(a2=[(300, 100)]))
    assert ladder(store) == [25000, 0, 0, 0, 25000]
    # As filed A earns 100 × (200 − 50). Corrected, it earns 100 × (100 − 50) + 100 × (100 − 80).
    assert firm(store, "A")[["withheld_mw", "alone", "unexplained", "gain"]].tolist() == [100, 25000, 25000, 8000]
    assert firm(store, "B")[["withheld_mw", "alone", "unexplained", "gain"]].tolist() == [0, 0, 0, 0]
    unit = study(store).table("unit_benchmark").iloc[0]
    assert unit[["unit", "offer", "cost", "start_up", "unexplained"]].tolist() == ["A2", 300, 80, 12.5, 25000]


def test_a_unit_that_stops_may_add_its_start_up(tmp_path):
    plants = [plant | {"start_cost": 20000, "min_up_hours": 5} for plant in PLANTS]
    store = store_with_costs(tmp_path, hour(a2=[(300, 100)]), plants=plants)
    assert ladder(store) == [25000, 0, (120 - 100) * 250, 0, (200 - 120) * 250]


@pytest.mark.parametrize(
    ("offer", "values", "unexplained"),
    [
        (90, {}, 0),
        (90.01, {}, 10.01 * 150),
        (89, {"tolerance_euros": 5}, 9 * 150),
        (95, {"tolerance_share": 0.2}, 0),
    ],
)
def test_the_tolerance_of_a_unit_that_runs_all_day(tmp_path, offer, values, unexplained):
    gap = (offer - 80) * 150
    store = store_with_costs(tmp_path, hour(a2=[(offer, 100)], demand=150))
    assert ladder(store, **values) == pytest.approx([gap, 0, 0, gap - unexplained, unexplained])


def test_the_top_tenth_may_be_dear(tmp_path):
    store = store_with_costs(tmp_path, hour(a2=[(80, 90), (300, 10)], demand=295))
    assert ladder(store) == [29500, 0, 0, 29500, 0]
    assert ladder(store, top_share=0.05) == [29500, 0, 0, 0, 29500]


def test_a_dear_offer_cut_into_slices_does_not_reach_the_top(tmp_path):
    store = store_with_costs(tmp_path, hour(a2=[(300, 91), (300, 9)], demand=295))
    assert ladder(store)[-1] == 29500


@pytest.mark.parametrize(
    ("outages", "unexplained"),
    [
        (None, 0),
        ([outage("A2", 100)], 0),
        ([outage("A2", 25), outage("A2", 35)], 0),
        ([outage("A2", 40)], 25000),
        ([outage("B2", 1)], 25000),
        ([outage("A2", 100, "2025-01-14 00:00", "2025-01-15 00:00"), outage("B2", 1)], 25000),
    ],
)
def test_missing_capacity_against_declared_outages(tmp_path, outages, unexplained):
    """With 60 MW put back the price falls to 100. With 40 it stays at 200."""
    store = store_with_costs(tmp_path, earlier_days() + hour(a2=[]), outages=outages)
    assert ladder(store) == [25000, 25000 - unexplained, 0, 0, unexplained]


def test_the_result_says_that_no_outages_are_loaded_and_names_an_unknown_unit(tmp_path):
    opened = study(store_with_costs(tmp_path, hour()))
    assert not opened.table("benchmark")["outages_loaded"].item()
    assert any("No outages are loaded" in note for note in opened.notes)
    opened = study(store_with_costs(tmp_path, hour(), outages=[outage("A22", 50)]))
    opened.table("benchmark")
    assert any("neither the bids nor the registry: A22" in note for note in opened.notes)


def test_mw_that_are_declared_out_may_be_offered_at_any_price(tmp_path):
    store = store_with_costs(tmp_path, hour(a2=[(300, 100)]), outages=[outage("A2", 100)])
    assert ladder(store) == [25000, 25000, 0, 0, 0]


def test_a_renamed_unit_is_not_missing(tmp_path):
    bids = [*earlier_days(), *hour(a2=[]), sell("A", 80, 100, unit="A2_NEW")]
    store = store_with_costs(tmp_path, bids, outages=[outage("B2", 1)])
    assert ladder(store) == [0, 0, 0, 0, 0]
    assert study(store).table("alerts").empty


def test_a_firm_that_offers_nothing_at_all_is_still_named(tmp_path):
    today = [bid for bid in hour(demand=150) if bid["operator"] != "A"]
    store = store_with_costs(tmp_path, earlier_days() + today, outages=[outage("B2", 1)])
    assert firm(store, "A")[["withheld_mw", "unexplained"]].tolist() == [200, (200 - 92.5) * 150]


def test_effects_that_overlap_are_shared(tmp_path):
    """Either firm's 100 MW would bring the price from 200 down to 100."""
    plants, costs = [*PLANTS, {"unit": "C1", "type": "thermal"}], [*DECLARED, {"unit": "C1", "cost": 87.5}]
    bids = [*hour(a2=[(300, 100)]), sell("C", 300, 100, unit="C1")]
    opened = study(store_with_costs(tmp_path, bids, plants=plants, costs=costs))
    rows = opened.table("firm_benchmark").set_index("firm").loc[["A", "C"]]
    assert rows[["alone", "unexplained"]].to_numpy().tolist() == [[25000, 12500]] * 2
    assert opened.table("alerts")[["euros_alone", "euros"]].to_numpy().tolist() == [[25000, 12500]] * 2
    assert opened.summary("firm_benchmark").get("alone", pd.Series()).isna().all()


def test_where_no_firm_matters_alone_the_withheld_mw_decide(tmp_path):
    bids = [sell("A", 300, 40, unit="A2"), sell("C", 300, 20, unit="A1"), *hour(a2=[])[1:-1], buy("T", 900, 150)]
    rows = study(store_with_costs(tmp_path, bids)).table("firm_benchmark").set_index("firm").loc[["A", "C"]]
    assert rows[["alone", "unexplained"]].to_numpy().tolist() == [[0, 10000], [0, 5000]]


def test_cover_and_own_purchases_come_off_the_gain(tmp_path):
    dear = hour(a2=[(300, 100)])
    covered = store_with_costs(tmp_path, dear, positions=[{"firm": "A", "mw": 60}])
    assert firm(covered, "A")["gain"] == 8000 - 60 * 100
    assert firm(store_with_costs(tmp_path, dear), "A", hedged_share=0.5)["gain"] == 8000 - 50 * 100
    net_buyer = store_with_costs(tmp_path, [*hour(a2=[(300, 100)], demand=50), buy("A", 900, 200)])
    assert firm(net_buyer, "A")["gain"] == 8000 - 200 * 100


def test_the_exposed_share_leaves_out_contracts_pumping_and_own_purchases(tmp_path):
    buyers = [buy("T", 900, 50, bilateral=True), buy("P", 900, 25, unit="UP_PUMP"), buy("B", 900, 75)]
    store = store_with_costs(tmp_path, hour(demand=100) + buyers)
    # B sells 50 MW, so 25 of its 75 are bought from others.
    assert study(store).table("benchmark")["exposed_share"].item() == (100 + 25) / 250


def test_a_priced_offer_under_the_contracts_label_is_screened(tmp_path):
    bids = [*hour(a2=[]), sell("Bilateralista", 300, 100, unit="A2")]
    store = store_with_costs(tmp_path, bids, plants=[plant | {"owner": plant["unit"][0]} for plant in PLANTS])
    assert firm(store, "A")["unexplained"] == 25000


def test_imports_that_respond_shrink_the_gap(tmp_path):
    """The corrected supply has 50 MW to spare, which 1 MW for each €/MWh uses up at a price of 150."""
    store = store_with_costs(tmp_path, hour(a2=[(300, 100)]))
    assert ladder(store, import_response=1)[0] == pytest.approx(50 * 250, rel=0.02)
    rows = study(store).table("benchmark_sensitivity")
    assert rows.query("in_force")["gap"].tolist() == [25000]
    assert rows.query("setting == 'tolerance_share'")[["gap", "unexplained"]].to_numpy().tolist() == [[25000] * 2] * 2
    assert set(rows["setting"].dropna()) == {"efficiency_change", "vom_change", "tolerance_share", "import_response"}
    with_no_tolerance = study(store, tolerance_euros=0).table("benchmark_sensitivity")
    assert with_no_tolerance.query("setting == 'vom_change'")["value"].tolist() == [-3, 3]


def test_quarter_hours_give_the_same_money(tmp_path):
    opened = study(store_with_costs(tmp_path, every_period(hour(a2=[(300, 100)]), 4, minutes=15)))
    assert opened.summary("firm_benchmark", ["firm"]).iloc[0][["unexplained", "gain"]].tolist() == [25000, 8000]


@pytest.mark.parametrize(("block_price", "gap"), [(300, 2 * 25000), (80, 0)])
def test_a_rejected_block_is_screened(tmp_path, block_price, gap):
    """One that was rejected at cost, as blocks can be, is no withholding. Nor are its MW missing."""
    block = sell("A", block_price, 100, unit="A2", block="b1", awarded=0)
    store = store_with_costs(tmp_path, earlier_days() + every_period([*hour(a2=[]), block], 2))
    assert study(store).table("benchmark", DAY, DAY)["gap"].sum() == gap


@pytest.mark.parametrize("seed", range(4))
def test_the_gap_on_a_grid_agrees_with_highs_and_its_parts_add_up(tmp_path, seed):
    rng, zones, count = np.random.default_rng(seed), ["NORD", "CNOR", "CSUD"], 30
    cost = rng.uniform(20, 150, count).round(2)
    offers = pd.DataFrame(
        {
            "side": "sell",
            "unit": [f"U{number}" for number in range(count)],
            "operator": rng.choice(list("ABCD"), count),
            "zone": np.resize(zones, count),
            "price": (cost * rng.uniform(0.9, 1.8, count)).round(2),
            "quantity": rng.uniform(20, 100, count).round(1),
        }
    )
    demand = rng.uniform(150, 400, 3).round(2)
    bids = pd.concat([offers, pd.DataFrame({"side": "buy", "zone": zones, "price": 3000, "quantity": demand})])
    limits, costs = [*line("NORD", "CNOR", 30), *line("CNOR", "CSUD", 50)], {"unit": offers["unit"], "cost": cost}
    opened = study(make_store(tmp_path, bids, limits=limits, plants=pd.DataFrame(costs).assign(type="thermal")))

    def prices(offer):
        capacity = np.array([[0, 30, 0], [30, 0, 50], [0, 50, 0]], float)
        arrays = bids["quantity"].to_numpy(), (bids["side"] == "sell").to_numpy(), bids["zone"].map(zones.index)
        return solve(np.r_[offer, [3000] * 3], *map(np.asarray, arrays), np.zeros(3), capacity)[1]

    total = opened.summary("benchmark").iloc[0]
    assert total["gap"] == pytest.approx((prices(offers["price"]) - prices(np.minimum(offers["price"], cost))) @ demand)
    assert total[PARTS].sum() == pytest.approx(total["gap"])
    assert (total[PARTS] >= 0).all()
    for table in ("zone_benchmark", "firm_benchmark", "unit_benchmark"):
        assert opened.table(table)["unexplained"].sum() == pytest.approx(total["unexplained"])


def test_the_real_day(real_data, tmp_path):
    names = [REAL_DAY, "fuel/italy_fuel.csv", "registry/gas_plants_2024-12-31.csv"]
    assert import_files([real_data / name for name in names], tmp_path / "store").errors == []
    rows = study(tmp_path / "store", screen_scope="national").table("benchmark").set_index("period")
    assert round(rows["gap"].sum() / 1e6, 2) == 8.05
    assert rows.loc[[9, 18], "cost_price"].round(2).tolist() == [132.02, 134.46]
    assert rows["unexplained"].sum() == pytest.approx(4.9e6, rel=0.03)
