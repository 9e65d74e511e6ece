"""The model read backwards: the conjecture that a firm's actual output implies."""

from typing import NamedTuple

import numpy as np

from analytics.market.auction import Area
from analytics.market.compiled import DUST_MW, Flags, Floats
from analytics.market.lines import Line, fit_line
from analytics.methods.equilibrium.model import implied_cv

_COST_COVERAGE = 0.9


class Reading(NamedTuple):
    cv: float
    marginal_cost: float
    cost_source: str
    cost_r_squared: float
    status: str


def net_demand(area: Area, strategic: Flags, reach: float) -> Line:
    """MW against price, for the demand that the fringe leaves to the strategic firms."""
    bids = area.bids
    counted = ~bids.sell | ~np.append(strategic, False)[bids.firm]
    order = np.argsort(bids.price[counted])
    passed = np.r_[0, np.cumsum(bids.quantity[counted][order])]
    prices = np.linspace(area.price - reach, area.price + reach, 61)
    demand = bids.quantity[~bids.sell].sum() - area.net_import
    return fit_line(prices, demand - passed[np.searchsorted(bids.price[counted][order], prices)])


def read_conjecture(area: Area, firm: int, cover: float, unit_cost: Floats, demand: Line) -> Reading:
    """Marginal cost is a line through the firm's stack of costs, or of offers where costs are not known."""
    own = area.bids.sell & (area.bids.firm == firm)
    offers, output = area.bids.take(own), area.accepted[own].sum()
    cost = np.append(unit_cost, np.nan)[offers.unit]
    from_costs = offers.quantity[np.isfinite(cost)].sum() >= _COST_COVERAGE * offers.quantity.sum()
    source = "costs" if from_costs else "offers"
    cost = np.where(np.isfinite(cost) & from_costs, cost, offers.price)
    order = np.argsort(cost, kind="stable")
    cost, size = cost[order], offers.quantity[order]
    # Free and prohibitive steps say nothing about cost at the margin.
    telling = (cost > 0) & (cost <= 3 * area.price)
    if not demand.slope < -DUST_MW:
        return Reading(np.nan, np.nan, source, np.nan, "flat_demand")
    if not telling.any():
        return Reading(np.nan, np.nan, source, np.nan, "no_priced_offers")
    line = Line(cost[telling][0], 0.0, 1.0)
    if telling.sum() > 1:
        line = fit_line((np.cumsum(size) - size / 2)[telling], cost[telling], size[telling])
    marginal_cost = float(line.at(output))
    if output - cover <= DUST_MW:
        return Reading(np.nan, marginal_cost, source, line.r_squared, "no_uncovered_output")
    cv = implied_cv(area.price, marginal_cost, output - cover, -1 / demand.slope)
    status = "at_capacity" if output >= size.sum() - DUST_MW else "ok" if -1.001 <= cv <= 0.001 else "outside_range"
    return Reading(cv, marginal_cost, source, line.r_squared, status)
