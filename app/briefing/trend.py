"""How the price and its unexplained part have moved."""

from collections.abc import Iterator
from datetime import timedelta

import pandas as pd

from analytics.views import GapTotals, Headline, benchmark_source, prices_paid
from app import ranges, words
from app.briefing.power import peak_sentence
from app.briefing.price import is_recomputed
from app.briefing.slides import Slide, drawn
from app.charts.headline import gap_totals
from app.charts.parts import grid
from app.charts.price_charts import benchmark_columns, gap_chart, price_chart
from app.context import Context
from app.language import _
from app.ranges import Span
from app.words import PERCENT

_FEWEST_DAYS_TO_HALVE = 14
_WEEKS_BEFORE = 4


def _compared_spans(context: Context) -> tuple[Span, Span] | None:
    """The range and the one before it; or, if that is not stored, the range's own two halves."""
    if context.earlier:
        return context.earlier.range, context.range
    start, end = context.range
    days = ranges.length(context.range)
    if days < _FEWEST_DAYS_TO_HALVE:
        return None
    middle = start + timedelta(days=days // 2)
    halves = (start, middle - timedelta(days=1)), (middle, end)
    has_days = all(any(first <= day <= last for day in context.bid_days) for first, last in halves)
    return halves if has_days else None


def _movement(before: GapTotals, after: GapTotals) -> str:
    if not (before.has_costs and after.has_costs):
        return _(
            "The price went from {before} to {after}", before=words.price(before.price), after=words.price(after.price)
        )
    shares = {
        "before": words.number(before.unexplained_share, PERCENT),
        "after": words.number(after.unexplained_share, PERCENT),
    }
    if shares["before"] == shares["after"]:
        return _("The unexplained part stayed at {share} of spending", share=shares["after"])
    if after.unexplained_share > before.unexplained_share:
        return _("The unexplained part rose from {before} to {after} of spending", **shares)
    return _("The unexplained part fell from {before} to {after} of spending", **shares)


def _comparison(context: Context) -> tuple[str, str] | None:
    """A headline and a sentence."""
    spans = _compared_spans(context)
    if spans is None:
        return None
    before, after = (gap_totals(context, span) for span in spans)
    if pd.isna(before.price) or pd.isna(after.price):
        return None
    sentence = _(
        "This sets {later} against {earlier}. The mean price went from {before} to {after}.",
        earlier=words.range_name(*spans[0]),
        later=words.range_name(*spans[1]),
        before=words.price(before.price),
        after=words.price(after.price),
    )
    if before.has_costs and after.has_costs:
        at_cost = _(
            "The price at cost, which follows fuel, carbon and demand, went from {before} to {after}.",
            before=words.price(before.cost_price),
            after=words.price(after.cost_price),
        )
        sentence = f"{sentence} {at_cost}"
    return _movement(before, after), sentence


def trend_slides(context: Context, now: GapTotals) -> Iterator[Slide]:
    """Without costs the opening slide has the price chart already, and the comparison is on its tiles."""
    if not now.has_costs:
        return
    charts = drawn(price_chart(context), gap_chart(context))
    if comparison := _comparison(context):
        headline, sentence = comparison
        yield Slide(headline, [sentence, f"{peak_sentence(context, now)}."], charts)
    else:
        reading = _("Where the dashed line lies on the price, the whole gap has an ordinary explanation.")
        yield Slide(peak_sentence(context, now), [reading], charts)


def weeks_before_slides(context: Context) -> Iterator[Slide]:
    """Yield the week beside the weeks before it."""
    if comparison := _comparison(context) if context.earlier else None:
        start, end = context.range
        recent = context.changed(**{"from": start - timedelta(weeks=_WEEKS_BEFORE), "to": end})
        headline, sentence = comparison
        yield Slide(headline, [sentence], drawn(price_chart(recent), gap_chart(recent)))


def day_slides(context: Context, now: Headline) -> Iterator[Slide]:
    """Yield the week day by day, if it has several."""
    source = benchmark_source(context.views, context.zone)
    days = prices_paid(source, ["date"], *context.range, context.peak).sort_values("date")
    if len(days) < 2:
        return
    days["weekday"] = [words.sentence_case(words.weekday_name(day.weekday())) for day in pd.to_datetime(days["date"])]
    figures = {name: column for name, column in benchmark_columns(context).items() if days[name].notna().any()}
    figures.pop("unexplained_price", None)
    if is_recomputed(now):
        figures["price"] = (_("{price} ({price_unit})", price=_("Recomputed price")), words.TWO)
    columns = {
        "date": _("Day"),
        "weekday": _("Weekday"),
        **figures,
        "spending": (_("Spending ({currency})"), words.WHOLE),
    }
    dearest = days.loc[days["price"].idxmax()]
    headline = _(
        "The dearest day was {day}, at {price}",
        day=words.day_name(dearest["date"]),
        price=words.price(dearest["price"]),
    )
    sentences = [f"{peak_sentence(context, now)}."] if now.has_costs else []
    yield Slide(headline, sentences, [grid("days", _("The week, day by day"), days, columns, table=source.table)])
