"""Which rows of a register bear on a market day."""

from collections.abc import Callable, Iterable
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.market.names import name_key, unit_key, usable_name
from analytics.market.periods import is_within, midnight

Row = dict[str, Any]
TYPED = "typed"  # the `document` of an outage that was entered by hand
_OWNERSHIP = ("owner", "valid_from", "valid_to", "listed")


def _holds(row: Row, day: date) -> bool:
    return is_within(day, row["valid_from"], row["valid_to"])


def _oldest_first(rows: Iterable[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: row["valid_from"] or date.min)


def groups_on(rows: list[Row], day: date) -> dict[str, str]:
    """Each operator's key and its group. Of two rows that hold, the one that began later counts."""
    groups = {}
    for row in _oldest_first(rows):
        operator, group = usable_name(row["operator"]), usable_name(row["group"])
        if operator and group and _holds(row, day):
            groups[name_key(operator)] = group
    return groups


def plants_on(rows: list[Row], day: date) -> list[Row]:
    """One row for each unit, in the order of their codes."""
    histories: dict[str, list[Row]] = {}
    for row in _oldest_first(rows):
        if usable_name(row["unit"]):
            histories.setdefault(unit_key(row["unit"]), []).append(row)
    return [_plant_on(history, day) for _, history in sorted(histories.items())]


def _plant_on(history: list[Row], day: date) -> Row:
    """A sale changes the owner, not the machine: what the rows in force leave empty comes from the others."""
    in_force = [row for row in history if _holds(row, day)]
    others = [row for row in reversed(history) if not _holds(row, day)]
    plant: Row = {name: None for name in history[0] if name not in _OWNERSHIP}
    # The user's own description of a plant counts for more than the market's list.
    for row in sorted([*others, *in_force], key=lambda row: not row["listed"]):
        plant.update({name: row[name] for name in plant if row[name] is not None})
    # Nothing is known of the days before the first list of owners, so it stands for them too.
    lists = [row for row in history if row["listed"]]
    first_list = [row for row in lists[:1] if day < (row["valid_from"] or date.min)]
    owners = [usable_name(row["owner"]) for row in (*first_list, *in_force)]
    return plant | {"owner": next(filter(None, reversed(owners)), None)}


def eras(rows: list[Row]) -> list[date]:
    """The days on which a dated register changes."""
    starts = {row["valid_from"] for row in rows if row["valid_from"]}
    ends = {row["valid_to"] + timedelta(days=1) for row in rows if row["valid_to"] and row["valid_to"] < date.max}
    return sorted(starts | ends)


def latest_on(rows: pa.Table, day: date, column: str, key: Callable[[str], str] = str) -> pa.Table:
    """For each value of `column`, its last row up to the day."""
    earlier = rows.filter(pc.less_equal(rows["date"], day)).sort_by("date")
    names = pc.dictionary_encode(earlier[column]).combine_chunks()
    _, same_name = np.unique([key(name) for name in names.dictionary.to_pylist()], return_inverse=True)
    last = np.full(same_name.max(initial=-1) + 1, -1)
    np.maximum.at(last, same_name[names.indices.to_numpy()], np.arange(len(earlier)))
    return earlier.take(last)


def standing_outages(outages: pa.Table) -> pa.Table:
    """Without the cancelled documents."""
    return outages.filter(pc.is_valid(outages["unavailable_mw"]))


def outages_on(outages: pa.Table, day: date, time_zone: str) -> pa.Table:
    start, end = midnight(day, time_zone), midnight(day + timedelta(days=1), time_zone)
    outages = standing_outages(outages)
    return outages.filter(pc.and_(pc.less(outages["start"], end), pc.greater(outages["end"], start)))


def outage_span(outages: pa.Table) -> tuple[datetime, datetime] | None:
    """One that was typed in says nothing of the other units, so it does not count."""
    outages = standing_outages(outages)
    outages = outages.filter(pc.not_equal(pc.fill_null(outages["document"], ""), TYPED))
    return (pc.min(outages["start"]).as_py(), pc.max(outages["end"]).as_py()) if len(outages) else None


def outages_cover(outages: pa.Table, day: date, time_zone: str) -> bool:
    """Whether the day lies within the span that the loaded outages reach. Only then does no outage mean none."""
    span = outage_span(outages)
    start, end = midnight(day, time_zone), midnight(day + timedelta(days=1), time_zone)
    return span is not None and span[0] < end and start < span[1]


def dated_rows_on(table: str, rows: pa.Table, day: date, time_zone: str) -> pa.Table:
    """For fuel and costs, the last row of each commodity or unit, however old; else the day's own rows."""
    if table == "fuel":
        return latest_on(rows, day, "commodity")
    if table == "costs":
        return latest_on(rows, day, "unit", unit_key)
    if table == "outages":
        return outages_on(rows, day, time_zone)
    return rows.filter(pc.equal(rows["date"], day))
