"""The briefing: the range's findings in order, with sentences made from the numbers."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from analytics.comparison import compare_methods
from analytics.errors import MissingDataError
from analytics.results.catalogue import NO_REFERENCE
from app import palette, words
from app.blocks import Axis, Block, Chart, DataTable, Figures, Heading, Link, Notice, Series, Toolbar
from app.context import SIMULATED, Context
from app.pages.common import Page, alerts_grid, headed, range_controls
from app.pages.congestion import configurations_chart
from app.pages.congestion_power import price_gap_blocks
from app.pages.methods_compared import methods_chart
from app.pages.overview import LOSS_COLUMNS, Overview
from app.words import PERCENT, PRICE, TWO

_TOP_EPISODES = 5


@dataclass(frozen=True)
class Slide:
    headline: str
    sentences: Sequence[str]
    exhibits: Sequence[Chart | DataTable | Figures] = ()


def _finding(overview: Overview, methods: pd.DataFrame) -> Iterator[Slide]:
    total, known = overview.total, methods.dropna(subset="consumer_loss").sort_values("consumer_loss")
    low, high, gap = known.iloc[0], known.iloc[-1], total["price"] - total["competitive_price"]
    spread = f"{words.euros(low['consumer_loss'])} to {words.euros(high['consumer_loss'])}"
    yield Slide(
        f"Sellers' market power may have cost buyers {words.euros(total['consumer_loss'])}",
        [
            f"That is {words.number(total['relative_loss'], PERCENT)} of the {words.euros(total['spending'])} spent."
            f" Across {len(known)} methods the estimate runs from {spread}.",
            "These are screens for further inquiry. They do not show that any firm broke a rule.",
        ],
        [overview.figures()],
    )
    widest = (
        overview.by_period.assign(gap=lambda rows: rows["price"] - rows["competitive_price"]).nlargest(1, "gap").iloc[0]
    )
    yield Slide(
        f"Prices averaged {words.number(gap, TWO, PRICE)} above the competitive price",
        [
            f"The mean price was {words.number(total['price'], TWO, PRICE)}, against"
            f" {words.number(total['competitive_price'], TWO, PRICE)} without sellers' mark-ups."
            f" The gap was widest, at {words.number(widest['gap'], TWO, PRICE)}, on {words.moment(widest['start'])}."
        ],
        [overview.price_chart()],
    )
    yield Slide(
        f"By method, the loss runs from {spread}",
        [f"Lowest: {low['method']}. {low['reason']}", f"Highest: {high['method']}. {high['reason']}"],
        [methods_chart(methods)],
    )


def _who_and_when(overview: Overview) -> Iterator[Slide]:
    hourly = overview.context.bench.grouped(overview.table, overview.outcomes, ["hour"]).dropna(subset="consumer_loss")
    bars = Series("Consumer loss", hourly["hour"].tolist(), hourly["consumer_loss"].tolist(), palette.LOSS, "bar")
    when = Chart(
        "loss-by-hour",
        "Consumer loss, by hour of the day",
        Axis("Clock hour"),
        Axis("€", format="~s"),
        headed(hourly, {"hour": "Hour from", **LOSS_COLUMNS}),
        [bars],
        method="competitive-counterfactual",
    )
    worst = hourly.nlargest(1, "consumer_loss").iloc[0]
    if len(overview.firms):
        top = overview.firms.iloc[0]
        timing = (
            f"The hour from {worst['hour']:02.0f}:00 cost the most: {words.euros(worst['consumer_loss'])}."
            if worst["consumer_loss"] > 0
            else "No hour shows a loss."
        )
        yield Slide(
            f"{top['firm']} had the strongest incentive to raise the price",
            [
                f"Its mean Lerner index was {top['lerner']:.3f}, on {top['share']:.0%} of named sellers' volume."
                f" An index measures power, not its use. {timing}"
            ],
            [overview.ranking(), *[when] * bool(worst["consumer_loss"] > 0)],
        )


def _congestion(context: Context, with_bids: bool) -> Iterator[Slide]:
    rows = context.rows("segmentation")["segmentation"].dropna(subset="areas")
    if not len(rows):
        return
    split = rows[rows["areas"] > 1]
    if not len(split):
        yield Slide(
            "The market never split",
            ["Every period had one price in all zones, so congestion explains none of the gap."],
            [configurations_chart(context, rows)],
        )
        return
    commonest = context.bench.grouped("segmentation", split, ["configuration"]).nlargest(1, "hours").iloc[0]
    sentences, exhibits = (
        [f"The commonest split was “{commonest['configuration']}”, for {words.count(commonest['hours'], 'hour')}."],
        [configurations_chart(context, rows)],
    )
    if with_bids and isinstance(chart := price_gap_blocks(context, context.rows("price_gap")["price_gap"])[0], Chart):
        congestion = chart.data.set_index("Zone").iloc[:, 0].round(2)
        zones, most = list(congestion.index[congestion == congestion.max()]), congestion.max()
        sentences.append(
            f"Congestion added the most in {words.listed(zones)}: {words.number(most, TWO, PRICE)} over the national"
            " price."
        )
        exhibits.append(chart)
    yield Slide(
        f"The market split into price areas {split['minutes'].sum() / rows['minutes'].sum():.0%} of the time",
        [" ".join(sentences)],
        exhibits,
    )


def _episodes(overview: Overview) -> Slide:
    context = overview.context
    alerts = context.rows("alerts")["alerts"]
    if isinstance(table := alerts_grid(context, alerts, "The top episodes"), DataTable):
        top = alerts["euros"].nlargest(_TOP_EPISODES)
        return Slide(
            f"{len(alerts):,} episode{'s merit' if len(alerts) > 1 else ' merits'} a look",
            [
                "Bids failed both the conduct and the impact test."
                f" Put right, the {len(top)} shown would have saved buyers {words.euros(top.sum())}."
            ],
            [replace(table, data=table.data.iloc[:_TOP_EPISODES, :3], links=(table.links or [])[:_TOP_EPISODES])],
        )
    reason = NO_REFERENCE if NO_REFERENCE in context.notes else "No bids failed both the conduct and the impact test."
    return Slide("The costliest periods are the place to start", [reason], [overview.costliest(_TOP_EPISODES)])


def _limits(context: Context, overview: Overview | None) -> Slide:
    settings, sentences = context.settings, [SIMULATED] * context.store.simulated
    if overview and overview.valued:
        sentences += [
            "Each auction is cleared again from its bids, with strategic sellers' offers above"
            f" {settings.cost_floor:g} {PRICE} lowered by their Lerner index ({settings.estimator} estimator,"
            f" {settings.scope} scope).",
            "That assumes that firms use all the power that they have, so it overstates the loss where they bid at"
            " cost.",
            f"The loss was computable for {overview.total['computable']:.0%} of the time. "
            + (
                f"Published prices were reproduced to the cent in {overview.reproduced:.0%} of periods."
                if pd.notna(overview.reproduced)
                else "No published prices were loaded to check against."
            ),
            "Forward contracts that are not in the bids, start-up costs and later markets are not seen.",
        ]
    else:
        sentences.append("Market power could not be measured: that needs both sides' bids, with their operators.")
    caveats = [*context.failures, *(note for note in context.notes if note != NO_REFERENCE)]
    shown = [textwrap.shorten(note, 220) for note in caveats[:3]]
    return Slide(
        "Method and limits",
        [
            *sentences,
            *shown,
            *[f"The dashboard lists {len(caveats) - 3} more caveats on the data."] * (len(caveats) > 3),
        ],
    )


def briefing(context: Context) -> list[Slide]:
    start, end = context.range
    overview = Overview(context) if any(start <= day <= end for day in context.bid_days) else None
    slides: list[Slide] = []
    if overview and overview.valued:
        slides += [*_finding(overview, compare_methods(context.bench, start, end)), *_who_and_when(overview)]
    elif overview and len(overview.outcomes):
        slides.append(
            Slide(
                "What these bids can show",
                ["They do not allow a competitive price to be computed."],
                [overview.figures()],
            )
        )
    slides += _congestion(context, overview is not None)
    if overview and overview.valued:
        slides.append(_episodes(overview))
    if not slides:
        raise MissingDataError("there is nothing to report on in this range: import bids or zonal prices")
    return [*slides, _limits(context, overview)]


def _blocks(context: Context) -> Iterator[Block]:
    slides = briefing(context)
    context.notes.clear()  # the last slide has them
    yield Toolbar(
        [
            Link(name, f"/download/report.{extension}", download=True)
            for name, extension in (("PowerPoint deck", "pptx"), ("HTML, to print", "html"), ("Excel workbook", "xlsx"))
        ]
    )
    for slide in slides:
        yield from (Heading(slide.headline), Notice(slide.sentences, "report"))
        for exhibit in slide.exhibits:
            yield replace(exhibit, wide=len(slide.exhibits) == 1) if isinstance(exhibit, Chart) else exhibit


PAGE = Page(
    "Report",
    "The range as a briefing, to read here or to download.",
    {"briefing": _blocks},
    lambda context: range_controls(context, peak=False),
)
