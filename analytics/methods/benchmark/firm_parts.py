"""Each firm's part in what is unexplained.

    alone       = what buyers save when that firm's offers alone are corrected
    unexplained = the period's total × its `alone` ÷ Σ `alone`
    withheld MW = those of the ladder's last rung that were worth running and went unsold

Effects overlap, so `alone` is never summed. Where no firm matters alone, the total is shared by withheld MW.
gain.py has what the firm got from it.

Two firms offer 100 MW each, at 80 and 70, which cost 50 and 40. 150 MW are bought at 80. Correcting the first saves
10 × 150, and correcting the second nothing. Together they save 30 × 150, all of which is laid to the first:

>>> from analytics.methods.benchmark.supply import Supply
>>> from analytics.methods.worked import worked_day
>>> day = worked_day([(0, 80, 100), (1, 70, 100)], [(2, 900, 150)], costs={"U0": 50, "U1": 40})
>>> parts = firm_parts(Ladder(Supply(day, usual=None)), day.auctions[0])
>>> parts.alone[:2].tolist(), parts.unexplained[:2].tolist(), parts.withheld_mw[:2].tolist()
([1500.0, 0.0], [4500.0, 0.0], [50.0, 0.0])
"""

from typing import NamedTuple

import numpy as np

from analytics.market.auction import Auction, Cleared
from analytics.market.book import NOBODY
from analytics.market.compiled import Floats, Ints
from analytics.methods.arithmetic import shared
from analytics.methods.benchmark.gain import gains
from analytics.methods.benchmark.ladder import Ladder
from analytics.methods.benchmark.steps import Steps, can_lower_price, unsold_mw, worth_running
from analytics.methods.benchmark.trials import savings


class FirmParts(NamedTuple):
    """One period. Arrays run over firms, and end with the offers that belong to none."""

    withheld_mw: Floats
    alone: Floats
    unexplained: Floats
    gain: Floats
    steps: Steps  # those of the last rung
    step_withheld_mw: Floats


def by_firm(firm: Ints, values: Floats, firms: int) -> Floats:
    """Totals for each firm, and then for NOBODY."""
    return np.bincount(np.where(firm == NOBODY, firms, firm), values, firms + 1).astype(float, copy=False)


def firm_parts(ladder: Ladder, auction: Auction) -> FirmParts:
    supply = ladder.supply
    firms = len(supply.firms)
    trials = ladder.trials(auction)
    actual = trials.actual
    steps = ladder.rungs.tolerance.in_period(auction.index, actual)
    could_matter = can_lower_price(actual, steps)

    alone, gain = np.zeros(firms + 1), np.zeros(firms + 1)  # €
    if could_matter.any():
        tried_firms, trial = np.unique(steps.firm, return_inverse=True)
        results = trials.each(steps, trial, len(tried_firms))
        alone[tried_firms] = savings(actual, results.prices, supply.book).sum(axis=1)
        gain[tried_firms] = gains(supply, auction.index, actual, steps, trial, results)
    gain[NOBODY] = np.nan

    step_withheld_mw = np.where(worth_running(actual, steps), unsold_mw(actual, steps), 0.0)
    withheld_mw = by_firm(steps.firm, step_withheld_mw, firms)
    corrected_mw = by_firm(steps.firm, np.where(could_matter, steps.mw, 0.0), firms)
    total = ladder.descend(auction).unexplained.sum()  # €
    unexplained = shared(total, alone, withheld_mw, corrected_mw)
    return FirmParts(withheld_mw, alone, unexplained, gain, steps, step_withheld_mw)


def step_shares(parts: FirmParts, actual: Cleared) -> Floats:
    """Each firm's `unexplained` shared among its steps by their withheld MW, or else by their MW."""
    steps = parts.steps
    corrected_mw = np.where(can_lower_price(actual, steps), steps.mw, 0.0)
    firm_has_a_part = parts.unexplained[steps.firm] != 0
    shares = np.zeros(len(steps.mw))  # €
    for firm in np.unique(steps.firm[firm_has_a_part]).tolist():
        own = steps.firm == firm
        shares[own] = shared(parts.unexplained[firm], parts.step_withheld_mw[own], corrected_mw[own])
    return shares
