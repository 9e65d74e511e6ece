"""The alerts, the periods and bids behind them, and how much of the market they could see."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from analytics.market.auction import OK, Area, Auction
from analytics.market.book import NOBODY, total_by
from analytics.market.compiled import Floats, Ints
from analytics.market.segmentation import area_label
from analytics.messages import message
from analytics.methods.benchmark.alerts import ABOVE_COST, MISSING_CAPACITY, UNUSUAL, Finding, Screening
from analytics.methods.benchmark.ladder import screened_share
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
from analytics.results.spec import Coded, Row, TableSpec
from analytics.results.tables.benchmark import input_notes
from analytics.results.tables.habits import ALERT_INPUTS, screening_of

CONDUCT_STATUSES = (OK, "no_reference")
_SCREEN = {ABOVE_COST: "output gap", MISSING_CAPACITY: "missing capacity", UNUSUAL: "output gap"}
_SEEN = {
    ABOVE_COST: "offered {mw:,.0f} MW well above reference prices based on cost",
    MISSING_CAPACITY: "offered {mw:,.0f} MW less than usual, with no declared outage",
    UNUSUAL: "offered {mw:,.0f} MW well above reference prices based on its own earlier offers",
}
_SEEN_WITHOUT_OUTAGES = "offered {mw:,.0f} MW less than usual while pivotal; no outages are loaded"


def conduct_notes(day: MarketDay) -> Iterator[str]:
    screening = screening_of(day)
    yield from input_notes(screening.supply)
    if day.has_sellers and not screening.sees_conduct:
        yield message(
            "Conduct cannot be screened without reference prices: import a plants table with costs or fuel prices,"
            " or at least 5 earlier days of bids."
        )
    if screening.references is not None and len(screening.references.pieces.mw):
        yield message("Units with no cost are compared with their own earlier offers, which hide a constant mark-up.")
    if screening.moved_together.any():
        yield message(
            "In some periods most firms' offers rose together. That points to a cost that is not loaded,"
            " so no firm is named for it."
        )


def conduct_columns(day: MarketDay, auction: Auction, area: Area) -> tuple[dict[str, Floats], Ints]:
    """For the `screens` table: arrays by firm, and each firm's place in CONDUCT_STATUSES."""
    screening, firms = screening_of(day), len(day.book.firms)

    def in_area(steps: Steps) -> Steps:
        steps = steps.in_period(auction.index, area.cleared)
        return steps.take(area.zones[steps.zone] & (steps.firm < firms))

    judged, missing = in_area(screening.judged), in_area(screening.missing)
    left_out = (judged.reference + judged.shift < area.price) & (judged.offer + judged.shift > area.price)
    has_reference = total_by(judged.firm, judged.mw, firms) > 0
    missing_mw = total_by(missing.firm, missing.mw, firms)
    fall, euros, flagged = np.zeros((3, firms))
    for finding in screening.tested(auction):
        if finding.area is area and finding.firm < firms and finding.price_fall > fall[finding.firm]:
            at = finding.firm
            fall[at], euros[at], flagged[at] = finding.price_fall, finding.euros_alone, finding.material
    was_tested = has_reference | (missing_mw > 0)
    columns = {
        "output_gap_mw": np.where(has_reference, total_by(judged.firm, judged.mw * left_out, firms), np.nan),
        "missing_mw": missing_mw if screening.supply.usual else np.full(firms, np.nan),
        "impact_price": np.where(was_tested, fall, np.nan),
        "impact_euros": np.where(was_tested, euros, np.nan),
        "conduct_flag": np.where(was_tested, flagged, np.nan),
    }
    return columns, np.where(has_reference, CONDUCT_STATUSES.index(OK), CONDUCT_STATUSES.index("no_reference"))


def _bids_text(screening: Screening, steps: Steps) -> str:
    units, price_unit = screening.supply.units, screening.supply.book.profile.price_unit
    lines = []
    for at in np.lexsort((steps.offer, steps.unit, -steps.mw)):
        what = "not offered" if steps.offer[at] == NOT_OFFERED else f"at {steps.offer[at]:,.2f}"
        lines.append(
            f"{units[steps.unit[at]]}: {steps.mw[at]:,.0f} MW {what}, reference {steps.reference[at]:,.2f} {price_unit}"
        )
    return "; ".join(lines)


def _summary(screening: Screening, episode: list[Finding], worst: Finding) -> str:
    supply, book = screening.supply, screening.supply.book
    begins, ends = book.starts[episode[0].period], book.starts[episode[-1].period] + timedelta(minutes=book.minutes)
    until = f"{ends:%H:%M}" if ends.date() == book.day else "24:00"
    where = area_label(worst.area.name, book.home_zones, book.profile)
    blind = worst.grade == MISSING_CAPACITY and not supply.inputs.outages_loaded
    seen = (_SEEN_WITHOUT_OUTAGES if blind else _SEEN[worst.grade]).format(mw=worst.steps.mw.sum())
    currency = book.profile.currency + (" " if book.profile.currency[-1].isalpha() else "")
    return (
        f"{supply.firms[worst.firm]} {seen} ({where}, {begins:%H:%M}–{until}). With those bids put right the price is"
        f" {worst.price_fall:,.2f} {book.profile.price_unit} lower in the worst period, and buyers pay"
        f" {currency}{sum(finding.euros_alone for finding in episode):,.0f} less."
    )


def _alerts(day: MarketDay) -> Iterator[Row]:
    screening = screening_of(day)
    supply = screening.supply
    for episode in screening.episodes:
        worst = max(episode, key=lambda finding: finding.euros_alone)
        yield {
            "period": episode[0].period,
            "last_period": episode[-1].period + 1,
            "worst_period": worst.period + 1,
            "firm": supply.firms[worst.firm],
            "area": worst.area.name,
            "screen": _SCREEN[worst.grade],
            "grade": worst.grade,
            "euros": sum(finding.euros for finding in episode),
            "euros_alone": sum(finding.euros_alone for finding in episode),
            "gain": sum(finding.gain for finding in episode),
            "pivotal": any(finding.pivotal for finding in episode),
            "price_effect": worst.price_fall,
            "mw": worst.steps.mw.sum(),
            "summary": _summary(screening, episode, worst),
            "units": "; ".join(sorted({supply.units[unit] for finding in episode for unit in finding.steps.unit})),
            "bids": _bids_text(screening, merged(worst.steps)),
            "status": OK,
        }


def _findings(day: MarketDay) -> Iterator[tuple[Finding, Row]]:
    screening = screening_of(day)
    findings = [finding for episode in screening.episodes for finding in episode]
    for finding in sorted(findings, key=lambda finding: finding.period):
        firm = screening.supply.firms[finding.firm]
        yield finding, {"period": finding.period, "firm": firm, "area": finding.area.name, "grade": finding.grade}


def _alert_bids(day: MarketDay) -> Iterator[Row]:
    supply = screening_of(day).supply
    sources = [known.source or "usual_offer" for known in supply.costs]
    labels = sorted(set(sources))
    source = np.array([labels.index(name) for name in sources], int)
    for finding, row in _findings(day):
        steps = merged(finding.steps)
        yield {
            **row,
            "unit": Coded(steps.unit, supply.units),
            "zone": Coded(steps.zone, day.book.zones),
            "mw": steps.mw,
            "offer": np.where(steps.offer == NOT_OFFERED, np.nan, steps.offer),
            "reference": steps.reference,
            "cost_source": Coded(source[steps.unit], labels),
            "row": np.where(steps.row == NOBODY, np.nan, steps.row),
            "status": OK,
        }


def _screening(day: MarketDay) -> Iterator[Row]:
    screening = screening_of(day)
    for auction in day.auctions:
        status = auction.obstacle or screening.supply.actual(auction).obstacle
        status = status or ("no_operators" if not day.has_sellers else OK if screening.sees_conduct else "no_reference")
        yield {
            "period": auction.index,
            "screened_share": screened_share(auction.whole, screening.has_reference),
            "moved_together": screening.moved_together[auction.index] if status == OK else None,
            "status": status,
        }


_GRADE = Column("grade", LABEL, "The kind of evidence: above_cost, missing_capacity or unusual")
_EFFECTS = (
    Column("euros", MONEY, "Its share of what the alerts of the same periods cost buyers together; alerts add up", SUM),
    Column(
        "euros_alone", MONEY, "What buyers save if these bids alone are corrected; firms overlap", Sum(within="firm")
    ),
    Column("gain", MONEY, "The firm's profit as filed, less its profit with these bids corrected", Sum(within="firm")),
    Column("pivotal", FLAG, "Whether demand could not be met without the firm"),
)

ALERT_TABLES = (
    TableSpec(
        "alerts",
        "Runs of periods in which a firm's unexplained bids moved the price, the costliest first",
        (
            Column("last_period", PERIOD, "The last period of the run"),
            Column("worst_period", PERIOD, "The period that cost buyers most"),
            *(FIRM, AREA),
            Column("screen", LABEL, "The conduct test that it failed: output gap or missing capacity"),
            _EFFECTS[0],
            Column("price_effect", PRICE, "How far the price falls in the worst period with the bids corrected"),
            Column("mw", MW, "The MW corrected in the worst period"),
            Column("summary", PROSE, "The alert in English"),
            Column("units", PROSE, "The units concerned"),
            Column("bids", PROSE, "The bids of the worst period, each with its reference"),
            *(STATUS, _GRADE, *_EFFECTS[1:]),
        ),
        _alerts,
        inputs=ALERT_INPUTS,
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
        ),
        _alert_bids,
        inputs=ALERT_INPUTS,
    ),
    TableSpec(
        "screening",
        "How much of the market the alerts could see",
        (
            Column("screened_share", SHARE, "The share of the MW offered above 0 whose unit has a reference", MEAN),
            Column("moved_together", FLAG, "Whether most firms' offers rose together, for which nobody is named", MEAN),
            STATUS,
        ),
        _screening,
        inputs=ALERT_INPUTS,
        main="moved_together",
        notes=conduct_notes,
    ),
)
