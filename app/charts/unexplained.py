"""The steps from the gap to its unexplained part, and where that part comes from."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from analytics.views import Breakdown, benchmark_source, paid_by, withheld_by
from app import palette, ranges, words
from app.blocks import Axis, Chart, Notice, Series
from app.charts.comparison import compared
from app.charts.headline import gap_totals
from app.charts.parts import Columns, Step, headed, hour_axis, waterfall
from app.charts.price_charts import EXPLAINED, auction_params, money_axis
from app.charts.timeline import highest_links
from app.context import Context
from app.language import _, translatable
from app.view import link
from app.words import WHOLE

# The three parts of the unexplained money, the firmest evidence first.
PARTS = {
    "unexplained_running": translatable("Running units"),
    "unexplained_not_started": translatable("Units that did not start"),
    "unexplained_missing": translatable("Missing MW"),
}
_PART_COLOURS = dict(zip(PARTS, ("#8c3a00", "#f59b4c", palette.CORRECTED), strict=True))
_PARTS_MEANING = translatable(
    "The money from running units rests on fuel costs only, and is the firmest evidence. The money"
    " from units that did not start also rests on start costs and forecasts. The money from missing MW"
    " is right only if the list of outages is complete."
)
_TITLES = {
    "firm": translatable("Unexplained, by firm"),
    "technology": translatable("Unexplained, by technology"),
    "zone": translatable("Unexplained, by the zone of the units"),
}
_MOST_BARS, _MOST_PAIRS = 10, 7
_LEAST_SCALE = 0.005  # of spending, so that a trifle does not fill a chart
_MOSTLY = 0.5
_LABEL_AS_LONG_AS_A_BAR = 20  # characters, in a chart that takes half a page


def gap_steps(
    id: str, title: str, money: Mapping[str, float], last_step: str, *, first_step: str = "", **options: Any
) -> Chart:
    """Draw the gap, each explained part, what is left and its three parts. `money` has the benchmark's columns."""
    reasons = {
        "explained_by_outages": _("Outages"),
        "explained_by_start_ups": _("Start-ups"),
        "explained_by_tolerance": _("Tolerance"),
        "explained_by_scarcity": _("Scarcity"),
    }
    steps = [
        Step(first_step or _("Gap to cost"), money["gap"], palette.ACTUAL, total=True),
        *(Step(label, -money[column], EXPLAINED) for column, label in reasons.items()),
        Step(last_step, money["unexplained"], palette.LOSS, total=True),
        *(
            Step(_(label), money[part], _PART_COLOURS[part], total=position == 0)
            for position, (part, label) in enumerate(PARTS.items())
        ),
    ]
    rows = pd.DataFrame({"step": [step.label for step in steps], "money": [step.value for step in steps]})
    return Chart(
        id,
        title,
        money_axis(),
        Axis("", "category"),
        headed(rows, {"step": _("Step"), "money": _("Amount ({currency})")}),
        [waterfall(_("Amount ({currency})"), steps)],
        method="from-the-gap-to-unexplained",
        horizontal=True,
        **options,
    )


def gap_steps_chart(context: Context) -> Chart | None:
    money = benchmark_source(context.views, context.zone).total(*context.range, context.peak, known=["gap"])
    if pd.isna(money["gap"]):
        return None
    caption = _(
        "Each step accepts one more ordinary explanation from all firms. The last three bars add up to the"
        " unexplained part."
    )
    if gap_totals(context).outages_loaded < 1:
        caption += " " + _("Where no outages are loaded, all missing MW count as outages.")
    title = _("From the market's gap to cost to what is unexplained")
    if context.zone:
        title = _("{zone}: from the gap to cost to what is unexplained", zone=context.zone_name(context.zone))
    return gap_steps("ladder", title, money, _("Unexplained"), caption=caption)


def part_columns() -> Columns:
    return {
        "unexplained": (_("Unexplained ({currency})"), WHOLE),
        "unexplained_running": (_("From running units ({currency})"), WHOLE),
        "unexplained_not_started": (_("From units that did not start ({currency})"), WHOLE),
        "unexplained_missing": (_("From missing MW ({currency})"), WHOLE),
        "in_common_rise": (_("In a common rise ({currency})"), WHOLE),
    }


def _all_columns() -> Columns:
    return {
        "unexplained": (_("Unexplained ({currency})"), WHOLE),
        "withheld_mw": (_("Withheld (mean MW)"), ",.1f"),
        "above_cost_mw": (_("Above cost (mean MW)"), ",.1f"),
        "missing_mw": (_("Missing (mean MW)"), ",.1f"),
        **part_columns(),
    }


def withheld(context: Context, by: Breakdown, firm: str = "") -> pd.DataFrame:
    """Return the MW and the money of the units. With a zone, they are those that stand in it, whoever paid."""
    return withheld_by(context.views, by, *context.range, zone=context.zone, firm=firm, peak=context.peak)


def paid(context: Context, by: Breakdown, firm: str = "") -> pd.DataFrame:
    """Return what the buyers of the view paid, by firm, hour or date. It adds up to the view's unexplained money."""
    if not context.zone:
        return withheld(context, by, firm)
    views = benchmark_source(context.views, context.zone).views
    return paid_by(views, by, *context.range, zone=context.zone, firm=firm, peak=context.peak)


def common_rise_notices(context: Context, firm: str = "") -> list[Notice]:
    """Say how much of the money falls in a common rise. It is a banner if that is most of it."""
    firms = paid(context, "firm", firm)
    money = firms["in_common_rise"].sum()
    if not money > 0:
        return []
    line = _(
        "Of the unexplained money, {money} falls in periods in which most firms' offers were high together. Such a"
        " common rise points to a cost that is missing from the data.",
        money=words.money(money),
    )
    return [Notice([line], "caveat" if money >= _MOSTLY * firms["unexplained"].sum() else "note")]


def titled(context: Context, title: str, firm: str, *, of_buyers: bool = True) -> str:
    """Return a title with the firm, and with what the chosen zone stands for."""
    if context.zone:
        zone = context.zone_name(context.zone)
        scope = _("buyers in {zone}", zone=zone) if of_buyers else _("units in {zone}", zone=zone)
        title = f"{title} ({scope})"
    return f"{firm}: {title}" if firm else title


def _money_scale(context: Context, largest: float, parts: int = 1) -> float:
    return max(largest, _LEAST_SCALE * gap_totals(context).screened_spending / parts)


def _auction_links(context: Context, rows: pd.DataFrame, firm: str) -> list[str]:
    return highest_links(rows, firm=firm, **auction_params(context, benchmark_source(context.views, context.zone)))


def _by_hour(context: Context, rows: pd.DataFrame, measure: str, firm: str) -> Chart:
    rows = rows.sort_values("hour")
    if measure == "unexplained":
        id, name, title = "unexplained-by-hour", _("Unexplained"), titled(context, _("Unexplained, by hour"), firm)
        scale = money_axis(1.1 * _money_scale(context, rows[measure].max(), parts=12))
        amounts = [words.money(money) for money in rows[measure]]
    else:
        id, name, scale = "withheld-by-hour", _("Withheld"), Axis(_("Mean MW"))
        title = titled(context, _("Withheld, by hour"), firm, of_buyers=False)
        amounts = [words.number(mw, ",.1f", "MW") for mw in rows[measure]]
    bars = Series(
        name,
        rows["hour"].tolist(),
        rows[measure].tolist(),
        palette.LOSS,
        "bar",
        hover=[f"{words.hour(hour)}\n{amount}" for hour, amount in zip(rows["hour"], amounts, strict=True)],
        links=_auction_links(context, rows, firm),
    )
    return Chart(
        id,
        title,
        Axis(hour_axis().title, "hour", range=(-0.6, 23.6)),
        scale,
        headed(rows, {"hour": _("Hour starting at"), **_all_columns()}),
        [bars],
        caption=_("Click a bar for its costliest auction."),
        method="firms-parts",
        table="unit_benchmark",
        names_firm=bool(firm),
    )


def withheld_by_hour(context: Context, firm: str = "") -> Chart | None:
    rows = withheld(context, "hour", firm)
    return _by_hour(context, rows, "withheld_mw", firm) if len(rows) else None


def money_by_day(context: Context, firm: str = "") -> Chart | None:
    """Draw the three parts as a stack for each day."""
    rows = paid(context, "date", firm).sort_values("date")
    if rows.empty or ranges.length(context.range) < 2:
        return None
    days, opens = rows["date"].tolist(), _auction_links(context, rows, firm)

    def bars(part: str) -> Series:
        name, money = _(PARTS[part]), rows[part].tolist()
        hover = [f"{name}\n{words.day_name(day)}: {words.money(value)}" for day, value in zip(days, money, strict=True)]
        return Series(name, days, money, _PART_COLOURS[part], "bar", hover=hover, links=opens)

    return Chart(
        "unexplained-by-day",
        titled(context, _("Unexplained, by day and by what it rests on"), firm),
        Axis("", "date"),
        money_axis(),
        headed(rows, {"date": _("Day"), **part_columns()}),
        [bars(part) for part in PARTS],
        caption=_(_PARTS_MEANING),
        method="what-the-money-rests-on",
        stacked=True,
        table="unit_benchmark",
        names_firm=bool(firm),
    )


def _ranking(
    context: Context,
    id: str,
    title: str,
    by: Breakdown,
    rows: pd.DataFrame,
    *,
    links: list[str],
    caption: str,
    names_firm: bool,
    among: Sequence[str] = (),
) -> Chart:
    """Draw bars of unexplained money, each labelled with the share that running units have in it."""
    if by == "zone":
        names, colours = list(map(context.zone_name, rows[by])), list(map(context.zone_colour, rows[by]))
    elif by == "firm":
        names = rows[by].fillna(_("Unattributed")).tolist()
        colours = list(map(context.firm_colour, names))
    else:
        names = [words.plain(code) or _("Not in the registry") for code in rows[by]]
        colours = [palette.LOSS] * len(rows)

    def label(money: float, running: float) -> str:
        if not money > 0:
            return words.money(money)
        return _("{money} · {share:.0%} running", money=words.money(money), share=running / money)

    rows = rows.assign(name=names, colour=colours, link=links)
    costly = rows[rows["unexplained"] != 0] if rows["unexplained"].any() else rows
    shown = costly[costly[by].isin(among)] if among else costly.head(_MOST_BARS)
    if shown.empty:
        shown = costly.head(_MOST_PAIRS)
    labels = list(map(label, shown["unexplained"], shown["unexplained_running"]))
    room_for_labels = 1 + max(map(len, labels)) / _LABEL_AS_LONG_AS_A_BAR
    if len(shown) < len(costly):
        caption += " " + _("Only the largest are drawn; the download has them all.")
    bars = Series(
        _("Unexplained"),
        shown["unexplained"].tolist(),
        shown["name"].tolist(),
        shown["colour"].tolist(),
        "bar",
        labels=labels,
        links=shown["link"].tolist(),
    )
    header = {"firm": _("Firm"), "technology": _("Technology"), "zone": _("Zone")}[by]
    return Chart(
        id,
        title,
        money_axis(room_for_labels * _money_scale(context, rows["unexplained"].max())),
        Axis("", "category"),
        # Only a firm keeps its column's name, by which its caveats are found.
        headed(rows.assign(firm=names), {"firm" if by == "firm" else "name": header, **_all_columns()}),
        [bars],
        method="firms-parts",
        horizontal=True,
        table="unit_benchmark",
        caption=caption,
        names_firm=names_firm,
    )


def money_by(context: Context, by: Breakdown, firm: str = "", among: Sequence[str] = ()) -> Chart | None:
    """Draw the unexplained money by firm, hour, technology or the units' zone, of one firm if it is given.

    `among` fixes which bars are drawn, so that two ranges show the same ones.
    """
    of_buyers = by in ("firm", "hour")
    rows = paid(context, by, firm) if of_buyers else withheld(context, by, firm)
    if rows.empty:
        return None
    if by == "hour":
        return _by_hour(context, rows, "unexplained", firm)
    caption = _("“Running” is the share from units that were already on, which is the firmest evidence.")
    if by == "firm":
        links = ["" if pd.isna(name) else link("withholding", firm=name) for name in rows["firm"]]
        caption += " " + _("Click a firm to see its hours.")
    else:
        links = _auction_links(context, rows, firm)
    title = titled(context, _(_TITLES[by]), firm, of_buyers=of_buyers)
    id = f"unexplained-by-{by}"
    return _ranking(context, id, title, by, rows, links=links, among=among, caption=caption, names_firm=bool(firm))


def firms_compared(context: Context) -> list[Chart]:
    """Draw the money by firm. With a range to compare with, the bars are the largest firms of both ranges together."""
    among: list[str] = []
    if context.earlier:
        both = pd.concat([paid(one, "firm") for one in (context, context.earlier)])
        among = both.groupby("firm")["unexplained"].sum().nlargest(_MOST_PAIRS).index.tolist()
    return compared(context, lambda one: money_by(one, "firm", among=among))


def money_by_buyers_zone(context: Context, firm: str = "") -> Chart | None:
    """Draw what each zone's buyers paid. All zones are shown, so that the chosen one can be set against the rest."""
    if len(context.names.home_zones) < 2:
        return None
    views = benchmark_source(context.views, context.names.home_zones[0]).views
    rows = paid_by(views, "zone", *context.range, firm=firm, peak=context.peak)
    if rows.empty:
        return None
    title = _("Unexplained, by the zone of the buyers who paid")
    return _ranking(
        context,
        "unexplained-by-buyers",
        f"{firm}: {title}" if firm else title,
        "zone",
        rows,
        links=[link("withholding", zone=zone, tab="") for zone in rows["zone"]],
        caption=_("Click a zone to see which firms cost its buyers most."),
        names_firm=bool(firm),
    )
