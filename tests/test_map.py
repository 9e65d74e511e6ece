"""The map of the zones, and the Congestion page's own figures."""

from datetime import date

import pytest
from matplotlib.path import Path as Ring

from analytics.views.congestion import widest_gaps, zone_price_statistics
from analytics.views.study_views import StudyViews
from app.blocks import Chart
from app.context import Context
from app.outlines import real_map
from app.pages import build_section
from app.view import View
from tests.markets import DAY, buy, line, make_store, sell

ITALY = ["NORD", "CNOR", "CSUD", "SUD", "SICI", "SARD"]
# Longitude and latitude
PERUGIA, COSENZA, MILAN = (12.39, 43.11), (16.25, 39.30), (9.19, 45.46)


def zones_holding(market, day, zones, city):
    layout = real_map(market, day, zones)
    known = {"italy": ("NORD", 10.0), "iberia": ("ES", -3.4)}[market]
    point = (city[0] * layout.places[known[0]][0] / known[1], city[1])
    return [code for code, rings in layout.outlines.items() if any(Ring(ring).contains_point(point) for ring in rings)]


@pytest.mark.parametrize(
    ("city", "until_2020", "from_2021"), [(PERUGIA, "CNOR", "CSUD"), (COSENZA, "SUD", "CALA"), (MILAN, "NORD", "NORD")]
)
def test_regions_lie_in_the_zone_of_their_time(city, until_2020, from_2021):
    assert zones_holding("italy", date(2020, 12, 31), ITALY, city) == [until_2020]
    assert zones_holding("italy", date(2021, 1, 1), ITALY, city) == [from_2021]


def test_madrid_is_in_spain_and_evora_in_portugal():
    assert zones_holding("iberia", date(2024, 2, 1), ["ES", "PT"], (-3.70, 40.42)) == ["ES"]
    assert zones_holding("iberia", date(2024, 2, 1), ["ES", "PT"], (-7.91, 38.57)) == ["PT"]


def test_there_is_no_real_map_unless_every_zone_has_an_outline():
    assert real_map("italy", date(2020, 1, 1), [*ITALY, "CALA"]) is None
    assert real_map("italy", date(2008, 1, 1), ITALY) is None
    assert real_map("colombia", date(2012, 1, 1), ["ALL"]) is None


def two_zones(tmp_path, cheap, dear, market):
    bids = [
        *(sell("A", 40, 500, zone=cheap), buy("T", 3000, 100, zone=cheap)),
        *(sell("B", 100, 500, zone=dear), buy("T", 3000, 300, zone=dear)),
    ]
    store = make_store(tmp_path, bids, market, limits=line(cheap, dear, 100))
    blocks = build_section(Context(store, View("congestion", {})), "splitting")
    return next(block for block in blocks if isinstance(block, Chart) and block.id == "zone-map")


def test_the_dearer_zone_is_darker_and_the_full_line_runs_to_it(tmp_path):
    chart = two_zones(tmp_path, "ES", "PT", "iberia")
    fills = {series.hover[0]: series.colour for series in chart.series if series.kind == "polygon"}
    assert sum(bytes.fromhex(fills["Portugal\n100.00 €/MWh"][1:])) < sum(bytes.fromhex(fills["Spain\n40.00 €/MWh"][1:]))
    (arrow,) = chart.arrows
    assert (arrow.label, arrow.width, arrow.end[0] < arrow.start[0]) == ("100", 4.0, True)
    assert "Natural Earth" in chart.caption


def test_a_market_without_outlines_gets_a_schematic(tmp_path):
    profile = tmp_path / "isles.toml"
    profile.write_text('name = "isles"\ntime_zone = "UTC"\nlinks = [["E", "W"]]\n[zones]\nE = {}\nW = {}\n')
    chart = two_zones(tmp_path, "E", "W", profile)
    assert not [series for series in chart.series if series.kind == "polygon"]
    assert [series.labels[0] for series in chart.series if series.labels] == ["E\n40.00", "W\n100.00"]


def test_zonal_statistics_and_the_widest_gap(tmp_path):
    prices = [
        {"period": period, "zone": zone, "price": price}
        for period, pair in enumerate([(50, 50), (60, 100), (100, 120)], start=1)
        for zone, price in zip(("ES", "PT"), pair, strict=True)
    ]
    views = StudyViews(make_store(tmp_path, None, "iberia", prices=prices), on_note=lambda *heard: None)
    statistics = zone_price_statistics(views, DAY, DAY).set_index("zone")
    assert statistics.loc["ES", ["mean", "lowest", "median", "highest"]].tolist() == [70, 50, 60, 100]
    assert widest_gaps(views, "date", DAY, DAY).loc[DAY, "period"] == 2
