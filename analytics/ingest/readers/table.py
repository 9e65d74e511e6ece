"""The tolerant table under every format: named, typed columns whose faults name their place."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.errors import InputError
from analytics.ingest.readers import dates, numbers
from analytics.ingest.readers.cells import Block, Cells
from analytics.ingest.readers.context import Context
from analytics.lazy import cached
from analytics.market.compiled import Flags, Floats, Ints
from analytics.market.names import name_key

_TRUTH = dict.fromkeys(["true", "vero", "verdadero", "yes", "y", "si", "sì", "sí", "s", "t", "1", "1.0"], True)
_TRUTH |= dict.fromkeys(["false", "falso", "no", "n", "f", "0", "0.0", ""], False)


@dataclass(frozen=True)
class Format:
    """A kind of file: a column map and the rules that turn its rows into stored tables."""

    name: str
    read: Callable[["Table"], Iterator[tuple[str, pa.Table]]]
    required: tuple[str, ...]  # "a|b+c": either a, or both b and c
    optional: tuple[str, ...] = ()
    numeric: tuple[str, ...] = ()  # the columns that show the decimal mark; all of them if empty
    synonyms: Mapping[str, str] = field(default_factory=dict)  # a header's key -> the column's name
    wide: bool = False  # every other column is a zone
    market: str | None = None
    decimal: numbers.Decimal | None = None  # the publisher's conventions, where the file shows none
    date_order: dates.Order | None = None

    @cached
    def columns(self) -> list[str]:
        parts = (name for need in self.required for name in need.replace("+", "|").split("|"))
        return list(dict.fromkeys([*parts, *self.optional]))

    @cached
    def _by_key(self) -> dict[str, str]:
        return {name_key(name): name for name in self.columns} | dict(self.synonyms)

    def column_for(self, header: str, mapping: Mapping[str, str]) -> str | None:
        key = name_key(header.strip())
        for name, mapped in mapping.items():
            if name_key(mapped.strip()) == key:
                return self._by_key.get(name_key(name))
        name = self._by_key.get(key)  # type: ignore[assignment]
        return None if name and name_key(name) in map(name_key, mapping) else name

    def lacking(self, header: Sequence[str], mapping: Mapping[str, str]) -> list[str]:
        """The requirements that a header does not meet."""
        names = {self.column_for(cell, mapping) for cell in header}
        return [
            need for need in self.required if not any(names.issuperset(option.split("+")) for option in need.split("|"))
        ]


class Table:
    """A grid read as one format."""

    def __init__(self, grid: Cells, format: Format, context: Context) -> None:
        self.grid, self.format, self.context = grid, format, context
        self.profile, self.tally = context.profile, context.tally
        self._decimal: numbers.Decimal | None = context.options.decimal
        self._order: dates.Order | None = context.options.date_order
        self.headers: dict[str, str] = {}  # column name -> header as written
        for header in grid.header:
            if (name := self._name(header)) in self.headers:
                raise grid.source.error(f"two columns are both '{name}'; remove or rename one", "header")
            if name:
                self.headers[name] = header.strip()

    def _name(self, header: str) -> str | None:
        name = self.format.column_for(header, self.context.options.columns)
        is_index = name_key(header.strip()).removesuffix("0") in ("", "unnamed", "index", "indexlevel", "#")
        return name or (header.strip().upper() if self.format.wide and not is_index else None)

    def has(self, name: str) -> bool:
        return name in self.headers

    def _rows(self, block: Block) -> "Rows":
        named = ((self._name(header), column) for header, column in block.columns)
        columns = {name: pc.utf8_trim_whitespace(pc.fill_null(column, "")) for name, column in named if name}
        filled, is_header = np.zeros(len(block.positions), bool), np.ones(len(block.positions), bool)
        for name, column in columns.items():
            filled |= _flags(pc.not_equal(column, "")) & _flags(pc.not_equal(column, "*"))
            if is_header.any():  # files joined end to end repeat their header
                is_header &= _flags(pc.equal(column, self.headers.get(name, name)))
        return Rows(self, columns, block.positions).where(filled & ~is_header)

    def peek(self) -> Iterator["Rows"]:
        """A pass over the file that counts nothing."""
        return filter(len, map(self._rows, self.grid.blocks()))

    def __iter__(self) -> Iterator["Rows"]:
        for rows in self.peek():
            self.tally.rows_read += len(rows)
            yield rows

    def _decimal_shown(self, rows: "Rows") -> numbers.Decimal | None:
        names = [name for name in self.format.numeric or rows.columns if name in rows.columns]
        counts = [numbers.evidence(rows.columns[name]) for name in names]
        point, comma = (sum(count[mark] for count in counts) for mark in ("point", "comma"))
        return None if not point + comma else "point" if point >= comma else "comma"

    def decimal(self, rows: "Rows", name: str) -> numbers.Decimal:
        self._decimal = self._decimal or self._decimal_shown(rows)
        if self._decimal or (at := numbers.first_ambiguous(rows.cells(name))) < 0:
            return self._decimal or "point"
        value = rows.cells(name)[at].as_py()
        self._decimal = next(filter(None, map(self._decimal_shown, self.peek())), None)
        # Spreadsheets separate by commas only where the decimal mark is a point.
        if not self._decimal and self.grid.delimiter == "," and "." in value:
            self._decimal = "point"
        self._decimal = self._decimal or self.format.decimal
        if not self._decimal:
            cause = "may have a decimal or a thousands mark, and nothing in the file tells which"
            raise rows.error(at, name, f"{cause}; use --decimal point or --decimal comma")
        return self._decimal

    def date_order(self, rows: "Rows", name: str) -> dates.Order:
        def shown(part: Rows) -> dict[str | None, str]:
            return {dates.order_shown(text): text for text in reversed(pc.unique(part.cells(name)).to_pylist())}

        here = {} if self._order else shown(rows)
        if not set(here) - {None}:
            return self._order or "day-first"
        for part in self.peek():
            orders = shown(part)
            if "day-first" in orders or "month-first" in orders:
                self._order = "day-first" if "day-first" in orders else "month-first"
                return self._order
        # No locale with semicolons or decimal commas puts the month first.
        continental = self.grid.delimiter == ";" or (self._decimal or self._decimal_shown(rows)) == "comma"
        named = dates.order_in_name(here["either"], self.grid.source.base_name)
        self._order = self.format.date_order or named or ("day-first" if continental else None)
        if not self._order:
            at = pc.index(rows.cells(name), here["either"]).as_py()
            cause = "may be day first or month first; use --date-order day-first or --date-order month-first"
            raise rows.error(at, name, cause)
        if not (self.format.date_order or named):
            self.tally.note(f"Dates such as {here['either']} are read day first; --date-order changes that.")
        return self._order


def _flags(array: pa.Array) -> Flags:
    return array.to_numpy(zero_copy_only=False)


@dataclass(frozen=True)
class Rows:
    """Part of a table, as trimmed text."""

    table: Table
    columns: dict[str, pa.Array]
    positions: Ints

    def __len__(self) -> int:
        return len(self.positions)

    def cells(self, name: str) -> pa.Array:
        return self.columns[name] if name in self.columns else pa.repeat("", len(self))

    def error(self, index: int, name: str, cause: str) -> InputError:
        grid, value = self.table.grid, self.cells(name)[index].as_py()
        shown = f" '{value.removesuffix('e0')[:60]}'" if value else ""
        header = " ".join(self.table.headers.get(name, name).split())
        return grid.source.error(f"{header}{shown} {cause}", grid.place(int(self.positions[index])))

    def refuse(self, faulty: Flags, name: str, cause: str) -> None:
        if faulty.any():
            raise self.error(int(faulty.argmax()), name, cause)

    def where(self, keep: Flags) -> "Rows":
        if keep.all():
            return self
        mask = pa.array(keep)
        columns = {name: column.filter(mask) for name, column in self.columns.items()}
        return Rows(self.table, columns, self.positions[keep])

    def without(self, drop: Flags, reason: str) -> "Rows":
        if drop.any():
            self.table.tally.left_out[reason] += int(drop.sum())
        return self.where(~drop)

    def blank(self, name: str) -> Flags:
        return _flags(pc.equal(self.cells(name), ""))

    def text(self, name: str, *, required: bool = False, upper: bool = False) -> pa.Array:
        if required:
            self.refuse(self.blank(name), name, "is empty")
        cells = pc.utf8_upper(self.cells(name)) if upper else self.cells(name)
        return pc.if_else(pc.equal(cells, ""), None, cells)

    def number(self, name: str, *, required: bool = False, signed: bool = True) -> Floats:
        """NaN where a cell is empty."""
        if name not in self.columns and not required:
            return np.full(len(self), np.nan)
        decimal = self.table.decimal(self, name)
        parsed, faulty = numbers.parse(self.cells(name), decimal)
        if faulty >= 0:
            raise self.error(faulty, name, f"is not a number (the file's decimal mark is a {decimal})")
        values = parsed.to_numpy(zero_copy_only=False) + 0.0  # no negative zero
        if required:
            self.refuse(np.isnan(values), name, "has no value")
        if not signed:
            self.refuse(values < 0, name, "is negative")
        return values

    def each(self, name: str, convert: Callable[[str], Any], cause: str, dtype: Any = object) -> np.ndarray:
        """Convert each distinct value once; `convert` raises KeyError or ValueError at a bad one."""
        encoded = pc.dictionary_encode(self.cells(name))
        codes, values = encoded.indices.to_numpy(), []
        for code, text in enumerate(encoded.dictionary.to_pylist()):
            try:
                values.append(convert(text))
            except (KeyError, ValueError, OverflowError) as error:
                raise self.error(int((codes == code).argmax()), name, cause if text else "is empty") from error
        return np.array(values, dtype)[codes]

    def choice(self, name: str, meanings: Mapping[str, Any], dtype: Any = object) -> np.ndarray:
        known = {word.lower(): meaning for word, meaning in meanings.items()}
        cause = f"is not one of {', '.join(filter(None, meanings))}"
        return self.each(name, lambda text: known[text.lower()], cause, dtype)

    def flag(self, name: str) -> Flags:
        return self.each(name, lambda text: _TRUTH[text.lower()], "is neither true nor false", bool)

    def moments(self, name: str, convert: Callable[[datetime], Any], cause: str, dtype: Any) -> np.ndarray:
        order = self.table.date_order(self, name)
        return self.each(name, lambda text: convert(dates.parse_moment(text, order)), cause, dtype)

    def date(self, name: str) -> np.ndarray:
        return self.moments(name, datetime.date, "is not a date", "datetime64[D]")
