"""The demo has what a real market has, and the methods find what is planted in it and nothing else."""

import shutil

import pandas as pd
import pytest

from analytics import BidscopeError
from analytics.demo.build import build_demo
from analytics.demo.conduct import EVENING_HOURS, PLANTED, WITHHOLDING_DAYS, chosen_conduct
from analytics.demo.fleet import ISLANDER, LEADER, WITHHOLDER, build_fleet
from analytics.demo.market import demo_day, planted_loss
from analytics.demo.world import JUMP_DAY, day_of, fuel_prices
from analytics.results.catalogue import SPECS
from analytics.settings import PRESETS
from tests.markets import stored, study

DAYS = JUMP_DAY + 7


def built(factory, conduct, days):
    store = factory.mktemp("conduct") / "store"
    build_demo(store, days=days, seed=7, conduct=conduct)
    return store


def without_costs(store, folder):
    return shutil.copytree(store, folder / "bare", ignore=shutil.ignore_patterns("fuel*", "outages*", "costs*"))


def test_the_demo_has_what_a_real_market_has(demo):
    opened = study(demo)
    prices = opened.prices()
    assert prices["reproduced"].all()
    assert prices.query("date == '2025-03-30'")["period"].max() == 23
    assert 0.1 < (opened.table("segmentation")["areas"] > 1).mean() < 0.7
    contracted = opened.sql("SELECT sum(awarded * bilateral::INT) / sum(awarded) FROM bids WHERE side = 'sell'")
    assert 0.1 < contracted.iloc[0, 0] < 0.35
    assert opened.notes == []
    assert fuel_prices(1, JUMP_DAY)["gas"] > 1.4 * fuel_prices(1, JUMP_DAY - 1)["gas"]


def test_a_seed_gives_one_market(tmp_path, short_demo):
    build_demo(tmp_path / "again", days=2)
    build_demo(tmp_path / "other", days=2, seed=2)
    first_days = stored(short_demo).query("date <= '2025-02-02'")
    pd.testing.assert_frame_equal(stored(tmp_path / "again"), first_days)
    assert not stored(tmp_path / "other").equals(first_days)


def test_a_misspelt_conduct_is_refused(tmp_path):
    with pytest.raises(BidscopeError, match="did you mean 'evening'"):
        build_demo(tmp_path / "store", conduct="evenng")


def test_an_honest_market_with_a_jump_in_gas_looks_honest(tmp_path_factory, tmp_path):
    store = built(tmp_path_factory, "none", DAYS)
    assert study(store).summary("benchmark")["unexplained_share"].item() < 0.005
    assert len(study(store).table("alerts")) <= 3
    assert len(study(without_costs(store, tmp_path)).table("alerts")) <= 5


def test_planted_conduct_is_measured_and_laid_at_the_right_door(tmp_path_factory, tmp_path):
    store, conduct = built(tmp_path_factory, "evening,island", 14), chosen_conduct("evening,island")
    days = [demo_day(build_fleet(7), 7, index, conduct) for index in range(14)]
    true_loss = sum(planted_loss(day)["zonal"].sum() for day in days)
    total = study(store).summary("benchmark").iloc[0]
    assert total["gap"] > true_loss
    assert total["unexplained"] == pytest.approx(true_loss, rel=0.15)
    by_firm = study(store).summary("firm_benchmark", ["firm"]).set_index("firm")["unexplained"]
    assert by_firm[[LEADER, ISLANDER]].sum() > 0.9 * total["unexplained"]

    weekdays = {day.day.isoformat() for day in days[5:] if day.day.weekday() < 5}
    for opened in (study(store), study(without_costs(store, tmp_path))):
        alerts = opened.table("alerts")
        assert set(alerts["firm"]) <= {LEADER, ISLANDER}
        assert weekdays <= set(alerts.query("firm == @LEADER")["date"])
    hourly = study(store).summary("synthetic", ["hour"])
    assert set(hourly.nlargest(len(EVENING_HOURS), "consumer_loss")["hour"]) == set(EVENING_HOURS)


def test_withheld_coal_is_missing_capacity(demo):
    alerts = study(demo).table("alerts", day_of(WITHHOLDING_DAYS[0]), day_of(WITHHOLDING_DAYS[-1]))
    assert set(alerts["firm"]) <= {conduct.firm for conduct in PLANTED.values()}
    withheld = alerts[alerts["firm"] == WITHHOLDER]
    assert set(withheld["grade"]) == {"missing_capacity"}
    assert withheld["area"].iloc[0] == "SARD"


def test_the_islander_is_the_firm_that_sicily_cannot_do_without(short_demo):
    in_sicily = study(short_demo).summary("screens", ["area", "firm"]).query("area == 'SICI'")
    assert in_sicily.nlargest(1, "pivotal")["firm"].item() == ISLANDER


@pytest.mark.parametrize("preset", PRESETS)
def test_every_table_runs_under_every_preset(short_demo, preset):
    opened, day = study(short_demo, preset), ("2025-02-03", "2025-02-03")
    for name in (name for name in SPECS if not name.startswith("_") and name != "robustness"):
        rows = opened.table(name, *day)
        assert list(rows.columns[:4]) == ["date", "period", "start", "minutes"]
        assert len(rows) > 0, name
        assert "status" in rows
        assert opened.summary(name, ["quarter", "peak", "market"], *day)["hours"].sum() > 0
    assert len(opened.summary("lerner", ["firm", "price_quantile"], end="2025-02-02").dropna(subset="lerner")) > 20


def test_robustness_table(short_demo):
    rows = study(short_demo).table("robustness", end="2025-02-01").query("status == 'ok'")
    assert set(rows["curve"]) == {"supply", "demand", "corrected supply", "corrected demand"}
    assert rows[["p_lowess", "p_robust"]].stack().between(0, 1).all()
