"""Screens of each seller's conduct in an area, which stand beside those of the market's structure.

    output gap  the MW offered above the price whose reference is below it
    missing MW  those that fail the conduct test for missing capacity
    impact      the largest fall in the price, in €/MWh, from correcting one grade of the firm's flagged steps

Firm 0 offers 100 MW at 95 that cost 50, so a rival's offer at 80 sets the price. At cost the price would be 60:

>>> from analytics.methods.benchmark.history import screening_of
>>> from analytics.methods.worked import worked_day
>>> day = worked_day([(0, 95, 100), (1, 60, 50), (1, 80, 100)], [(2, 900, 120)], costs={"U0": 50})
>>> screening, auction = screening_of(day), day.auctions[0]
>>> screens = conduct_screens(screening, auction, auction.areas[0])
>>> screens.output_gap_mw[:2].tolist(), screens.impact_price[:2].tolist()
([100.0, nan], [20.0, nan])
"""

from typing import NamedTuple

import numpy as np

from analytics.market.auction import Area, Auction
from analytics.market.book import total_by
from analytics.market.compiled import Flags, Floats
from analytics.methods.benchmark.alerts import Screening
from analytics.methods.benchmark.steps import Steps


class ConductScreens(NamedTuple):
    """Arrays run over the firms that bid today. NaN is for a firm that could not be tested."""

    has_reference: Flags
    output_gap_mw: Floats
    missing_mw: Floats
    impact_price: Floats
    impact_euros: Floats
    conduct_flag: Floats  # 1 if it fails both the conduct and the impact test, else 0


def _output_gap_mw(steps: Steps, price: float, firms: int) -> Floats:
    worth_running = steps.reference + steps.shift < price
    priced_out = steps.offer + steps.shift > price
    return total_by(steps.firm, np.where(worth_running & priced_out, steps.mw, 0.0), firms)


def conduct_screens(screening: Screening, auction: Auction, area: Area) -> ConductScreens:
    firms = len(screening.supply.book.firms)

    def in_area(steps: Steps) -> Steps:
        steps = screening.actual.select(steps.in_period(auction.index))
        return steps.take(area.zones[steps.zone] & (steps.firm < firms))

    judged, missing = in_area(screening.conduct.judged), in_area(screening.conduct.missing)
    has_reference = total_by(judged.firm, judged.mw, firms) > 0
    missing_mw = total_by(missing.firm, missing.mw, firms)
    was_tested = has_reference | (missing_mw > 0)

    fall, euros, flagged = np.zeros((3, firms))
    for finding in screening.tested.get(auction.index, ()):
        if finding.area is area and finding.firm < firms and finding.price_fall > fall[finding.firm]:
            fall[finding.firm] = finding.price_fall
            euros[finding.firm] = finding.euros_alone
            flagged[finding.firm] = finding.material
    return ConductScreens(
        has_reference=has_reference,
        output_gap_mw=np.where(has_reference, _output_gap_mw(judged, area.price, firms), np.nan),
        missing_mw=missing_mw if screening.supply.usual else np.full(firms, np.nan),
        impact_price=np.where(was_tested, fall, np.nan),
        impact_euros=np.where(was_tested, euros, np.nan),
        conduct_flag=np.where(was_tested, flagged, np.nan),
    )
