"""The table of cases."""

from datetime import date
from typing import Any

import pandas as pd

from analytics.results.aggregates import HIGHEST, SUM
from analytics.results.case_list import Case, all_cases
from analytics.results.columns import (
    AREA,
    COUNT,
    DATE,
    FIRM,
    FLAG,
    LABEL,
    MONEY,
    MW,
    PERIOD,
    PRICE,
    PROSE,
    TIME_COLUMNS,
    Column,
)
from analytics.results.spec import Day, RangeSpec, Results

_COLUMNS = (
    *TIME_COLUMNS,
    Column("case", LABEL, "The case's id, which outlasts new days and changed settings"),
    FIRM,
    Column("grade", LABEL, "What its alerts saw: above_cost, missing_capacity or unusual"),
    AREA,
    Column("last_date", DATE, "The last day with an alert; date is the first"),
    Column("days", COUNT, "Days with an alert"),
    Column("alerts", COUNT, "Its alerts; 0 if it is only listed because someone has worked on it", SUM),
    Column("euros", MONEY, "What the whole case cost buyers: its alerts' shares of the joint effect", SUM),
    Column("gain", MONEY, "What the firm gained by it; negative for a loss", SUM),
    Column("price_effect", PRICE, "The largest effect on the price among its alerts", HIGHEST),
    Column("mw", MW, "The most capacity in any of its alerts", HIGHEST),
    Column("pivotal", FLAG, "Whether the firm was pivotal in any of its alerts"),
    Column("worst_date", DATE, "The day of its costliest alert"),
    Column("worst_period", PERIOD, "The worst period of that alert"),
    Column("units", PROSE, "The units in its alerts"),
    Column("status", LABEL, "How far the inquiry has come: new, in_review, explained or escalated"),
    Column("open", FLAG, "False once it is explained, unless it has had alerts on other days since"),
    Column("owner", LABEL, "Who looks after the case"),
    Column("notes", COUNT, "How many notes it has"),
    Column("merged", PROSE, "The ids of cases that have become part of this one"),
)


def _measures(alerts: pd.DataFrame) -> dict[str, Any]:
    if not len(alerts):
        return {"euros": 0.0}
    first, costliest = alerts.iloc[0], alerts.iloc[alerts["euros"].argmax()]
    return {
        "period": first["period"],
        "start": first["start"],
        "minutes": first["minutes"],
        "euros": alerts["euros"].sum(),
        "gain": alerts["gain"].sum(min_count=1),
        "price_effect": alerts["price_effect"].max(),
        "mw": alerts["mw"].max(),
        "pivotal": bool(alerts["pivotal"].any()),
        "worst_date": costliest["date"],
        "worst_period": costliest["worst_period"],
    }


def case_row(case: Case) -> dict[str, Any]:
    return {
        "date": case.extent.first.isoformat(),
        "case": case.id,
        "firm": case.extent.firm,
        "grade": case.extent.grade,
        "area": case.area,
        "last_date": case.extent.last.isoformat(),
        "days": case.alerts["date"].nunique(),
        "alerts": len(case.alerts),
        "units": "; ".join(sorted(case.extent.units)),
        "status": case.status,
        "open": case.is_open,
        "owner": case.owner or None,
        "notes": len(case.notes),
        "merged": "; ".join(case.ids[1:]) or None,
        **_measures(case.alerts),
    }


def case_rows(cases: list[Case]) -> pd.DataFrame:
    """The costliest first."""
    types = {COUNT: "Int32", PERIOD: "Int32", FLAG: "boolean", MONEY: "float64", PRICE: "float64", MW: "float64"}
    rows = pd.DataFrame(map(case_row, cases), columns=[column.name for column in _COLUMNS])
    rows = rows.astype({column.name: types.get(column.kind, "str") for column in _COLUMNS} | {"minutes": "Int32"})
    return rows.sort_values(["euros", "date", "case"], ascending=[False, True, True], ignore_index=True)


def _cases(results: Results, start: Day, end: Day) -> pd.DataFrame:
    """Whole cases, of which some part lies in the range."""
    results.days(start, end)  # refuses dates that make no range
    first, last = str(start or date.min)[:10], str(end or date.max)[:10]
    rows = case_rows(all_cases(results))
    return rows[(rows["date"] <= last) & (rows["last_date"] >= first)].reset_index(drop=True)


CASE_TABLES = (
    RangeSpec("cases", "One firm's alerts of one grade, joined over days", _COLUMNS, _cases, inputs=("alerts",)),
)
