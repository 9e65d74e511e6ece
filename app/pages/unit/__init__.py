"""A unit: what did it offer, against its cost, the price and its outages?"""

from collections.abc import Callable, Iterable, Iterator

import pandas as pd

from analytics.basics import MissingDataError
from analytics.views import UnitHistory, outage_messages, plant_of, unit_history
from app import words
from app.blocks import Block, Control, Figure, Figures, Heading, Link, Notice
from app.charts.cases import WEAK, banners_on, case_stamp, folded_cases, listed_cases
from app.charts.outages import announcements_grid
from app.context import Context
from app.language import _, translatable
from app.pages.common import Page, Section, Tab, range_controls
from app.pages.unit.bids import filed_blocks, history_charts
from app.pages.unit.schedule import schedule_blocks
from app.view import link
from app.words import WHOLE


def _history(context: Context) -> UnitHistory | None:
    code = context.view.get("unit")
    return unit_history(context.views, code, *context.range) if code else None


def _description(context: Context, history: UnitHistory) -> str:
    parts = [history.firm, context.zone_name(history.zone)]
    if plant := plant_of(context.views, history.unit, context.range[1]):
        parts.append(words.plain(plant.technology or plant.type))
        parts.append(words.number(plant.max_mw, WHOLE, "MW") if plant.max_mw > 0 else "")
        if owners := [f"{owner} ({words.number(share, '.0%')})" for owner, share in plant.shares]:
            parts.append(_("owned by {owners}", owners=words.listed(owners)))
    return " · ".join(filter(None, parts))


def _figures(history: UnitHistory) -> Figures:
    sells = history.side == "sell"
    tiles = [
        Figure(_("Offered") if sells else _("Bid for"), words.number(history.mean("mw"), WHOLE, "MW"), _("on average")),
        Figure(_("Accepted"), words.number(history.mean("accepted_mw"), WHOLE, "MW"), _("on average")),
        Figure(
            _("Mean bid"),
            words.price(history.mean("mean")),
            _("the zone's price was {price}", price=words.price(history.mean("price"))),
        ),
    ]
    if sells:
        cost = history.mean("cost")
        tiles.append(
            Figure(_("Cost"), words.price(cost), _("without start-up") if pd.notna(cost) else _("no cost is known"))
        )
    return Figures(tiles)


def _headline(context: Context) -> Iterator[Block]:
    if not (code := context.view.get("unit")):
        raise MissingDataError(_("Choose a unit."))
    if (history := _history(context)) is None:
        template = translatable("The unit {unit} made no bid in this range. Check its code, or choose other days.")
        raise MissingDataError(_(template, unit=code[:60]))
    yield Heading(history.unit, _description(context, history))
    yield _figures(history)


def _of_the_unit(blocks: Callable[[Context, UnitHistory], Iterable[Block]]) -> Section:
    """Make a section that is empty if there is no such unit, which the headline says."""

    def section(context: Context) -> Iterable[Block]:
        history = _history(context)
        return blocks(context, history) if history else ()

    return section


def _outages(context: Context) -> Iterator[Block]:
    """A unit that is out for the whole range may have made no bid, and its outages are shown all the same."""
    if not (code := context.view.get("unit")) or not context.all_days:
        return
    messages = outage_messages(context.views, [context.views.alias.unit(code)], *context.range)
    if messages.empty:
        yield Notice([_("No outage of this unit is on record for these days.")])
    else:
        yield announcements_grid("unit-outages", messages)


def _cases(context: Context, history: UnitHistory) -> Iterator[Block]:
    cases = listed_cases(context)
    named = cases[cases["units"].map(lambda units: history.unit.upper() in units.upper().split("; ")).astype(bool)]
    if named.empty:
        yield Notice([_("This unit has no part in any case.")])
        return
    yield from banners_on(context)
    if (named["strength"] == WEAK).all():
        yield Notice([_("Only weak cases were found. A weak case is only something to watch.")])
    yield from folded_cases(context, "unit-cases", _("Cases in which it has a part"), named)


def _controls(context: Context) -> list[Control | Link]:
    code = context.view.get("unit")
    units = [(unit, unit) for unit in sorted({*context.names.units, code} - {""})]
    controls = [Control("unit", _("Unit"), code, options=units, width=240), *range_controls(context, peak=False)]
    if context.view.get("case"):
        controls.append(Link(_("← Back to the case"), link("case", unit="")))
    return controls


PAGE = Page(
    translatable("Unit"),
    translatable("What did it offer, against its cost, the price and its outages?"),
    {
        "headline": _headline,
        "bids": _of_the_unit(history_charts),
        "schedule": _of_the_unit(schedule_blocks),
        "outages": _outages,
        "filed": _of_the_unit(filed_blocks),
        "cases": _of_the_unit(_cases),
    },
    _controls,
    stamp=case_stamp,
    parent="operators",
    tabs=[
        Tab("bids", translatable("Bids over time"), ["bids"]),
        Tab("schedule", translatable("Would a start have paid?"), ["schedule"]),
        Tab("outages", translatable("Outages"), ["outages"]),
        Tab("filed", translatable("Bids as filed"), ["filed"]),
        Tab("cases", translatable("Cases"), ["cases"]),
    ],
)
