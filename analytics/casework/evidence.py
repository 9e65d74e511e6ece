"""The evidence in one case. It holds that firm's bids and market prices, and nothing about any other firm."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from analytics.casework.outage_evidence import OutageEvidence, gather_outages
from analytics.lazy import cached
from analytics.market.names import name_key, unit_key
from analytics.methods.benchmark.cases import Footprint, successor
from analytics.methods.benchmark.gap_parts import MONEY_PARTS
from analytics.methods.benchmark.rival_tests import OUTAGES
from analytics.results.case_grounds import grouped_alerts
from analytics.results.case_list import Case
from analytics.store.registry import load_registry
from analytics.views.study_views import StudyViews
from analytics.views.units import bids_of

_TABLES = ("alerts", "_case_periods", "alert_bids", "unit_costs", "unit_starts", "firm_benchmark")
_FINDING = ["date", "period", "area"]
_MOST_BIDS = 100_000


def _weighted_prices(offers: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The energy of each group of offers, with their mean offer and reference, weighted by it."""
    energy = offers["mw"] * offers["minutes"] / 60  # MWh
    values = offers.assign(mwh=energy, offer=offers["offer"] * energy, reference=offers["reference"] * energy)
    totals = values.groupby(by)[["mwh", "offer", "reference"]].sum(min_count=1)
    return totals.assign(offer=totals["offer"] / totals["mwh"], reference=totals["reference"] / totals["mwh"])


@dataclass(frozen=True)
class Evidence:
    extent: Footprint
    alerts: pd.DataFrame
    findings: pd.DataFrame  # one row for each period and price area with an alert
    offers: pd.DataFrame  # the bids that were corrected in them
    costs: pd.DataFrame  # of those units, on each day with an alert
    starts: pd.DataFrame  # rows of `unit_starts`, for those units and days, that leave something to explain
    firm_periods: pd.DataFrame  # the firm's `unexplained` in the whole market, in every period of the case's days
    co_owned: dict[str, float]  # the firm's share in each of those units that has several owners

    @cached
    def periods(self) -> pd.DataFrame:
        """The findings, each with the MW that were corrected and their mean offer and reference."""
        periods = self.findings.join(_weighted_prices(self.offers, _FINDING), on=_FINDING)
        return periods.assign(mw=periods["mwh"] / (periods["minutes"] / 60))

    @cached
    def units(self) -> pd.DataFrame:
        """The most energy first. Where a unit's cost came from several sources, each has a row."""
        by = ["unit", "cost_source"]
        times = self.offers.drop_duplicates([*by, "date", "period"]).groupby(by)
        units = _weighted_prices(self.offers, by).assign(hours=times["minutes"].sum() / 60, zone=times["zone"].last())
        units["mw"] = units["mwh"] / units["hours"]
        units["excess"] = units["offer"] - units["reference"]
        # What the cost rested on, as of the latest day on which it came from that source.
        basis = self.costs.groupby(by)[["technology", "efficiency", "vom", "assumed"]].last()
        basis["start_up"] = self.costs.groupby(by)["start_up"].max()
        return units.join(basis).reset_index().sort_values("mwh", ascending=False, ignore_index=True)

    @property
    def hours(self) -> float:
        return float(self.findings.drop_duplicates(["date", "period"])["minutes"].sum() / 60)

    def count_periods(self, flag: str | None = None) -> int:
        """Return the number of periods with an alert, or of those in which a flag holds in any of their areas."""
        findings = self.findings[self.findings[flag].fillna(False).astype(bool)] if flag else self.findings
        return len(findings.drop_duplicates(["date", "period"]))

    @property
    def days(self) -> list[date]:
        return [date.fromisoformat(day) for day in self.findings["date"].unique()]

    def mean(self, column: str) -> float:
        """Over the case's periods, by their length."""
        known = self.periods.dropna(subset=column)
        return float(np.average(known[column].astype(float), weights=known["minutes"])) if len(known) else np.nan

    def mean_by_energy(self, price: str) -> float:
        """Of the `offer` or the `reference`, over all the bids in question."""
        return float((self.periods[price] * self.periods["mwh"]).sum(min_count=1) / self.periods["mwh"].sum())

    def total(self, column: str) -> float:
        return float(self.findings[column].sum(min_count=1))

    @property
    def gap_parts(self) -> pd.Series:
        """The gap and its parts with only this firm corrected, in the case's periods and areas. They need costs."""
        return self.findings[list(MONEY_PARTS)].sum(min_count=1)

    @property
    def firm_unexplained(self) -> float:
        """The firm's part of the whole market's unexplained money, from the case's first day to its last."""
        return float(self.firm_periods["unexplained"].sum(min_count=1))

    @property
    def firm_unexplained_in_alerts(self) -> float:
        """The same, in the periods with an alert alone."""
        periods = self.findings[["date", "period"]].drop_duplicates()
        return float(self.firm_periods.merge(periods)["unexplained"].sum())

    def offer_means(self, *, direct: bool) -> pd.Series | None:
        """Return the `mwh` of the direct evidence, or of the rest, with its mean `offer` and `reference`."""
        offers = self.offers[self.offers["direct"].astype(bool) == direct]
        return _weighted_prices(offers, ["grade"]).iloc[0] if len(offers) else None

    def figures(self) -> dict[str, float | None]:
        """What a later computation must arrive at again."""
        figures = {
            "alerts": len(self.alerts),
            "hours": self.hours,
            "mwh": self.periods["mwh"].sum(),
            **{name: self.mean(name) for name in ("share", "rsi", "price", "price_effect")},
            **{name: self.mean_by_energy(name) for name in ("offer", "reference")},
            **{name: self.total(name) for name in ("euros", "euros_alone", "gain")},
            **self.gap_parts,
            "firm_unexplained": self.firm_unexplained,
        }
        return {name: None if pd.isna(value) else float(value) for name, value in figures.items()}


def _of_firm(views: StudyViews, table: str, extent: Footprint, spellings: list[str]) -> pd.DataFrame:
    return views.select(table, extent.first, extent.last, where={"firm": spellings, "grade": extent.grade})


def _firm_periods(views: StudyViews, extent: Footprint) -> pd.DataFrame:
    span = extent.first, extent.last
    firms = views.grouped("firm_benchmark", ["firm"], *span, known=["firm"], columns=["unexplained"])["firm"]
    # A name may be spelt in another way on the days without an alert.
    where = {"firm": [firm for firm in firms if name_key(firm) == name_key(extent.firm)]}
    return views.select("firm_benchmark", *span, columns=["date", "period", "unexplained"], where=where)


def _co_owned(views: StudyViews, extent: Footprint) -> dict[str, float]:
    plants = load_registry(views.store, views.alias, extent.last).plants
    return {
        unit: sum(share for owner, share in plant.shares if name_key(owner) == name_key(extent.firm))
        for unit in sorted(extent.units)
        if (plant := plants.get(unit_key(unit))) and plant.shares
    }


def gather(views: StudyViews, extent: Footprint) -> Evidence | OutageEvidence | None:
    """Return the evidence of the case's own days, so that later ones change nothing. None if they hold none."""
    if not any(extent.first <= day <= extent.last for day in views.store.days("bids")):
        return None
    return gather_outages(views, extent) if extent.grade == OUTAGES else _gather_alerts(views, extent)


def _gather_alerts(views: StudyViews, extent: Footprint) -> Evidence | None:
    views.prepare(_TABLES, extent.first, extent.last)
    alerts = views.select("alerts", extent.first, extent.last, where={"grade": extent.grade})
    groups = grouped_alerts(alerts[alerts["firm"].map(name_key) == name_key(extent.firm)])
    # The firm may have another case on the same days, in other zones.
    extents = [found.extent for found, _ in groups]
    position = extents.index(extent) if extent in extents else successor(extent, extent, extents)
    if position is None:
        return None
    alerts = groups[position][1]
    spellings = alerts["firm"].unique().tolist()

    alert_keys = alerts[["date", "worst_period", "area"]].rename(columns={"area": "worst_area"})
    findings = _of_firm(views, "_case_periods", extent, spellings).merge(alert_keys)
    findings = findings.sort_values(_FINDING, ignore_index=True)
    offers = _of_firm(views, "alert_bids", extent, spellings).merge(findings[[*_FINDING, "price"]])
    offers = offers.sort_values(["date", "period", "unit", "offer"], ignore_index=True)
    its_units = {"unit": offers["unit"].unique().tolist()}

    def of_its_units(table: str) -> pd.DataFrame:
        """The firm is left out, since a shared unit may be listed under another one."""
        rows = views.select(table, extent.first, extent.last, where=its_units, order_by=["date", "unit"])
        return rows.drop(columns="firm").merge(offers[["date", "unit"]].drop_duplicates())

    costs, starts = of_its_units("unit_costs"), of_its_units("unit_starts")
    starts = starts[starts["unexplained"] > 0].reset_index(drop=True)
    return Evidence(
        extent, alerts, findings, offers, costs, starts, _firm_periods(views, extent), _co_owned(views, extent)
    )


def evidence_of(views: StudyViews, case: Case) -> Evidence | OutageEvidence | None:
    """Return None for a case that is only listed for the work done on it."""
    return gather(views, case.extent) if case.origin else None


def bids_in_case(views: StudyViews, evidence: Evidence) -> tuple[pd.DataFrame, bool]:
    """The firm's bids in the case's periods, and whether that is all of them.

    Where they would be too many for a workbook, only those of the units in the case are given.
    """
    days = []
    for done, day in enumerate(evidence.days):
        if views.progress:
            views.progress("Reading bids", done, len(evidence.days))
        periods = evidence.findings["period"][evidence.findings["date"] == day.isoformat()]
        bids = bids_of(views, day, firm=evidence.extent.firm)
        days.append(bids[bids["period"].isin(periods)])
    bids = pd.concat(days, ignore_index=True)
    if len(bids) <= _MOST_BIDS:
        return bids, True
    return bids[bids["unit"].map(unit_key).isin(set(map(unit_key, evidence.extent.units)))], False
