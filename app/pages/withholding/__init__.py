"""Withholding: whose offers raised the price, and how firm is the evidence?"""

from collections.abc import Callable, Iterable, Iterator

from app.blocks import Block, Control, DataTable, Link, Notice, Text
from app.charts import unexplained
from app.charts.assumptions import assumption_blocks, sensitivity_blocks
from app.charts.cases import case_stamp
from app.charts.comparison import compared
from app.charts.headline import COSTS_ADVICE, banners, gap_sentences, gap_totals
from app.charts.last_day import last_day_meanwhile
from app.charts.parts import grid, in_pairs, missing
from app.charts.rivals import water_blocks
from app.context import Context
from app.language import _, translatable
from app.pages.common import Page, Section, Tab, after_one_pass, range_controls, zone_control
from app.pages.withholding.figures import firm_figures, market_figures
from app.pages.withholding.firms import case_blocks, firm_blocks

_MOST_UNITS = 200
_after_one_pass = after_one_pass("benchmark", "firm_benchmark", "unit_benchmark", "counterfactual", "periods")


def chosen_firm(context: Context) -> str:
    firm = context.view.get("firm")
    return "" if firm == "all" else firm


def _headline(context: Context) -> Iterator[Block]:
    if not gap_totals(context).has_costs:
        yield missing(_(COSTS_ADVICE))
        return
    yield from banners(context)
    if not (firm := chosen_firm(context)):
        yield market_figures(context)
    elif context.total("firm_benchmark", {"firm": firm})["screened_mw"] > 0:
        yield firm_figures(context, firm)
    else:
        yield missing(
            _("{firm} offered no unit with a known cost in this range, so it was not screened.", firm=firm[:80])
        )


def _with_costs(blocks: Callable[[Context, str], Iterable[Block]]) -> Section:
    """Make a section that takes the chosen firm, is empty without costs, and carries the caveats on them."""

    def section(context: Context) -> Iterator[Block]:
        if gap_totals(context).has_costs:
            yield from banners(context)
            yield from blocks(context, chosen_firm(context))

    return _after_one_pass(section)


def _who_and_when(context: Context, firm: str) -> Iterator[Block]:
    yield from unexplained.common_rise_notices(context, firm)
    if unexplained.paid(context, "firm", firm).empty:
        yield Notice([_("Nothing is unexplained with these choices.")])
    yield from in_pairs(
        *unexplained.firms_compared(context),
        *compared(context, lambda one: unexplained.money_by(one, "hour", firm)),
    )
    yield from in_pairs(*compared(context, lambda one: unexplained.money_by_day(one, firm)))


def _gap_steps(context: Context, firm: str) -> Iterator[Block]:
    yield from in_pairs(*compared(context, unexplained.gap_steps_chart))
    yield Text([" ".join(gap_sentences(gap_totals(context)))])


def _units_grid(context: Context, firm: str) -> DataTable | None:
    units = unexplained.withheld(context, "unit", firm).head(_MOST_UNITS)
    if units.empty:
        return None
    columns = {
        "unit": _("Unit"),
        "firm": _("Firm"),
        "zone": _("Zone"),
        "technology": _("Technology"),
        **unexplained.part_columns(),
        "withheld_mw": (_("Withheld (mean MW)"), ",.1f"),
        "above_cost_mw": (_("Above cost (mean MW)"), ",.1f"),
        "missing_mw": (_("Missing (mean MW)"), ",.1f"),
    }
    del columns["in_common_rise"]
    title = _("The units with the most unexplained")
    return grid(
        "unit-benchmark",
        unexplained.titled(context, title, firm, of_buyers=False),
        units.dropna(axis=1, how="all"),
        columns,
        method="firms-parts",
        rows_shown=8,
        table="unit_benchmark",
        only_in_files=("above_cost_mw", "missing_mw"),
    )


def _where(context: Context, firm: str) -> Iterator[Block]:
    if context.zone:
        line = _(
            "A unit's money cannot be split by who paid it. The units shown here are those that stand in the zone."
        )
        yield Notice([line])
    cards = in_pairs(
        *compared(context, lambda one: unexplained.money_by_buyers_zone(one, firm)),
        *compared(context, lambda one: unexplained.money_by(one, "technology", firm)),
    )
    if not cards:
        yield Notice([_("Nothing is unexplained with these choices.")])
    yield from cards
    if units := _units_grid(context, firm):
        yield units


def _assumptions(context: Context) -> Iterator[Block]:
    if gap_totals(context).has_costs:
        yield from banners(context)
    yield from assumption_blocks(context)


def _controls(context: Context) -> list[Control | Link]:
    firm = chosen_firm(context)
    names = sorted({*context.names.firms, firm} - {""}, key=str.casefold)
    firms = [("all", _("All firms")), *((name, name) for name in names)]
    return [
        *range_controls(context, compare=True),
        *zone_control(context),
        Control("firm", _("Firm"), firm or "all", options=firms, width=200),
    ]


PAGE = Page(
    translatable("Withholding"),
    translatable("Whose offers raised the price, and how firm is the evidence?"),
    {
        "headline": _after_one_pass(_headline),
        "parts": _with_costs(_who_and_when),
        "defences": _with_costs(_gap_steps),
        "firms": _with_costs(firm_blocks),
        "cases": _with_costs(case_blocks),
        "where": _with_costs(_where),
        "water": lambda context: water_blocks(context, chosen_firm(context)),
        "sensitivity": _after_one_pass(sensitivity_blocks),
        "assumptions": _after_one_pass(_assumptions),
        "meanwhile": last_day_meanwhile,
    },
    _controls,
    meanwhile="meanwhile",
    stamp=case_stamp,
    tabs=[
        Tab("who", translatable("Who and when"), ["parts", "defences"]),
        Tab("firms", translatable("Against rivals"), ["firms"]),
        Tab("cases", translatable("Cases"), ["cases"]),
        Tab("where", translatable("Zones and units"), ["where"]),
        Tab("water", translatable("Reservoirs"), ["water"]),
        Tab("assumptions", translatable("Assumptions"), ["sensitivity", "assumptions"]),
    ],
)
