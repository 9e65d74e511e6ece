"""What is known about the columns of a chart's or a grid's data, for tooltips and exports."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from analytics.views import columns_of
from app import words
from app.blocks import Chart, DataTable, column_names
from app.language import _
from app.safe_text import printable

_ISO = {
    words.DAY: re.compile(r"\d{4}-\d\d-\d\d"),
    words.MOMENT: re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d+)?)?([+-]\d\d:\d\d)?"),
}
# These hold what users wrote, which stays text even if it looks like a date.
_NAMES = frozenset({"firm", "unit", "operator", "owner", "group", "zone", "area", "file", "reference", "note", "user"})


class Meaning(NamedTuple):
    unit: str
    text: str


def table_meanings(table: str) -> dict[str, Meaning]:
    """The declared columns of a result table, and of its summaries."""
    return {name: Meaning(_(column.unit), _(column.meaning)) for name, column in columns_of(table).items()}


def meanings(block: Chart | DataTable) -> dict[str, Meaning]:
    """By header. Where several tables declare a name, the first one counts."""
    tables = (block.table,) if isinstance(block.table, str) else block.table
    declared = {name: column for table in reversed(tables) for name, column in columns_of(table).items()}
    named = zip(block.data.columns, column_names(block.data), strict=True)
    return {
        header: Meaning(_(declared[name].unit), _(declared[name].meaning)) for header, name in named if name in declared
    }


def time_format(name: str, values: pd.Series) -> str:
    """DAY or MOMENT, if every value is an ISO date or instant."""
    if name in _NAMES or pd.api.types.is_numeric_dtype(values):
        return ""
    first = values.iloc[0] if len(values) else None
    if isinstance(first, str) and first[:1].isalpha():  # most text, which need not be read through
        return ""
    known = [str(value) for value in values.dropna().unique().tolist() if value != ""]
    matching = (format for format, pattern in _ISO.items() if all(map(pattern.fullmatch, known)))
    return next(matching, "") if known else ""


def column_formats(grid: DataTable) -> list[str]:
    """Each column's format: that of its dates, or else the one that it was given."""
    formats = []
    for name, (header, values) in zip(column_names(grid.data), grid.data.items(), strict=True):
        given = grid.formats.get(str(header), "")
        formats.append(time_format(name, values) or ("" if given in _ISO else given))
    return formats


def cell_text(value: Any, format: str) -> str:
    if pd.isna(value) or value == "":
        return ""
    if isinstance(value, bool | np.bool_):
        return _("yes") if value else _("no")
    if format == words.DAY:
        return words.day_name(str(value))
    if format == words.MOMENT:
        return words.moment(str(value))
    if format or isinstance(value, float):
        return words.number(value, format or ",g")
    return printable(str(value))
