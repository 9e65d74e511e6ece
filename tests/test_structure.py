"""Concentration, the structural screens and who sets the price, on markets worked by hand."""

import numpy as np
import pytest

from analytics.views.auction_evidence import area_bids
from analytics.views.study_views import StudyViews
from tests.markets import WORKED, buy, every_period, make_store, sell, study
from tests.test_network import LINE, TWO_ZONES


@pytest.fixture(scope="module")
def congested(tmp_path_factory):
    return make_store(tmp_path_factory.mktemp("congested"), TWO_ZONES, limits=LINE)


def screens(store, **values):
    return study(store, **values).table("screens").set_index("firm")


def test_structural_screens_by_hand(tmp_path):
    store = make_store(tmp_path, [*WORKED, sell("Delta", 500, 10)])
    alpha = screens(store).loc["Alpha"]
    assert alpha[["rsi", "three_pivotal", "withholding_return"]].tolist() == pytest.approx([850 / 700, 10 / 700, 0.8])
    assert alpha[["three_pivotal_flag", "price_setter", "hhi_flag"]].all()
    assert not alpha[["rsi_flag", "pivotal"]].any()
    assert screens(store).loc["Delta", "three_pivotal"] == pytest.approx(300 / 700)
    stricter = screens(store, rsi_threshold=1.3, withholding_threshold=0.7)
    assert stricter.loc["Alpha", ["rsi_flag", "withholding_flag"]].all()


def test_the_largest_sellers_shares(tmp_path):
    offers = [sell(firm, 10, mw) for firm, mw in zip("ABCDEF", (30, 25, 15, 10, 6, 4), strict=True)]
    store = make_store(tmp_path, [*offers, sell(None, 10, 10), sell("F", 500, 900), buy("T", 200, 100)])
    for table in ("concentration", "zone_concentration"):
        row = study(store).table(table).iloc[0]
        assert row[["cr3", "cr5", "hhi"]].tolist() == pytest.approx([0.70, 0.86, 1902])


def test_import_capacity_counts_where_the_flow_does_not(congested):
    """The North offers 830 MW, buys 200 and exports 100, but could import 50."""
    north = screens(congested).loc["M"]
    assert north[["rsi", "rsi_capacity"]].tolist() == pytest.approx([(400 - 100) / 200, (400 + 50) / 200])
    assert north["three_pivotal"] == pytest.approx(50 / 200)
    assert not screens(congested, rsi_threshold=2).loc["M", "rsi_flag"]
    area = study(congested, scope="zonal").concentration().set_index("area").loc["NORD"]
    assert area[["rsi", "rsi_capacity"]].tolist() == pytest.approx([1.5, 2.25])


def test_a_firm_is_pivotal_behind_its_line_and_not_in_the_whole_market(congested):
    """Centre-North buys 300 MW, and has 180 without C. The whole market buys 500, and has 910."""
    assert screens(congested).loc["C", ["area", "rsi", "pivotal"]].tolist() == ["CNOR", 0.6, True]
    whole = screens(congested, screen_scope="national")
    assert whole.loc["C", ["area", "rsi", "pivotal"]].tolist() == ["national", 1.82, False]


def test_the_rsi_verdict_needs_more_than_its_share_of_periods(tmp_path):
    """B alone can meet the demand of 100 MW with room to spare, but not the 140 MW of one period in ten."""
    bids = [
        {**bid, "period": period}
        for period in range(1, 11)
        for bid in (sell("A", 10, 500), sell("B", 20, 150), buy("T", 90, 140 if period == 4 else 100))
    ]
    store = make_store(tmp_path, bids)
    verdict = study(store).table("rsi_verdict")
    assert verdict[["firm", "rsi_flag", "rsi_screen"]].to_numpy().tolist() == [["A", 0.1, True], ["B", 0, False]]
    assert study(store, rsi_periods=0.1).table("rsi_verdict")["rsi_screen"].tolist() == [False, False]


def test_a_firm_that_offers_once_is_not_pivotal_all_the_time(tmp_path):
    usual = every_period([sell("A", 10, 200), sell("B", 20, 200), buy("T", 90, 100)], 24)
    peak = [sell("Peaker", 80, 100, period=19), buy("T", 90, 350, period=19)]
    row = study(make_store(tmp_path, usual + peak)).table("rsi_verdict").set_index("firm").loc["Peaker"]
    assert row[["pivotal", "rsi_screen"]].tolist() == [pytest.approx(1 / 24), False]


def test_iom_is_over_all_volume_sold_in_every_table(tmp_path):
    """A prices 100 MW, with sales of no firm among them. It then sets the price as a buyer, and then no bid does."""
    periods = [
        [sell(None, 0, 40), sell("A", 50, 200), buy("T", 90, 100)],
        [sell("B", 10, 200), buy("A", 70, 300)],
        [sell("B", 10, 300), sell("A", 80, 50), buy("T", 60, 300)],
        [sell("B", 10, 500), buy("T", 60, 400)],
    ]
    bids = [{**bid, "period": period} for period, rows in enumerate(periods, start=1) for bid in rows]
    opened = study(make_store(tmp_path, bids))
    assert opened.table("iom").to_numpy().tolist() == [["B", 400, 1000, 0.4], ["A", 100, 1000, 0.1]]
    assert opened.summary("price_setters", ["firm"]).set_index("firm").loc["A", "volume_share"] == 0.1
    assert opened.summary("screens", ["firm"]).set_index("firm").loc["A", "price_setter_mwh"] == 100


@pytest.mark.parametrize("awards", [None, [300, 0, 0, 200, 200, 0, 300]])
def test_an_offer_that_the_real_auction_rejected_never_sets_the_national_price(tmp_path, awards):
    """M's offer at 55 would set the price of a single market, but the North's price is 40."""
    bids = [{**bid, "awarded": mw} for bid, mw in zip(TWO_ZONES, awards, strict=True)] if awards else TWO_ZONES
    store = make_store(tmp_path, bids, limits=LINE)
    setters = study(store, screen_scope="national").table("price_setters")
    assert setters[["price", "status"]].to_numpy().tolist() == [[55, "setter_was_rejected"]]
    assert setters["firm"].isna().all()
    assert not screens(store, screen_scope="national")["price_setter"].any()
    assert study(store).table("price_setters")["firm"].tolist() == ["N", "C"]
    views = StudyViews(store)
    day = views.analysis(views.days()[0])
    assert not area_bids(day, day.auctions[0], day.auctions[0].whole)["sets_price"].any()


def test_imports_filed_as_offers_are_supply_but_no_ones_sales(tmp_path):
    bids = [sell("A", 10, 60), sell("B", 20, 50), sell(None, 0, 20, unit="MIEU"), buy("T", 90, 100)]
    opened = study(make_store(tmp_path, [{**bid, "zone": "ES"} for bid in bids], market="iberia"))
    row = opened.concentration().iloc[0]
    assert row[["hhi", "rsi", "unattributed_share"]].tolist() == pytest.approx([75**2 + 25**2, 0.7, 0])
    assert opened.table("zone_concentration")["hhi"].tolist() == pytest.approx([6250])
    assert opened.table("shares").query("side == 'sell'")["share"].tolist() == [0.75, 0.25]
    assert opened.table("iom")[["priced_mwh", "iom"]].to_numpy().tolist() == [[80, 1]]


def test_a_rejected_block_stays_in_sight_and_could_replace_a_firm(tmp_path):
    blocks = [sell("B", 70, 80, block="dear", awarded=0), sell("C", 5, 10, block="cheap", awarded=10)]
    store = make_store(tmp_path, [sell("A", 50, 200, awarded=90), *blocks, buy("T", 90, 100, awarded=100)])
    rows = screens(store)
    assert rows.loc["B", ["rejected_block_mw", "sold_mwh"]].tolist() == [80, 0]
    assert rows.loc["A", ["rsi", "pivotal_mw"]].tolist() == pytest.approx([0.9, 10])
    assert study(store).concentration()["rsi"].tolist() == pytest.approx([0.9])
    views = StudyViews(store)
    day = views.analysis(views.days()[0])
    listed = area_bids(day, day.auctions[0], day.auctions[0].whole).set_index("firm")
    assert listed.loc[["B", "C"], ["block", "filed_price", "accepted"]].to_numpy().tolist() == [
        ["rejected", 70, 0],
        ["accepted", 5, 10],
    ]


@pytest.mark.parametrize("pseudonyms", [False, True])
def test_state_bodies_are_marked(tmp_path, pseudonyms):
    opened = study(make_store(tmp_path, [*WORKED, sell("GSE", 0, 7)]), pseudonyms=pseudonyms)
    assert opened.lerner().query("state_body")["quantity"].tolist() == [7]
    assert opened.table("screens").query("state_body")["sold_mwh"].tolist() == [7]
    shares = opened.summary("shares", ["firm", "state_body"])
    assert shares.query("state_body")["share"].tolist() == pytest.approx([7 / 700])


def test_the_price_rise_per_mw_needs_no_firms(tmp_path):
    """Within 10 € of the price sellers add 280 MW and buyers drop 20."""
    flat = [sell(None, 10, 100, period=2), sell(None, 90, 100, period=2), buy(None, 900, 100, period=2)]
    rows = study(make_store(tmp_path, [{**bid, "operator": None} for bid in WORKED] + flat)).table("price_impact")
    assert rows["price_rise_per_mw"].tolist() == pytest.approx([20 / 300, np.nan], nan_ok=True)
    assert rows["status"].tolist() == ["ok", "flat_residual"]
