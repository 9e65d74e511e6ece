"""Cases: which cases are strong, and who is on them?"""

from collections.abc import Iterator

import pandas as pd

from app import words
from app.blocks import Block, Control, Figure, Figures, Notice, Toolbar
from app.charts.alerts import GRADES
from app.charts.cases import STATUSES, WEAK, banners_on, case_stamp, folded_cases, prepare_cases, silence_notice
from app.charts.last_day import last_day_meanwhile
from app.context import Context
from app.language import _, ngettext, translatable
from app.pages.common import Page, worded_options
from app.view import link

_ALL, _OPEN, _NOBODY = "all", "open", "-"


def _filters(context: Context, cases: pd.DataFrame) -> Toolbar:
    def control(param: str, label: str, options: list[tuple[str, str]]) -> Control:
        chosen = context.view.get(param, _ALL)
        labels = dict([(_ALL, _("All")), *options])
        labels.setdefault(chosen, chosen)  # a link may ask for a value that no case has
        return Control(param, label, chosen, options=list(labels.items()), width=200)

    def named(column: str) -> list[tuple[str, str]]:
        return [(name, name) for name in sorted(cases[column].dropna().unique())]

    statuses = [(status, words.sentence_case(name)) for status, name in worded_options(STATUSES)]
    return Toolbar(
        [
            control("case_status", _("Status"), [(_OPEN, _("Still open")), *statuses]),
            control("case_grade", _("Grade"), worded_options(GRADES)),
            control("case_firm", _("Firm"), named("firm")),
            control("case_owner", _("Case owner"), [(_NOBODY, _("Nobody")), *named("owner")]),
        ]
    )


def filtered_cases(context: Context, cases: pd.DataFrame) -> pd.DataFrame:
    for column in ("status", "grade", "firm", "owner"):
        wanted = context.view.get(f"case_{column}", _ALL)
        if (column, wanted) == ("status", _OPEN):
            cases = cases[cases["open"]]
        elif wanted != _ALL:
            cases = cases[cases[column].fillna(_NOBODY) == wanted]
    return cases


def _figures(cases: pd.DataFrame) -> Figures:
    """Count the open cases. The weak ones get no amount, since they are only something to watch."""
    still_open = cases[cases["open"]]
    weak = still_open["strength"] == WEAK

    def tile(label: str, chosen: pd.DataFrame, detail: str = "", **filters: str) -> Figure:
        cost = _("{money} to buyers", money=words.money(chosen["euros"].sum())) if len(chosen) else ""
        cleared = dict.fromkeys(["case_status", "case_grade", "case_firm", "case_owner", "weak"], "")
        opens = link("cases", **cleared | {"case_status": _OPEN} | filters)
        return Figure(label, words.number(len(chosen), words.WHOLE), detail or cost, link=opens)

    without_owner = still_open[~weak & still_open["owner"].isna()]
    return Figures(
        [
            tile(_("Open strong cases"), still_open[still_open["strength"] == "strong"]),
            tile(_("Open moderate cases"), still_open[still_open["strength"] == "moderate"]),
            tile(_("Without an owner"), without_owner, _("of those strong and moderate"), case_owner=_NOBODY),
            tile(_("Open weak cases"), still_open[weak], _("only something to watch"), weak="true"),
        ]
    )


def _cases(context: Context) -> Iterator[Block]:
    prepare_cases(context, "screening")
    context.views.prepare(["cases", "screening"], None, None)
    cases = context.views.select("cases", None, None)
    if not len(cases):
        none_found = _("No cases: no screened offer fails both the conduct and the impact test.")
        yield silence_notice(context, (context.bid_days[0], context.bid_days[-1]), none_found)
        return
    yield from banners_on(context)
    yield _figures(cases)
    yield _filters(context, cases)
    chosen = filtered_cases(context, cases)
    count = int((chosen["strength"] != WEAK).sum())
    if not count:
        none = _("No case passes these filters.") if chosen.empty else _("None of these cases is strong or moderate.")
        yield Notice([none])
    title = ngettext("{count:,} strong or moderate case", "{count:,} strong or moderate cases", count)
    caption = _(
        "These are the cases of all the stored days. A case joins one firm's alerts of one grade in overlapping areas,"
        " at most 7 days apart, or else its outages."
    )
    yield from folded_cases(context, "case-list", title, chosen, caption=caption, rows_shown=20)


PAGE = Page(
    translatable("Cases"),
    translatable("Which cases are strong, and who is on them?"),
    {"cases": _cases, "meanwhile": last_day_meanwhile},
    meanwhile="meanwhile",
    stamp=case_stamp,
)
