"""The ladder from the gap to cost down to what no defence explains.

Each rung clears the market again, with exchanges fixed, and is worth Σ (fall in a zone's price × its purchases).
No offer is ever raised.

1. Gap: every offer above its unit's cost is lowered to it, and missing MW are put back at cost.
2. Outages: declared ones are not put back. Where no outages are loaded, no missing MW are.
3. Start-ups: a unit that stops during the day may add its start-up cost.
4. Tolerance: an offer is left alone unless it passes that level by 10% of cost and by 10 €/MWh, or if it starts in
   the top tenth of the unit's MW. What the rest cost buyers is unexplained.

The tests are those of ACER's guidance on capacity withholding under REMIT.

With a cost of 100 and a start-up of 12.5, an offer must pass 122.5:

>>> from analytics.settings import Settings
>>> beyond_tolerance(np.array([122.0, 123.0]), np.array(100.0), np.array(112.5), Settings()).tolist()
[False, True]
"""

from typing import NamedTuple

import numpy as np

from analytics.lazy import cached
from analytics.market.auction import Area, Auction, Cleared
from analytics.market.book import NOBODY, total_by
from analytics.market.compiled import DUST_MW, PRICE_EPSILON, Flags, Floats
from analytics.methods.benchmark.steps import NOT_OFFERED, Steps
from analytics.methods.benchmark.supply import Supply
from analytics.methods.benchmark.trials import Trials, corrected_prices, savings
from analytics.settings import Settings


class Rungs(NamedTuple):
    """The steps that each rung corrects."""

    gap: Steps
    outages: Steps
    start_ups: Steps
    tolerance: Steps


class Descent(NamedTuple):
    """One period's ladder, by zone. The three explained parts and `unexplained` add up to `gap`."""

    cost_prices: Floats
    unexplained_prices: Floats
    gap: Floats
    explained_by_outages: Floats
    explained_by_start_ups: Floats
    explained_by_tolerance: Floats
    unexplained: Floats


MONEY_PARTS = Descent._fields[2:]


def beyond_tolerance(offer: Floats, cost: Floats, level: Floats, settings: Settings) -> Flags:
    margin = np.maximum(settings.tolerance_share * np.abs(cost), settings.tolerance_euros)
    return offer > level + margin + PRICE_EPSILON


def _above_cost(supply: Supply) -> Steps:
    offered = supply.steps.take(supply.steps.offer > supply.cost[supply.steps.unit] + PRICE_EPSILON)
    missing = supply.missing.take(np.isfinite(supply.cost[supply.missing.unit]))
    steps = offered.plus(missing)
    return steps._replace(reference=supply.cost[steps.unit])


def without_outages(steps: Steps, supply: Supply) -> Steps:
    """Less the MW that were declared out: the missing ones, and any that were offered all the same."""
    outage, missing = supply.outage[steps.period, steps.unit], steps.offer == NOT_OFFERED
    size = np.maximum(supply.size, supply.offered.max(axis=0, initial=0))[steps.unit]
    available = np.clip(size - outage - steps.from_mw, 0, steps.mw)
    mw = np.where(missing, steps.mw - outage, np.where(outage > 0, available, steps.mw))
    # Missing MW start where the unit's offers and its outage end.
    cheaper_mw = np.where(missing, steps.cheaper_mw + outage, steps.cheaper_mw)
    return steps._replace(mw=mw, cheaper_mw=cheaper_mw).take(mw > DUST_MW)


def _after_outages(steps: Steps, supply: Supply) -> Steps:
    if supply.inputs.outages:
        steps = without_outages(steps, supply)
    left_out = (steps.offer == NOT_OFFERED) & (not supply.inputs.outages_loaded)
    return steps.take(~left_out) if left_out.any() else steps


def _after_start_ups(steps: Steps, supply: Supply) -> Steps:
    level = steps.reference + supply.start_up[steps.unit]
    return steps._replace(reference=level).take(steps.offer > level + PRICE_EPSILON)


def _after_tolerance(steps: Steps, supply: Supply) -> Steps:
    settings, missing = supply.settings, steps.offer == NOT_OFFERED
    unit_mw = np.where(missing, supply.usual_mw[steps.unit], supply.offered[steps.period, steps.unit])
    in_top = steps.cheaper_mw >= (1 - settings.top_share) * unit_mw - DUST_MW
    return steps.take(beyond_tolerance(steps.offer, supply.cost[steps.unit], steps.reference, settings) & ~in_top)


class Ladder:
    """One day's."""

    def __init__(self, supply: Supply) -> None:
        self.supply = supply
        self._trials: dict[int, Trials] = {}
        self._descents: dict[int, Descent] = {}

    @cached
    def rungs(self) -> Rungs:
        gap = _above_cost(self.supply)
        outages = _after_outages(gap, self.supply)
        start_ups = _after_start_ups(outages, self.supply)
        return Rungs(gap, outages, start_ups, _after_tolerance(start_ups, self.supply))

    def trials(self, auction: Auction) -> Trials:
        """For any steps of the ladder."""
        if auction.index not in self._trials:
            actual = self.supply.actual(auction)
            steps = self.rungs.gap.in_period(auction.index, actual)
            self._trials[auction.index] = Trials(actual, steps, self.supply.settings.import_response)
        return self._trials[auction.index]

    def descend(self, auction: Auction) -> Descent:
        """For the whole market."""
        if auction.index not in self._descents:
            trials = self.trials(auction)
            lower_rungs = [trials.prices_with(rung.in_period(auction.index, trials.actual)) for rung in self.rungs[1:]]
            self._descents[auction.index] = self._descent(trials.actual, [trials.lowest_prices, *lower_rungs])
        return self._descents[auction.index]

    def ends(self, auction: Auction) -> tuple[float, float]:
        """The whole market's gap and its unexplained part, without the work of the rungs between."""
        supply, actual = self.supply, self.supply.actual(auction)

        def saving(rung: Steps) -> float:
            prices = corrected_prices(actual, rung.in_period(auction.index, actual), supply.settings.import_response)
            return float(savings(actual, prices, supply.book).sum())

        return saving(self.rungs.gap), saving(self.rungs.tolerance)

    def descend_alone(self, auction: Auction, firm: int, zones: Flags) -> Descent:
        """With only one firm's steps in some zones corrected."""
        trials, prices = self.trials(auction), []
        for rung in self.rungs:
            steps = rung.in_period(auction.index, trials.actual)
            prices.append(trials.prices_with(steps.take((steps.firm == firm) & zones[steps.zone])))
        return self._descent(trials.actual, prices)

    def _descent(self, actual: Cleared, prices: list[Floats]) -> Descent:
        """From the zonal prices on each rung."""
        gap, after_outages, after_start_ups, unexplained = savings(actual, np.array(prices), self.supply.book)
        explained = gap - after_outages, after_outages - after_start_ups, after_start_ups - unexplained
        return Descent(prices[0], prices[-1], gap, *explained, unexplained)


def screened_share(area: Area, has_reference: Flags) -> float:
    """Of the MW offered at a price above 0, the share whose unit has a reference. `has_reference` is by unit."""
    bids = area.bids
    priced = bids.quantity * (bids.sell & (bids.filed_price > 0) & ~bids.exchange)
    screened = priced[np.append(has_reference, False)[bids.unit]].sum()
    return screened / priced.sum() if priced.any() else np.nan


def exposed_share(area: Area, firms: int) -> float:
    """The share of purchases that pays the spot price: not contracts, pumping, exports, or a seller's own."""
    bids, spot = area.bids, area.accepted * ~area.bids.bilateral
    purchases = spot * (bids.consumer & ~bids.exchange)
    sales = spot * (bids.sell & (bids.firm != NOBODY))
    from_itself = np.minimum(total_by(bids.firm, purchases, firms), total_by(bids.firm, sales, firms)).sum()
    return (purchases.sum() - from_itself) / area.quantity if area.quantity > 0 else np.nan
