"""What the pages say of a common rise, of a unit with several owners, of a negative cost, and of a cold range."""

import threading

import pytest

from app.blocks import Heading, Notice
from app.caveats import caveats_of
from app.pages import PAGES
from app.web.server import create_server
from tests.markets import buy, make_store, sell, study
from tests.servers import page_request, wait_for
from tests.showing import Shown


def test_a_common_rise_is_a_banner_on_the_money_and_makes_a_weak_case(tmp_path):
    """Three of five firms ask far above the cost of 50, and 450 MWh are bought at 200."""
    offers = [sell(f"F{n}", 200 - 20 * n if n < 3 else 50, 100, unit=f"U{n}") for n in range(5)]
    store = make_store(tmp_path, [*offers, buy("T", 900, 450)], costs=[{"unit": f"U{n}", "cost": 50} for n in range(5)])
    withholding = Shown(store, "withholding", "parts", "firms")
    firms = withholding.data("firm-benchmark")
    assert firms["in_common_rise"].sum() == pytest.approx(firms["unexplained"].sum())
    assert "common rise points to a cost that is missing" in " ".join(
        caveats_of(withholding.cards["unexplained-by-firm"])
    )
    cases = Shown(store, "cases", "cases", weak="true").data("case-list-weak")
    assert cases[["firm", "evidence"]].to_numpy().tolist() == [["F0", "Common rise"]]
    assert "Most firms offered high" in Shown(store, "today", "alerts").data("alerts")["seen"].item()


def test_a_co_owned_unit_names_its_owners_and_its_case_says_that_another_may_decide(tmp_path):
    bids = [sell("A", 300, 100, unit="U"), sell("B", 50, 400, unit="V"), buy("T", 900, 450)]
    plants = [
        {"unit": "U", "type": "thermal", "max_mw": 100, "start_cost": 0, "owner": owner, "share": share}
        for owner, share in (("A", 0.6), ("B", 0.4))
    ]
    store = make_store(tmp_path, bids, plants=plants, costs=[{"unit": unit, "cost": 50} for unit in "UV"])
    assert "owned by A (60%) and B (40%)" in Shown(store, "unit", "headline", unit="U").of(Heading)[0].detail
    case = Shown(store, "case", case=study(store).table("cases")["case"].item())
    assert "U has several owners, and the firm holds 60% of it. Another owner may decide its offers." in case.text


@pytest.mark.parametrize("running_cost", [-15, 5])
def test_a_negative_part_of_the_price_is_explained(tmp_path, running_cost):
    """At cost the gas unit sets the price, so all that is neither fuel nor carbon is its running cost."""
    bids = [sell("A", 200, 100, unit="U"), sell("B", 0, 100), buy("T", 900, 150)]
    plant = {"unit": "U", "type": "thermal", "technology": "ccgt", "fuel": "gas", "max_mw": 100, "efficiency": 0.5}
    fuel = [{"commodity": "gas", "price": 30}, {"commodity": "co2", "price": 0}]
    store = make_store(tmp_path, bids, plants=[plant | {"vom": running_cost}], fuel=fuel)
    shown = Shown(store, "overview", "summary")
    parts = dict(shown.data("price-parts-total").to_numpy().tolist())
    assert parts["Other costs"] == pytest.approx(running_cost, abs=0.011)
    assert ("earns a credit" in shown.cards["price-parts-total"].caption) == (running_cost < 0)
    assert ("below zero" in shown.cards["price-parts"].caption) == (running_cost < 0)


def test_the_last_day_is_shown_under_its_own_date_and_with_its_own_amounts(short_demo):
    day = study(short_demo).days()[-1]
    meanwhile = Shown(short_demo, "cases", "meanwhile")
    whole = Shown(short_demo, "overview", "headline", **{"from": str(day), "to": str(day)})
    for label in ("Potential loss", "HHI of sales"):
        assert meanwhile.tiles[f"{label}, {day.day} {day:%b %Y}"].value == whole.tiles[label].value


def test_the_last_day_stands_in_only_until_the_range_is_computed(short_demo, monkeypatch):
    may_finish = threading.Event()

    def slow(context):
        context.views.progress("Screening", 1, 8)
        may_finish.wait(60)
        yield Notice(["All days are in."])

    monkeypatch.setitem(PAGES["cases"].sections, "cases", slow)
    client = create_server(short_demo).test_client()

    def page():
        return client.post("/_dash-update-component", json=page_request("/cases")).text

    try:
        wait_for(lambda: "The last day" in page())
    finally:
        may_finish.set()
    wait_for(lambda: "All days are in." in page())
    assert "The last day" not in page()


@pytest.mark.parametrize(
    ("purchases", "costs", "reason"),
    [
        ([buy("T", 900, 50)], [{"unit": "U0", "cost": 50}], "No unit with a known cost withheld any MW"),
        ([buy("T", 900, 50)], [], "import fuel and carbon prices"),
        ([], [{"unit": "U0", "cost": 50}], "cannot be computed here: no demand"),
    ],
)
def test_an_empty_tab_of_withheld_offers_says_why(tmp_path, purchases, costs, reason):
    store = make_store(tmp_path, [sell("F0", 50, 100, unit="U0"), *purchases], **({"costs": costs} if costs else {}))
    page = Shown(store, "auction", "withheld")
    assert reason in page.text
    assert not page.cards
