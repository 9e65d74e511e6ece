"""Pieces that several pages share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analytics.views import Auction, MarketDay
from app import ranges, words
from app.blocks import Axis, Block, Control, DataTable, Link, Notice, Series
from app.codes import CODED_COLUMNS
from app.context import Context
from app.language import _, translatable
from app.view import link

PERIOD_KEYS = ["date", "period", "start", "minutes"]
SCOPES = {
    "national": translatable("National"),
    "zonal": translatable("Price areas"),
    "adjacent": translatable("Adjacent areas"),
    "network": translatable("Network"),
}
HOURS = {"all": translatable("All hours"), "peak": translatable("Peak"), "off-peak": translatable("Off-peak")}
MAIN_FIRMS = 10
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


def hour_axis() -> Axis:
    """For hours of the clock, 0 to 23. Every chart counts hours this way."""
    return Axis(_("Hour starting at"), "hour")


def headed(rows: pd.DataFrame, columns: Columns) -> pd.DataFrame:
    """The columns that the rows have, under their headers, with codes as words."""
    headers = {
        name: header if isinstance(header, str) else header[0] for name, header in columns.items() if name in rows
    }
    shown = rows[list(headers)].reset_index(drop=True)
    for name in CODED_COLUMNS.intersection(headers):
        if not pd.api.types.is_numeric_dtype(shown[name]):
            places, codes = shown[name].factorize()
            worded = pd.array([words.plain(code) for code in codes], dtype="str")
            shown[name] = worded.take(places, allow_fill=True)
    shown.columns = pd.Index(headers.values())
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
        before = 0.0 if step.total else level
        level = before + np.nan_to_num(step.value)
        bases.append(min(before, level))  # every bar runs to the right, so its label keeps clear of the names
    return Series(
        name,
        [abs(step.value) for step in steps],
        [step.label for step in steps],
        [step.colour for step in steps],
        "bar",
        labels=[text(step.value) for step in steps],
        hover=[f"{step.label}\n{text(step.value)}" for step in steps],
        base=bases,
    )


def matrix(
    rows: pd.DataFrame, x: str, y: str, value: str, xs: Sequence[Any], ys: Sequence[Any], empty: Any = np.nan
) -> list[list[Any]]:
    """Rows as cells [y][x]."""
    cells = dict(zip(zip(rows[x].tolist(), rows[y].tolist(), strict=True), rows[value].tolist(), strict=True))
    return [[cells.get((across, down), empty) for across in xs] for down in ys]
