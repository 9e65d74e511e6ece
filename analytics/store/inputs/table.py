"""What the declaration of an input table says."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from enum import Enum, auto
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.lazy import cached
from analytics.market.names import name_key

Row = dict[str, Any]

TEXT, NUMBER, FLAG, DAY, INSTANT = pa.string(), pa.float64(), pa.bool_(), pa.date32(), pa.timestamp("us", "UTC")
WHEN = (("date", DAY), ("period", pa.int16()), ("minutes", pa.int16()))
VALIDITY = (("valid_from", DAY), ("valid_to", DAY))  # both inclusive; empty leaves that end open


class Layout(Enum):
    """How a table is kept, and how new rows meet the stored ones."""

    DAYS = auto()  # a file for each market day
    LIST = auto()  # an empty cell leaves the stored value
    SERIES = auto()  # a new row replaces the stored one that has its key
    MESSAGES = auto()  # every version is kept


class Coverage(NamedTuple):
    table: str
    commodity: str  # of fuel; else empty
    rows: int
    first: date | None  # of what is loaded; None if nothing is
    last: date | None
    covered: list[date]  # among the days asked about


def all_rows(rows: pa.Table, day: date) -> pa.Table:
    return rows


@dataclass(frozen=True)
class InputTable:
    """Schemas, merging, coverage, templates, cache keys and the manifest of a case all follow from this."""

    name: str
    title: str
    layout: Layout
    columns: tuple[tuple[str, pa.DataType], ...]
    # What identifies a row. In a register the first column is the subject, such as a unit, and the rest say when.
    # In a table of days it is what identifies a value within a period.
    key: tuple[str, ...] = ()
    subject_key: Callable[[str], str] = name_key  # makes two spellings of a subject equal
    on_day: Callable[[pa.Table, date], pa.Table] = all_rows  # the rows that bear on a market day
    coverage: Callable[[pa.Table, Sequence[date]], list[Coverage]] | None = None
    for_costs: bool = False  # only the cost benchmark reads it, so a change leaves the other results standing
    keeps_versions: bool = False  # each change keeps what it replaced
    names_firms: bool = True  # or their units, so it is hidden under pseudonyms
    template: str = ""  # a small example to fill in, as CSV

    @cached
    def schema(self) -> pa.Schema:
        return pa.schema(self.columns)

    @property
    def subject(self) -> str:
        return self.key[0]

    @property
    def moment(self) -> list[str]:
        """The columns that tell one subject's rows apart."""
        return list(self.key[1:])

    @property
    def values(self) -> list[str]:
        return [name for name in self.schema.names if name not in self.key]


def latest_on(rows: pa.Table, day: date, column: str, key: Callable[[str], str] = str) -> pa.Table:
    """For each value of `column`, its last row up to the day."""
    if not len(rows):
        return rows
    earlier = rows.filter(pc.less_equal(rows["date"], day)).sort_by("date")
    names = pc.dictionary_encode(earlier[column]).combine_chunks()
    _, same_name = np.unique([key(name) for name in names.dictionary.to_pylist()], return_inverse=True)
    last = np.full(same_name.max(initial=-1) + 1, -1)
    np.maximum.at(last, same_name[names.indices.to_numpy()], np.arange(len(earlier)))
    return earlier.take(last)


def dates_in(rows: pa.Table) -> list[date]:
    return sorted(pc.unique(rows["date"]).to_pylist())


def dated_coverage(table: str, rows: pa.Table, covered: list[date], commodity: str = "") -> Coverage:
    return Coverage(table, commodity, len(rows), pc.min(rows["date"]).as_py(), pc.max(rows["date"]).as_py(), covered)
