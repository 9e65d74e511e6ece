"""The tolerant table under every format: it finds the columns, sets debris aside, and settles the file's habits."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.errors import InputError
from analytics.ingest.readers import debris
from analytics.ingest.readers.cells import Block, Cells
from analytics.ingest.readers.context import Context
from analytics.ingest.readers.conventions import Conventions
from analytics.ingest.readers.debris import as_flags
from analytics.ingest.readers.format import Format, name_and_unit
from analytics.ingest.readers.rows import Rows
from analytics.market.compiled import Flags
from analytics.market.names import name_key
from analytics.messages import message

_INDEX_HEADERS = ("", "unnamed", "index", "indexlevel", "#")


class _Sifted(NamedTuple):
    rows: Rows
    unit_rows: int
    total_rows: int


class Table:
    """A file's cells read as one format."""

    def __init__(self, cells: Cells, format: Format, context: Context) -> None:
        self.cells, self.format, self.source = cells, format, cells.source
        self.profile, self.options, self.tally = context.profile, context.options, context.tally
        self.conventions = Conventions(self)
        self.headers: dict[str, str] = {}  # column name -> header as written
        self.units: dict[str, str] = {}  # column name -> its unit, where the file states one
        self._with_error_values: set[str] = set()
        for header in cells.header:
            if (name := self._column_name(header)) is None:
                continue
            if name in self.headers:
                raise self.header_error(message("two columns are both '{name}'; remove or rename one", name=name))
            self.headers[name] = header.strip()
            self.units[name] = name_and_unit(header)[1]

    def has(self, name: str) -> bool:
        return name in self.headers

    def header_error(self, cause: str) -> InputError:
        return self.source.error(cause, message("header"))

    def peek(self) -> Iterator[Rows]:
        """A pass over the file that counts nothing."""
        return (sifted.rows for sifted in self._sifted() if sifted.rows)

    def __iter__(self) -> Iterator[Rows]:
        for rows, unit_rows, total_rows in self._sifted():
            self.tally.rows_read += len(rows) + unit_rows + total_rows
            self.tally.leave_out(unit_rows, message("a row of units"))
            self.tally.leave_out(total_rows, message("a row of totals"))
            if rows:
                yield rows

    def _column_name(self, header: str) -> str | None:
        if name := self.format.column_for(header, self.options.columns):
            return name
        is_index = name_key(header.strip()).removesuffix("0") in _INDEX_HEADERS
        return name_and_unit(header)[0].upper() if self.format.wide and not is_index else None

    def _is_label(self, name: str) -> bool:
        """Whether a column says when, where or whose, and not how much."""
        return name in self.format.columns and name not in self.format.numeric

    def _sifted(self) -> Iterator[_Sifted]:
        is_top = True
        for block in self.cells.blocks():
            rows = self._filled_rows(block)
            unit_rows = total_rows = 0
            if rows and self.cells.row_word != "record":  # no spreadsheet writes XML or JSON
                if is_top and self._take_units(rows):
                    rows, unit_rows = rows.where(np.arange(len(rows)) > 0), 1
                is_total = self._totals(rows, block)
                rows, total_rows = rows.where(~is_total), int(is_total.sum())
                is_top = False
            yield _Sifted(rows, unit_rows, total_rows)

    def _filled_rows(self, block: Block) -> Rows:
        """The block's rows as clean text, but for empty ones and repeats of the header."""
        rows = Rows(self, {}, block.positions, {})
        for header, column in block.columns:
            if name := self._column_name(header):
                trimmed = pc.utf8_trim_whitespace(pc.fill_null(column, ""))
                rows.columns[name], error_value = debris.cleaned(trimmed)
                if error_value:
                    rows.as_written[name] = trimmed
                    self._note_error_values(name, error_value)
        is_filled = np.zeros(len(rows), bool)
        is_header = np.ones(len(rows), bool)  # files joined end to end repeat their header
        for name, column in rows.columns.items():
            if not is_filled.all():  # OMIE ends a file with a star
                is_filled |= as_flags(pc.not_equal(column, "")) & as_flags(pc.not_equal(column, "*"))
            if is_header.any():
                is_header &= as_flags(pc.equal(column, self.headers.get(name, name)))
        return rows.where(is_filled & ~is_header)

    def _note_error_values(self, name: str, example: str) -> None:
        if name not in self._with_error_values:
            self._with_error_values.add(name)
            self.tally.note(
                message(
                    "The column '{header}' holds a spreadsheet's error values, such as {value}."
                    " They are read as empty cells.",
                    header=self.headers.get(name, name),
                    value=example,
                )
            )

    def _take_units(self, rows: Rows) -> bool:
        """Whether the first row is one of units, which are then remembered."""
        first = {name: column[0].as_py() for name, column in rows.columns.items()}
        labels = [text for name, text in first.items() if self._is_label(name)]
        values = [text for name, text in first.items() if not self._is_label(name)]
        if not debris.is_row_of_units(labels, values):
            return False
        self.units.update({name: text for name, text in first.items() if text})
        return True

    def _totals(self, rows: Rows, block: Block) -> Flags:
        """The rows that sum up others. A firm may be called Total, so a name is no sign in a complete row."""
        format = self.format
        is_total = np.zeros(len(rows), bool)
        labels = [name for name in rows.columns if self._is_label(name)]
        if not rows or not labels:
            return is_total
        for name in labels:
            if name not in format.names:
                is_total |= debris.total_labels(rows.columns[name])
        needed = [name for name in rows.columns if name in format.columns and name not in format.optional]
        is_incomplete = np.any([rows.blank(name) for name in needed], axis=0)
        if is_incomplete.any():
            in_block = np.searchsorted(block.positions, rows.positions[is_incomplete])
            for _, column in block.columns:  # the label may be in a column that is not otherwise read
                is_total[is_incomplete] |= debris.total_labels(pc.fill_null(column.take(pa.array(in_block)), ""))
            last_is_bare_sum = len(rows) > 1 and all(rows.columns[name][-1].as_py() == "" for name in labels)
            is_total[-1] |= last_is_bare_sum
        return is_total
