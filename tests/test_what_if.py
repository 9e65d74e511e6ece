import pandas as pd
import pytest

from analytics.errors import InputError
from tests.markets import WORKED, buy, line, make_store, sell, study
from tests.test_network import LINE, TWO_ZONES


@pytest.fixture(scope="module")
def congested(tmp_path_factory):
    bids = [{**bid, "unit": f"U{index}"} for index, bid in enumerate(TWO_ZONES)]
    return make_store(tmp_path_factory.mktemp("congested"), bids, limits=LINE)


def after(store, *changes, column="price"):
    return study(store).what_if(changes).zones[f"{column}_after"].tolist()


def test_an_empty_what_if_changes_nothing(short_demo):
    for rows in study(short_demo).what_if([], end="2025-02-03"):
        before = rows.filter(like="_before")
        assert before.notna().any().all()
        pd.testing.assert_frame_equal(before, rows.filter(like="_after").set_axis(before.columns, axis=1))


def test_unlimited_lines_give_the_national_price(short_demo):
    rows, national = (
        study(short_demo).what_if([{"kind": "unlimited_lines"}]).zones,
        study(short_demo).prices()["national_price"],
    )
    assert rows["price_after"].tolist() == national.tolist()
    assert rows["areas_before"].max() > 1
    assert set(rows["areas_after"]) == {1}


def test_raising_a_limit(congested):
    raised = {"kind": "raise_limit", "from_zone": "NORD", "to_zone": "CNOR"}
    assert after(congested, {**raised, "mw": 110}) == [42, 100]
    assert after(congested, {**raised, "mw": 1e5}) == [55, 55]
    assert after(congested, {**raised, "mw": 1e5}, column="bill") == [55 * 200, 55 * 300]
    assert after(congested, {**raised, "from_zone": "CNOR", "to_zone": "NORD", "mw": 999, "both_ways": False}) == [
        40,
        100,
    ]


def test_adding_supply_and_removing_a_plant(congested):
    assert after(congested, {"kind": "add_supply", "zone": "CNOR", "mw": 250, "price": 70}) == [40, 70]
    assert after(congested, {"kind": "remove_plant", "unit": "u0"}) == [55, 100]


def test_a_change_of_owner_replaces_the_old_mark_up_with_the_new(tmp_path):
    bids = [sell("Alpha", 20, 300, unit="base"), sell("Alpha", 100, 200, unit="peak"), *WORKED[2:]]
    store = make_store(tmp_path, bids)
    # Without its base plant Alpha's index falls from 0.8 to 0.2, so its 100 becomes 25, or the floor of 30.
    assert after(store, {"kind": "divest", "units": ["base"]}) == [40]
    assert after(store, {"kind": "bid_competitively", "firm": "Alpha"}) == [40]
    # Beta's index rises from 3/13 to 3/11 with Gamma, and its 95 with it.
    merged = study(store).what_if([{"kind": "merge", "firms": ["Beta", "Gamma"]}])
    assert merged.zones[["rsi_before", "rsi_after"]].iloc[0].tolist() == pytest.approx([800 / 700, 500 / 700])
    assert merged.firms.set_index("firm").loc["Beta", "quantity_after"] == 260


def test_what_cannot_be_tried_is_named(tmp_path, congested):
    with pytest.raises(InputError, match="no unit 'U99'"):
        after(congested, {"kind": "remove_plant", "unit": "U99"})
    with pytest.raises(InputError, match="did you mean 'mw'"):
        after(congested, {"kind": "add_supply", "zone": "NORD", "mww": 5})
    opened = study(make_store(tmp_path, TWO_ZONES))
    rows = opened.what_if([{"kind": "raise_limit", "from_zone": "NORD", "to_zone": "CNOR", "mw": 5}]).zones
    assert set(rows["status"]) == {"no_limits"}
    assert rows["price_after"].isna().all()


def test_a_line_that_does_not_exist_is_refused_unless_it_is_new(tmp_path):
    island = [sell("S", 200, 100, zone="SICI"), buy("T", 900, 50, zone="SICI")]
    store = make_store(tmp_path, TWO_ZONES + island, limits=LINE + line("CNOR", "SICI", 10))
    cable = {"kind": "raise_limit", "from_zone": "NORD", "to_zone": "SICI", "mw": 45}
    with pytest.raises(InputError, match=r"no line between NORD and SICI.*linked to: CNOR"):
        after(store, cable)
    assert after(store, {**cable, "new_line": True}) == [40, 100, 100]
    with pytest.raises(InputError, match="two different zones"):
        after(store, {**cable, "to_zone": "nord"})


def test_a_merger_pools_forward_sales(tmp_path):
    bids = [*WORKED, sell("Fringe", 31, 1), sell("Fringe", 39, 1)]
    store = make_store(tmp_path, bids, positions=[{"firm": "Gamma", "mw": 700}])
    merged = study(store).what_if([{"kind": "merge", "firms": ["Alpha", "Gamma"]}]).firms.set_index("firm")
    assert merged.loc["Alpha", ["lerner_before", "lerner_after"]].tolist() == pytest.approx([398 / 500, 0])


def test_too_many_changes_are_refused(congested):
    with pytest.raises(InputError, match="the limit is 50"):
        after(congested, *[{"kind": "unlimited_lines"}] * 51)
