"""One module for each page. A page turns a view into blocks."""

from collections.abc import Sequence

from analytics.errors import BidscopeError, MissingDataError
from app.blocks import Block, Notice
from app.context import Context
from app.pages import auction, briefing, congestion, counterfactuals, data, operators, overview, simulator

PAGES = {
    "overview": overview.PAGE,
    "auction": auction.PAGE,
    "operators": operators.PAGE,
    "congestion": congestion.PAGE,
    "counterfactuals": counterfactuals.PAGE,
    "simulator": simulator.PAGE,
    "data": data.PAGE,
    "report": briefing.PAGE,
}


def build_section(context: Context, section: str) -> Sequence[Block]:
    """A section's blocks, led by whatever could not be computed and the caveats on the rest."""
    try:
        blocks = list(PAGES[context.view.page].sections[section](context))
    except BidscopeError as error:
        blocks = [
            Notice(
                [str(error)[0].upper() + str(error)[1:]], "missing" if isinstance(error, MissingDataError) else "error"
            )
        ]
    told = {line for block in blocks if isinstance(block, Notice) for line in block.lines}
    notices = [
        Notice(context.failures, "error"),
        Notice([note for note in context.notes if note not in told], "caveat"),
    ]
    return [*(notice for notice in notices if notice.lines), *blocks]
