"""The evidence in a case of the grade `outages`: how many there were, and what they cost."""

from collections.abc import Iterator

import pandas as pd

from analytics.casework import OutageEvidence
from app import palette, words
from app.blocks import Axis, Block, Chart, DataTable, Heading, Series, Text
from app.charts.case.common import of_case, unit_links
from app.charts.parts import Columns, grid, headed
from app.charts.price_charts import money_axis
from app.charts.rivals import p_text
from app.language import _
from app.view import link
from app.words import WHOLE


def outage_columns() -> Columns:
    return {
        "unit": _("Unit"),
        "start": _("Start of the outage"),
        "end": _("End of the outage"),
        "hours": (_("Hours"), WHOLE),
        "mw": (_("Unavailable (MW)"), WHOLE),
    }


def outage_cost_columns() -> Columns:
    return {
        "date": _("Day"),
        "unit": _("Unit"),
        "zone": _("Zone"),
        "outages": (_("Unplanned outages"), WHOLE),
        "hours": (_("Hours"), WHOLE),
        "outage_cost": (_("Cost of the outages ({currency})"), WHOLE),
    }


def _units_grid(evidence: OutageEvidence) -> DataTable:
    units = evidence.units
    return grid(
        "case-units",
        _("Unit by unit"),
        units,
        outage_cost_columns(),
        column_links={"unit": unit_links(evidence, units, "outages")},
        caption=_("These are all the firm's thermal units."),
        method="tests-against-rivals",
        **of_case(evidence),
    )


def _outages_grid(evidence: OutageEvidence) -> DataTable:
    return grid(
        "case-counted-outages",
        _("The outages that the test counts"),
        evidence.outages,
        outage_columns(),
        column_links={"unit": unit_links(evidence, evidence.outages, "outages")},
        caption=_("Messages that follow one another are one outage. Each is cut at the end of the case."),
        method="tests-against-rivals",
        rows_shown=8,
        **of_case(evidence),
    )


def _cost_chart(evidence: OutageEvidence) -> Chart:
    days = evidence.unit_days.groupby("date", as_index=False)["outage_cost"].sum()
    bars = Series(
        _("Cost of the outages"),
        days["date"].tolist(),
        days["outage_cost"].tolist(),
        palette.LOSS,
        "bar",
        hover=[f"{words.day_name(day.date)}: {words.money(day.outage_cost)}" for day in days.itertuples()],
        links=[link("auction", date=day, period="", area="", firm=evidence.extent.firm) for day in days["date"]],
    )
    return Chart(
        "case-effect",
        _("What the firm's outages cost buyers, by day"),
        Axis("", "date"),
        money_axis(),
        headed(days, outage_cost_columns()),
        [bars],
        method="tests-against-rivals",
        wide=True,
        height=280,
        **of_case(evidence),
    )


def _count_sentences(evidence: OutageEvidence) -> Iterator[str]:
    test = evidence.test
    if pd.isna(test.p_value):
        yield _("There are too few days or rival units to compare the firm with its rivals.")
        return
    yield _(
        "Unplanned outages began at the thermal units of {firm} {count:,.0f} times. At its rivals' rate for each unit"
        " and day, the number would have been {expected:,.1f} ({p_value}).",
        firm=evidence.extent.firm,
        count=test.observed,
        expected=test.expected,
        p_value=p_text(test.p_value),
    )
    yield _(
        "The p-value says how often chance alone would give the firm at least this many outages. Outages"
        " declared as planned are left out."
    )


def _cost_blocks(evidence: OutageEvidence) -> Iterator[Block]:
    if pd.isna(evidence.outage_cost):
        yield Text([_("No cost is known for these units, so the effect of their outages cannot be computed.")])
        return
    sentence = _(
        "With the missing MW put back at cost, and the market cleared again, buyers pay {money} less. The case counts"
        " only the part of that which lies beyond the rivals' rate.",
        money=words.money(evidence.outage_cost),
    )
    yield Text([sentence])
    yield _cost_chart(evidence)


def outage_blocks(evidence: OutageEvidence) -> Iterator[Block]:
    yield Heading(_("1. Did the firm have more outages than its rivals?"))
    yield Text(list(_count_sentences(evidence)))
    yield _units_grid(evidence)
    yield _outages_grid(evidence)
    yield Heading(_("2. What was the effect?"))
    yield from _cost_blocks(evidence)
    yield Heading(_("3. What could explain it?"))
    reasons = [
        _("Older plants, or plants of another kind, may break down more often. The test treats all units alike."),
        _("One fault may have caused several outages, and the test counts each of them."),
        _("The firm may announce short or small outages that its rivals leave unpublished."),
    ]
    yield Text(reasons, bullets=True)
