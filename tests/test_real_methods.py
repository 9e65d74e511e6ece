"""The methods on the real Italian and Iberian days. Skipped where those files are absent."""

import pytest

from analytics import import_files
from tests.conftest import REAL_DAY
from tests.markets import study


def test_most_of_the_synthetic_loss_comes_from_five_coal_units_with_a_must_run_match(real_day):
    opened = study(real_day)
    plants = opened.summary("synthetic_plants", ["unit", "match", "must_run"])
    coal = plants[plants["match"] == plants.loc[plants["consumer_loss"].idxmax(), "match"]]
    assert coal["must_run"].tolist() == [True] * 5
    whole = opened.summary("synthetic").iloc[0]
    others = set(plants["unit"]) - set(coal["unit"])
    alone = study(real_day, matches=[f"{unit}=" for unit in others]).summary("synthetic").iloc[0]
    assert [round(run["consumer_loss"] / 1e6, 1) for run in (whole, alone)] == [6.5, 4.2]
    assert [coal["consumer_loss"].sum(), whole["must_run_loss"]] == pytest.approx([4.2e6, 4.2e6], rel=0.05)


def test_engie_nets_only_its_spot_purchases(real_day):
    sellers = study(real_day, net_purchases=True).summary("lerner", ["firm"]).query("side == 'sell'")
    engie = sellers[sellers["firm"].str.contains("ENGIE")].nlargest(1, "quantity")
    assert round(engie["lerner"].item(), 3) == 0.014


def test_conjectures_on_benchmark_costs_lie_between_competition_and_cournot(real_data, tmp_path):
    files = [REAL_DAY, "fuel/italy_fuel.csv", "registry/gas_plants_2024-12-31.csv"]
    assert import_files([real_data / name for name in files], tmp_path / "store").errors == []
    summary = study(tmp_path / "store").summary("conjectures").iloc[0]
    assert -1 < summary["cv"] < 0
    assert 0 < summary["computable"] < 0.6


def test_iberias_zones_add_up_to_its_market(iberian_day):
    opened = study(iberian_day)
    loss = opened.counterfactual()["consumer_loss"].sum()
    assert loss == pytest.approx(6.78e6, rel=0.002)
    for table, column in (("price_gap", "market_power_euros"), ("zone_counterfactual", "consumer_loss")):
        by_zone = opened.summary(table, ["zone"]).set_index("zone")[column]
        assert by_zone.sum() == pytest.approx(loss)
        assert by_zone["ES"] > by_zone["PT"] > 0
    hhi = opened.summary("zone_concentration", ["zone"]).set_index("zone")["hhi"]
    assert hhi["PT"] > hhi["ES"] > 0


def test_iberias_hhi_and_iom_leave_imports_out(iberian_day):
    opened = study(iberian_day)
    assert round(opened.concentration()["hhi"].mean()) == 598
    first = opened.table("iom").iloc[0]
    assert first["firm"].startswith("EDP")
    assert first["sold_mwh"] == pytest.approx(opened.summary("shares").query("side == 'sell'")["sold_mwh"].item())
    assert first["iom"] == opened.summary("price_setters", ["firm"])["volume_share"].max()
