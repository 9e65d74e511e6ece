"""The questions that a case document puts to the firm."""

from collections.abc import Iterator

from analytics.casework import Evidence, OutageEvidence
from app import words
from app.charts.case.common import ABOVE_COST, MISSING_CAPACITY
from app.charts.case.explanations import assumed_values
from app.language import _

_MOST_UNITS_NAMED = 8


def _alert_questions(evidence: Evidence) -> Iterator[str]:
    names = evidence.units["unit"].unique().tolist()
    units = words.listed(names) if len(names) <= _MOST_UNITS_NAMED else _("the units listed above")
    worst = evidence.periods.loc[evidence.periods["euros"].idxmax()]
    example = {"time": words.moment(worst["start"]), "mw": worst["mw"], "price": words.price(worst["price"])}
    if evidence.extent.grade == MISSING_CAPACITY:
        yield _("Why did {units} offer less than usual in the periods listed in the workbook?", units=units)
        yield _(
            "On {time}, {mw:,.0f} MW were not offered while the price was {price}. Who decided that, and why?",
            **example,
        )
    else:
        yield _("How were the offers of {units} priced in the periods listed in the workbook?", units=units)
        yield _(
            "On {time}, {mw:,.0f} MW were offered at {offer} on average, against a reference of {reference}. What"
            " accounts for the difference?",
            offer=words.price(worst["offer"]),
            reference=words.price(worst["reference"]),
            **example,
        )
    if evidence.extent.grade == ABOVE_COST or assumed_values(evidence):
        yield _(
            "What were each unit's efficiency, fuel and carbon prices, other running costs, start cost, minimum run"
            " and minimum output on those days? Please attach the records."
        )
    else:
        yield _("What were each unit's costs, or the value of its water, and what had changed since the weeks before?")
    yield _("Was any of these units unavailable or technically limited? If so, when and where was that disclosed?")
    yield _("Was any of this capacity committed to, or kept for, another market or a contract?")
    yield _("What were your forward sales, and your own purchases, in those periods?")


def _outage_questions(evidence: OutageEvidence) -> Iterator[str]:
    longest = evidence.outages.loc[evidence.outages["hours"].idxmax()]
    yield _("What caused each outage listed in the workbook? Please attach the records of the fault and of its repair.")
    yield _(
        "On {time}, an outage of {mw:,.0f} MW began at {unit}. When did you first know of it, and who decided how long"
        " it would last?",
        time=words.moment(longest["start"]),
        mw=longest["mw"],
        unit=longest["unit"],
    )
    yield _("Could any of the repairs have waited, or have been made at a time of lower demand?")
    yield _("Did any of these units produce, or offer in another market, during an outage?")
    yield _("What were your forward sales, and your own purchases, in those periods?")


def questions(evidence: Evidence | OutageEvidence) -> Iterator[str]:
    return _outage_questions(evidence) if isinstance(evidence, OutageEvidence) else _alert_questions(evidence)
