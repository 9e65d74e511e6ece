"""The slides of the full briefing: the steps from the gap, assumptions, firms, water, the papers and congestion.

A report on one zone leaves out those whose figures exist for the whole market only.
"""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from analytics.views import METHODS, GapTotals, Headline
from app import palette, words
from app.blocks import Axis, Chart, DataTable, Series, column_names
from app.briefing.power import RUNNING_MEANS, whole_percentages
from app.briefing.slides import Slide, drawn
from app.charts.assumptions import sensitivity_chart
from app.charts.congestion_power import price_gap_blocks
from app.charts.congestion_splits import configuration_name, configurations_chart, hours_chart, splits
from app.charts.headline import power_total
from app.charts.methods_compared import methods_chart
from app.charts.parts import headed
from app.charts.price_charts import competitive_chart, money_axis
from app.charts.rivals import water_blocks
from app.charts.structure import concentration_chart, lerner_ranking
from app.charts.unexplained import PARTS, gap_steps_chart, money_by
from app.context import Context
from app.language import _, ngettext


def tables(context: Context, *, weekly: bool) -> list[str]:
    """Return the tables that these slides add to those of the short briefing."""
    if weekly or context.zone:
        return ["segmentation"]
    return ["segmentation", "concentration", "comparison", "water"]


def gap_slides(context: Context, now: GapTotals) -> Iterator[Slide]:
    """Yield the steps in whole per cent of the gap, which add up as they are printed. Rounded money would not."""
    chart = gap_steps_chart(context) if now.gap > 0 else None
    if chart is None:
        return
    money, parts = chart.data.iloc[:, column_names(chart.data).index("money")], len(PARTS)
    reasons, left = -money.iloc[1 : -parts - 1], money.iloc[[-parts - 1]]
    *explained, unexplained = whole_percentages(pd.concat([reasons, left]))
    steps = [100, *(-share for share in explained), unexplained, *whole_percentages(money.tail(parts), unexplained)]
    labels = [words.number(share / 100, ".0%") for share in steps]
    chart = replace(chart, series=[replace(chart.series[0], labels=labels)])
    headline = _("Ordinary reasons explain {share:.0%} of the gap to cost", share=sum(explained) / 100)
    sentence = _(
        "A firm may answer that its plant was out of service, that starting it costs money, that its costs are higher"
        " than estimated, or that supply was scarce. Each step accepts one more of these answers from all firms. The"
        " last three bars make up the unexplained part."
    )
    yield Slide(headline, [sentence], [chart])


def sensitivity_slides(context: Context, now: GapTotals) -> Iterator[Slide]:
    chart = sensitivity_chart(context) if now.gap > 0 and not context.zone else None
    if chart is None:
        return
    unexplained = chart.data.iloc[:, column_names(chart.data).index("unexplained")]
    headline = _(
        "Under other assumptions the unexplained part runs from {low} to {high}",
        low=words.money(unexplained.min()),
        high=words.money(unexplained.max()),
    )
    sentence = _("The costs are estimates, so each bar changes one assumption that a firm might dispute.")
    yield Slide(headline, [sentence], [chart])


def firm_slides(context: Context, now: GapTotals) -> Iterator[Slide]:
    """No firm is in the headline, and no figure here is the whole market's."""
    parts = money_by(context, "firm") if now.unexplained > 0 else None
    incentives = lerner_ranking(context)
    sentences = []
    if parts:
        sentences.append(
            _(
                "Each period's unexplained part is shared among the firms. A firm's share follows the effect of"
                " correcting only its own offers."
            )
        )
    if incentives:
        sentences.append(_("The Lerner index measures a firm's incentive to raise the price, not whether it did."))
    if sentences:
        headline = _("Firm by firm: a screen for inquiry, not a finding")
        keys = [_(RUNNING_MEANS) if parts else "", _("The median index is in brackets.") if incentives else ""]
        yield Slide(headline, [" ".join(sentences)], drawn(parts, incentives), small_print=" ".join(keys).strip())


def _water_chart(losses: pd.DataFrame) -> Chart:
    days = losses.groupby("date", as_index=False)["loss"].sum()
    return Chart(
        "water-in-all",
        _("What the use of water cost buyers, by day"),
        Axis("", "date"),
        money_axis(),
        headed(days, {"date": _("Day"), "loss": _("Loss from water ({currency})")}),
        [Series(_("Loss from water ({currency})"), days["date"].tolist(), days["loss"].tolist(), palette.PEER, "bar")],
        table="water",
    )


def water_slides(context: Context, *, names: bool) -> Iterator[Slide]:
    """The loss from reservoirs stands on its own, since it is never added to the unexplained part."""
    if context.zone:
        return
    losses = context.views.select("water", *context.range, columns=["date", "firm", "loss"], known=["firm", "loss"])
    if losses.empty:
        return
    by_firm = losses.groupby("firm")["loss"].sum()
    headline = _("The timing of hydro output may have cost buyers {money}", money=words.money(by_firm.sum()))
    sentences = [
        _(
            "A reservoir can raise the price by moving water out of the dearest hours. The loss is what all buyers"
            " would save if the firm sold the same energy each day at flat offers."
        ),
        ngettext(
            "{count:,} firm with reservoirs was tested.", "{count:,} firms with reservoirs were tested.", len(by_firm)
        ),
        _("This is no part of the unexplained money. Rivers and technical limits can give an honest firm a loss too."),
    ]
    if not by_firm.sum() > 0:
        yield Slide(_("The timing of hydro output shows no loss to buyers"), sentences[:2])
    elif names:
        table = next(block for block in water_blocks(context) if isinstance(block, DataTable))
        largest = replace(table, data=table.data.head(table.rows_shown), marked=None)
        yield Slide(headline, [" ".join(sentences)], [largest])
    elif losses["date"].nunique() > 1:
        yield Slide(headline, sentences, [_water_chart(losses)], text_beside=True)
    else:
        yield Slide(headline, sentences)


def _methods_sentences(methods: Chart) -> list[str]:
    """Give the range of every method that could be computed, and name those that could not."""
    losses, computed = methods.series[0].x, methods.series[0].y
    low, high = words.money(min(losses)), words.money(max(losses))
    sentences = [_("By method it runs from {low} to {high}.", low=low, high=high)]
    if any(_(method.name) in computed for method in METHODS if method.table == "synthetic"):
        sentences.append(_("Synthetic supply covers one firm alone, and can be negative."))
    if lacking := [_(method.name) for method in METHODS if _(method.name) not in computed]:
        sentences.append(_("These could not be computed: {methods}.", methods="; ".join(lacking)))
    return sentences


def potential_slides(context: Context, now: Headline, *, by_method: bool, names: bool = False) -> Iterator[Slide]:
    if pd.isna(now.potential_loss):
        return
    headline = _(
        "If every large seller used all its power, the loss would be {loss}", loss=words.money(now.potential_loss)
    )
    sentences = [
        _(
            "This is the research papers' measure. It describes the market's structure, and is much the same whether"
            " or not sellers use their power."
        )
    ]
    if now.has_costs:
        sentences.append(_("It is not to be added to the gap."))
    if now.potential_share < now.gap_share:
        sentences.append(_("It is below the gap, which includes start-up costs and outages."))
    methods = methods_chart(context) if by_method and not context.zone else None
    if methods:
        sentences += _methods_sentences(methods)
        low, high = methods.x_range or (0, 1)  # on half a slide, the labels need more room
        methods = replace(methods, x=replace(methods.x, range=(low and low - 0.2 * high, 1.15 * high)))
    charts = [methods or competitive_chart(context)]
    if by_method:
        charts.append(concentration_chart(context))
    elif names:
        charts.append(lerner_ranking(context))
    yield Slide(headline, [" ".join(sentences)], drawn(*charts))


def offers_only_slides(context: Context) -> Iterator[Slide]:
    """What can be said of bids that give no price."""
    chart = concentration_chart(context)
    if chart is None:
        return
    hhi = power_total(context, "concentration")["hhi_offered"]
    sentence = _("These bids give no price, so no loss could be estimated. They show how concentrated the offers are.")
    yield Slide(_("The offers have an HHI of {hhi:,.0f}, where a monopoly has 10,000", hhi=hhi), [sentence], [chart])


def _congestion_by_zone(context: Context) -> tuple[str, Chart] | None:
    chart = price_gap_blocks(context)[0]
    if not isinstance(chart, Chart):
        return None
    congestion = chart.series[-1]
    added = pd.Series(congestion.y, congestion.x).round(2)
    geographic = [
        context.zone_name(zone) for zone in context.profile.zones if context.profile.kind(zone) == "geographic"
    ]
    if added.index.isin(geographic).any():
        added = added[added.index.isin(geographic)]
    if not added.max() > 0:
        return None
    congestion = replace(congestion, x=added.index.tolist(), y=added.tolist(), links=None)
    sentence = _(
        "Congestion added the most in {zones}: {price} over the unconstrained national price.",
        zones=words.listed(list(added.index[added == added.max()])),
        price=words.price(added.max()),
    )
    if context.profile.pun_until:
        sentence += " " + _("That is the price if no line were ever full, and not the PUN.")
    chart = replace(chart, title=_("Each zone's price less the national price"), series=[congestion], caption="")
    return sentence, chart


def congestion(context: Context, *, has_bids: bool) -> tuple[list[Slide], str]:
    """A slide if the market split, and otherwise a remark."""
    configurations = splits(context, "configuration", "areas").sort_values("hours", ascending=False, kind="stable")
    if configurations.empty:
        return [], ""
    split = configurations[configurations["areas"] > 1]
    if split.empty and has_bids:
        has_zones = len(context.names.home_zones) > 1
        return [], _("The market never split: every period had one price in all zones.") if has_zones else ""
    if split.empty:
        return [Slide(_("The market never split"), exhibits=[hours_chart(context)])], ""
    sentences = [
        _(
            "When the lines between zones are full, the zones get different prices. The commonest split was"
            " “{configuration}”, for {hours:,g} of {total:,g} hours.",
            configuration=configuration_name(split.iloc[0]["configuration"]),
            hours=split.iloc[0]["hours"],
            total=configurations["hours"].sum(),
        )
    ]
    beside = hours_chart(context)
    if has_bids and (by_zone := _congestion_by_zone(context)):
        sentence, beside = by_zone
        sentences.append(sentence)
    share = split["hours"].sum() / configurations["hours"].sum()
    headline = _("The market split into price areas {share:.0%} of the time", share=share)
    return [Slide(headline, [" ".join(sentences)], [configurations_chart(context), beside])], ""
