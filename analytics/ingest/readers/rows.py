"""Some rows of a table, as typed columns whose faults name their place."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import TYPE_CHECKING, Any
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.errors import InputError
from analytics.ingest.readers import dates, numbers, units
from analytics.ingest.readers.debris import as_flags
from analytics.market.compiled import Flags, Floats, Ints
from analytics.market.names import is_error_value
from analytics.messages import message

if TYPE_CHECKING:
    from analytics.ingest.readers.table import Table

TRUE_WORDS = ("true", "vero", "verdadero", "yes", "y", "si", "sì", "sí", "s", "t", "1", "1.0")
FALSE_WORDS = ("false", "falso", "no", "n", "f", "0", "0.0", "")
_TRUTH = dict.fromkeys(TRUE_WORDS, True) | dict.fromkeys(FALSE_WORDS, False)
# How databases write "until further notice".
_NEVER = re.compile(r"\b(9999|2999)")


@dataclass(frozen=True)
class Rows:
    """Part of a table, as trimmed text."""

    table: "Table"
    columns: dict[str, pa.Array]
    positions: Ints
    as_written: dict[str, pa.Array]  # the columns whose error values were emptied

    def __len__(self) -> int:
        return len(self.positions)

    def cells(self, name: str) -> pa.Array:
        return self.columns[name] if name in self.columns else pa.repeat("", len(self))

    def error(self, index: int, name: str, cause: str) -> InputError:
        """`cause` completes a sentence about the cell, such as "is negative"."""
        value = self.as_written.get(name, self.cells(name))[index].as_py()
        if is_error_value(value):
            cause = message("is a spreadsheet's error value, in a cell that must be filled")
        header = " ".join(self.table.headers.get(name, name).split())
        cell = f"{header} '{value.removesuffix('e0')[:60]}'" if value else header
        place = self.table.cells.place(int(self.positions[index]))
        return self.table.source.error(message("{cell} {cause}", cell=cell, cause=cause), place)

    def refuse(self, faulty: Flags, name: str, cause: str) -> None:
        if faulty.any():
            raise self.error(int(faulty.argmax()), name, cause)

    def where(self, keep: Flags) -> "Rows":
        if keep.all():
            return self
        mask = pa.array(keep)
        columns = {name: column.filter(mask) for name, column in self.columns.items()}
        as_written = {name: column.filter(mask) for name, column in self.as_written.items()}
        return Rows(self.table, columns, self.positions[keep], as_written)

    def without(self, drop: Flags, reason: str) -> "Rows":
        self.table.tally.leave_out(int(drop.sum()), reason)
        return self.where(~drop)

    def blank(self, name: str) -> Flags:
        return as_flags(pc.equal(self.cells(name), ""))

    def text(self, name: str, *, required: bool = False, upper: bool = False) -> pa.Array:
        """Null where a cell is empty."""
        if required:
            self.refuse(self.blank(name), name, message("has no value"))
        cells = pc.utf8_upper(self.cells(name)) if upper else self.cells(name)
        return pc.if_else(pc.equal(cells, ""), None, cells)

    def number(self, name: str, *, required: bool = False, signed: bool = True) -> Floats:
        """NaN where a cell is empty."""
        if name not in self.columns and not required:
            return np.full(len(self), np.nan)
        decimal = self.table.conventions.decimal(self, name)
        parsed, faulty = numbers.parse(self.cells(name), decimal)
        if faulty >= 0:
            mark = message("point") if decimal == "point" else message("comma")
            raise self.error(faulty, name, message("is not a number (the file's decimal mark is a {mark})", mark=mark))
        values = parsed.to_numpy(zero_copy_only=False) + 0.0  # no negative zero
        if required:
            self.refuse(np.isnan(values), name, message("has no value"))
        if not signed:
            self.refuse(values < 0, name, message("is negative"))
        return values

    def price(self, name: str, *, required: bool = False) -> Floats:
        """A number in the market's price unit."""
        profile = self.table.profile
        if not units.is_money_per_energy(self.table.units.get(name, ""), profile.price_unit):
            raise self.unit_error(name, profile.price_unit)
        return self.number(name, required=required)

    def megawatts(self, name: str, *, required: bool = False, signed: bool = False) -> Floats:
        if not units.is_megawatts(self.table.units.get(name, "")):
            raise self.unit_error(name, "MW")
        return self.number(name, required=required, signed=signed)

    def unit_error(self, name: str, expected: str) -> InputError:
        cause = message(
            "the unit of {column} is given as '{unit}', but it must be {expected}; convert the values",
            column=name,
            unit=self.table.units[name],
            expected=expected,
        )
        return self.table.header_error(cause)

    def each(self, name: str, convert: Callable[[str], Any], dtype: Any = object, cause: str = "") -> np.ndarray:
        """Convert each distinct value once. `convert` raises KeyError or ValueError at one that has `cause`."""
        encoded = pc.dictionary_encode(self.cells(name))
        codes = encoded.indices.to_numpy()
        values = []
        for code, text in enumerate(encoded.dictionary.to_pylist()):
            try:
                values.append(convert(text))
            except (KeyError, ValueError, OverflowError) as error:
                first_row = int((codes == code).argmax())
                raise self.error(first_row, name, cause if text else message("has no value")) from error
        return np.array(values, dtype)[codes]

    def where_text(self, name: str, test: Callable[[str], object]) -> Flags:
        return self.each(name, lambda text: bool(test(text)), bool)

    def choice(self, name: str, meanings: Mapping[str, Any], dtype: Any = object) -> np.ndarray:
        known = {word.lower(): meaning for word, meaning in meanings.items()}
        cause = message("is not one of {words}", words=", ".join(filter(None, meanings)))
        return self.each(name, lambda text: known[text.lower()], dtype, cause)

    def flag(self, name: str) -> Flags:
        return self.each(name, lambda text: _TRUTH[text.lower()], bool, message("is neither true nor false"))

    def instants(self, name: str) -> np.ndarray:
        """Times in UTC. One with no offset is in market time."""
        order, zone = self.table.conventions.date_order(self, name), ZoneInfo(self.table.profile.time_zone)
        cause = message(
            "is not a time, or one that the clock change skips or repeats;"
            " write it with its UTC offset, such as 2024-10-27T02:00+01:00"
        )
        return self.each(name, lambda text: dates.in_utc(dates.parse_moment(text, order), zone), "M8[s]", cause)

    def date(self, name: str) -> np.ndarray:
        """Market days."""
        conventions = self.table.conventions
        order, zone = conventions.date_order(self, name), ZoneInfo(self.table.profile.time_zone)

        def market_day(text: str) -> date:
            moment: datetime = dates.parse_moment(text, order)
            is_bare_date = moment.tzinfo is None and moment.time() == time()
            if not is_bare_date and conventions.holds_instants(self, name) and moment.tzinfo is not None:
                return moment.astimezone(zone).date()
            return moment.date()

        return self.each(name, market_day, "datetime64[D]", message("is not a date"))

    def optional_date(self, name: str) -> np.ndarray:
        """NaT where a cell is empty, or says never."""
        days = np.full(len(self), "NaT", "datetime64[D]")
        is_given = ~self.blank(name) & ~self.where_text(name, _NEVER.search)
        if is_given.any():
            days[is_given] = self.where(is_given).date(name)
        return days
