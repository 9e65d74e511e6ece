"""What a market's profile decides: its money, its eras and its holidays."""

from datetime import date

import pytest

from analytics import Settings, make_settings
from analytics.errors import InputError
from analytics.market.profile import load_profile, parse_profile
from analytics.market.public_holidays import public_holidays
from analytics.views.study_views import StudyViews
from tests.markets import WORKED, buy, line, make_store, sell, study

ISLES = {"name": "isles", "time_zone": "Atlantic/Canary"}


def isles(**keys):
    return parse_profile(ISLES | keys, "isles.toml")


def store_in(folder, bids, *lines, **tables):
    profile = folder / "isles.toml"
    profile.write_text("\n".join([*(f'{key} = "{value}"' for key, value in ISLES.items()), *lines]), encoding="utf-8")
    return make_store(folder, bids, market=profile, **tables)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, ("€", "€/MWh", 1)),
        ({"currency": "EUR"}, ("€", "€/MWh", 1)),
        ({"currency": "USD"}, ("USD", "USD/MWh", 1)),
        ({"currency": "COP", "price_unit": "pesos/kWh"}, ("COP", "pesos/kWh", 1000)),
        ({"currency": "£", "price_unit": "p/kWh", "money_factor": 10}, ("£", "p/kWh", 10)),
    ],
)
def test_units(keys, expected):
    profile = isles(**keys)
    assert (profile.currency, profile.price_unit, profile.money_factor) == expected


@pytest.mark.parametrize("unit", ["cent/kWh", "$/therm"])
def test_a_price_unit_that_does_not_tell_its_factor_is_refused(unit):
    with pytest.raises(InputError, match="give money_factor"):
        isles(currency="$", price_unit=unit)


def test_the_users_value_beats_the_profiles_which_beats_the_converted_default():
    profile = isles(currency="kr", euro_price=10, defaults={"cost_floor": 250})
    settings = Settings().for_market(profile)
    assert (settings.cost_floor, settings.impact_euros, settings.non_default(profile)) == (250, 50, {})
    assert settings.changed(scope="zonal").for_market(profile).cost_floor == 250
    assert make_settings(preset="paper-2022").for_market(profile).cost_floor == 250
    own = make_settings({"cost_floor": 30}).changed(scope="zonal").for_market(profile)
    assert own.non_default(profile) == {"scope": "zonal", "cost_floor": 30}


@pytest.mark.parametrize("defaults", [["euro_price = 0.1"], []])
def test_the_same_bids_in_another_currency_lose_the_same_share(tmp_path, defaults):
    """With no defaults of its own a market gets none in money, and is told so."""
    euros = study(make_store(tmp_path, WORKED), **({} if defaults else {"cost_floor": 0})).summary("counterfactual")
    tenths = [{**bid, "price": bid["price"] / 10} for bid in WORKED]
    opened = study(store_in(tmp_path, tenths, 'currency = "X"', 'price_unit = "X/kWh"', *defaults))
    other = opened.summary("counterfactual")
    assert other["relative_loss"][0] == pytest.approx(euros["relative_loss"][0], rel=1e-3)
    assert any("no defaults in X/kWh" in note for note in opened.notes) == (not defaults)


def test_a_price_unit_in_which_a_cent_is_large_gets_a_warning():
    assert "coarse in €/kWh" in Settings().market_note(isles(price_unit="€/kWh"))


@pytest.mark.parametrize(("day", "floor"), [("2019-06-03", 0), ("2024-06-03", -500), ("2026-06-03", -600)])
def test_a_price_taker_stands_at_the_floor_of_its_era(tmp_path, day, floor):
    bids = [sell("A", 40, 50, block="b", awarded=50), sell("B", 60, 100, awarded=50), buy("T", 900, 100, awarded=100)]
    views = StudyViews(make_store(tmp_path, [{**bid, "date": day} for bid in bids]))
    book = views.analysis(date.fromisoformat(day)).book
    assert (book.bids.price[book.bids.block].tolist(), book.blocks.price.tolist()) == ([floor], [40])


@pytest.mark.parametrize(("day", "between"), [("2019-06-03", "ROSN"), ("2024-06-03", "CALA")])
def test_sicily_is_linked_to_the_zone_of_its_era(tmp_path, day, between):
    prices = [{"date": day, "zone": zone, "price": 50} for zone in ("SUD", between, "SICI")]
    analysis = StudyViews(make_store(tmp_path, prices=prices)).analysis(date.fromisoformat(day))
    zones = analysis.book.zones
    links = {frozenset((zones[a], zones[b])) for a, b in analysis.all_auctions[0].topology.links}
    assert links == {frozenset(("SUD", between)), frozenset((between, "SICI"))}


def test_public_holidays():
    april = public_holidays(load_profile("italy"), date(2025, 4, 1), date(2025, 4, 30))
    assert {date(2025, 4, 21), date(2025, 4, 25)} <= set(april)
    assert date(2025, 4, 18) not in april  # Good Friday is one in Spain only
    with pytest.raises(InputError, match="country"):
        public_holidays(isles(), date(2025, 1, 1), date(2025, 1, 1))


def test_a_limit_that_one_period_lacks_is_unknown_and_not_zero(tmp_path):
    hour = [sell("A", 50, 400, zone="NORD"), sell("B", 200, 400, zone="CNOR"), buy("T", 3000, 300, zone="CNOR")]
    limits = [{**limit, "period": period} for period in (1, 2) for limit in line("NORD", "CNOR", 500)]
    del limits[2]
    opened = study(
        make_store(tmp_path, [{**bid, "period": period} for period in (1, 2) for bid in hour], limits=limits)
    )
    prices = opened.prices().query("zone == 'CNOR'")
    assert prices[["price", "method"]].to_numpy().tolist() == [[50, "network"], [50, "national"]]
    assert any("limits are missing" in note and "periods 2" in note for note in opened.notes)
