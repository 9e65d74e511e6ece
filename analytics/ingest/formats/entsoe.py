"""ENTSO-E's messages of unavailability: A77 for a production unit, and A80 for a generating unit."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np
from lxml import etree

from analytics.ingest.readers.cells import Cells, block_of_records, place
from analytics.ingest.readers.context import Context, SkippedError
from analytics.ingest.readers.format import Format, StoredRows
from analytics.ingest.readers.sources import Source
from analytics.ingest.readers.table import Table
from analytics.ingest.readers.xml_records import read_document
from analytics.messages import message
from analytics.store.schemas import conform

DOCUMENT_ROOT = re.compile(r"<(\w+:)?(Unavailability|Acknowledgement)_MarketDocument\b")
_OF_PLANTS = ("A77", "A80")
_CANCELLED, _WITHDRAWN = "A09", "A13"
_FIXED_BLOCKS = "A01"  # each point lasts one step; in the usual curve, A03, it holds until the next
_STATION = "production_RegisteredResource"
_GENERATOR = f"{_STATION}.pSRType.powerSystemResources"
_RESOLUTION = re.compile(r"PT?(\d+)([MHD])")
_MINUTES_IN = {"M": 1, "H": 60, "D": 1440}
_COLUMNS = ("mRID", "revisionNumber", "docStatus", "name", "EIC", "nominalP", "start", "end", "quantity")


def _children(element: etree._Element, name: str) -> list[etree._Element]:
    return [child for child in element if str(child.tag).rpartition("}")[2] == name]


def _text(element: etree._Element, *path: str) -> str:
    for name in path:
        if not (found := _children(element, name)):
            return ""
        element = found[0]
    return (element.text or "").strip()


def open_document(source: Source, context: Context) -> Cells:
    """A message as a table, with one record for each step of its available MW."""
    root = read_document(source, context)
    if _text(root, "type") not in _OF_PLANTS:
        raise SkippedError(message("this ENTSO-E message is not of a plant's unavailability (A77 or A80)"))
    document = {
        "mRID": _text(root, "mRID"),
        "revisionNumber": _text(root, "revisionNumber"),
        "docStatus": _text(root, "docStatus", "value"),
    }
    whole_span = {edge: _text(root, "unavailability_Time_Period.timeInterval", edge) for edge in ("start", "end")}
    all_series = _children(root, "TimeSeries")
    if document["docStatus"] in (_CANCELLED, _WITHDRAWN):
        records = [document | whole_span | (_unit(all_series[0]) if all_series else {})]
    else:
        records = [document | _unit(series) | step for series in all_series for step in _steps(source, series)]
    return Cells(source, list(_COLUMNS), lambda: iter([block_of_records(records, 1)]), "record", decimal="point")


def _unit(series: etree._Element) -> dict[str, str]:
    return {
        "name": _text(series, f"{_GENERATOR}.name") or _text(series, f"{_STATION}.name"),
        "EIC": _text(series, f"{_GENERATOR}.mRID") or _text(series, f"{_STATION}.mRID"),
        "nominalP": _text(series, f"{_GENERATOR}.nominalP"),
    }


def _steps(source: Source, series: etree._Element) -> Iterator[dict[str, str]]:
    if (unit := _text(series, "quantity_Measure_Unit.name")) not in ("", "MAW"):
        cause = message("its quantities are in '{unit}', not in MW (MAW)", unit=unit)
        raise source.error(cause, place("line", series.sourceline))
    for period in _children(series, "Available_Period"):
        try:
            yield from _steps_of_period(period, _text(series, "curveType") == _FIXED_BLOCKS)
        except (ValueError, OverflowError, TypeError) as error:
            cause = message("an Available_Period lacks a valid interval, resolution or position")
            raise source.error(cause, place("line", period.sourceline)) from error


def _steps_of_period(period: etree._Element, is_fixed: bool) -> Iterator[dict[str, str]]:
    first, last = (datetime.fromisoformat(_text(period, "timeInterval", edge)) for edge in ("start", "end"))
    resolution = _RESOLUTION.fullmatch(_text(period, "resolution"))
    points = sorted((int(_text(point, "position")), _text(point, "quantity")) for point in _children(period, "Point"))
    if not resolution or not points or points[0][0] < 1:
        raise ValueError
    step = timedelta(minutes=int(resolution[1]) * _MINUTES_IN[resolution[2]])
    starts = [first + (position - 1) * step for position, _ in points]
    ends = [start + step for start in starts] if is_fixed else [*starts[1:], last]
    for start, end, (position, available) in zip(starts, ends, points, strict=True):
        if start < last or position == 1:  # the first stays, so that an end before the start is seen
            yield {"start": start.isoformat(), "end": min(end, last).isoformat(), "quantity": available}


def _outages(table: Table) -> StoredRows:
    for rows in table:
        is_cancelled = rows.where_text("docStatus", lambda status: status in (_CANCELLED, _WITHDRAWN))
        start, end = rows.instants("start"), rows.instants("end")
        if is_cancelled.all():
            table.tally.note(message("A cancelled message withdraws its earlier revisions."))
            unavailable = np.full(len(rows), np.nan)
        else:
            rows.refuse(end < start, "end", message("is before the outage's start"))
            rows.refuse(rows.blank("name") & rows.blank("EIC"), "EIC", message("has no value"))
            nominal = rows.number("nominalP", required=True, signed=False)
            available = rows.number("quantity", required=True, signed=False)
            unavailable = np.round(np.maximum(nominal - available, 0), 6)
        revision = rows.number("revisionNumber", required=True, signed=False)
        rows.refuse((revision % 1 != 0) | (revision > 10**6), "revisionNumber", message("is not a revision's number"))
        columns = {
            "unit": np.where(rows.blank("name"), rows.each("EIC", str), rows.each("name", str)),
            "start": start,
            "end": end,
            "unavailable_mw": unavailable,
            "eic": rows.text("EIC", upper=True),
            "document": rows.text("mRID", required=True),
            "revision": revision,
        }
        yield "outages", conform("outages", columns)


OUTAGES = Format(message("ENTSO-E outage"), _outages, _COLUMNS, numeric=("nominalP", "quantity"), decimal="point")
