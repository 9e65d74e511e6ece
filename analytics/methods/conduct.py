"""Conduct screens: offers far above their reference and capacity gone missing, each with its impact."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analytics.market.auction import Area
from analytics.market.book import NOBODY, Bids, extra_bids
from analytics.market.compiled import DUST_MW, PRICE_EPSILON, Flags, Floats, Ints
from analytics.settings import Settings


class Usual(NamedTuple):
    """Thermal units as they were on recent days. One may be absent from today's bids altogether."""

    name: list[str]
    unit: Ints  # NOBODY if absent today
    firm: Ints
    zone: Ints
    quantity: Floats
    price: Floats


@dataclass(frozen=True)
class Evidence:
    unit: str
    quantity: float
    offer: float  # NaN for capacity that was not offered
    reference: float


class Impact(NamedTuple):
    price_fall: float  # €/MWh in the firm's area
    euros_per_hour: float  # on all that was bought, in every zone


def price_setters(area: Area) -> Flags:
    """The accepted bids, on either side, whose price is the area's. None on a vertical overlap."""
    return (np.abs(area.bids.price - area.price) <= PRICE_EPSILON) & (area.accepted > DUST_MW)


def output_gap(area: Area, reference: Floats, settings: Settings) -> tuple[Flags, Flags]:
    """Among all the market's bids: the area's offers left out though their reference is below the
    price, and those that are far enough above their reference to fail the conduct test."""
    bids = area.cleared.bids
    worth_running = area.inside & bids.sell & bids.adjustable & (reference < area.price)
    margin = np.maximum(settings.conduct_euros, settings.conduct_share * np.abs(reference))
    return worth_running & (bids.price > area.price), worth_running & (bids.price > reference + margin)


def missing_capacity(bids: Bids, usual: Usual, units: int, settings: Settings) -> Floats:
    """MW by which each usual unit falls short, where that is by much."""
    offered = np.append(np.bincount(bids.unit + 1, bids.quantity * bids.sell, units + 1)[1:], 0.0)[usual.unit]
    return np.where(offered < settings.missing_share * usual.quantity, usual.quantity - offered, 0.0)


def put_right(bids: Bids, overpriced: Flags, reference: Floats, usual: Usual, missing: Floats) -> Bids:
    restored, repriced = missing > 0, bids._replace(price=np.where(overpriced, reference, bids.price))
    if not restored.any():
        return repriced
    return repriced.plus(extra_bids(usual.price[restored], missing[restored], True, usual.zone[restored], NOBODY))


def impact(area: Area, corrected: Bids) -> Impact:
    before, after = area.cleared, area.cleared.again(corrected)
    return Impact(area.price - area.price_in(after), float(np.nansum((before.prices - after.prices) * before.bought)))


def is_material(fall: float, price: float, settings: Settings) -> bool:
    return fall > 0 and fall >= max(settings.impact_euros, settings.impact_share * abs(price))


def weighted_medians(group: Ints, values: Floats, weights: Floats, count: int) -> Floats:
    """The median of each of `count` groups; NaN for an empty one."""
    medians = np.full(count, np.nan)
    order = np.argsort(values)
    order = order[np.argsort(group[order].astype(np.min_scalar_type(count)), kind="stable")]
    values, reached = values[order], np.cumsum(weights[order])
    totals = np.bincount(group, weights, count)
    filled = totals > 0
    half = (np.cumsum(totals) - totals / 2)[filled]
    medians[filled] = (values[np.searchsorted(reached, half)] + values[np.searchsorted(reached, half, "right")]) / 2
    return medians
