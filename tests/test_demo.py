import pandas as pd
import pytest

from analytics import TABLES
from analytics.demo.build import build_demo
from analytics.demo.fleet import ISLANDER, LEADER, WITHHOLDER, build_fleet
from analytics.demo.market import EVENING_HOURS, demo_day
from analytics.settings import PRESETS
from tests.markets import stored, study


@pytest.fixture(scope="module")
def planted():
    days = (demo_day(build_fleet(1), 1, index) for index in range(90))
    return {(day.day.isoformat(), period, firm) for day in days for period, firm in day.planted.to_numpy()}


def test_the_demo_has_what_a_real_market_has(demo):
    opened = study(demo)
    prices = opened.prices()
    assert prices["date"].nunique() == 90
    assert prices.query("date == '2025-03-30'")["period"].max() == 23
    assert prices["price"].min() < 0
    assert 0.2 < (opened.table("segmentation")["areas"] > 1).mean() < 0.7
    assert (
        0.15
        < opened.sql("SELECT sum(awarded * bilateral::INT) / sum(awarded) FROM bids WHERE side = 'sell'").iloc[0, 0]
        < 0.35
    )
    assert opened.notes == []


def test_a_seed_gives_one_market(tmp_path, short_demo):
    build_demo(tmp_path / "again", days=2)
    build_demo(tmp_path / "other", days=2, seed=2)
    first_days = stored(short_demo).query("date <= '2025-02-02'")
    pd.testing.assert_frame_equal(stored(tmp_path / "again"), first_days)
    assert not stored(tmp_path / "other").equals(first_days)


def test_planted_episodes_rank_first_and_firms_at_cost_raise_no_alert(demo, planted):
    alerts = study(demo).table("alerts")
    assert set(alerts["firm"]) == {LEADER, ISLANDER, WITHHOLDER}
    is_planted = [(row.date, row.worst_period, row.firm) in planted for row in alerts.itertuples()]
    assert all(is_planted[:50])
    assert sum(is_planted) / len(alerts) > 0.9
    assert set(alerts.query("firm == @WITHHOLDER").head(3)["area"]) == {"SARD"}


def test_the_indices_point_to_the_leader_and_the_islander(demo):
    national = study(demo).summary("lerner", ["firm"]).query("side == 'sell'")
    assert national.nlargest(1, "lerner")["firm"].item() == LEADER
    zonal = study(demo, scope="zonal").summary("lerner", ["area", "firm"], end="2025-02-28")
    assert zonal.query("side == 'sell' and area == 'SICI'").nlargest(1, "lerner")["firm"].item() == ISLANDER


def test_synthetic_supply_finds_the_evening_mark_up(demo):
    hourly = study(demo).summary("synthetic", ["hour"], end="2025-02-28")
    assert set(hourly.nlargest(len(EVENING_HOURS), "consumer_loss")["hour"]) == set(EVENING_HOURS)


@pytest.mark.parametrize("preset", PRESETS)
def test_every_table_runs_under_every_preset(short_demo, preset):
    opened = study(short_demo, preset)
    for name in set(TABLES) - {"robustness"}:
        rows = opened.table(name, "2025-02-03", "2025-02-03")
        assert list(rows.columns[:4]) == ["date", "period", "start", "minutes"]
        assert len(rows) > 0
        assert "status" in rows
        assert opened.summary(name, ["quarter", "peak", "market"], "2025-02-03", "2025-02-03")["hours"].sum() > 0
    assert len(opened.summary("lerner", ["firm", "price_quantile"], end="2025-02-02").dropna(subset="lerner")) > 20


def test_robustness_table(short_demo):
    rows = study(short_demo).table("robustness", end="2025-02-01").query("status == 'ok'")
    assert set(rows["curve"]) == {"supply", "demand", "corrected supply", "corrected demand"}
    assert rows[["p_lowess", "p_robust"]].stack().between(0, 1).all()
