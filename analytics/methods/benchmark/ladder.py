"""The ladder from the gap to cost down to what no defence explains.

Each rung clears the market again, with exchanges fixed, and is worth Σ (fall in a zone's price × its purchases).
No offer is ever raised.

1. Gap: every offer above its unit's cost is lowered to it, and missing MW are put back at cost.
2. Outages: declared ones are not put back. Where no outages are loaded, no missing MW are.
3. Start-ups: a unit that stops during the day may add its start-up cost.
4. Tolerance: an offer is left alone unless it passes that level by 10% of cost and by 10 €/MWh, or if it starts in
   the top tenth of the unit's MW. What the rest cost buyers is unexplained.

The tests are those of ACER's guidance on capacity withholding under REMIT.

U0 costs 50 and offers 100 MW at 80. U1 costs 60 and offers 50 MW at 66, which is within the tolerance. 120 MW are
bought at 80. At cost the price is 60, and with only U0 corrected it is 66:

>>> from analytics.methods.worked import worked_day
>>> day = worked_day([(0, 80, 100), (1, 66, 50)], [(2, 900, 120)], costs={"U0": 50, "U1": 60})
>>> descent = Ladder(Supply(day, usual=None)).descend(day.auctions[0])
>>> descent.gap.item(), descent.explained_by_tolerance.item(), descent.unexplained.item()
(2400.0, 720.0, 1680.0)
"""

from typing import NamedTuple

import numpy as np

from analytics.lazy import cached
from analytics.market.auction import Auction, Cleared
from analytics.market.compiled import DUST_MW, PRICE_EPSILON, Flags, Floats
from analytics.methods.benchmark.steps import Steps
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


MONEY_PARTS = ("gap", "explained_by_outages", "explained_by_start_ups", "explained_by_tolerance", "unexplained")


def beyond_tolerance(offer: Floats, cost: Floats, level: Floats, settings: Settings) -> Flags:
    """With a cost of 100 and a start-up of 12.5, an offer must pass 122.5:

    >>> beyond_tolerance(np.array([122.0, 123.0]), np.array(100.0), np.array(112.5), Settings()).tolist()
    [False, True]
    """
    margin = np.maximum(settings.tolerance_share * np.abs(cost), settings.tolerance_euros)  # €/MWh
    return offer > level + margin + PRICE_EPSILON


def _above_cost(supply: Supply) -> Steps:
    offered = supply.steps.take(supply.steps.offer > supply.cost[supply.steps.unit] + PRICE_EPSILON)
    missing = supply.missing.take(np.isfinite(supply.cost[supply.missing.unit]))
    steps = offered.plus(missing)
    return steps._replace(reference=supply.cost[steps.unit])


def without_outages(steps: Steps, supply: Supply) -> Steps:
    """Less the MW that were declared out: the missing ones, and any that were offered all the same."""
    missing = steps.is_missing
    outage = supply.outage[steps.period, steps.unit]  # MW
    size = np.maximum(supply.size, supply.offered.max(axis=0, initial=0))[steps.unit]
    # An outage takes the top of the unit's curve.
    below_outage = np.clip(size - outage - steps.from_mw, 0, steps.mw)
    offered_mw = np.where(outage > 0, below_outage, steps.mw)
    mw = np.where(missing, steps.mw - outage, offered_mw)
    # Missing MW start where the unit's offers and its outage end.
    cheaper_mw = np.where(missing, steps.cheaper_mw + outage, steps.cheaper_mw)
    return steps._replace(mw=mw, cheaper_mw=cheaper_mw).take(mw > DUST_MW)


def _after_outages(steps: Steps, supply: Supply) -> Steps:
    if supply.inputs.outages:
        steps = without_outages(steps, supply)
    if not supply.inputs.outages_loaded and steps.is_missing.any():
        return steps.take(~steps.is_missing)
    return steps


def _after_start_ups(steps: Steps, supply: Supply) -> Steps:
    level = steps.reference + supply.start_up[steps.unit]
    return steps._replace(reference=level).take(steps.offer > level + PRICE_EPSILON)


def _after_tolerance(steps: Steps, supply: Supply) -> Steps:
    settings = supply.settings
    unit_mw = np.where(steps.is_missing, supply.usual_mw[steps.unit], supply.offered[steps.period, steps.unit])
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

            def prices_on(rung: Steps) -> Floats:
                return trials.prices_with(rung.in_period(auction.index, trials.actual))

            self._descents[auction.index] = self._descent(
                trials.actual,
                at_cost=trials.lowest_prices,
                after_outages=prices_on(self.rungs.outages),
                after_start_ups=prices_on(self.rungs.start_ups),
                after_tolerance=prices_on(self.rungs.tolerance),
            )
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
        trials = self.trials(auction)

        def prices_on(rung: Steps) -> Floats:
            steps = rung.in_period(auction.index, trials.actual)
            return trials.prices_with(steps.take((steps.firm == firm) & zones[steps.zone]))

        return self._descent(trials.actual, *map(prices_on, self.rungs))

    def _descent(
        self, actual: Cleared, at_cost: Floats, after_outages: Floats, after_start_ups: Floats, after_tolerance: Floats
    ) -> Descent:
        """From the zonal prices on each rung."""
        prices = np.array([at_cost, after_outages, after_start_ups, after_tolerance])
        gap, left_by_outages, left_by_start_ups, unexplained = savings(actual, prices, self.supply.book)
        return Descent(
            cost_prices=at_cost,
            unexplained_prices=after_tolerance,
            gap=gap,
            explained_by_outages=gap - left_by_outages,
            explained_by_start_ups=left_by_outages - left_by_start_ups,
            explained_by_tolerance=left_by_start_ups - unexplained,
            unexplained=unexplained,
        )
