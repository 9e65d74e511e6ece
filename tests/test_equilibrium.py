import itertools

import numpy as np
import pytest
from scipy.optimize import minimize

from analytics import load_scenario, simulate
from analytics.errors import InputError
from analytics.market.clearing import clear
from analytics.methods.equilibrium.dispatch import Fleet
from analytics.methods.equilibrium.model import NoEquilibriumError, strategic_bid
from analytics.methods.equilibrium.scenario import Scenario
from analytics.scenarios.files import load_scenario_file
from app.scenario_url import model_of, pack
from app.view import View
from tests.markets import buy, make_store, sell, study

LINEAR = {"intercept": 100, "slope": -0.1}


def scenario(firms, demand=LINEAR):
    """Each firm has one unit, given as its keys, and perhaps a `cv`."""
    listed = [
        {
            "name": f"F{index}",
            "cv": firm.get("cv"),
            "units": [{"name": "u", "max_mw": 1e6, **{key: firm[key] for key in firm if key != "cv"}}],
        }
        for index, firm in enumerate(firms)
    ]
    return Scenario.model_validate({"demand": demand, "firms": listed})


def price(result, model):
    return result.market.set_index("model")["price"][model]


@pytest.mark.parametrize("count", [1, 2, 5, 30])
def test_linear_closed_forms(count):
    result = simulate(scenario([{"beta": 20}] * count))
    assert price(result, "cournot") == pytest.approx((100 + count * 20) / (count + 1))
    assert price(result, "competition") == pytest.approx(20)
    assert result.firms.query("model == 'cournot'")["profit"].tolist() == pytest.approx(
        [80**2 / 0.1 / (count + 1) ** 2] * count
    )


@pytest.mark.parametrize(("count", "elasticity"), [(1, -2.0), (3, -0.5), (4, -1.5)])
def test_constant_elasticity_closed_form(count, elasticity):
    demand = {"form": "constant_elasticity", "load": 1000, "price": 50, "elasticity": elasticity}
    assert price(simulate(scenario([{"beta": 20}] * count, demand)), "cournot") == pytest.approx(
        20 / (1 + 1 / (count * elasticity))
    )


def test_price_leader_and_any_cv_by_hand():
    result = simulate(scenario([{"beta": 20, "cv": 0.5}, {"beta": 20, "gamma": 0.1, "max_mw": 1e5, "cv": -0.5}]))
    # With m = ρ − 20, demand is 800 − 10m. The leader sells m/0.1 and the follower m/0.2.
    assert price(result, "leader") == pytest.approx(20 + 800 / 25)
    assert price(result, "custom") == pytest.approx(20 + 800 / (10 + 1 / 0.15 + 1 / 0.25))


@pytest.mark.parametrize("seed", range(12))
def test_no_firm_gains_by_deviating_from_cournot_with_binding_capacities(seed):
    rng = np.random.default_rng(seed)
    firms = [
        {"beta": rng.uniform(5, 70), "gamma": rng.uniform(0, 0.05), "max_mw": rng.uniform(50, 400)} for _ in range(4)
    ]
    firms.append({"beta": 1, "gamma": 0, "max_mw": 40})
    output = simulate(scenario(firms)).firms.query("model == 'cournot'")["output"].to_numpy()
    assert output[-1] == 40
    for firm, own in zip(firms, output, strict=True):
        tried = np.append(np.linspace(0, firm["max_mw"], 2001), own)
        profit = (100 - 0.1 * (output.sum() - own + tried) - firm["beta"] - firm["gamma"] * tried) * tried
        assert profit[-1] >= profit.max() - 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_dispatch_is_as_cheap_as_trying_every_set_of_units(seed):
    rng = np.random.default_rng(seed)
    high = rng.uniform(50, 300, 5)
    fleet = Fleet(rng.uniform(0, 600, 5), rng.uniform(15, 45, 5), rng.uniform(0, 0.04, 5), 0.4 * high, high)
    for total in np.array([0.3, 0.55, 0.9]) * fleet.capacity:
        best = np.inf
        for running in map(np.array, itertools.product([0, 1], repeat=5)):
            if fleet.low @ running <= total <= high @ running:
                balance = {"type": "eq", "fun": lambda output, total=total: output.sum() - total}
                bounds = list(zip(fleet.low * running, high * running, strict=True))
                best = min(best, minimize(fleet.cost, high * running, bounds=bounds, constraints=balance).fun)
        output = fleet.dispatch(total)
        assert output.sum() == pytest.approx(total)
        assert ((output == 0) | ((output >= fleet.low - 1e-9) & (output <= high + 1e-9))).all()
        assert fleet.cost(output) <= best * 1.001


def test_fitted_cost_of_identical_units_is_exact():
    curve = Fleet(np.zeros(4), np.full(4, 20.0), np.full(4, 0.08), np.zeros(4), np.full(4, 100.0)).fit()
    assert curve == pytest.approx((0, 20, 0.02, 1), abs=1e-6)


@pytest.mark.parametrize(
    ("beta_st", "output", "xi_st"),
    [
        (44.14, 0, 1.56),
        (44.56, 0, 1.58),
        (53.35, 227.2, 1.82),
        (60.37, 257.8, 2.04),
        (65.47, 314.6, 2.18),
        (50.41, 156.4, 1.74),
        (32.6, 0, 1.15),
    ],
)
def test_table_2_of_the_paper(beta_st, output, xi_st):
    found = strategic_bid(beta_st + 2 * 0.0053 * output, np.array(28.25), np.array(0.0053), np.array(output))
    assert found == pytest.approx((beta_st, xi_st), abs=0.01)


@pytest.mark.parametrize("model", ["competition", "cournot", "leader"])
@pytest.mark.parametrize("parameter", ["beta_st", "xi_st"])
def test_clearing_the_strategic_bids_returns_the_equilibrium_price(model, parameter):
    example, hour = load_scenario("five-firms"), 12
    result, demand = simulate(example), example.demand.curves()
    rows = result.units.query("model == @model and hour == @hour")
    middles, offers = (np.arange(2000) + 0.5) / 2000, []
    for unit, value in zip((unit for firm in example.firms for unit in firm.units), rows[parameter], strict=True):
        rise = 2 * unit.gamma * unit.max_mw * middles
        offers.append(
            (value + rise if parameter == "beta_st" else value * (unit.beta + rise), np.full(2000, unit.max_mw / 2000))
        )
    bids = (demand.intercept[hour - 1] + demand.slope[hour - 1] * (np.arange(15000) + 0.5), np.ones(15000))
    prices, sizes = (np.concatenate(parts) for parts in zip(*offers, bids, strict=True))
    outcome = clear(
        prices, sizes, np.arange(len(prices)) < 54 * 2000, np.zeros(len(prices)), np.zeros(1), np.zeros((1, 1))
    )
    assert outcome.price[0] == pytest.approx(
        result.market.query("model == @model and hour == @hour")["price"].item(), abs=0.01
    )


def test_known_conjectures_are_read_back_from_the_bids(tmp_path):
    firms = [{"beta": beta, "gamma": 0.02, "max_mw": 600, "cv": cv} for beta, cv in ((20, 0.0), (25, -0.4), (22, -1.0))]
    result = simulate(scenario(firms))
    units, bids, plants = result.units.query("model == 'custom'"), [], []
    for firm, row in zip(firms, units.itertuples(), strict=True):
        for mw in np.arange(600) + 0.5:
            bids.append(sell(row.firm, round(row.beta_st + 0.04 * mw, 4), 1, unit=f"{row.firm}-{mw}"))
            plants.append({"unit": f"{row.firm}-{mw}", "type": "thermal", "cost": round(firm["beta"] + 0.04 * mw, 4)})
    bids += [buy("T", round(100 - 0.1 * mw, 4), 0.5) for mw in np.arange(0.25, 1000, 0.5)]
    read = study(make_store(tmp_path, bids, plants=plants)).table("conjectures").set_index("firm").sort_index()
    assert read["cv"].tolist() == pytest.approx([0, -0.4, -1], abs=0.02)
    assert read[["cost_r_squared", "demand_r_squared"]].min().min() > 0.999
    assert set(read["cost_source"]) == {"costs"}


def test_conjectures_with_no_meaning_stay_out_of_means(tmp_path):
    """The price is 50, and demand falls by 2 MW for each €/MWh. Four firms sell 50 MW each."""
    offers = [sell(firm, 10, 50, unit=firm) for firm in ("Half", "Dear", "Full", "Unknown")]
    spare = [sell(firm, 200, 50, unit=firm) for firm in ("Half", "Dear", "Unknown")]
    demand = [buy("T", price + 0.25, 1) for price in np.arange(0, 150, 0.5)]
    costs = {"Half": 37.5, "Dear": 90, "Full": 40}
    plants = [{"unit": unit, "type": "thermal", "cost": cost} for unit, cost in costs.items()]
    opened = study(make_store(tmp_path, offers + spare + demand, plants=plants))
    rows = opened.table("conjectures").set_index("firm").loc[["Half", "Dear", "Full", "Unknown"]]
    assert rows["status"].tolist() == ["ok", "outside_range", "at_capacity", "no_costs"]
    assert rows["cv_unbounded"].tolist() == pytest.approx([-0.5, -2.6, -0.6, np.nan], abs=0.01, nan_ok=True)
    assert opened.summary("conjectures").iloc[0][["cv", "computable"]].tolist() == pytest.approx([-0.5, 0.25], abs=0.01)


CHEAP_AND_DEAR = """
[demand]
intercept = [10, 150, 280]
slope = -1
[[firms]]
name = "A"
units = [{name = "cheap", max_mw = 100, beta = 0}, {name = "dear", max_mw = 100, beta = 100}]
"""


def test_a_fit_that_misprices_says_so_and_the_exact_stack_does_not(tmp_path, bidscope):
    (tmp_path / "two.toml").write_text(CHEAP_AND_DEAR)
    fitted = bidscope("simulate", tmp_path / "two.toml")
    competition = fitted.table.query("model == 'competition'")
    assert competition["price"].min() < 0
    assert competition["exact_price"].tolist() == pytest.approx([0, 50, 100], abs=1e-6)
    assert competition["status"].tolist() == ["fit_misprices", "ok", "fit_misprices"]
    assert "competition: the fitted cost curves misprice 2 of 3 hours" in fitted.err
    assert "It ignores that they would produce more" in fitted.err
    exact = bidscope("simulate", tmp_path / "two.toml", "--costs", "exact")
    # As a monopolist the firm sells 5, 75, and then the 100 MW at which its cost jumps past its marginal revenue.
    assert exact.table["price"][:6].tolist() == pytest.approx([0, 50, 100, 5, 75, 180], abs=1e-6)
    assert set(exact.table["status"]) == {"ok"}
    assert "misprice" not in exact.err


@pytest.mark.parametrize("seed", range(6))
def test_no_firm_gains_by_deviating_from_cournot_on_the_exact_stack(seed):
    rng = np.random.default_rng(seed)

    def unit(name):
        rising = rng.choice([0, rng.uniform(0, 0.1)])
        return {"name": name, "beta": rng.uniform(0, 70), "gamma": rising, "max_mw": rng.uniform(20, 150)}

    firms = [{"name": name, "units": [unit(code) for code in "abcd"]} for name in "XYZ"]
    result = simulate(Scenario.model_validate({"demand": LINEAR, "firms": firms, "costs": "exact"}))
    rows = result.firms.query("model == 'cournot'")
    for firm, row in zip(firms, rows.itertuples(), strict=True):
        middles = (np.arange(2000) + 0.5) / 2000
        cost = np.concatenate([own["beta"] + 2 * own["gamma"] * own["max_mw"] * middles for own in firm["units"]])
        size = np.repeat([own["max_mw"] / 2000 for own in firm["units"]], 2000)[np.argsort(cost)]
        tried, total_cost = np.cumsum(size), np.cumsum(np.sort(cost) * size)
        best = ((100 - 0.1 * (rows["output"].sum() - row.output + tried)) * tried - total_cost).max()
        assert row.profit == pytest.approx(max(best, 0), rel=1e-4, abs=0.01)


def test_in_the_exact_stack_a_unit_enters_at_its_lowest_average_cost():
    """400 + 20P + 0.04P² averages least at 100 MW, where it is 28."""
    unit = {"name": "u", "alpha": 400, "beta": 20, "gamma": 0.04, "max_mw": 300}
    content = {"demand": {"intercept": [78, 236], "slope": -1}, "firms": [{"name": "A", "units": [unit]}]}
    market = simulate(Scenario.model_validate(content | {"costs": "exact"})).market
    assert market.query("model == 'competition'")["price"].tolist() == pytest.approx([28, 36])


@pytest.mark.parametrize(("firms", "units", "hours"), [(6, 1000, 24), (6000, 1, 1), (2, 100, 168)])
def test_a_scenario_over_the_limits_is_refused_with_them(firms, units, hours):
    listed = [{"name": str(unit), "max_mw": 10, "beta": 20} for unit in range(units)]
    content = {
        "demand": {"intercept": [100] * hours, "slope": -0.1},
        "firms": [{"name": str(firm), "units": listed} for firm in range(firms)],
    }
    with pytest.raises(InputError, match=f"has {firms * units:,} units, .* limits are 1,000 units, 168 hours"):
        model_of(View("simulator", {"scenario": pack(content)}))


def test_the_examples_follow_table_1():
    example, hydro = load_scenario("five-firms"), load_scenario("five-firms-hydro")
    assert [sum(unit.max_mw for unit in firm.units) for firm in example.firms] == [5345, 1405, 781, 1443, 992]
    assert sum(len(firm.units) for firm in example.firms) == 54
    assert sum(unit.max_mw for unit in hydro.firms[0].units if unit.technology == "hydro") / 5345 == pytest.approx(
        0.44, abs=0.005
    )
    prices = simulate(example).market.pivot(index="hour", columns="model", values="price")
    assert len(prices) == 24
    assert ((prices["competition"] < prices["leader"]) & (prices["leader"] <= prices["cournot"])).all()


def test_a_scenario_survives_saving(tmp_path):
    file = load_scenario_file("five-firms-hydro")
    (tmp_path / "saved.toml").write_text(file.to_toml())
    assert load_scenario_file(tmp_path / "saved.toml") == file


FIRM = '[[firms]]\nname = "A"\nunits = [{name = "u", max_mw = 900, beta = 20}]\n'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "[demand]\nintercept = 100\nslope = [-1, 0.5]\n" + FIRM,
            "slope is 0.5 in hour 2, but must be negative: this is a rising",
        ),
        ("[demand]\nintercept = 100\nslop = -1\n" + FIRM, "unknown key 'demand.slop' (did you mean 'slope'?)"),
        ("[demand]\nintercept = 10\nslope = -1\n" + FIRM, "no equilibrium in hour 1: the highest price"),
        (
            '[demand]\nform = "constant_elasticity"\nload = 500\nprice = 40\nelasticity = -0.5\n' + FIRM,
            "cournot: no equilibrium",
        ),
        ('leader = "B"\n[demand]\nintercept = 100\nslope = -1\n' + FIRM, "leader 'B' is not one of the firms"),
        ("[demand\n", "not valid TOML"),
    ],
)
def test_bad_scenarios_are_named(tmp_path, bidscope, text, message):
    (tmp_path / "bad.toml").write_text(text)
    run = bidscope("simulate", tmp_path / "bad.toml")
    assert run.status == 1
    assert message in run.err


def test_no_equilibrium_at_all_raises():
    with pytest.raises(NoEquilibriumError):
        simulate(scenario([{"beta": 200}]))


def test_simulate_command(bidscope, tmp_path, short_demo):
    assert len(bidscope("simulate", "five-firms").table) == 72
    assert len(bidscope("simulate", "five-firms-hydro", "--table", "units").table) == 72 * 54
    (tmp_path / "lines.toml").write_text('[[changes]]\nkind = "unlimited_lines"\n')
    assert set(bidscope("simulate", tmp_path / "lines.toml", "--store", short_demo).table["areas_after"]) == {1}


@pytest.mark.parametrize(
    ("names", "lists", "message"),
    [("aa", (["a"], []), "'a' has two rows"), ("ab", (["a", "b"], ["b"]), "'b' is listed twice")],
)
def test_a_repeated_unit_is_never_silently_dropped(tmp_path, bidscope, names, lists, message):
    rows = "".join(f"{name},0,100,0,20,0.01\n" for name in names)
    (tmp_path / "units.csv").write_text(f"gen,pmin_mw,pmax_mw,c0,c1,c2\n{rows}")
    firms = "".join(f'[[firms]]\nname = "F{at}"\nunits = {units}\n' for at, units in enumerate(lists))
    (tmp_path / "case.toml").write_text(f'units_file = "units.csv"\n{firms}')
    run = bidscope("simulate", tmp_path / "case.toml")
    assert run.status == 1
    assert message in run.err
