"""The conduct screens, and the alerts that join their flags into episodes."""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from analytics.lazy import cached
from analytics.market.auction import OK, Area, Auction
from analytics.market.book import total_by
from analytics.market.compiled import Flags, Floats
from analytics.market.segmentation import area_label
from analytics.methods import conduct as screens
from analytics.methods.conduct import Evidence, Impact, Usual
from analytics.methods.market_day import MarketDay
from analytics.methods.residual_supply import pivotal_firms
from analytics.results.spec import Row, TableSpec
from analytics.results.tables.history import reference_prices, usual_units

_NO_UNITS = Usual([], *np.zeros((3, 0), int), *np.zeros((2, 0)))
CONDUCT_STATUSES = (OK, "no_reference")


@dataclass(frozen=True)
class Finding:
    """A firm that fails both the conduct and the impact test in one period and area."""

    period: int
    firm: int
    area: Area
    impact: Impact
    evidence: list[Evidence]


class Screening:
    def __init__(self, day: MarketDay) -> None:
        self.book = day.book
        self.settings = day.settings.model_copy(update={"scope": day.settings.screen_scope, "estimator": "slope"})
        self.reference = np.append(reference_prices(day), np.nan)
        usual = usual_units(day, self.reference[:-1])
        self.knows_usual, self.usual = usual is not None, usual or _NO_UNITS
        self.findings: list[Finding] = []
        self.columns = {
            (auction.index, area.name): self._conduct(auction, area, pivotal_firms(area, self.firms))
            for auction in day.auctions
            for area in auction.areas_in(self.settings.scope)
            if area.status == OK
        }

    @cached
    def firms(self) -> int:
        return len(self.book.firms)

    def _conduct(self, auction: Auction, area: Area, pivotal: Flags) -> tuple[dict[str, Floats], np.ndarray]:
        bids, usual, settings = area.cleared.bids, self.usual, self.settings
        reference = self.reference[bids.unit]
        left_out, overpriced = screens.output_gap(area, reference, settings)
        shortfall = screens.missing_capacity(bids, usual, len(self.book.units), settings) * area.zones[usual.zone]
        judged = total_by(bids.firm, np.isfinite(reference) & area.inside & bids.sell, self.firms) > 0
        gap = total_by(bids.firm, bids.quantity * left_out, self.firms)
        missing = total_by(usual.firm, shortfall, self.firms)
        # Lowering offers that are all below the prices that clear the area cannot move them.
        lowest_price = area.cleared.outcome.low[area.cleared.grid.node[area.zones]].min()
        marked_up = total_by(bids.firm, bids.quantity * (overpriced & (bids.price >= lowest_price)), self.firms) > 0
        fall, euros, alert = np.zeros((3, self.firms))
        for firm in np.flatnonzero(marked_up | ((missing > 0) & pivotal)).tolist():
            own, absent = overpriced & (bids.firm == firm), shortfall * (usual.firm == firm) * pivotal[firm]
            impact = screens.impact(area, screens.put_right(bids, own, reference, usual, absent))
            fall[firm], euros[firm] = impact.price_fall, impact.euros_per_hour * self.book.hours
            if screens.is_material(impact.price_fall, area.price, settings):
                alert[firm] = 1
                evidence = [
                    Evidence(self.book.units[bids.unit[at]], bids.quantity[at], bids.price[at], reference[at])
                    for at in np.flatnonzero(own)
                ]
                evidence += [
                    Evidence(usual.name[at], absent[at], np.nan, usual.price[at]) for at in np.flatnonzero(absent)
                ]
                self.findings.append(Finding(auction.index, firm, area, impact, evidence))
        tested = np.where(judged | (missing > 0), 0.0, np.nan)
        columns = {
            "output_gap_mw": np.where(judged, gap, np.nan),
            "missing_mw": missing if self.knows_usual else missing * np.nan,
            "impact_price": fall + tested,
            "impact_euros": euros + tested,
            "conduct_flag": alert + tested,
        }
        return columns, (~judged).astype(int)


def _screening(day: MarketDay) -> Screening:
    return day.once(Screening)


def conduct_columns(day: MarketDay, auction: Auction, area: Area) -> tuple[dict[str, Floats], np.ndarray]:
    return _screening(day).columns[auction.index, area.name]


def has_references(day: MarketDay) -> bool:
    return bool(np.isfinite(_screening(day).reference).any())


def _episodes(findings: list[Finding]) -> list[list[Finding]]:
    """Runs of periods of one firm. Areas shift from period to period, so overlapping ones count as one."""
    episodes: list[list[Finding]] = []
    for finding in findings:
        for episode in episodes:
            last = episode[-1]
            if (last.firm, last.period + 1) == (finding.firm, finding.period) and (
                last.area.zones & finding.area.zones
            ).any():
                episode.append(finding)
                break
        else:
            episodes.append([finding])
    return episodes


def _describe(item: Evidence) -> str:
    what = "not offered" if np.isnan(item.offer) else f"at {item.offer:,.2f}"
    return f"{item.unit}: {item.quantity:,.0f} MW {what}, reference {item.reference:,.2f} €/MWh"


def _alert(day: MarketDay, episode: list[Finding]) -> Row:
    book, worst = day.book, max(episode, key=lambda finding: finding.impact.euros_per_hour)
    dear = sum(item.quantity for item in worst.evidence if not np.isnan(item.offer))
    absent = sum(item.quantity for item in worst.evidence if np.isnan(item.offer))
    seen = {
        "output gap": f"offered {dear:,.0f} MW well above reference prices" if dear else "",
        "missing capacity": f"offered {absent:,.0f} MW less than usual while pivotal" if absent else "",
    }
    euros = sum(finding.impact.euros_per_hour for finding in episode) * book.hours
    begins, ends = book.starts[episode[0].period], book.starts[episode[-1].period] + timedelta(minutes=book.minutes)
    where = area_label(worst.area.name, book.home_zones, book.profile)
    return {
        "period": episode[0].period,
        "last_period": episode[-1].period + 1,
        "worst_period": worst.period + 1,
        "firm": book.firms[worst.firm],
        "area": worst.area.name,
        "screen": " and ".join(name for name, text in seen.items() if text),
        "euros": euros,
        "price_effect": worst.impact.price_fall,
        "mw": dear + absent,
        "summary": (
            f"{book.firms[worst.firm]} {' and '.join(filter(None, seen.values()))} ({where},"
            f" {begins:%H:%M}–{ends:%H:%M})."
            f" With those bids put right the price is {worst.impact.price_fall:,.2f} €/MWh lower in the worst"
            f" period, and buyers pay €{euros:,.0f} less."
        ),
        "units": "; ".join(sorted({item.unit for finding in episode for item in finding.evidence})),
        "bids": "; ".join(map(_describe, sorted(worst.evidence, key=lambda item: -item.quantity))),
        "status": OK,
    }


CONDUCT_TABLES = (
    TableSpec(
        "alerts",
        "Episodes of flagged conduct, the costliest first",
        "last_period:int worst_period:int firm:text area:text screen:text euros price_effect mw summary:prose"
        " units:prose bids:prose status:text",
        lambda day: [_alert(day, episode) for episode in _episodes(_screening(day).findings)],
        sums=("euros",),
        uses_history=True,
    ),
)
