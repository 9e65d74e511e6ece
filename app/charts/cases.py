"""Lists of cases. Strong and moderate cases come first, and weak ones wait until they are asked for."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import pandas as pd

from analytics.basics import MissingDataError
from analytics.casework import Case, reasons, work_stamp
from analytics.views import HEADLINE_TABLES, changes_the_conclusion
from app import words
from app.blocks import Block, DataTable, Link, Notice, Toolbar
from app.charts.headline import banners, headline
from app.charts.parts import Columns, grid, missing
from app.context import Context, Where
from app.language import _, ngettext, translatable, translate
from app.ranges import Span
from app.view import link

STATUSES = {
    "new": translatable("new"),
    "in_review": translatable("in review"),
    "explained": translatable("explained"),
    "escalated": translatable("escalated"),
}
WEAK = "weak"
_RESTS_ON = {
    "outages": translatable("Frequent outages"),
    "not_started": translatable("Units not started"),
    "common_rise": translatable("Common rise"),
    "unknown_outages": translatable("Outages unknown"),
    "usual_offers": translatable("Unusual offers"),
    "no_alerts": translatable("No alerts now"),
}


def case_stamp(context: Context) -> str:
    return work_stamp(context.store)


def listed_cases(context: Context, span: Span | None = None, where: Where = None) -> pd.DataFrame:
    """Return every case, or those that touch some days, the strongest first, without the notes on every day."""
    heard = list(context.notes)
    cases = context.views.select("cases", *(span or (None, None)), where=where)
    context.notes[:] = heard
    return cases


def prepare_cases(context: Context, *tables: str) -> None:
    """Compute the cases, the tables behind `banners_on` and any others in one pass over the latest days' bids."""
    if context.bid_days:
        context.changed(**{"from": "", "to": ""}).prepare_quietly("cases", *HEADLINE_TABLES, *tables)


def row_of(context: Context, case: Case) -> pd.Series:
    """Return a case's row in the table `cases`, which has its strength."""
    cases = listed_cases(context)
    if case.id not in set(cases["case"]):
        raise MissingDataError(_("The case has changed since it was shown. Reload the page."))
    return cases[cases["case"] == case.id].iloc[0]


def banners_on(context: Context, span: Span | None = None) -> list[Notice]:
    """Return the banners of some days, or of the default range, on a page that has no range of its own."""
    first, last = span or ("", "")
    days = context.changed(**{"from": first, "to": last})
    found = headline(days)
    # Where no price at all is reproduced, the banners say so already.
    doubts = [translate(note) for note in days.notes if changes_the_conclusion(note) and found.reproduced != 0]
    return [*([Notice(doubts, "caveat")] if doubts else []), *banners(days, found)]


def reason_text(case: pd.Series) -> str:
    """Say why a row of `cases` has its strength."""
    return " ".join(map(translate, reasons(case)))


def _rests_on(case: Any) -> str:
    if case.rests_on == "running":
        return ngettext("Running units, {count:,} day", "Running units, {count:,} days", case.direct_days)
    if case.rests_on == "missing":
        return ngettext("Missing MW, {count:,} day", "Missing MW, {count:,} days", case.direct_days)
    return _(_RESTS_ON[case.rests_on])


def is_reopened(case: Any) -> bool:
    return bool(case.status == "explained" and case.open)


def _progress(case: Any) -> str:
    return _("explained; open again") if is_reopened(case) else _(STATUSES[case.status])


def case_columns() -> Columns:
    return {
        "case": _("Case"),
        "strength": _("Strength"),
        "firm": _("Firm"),
        "evidence": _("Rests on"),
        "area": _("Area"),
        "date": _("First day"),
        "last_date": _("Last day"),
        "euros": (_("Cost to buyers ({currency})"), words.WHOLE),
        "progress": _("Status"),
        "owner": _("Case owner"),
    }


def cases_grid(
    context: Context, id: str, title: str, cases: pd.DataFrame, columns: Columns | None = None, **options: Any
) -> DataTable:
    """List rows of the table `cases`, of which there must be some."""
    rows = list(cases.itertuples())
    worded = cases.assign(
        area=cases["area"].map(context.area_name),
        evidence=list(map(_rests_on, rows)),
        progress=list(map(_progress, rows)),
    )
    return grid(
        id,
        title,
        worded,
        columns or case_columns(),
        links=[link("case", case=case) for case in cases["case"]],
        method="cases",
        table="cases",
        period=words.range_name(*map(date.fromisoformat, (cases["date"].min(), cases["last_date"].max()))),
        **options,
    )


def folded_cases(
    context: Context, id: str, title: str, cases: pd.DataFrame, columns: Columns | None = None, **options: Any
) -> Iterator[Block]:
    """Yield the strong and moderate cases, and a button that unfolds the weak ones."""
    is_weak = cases["strength"] == WEAK
    if not is_weak.all():
        yield cases_grid(context, id, title, cases[~is_weak], columns, **options)
    if not (count := int(is_weak.sum())):
        return
    if not context.view.flag("weak"):
        text = ngettext("Show {count:,} weak case", "Show {count:,} weak cases", count)
        yield Toolbar([Link(text, link(context.view.page, weak="true"))])
        return
    yield Toolbar([Link(_("Hide the weak cases"), link(context.view.page, weak=""))])
    caption = _("A weak case is only something to watch. It rests on something that an honest firm could explain.")
    yield cases_grid(context, f"{id}-weak", _("Weak cases"), cases[is_weak], columns, **options | {"caption": caption})


def silence_notice(context: Context, span: Span, none_found: str) -> Notice:
    """Having no case means nothing unless the offers could be screened."""
    if "ok" in set(context.grouped("screening", ["status"], span=span)["status"]):
        return Notice([none_found])
    return missing(
        _(
            "No offer could be screened, so there can be no alerts. Import fuel prices and a plant registry,"
            " or bids with their operators for at least 5 earlier days."
        )
    )
