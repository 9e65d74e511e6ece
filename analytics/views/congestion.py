"""Figures on market splitting that are no plain summary of a table."""

from typing import Literal

import pandas as pd

from analytics.results.spec import Day
from analytics.views.study_views import StudyViews


def widest_gaps(
    views: StudyViews, by: Literal["configuration", "hour", "date"], start: Day, end: Day, peak: str = ""
) -> pd.DataFrame:
    """For each group: the `day` and `period` in which the dearest zone was furthest from the cheapest."""
    sql = f"""
        SELECT "{by}", date AS day, period
        FROM results.segmentation
        WHERE areas IS NOT NULL
        QUALIFY row_number() OVER (PARTITION BY "{by}" ORDER BY highest_price - lowest_price DESC, date, period) = 1
    """
    return views.query(sql, start, end, peak=peak).set_index(by)


def zone_price_statistics(views: StudyViews, start: Day, end: Day, peak: str = "") -> pd.DataFrame:
    """Each zone's published prices, or the recomputed ones where there are none. The mean is weighted by time."""
    sql = """
        SELECT zone,
               sum(paid * minutes) / sum(minutes) AS mean,
               stddev_samp(paid) AS deviation,
               min(paid) AS lowest,
               median(paid) AS median,
               max(paid) AS highest
        FROM (SELECT zone, minutes, coalesce(published_price, price) AS paid FROM results.prices)
        WHERE paid IS NOT NULL
        GROUP BY zone
        ORDER BY mean DESC, zone
    """
    return views.query(sql, start, end, peak=peak)
