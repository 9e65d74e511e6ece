"""The MW behind each firm's and each unit's part of the benchmark.

    screened MW    those of units that have a cost, offered or missing
    above-cost MW  those offered above cost, by however little
    withheld share = withheld MW ÷ screened MW

firm_parts.py has the withheld MW and the money.

U0 costs 50, offers 100 MW at 80 and sells 70. U1 costs 60, and sells its 50 MW, which it offers at 66:

>>> from analytics.methods.benchmark.firm_parts import firm_parts
>>> from analytics.methods.benchmark.supply import Supply
>>> from analytics.methods.worked import worked_day
>>> day = worked_day([(0, 80, 100), (1, 66, 50)], [(2, 900, 120)], costs={"U0": 50, "U1": 60})
>>> ladder, auction = Ladder(Supply(day, usual=None)), day.auctions[0]
>>> parts = firm_parts(ladder, auction)
>>> firms = firm_withholding(ladder, auction, parts)
>>> firms.above_cost_mw.tolist(), firms.withheld_share.round(6).tolist()
([100.0, 50.0], [0.3, 0.0])
>>> units = unit_withholding(ladder, auction, parts)
>>> units.offer.tolist(), units.unexplained.tolist()
([80.0, 66.0], [1680.0, 0.0])
"""

from typing import NamedTuple

import numpy as np

from analytics.market.auction import Auction
from analytics.market.book import NOBODY, total_by
from analytics.market.compiled import Floats, Ints
from analytics.methods.arithmetic import ratios
from analytics.methods.benchmark.firm_parts import FirmParts, by_firm, step_shares
from analytics.methods.benchmark.ladder import Ladder


class FirmWithholding(NamedTuple):
    """One period's firms that have screened MW."""

    firm: Ints  # NOBODY for the offers of no firm
    withheld_mw: Floats
    alone: Floats
    unexplained: Floats
    gain: Floats
    screened_mw: Floats
    above_cost_mw: Floats
    withheld_share: Floats


class UnitWithholding(NamedTuple):
    """One period's screened units that offered above cost, or less than usual."""

    unit: Ints
    start_up: Floats  # €/MWh
    offer: Floats  # the mean price of the MW above cost
    above_cost_mw: Floats
    missing_mw: Floats  # NaN without enough earlier days
    outage_mw: Floats  # NaN where the loaded outages say nothing
    withheld_mw: Floats
    unexplained: Floats


def firm_withholding(ladder: Ladder, auction: Auction, parts: FirmParts) -> FirmWithholding:
    supply = ladder.supply
    actual, firms = supply.actual(auction), len(supply.firms)
    screened = supply.screened.in_period(auction.index, actual)
    above_cost = ladder.rungs.gap.in_period(auction.index, actual)
    screened_mw = by_firm(screened.firm, screened.mw, firms)
    above_cost_mw = by_firm(above_cost.firm, np.where(above_cost.is_missing, 0.0, above_cost.mw), firms)
    shown = np.flatnonzero(screened_mw)
    return FirmWithholding(
        firm=np.where(shown == firms, NOBODY, shown),
        withheld_mw=parts.withheld_mw[shown],
        alone=parts.alone[shown],
        unexplained=parts.unexplained[shown],
        gain=parts.gain[shown],
        screened_mw=screened_mw[shown],
        above_cost_mw=above_cost_mw[shown],
        withheld_share=parts.withheld_mw[shown] / screened_mw[shown],
    )


def unit_withholding(ladder: Ladder, auction: Auction, parts: FirmParts) -> UnitWithholding:
    supply = ladder.supply
    actual = supply.actual(auction)
    steps = ladder.rungs.gap.in_period(auction.index, actual)
    shown = np.unique(steps.unit)

    def by_unit(unit: Ints, values: Floats) -> Floats:
        return total_by(unit, values, len(supply.units))[shown]

    missing = steps.is_missing
    above_cost_mw = by_unit(steps.unit, np.where(missing, 0.0, steps.mw))
    asked = by_unit(steps.unit, np.where(missing, 0.0, steps.mw * steps.offer))  # € per hour
    missing_mw = by_unit(steps.unit, np.where(missing, steps.mw, 0.0))
    outage_mw = supply.outage[auction.index, shown]
    return UnitWithholding(
        unit=shown,
        start_up=supply.start_up[shown],
        offer=ratios(asked, above_cost_mw),
        above_cost_mw=above_cost_mw,
        missing_mw=missing_mw if supply.usual else np.full(len(shown), np.nan),
        outage_mw=np.where(supply.inputs.outages_loaded | (outage_mw > 0), outage_mw, np.nan),
        withheld_mw=by_unit(parts.steps.unit, parts.step_withheld_mw),
        unexplained=by_unit(parts.steps.unit, step_shares(parts, actual)),
    )
