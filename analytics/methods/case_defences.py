"""What each defence explains in one period of a case.

It is the benchmark's ladder with only one firm's offers in one price area corrected. Each defence explains the fall
in buyers' saving, in the market's currency, from one rung to the next:

>>> ladder_parts(np.array([100.0, 90.0, 60.0, 55.0]))["explained_by_start_ups"]
30.0
"""

import numpy as np

from analytics.market.auction import Auction
from analytics.market.compiled import Flags, Floats
from analytics.methods.benchmark.ladder import MONEY_PARTS, Ladder
from analytics.methods.benchmark.trials import savings


def ladder_parts(saving_by_rung: Floats) -> dict[str, float]:
    gap, unexplained = saving_by_rung[0], saving_by_rung[-1]
    explained = saving_by_rung[:-1] - saving_by_rung[1:]
    return dict(zip(MONEY_PARTS, map(float, (gap, *explained, unexplained)), strict=True))


def firm_defences(ladder: Ladder, auction: Auction, firm: int, zones: Flags) -> dict[str, float]:
    trials, prices = ladder.trials(auction), []
    for rung in ladder.rungs:
        steps = rung.in_period(auction.index, trials.actual)
        prices.append(trials.prices_with(steps.take((steps.firm == firm) & zones[steps.zone])))
    saving_by_rung_and_zone = savings(trials.actual, np.array(prices), ladder.supply.book)
    return ladder_parts(saving_by_rung_and_zone.sum(axis=1))
