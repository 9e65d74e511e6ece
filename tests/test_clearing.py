import numpy as np
import pytest

from analytics.market.clearing import clear
from tests.oracle import price_range, random_market, solve


def one_zone(offers, bids, net_import=0.0):
    price, quantity = np.array(offers + bids, float).T
    sell = np.arange(len(price)) < len(offers)
    return clear(price, quantity, sell, np.zeros(len(price), int), np.array([net_import]), np.zeros((1, 1)))


def test_vertical_overlap_clears_at_its_middle():
    assert one_zone([(10, 100), (50, 100)], [(90, 100)]).price[0] == 30


def test_horizontal_overlap_takes_the_largest_quantity_pro_rata():
    outcome = one_zone([(40, 30), (40, 90)], [(90, 20), (40, 40)])
    assert outcome.price[0] == 40
    assert outcome.accepted == pytest.approx([15, 45, 20, 40])


def test_rounding_dust_sets_no_price():
    assert 0.1 + 0.2 != 0.3
    assert one_zone([(10, 0.3), (50, 1)], [(90, 0.1), (90, 0.2)]).price[0] == 30


def test_net_import_displaces_the_dearest_offer():
    assert one_zone([(-20, 100), (50, 100)], [(90, 150)], net_import=60).price[0] == -20


def test_scarcity_clears_at_the_rationed_bid():
    outcome = one_zone([(10, 50)], [(3000, 80)])
    assert (outcome.price[0], outcome.accepted[1]) == (3000, 50)


@pytest.mark.parametrize("net_import", [0, 500, -500])
def test_curves_that_do_not_cross_have_no_price(net_import):
    assert np.isnan(one_zone([(80, 100)], [(20, 100)], net_import).price[0])


@pytest.mark.parametrize(
    ("zones", "bids", "markets"), [(1, 4, 150), (1, 30, 100), (2, 10, 100), (4, 30, 60), (9, 90, 20), (25, 400, 6)]
)
def test_prices_and_welfare_agree_with_highs(zones, bids, markets):
    rng = np.random.default_rng(zones * bids)
    compared = 0
    for _ in range(markets):
        market = price, quantity, sell, node, injection, capacity = random_market(rng, zones, bids)
        outcome, answer = clear(*market), solve(*market)
        if answer is None:
            assert np.isnan(outcome.price).any()
            continue
        signed = np.where(sell, -1, 1) * outcome.accepted
        assert signed @ price == pytest.approx(answer[0], abs=1e-5)
        assert np.bincount(node, signed, zones) == pytest.approx(injection + outcome.flow.sum(0), abs=1e-6)
        assert (outcome.flow <= capacity + 1e-9).all()
        assert ((outcome.accepted >= 0) & (outcome.accepted <= quantity)).all()
        for zone in range(zones):
            low, high = price_range(*market, zone)
            assert (outcome.low[zone], outcome.high[zone]) == pytest.approx((low, high))
            if not np.isnan(outcome.price[zone]):
                assert outcome.price[zone] == pytest.approx((low + high) / 2)
                compared += 1
    assert compared > markets / 4


def test_row_order_changes_nothing():
    rng = np.random.default_rng(5)
    for _ in range(50):
        *bids, injection, capacity = random_market(rng, 5, 60)
        order = rng.permutation(60)
        first = clear(*bids, injection, capacity)
        second = clear(*(column[order] for column in bids), injection, capacity)
        np.testing.assert_array_equal(first.price, second.price)
        np.testing.assert_allclose(first.accepted[order], second.accepted, atol=1e-9)
