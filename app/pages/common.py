"""Pieces that several pages share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analytics.market.auction import Auction
from analytics.methods.market_day import MarketDay
from app import ranges, words
from app.blocks import Axis, Block, Control, DataTable, Link, Notice, Series
from app.codes import CODED_COLUMNS
from app.context import Context, days_between
from app.language import _, translatable
from app.view import auction_link, link

PERIOD_KEYS = ["date", "period", "start", "minutes"]
SCOPES = {
    "national": translatable("National"),
    "zonal": translatable("Price areas"),
    "adjacent": translatable("Adjacent areas"),
    "network": translatable("Network"),
}
HOURS = {"all": translatable("All hours"), "peak": translatable("Peak"), "off-peak": translatable("Off-peak")}
MAIN_FIRMS, _SHOWN_ALERTS = 10, 500
Columns = Mapping[str, str | tuple[str, str]]  # column -> header, or header and format
# Takes a form's values and the editor's name. May give a link to go on to.
Action = Callable[[Context, dict[str, Any], str], str | None]


@dataclass(frozen=True)
class Page:
    title: str
    question: str
    sections: Mapping[str, Callable[[Context], Iterable[Block]]]  # each is computed, and shown, on its own
    controls: Callable[[Context], Sequence[Control | Link]] = lambda context: ()
    actions: Mapping[str, Action] = field(default_factory=dict)  # what its Editor blocks call
    stamp: Callable[[Context], str] = lambda context: ""  # changes with what it shows beside market data
    parent: str = ""  # a page that has one is not in the navigation
    register: Callable[[Any], None] | None = None  # adds callbacks of its own to the Dash app


def worded_options(names: Mapping[str, str]) -> list[tuple[str, str]]:
    return [(value, _(name)) for value, name in names.items()]


def _shortcut_control(context: Context) -> Control:
    def query(span: ranges.Span) -> str:
        return f"from={span[0]}&to={span[1]}"

    usual = ranges.shortcuts(context.page_days)
    usual.setdefault(context.range, _("Chosen dates"))
    options = [(query(span), name) for span, name in usual.items()]
    return Control("range", _("Range"), query(context.range), "shortcut", options, width=150)


def range_controls(context: Context, *, peak: bool = True, compare: bool = False) -> list[Control | Link]:
    start, end = context.range
    bounds = [(context.all_days[0].isoformat(), context.all_days[-1].isoformat())]
    controls: list[Control | Link] = [
        _shortcut_control(context),
        Control("from", _("From"), start.isoformat(), "date", bounds, width=120),
        Control("to", _("To"), end.isoformat(), "date", bounds, width=120),
    ]
    if compare:
        chosen = context.view.get("compare") if context.earlier_range else "all"
        options = [("all", _("Nothing")), ("previous", _("The range before")), ("year", _("A year earlier"))]
        controls.append(Control("compare", _("Compare with"), chosen, options=options, width=180))
    if peak:
        controls.append(Control("peak", _("Hours"), context.peak or "all", options=worded_options(HOURS), width=130))
    return controls


def scope_control(context: Context) -> Control:
    options = worded_options(SCOPES)
    return Control("scope", _("Scope"), context.settings.scope, options=options, clears=["area"], width=160)


def change(context: Context, now: Any, before: Any, pattern: str | None = None) -> str:
    """A tile's change against the range to compare with: in per cent or, given a pattern, as a difference."""
    difference = words.change(now, before, pattern)
    if not difference:
        return ""
    if context.view.get("compare") == "year":
        return _("{change} on a year earlier", change=difference)
    return _("{change} on the range before", change=difference)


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
        Control(
            "date", _("Day"), book.day.isoformat(), "date", [(days[0].isoformat(), days[-1].isoformat())], width=120
        ),
        Control("period", _("Period"), str(auction.index + 1), options=periods, width=180),
        Link(_("← Previous"), step(-1)),
        Link(_("Next →"), step(1)),
    ]


def period_name(auction: Auction) -> str:
    book = auction.book
    return f"{words.day_name(book.day)}, {words.clock(book.starts[auction.index], book.minutes)}"


def clock_hours(rows: pd.DataFrame) -> pd.Series:
    """The hour of the clock, 0 to 23, in which each row's period starts. Every chart counts hours this way."""
    return rows["start"].astype(str).str[11:13].astype(int)


def hour_axis() -> Axis:
    return Axis(_("Hour starting at"), "hour")


def headed(rows: pd.DataFrame, columns: Columns) -> pd.DataFrame:
    """The columns that the rows have, under their headers, with codes as words."""
    headers = {
        name: header if isinstance(header, str) else header[0] for name, header in columns.items() if name in rows
    }
    shown = rows[list(headers)].reset_index(drop=True)
    for name in CODED_COLUMNS.intersection(headers):
        if not pd.api.types.is_numeric_dtype(shown[name]):
            worded = {code: words.plain(code) for code in shown[name].dropna().unique()}
            shown[name] = shown[name].astype(object).map(worded)
    shown = shown.rename(columns=headers)
    shown.attrs["names"] = {header: name for name, header in headers.items()}
    return shown


def grid(id: str, title: str, rows: pd.DataFrame, columns: Columns, **options: Any) -> DataTable:
    formats = dict(header for header in columns.values() if isinstance(header, tuple))
    return DataTable(id, title, headed(rows, columns), formats, **options)


def missing(*lines: str) -> Notice:
    return Notice(lines, "missing")


def nothing_in(rows: pd.DataFrame, what: str) -> Notice:
    """Why a table has no values, from its statuses."""
    if not len(rows):
        return missing(_("{what} cannot be shown: no period passes the filters and settings.", what=what))
    statuses = rows["status"].dropna().unique() if "status" in rows else []
    reasons = ", ".join(sorted(map(words.plain, statuses))) or _("no values")
    return missing(_("{what} cannot be computed here: {reasons}.", what=what, reasons=reasons))


def links_to(rows: pd.DataFrame, **params: Any) -> list[str]:
    # A year has thousands of these, so what they share is encoded once.
    shared = link("auction", **{"area": "", **params})
    pairs = zip(rows["date"].tolist(), rows["period"].tolist(), strict=True)
    return [f"{shared}&date={day}&period={period}" for day, period in pairs]


class Step(NamedTuple):
    label: str
    value: float
    colour: str
    total: bool = False  # stands on zero; any other step adds its value to the level before it


def waterfall(name: str, steps: Sequence[Step], text: Callable[[float], str] = words.money) -> Series:
    """Floating bars, for a horizontal chart."""
    bases, level = [], 0.0
    for step in steps:
        bases.append(0.0 if step.total else level)
        level = bases[-1] + np.nan_to_num(step.value)
    return Series(
        name,
        [step.value for step in steps],
        [step.label for step in steps],
        [step.colour for step in steps],
        "bar",
        labels=[text(step.value) for step in steps],
        hover=[f"{step.label}\n{text(step.value)}" for step in steps],
        base=bases,
    )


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
