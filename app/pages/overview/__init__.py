"""Overview: why was the price what it was, and how much market power is there?"""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from analytics.views import power_source
from app import words
from app.blocks import Block, Control, Figure, Figures, Link, Text
from app.charts import price_charts, price_parts
from app.charts.alerts import alert_blocks
from app.charts.comparison import compared
from app.charts.headline import (
    COSTS_ADVICE,
    banners,
    coverage_sentences,
    gap_totals,
    headline,
    headline_figures,
    power_total,
)
from app.charts.last_day import last_day_meanwhile
from app.charts.parts import in_pairs, missing, nothing_in
from app.charts.structure import (
    concentration_chart,
    lerner_name,
    lerner_ranking,
    main_sellers,
    price_setting_chart,
    shares_grid,
)
from app.context import Context
from app.language import _, translatable
from app.pages.common import Page, Tab, after_one_pass, range_controls, scope_control, zone_control
from app.pages.overview.zones import zone_blocks
from app.view import link

_after_one_pass = after_one_pass("benchmark", "price_parts", "counterfactual", "lerner", "concentration", "periods")


def _names_sellers(context: Context) -> bool:
    return pd.notna(power_total(context, "concentration")["hhi_offered"])


def _lerner_tile(context: Context) -> list[Figure]:
    sellers = main_sellers(context)
    sellers = sellers[~sellers["state_body"]]
    if sellers.empty:
        return []
    highest = sellers.iloc[0]
    detail = _("{firm}, among the main sellers. {index}", index=lerner_name(context), firm=highest["firm"])
    if highest["lerner"] > 1:
        detail = _(
            "{firm}. An index above 1 is not a mark-up. It means that rivals offer little near the price.",
            firm=highest["firm"],
        )
    value = words.number(highest["lerner"], words.THREE)
    return [Figure(_("Highest Lerner index"), value, detail, link=link("overview", tab="power"))]


def _headline(context: Context) -> Iterator[Block]:
    now = headline(context)
    yield from banners(context, now)
    yield Figures([*headline_figures(context, now).items, *_lerner_tile(context)])
    if now.has_costs:
        yield Text([" ".join([price_parts.parts_sentence(context), *coverage_sentences(now)]).strip()])
    elif pd.notna(now.potential_loss):
        yield missing(_(COSTS_ADVICE))


def _price(context: Context) -> Iterator[Block]:
    yield from banners(context)
    if not gap_totals(context).has_costs:
        yield from in_pairs(
            *compared(context, price_charts.price_chart), *compared(context, price_charts.price_rise_chart)
        )
    elif change := price_parts.change_chart(context):
        yield from in_pairs(change, price_parts.parts_chart(context), *compared(context, price_parts.parts_over_time))
    else:
        yield from in_pairs(price_parts.parts_over_time(context), price_parts.parts_chart(context))
    yield from compared(context, price_charts.heatmap)


def _power(context: Context) -> Iterator[Block]:
    if not _names_sellers(context):
        yield missing(_("Lerner indices by area need bids that name their operators."))
        return
    rankings, losses = compared(context, lerner_ranking), compared(context, price_charts.loss_chart)
    yield Text([_("This is what sellers could do to the price, whether or not they did it.")])
    yield from in_pairs(
        *rankings,
        None if rankings else shares_grid(context),
        *compared(context, concentration_chart),
        *losses,
        *compared(context, price_setting_chart),
    )
    if not losses:
        views, table, where = power_source(context.views, "counterfactual", context.zone)
        yield nothing_in(context.grouped(table, ["status"], where, views=views), _("The potential loss"))


def _periods(context: Context) -> Iterator[Block]:
    yield from banners(context)
    if periods := price_charts.costliest(context):
        yield replace(periods, rows_shown=8)
    if _names_sellers(context):
        yield from alert_blocks(context)
    else:
        yield missing(_("Alerts need bids that name their operators."))


def _controls(context: Context) -> list[Control | Link]:
    return [*range_controls(context, compare=True), *zone_control(context), scope_control(context)]


PAGE = Page(
    translatable("Overview"),
    translatable("Why was the price what it was, and how much market power is there?"),
    {
        "headline": _after_one_pass(_headline),
        "summary": _after_one_pass(_price),
        "structure": _after_one_pass(_power),
        "alerts": _after_one_pass(_periods),
        "zones": zone_blocks,
        "meanwhile": last_day_meanwhile,
    },
    _controls,
    meanwhile="meanwhile",
    tabs=[
        Tab("price", translatable("Why this price"), ["headline", "summary"]),
        Tab("power", translatable("Sellers' power"), ["structure"]),
        Tab("zones", translatable("Zones"), ["zones"]),
        Tab("alerts", translatable("Periods and alerts"), ["alerts"]),
    ],
)
