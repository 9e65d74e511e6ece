"""The bids and curves behind the cost benchmark."""

import numpy as np
import pandas as pd

from analytics.market.auction import Auction, Cleared
from analytics.market.book import NOBODY, extra_bids
from analytics.market.compiled import DUST_MW, Ints
from analytics.methods.benchmark.history import benchmark_of
from analytics.methods.benchmark.outcomes import Outcomes
from analytics.methods.benchmark.steps import NOT_OFFERED, Steps
from analytics.methods.market_day import MarketDay

# Why an offer is left alone, by the number of stages that it is on.
_VERDICTS = ("at_cost", "outage", "start_up", "tolerated", "scarcity", "above_cost")


def _identities(steps: Steps) -> Ints:
    """An offer is told by its row. Missing MW have none, and are told by their unit, counted down from −1."""
    return np.where(steps.row == NOBODY, -1 - steps.unit, steps.row)


def offers_against_cost(day: MarketDay, auction: Auction) -> pd.DataFrame:
    """Each offer of a unit, and each unit's missing MW, which have no `row` or `price`.

    The `verdict` is no_cost, at_cost, outage, start_up, tolerated, scarcity, above_cost (unexplained, but sold or not
    worth running) or withheld.
    """
    benchmark = benchmark_of(day)
    supply = benchmark.supply
    actual = Outcomes(day.only(auction))
    steps = actual.select(supply.steps).plus(actual.select(supply.missing))
    cost, start_up = supply.cost[steps.unit], benchmark.start_ups.allowance[steps.period, steps.unit]
    stages_reached = sum(
        np.isin(_identities(steps), _identities(stage.in_period(auction.index))).astype(int)
        for stage in benchmark.stages
    )
    verdict = np.array(_VERDICTS, object)[stages_reached]
    unsold = actual.unsold_mw(steps) > DUST_MW
    worth_running = actual.worth_running(steps._replace(reference=cost + start_up))
    verdict[(verdict == "above_cost") & unsold & worth_running] = "withheld"
    verdict[np.isnan(cost)] = "no_cost"
    missing = steps.offer == NOT_OFFERED
    return pd.DataFrame(
        {
            "row": pd.Series(steps.row, dtype="Int64").mask(missing),
            "firm": np.array([*supply.firms, ""], object)[steps.firm],
            "unit": np.array(supply.units, object)[steps.unit],
            "zone": np.array(day.book.zones, object)[steps.zone],
            "price": np.where(missing, np.nan, steps.offer),
            "quantity": steps.mw,
            "cost": cost,
            "start_up": start_up,
            "verdict": verdict,
        }
    )


def at_cost(day: MarketDay, auction: Auction) -> Cleared | None:
    """The period, in the screening scope, with every screened offer at cost; None where nothing has a cost."""
    benchmark = benchmark_of(day)
    actual = benchmark.supply.actual(auction)
    if benchmark.supply.obstacle or actual.obstacle:
        return None
    steps = Outcomes(day.only(auction)).select(benchmark.stages.gap)
    bids, filed = actual.bids, steps.bid != NOBODY
    moved = np.bincount(steps.bid[filed], steps.mw[filed], len(bids.price))
    lowered = extra_bids(steps.reference + steps.shift, steps.mw, True, steps.zone)._replace(
        firm=np.where(steps.firm < len(day.book.firms), steps.firm, NOBODY).astype(np.int32),
        unit=np.where(steps.unit < len(day.book.units), steps.unit, NOBODY).astype(np.int32),
    )
    bids = bids._replace(quantity=bids.quantity - moved).plus(lowered)
    return actual.again(bids.take(bids.quantity > DUST_MW))
