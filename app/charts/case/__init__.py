"""The blocks of one case. Its page and its file are made of them, so they hold nothing about any other firm."""

from collections.abc import Iterator

from analytics.casework import Case, Evidence, OutageEvidence
from analytics.views import outage_messages
from app import words
from app.blocks import Block, Text
from app.charts.case.conduct import offer_blocks, power_blocks
from app.charts.case.effects import effect_blocks, gain_blocks
from app.charts.case.explanations import explanation_blocks
from app.charts.case.frequent_outages import outage_blocks
from app.charts.outages import announcements_grid
from app.context import Context
from app.language import _


def evidence_blocks(context: Context, evidence: Evidence | OutageEvidence) -> Iterator[Block]:
    """Yield the evidence in the order of the legal test."""
    if isinstance(evidence, OutageEvidence):
        yield from outage_blocks(evidence)
        return
    yield from power_blocks(evidence)
    yield from offer_blocks(context, evidence)
    yield from effect_blocks(context, evidence)
    yield from gain_blocks(evidence)
    yield from explanation_blocks(context, evidence)


def announcement_blocks(context: Context, case: Case) -> Iterator[Block]:
    """Yield what was announced about the outages of the case's units on its days."""
    extent = case.extent
    messages = outage_messages(context.views, sorted(extent.units), extent.first, extent.last)
    if messages.empty:
        yield Text([_("No outage of these units is on record for these days.")])
        return
    period = words.range_name(extent.first, extent.last)
    yield announcements_grid("case-outages", messages, period=period)
