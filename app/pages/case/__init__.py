"""A case: what does the evidence show, and what could explain it?"""

from collections.abc import Callable, Iterable, Iterator

from analytics import casework
from analytics.basics import BidscopeError, MissingDataError
from analytics.casework import Case, evidence_of
from app import words
from app.blocks import Block, Heading, Link, Notice, Text, Toolbar
from app.charts.case import announcement_blocks, evidence_blocks
from app.charts.case.summary import SCREEN_ONLY, case_figures, subject_line, summary_blocks
from app.charts.cases import STATUSES, banners_on, case_stamp, row_of
from app.context import Context
from app.language import _, ngettext, translatable
from app.pages.case.declarations import declared_blocks
from app.pages.case.work import ACTIONS, history_grid, status_editor
from app.pages.common import Page, Section, Tab
from app.view import link

_MOST_DAYS_NAMED = 5


def _case(context: Context) -> Case:
    """The one in the URL, or else the one that holds the alert in the URL."""
    view = context.view
    if view.get("case"):
        return casework.find_case(context.views, view.get("case"))
    if view.get("firm"):
        return casework.case_of_alert(context.views, *map(view.get, ("firm", "grade", "date", "area")))
    raise MissingDataError(_("Choose a case on the Cases page."))


def _day_list(days: list[str]) -> str:
    names = [words.day_name(day) for day in days]
    return words.listed(names) if len(names) <= _MOST_DAYS_NAMED else f"{names[0]} … {names[-1]}"


def _remarks(case: Case) -> Iterator[str]:
    about_outages = case.extent.grade == "outages"
    if case.origin is None and about_outages:
        yield _("The firm's outages no longer stand out. The case stays listed for the work done on it.")
    elif case.origin is None:
        yield _("This case has no alerts with today's data and settings. It stays listed for the work done on it.")
    if (days := case.days_since_explained) and about_outages:
        yield ngettext(
            "It has had outages on {count:,} more day since it was marked as explained.",
            "It has had outages on {count:,} more days since it was marked as explained.",
            len(days),
        )
    elif days:
        yield ngettext(
            "It has had alerts on {count:,} more day since it was marked as explained.",
            "It has had alerts on {count:,} more days since it was marked as explained.",
            len(days),
        )
    if days := case.days_grown_since_explained:
        yield ngettext(
            "Its cost to buyers has risen on {count:,} day that was already explained: {days}.",
            "Its cost to buyers has risen on {count:,} days that were already explained: {days}.",
            len(days),
            days=_day_list(days),
        )
    if case.is_reopened and case.euros_when_explained is not None:
        template = (
            "It is open again. All the firm's outages had cost buyers {before} when it was marked as explained, and now"
            " cost {now}."
            if about_outages
            else "It is open again. It had cost buyers {before} when it was marked as explained, and now costs {now}."
        )
        yield _(
            template,
            before=words.money(case.euros_when_explained),
            now=words.money(sum(case.daily_euros.values())),
        )
    if merged := [other for other in case.ids[1:] if any(other == entry.cases[0] for entry in case.history)]:
        yield _("It has taken in {cases}, with the work done there.", cases=words.listed(merged))


def _links(case: Case) -> Toolbar:
    firm, days = case.extent.firm, {"from": case.extent.first, "to": case.extent.last}
    filters = dict.fromkeys(["case_status", "case_grade", "case_owner"], "")
    links = [
        Link(_("The firm's other cases"), link("cases", case_firm=firm, **filters)),
        Link(_("The firm on Withholding"), link("withholding", firm=firm, zone="", peak="", **days)),
    ]
    if case.origin:
        links.insert(0, Link(_("Download the case file"), link("download/case.zip", case=case.id), download=True))
    return Toolbar(links)


def _banners(context: Context, case: Case) -> list[Notice]:
    return banners_on(context, (case.extent.first, case.extent.last)) if case.origin else []


def _headline(context: Context) -> Iterator[Block]:
    case = _case(context)
    context.notes.clear()  # those were about every stored day
    yield Heading(f"{case.id} · {case.extent.firm}", subject_line(context, case))
    yield from _banners(context, case)
    if remarks := list(_remarks(case)):
        yield Notice(remarks)
    if evidence := evidence_of(context.views, case):
        yield case_figures(row_of(context, case), evidence)
    standing = _(
        "Status: {status}. Case owner: {owner}.", status=_(STATUSES[case.status]), owner=case.owner or _("nobody")
    )
    yield Text([f"{standing} {_(SCREEN_ONLY)}"])
    yield _links(case)


def _of_the_case(blocks: Callable[[Context, Case], Iterable[Block]]) -> Section:
    """Make a section that carries the case's banners. It is empty if there is no such case, which the headline says."""

    def section(context: Context) -> Iterator[Block]:
        try:
            case = _case(context)
        except BidscopeError:
            return
        context.notes.clear()
        context.failures.clear()  # the headline reports those of other days
        yield from _banners(context, case)
        yield from blocks(context, case)

    return section


def _summary(context: Context, case: Case) -> Iterator[Block]:
    if evidence := evidence_of(context.views, case):
        yield from summary_blocks(row_of(context, case), evidence)
    yield status_editor(case)
    if case.history:
        yield history_grid(context, case)


def _evidence(context: Context, case: Case) -> Iterator[Block]:
    if evidence := evidence_of(context.views, case):
        yield from evidence_blocks(context, evidence)


PAGE = Page(
    translatable("Case"),
    translatable("What does the evidence show, and what could explain it?"),
    {
        "case": _headline,
        "summary": _of_the_case(_summary),
        "evidence": _of_the_case(_evidence),
        "outages": _of_the_case(announcement_blocks),
        "answers": _of_the_case(declared_blocks),
    },
    actions=ACTIONS,
    stamp=case_stamp,
    parent="cases",
    tabs=[
        Tab("summary", translatable("Summary and notes"), ["summary"]),
        Tab("evidence", translatable("Evidence"), ["evidence"]),
        Tab("outages", translatable("Outages"), ["outages"]),
        Tab("answers", translatable("Enter the firm's answer"), ["answers"]),
    ],
)
