"""Pieces that several pages share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from analytics.market.auction import Auction
from analytics.methods.market_day import MarketDay
from app import words
from app.blocks import Axis, Block, Control, DataTable, Link, Notice, Series
from app.context import Context, days_between
from app.view import auction_link, link

PERIOD_KEYS = ["date", "period", "start", "minutes"]
SCOPES = [("national", "National"), ("zonal", "Price areas"), ("adjacent", "Adjacent areas"), ("network", "Network")]
MAIN_FIRMS, _SHOWN_ALERTS = 10, 500
Columns = Mapping[str, str | tuple[str, str]]  # column -> header, or header and format


@dataclass(frozen=True)
class Page:
    title: str
    question: str
    sections: Mapping[str, Callable[[Context], Iterable[Block]]]  # each is computed, and shown, on its own
    controls: Callable[[Context], Sequence[Control | Link]] = lambda context: ()


def range_controls(context: Context, *, peak: bool = True) -> list[Control | Link]:
    start, end = context.range
    bounds = [(context.all_days[0].isoformat(), context.all_days[-1].isoformat())]
    controls: list[Control | Link] = [
        Control("from", "From", start.isoformat(), "date", bounds, width=140),
        Control("to", "To", end.isoformat(), "date", bounds, width=140),
    ]
    hours = [("all", "All hours"), ("peak", "Peak"), ("off-peak", "Off-peak")]
    return [*controls, Control("peak", "Hours", context.peak or "all", options=hours, width=130)] if peak else controls


def scope_control(context: Context) -> Control:
    return Control("scope", "Scope", context.settings.scope, options=SCOPES, clears=["area"], width=160)


def period_controls(
    context: Context, analysis: MarketDay, auction: Auction, days: Sequence[date]
) -> list[Control | Link]:
    """Day and period, with steps to the previous and the next that cross midnight."""
    book, page = analysis.book, context.view.page
    at, day_at = book.periods.index(auction.index), list(days).index(book.day)

    def step(by: int) -> str | None:
        if 0 <= at + by < len(book.periods):
            return link(page, date=book.day, period=book.periods[at + by] + 1)
        if not 0 <= day_at + by < len(days):
            return None
        return link(page, date=days[day_at + by], period="first" if by > 0 else "last")

    periods = [
        (str(index + 1), f"{index + 1} · {words.clock(book.starts[index], book.minutes)}") for index in book.periods
    ]
    return [
        Control("date", "Day", book.day.isoformat(), "date", [(days[0].isoformat(), days[-1].isoformat())], width=140),
        Control("period", "Period", str(auction.index + 1), options=periods, width=180),
        Link("← Previous", step(-1)),
        Link("Next →", step(1)),
    ]


def period_name(auction: Auction) -> str:
    book = auction.book
    return f"{words.day_name(book.day)}, {words.clock(book.starts[auction.index], book.minutes)}"


def headed(rows: pd.DataFrame, columns: Columns) -> pd.DataFrame:
    headers = {
        name: header if isinstance(header, str) else header[0] for name, header in columns.items() if name in rows
    }
    shown = rows[list(headers)].reset_index(drop=True)
    if "status" in shown:
        shown["status"] = shown["status"].astype(object).map(words.plain)
    return shown.rename(columns=headers)


def grid(id: str, title: str, rows: pd.DataFrame, columns: Columns, **options: Any) -> DataTable:
    formats = dict(header for header in columns.values() if isinstance(header, tuple))
    return DataTable(id, title, headed(rows, columns), formats, **options)


def missing(*lines: str) -> Notice:
    return Notice(lines, "missing")


def nothing_in(rows: pd.DataFrame, what: str) -> Notice:
    """Why a table has no values, from its statuses."""
    if not len(rows):
        return missing(f"{what} cannot be shown: no period passes the filters and settings.")
    reasons = ", ".join(sorted(map(words.plain, rows["status"].dropna().unique()))) if "status" in rows else "no values"
    return missing(f"{what} cannot be computed here: {reasons}.")


def links_to(rows: pd.DataFrame, **params: Any) -> list[str]:
    # A year has thousands of these, so what they share is encoded once.
    shared = link("auction", **{"area": "", **params})
    pairs = zip(rows["date"].tolist(), rows["period"].tolist(), strict=True)
    return [f"{shared}&date={day}&period={period}" for day, period in pairs]


class Timeline:
    """A table over time: by period for a few days, else by day or month. Each point opens its highest period."""

    def __init__(self, context: Context, table: str, rows: pd.DataFrame, highest: str, **link_params: Any) -> None:
        days = (context.range[1] - context.range[0]).days + 1
        self.step = "period" if days <= 7 else "day" if days <= 750 else "month"
        key = {"period": "start", "day": "date", "month": "month"}[self.step]
        rows = context.bench.labelled(rows, key)
        ranked = rows[list(dict.fromkeys([key, *PERIOD_KEYS, highest]))].sort_values(
            highest, ascending=False, kind="stable"
        )
        worst = ranked.drop_duplicates(key).astype({key: str}).set_index(key, drop=False)
        points = context.bench.grouped(table, rows, [key]).set_index(key)
        if self.step == "period":
            order = list(worst.astype({"date": str}).reset_index(drop=True).sort_values(["date", "period"])["start"])
        else:  # gaps in the data stay gaps in the line
            order = sorted({day[: 7 if self.step == "month" else 10] for day in days_between(*context.range)})
        self.points = points.reindex(order).rename_axis("when").reset_index()
        opens = dict(zip(worst.index, links_to(worst, **link_params), strict=True))
        self.links = [opens.get(when, "") for when in order]
        self.names = [
            words.moment(when) if self.step == "period" else words.day_name(when) if self.step == "day" else when
            for when in order
        ]
        # Local clock times, since a chart would shift instants to the viewer's time zone.
        self.x = [when[:16] for when in order]
        self.axis = Axis("", "date")

    def series(
        self, name: str, column: str, colour: str, unit: str = "", pattern: str = words.TWO, **style: Any
    ) -> Series:
        values = self.points[column].to_numpy(float)
        hover = [
            f"{name}\n{when}: {words.number(value, pattern, unit)}"
            for when, value in zip(self.names, values, strict=True)
        ]
        return Series(name, self.x, values.tolist(), colour, hover=hover, links=self.links, **style)

    def data(self, columns: Columns) -> pd.DataFrame:
        return headed(self.points, {"when": self.step.capitalize(), **columns})


def matrix(
    rows: pd.DataFrame, x: str, y: str, value: str, xs: Sequence[Any], ys: Sequence[Any], empty: Any = np.nan
) -> list[list[Any]]:
    """Rows as cells [y][x]."""
    cells = dict(zip(zip(rows[x].tolist(), rows[y].tolist(), strict=True), rows[value].tolist(), strict=True))
    return [[cells.get((across, down), empty) for across in xs] for down in ys]


def alerts_grid(context: Context, alerts: pd.DataFrame, title: str) -> Block:
    if not len(alerts):
        return Notice([f"{title}: none. No offer with a reference price fails both the conduct and the impact test."])
    if len(alerts) > _SHOWN_ALERTS:
        title += f": the {_SHOWN_ALERTS} costliest of {len(alerts):,}"
    alerts = alerts.nlargest(_SHOWN_ALERTS, "euros")
    columns: Columns = {
        "when": "Starts",
        "euros": ("Cost to buyers (€)", words.WHOLE),
        "summary": "What was seen",
        "bids": "Units and bids in the worst period",
    }
    return grid(
        "alerts",
        title,
        alerts.assign(when=[words.moment(start) for start in alerts["start"]]),
        columns,
        links=[
            auction_link(row.date, row.worst_period, area=row.area, firm=row.firm, scope=context.settings.screen_scope)
            for row in alerts.itertuples()
        ],
        caption="Screens for further inquiry, ranked by what clearing again with the bids put right would save.",
        method="screens-and-alerts",
        rows_shown=5,
    )
