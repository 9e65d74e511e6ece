"""The methods' tables agree with one another, in any currency and with bids of any length."""

import numpy as np
import pandas as pd
import pytest

from analytics.methods.comparison import METHODS
from analytics.views.comparison import compare_methods, sensitivity
from analytics.views.study_views import StudyViews
from tests.markets import WORKED, buy, every_period, line, make_store, random_bids, sell, study
from tests.mixed_markets import random_day, solve_day, store_of
from tests.test_network import LINE, TWO_ZONES


def zonal_market():
    rng = np.random.default_rng(3)
    bids = random_bids(rng, ("NORD", "CNOR", "CSUD"), periods=4, count=120)
    bids["unit"] = bids["operator"] + bids["zone"] + bids["side"]
    units = sorted(set(bids["unit"][bids["side"] == "sell"]))
    plants = [{"unit": unit, "type": "thermal", "efficiency": rng.uniform(0.3, 0.6)} for unit in units]
    limits = every_period(line("NORD", "CNOR", 25) + line("CNOR", "CSUD", 60, 10), 4)
    return bids, limits, plants


@pytest.fixture(scope="module")
def zonal(tmp_path_factory):
    bids, limits, plants = zonal_market()
    return make_store(tmp_path_factory.mktemp("zonal"), bids, limits=limits, plants=plants)


def test_each_method_in_the_comparison_equals_its_own_table(zonal):
    compared = study(zonal).summary("comparison").set_index("method")
    for method in METHODS:
        own = study(zonal, **method.settings).table(method.table)["consumer_loss"].sum()
        assert compared.loc[method.name, "consumer_loss"] == pytest.approx(own), method.name
    assert compared["consumer_loss"].nunique() >= len(METHODS) - 1  # no offer is near a floor


def test_the_comparison_and_its_sensitivities_by_hand(tmp_path):
    views = StudyViews(make_store(tmp_path, WORKED), on_note=lambda note, failed: None)
    methods = compare_methods(views, None, None).set_index("method")
    assert methods.loc["Slope, national", ["consumer_loss", "relative_loss", "computable"]].tolist() == pytest.approx(
        [69.23 * 700, 0.6923, 1]
    )
    assert np.isnan(methods.loc["Synthetic supply (2019)", "consumer_loss"])
    assert methods.loc["Synthetic supply (2019)", "computable"] == 0
    by_floor = sensitivity(views.under(cost_floor=90), "cost_floor", None, None).set_index("cost_floor")
    assert by_floor["consumer_loss"][[75, 90, 110]].tolist() == pytest.approx([25 * 700, 10 * 700, 0])


@pytest.mark.parametrize("scope", ["national", "zonal"])
def test_zones_and_plants_add_up_to_the_market(zonal, scope):
    opened = study(zonal, scope=scope)

    def by_period(table, column="consumer_loss"):
        return opened.table(table).groupby("period")[column].sum().tolist()

    assert by_period("zone_counterfactual") == pytest.approx(by_period("counterfactual"))
    assert by_period("synthetic_plants") == pytest.approx(by_period("synthetic"))
    assert by_period("price_gap", "market_power_euros") == pytest.approx(study(zonal).counterfactual()["consumer_loss"])


def test_a_joint_zones_loss_is_in_the_tables_by_zone(tmp_path):
    opened = study(make_store(tmp_path, [{**bid, "zone": "MI"} for bid in WORKED], market="iberia"))
    assert opened.table("price_gap")["market_power_euros"].sum() == pytest.approx(69.23 * 700)
    assert opened.table("zone_concentration")["hhi"].tolist() == opened.concentration()["hhi"].tolist()


def test_prices_per_kwh_give_a_thousand_times_the_money(tmp_path):
    bids, limits, plants = zonal_market()
    stores = []
    for unit in ("MWh", "kWh"):
        profile, zones = tmp_path / f"{unit}.toml", "[zones]\nNORD = {}\nCNOR = {}\nCSUD = {}"
        profile.write_text(f'name = "{unit}"\ntime_zone = "UTC"\nprice_unit = "€/{unit}"\n{zones}', "utf-8")
        stores.append(make_store(tmp_path, bids, market=profile, plants=plants, limits=limits))
    per_mwh, per_kwh = (study(store, cost_floor=30, window_min=1, window_max=5) for store in stores)
    for table, columns in {
        "counterfactual": ["consumer_loss", "spending"],
        "zone_counterfactual": ["consumer_loss", "spending"],
        "price_gap": ["congestion_euros", "market_power_euros"],
        "welfare": ["welfare_a", "welfare_loss"],
        "fitted": ["consumer_loss"],
        "synthetic": ["consumer_loss", "spending"],
        "synthetic_plants": ["consumer_loss"],
        "links": ["congestion_rent"],
        "comparison": ["spending"],
    }.items():
        money = per_mwh.table(table)[columns]
        assert (money.abs().sum() > 0).all(), table
        pd.testing.assert_frame_equal(per_kwh.table(table)[columns], 1000 * money)
    bills = [opened.what_if([]).zones["bill_before"].sum() for opened in (per_mwh, per_kwh)]
    assert bills[1] == pytest.approx(1000 * bills[0])


def test_forward_sales_cover_each_area_by_what_the_firm_sells_there(tmp_path):
    """Both sells 300 MW in the North and 200 in Centre-North, and has sold 250 forward."""
    bids = [{**bid, "operator": "Both"} if bid["operator"] in "NC" else bid for bid in TWO_ZONES]
    store = make_store(tmp_path, bids, limits=LINE, positions=[{"firm": "both", "mw": 250}])
    rows = study(store, scope="zonal").lerner().query("firm == 'Both'")
    assert rows["cover"].tolist() == [150, 100]
    assert rows["lerner"].tolist() == pytest.approx(rows["lerner_gross"] / 2)
    assert study(store).lerner().query("firm == 'Both'")["cover"].tolist() == [250]


def test_only_purchases_at_the_spot_price_are_netted(tmp_path):
    purchases = [buy("Town", 3000, 600), buy("Alpha", 3000, 30), buy("Alpha", 3000, 50, bilateral=True)]
    rows = study(make_store(tmp_path, [*WORKED[:6], *purchases, *WORKED[7:]]), net_purchases=True).lerner()
    assert rows.query("firm == 'Alpha' and side == 'sell'")["lerner"].item() == pytest.approx((400 - 30) / 500)


def test_an_hourly_offer_is_corrected_from_its_filed_price_in_every_quarter(tmp_path):
    """Slow's 55 stands at 20, 20, 80 and 100. At a floor of 50 it is 5 cheaper in each, below the floor or not."""
    quarters = [
        {**bid, "period": quarter, "minutes": 15}
        for quarter, mw in enumerate((120, 150, 180, 260), start=1)
        for bid in (sell("Quick", 20, 100), sell("Quick", 100, 200), buy("Town", 3000, mw))
    ]
    store = make_store(tmp_path, [sell("Slow", 55, 500, period=1, minutes=60), *quarters])
    rows = study(store, cost_floor=50, strategic_firms="Slow", window_share=1).counterfactual()
    assert rows["price"].tolist() == pytest.approx([20, 20, 80, 100])
    assert rows["competitive_price"].tolist() == pytest.approx([15, 15, 75, 95])


def test_the_counterfactual_by_period_is_near_that_of_whole_hours(tmp_path):
    """HiGHS clears each hour as one programme, with each long offer at the mean of its corrected prices."""
    bids, limits = random_day(np.random.default_rng(1), hours=12)
    views = StudyViews(store_of(tmp_path, bids, limits), on_note=lambda note, failed: None)
    day = views.analysis(views.days()[0])
    corrected = [day.counterfactual(auction).b.bids for auction in day.auctions]
    by_row = pd.concat(pd.Series(state.filed_price, state.row) for state in corrected).groupby(level=0).mean()
    stored = views.store.read("bids", day.book.day).to_pandas()
    actual, competitive = (solve_day(stored.assign(price=price))[0][:, 0] for price in (stored["price"], by_row))
    rows = views.table("counterfactual", None, None)
    exact = ((actual - competitive) * rows["quantity"] / 4).sum()
    assert exact > 0
    assert rows["consumer_loss"].sum() == pytest.approx(exact, rel=0.08)
