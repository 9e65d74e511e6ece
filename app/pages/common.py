"""What a page is, and the controls that several pages share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from analytics.views import Auction, MarketDay
from app import ranges, words
from app.blocks import Block, Control, Link
from app.context import SCOPES, Context
from app.language import _, translatable
from app.view import View, link

HOURS = {"all": translatable("All hours"), "peak": translatable("Peak"), "off-peak": translatable("Off-peak")}
Section = Callable[[Context], Iterable[Block]]
# Takes a form's values and the editor's name. May give a link to go on to.
Action = Callable[[Context, dict[str, Any], str], str | None]


@dataclass(frozen=True)
class Tab:
    name: str  # the URL's `tab`
    title: str
    sections: Sequence[str]


@dataclass(frozen=True)
class Page:
    title: str
    question: str
    sections: Mapping[str, Section]  # each is computed, and shown, on its own
    controls: Callable[[Context], Sequence[Control | Link]] = lambda context: ()
    actions: Mapping[str, Action] = field(default_factory=dict)  # what its Editor blocks call
    stamp: Callable[[Context], str] = lambda context: ""  # changes with what it shows beside market data
    parent: str = ""  # a page that has one is not in the navigation
    tabs: Sequence[Tab] = ()  # the first one opens with the page; a section in no tab stands above them all
    meanwhile: str = ""  # a quick section, which stands in for the first slow one while its days are computed

    @property
    def sections_above_tabs(self) -> list[str]:
        elsewhere = {self.meanwhile, *(name for tab in self.tabs for name in tab.sections)}
        return [name for name in self.sections if name not in elsewhere]

    def open_tab(self, view: View) -> Tab | None:
        named = [tab for tab in self.tabs if tab.name == view.get("tab")]
        return next(iter(named or self.tabs), None)


def after_one_pass(*tables: str) -> Callable[[Section], Section]:
    """Make a section compute its page's tables first, so that each day's bids are loaded once for all of them."""

    def prepared(section: Section) -> Section:
        def blocks(context: Context) -> Iterable[Block]:
            context.prepare_quietly(*tables)
            return section(context)

        return blocks

    return prepared


def worded_options(names: Mapping[str, str]) -> list[tuple[str, str]]:
    return [(value, _(name)) for value, name in names.items()]


def _shortcut_control(context: Context) -> Control:
    def query(span: ranges.Span) -> str:
        return f"from={span[0]}&to={span[1]}"

    chosen = context.range  # first, since it tells of an empty store
    usual = ranges.shortcuts(context.page_days)
    usual.setdefault(chosen, _("Chosen dates"))
    options = [(query(span), name) for span, name in usual.items()]
    return Control("range", _("Range"), query(chosen), "shortcut", options, width=150)


def _date_controls(context: Context, span: ranges.Span, labels: Mapping[str, str]) -> list[Control]:
    """`labels` has the parameters of the first and the last day."""
    bounds = [(context.all_days[0].isoformat(), context.all_days[-1].isoformat())]
    return [
        Control(param, label, day.isoformat(), "date", bounds, width=120)
        for (param, label), day in zip(labels.items(), span, strict=True)
    ]


def _comparison_controls(context: Context) -> list[Control]:
    """The range before, a year earlier, a stored month, or any dates."""

    def query(comparison: str, span: ranges.Span | None = None) -> str:
        start, end = span or ("", "")
        return f"compare={comparison}&compare_from={start}&compare_to={end}"

    options = {query(""): _("Nothing"), query("previous"): _("The range before"), query("year"): _("A year earlier")}
    months = ranges.months(context.page_days)
    options |= {query("month", span): name for span, name in months.items() if span != context.range}
    comparison, span = context.view.get("compare"), context.earlier_range
    first_days = context.page_days[0], context.page_days[: max(ranges.length(context.range), 1)][-1]
    dates = query("dates", span or first_days)
    options[dates] = _("Chosen dates")
    chosen = query("")
    if span:
        chosen = query(comparison) if comparison in ("previous", "year") else query(comparison, span)
    if chosen not in options:
        chosen = dates
    controls = [Control("compare", _("Compare with"), chosen, "shortcut", list(options.items()), width=180)]
    if span and chosen == dates:
        controls += _date_controls(context, span, {"compare_from": _("Compare from"), "compare_to": _("Compare to")})
    return controls


def range_controls(context: Context, *, peak: bool = True, compare: bool = False) -> list[Control | Link]:
    controls: list[Control | Link] = [
        _shortcut_control(context),
        *_date_controls(context, context.range, {"from": _("From"), "to": _("To")}),
    ]
    if compare:
        controls += _comparison_controls(context)
    if peak:
        controls.append(Control("peak", _("Hours"), context.peak or "all", options=worded_options(HOURS), width=130))
    return controls


def zone_control(context: Context) -> list[Control]:
    """Nothing, in a market with one zone."""
    if len(context.names.home_zones) < 2:
        return []
    zones = [("all", _("All zones")), *((code, context.zone_name(code)) for code in context.names.home_zones)]
    return [Control("zone", _("Zone"), context.zone or "all", options=zones, width=150)]


def scope_control(context: Context) -> Control:
    options = worded_options(SCOPES)
    return Control("scope", _("Scope"), context.settings.scope, options=options, clears=["area"], width=150)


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
