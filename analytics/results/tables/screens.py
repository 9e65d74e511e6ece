"""The screens, and the alerts that join their conduct flags into episodes."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from weakref import WeakKeyDictionary

import numpy as np

from analytics.lazy import cached
from analytics.market.auction import OK, Area, Auction
from analytics.market.book import NOBODY, total_by
from analytics.market.compiled import Flags, Floats
from analytics.market.segmentation import area_label
from analytics.methods import conduct as screens
from analytics.methods.concentration import hhi, import_capacity, residual_supply, three_pivotal
from analytics.methods.conduct import Evidence, Impact, Usual
from analytics.methods.lerner import lerner_indices
from analytics.methods.market_day import MarketDay
from analytics.methods.positions import SELL
from analytics.results.spec import Coded, Row, TableSpec
from analytics.results.tables.history import reference_prices, usual_units

_NO_UNITS = Usual([], *np.zeros((3, 0), int), *np.zeros((2, 0)))
_CONDUCT_STATUS = (OK, "no_reference")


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
        self.rows = [
            self._screen(auction, area, day.has_sellers)
            for auction in day.auctions
            for area in auction.areas_in(self.settings.scope)
        ]

    @cached
    def firms(self) -> int:
        return len(self.book.firms)

    def _screen(self, auction: Auction, area: Area, has_sellers: bool) -> Row:
        settings, row = self.settings, {"period": auction.index, "area": area.name}
        indices = lerner_indices(area, self.firms, settings)
        firm = np.flatnonzero(indices.present[SELL])
        if area.status != OK or not len(firm):
            return {
                **row,
                "status": area.status if area.status != OK else "no_named_sellers" if has_sellers else "no_operators",
            }
        offered, sold, bought = indices.held.offered[SELL], indices.held.cleared[SELL], area.quantity
        rsi, with_capacity = (residual_supply(offered, mw, bought) for mw in (area.net_import, import_capacity(area)))
        # Where the limits are known, a firm is pivotal only if full lines could not replace it.
        strict_rsi = np.where(np.isnan(with_capacity), rsi, with_capacity)
        triple = three_pivotal(offered, area.net_import, bought)
        marginal = total_by(area.bids.firm, area.accepted * (screens.price_setters(area) & area.bids.sell), self.firms)
        setter = marginal / (marginal.sum() or 1)
        withholding = indices.gross[SELL]
        measures = {
            "share": sold[:-1] / (sold.sum() or np.nan),
            "rsi": rsi,
            "rsi_capacity": with_capacity,
            "rsi_flag": strict_rsi < settings.rsi_threshold,
            "pivotal": strict_rsi < 1 - 1e-9,
            "pivotal_mw": np.maximum(1 - strict_rsi, 0) * bought,
            "three_pivotal": triple,
            "three_pivotal_flag": triple <= settings.three_pivotal_threshold + 1e-9,
            "price_setter": marginal > 0,
            "price_setter_mwh": setter * sold.sum() * self.book.hours,
            "sold_mwh": sold[:-1] * self.book.hours,
            "withholding_return": withholding,
            "withholding_flag": np.where(np.isnan(withholding), np.nan, withholding >= settings.withholding_threshold),
        }
        conduct, status = self._conduct(auction, area, measures["pivotal"])
        concentration = hhi(sold)
        return {
            **row,
            **{name: values[firm] for name, values in (measures | conduct).items()},
            "firm": Coded(firm, self.book.firms),
            "hhi": concentration,
            "hhi_flag": concentration > settings.hhi_threshold,
            "status": Coded(status[firm], _CONDUCT_STATUS),
        }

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


_SCREENINGS: WeakKeyDictionary[MarketDay, Screening] = WeakKeyDictionary()


def _screening(day: MarketDay) -> Screening:
    if day not in _SCREENINGS:
        _SCREENINGS[day] = Screening(day)
    return _SCREENINGS[day]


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


def _price_setters(day: MarketDay) -> Iterator[Row]:
    book = day.book
    for auction in day.auctions:
        for area in auction.areas_in(day.settings.screen_scope):
            row = {"period": auction.index, "area": area.name, "price": area.price}
            setters = np.flatnonzero(screens.price_setters(area))
            if not len(setters):
                yield {**row, "status": "vertical_overlap" if area.status == OK else area.status}
            bids, sold = area.bids, area.accepted[area.bids.sell].sum()
            setters = setters[bids.sell[setters]] if bids.sell[setters].any() else setters
            for at in setters:
                plant = day.unit_plants[bids.unit[at]] if bids.unit[at] != NOBODY else None
                yield {
                    **row,
                    "side": "sell" if bids.sell[at] else "buy",
                    "firm": book.firms[bids.firm[at]] if bids.firm[at] != NOBODY else None,
                    "unit": book.units[bids.unit[at]] if bids.unit[at] != NOBODY else None,
                    "technology": plant and (plant.technology or plant.type),
                    "volume_mwh": sold * book.hours * area.accepted[at] / area.accepted[setters].sum(),
                    "status": OK,
                }


SCREEN_TABLES = (
    TableSpec(
        "screens",
        "Structural and conduct screens for each seller",
        "area:text firm:text share sold_mwh hhi hhi_flag:flag rsi rsi_capacity rsi_flag:flag pivotal:flag pivotal_mw"
        " three_pivotal three_pivotal_flag:flag price_setter:flag price_setter_mwh withholding_return"
        " withholding_flag:flag output_gap_mw missing_mw impact_price impact_euros conduct_flag:flag status:text",
        lambda day: _screening(day).rows,
        means=(
            *("rsi", "share", "hhi_flag", "rsi_flag", "pivotal", "pivotal_mw", "three_pivotal_flag", "price_setter"),
            *("withholding_return", "withholding_flag", "output_gap_mw", "missing_mw", "conduct_flag"),
        ),
        sums=("sold_mwh", "price_setter_mwh", "impact_euros"),
        uses_history=True,
    ),
    TableSpec(
        "alerts",
        "Episodes of flagged conduct, the costliest first",
        "last_period:int worst_period:int firm:text area:text screen:text euros price_effect mw summary:prose"
        " units:prose bids:prose status:text",
        lambda day: [_alert(day, episode) for episode in _episodes(_screening(day).findings)],
        sums=("euros",),
        uses_history=True,
    ),
    TableSpec(
        "price_setters",
        "The bids that set each price, with the volume priced by them (GME's IOM)",
        "area:text price side:text firm:text unit:text technology:text volume_mwh status:text",
        _price_setters,
        sums=("volume_mwh",),
    ),
)
