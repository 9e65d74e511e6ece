"""The three grades of alert, worked by hand, and the honest markets that must raise none."""

import pytest

from tests.gas_market import COSTS, earlier_days, hour, outage, store_with_costs
from tests.markets import DAY, buy, every_period, make_store, sell, study

DEAR = [(300, 100)]
FIXED_COSTS = [{"unit": unit, "type": "thermal", "cost": cost} for unit, cost in COSTS.items()]


def alerts(store, **values):
    return study(store, **values).table("alerts")


def test_an_offer_above_cost(tmp_path):
    store = store_with_costs(tmp_path, hour(a2=DEAR))
    alert = alerts(store).iloc[0]
    assert alert[["firm", "grade", "screen", "units", "pivotal"]].tolist() == [
        "A",
        "above_cost",
        "output gap",
        "A2",
        True,
    ]
    assert alert[["mw", "price_effect", "euros", "gain"]].tolist() == [100, 100, 25000, 8000]
    assert alert["bids"] == "A2: 100 MW at 300.00, reference 92.50 €/MWh"
    evidence = study(store).table("alert_bids").iloc[0]
    assert evidence[["unit", "mw", "offer", "reference", "cost_source"]].tolist() == ["A2", 100, 300, 92.5, "declared"]
    screens = study(store).table("screens").set_index("firm")
    assert screens.loc["A", ["output_gap_mw", "impact_price", "impact_euros"]].tolist() == [100, 100, 25000]
    assert screens["conduct_flag"].tolist() == [True, False]


@pytest.mark.parametrize(("setting", "passes", "fails"), [("impact_share", 0.5, 0.51), ("impact_euros", 100, 101)])
def test_the_impact_test(tmp_path, setting, passes, fails):
    """The price falls from 200 to 100."""
    store = store_with_costs(tmp_path, hour(a2=DEAR))
    assert [len(alerts(store, **{setting: value})) for value in (passes, fails)] == [1, 0]


@pytest.mark.parametrize(("setting", "passes", "fails"), [("conduct_euros", 219, 220), ("conduct_share", 2.7, 2.75)])
def test_the_conduct_test_against_a_fixed_cost_and_against_earlier_offers(tmp_path, setting, passes, fails):
    """An offer of 300 against a reference of 80."""
    with_fixed_costs = make_store(tmp_path, hour(a2=DEAR), plants=FIXED_COSTS)
    for store in (with_fixed_costs, make_store(tmp_path, earlier_days() + hour(a2=DEAR))):
        assert [len(alerts(store, **{setting: value})) for value in (passes, fails)] == [1, 0]


def test_an_unusual_offer(tmp_path):
    store = make_store(tmp_path, earlier_days() + hour(a2=DEAR))
    assert alerts(store)[["grade", "euros", "bids"]].to_numpy().tolist() == [
        ["unusual", 25000, "A2: 100 MW at 300.00, reference 80.00 €/MWh"]
    ]
    assert alerts(store, reference_days=3).empty


def test_the_reference_is_the_usual_offer_at_that_output(tmp_path):
    usual = [(30, 40), (280, 60)]
    assert alerts(make_store(tmp_path, earlier_days(a2=usual) + hour(a2=usual))).empty
    store = make_store(tmp_path, earlier_days(a2=usual, demand=220) + hour(a2=[(280, 100)], demand=220))
    assert alerts(store)["bids"].tolist() == ["A2: 40 MW at 280.00, reference 30.00 €/MWh"]


def test_an_offer_that_only_asked_to_run_is_no_reference(tmp_path):
    assert alerts(make_store(tmp_path, earlier_days(a2=[(2, 100)]) + hour(a2=DEAR))).empty


def test_a_unit_whose_offers_always_swing_needs_a_larger_step(tmp_path):
    swings = [bid for day in range(1, 10) for bid in hour([(40 + 40 * (day % 3), 100)], date=f"2025-01-0{day}")]
    store = make_store(tmp_path, swings + hour(a2=[(190, 100)]))
    assert [len(alerts(store, conduct_deviations=value)) for value in (3, 1)] == [0, 1]


def five_firms(factor=1.0, first=1.0, **more):
    prices = [90 * first, 95, 100, 105, 110]
    offers = [sell(f"F{n}", round(price * factor, 2), 100, unit=f"U{n}", **more) for n, price in enumerate(prices)]
    return [*offers, sell("Peak", 500, 500, unit="P", **more), buy("T", 900, 450, **more)]


def test_a_rise_of_all_offers_accuses_nobody_but_one_firm_above_it_is_seen(tmp_path):
    before = [bid for day in range(1, 7) for bid in five_firms(date=f"2025-01-0{day}")]
    opened = study(make_store(tmp_path, before + five_firms(factor=1.6)))
    assert opened.table("alerts").empty
    assert any("most firms' offers rose together" in note for note in opened.notes)
    assert alerts(make_store(tmp_path, before + five_firms(factor=1.6, first=2)))["firm"].tolist() == ["F0"]


def test_costs_that_are_out_of_date_accuse_nobody(tmp_path):
    plants = [{"unit": f"U{n}", "type": "thermal", "cost": 90 + 5 * n} for n in range(5)]
    opened = study(make_store(tmp_path, five_firms(factor=1.6), plants=plants))
    assert opened.table("alerts").empty
    assert opened.table("screening")["moved_together"].tolist() == [True]


def test_where_nothing_could_be_screened_it_says_so(tmp_path):
    opened = study(make_store(tmp_path, hour(a2=DEAR)))
    assert opened.table("screening")["status"].tolist() == ["no_reference"]
    assert opened.table("screens")[["conduct_flag", "output_gap_mw"]].isna().all(axis=None)
    assert any("import a plants table with costs" in note for note in opened.notes)


@pytest.mark.parametrize("offered", [[(80, 20)], []])
def test_missing_capacity_while_pivotal(tmp_path, offered):
    alert = alerts(store_with_costs(tmp_path, earlier_days() + hour(a2=offered, demand=210 + 30 * len(offered))))
    assert alert.iloc[0][["firm", "grade", "screen", "units"]].tolist() == [
        "A",
        "missing_capacity",
        "missing capacity",
        "A2",
    ]
    assert alert["mw"].tolist() == [80 if offered else 100]


def test_how_much_must_be_missing(tmp_path):
    store = store_with_costs(tmp_path, earlier_days() + hour(a2=[(80, 40)]))
    assert [len(alerts(store, missing_share=share)) for share in (0.41, 0.4)] == [1, 0]


def test_a_firm_that_is_not_pivotal_is_asked_only_where_outages_are_loaded(tmp_path):
    bids = [*earlier_days(), *hour(a2=[]), sell("C", 300, 500)]
    assert alerts(store_with_costs(tmp_path, bids)).empty
    assert study(store_with_costs(tmp_path, bids)).table("screens", DAY, DAY)["missing_mw"].tolist() == [100, 0, 0]
    assert alerts(store_with_costs(tmp_path, bids, outages=[outage("A2", 100)])).empty
    assert alerts(store_with_costs(tmp_path, bids, outages=[outage("B2", 1)]))["pivotal"].tolist() == [False]


def test_consecutive_periods_form_one_alert_and_the_dearest_ranks_first(tmp_path):
    bids = [
        bid for period in range(1, 8) for bid in hour(DEAR if period in (2, 4, 5, 6) else [(80, 100)], period=period)
    ]
    rows = alerts(store_with_costs(tmp_path, bids))
    assert rows[["period", "last_period", "euros"]].to_numpy().tolist() == [[4, 6, 75000], [2, 2, 25000]]
    assert "A offered 100 MW well above reference prices" in rows["summary"][0]
    assert "03:00–06:00" in rows["summary"][0]


def test_one_alert_spans_a_period_in_which_the_same_offer_had_no_impact(tmp_path):
    bids = [*hour(DEAR, period=1), *hour(DEAR, demand=50, period=2), *hour(DEAR, period=3)]
    rows = alerts(store_with_costs(tmp_path, bids))
    assert rows[["period", "last_period", "euros"]].to_numpy().tolist() == [[1, 3, 50000]]


def test_a_whole_day_in_quarter_hours(tmp_path):
    alert = alerts(store_with_costs(tmp_path, every_period(hour(a2=DEAR), 96, minutes=15))).iloc[0]
    assert alert["euros"] == 24 * 25000
    assert "00:00–24:00" in alert["summary"]
