"""A day's sellers, with what each unit offered, what it usually offers, and what it costs.

This gathers the figures of costs.py, capacity.py and usual_capacity.py, which have the formulas.

U0 usually offers 100 MW, and offers 60 today:

>>> from analytics.methods.worked import worked_day
>>> day = worked_day([(0, 40, 60), (1, 90, 50)], [(2, 900, 30)])
>>> usual = UsualCapacity([UsualUnit("U0", "Firm 0", "A", mw=100.0, price=40.0)], established=frozenset())
>>> Supply(day, usual).missing.mw.tolist()
[40.0]
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from analytics.lazy import cached
from analytics.market.auction import Auction, Cleared
from analytics.market.book import NOBODY, total_by
from analytics.market.compiled import DUST_MW, Flags, Floats, Ints
from analytics.market.cost_inputs import Outage
from analytics.market.names import unit_key
from analytics.market.plants import Plant
from analytics.methods.benchmark.capacity import declared_outage_mw, missing_mw, periods_with_sellers
from analytics.methods.benchmark.costs import FREE, NO_COST, UnitCost, costs_of
from analytics.methods.benchmark.steps import (
    Steps,
    absent_steps,
    largest_sellers,
    mw_by_period_and_unit,
    offered_steps,
    priced_mw,
)
from analytics.methods.benchmark.usual_capacity import UsualCapacity, UsualUnit
from analytics.methods.market_day import MarketDay, kept_with_the_day


@kept_with_the_day
def filed_steps(day: MarketDay) -> Steps:
    """Return the day's offers as they were filed."""
    prices = np.full(day.book.published.shape, np.nan)
    if len(day.book.blocks.block):
        for auction in day.whole_day.all_auctions:
            prices[auction.index] = auction.zonal.prices
    return offered_steps(day.book, prices)


class Supply:
    """Arrays run over units, or over [period, unit]. Usual units that are absent today follow the book's own."""

    def __init__(self, day: MarketDay, usual: UsualCapacity | None) -> None:
        self.day = day
        self.book = day.book
        self.settings = day.settings
        self.usual = usual
        self.inputs = day.cost_inputs
        self.periods = len(self.book.offsets) - 1
        self._usual_units = [unit for unit in usual.units if unit.zone in self.book.zones] if usual else []
        absent = [unit for unit in self._usual_units if unit_key(unit.name) not in self.book.unit_index]
        self.units = (*self.book.units, *(unit.name for unit in absent))
        self.unit_at = self.book.unit_index | {
            unit_key(unit.name): at for at, unit in enumerate(absent, start=len(self.book.units))
        }
        absent_firms = {unit.firm for unit in absent if unit.firm and self.book.find_firm(unit.firm) == NOBODY}
        self.firms = (*self.book.firms, *sorted(absent_firms))

    @property
    def steps(self) -> Steps:
        return filed_steps(self.day)

    def actual(self, auction: Auction) -> Cleared:
        return self.day.as_screened(auction)

    @cached
    def prices(self) -> Floats:
        """Return the prices by [period, zone], with the bids as filed. They are NaN where there is none."""
        prices = np.full(self.book.published.shape, np.nan)
        for auction in self.day.whole_day.all_auctions:
            prices[auction.index] = self.actual(auction).prices
        return prices

    def sold(self, steps: Steps) -> Steps:
        """Return the steps that were in the auction, each with only the MW that it sold."""
        accepted = np.zeros(len(self.book.bids.price))
        offsets = self.book.offsets
        for auction in self.day.whole_day.all_auctions:
            accepted[offsets[auction.index] : offsets[auction.index + 1]] = self.actual(auction).accepted_pro_rata
        steps = steps.take(steps.bid != NOBODY)
        return steps._replace(mw=accepted[offsets[steps.period] + steps.bid])

    @cached
    def plants(self) -> list[Plant | None]:
        absent = self.units[len(self.book.units) :]
        return [*self.day.unit_plants, *(self.day.plants.get(unit_key(name)) for name in absent)]

    @cached
    def registered(self) -> dict[int, Plant]:
        """Return the units that are in the registry. On a real day most are not, so loops take only these."""
        return {at: plant for at, plant in enumerate(self.plants) if plant}

    @cached
    def _known_costs(self) -> dict[int, UnitCost]:
        declared = (self.unit_at[key] for key in self.inputs.declared_costs if key in self.unit_at)
        described = sorted({*self.registered, *declared})
        costs = costs_of(self.day, [self.units[at] for at in described])
        return {at: known for at, known in zip(described, costs, strict=True) if known is not NO_COST}

    @cached
    def costs(self) -> list[UnitCost]:
        costs = [NO_COST] * len(self.units)
        for at, known in self._known_costs.items():
            costs[at] = known
        return costs

    def _by_unit(self, values: Mapping[int, float], otherwise: float) -> Floats:
        array = np.full(len(self.units), otherwise)
        array[list(values)] = list(values.values())
        return array

    @cached
    def cost(self) -> Floats:
        """Return each unit's cost in €/MWh, or NaN if it has none."""
        return self._by_unit({at: known.cost for at, known in self._known_costs.items()}, np.nan)

    @cached
    def _units_by_source(self) -> dict[str | None, Flags]:
        by_source: dict[str | None, Flags] = defaultdict(lambda: np.zeros(len(self.units), bool))
        for at, known in self._known_costs.items():
            by_source[known.source][at] = True
        return by_source

    def has_source(self, source: str) -> Flags:
        """Return which units have their cost from that source."""
        return self._units_by_source[source]

    @cached
    def offered(self) -> Floats:
        return mw_by_period_and_unit(self.steps, self.periods, len(self.units))

    @cached
    def sells(self) -> Flags:
        return self.offered.any(axis=0) | (self.usual_mw > 0)

    @cached
    def _of_usual_units(self) -> list[tuple[int, UsualUnit]]:
        return [(self.unit_at[unit_key(unit.name)], unit) for unit in self._usual_units]

    def _usual(self, figure: str, otherwise: float) -> Floats:
        return self._by_unit({at: getattr(unit, figure) for at, unit in self._of_usual_units}, otherwise)

    @cached
    def usual_mw(self) -> Floats:
        return self._usual("mw", 0.0)

    @cached
    def usual_outage_mw(self) -> Floats:
        return self._usual("outage_mw", 0.0)

    @cached
    def usual_price(self) -> Floats:
        return self._usual("price", np.nan)

    @cached
    def firm(self) -> Ints:
        """Return the firm that offers most of each unit today, or else the one that last did."""
        firm = np.full(len(self.units), NOBODY)
        for at, unit in self._of_usual_units:
            if unit.firm:
                firm[at] = self.firms.index(unit.firm) if unit.firm in self.firms else self.book.find_firm(unit.firm)
        seller = largest_sellers(self.steps, len(self.units))
        return np.where(seller == NOBODY, firm, seller)

    @cached
    def zone(self) -> Ints:
        zone = np.zeros(len(self.units), int)
        for at, unit in self._of_usual_units:
            zone[at] = self.book.zones.index(unit.zone)
        zone[self.steps.unit] = self.steps.zone
        return zone

    @cached
    def size(self) -> Floats:
        """Return each unit's MW: the registry's, or else the most that it is seen to offer."""
        registered = self._by_unit({at: plant.max_mw for at, plant in self.registered.items()}, np.nan)
        seen = np.maximum(self.offered.max(axis=0, initial=0), self.usual_mw)
        return np.where(registered > 0, registered, seen)

    @cached
    def outage(self) -> Floats:
        return self.mw_out(self.inputs.outages)

    def mw_out(self, outages: Sequence[Outage]) -> Floats:
        size = np.maximum(self.size, self.usual_mw + self.usual_outage_mw)
        return declared_outage_mw(outages, self.book, self.unit_at, size)

    def _new_units(self) -> Flags:
        """Return which units may be old ones under a new code: they sell today, and mostly did not before."""
        is_new = np.zeros(len(self.units), bool)
        has_vanished = (self.offered[periods_with_sellers(self.book)] <= DUST_MW).any(axis=0) & (self.usual_mw > 0)
        if self.usual is None or not has_vanished.any():
            return is_new
        of_those_firms = np.isin(self.firm, self.firm[has_vanished])
        for at in np.flatnonzero(self.sells & (self.usual_mw == 0) & of_those_firms).tolist():
            plant = self.plants[at]
            may_be_thermal = plant is None or plant.family == "thermal"
            is_new[at] = may_be_thermal and unit_key(self.units[at]) not in self.usual.established
        return is_new

    @cached
    def missing(self) -> Steps:
        """Return the missing MW, before any outage is set against them."""
        is_new = self._new_units()
        units = np.flatnonzero((self.usual_mw > 0) | is_new)
        missing = missing_mw(
            self.usual_mw[units], self.offered[:, units], is_new[units], self.firm[units], self.zone[units]
        )
        period, which = np.nonzero((missing > DUST_MW) & periods_with_sellers(self.book)[:, None])
        unit, mw = units[which], missing[period, which]
        return absent_steps(period, self.firm[unit], unit, self.zone[unit], mw, self.usual_mw[unit] - mw)

    @cached
    def screened(self) -> Steps:
        """Return the MW of the units that have a cost, offered or missing."""
        has_cost = np.isfinite(self.cost)
        return self.steps.take(has_cost[self.steps.unit]).plus(self.missing.take(has_cost[self.missing.unit]))

    @property
    def priced_mwh(self) -> Floats:
        """Return the MWh that each unit offered in the day at prices above 0."""
        return total_by(self.steps.unit, priced_mw(self.steps), len(self.units)) * self.book.hours

    @cached
    def unpriced(self) -> dict[str, int]:
        """Return the commodities that lack a price, each with the number of selling units that need it."""
        lacking = [name for at, known in self._known_costs.items() for name in known.unpriced if self.sells[at]]
        return {name: lacking.count(name) for name in sorted(set(lacking))}

    @cached
    def obstacle(self) -> str | None:
        """Return why there can be no benchmark. Wind and solar alone must not pass for a screened market."""
        has_cost = np.isfinite(self.cost)
        if has_cost.any():  # else the day's offers need not be stacked at all
            has_cost &= self.sells
        if (has_cost & ~self.has_source(FREE)).any():
            return None
        if self.unpriced:
            return "no_fuel_prices"
        return None if has_cost.any() else "no_costs"
