"""Operators: how does this firm bid, and how does it compare with its rivals?"""

from collections.abc import Iterator
from dataclasses import replace

from app.blocks import Block, Control, DataTable, Link
from app.charts.alerts import alert_blocks
from app.charts.headline import banners
from app.context import Context
from app.language import _, translatable
from app.pages.common import Page, Tab, after_one_pass, range_controls, scope_control
from app.pages.operators import summary
from app.pages.operators.choice import choice_blocks, firm_choice
from app.pages.operators.offers import chosen_side, offer_blocks
from app.pages.operators.screens import screen_blocks

_after_the_indices = after_one_pass("lerner")  # the benchmark and the screens are slower, and would hold them up


def _alerts(context: Context) -> Iterator[Block]:
    if choice := firm_choice(context):
        yield from banners(context)
        for block in alert_blocks(context, choice.firm):
            yield replace(block, id="firm-alerts") if isinstance(block, DataTable) else block


def _controls(context: Context) -> list[Control | Link]:
    sides = [("sell", _("Sellers")), ("buy", _("Buyers"))]
    side = Control("side", _("Side"), chosen_side(context), options=sides, clears=["firm", "firms"], width=120)
    return [*range_controls(context, compare=True), scope_control(context), side]


PAGE = Page(
    translatable("Operators"),
    translatable("How does this firm bid, and how does it compare with its rivals?"),
    {
        "choice": _after_the_indices(choice_blocks),
        "firm": _after_the_indices(summary.figure_blocks),
        "indices": _after_the_indices(summary.index_blocks),
        "offers": offer_blocks,
        "alerts": _after_the_indices(_alerts),
        "rivals": _after_the_indices(summary.rival_blocks),
        "screens": _after_the_indices(screen_blocks),
    },
    _controls,
    tabs=[
        Tab("summary", translatable("Summary"), ["firm", "indices"]),
        Tab("offers", translatable("Offers and units"), ["offers"]),
        Tab("alerts", translatable("Its alerts"), ["alerts"]),
        Tab("rivals", translatable("Rivals and screens"), ["rivals", "screens"]),
    ],
)
