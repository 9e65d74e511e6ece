"""Today: what needs my attention this morning?"""

from collections.abc import Iterable, Iterator

from app.blocks import Block
from app.charts.cases import case_stamp, prepare_cases
from app.charts.last_day import last_day_meanwhile
from app.context import Context
from app.language import translatable
from app.pages.common import Page, Section, Tab
from app.pages.today.attention import alert_blocks, attention_blocks
from app.pages.today.inputs import failure_blocks, input_blocks, late_notices, market_today
from app.pages.today.latest_day import latest_day, market_blocks
from app.watch import watch_stamp


def _after_the_cases(section: Section) -> Section:
    def blocks(context: Context) -> Iterable[Block]:
        prepare_cases(context, "segmentation")
        return section(context)

    return blocks


def _faults(context: Context) -> Iterator[Block]:
    """These need no screening, so they do not wait for the cases."""
    yield from failure_blocks(context)
    if context.store.days("bids", "prices"):
        yield from late_notices(context, latest_day(context))


def _inputs(context: Context) -> Iterator[Block]:
    if context.store.days("bids", "prices"):
        yield from input_blocks(context, latest_day(context))


def _stamp(context: Context) -> str:
    return f"{case_stamp(context)}|{watch_stamp(context.store.path)}|{market_today(context)}"


PAGE = Page(
    translatable("Today"),
    translatable("What needs my attention this morning?"),
    {
        "faults": _faults,
        "cases": _after_the_cases(attention_blocks),
        "market": _after_the_cases(market_blocks),
        "alerts": _after_the_cases(alert_blocks),
        "inputs": _inputs,
        "meanwhile": last_day_meanwhile,
    },
    meanwhile="meanwhile",
    stamp=_stamp,
    tabs=[
        Tab("market", translatable("The latest day"), ["market"]),
        Tab("alerts", translatable("Its alerts"), ["alerts"]),
        Tab("inputs", translatable("Late inputs"), ["inputs"]),
    ],
)
