"""Why the price was what it was, in parts that add up to it.       [€/MWh]

    unexplained = price − the price with the unexplained offers corrected
    explained   = that price − the price at cost
    fuel        = the fuel part of the cost of the costliest thermal unit that runs at the price at cost
    carbon      = the carbon part of that unit's cost
    other       = the price at cost − fuel − carbon

That unit is the costliest whose cost the price covers, among the zones that then share the price. If every unit runs at
a loss, it is the cheapest of them, and its parts are scaled down to the price. A declared or fixed cost has no parts.
With no such unit, all is `other`.

Three units run, and cost 80, 120 and 150:

>>> marginal_unit(np.array([80.0, 120, 150]), price=130.0), marginal_unit(np.array([80.0, 120, 150]), price=60.0)
((1, 1.0), (0, 0.75))
"""

from typing import NamedTuple

import numpy as np

from analytics.market.auction import Area
from analytics.market.book import PRICE_DECIMALS
from analytics.market.compiled import Floats
from analytics.methods.benchmark.costs import FORMULA
from analytics.methods.benchmark.gap_parts import GapParts
from analytics.methods.benchmark.outcomes import price_paid, purchase_weights
from analytics.methods.benchmark.supply import Supply

_CENT = 0.01  # an offer at cost is rounded to it


class PriceParts(NamedTuple):
    fuel: float
    carbon: float
    other: float
    explained: float
    unexplained: float


def marginal_unit(cost: Floats, price: float) -> tuple[int, float]:
    """Return the position of the running unit that explains the price, and the share of its cost that is covered."""
    covered = np.flatnonzero(cost <= price + _CENT)
    if len(covered):
        return int(covered[cost[covered].argmax()]), 1.0
    return int(cost.argmin()), price / float(cost.min()) if price > 0 else 0.0


def price_parts(supply: Supply, parts: GapParts, period: int, area: Area) -> PriceParts:
    steps = supply.screened.in_period(period)
    steps = steps.take(supply.has_source(FORMULA)[steps.unit])
    at_cost = parts.cost_prices[period].round(PRICE_DECIMALS)

    fuel, carbon = np.zeros((2, len(at_cost)))  # by zone
    for price in set(at_cost[area.zones & np.isfinite(at_cost)].tolist()):
        zones = at_cost == price
        runs = np.minimum(steps.offer, supply.cost[steps.unit]) <= price + _CENT
        if len(units := steps.unit[zones[steps.zone] & runs]):
            marginal, covered = marginal_unit(supply.cost[units], price)
            known = supply.costs[units[marginal]]
            fuel[zones], carbon[zones] = covered * known.fuel_part, covered * known.carbon_part

    by_zone = np.array([parts.cost_prices[period], parts.unexplained_prices[period], fuel, carbon])
    cost_price, corrected_price, fuel_part, carbon_part = price_paid(by_zone, purchase_weights(area))
    return PriceParts(
        fuel=fuel_part,
        carbon=carbon_part,
        other=cost_price - fuel_part - carbon_part,
        explained=corrected_price - cost_price,
        unexplained=area.price - corrected_price,
    )
