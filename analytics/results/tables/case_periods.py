"""The periods behind each alert, with all that a case says of them."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from analytics.market.auction import Auction
from analytics.market.compiled import Flags
from analytics.methods.benchmark.alerts import Finding, Screening
from analytics.methods.benchmark.conduct import UNUSUAL
from analytics.methods.benchmark.gap_parts import MONEY_PARTS, split_gap
from analytics.methods.benchmark.history import screening_of, trials_of
from analytics.methods.benchmark.steps import Steps
from analytics.methods.market_day import MarketDay
from analytics.methods.structure.concentration import market_shares
from analytics.methods.structure.positions import SELL, positions
from analytics.methods.structure.residual_supply import supply_of
from analytics.results.columns import AREA, FIRM, FLAG, LABEL, MONEY, NUMBER, PERIOD, PRICE, SHARE, Column
from analytics.results.setting_groups import ALERT_SETTINGS
from analytics.results.spec import Row, TableSpec
from analytics.results.tables.benchmark import COMMON_RISE, DIRECT
from analytics.results.tables.digests import ALERT_INPUTS


def _standing(screening: Screening, finding: Finding) -> Row:
    """Could the firm move the price?"""
    held = positions(finding.area, len(screening.supply.firms))
    return {
        "share": market_shares(held.cleared[SELL])[finding.firm],
        "rsi": supply_of(finding.area, held).screened_rsi[finding.firm],
        "pivotal": finding.pivotal,
    }


def _published_price(auction: Auction, finding: Finding) -> float:
    """The mean over the area's zones, which differ only if the market is screened as one."""
    prices = auction.published[finding.area.zones & auction.book.home]
    known = prices[np.isfinite(prices)]
    return float(known.mean()) if len(known) else np.nan


def _of_its_firm(finding: Finding, steps: Steps) -> Flags:
    return (steps.period == finding.period) & (steps.firm == finding.firm) & finding.area.zones[steps.zone]


def _case_periods(day: MarketDay) -> Iterator[Row]:
    screening = screening_of(day)
    supply = screening.supply
    auctions = {auction.index: auction for auction in day.auctions}
    for episode in screening.episodes:
        worst = episode.worst
        for finding in episode.findings:
            row = {
                "period": finding.period,
                "firm": supply.firms[finding.firm],
                "area": finding.area.name,
                "grade": finding.grade,
                "worst_period": worst.period + 1,
                "worst_area": worst.area.name,
                **_standing(screening, finding),
                "price": finding.area.price,
                "published_price": _published_price(auctions[finding.period], finding),
                "price_effect": finding.price_fall,
                "euros": finding.euros,
                "euros_alone": finding.euros_alone,
                "gain": finding.gain,
                "direct": finding.direct,
                "common_rise": finding.common_rise,
                "outages_loaded": supply.inputs.outages_loaded,
            }
            if finding.grade != UNUSUAL and not supply.obstacle:
                parts = split_gap(screening.benchmark, trials_of(day), partial(_of_its_firm, finding))
                row |= {part: getattr(parts, part).sum() for part in MONEY_PARTS}
            yield row


CASE_PERIOD_TABLES = (
    TableSpec(
        "_case_periods",
        "",
        (
            *(FIRM, AREA, Column("grade", LABEL, "")),
            *(Column("worst_period", PERIOD, ""), Column("worst_area", LABEL, "")),  # these identify its alert
            Column("share", SHARE, "The firm's share of what was sold in the price area"),
            Column("rsi", NUMBER, "What others and imports could supply, over demand; below 1 the firm is pivotal"),
            Column("pivotal", FLAG, "Whether demand could not be met without the firm"),
            Column("price", PRICE, "The price, with the bids as filed"),
            Column("published_price", PRICE, "The price that was published"),
            Column("price_effect", PRICE, "How far the price falls with the bids corrected"),
            Column(
                "euros", MONEY, "Its share of what the alerts of the same periods cost buyers together; alerts add up"
            ),
            Column("euros_alone", MONEY, "What buyers save if these bids alone are corrected; firms overlap"),
            Column("gain", MONEY, "The firm's profit as filed, less its profit with these bids corrected"),
            Column("outages_loaded", FLAG, "Whether the loaded outages cover the day"),
            DIRECT,
            COMMON_RISE,
            *(Column(part, MONEY, "") for part in MONEY_PARTS),  # the gap, with this firm alone corrected
        ),
        _case_periods,
        inputs=ALERT_INPUTS,
        settings=ALERT_SETTINGS,
    ),
)
