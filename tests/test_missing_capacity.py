"""A unit's usual MW, and what outages explain of those that are missing, worked by hand."""

from datetime import date, timedelta

import numpy as np
import pytest

from analytics.methods.benchmark.medians import median_and_spread, weighted_medians
from tests.gas_market import PLANTS, earlier_days, hour, outage, store_with_costs
from tests.markets import DAY, every_period, sell, study

COVERED = [outage("B2", 0.001)]


def on_the_day(store, table="benchmark", **values):
    return study(store, **values).table(table, DAY, DAY)


def missing_mw(store):
    return on_the_day(store, "unit_benchmark").query("unit == 'A2'")["missing_mw"].sum()


def days_back(first, last, **more):
    days = (date.fromisoformat(DAY) - timedelta(back) for back in range(first, last + 1))
    return [bid for day in days for bid in hour(date=str(day), **more)]


def test_the_usual_mw_are_the_median_of_28_days(tmp_path):
    """Over 27 or 29 days, or any fewer, the median would be 60."""
    before = days_back(1, 14, a2=[(80, 60)]) + days_back(15, 28) + days_back(29, 30, a2=[(80, 60)])
    assert missing_mw(store_with_costs(tmp_path, before + hour(a2=[]))) == 80


@pytest.mark.parametrize(("days", "mw"), [(4, 0), (5, 100)])
def test_they_need_five_days(tmp_path, days, mw):
    assert missing_mw(store_with_costs(tmp_path, earlier_days(days) + hour(a2=[]))) == mw


@pytest.mark.parametrize("rivals_first_hour", [100, 70])
def test_a_unit_that_offers_half_of_the_time_misses_nothing_whatever_its_rivals_did(tmp_path, rivals_first_hour):
    bids = []
    for day in [*(f"2025-01-0{number}" for number in range(1, 7)), DAY]:
        bids += [bid for period in range(1, 25) for bid in hour([(80, 100)] * (period > 12), date=day, period=period)]
    bids[0]["quantity"] = rivals_first_hour
    assert on_the_day(store_with_costs(tmp_path, bids, outages=COVERED))["gap"].sum() == 0


@pytest.mark.parametrize("seed", range(10))
def test_a_groups_median_is_its_own(seed):
    rng = np.random.default_rng(seed)
    group, values, periods = rng.integers(0, 40, 300), rng.integers(0, 5, 300) * 10.0, rng.integers(1, 4, 300)
    medians = weighted_medians(group, values, periods / 24, 40)
    for one in np.unique(group):
        assert medians[one] == np.median(np.repeat(values[group == one], periods[group == one]))


@pytest.mark.parametrize(("new_unit", "mw"), [({}, 0), ({"zone": "CNOR"}, 100), ({"operator": "B"}, 100)])
def test_a_renamed_unit_must_have_the_same_firm_and_zone(tmp_path, new_unit, mw):
    bids = [bid | {"zone": "NORD"} for bid in earlier_days() + hour(a2=[])]
    bids.append(sell("A", 80, 100, unit="A2_NEW", zone="NORD") | new_unit)
    assert missing_mw(store_with_costs(tmp_path, bids)) == mw


@pytest.mark.parametrize(
    ("times", "out"),
    [
        ([("00:40", "00:50", 100)], [100, 0]),
        ([("00:40", "01:10", 100)], [100, 100]),
        ([("00:00", "00:30", 40), ("00:30", "01:00", 50)], [50, 0]),
        ([("00:00", "00:31", 40), ("00:30", "01:00", 50)], [90, 0]),
        ([("01:00", "03:00", 70), ("01:00", "02:00", 70)], [0, 100]),
    ],
)
def test_a_period_takes_the_most_mw_that_were_out_at_one_moment(tmp_path, times, out):
    outages = [
        outage("A2", mw, f"{DAY} {start}", f"{DAY} {end}") | {"generator": f"G{number}"}
        for number, (start, end, mw) in enumerate(times)
    ]
    store = store_with_costs(tmp_path, earlier_days() + every_period(hour(a2=[]), 2), outages=outages)
    assert on_the_day(store, "unit_benchmark")["outage_mw"].tolist() == out


@pytest.mark.parametrize(
    ("usual", "offered", "values", "explained"),
    [
        (400, 301, {}, True),
        (400, 300, {}, False),
        (400, 300, {"small_outage_mw": 101}, True),
        (100, 51, {}, True),
        (100, 50, {}, False),
    ],
)
def test_a_small_derating_needs_no_message(tmp_path, usual, offered, values, explained):
    demand = 200 + offered + 10
    bids = earlier_days(a2=[(80, usual)]) + hour(a2=[(80, offered)], demand=demand)
    plants = [plant | {"max_mw": 400} for plant in PLANTS]
    row = on_the_day(store_with_costs(tmp_path, bids, plants=plants, outages=COVERED), **values).iloc[0]
    gap = 100 * demand
    assert row[["gap", "explained_by_outages", "unexplained_missing"]].tolist() == [
        gap,
        gap * explained,
        gap * (not explained),
    ]


@pytest.mark.parametrize(("more_out", "unexplained"), [([], 25000), ([outage("A2", 100) | {"generator": "G2"}], 0)])
def test_a_standing_outage_is_not_taken_off_twice(tmp_path, more_out, unexplained):
    """A2 has 200 MW, of which 100 have long been out. Today it does not offer the other 100."""
    plants = [plant | {"max_mw": 200} for plant in PLANTS]
    outages = [outage("A2", 100, "2024-12-01 00:00", "2025-03-01 00:00") | {"generator": "G1"}, *more_out]
    store = store_with_costs(tmp_path, earlier_days() + hour(a2=[]), plants=plants, outages=outages)
    assert on_the_day(store)[["gap", "unexplained"]].to_numpy().tolist() == [[25000, unexplained]]
    assert on_the_day(store, "alerts")["euros"].sum() == unexplained


@pytest.mark.parametrize(("closed", "unexplained"), [("2024-12-31", 25000), ("2025-01-05", 0)])
def test_a_closed_unit_that_keeps_bidding_is_screened(tmp_path, closed, unexplained):
    """One that bid for a day after its closing date has closed."""
    plants = [plant | {"out_of_service": closed if plant["unit"] == "A2" else None} for plant in PLANTS]
    opened = study(store_with_costs(tmp_path, earlier_days() + hour(a2=[]), plants=plants, outages=COVERED))
    assert opened.table("benchmark", DAY, DAY)["unexplained"].item() == unexplained
    assert any("have closed, but they still bid" in note and "A2" in note for note in opened.notes) == bool(unexplained)


@pytest.mark.parametrize("count", [1, 2, 3, 4, 9, 28])
def test_the_median_and_its_spread_are_numpys(count):
    rng = np.random.default_rng(count)
    prices = rng.choice([0.5, 20, 20, 35.5, 80, 81, 400], (300, count)) * rng.choice([1, 1, 1.01], (300, count))
    prices[:, 1:][rng.random((300, count - 1)) < 0.3] = np.nan
    median, spread = median_and_spread(prices)
    np.testing.assert_allclose(median, np.nanmedian(prices, axis=1))
    np.testing.assert_allclose(spread, np.nanmedian(np.abs(prices / median[:, None] - 1), axis=1))
