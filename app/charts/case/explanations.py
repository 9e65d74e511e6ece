"""What could explain a case's bids: the reasons that have an amount of money, and those that have none."""

from collections.abc import Iterator

from analytics.casework import Evidence
from app import words
from app.blocks import Block, Chart, Heading, Text
from app.charts.assumptions import ASSUMED
from app.charts.case.common import MISSING_CAPACITY, UNUSUAL, of_case
from app.charts.unexplained import gap_steps
from app.context import Context
from app.language import _


def _steps_chart(evidence: Evidence) -> Chart:
    return gap_steps(
        "case-defences",
        _("From the firm's gap to cost to what is unexplained"),
        evidence.gap_parts,
        _("Unexplained with this firm alone corrected"),
        first_step=_("Gap with this firm alone corrected"),
        caption=_(
            "Only this firm's units are corrected, in the case's price areas and periods. This covers both its"
            " offers above cost and its missing MW. The last three bars add up to the one above them."
        ),
        wide=True,
        **of_case(evidence),
    )


def _outage_sentence(evidence: Evidence) -> str:
    covered, money = evidence.mean("outages_loaded"), words.money(evidence.gap_parts["explained_by_outages"])
    if covered == 1:
        return _("Declared outages explain {money}.", money=money)
    if covered == 0:
        return _(
            "Outages explain {money}. None are loaded, so all missing capacity is counted as an outage.", money=money
        )
    return _(
        "Outages explain {money}. None are loaded for {share:.0%} of the case's time, and there all missing capacity is"
        " counted as an outage.",
        money=money,
        share=1 - covered,
    )


def _priced_explanations(context: Context, evidence: Evidence) -> list[str]:
    parts, settings = evidence.gap_parts, context.settings
    return [
        _outage_sentence(evidence),
        _(
            "Start-up costs explain {money}: a unit that was not running is expected to run only where a start would"
            " have paid.",
            money=words.money(parts["explained_by_start_ups"]),
        ),
        _(
            "The tolerance for errors in the costs explains {money}: an offer is left alone unless it passes cost and"
            " start-up by {share:.0%} and by {margin}, or if it is in the top {top:.0%} of its unit.",
            money=words.money(parts["explained_by_tolerance"]),
            share=settings.tolerance_share,
            margin=words.price(settings.tolerance_euros),
            top=settings.top_share,
        ),
        _(
            "Scarcity explains {money}: no offer is questioned while an area has hardly any MW to spare.",
            money=words.money(parts["explained_by_scarcity"]),
        ),
    ]


def assumed_values(evidence: Evidence) -> list[str]:
    """Return what the units' costs take from their class of plant, for want of their own figures."""
    assumed = {name for names in evidence.units["assumed"].dropna() for name in names.split("; ")}
    return [_(words_for) for name, words_for in ASSUMED.items() if name in assumed]


def _open_explanations(evidence: Evidence) -> Iterator[str]:
    if evidence.extent.grade == MISSING_CAPACITY and evidence.mean("outages_loaded") < 1:
        yield _(
            "A breakdown of the plant would look the same. Where no outages are loaded, the alerts cannot tell"
            " a breakdown from withholding."
        )
    for unit, share in evidence.co_owned.items():
        yield _(
            "{unit} has several owners, and the firm holds {share:.0%} of it. Another owner may decide its offers.",
            unit=unit,
            share=share,
        )
    if assumed := assumed_values(evidence):
        yield _(
            "Some costs rest on values assumed for the class of plant ({values}). The units' own may be higher.",
            values=words.listed(assumed),
        )
    yield _(
        "The estimate leaves out technical limits, the value of water or fuel kept for later, and the"
        " value of capacity kept for other markets. A declared cost can include them."
    )


def explanation_blocks(context: Context, evidence: Evidence) -> Iterator[Block]:
    yield Heading(_("5. What could explain it?"))
    is_priced = evidence.extent.grade != UNUSUAL and evidence.gap_parts["gap"] > 0
    if is_priced:
        reasons = _priced_explanations(context, evidence)
    elif evidence.extent.grade == UNUSUAL:
        reasons = [
            _(
                "No cost is known for these units, so we cannot say how much each reason explains. The reference"
                " already follows the moves of other firms' units of the same type."
            )
        ]
    else:
        reasons = [
            _(
                "No cost is known for these units, so we cannot say how much each reason explains. Declared outages"
                " are left out."
            )
        ]
    yield Text([*reasons, *_open_explanations(evidence)], bullets=True)
    if is_priced:
        yield _steps_chart(evidence)
