"""The alerts, the periods and bids behind them, and how much of the market they could see."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from analytics.market.auction import OK, Auction
from analytics.market.book import NOBODY, Book
from analytics.market.segmentation import area_label
from analytics.messages import message
from analytics.methods.benchmark.alerts import Episode, Finding, Screening
from analytics.methods.benchmark.conduct import ABOVE_COST, MISSING_CAPACITY, UNUSUAL
from analytics.methods.benchmark.coverage import screened_share
from analytics.methods.benchmark.history import screening_of
from analytics.methods.benchmark.steps import NOT_OFFERED, Steps, merged
from analytics.methods.market_day import MarketDay
from analytics.results.aggregates import MEAN, SUM, Sum
from analytics.results.columns import (
    AREA,
    COUNT,
    FIRM,
    FLAG,
    LABEL,
    MONEY,
    MW,
    PERIOD,
    PRICE,
    PROSE,
    SHARE,
    STATUS,
    UNIT,
    ZONE,
    Column,
)
from analytics.results.setting_groups import ALERT_SETTINGS, BENCHMARK_SETTINGS, CONDUCT_SETTINGS
from analytics.results.spec import Coded, Row, TableSpec
from analytics.results.tables.benchmark import COMMON_RISE, COMMON_RISE_NOTE, DIRECT, input_notes
from analytics.results.tables.common import labelled
from analytics.results.tables.digests import ALERT_INPUTS

_SCREEN = {ABOVE_COST: "output gap", MISSING_CAPACITY: "missing capacity", UNUSUAL: "output gap"}
_SEEN = {
    ABOVE_COST: "offered {mw:,.0f} MW well above reference prices based on cost",
    MISSING_CAPACITY: "offered {mw:,.0f} MW less than usual, with no declared outage",
    UNUSUAL: "offered {mw:,.0f} MW well above reference prices based on its own earlier offers",
}
_SEEN_WITHOUT_OUTAGES = "offered {mw:,.0f} MW less than usual while pivotal; no outages are loaded"


def conduct_notes(day: MarketDay) -> Iterator[str]:
    conduct = screening_of(day).conduct
    yield from input_notes(day)
    if day.has_sellers and not conduct.can_be_seen:
        yield message(
            "Conduct cannot be screened without reference prices: import a plants table with costs or fuel prices,"
            " or at least 5 earlier days of bids."
        )
    if conduct.uses_usual_offers:
        yield message("Units with no cost are compared with their own earlier offers, which hide a constant mark-up.")
    if conduct.benchmark.common_rise.any():
        yield COMMON_RISE_NOTE
    elif conduct.moved_together.any():
        yield message(
            "In some periods most firms' offers rose together. That points to a cost that is not loaded,"
            " so no unit without a cost is flagged for it."
        )


def _bids_text(screening: Screening, steps: Steps) -> str:
    units, price_unit = screening.supply.units, screening.supply.book.profile.price_unit
    lines = []
    largest_first = np.lexsort((steps.offer, steps.unit, -steps.mw))
    for at in largest_first:
        what = "not offered" if steps.offer[at] == NOT_OFFERED else f"at {steps.offer[at]:,.2f}"
        lines.append(
            f"{units[steps.unit[at]]}: {steps.mw[at]:,.0f} MW {what}, reference {steps.reference[at]:,.2f} {price_unit}"
        )
    return "; ".join(lines)


def _times(episode: Episode, book: Book) -> str:
    """Return the stretches of time that pass the impact test, such as "05:00–07:00, 19:00–22:00"."""
    periods = {finding.period for finding in episode.findings}
    firsts = sorted(period for period in periods if period - 1 not in periods)
    ends = sorted(period + 1 for period in periods if period + 1 not in periods)

    def clock(period: int) -> str:
        return f"{book.starts[period]:%H:%M}" if period < len(book.starts) else "24:00"

    return ", ".join(f"{clock(first)}–{clock(end)}" for first, end in zip(firsts, ends, strict=True))


def _summary(screening: Screening, episode: Episode) -> str:
    supply, book, worst = screening.supply, screening.supply.book, episode.worst
    where = area_label(worst.area.name, book.home_zones, book.profile)
    blind = worst.grade == MISSING_CAPACITY and not supply.inputs.outages_loaded
    seen = (_SEEN_WITHOUT_OUTAGES if blind else _SEEN[worst.grade]).format(mw=worst.steps.mw.sum())
    currency = book.profile.currency + (" " if book.profile.currency[-1].isalpha() else "")
    return (
        f"{supply.firms[worst.firm]} {seen} in the worst period of an alert ({where}, {_times(episode, book)})."
        f" With those bids corrected the price is then {worst.price_fall:,.2f} {book.profile.price_unit} lower, and"
        f" over the whole alert buyers pay {currency}{episode.euros_alone:,.0f} less."
    )


def _alerts(day: MarketDay) -> Iterator[Row]:
    screening = screening_of(day)
    supply = screening.supply
    for episode in screening.episodes:
        worst = episode.worst
        units = {supply.units[unit] for finding in episode.findings for unit in finding.steps.unit}
        yield {
            "period": episode.first.period,
            "last_period": episode.last.period + 1,
            "worst_period": worst.period + 1,
            "firm": supply.firms[worst.firm],
            "area": worst.area.name,
            "screen": _SCREEN[worst.grade],
            "grade": worst.grade,
            "euros": episode.euros,
            "euros_alone": episode.euros_alone,
            "gain": episode.gain,
            "pivotal": episode.pivotal,
            "periods": len(episode.findings),
            "times": _times(episode, day.book),
            "direct": episode.direct,
            "common_rise": episode.common_rise,
            "price_effect": worst.price_fall,
            "mw": worst.steps.mw.sum(),
            "summary": _summary(screening, episode),
            "units": "; ".join(sorted(units)),
            "bids": _bids_text(screening, merged(worst.steps)),
            "status": OK,
        }


def _findings(day: MarketDay) -> Iterator[tuple[Finding, Row]]:
    screening = screening_of(day)
    findings = [finding for episode in screening.episodes for finding in episode.findings]
    for finding in sorted(findings, key=lambda finding: finding.period):
        firm = screening.supply.firms[finding.firm]
        where = {"period": finding.period, "area": finding.area.name}
        yield finding, {**where, "firm": firm, "grade": finding.grade, "common_rise": finding.common_rise}


def _alert_bids(day: MarketDay) -> Iterator[Row]:
    screening = screening_of(day)
    supply = screening.supply
    sources = labelled([known.source or "usual_offer" for known in supply.costs])
    for finding, row in _findings(day):
        steps = merged(finding.steps)
        yield {
            **row,
            "unit": Coded(steps.unit, supply.units),
            "zone": Coded(steps.zone, day.book.zones),
            "mw": steps.mw,
            "offer": np.where(steps.is_missing, np.nan, steps.offer),
            "reference": steps.reference,
            "cost_source": Coded(sources.codes[steps.unit], sources.labels),
            "row": np.where(steps.row == NOBODY, np.nan, steps.row),
            "direct": screening.conduct.is_direct(steps),
            "status": OK,
        }


def _screening_status(day: MarketDay, screening: Screening, auction: Auction) -> str:
    if obstacle := auction.obstacle or screening.supply.actual(auction).obstacle:
        return obstacle
    if not day.has_sellers:
        return "no_operators"
    return OK if screening.conduct.can_be_seen else "no_reference"


def _screening(day: MarketDay) -> Iterator[Row]:
    screening = screening_of(day)
    conduct = screening.conduct
    for auction in day.auctions:
        status = _screening_status(day, screening, auction)
        yield {
            "period": auction.index,
            "screened_share": screened_share(auction.whole, conduct.has_reference),
            "moved_together": conduct.moved_together[auction.index] if status == OK else None,
            "status": status,
        }


_GRADE = Column("grade", LABEL, "The kind of evidence: above_cost, missing_capacity or unusual")

ALERT_TABLES = (
    TableSpec(
        "alerts",
        "Runs of periods in which a firm's unexplained bids moved the price, the costliest first",
        (
            Column("last_period", PERIOD, "The last period of the run"),
            Column("worst_period", PERIOD, "The period that cost buyers most"),
            *(FIRM, AREA),
            Column("screen", LABEL, "The conduct test that it failed: output gap or missing capacity"),
            Column(
                "euros",
                MONEY,
                "Its share of what the alerts of the same periods cost buyers together; alerts add up",
                SUM,
            ),
            Column("price_effect", PRICE, "How far the price falls in the worst period with the bids corrected"),
            Column("mw", MW, "The MW corrected in the worst period"),
            Column("summary", PROSE, "The alert in English"),
            Column("units", PROSE, "The units concerned"),
            Column("bids", PROSE, "The bids of the worst period, each with its reference"),
            STATUS,
            _GRADE,
            Column(
                "euros_alone",
                MONEY,
                "What buyers save if these bids alone are corrected; firms overlap",
                Sum(within="firm"),
            ),
            Column(
                "gain",
                MONEY,
                "The firm's profit as filed, less its profit with these bids corrected",
                Sum(within="firm"),
            ),
            Column("pivotal", FLAG, "Whether demand could not be met without the firm"),
            Column("periods", COUNT, "How many periods of the run pass the impact test", SUM),
            Column("times", PROSE, "The times of those periods"),
            DIRECT,
            replace(COMMON_RISE, summary=None),
        ),
        _alerts,
        inputs=ALERT_INPUTS,
        settings=ALERT_SETTINGS,
        ranked_by="euros",
        notes=conduct_notes,
    ),
    TableSpec(
        "alert_bids",
        "The bids behind each alert, period by period",
        (
            *(FIRM, AREA, _GRADE, UNIT, ZONE),
            Column("mw", MW, "The MW that are corrected", MEAN),
            Column("offer", PRICE, "The price as filed; empty for capacity that was not offered", MEAN),
            Column("reference", PRICE, "The price that it is corrected to", MEAN),
            Column("cost_source", LABEL, "Where the reference comes from"),
            Column("row", COUNT, "The bid's row in the stored day, from 0"),
            STATUS,
            Column("direct", FLAG, "Whether it is a running unit's offer, or MW missing on a day that outages cover"),
            replace(COMMON_RISE, summary=None),
        ),
        _alert_bids,
        inputs=ALERT_INPUTS,
        settings=ALERT_SETTINGS,
    ),
    TableSpec(
        "screening",
        "How much of the market the alerts could see",
        (
            Column("screened_share", SHARE, "The share of the MW offered above 0 whose unit has a reference", MEAN),
            Column("moved_together", FLAG, "Whether most firms' offers rose together", MEAN),
            STATUS,
        ),
        _screening,
        inputs=ALERT_INPUTS,
        settings=(*BENCHMARK_SETTINGS, *CONDUCT_SETTINGS),
        main="moved_together",
        notes=conduct_notes,
    ),
)
