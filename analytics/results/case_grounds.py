"""The cases that a store's results give grounds for, before they have ids or a history."""

from datetime import date
from functools import reduce
from typing import NamedTuple

import pandas as pd

from analytics.market.names import name_key
from analytics.market.segmentation import zones_of
from analytics.methods.benchmark.cases import Footprint, join_alerts
from analytics.methods.benchmark.rival_tests import OUTAGES
from analytics.methods.benchmark.strength import STRONG_P
from analytics.results.case_ids import Found
from analytics.results.rivals import OUTAGE_SPANS, THERMAL_UNITS, Rivals
from analytics.results.spec import Results

CASE_INPUTS = ("alerts", THERMAL_UNITS, OUTAGE_SPANS)


class Grounds(NamedTuple):
    cases: list[tuple[Found, pd.DataFrame]]  # each with its alerts
    alerts: pd.DataFrame
    rivals: Rivals


def grouped_alerts(alerts: pd.DataFrame) -> list[tuple[Found, pd.DataFrame]]:
    """Rows of the `alerts` table as cases, in order of time."""
    alerts = alerts.astype({"date": "str", "firm": "str", "grade": "str", "area": "str"})
    alerts = alerts.sort_values(["date", "period", "euros"], ascending=[True, True, False], ignore_index=True)
    spelling = {name_key(name): name for name in alerts["firm"].unique()}  # the latest one
    footprints = [
        Footprint(
            firm=spelling[name_key(alert.firm)],
            grade=alert.grade,
            zones=frozenset(zones_of(alert.area)),
            first=date.fromisoformat(alert.date),
            last=date.fromisoformat(alert.date),
            units=frozenset(filter(None, alert.units.split("; "))),
        )
        for alert in alerts.fillna({"units": ""}).itertuples()
    ]
    cases = []
    for positions in join_alerts(footprints):
        members = [footprints[position] for position in positions]
        cases.append((Found(members[0], reduce(Footprint.widened, members)), alerts.iloc[positions]))
    return cases


def _frequent_outages(rivals: Rivals) -> list[Footprint]:
    """Return each firm and window of days in which its outages stand out.

    Windows end on each month's last covered day. One for every day would give chance too many tries.
    """
    covered_days = rivals.covered["date"].drop_duplicates()
    windows = []
    for last in map(date.fromisoformat, covered_days.groupby(covered_days.str[:7]).max()):
        window = rivals.up_to(last)
        first = date.fromisoformat(window.covered["date"].min())
        for firm in window.outages["firm"].unique():
            if window.outage_count(firm).p_value < STRONG_P:
                own = window.outages_of(firm)
                zones = window.covered["zone"][window.covered["key"].isin(own["key"].unique())]
                windows.append(Footprint(firm, OUTAGES, frozenset(zones), first, last, frozenset(own["unit"])))
    return windows


def outage_cases(rivals: Rivals) -> list[Found]:
    """Return the cases of the grade `outages`. Each covers one firm's windows that overlap."""
    cases: list[Found] = []
    for window in sorted(_frequent_outages(rivals), key=lambda window: (window.firm, window.first)):
        if cases and cases[-1].extent.firm == window.firm and window.days_from(cases[-1].extent) == 0:
            cases[-1] = cases[-1]._replace(extent=cases[-1].extent.widened(window))
        else:
            cases.append(Found(window, window))
    return cases


def found_cases(results: Results) -> Grounds:
    """Return the grounds for all the store's cases."""
    results.prepare(CASE_INPUTS, None, None)  # in one pass over the bids
    rivals = Rivals.load(results, None, None)
    alerts = results.select("alerts", None, None)
    about_outages = [(found, alerts.iloc[:0]) for found in outage_cases(rivals)]
    return Grounds([*grouped_alerts(alerts), *about_outages], alerts, rivals)
