"""Did a firm move its reservoirs' water out of the dear periods?

1. A unit's revealed water value is the one flat offer that would have sold the same energy above its lowest output, at
   the day's prices.       [€/MWh]
2. A firm is tested only if, in some period, both the price and an unsold offer of a unit pass that value by the
   tolerance.
3. Its reservoirs are offered flat at their values, all scaled until the firm sells no more energy than it did.

    loss = Σ over periods and zones (actual price − price then) × MW bought × hours       [€]

Water that is held back from one day for another is not seen.

A unit can add 100 MW in each of three hours, and sold 150 MWh. A flat offer of 70 would have sold as much:

>>> water_value(prices=np.array([50.0, 90, 70]), flexible_mw=np.full(3, 100.0), sold_mw=150.0)
70.0
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analytics.market.auction import Cleared
from analytics.market.book import NOBODY, Bids, extra_bids, total_by
from analytics.market.compiled import DUST_MW, PRICE_EPSILON, Flags, Floats, Ints
from analytics.market.names import name_key
from analytics.market.plants import Plant
from analytics.methods.arithmetic import look_up
from analytics.methods.benchmark.gap import tolerance
from analytics.methods.benchmark.outcomes import savings
from analytics.methods.market_day import MarketDay

# The last two are OMIE's names for small plants under its renewable schemes, which traders offer in bundles.
_RUN_OF_RIVER = re.compile("runofriver|runoftheriver|fluent|fluyente|fiodagua|remercado|retarcur")
_SCALE_PRECISION = 1e-5
_ENERGY_DUST = 1e-3  # MW × periods


class FirmWater(NamedTuple):
    firm: int
    sold_mwh: float
    loss: float


class _Reservoirs(NamedTuple):
    """One firm's reservoirs. Arrays run over them, or over [period, reservoir]."""

    unit: Ints
    zone: Ints
    prices: Floats
    offered_mw: Floats
    sold_mw: Floats
    dearest_unsold: Floats  # €/MWh; −∞ where all was sold


def is_reservoir(plant: Plant | None) -> bool:
    if plant is None or plant.family != "hydro":
        return False
    return not _RUN_OF_RIVER.search(name_key(f"{plant.type} {plant.technology}"))


def water_value(prices: Floats, flexible_mw: Floats, sold_mw: float) -> float:
    """Return the flat offer that sells `sold_mw`. Where a range of offers would, it is the middle of that range."""
    dearest_first = np.argsort(-prices, kind="stable")
    reached = np.cumsum(flexible_mw[dearest_first])
    last_needed, first_spare = np.searchsorted(reached, [sold_mw - _ENERGY_DUST, sold_mw + _ENERGY_DUST])
    return float(prices[dearest_first].take([last_needed, first_spare], mode="clip").mean())


def _offers_of(bids: Bids, firm: int, units: Flags) -> Flags:
    return bids.sell & (bids.firm == firm) & look_up(units, bids.unit, for_nobody=False)


def _reservoirs(markets: list[Cleared], firm: int, is_its_kind: Flags) -> _Reservoirs:
    units = len(is_its_kind)
    offered, sold = np.zeros((2, len(markets), units))
    dearest_unsold = np.full(offered.shape, -np.inf)
    zone = np.zeros(units, int)
    for period, market in enumerate(markets):
        own = _offers_of(market.bids, firm, is_its_kind)
        offers, accepted = market.bids.take(own), market.outcome.accepted[own]
        offered[period] = total_by(offers.unit, offers.quantity, units)
        sold[period] = total_by(offers.unit, accepted, units)
        unsold = accepted < offers.quantity - DUST_MW
        np.maximum.at(dearest_unsold[period], offers.unit[unsold], offers.filed_price[unsold])
        zone[offers.unit] = offers.zone
    unit = np.flatnonzero(offered.any(axis=0))
    prices = np.array([market.prices[zone[unit]] for market in markets])
    return _Reservoirs(unit, zone[unit], prices, offered[:, unit], sold[:, unit], dearest_unsold[:, unit])


class _FlatOffers:
    """A day's markets, with some of a firm's reservoirs offered flat above their lowest output."""

    def __init__(self, markets: list[Cleared], firm: int, reservoirs: _Reservoirs, moved: Flags, units: int) -> None:
        is_moved = np.isin(np.arange(units), reservoirs.unit[moved])
        lowest_mw = reservoirs.sold_mw.min(axis=0)[moved]
        zone = reservoirs.zone[moved]
        self._count = len(zone)
        self._markets = []
        for market, offered_mw in zip(markets, reservoirs.offered_mw[:, moved], strict=True):
            others = market.bids.take(~_offers_of(market.bids, firm, is_moved))
            at_any_price = extra_bids(np.full(len(zone), market.bids.price.min()), lowest_mw, True, zone)
            flexible = extra_bids(np.zeros(len(zone)), np.maximum(offered_mw - lowest_mw, 0), True, zone)
            self._markets.append(market.again(others.plus(at_any_price).plus(flexible)))

    def at(self, offers: Floats) -> list[Cleared]:
        """Return the markets with the reservoirs offered at these prices."""
        return [
            market.again(market.bids._replace(price=np.concatenate([market.bids.price[: -self._count], offers])))
            for market in self._markets
        ]

    def sold_at(self, offers: Floats) -> float:
        """Return the MW that they sell above their lowest output, summed over the periods."""
        return sum(float(market.outcome.accepted[-self._count :].sum()) for market in self.at(offers))


def _loss(day: MarketDay, markets: list[Cleared], firm: int, reservoirs: _Reservoirs) -> float:
    lowest_mw = reservoirs.sold_mw.min(axis=0)
    flexible_mw = reservoirs.offered_mw - lowest_mw
    water = (reservoirs.sold_mw - lowest_mw).sum(axis=0)  # MW × periods
    moved = (water > _ENERGY_DUST) & np.isfinite(reservoirs.prices).all(axis=0)
    value = np.array(
        [water_value(reservoirs.prices[:, at], flexible_mw[:, at], water[at]) for at in np.flatnonzero(moved)]
    )
    held_back_at = np.minimum(reservoirs.prices, reservoirs.dearest_unsold)[:, moved]
    if not (held_back_at > value + tolerance(value, day.settings) + PRICE_EPSILON).any():
        return 0.0

    # Offers are value × (1 + rise). A value near 0 or below it could not be scaled, and moves by the tolerance instead.
    size = np.maximum(np.abs(value), tolerance(value, day.settings) + 1)
    flat = _FlatOffers(markets, firm, reservoirs, moved, len(day.book.units))
    lowest_price = min(market.bids.price.min() for market in markets)
    sells_enough, sells_less = ((lowest_price - value) / size).min() - 1, ((day.book.cap - value) / size).max() + 1
    # Of the rises that sell the same energy, the highest saves buyers least, and so leans to the firm.
    while sells_less - sells_enough > _SCALE_PRECISION:
        rise = (sells_enough + sells_less) / 2
        if flat.sold_at(value + rise * size) >= water[moved].sum() - _ENERGY_DUST:
            sells_enough = rise
        else:
            sells_less = rise
    corrected = flat.at(value + sells_less * size)
    return sum(
        float(savings(actual.prices, market.prices.round(2), actual.bought, day.money_per_mw).sum())
        for actual, market in zip(markets, corrected, strict=True)
    )


def water_losses(day: MarketDay) -> Iterator[FirmWater]:
    """Yield each firm that offers a reservoir. Water is moved over the whole day, so every cleared period counts."""
    bids = day.book.bids
    is_its_kind = np.array([is_reservoir(plant) for plant in day.unit_plants], bool)
    sellers = bids.firm[bids.sell & look_up(is_its_kind, bids.unit, for_nobody=False)]
    firms = np.unique(sellers[sellers != NOBODY]).tolist()
    if not firms:
        return
    markets = [day.as_screened(auction) for auction in day.whole_day.all_auctions]
    markets = [market for market in markets if np.isfinite(market.prices).any()]
    for firm in firms if markets else ():
        reservoirs = _reservoirs(markets, firm, is_its_kind)
        yield FirmWater(firm, reservoirs.sold_mw.sum() * day.book.hours, _loss(day, markets, firm, reservoirs))
