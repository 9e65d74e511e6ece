"""For each plant of the leading firm, the most similar plants of other firms (2019 §5.1)."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from analytics.market.book import NOBODY, Book, total_by
from analytics.market.names import name_key, unit_key
from analytics.market.plants import Plant

FALLBACKS = 3


@dataclass(frozen=True)
class Match:
    unit: int
    offered_mwh: float
    plant: Plant | None
    candidates: tuple[str, ...]  # best first
    basis: str  # how they were ranked, or why there are none


def _heat_curve(plant: Plant) -> np.ndarray | None:
    if plant.family != "thermal":
        return None
    if not all(map(math.isnan, plant.heat)):
        return np.nan_to_num(plant.heat)
    return None if math.isnan(plant.efficiency) else np.array([0, 1 / plant.efficiency, 0])


def heat_distance(own: Plant, other: Plant, capacity: float) -> float:
    """The area between two heat curves over the first plant's output range; infinite without both."""
    first, second = _heat_curve(own), _heat_curve(other)
    if first is None or second is None:
        return math.inf
    low = 0.0 if math.isnan(own.min_mw) or own.min_mw >= capacity else own.min_mw
    a, b, c = first - second
    roots: list[complex] = np.roots([c, b, a]).tolist() if a or c else []
    edges = np.array(
        [low, *sorted(root.real for root in roots if not root.imag and low < root.real < capacity), capacity]
    )
    return float(np.abs(np.diff(a * edges + b * edges**2 / 2 + c * edges**3 / 3)).sum())


def match_plants(book: Book, leader: int, plants: Mapping[str, Plant], overrides: Mapping[int, str]) -> list[Match]:
    """One match for each unit that the leader offers on the day."""
    offers = book.bids.take(book.bids.sell & (book.bids.unit != NOBODY))
    count = len(book.units)
    leaders = total_by(offers.unit, offers.quantity * (offers.firm == leader), count) * book.hours
    named = total_by(offers.unit, offers.firm != NOBODY, count) > 0
    mean_mw = total_by(offers.unit, offers.quantity, count) / max(len(book.periods), 1)
    bid_zone = dict(zip(offers.unit.tolist(), offers.zone.tolist(), strict=True))

    def describe(plant: Plant) -> tuple[tuple[str, str, str], float]:
        """What a match must share, and the capacity."""
        unit = book.find_unit(plant.unit)
        zone = plant.zone or (book.zones[bid_zone[unit]] if unit in bid_zone else "")
        capacity = plant.max_mw if plant.max_mw > 0 else mean_mw[unit] if unit != NOBODY else math.inf
        return (
            name_key(plant.type),
            name_key(plant.technology),
            zone if plant.family in ("hydro", "wind") else "",
        ), capacity

    rivals: dict[tuple[str, str, str], list[tuple[Plant, float]]] = {}
    for plant in plants.values():
        unit = book.find_unit(plant.unit)
        # A plant that no firm offers and that has no listed owner might be the leader's own.
        offered = unit != NOBODY and named[unit]
        of_another = not leaders[unit] if offered else plant.owner and book.find_firm(plant.owner) != leader
        if of_another and plant.serves_on(book.day):
            kind, capacity = describe(plant)
            rivals.setdefault(kind, []).append((plant, capacity))

    matches = []
    for unit in np.flatnonzero(leaders).tolist():
        own, found = plants.get(unit_key(book.units[unit])), []
        if unit in overrides:
            found, basis = [book.alias.unit(code) for code in overrides[unit].split("|") if code], "set by the user"
        elif own is None:
            basis = "not in the registry"
        elif own.family == "pumped":
            basis = "pumped storage"
        else:
            kind, capacity = describe(own)
            ranked = sorted(
                (round(heat_distance(own, other, capacity), 6), abs(size - capacity), position, other.unit)
                for position, (other, size) in enumerate(rivals.get(kind, []))
            )[:FALLBACKS]
            found = [name for *_, name in ranked]
            basis = "no similar plant" if not ranked else "capacity" if math.isinf(ranked[0][0]) else "heat curve"
        matches.append(Match(unit, float(leaders[unit]), own, tuple(found), basis))
    return matches
