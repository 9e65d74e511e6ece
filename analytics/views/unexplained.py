"""Where the unexplained money comes from, and whose buyers paid it."""

from datetime import date
from typing import Literal

import pandas as pd

from analytics.methods.benchmark.gap_parts import UNEXPLAINED_PARTS
from analytics.views.study_views import StudyViews

Breakdown = Literal["firm", "unit", "technology", "zone", "hour", "date"]
_MONEY = f"""
    sum(unexplained) AS unexplained,
    {", ".join(f"sum({part}) AS {part}" for part in UNEXPLAINED_PARTS)},
    coalesce(sum(unexplained) FILTER (common_rise), 0) AS in_common_rise
"""
_CHOSEN = "($zone = '' OR zone = $zone) AND ($firm = '' OR firm = $firm)"


def withheld_by(
    views: StudyViews, by: Breakdown, start: date, end: date, *, zone: str = "", firm: str = "", peak: str = ""
) -> pd.DataFrame:
    """Return the units' MW, as means over all the time that was screened, and their unexplained money.

    A unit has a row only while it is above cost or missing, so a plain mean of its rows would overstate it.
    `zone` is where the units stand, not where buyers paid. The costliest group comes first.
    """
    keys = "unit, firm, zone, technology" if by == "unit" else by
    # An hour or a day is set against the time screened in it, and anything else against all of that time.
    time_key = by if by in ("hour", "date") else "true"
    return views.query(
        f"""
        WITH screened_periods AS (
            SELECT DISTINCT start, minutes, hour, date FROM results.benchmark WHERE gap IS NOT NULL
        ),
        screened AS (SELECT {time_key} AS time_key, sum(minutes) AS screened_minutes FROM screened_periods GROUP BY 1)
        SELECT
            {keys},
            sum(above_cost_mw * minutes) / any_value(screened_minutes) AS above_cost_mw,
            sum(missing_mw * minutes) / any_value(screened_minutes) AS missing_mw,
            sum(withheld_mw * minutes) / any_value(screened_minutes) AS withheld_mw,
            {_MONEY},
            arg_max(date, (coalesce(unexplained, 0), withheld_mw, start)) AS highest_date,
            arg_max(period, (coalesce(unexplained, 0), withheld_mw, start)) AS highest_period
        FROM results.unit_benchmark JOIN screened ON time_key = {time_key}
        WHERE {_CHOSEN}
        GROUP BY {keys} HAVING sum(withheld_mw) > 0 OR sum(unexplained) <> 0
        ORDER BY sum(unexplained) DESC, sum(withheld_mw) DESC, {keys}
        """,
        start,
        end,
        {"zone": zone, "firm": firm},
        peak=peak,
    )


def paid_by(
    views: StudyViews, by: Breakdown, start: date, end: date, *, zone: str = "", firm: str = "", peak: str = ""
) -> pd.DataFrame:
    """Return the unexplained money that buyers paid, by firm, zone, hour or date. The costliest group comes first.

    Here a zone is where the buyers are, wherever the firm's units stand.
    """
    return views.query(
        f"""
        SELECT
            {by}, {_MONEY},
            arg_max(date, (unexplained, start)) AS highest_date, arg_max(period, (unexplained, start)) AS highest_period
        FROM results.firm_zone_benchmark WHERE {_CHOSEN}
        GROUP BY {by} HAVING sum(unexplained) <> 0 ORDER BY sum(unexplained) DESC, {by}
        """,
        start,
        end,
        {"zone": zone, "firm": firm},
        peak=peak,
    )
