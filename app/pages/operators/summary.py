"""One firm over the range: its power, what its offers did, and its rivals beside it."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from analytics.views import HEADLINE_TABLES
from app import words
from app.blocks import Axis, Block, Chart, Figure, Figures, Series
from app.charts.comparison import compared
from app.charts.headline import banners, tile_change
from app.charts.parts import Columns, grid, headed, hour_axis, in_pairs, nothing_in
from app.charts.structure import firms_of, indices_of, lerner_columns, lerner_name
from app.charts.timeline import highest_links, joined_data, timelines_of
from app.context import Context
from app.language import _
from app.pages.operators.choice import firm_choice
from app.pages.operators.offers import chosen_side
from app.view import link
from app.words import PERCENT, THREE, TWO

_HOURS = list(range(24))


def _line_width(firm: str, firms: list[str]) -> float:
    return 3.5 if firm == firms[0] else 1.5


def _index_columns(context: Context) -> Columns:
    return {name: lerner_columns(context)[name] for name in ("lerner", "lerner_median", "computable")}


def _by_hour(context: Context, firms: list[str]) -> Chart | None:
    where = {"side": chosen_side(context), "firm": firms}
    hourly = context.grouped("lerner", ["firm", "hour"], where, columns=list(_index_columns(context)), highest="lerner")
    if hourly["lerner"].isna().all():
        return None
    series = []
    for firm in firms:
        own = hourly[hourly["firm"] == firm].set_index("hour").reindex(_HOURS)
        hover = [
            _(
                "{firm}\n{hour}: mean {mean}, median {median}\ncomputable: {computable}",
                firm=firm,
                hour=words.hour(row.Index),
                mean=words.number(row.lerner, THREE),
                median=words.number(row.lerner_median, THREE),
                computable=words.number(row.computable, ".0%"),
            )
            for row in own.itertuples()
        ]
        series.append(
            Series(
                firm,
                _HOURS,
                own["lerner"].tolist(),
                context.firm_colour(firm),
                width=_line_width(firm, firms),
                hover=hover,
                links=highest_links(own, firm=firm),
            )
        )
    return Chart(
        "lerner-by-hour",
        _("{subject}, by hour", subject=lerner_name(context)),
        hour_axis(),
        Axis(_("Lerner index")),
        headed(hourly, {"firm": _("Firm"), "hour": _("Hour starting at"), **_index_columns(context)}),
        series,
        method="lerner-index",
        height=320,
        table="lerner",
    )


def _over_time(context: Context, firms: list[str]) -> Chart | None:
    lines = timelines_of(
        context, "lerner", "lerner", "firm", firms, {"side": chosen_side(context)}, columns=_index_columns(context)
    )
    if not any(line.has("lerner") for line in lines.values()):  # the range to compare with may have no such hours
        return None
    series = [
        line.series(firm, "lerner", context.firm_colour(firm), pattern=THREE, width=_line_width(firm, firms))
        for firm, line in lines.items()
    ]
    return Chart(
        "lerner-over-time",
        lines[firms[0]].title(lerner_name(context)),
        Axis("", "date"),
        Axis(_("Lerner index")),
        joined_data(lines, "firm", _("Firm"), _index_columns(context)),
        series,
        method="lerner-index",
        height=320,
        table="lerner",
    )


def _with_figures(context: Context, firms: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    more = "lerner_gross", "lerner_gross_median", "price_rise_per_percent"
    return indices_of(context, firms[firms["firm"].isin(names)], chosen_side(context), *more)


def _power_of(context: Context, firm: str) -> pd.Series:
    firms = _with_figures(context, firms_of(context, chosen_side(context)), [firm])
    return firms.set_index("firm").reindex([firm]).iloc[0]


def _power_tiles(context: Context, firm: str) -> list[Figure]:
    now, before = _power_of(context, firm), _power_of(context.earlier, firm) if context.earlier else None

    def tile(label: str, name: str, pattern: str, detail: str, unit: str = "") -> Figure:
        moved = tile_change(context, now, before, name, pattern)
        return Figure(label, words.number(now[name], pattern, unit), detail, moved)

    spread = _(
        "median {median}; computable {computable:.0%} of the time",
        median=words.number(now["lerner_median"], THREE),
        computable=now["computable"],
    )
    if now["above_one"] > 0:
        spread += "; " + _("above 1 in {share:.1%} of it", share=now["above_one"])
    return [
        tile(_("Share of named volume"), "share", PERCENT, _("among the firms that the bids name")),
        tile(lerner_name(context), "lerner", THREE, spread),
        tile(_("Price move per 1% withheld"), "price_rise_per_percent", TWO, _("mean"), words.price_unit()),
    ]


def _conduct_tiles(context: Context, firm: str) -> list[Figure]:
    """Nothing for a buyer, or for a seller none of whose units has a known cost."""
    if chosen_side(context) != "sell":
        return []
    context.prepare_quietly("firm_benchmark", *HEADLINE_TABLES)  # in one pass
    now = context.total("firm_benchmark", {"firm": firm})
    if not now["screened_mw"] > 0:
        return []
    before = context.earlier.total("firm_benchmark", {"firm": firm}) if context.earlier else None
    return [
        Figure(
            _("Withheld (mean MW)"),
            words.number(now["withheld_mw"], ",.1f"),
            _("{share:.1%} of its screened MW", share=now["withheld_share"]),
            tile_change(context, now, before, "withheld_mw", ",.1f"),
        ),
        Figure(
            _("Unexplained, from this firm"),
            words.money(now["unexplained"]),
            _("an estimate, and not a finding"),
            tile_change(context, now, before, "unexplained"),
            link("withholding", firm=firm, zone=""),
        ),
    ]


def figure_blocks(context: Context) -> Iterator[Block]:
    if choice := firm_choice(context):
        if conduct := _conduct_tiles(context, choice.firm):
            yield from banners(context)
        yield Figures([*_power_tiles(context, choice.firm), *conduct])


def index_blocks(context: Context) -> Iterator[Block]:
    if not (choice := firm_choice(context)):
        return
    if pd.isna(_power_of(context, choice.firm)["lerner"]):
        statuses = context.grouped("lerner", ["status"], {"side": chosen_side(context), "firm": choice.firm})
        yield nothing_in(statuses, _("Its Lerner index"))
        return
    # A second range takes the place of the peers, unless those were asked for too.
    firms = [choice.firm] if context.earlier and not choice.picked else choice.compared
    several_days = context.range[0] < context.range[1]  # one day's hours are its timeline
    by_hour = compared(context, lambda each: _by_hour(each, firms)) if several_days else []
    charts = [*by_hour, *compared(context, lambda each: _over_time(each, firms))]
    yield from in_pairs(*(replace(chart, title=f"{choice.firm}: {chart.title}") for chart in charts))


def rival_blocks(context: Context) -> Iterator[Block]:
    if not (choice := firm_choice(context)):
        return
    rows = _with_figures(context, choice.firms, choice.compared).set_index("firm").loc[choice.compared]
    columns: Columns = {
        **lerner_columns(context),
        "lerner_gross": (_("Before contracts"), THREE),
        "price_rise_per_percent": (_("Rise per 1% withheld ({price_unit})"), TWO),
    }
    yield grid(
        "firms-side-by-side",
        _("Firms side by side"),
        rows.reset_index(),
        columns,
        links=[link("operators", firm=firm, tab="") for firm in choice.compared],
        method="lerner-index",
        table="lerner",
    )
