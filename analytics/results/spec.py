"""How a result table is declared, and how its rows become Arrow."""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from analytics.lazy import cached
from analytics.market.book import Book
from analytics.methods.market_day import MarketDay

LABEL = pa.dictionary(pa.int32(), pa.string())
_TYPES = {"": pa.float64(), "text": LABEL, "prose": pa.string(), "int": pa.int32(), "flag": pa.bool_()}
TIME_COLUMNS = "date:text period:int start:text minutes:int"

# `period` counts from 0 here. A value is a scalar, or an array that makes several rows.
Row = Mapping[str, Any]


class Coded(NamedTuple):
    """Labels as positions in a list, which must be the same list for the whole day. -1 is empty."""

    codes: np.ndarray
    labels: Sequence[str]


@dataclass(frozen=True)
class TableSpec:
    name: str
    description: str
    columns: str  # "name:type" apart by spaces; a number if no type is given
    rows: Callable[[MarketDay], Iterable[Row]]
    means: tuple[str, ...] = ()  # what a summary averages
    sums: tuple[str, ...] = ()  # and what it adds up
    needs_bids: bool = True
    uses_index: bool = False  # so it depends on the quarter under some settings
    uses_history: bool = False
    only_settings: tuple[str, ...] | None = None  # None: any setting may matter

    @cached
    def schema(self) -> pa.Schema:
        pairs = (column.partition(":") for column in f"{TIME_COLUMNS} {self.columns}".split())
        return pa.schema([(name, _TYPES[kind]) for name, _, kind in pairs])

    def build(self, analysis: MarketDay) -> pa.Table:
        rows = list(self.rows(analysis))
        if not rows:
            return self.schema.empty_table()
        sizes = [next((len(_plain(value)) for value in row.values() if _is_many(value)), 1) for row in rows]
        period = np.repeat(np.array([row["period"] for row in rows], np.int32), sizes)
        columns = [_column(field.type, [row.get(field.name) for row in rows], sizes) for field in list(self.schema)[4:]]
        return pa.table([*_time_columns(analysis.book, period), *columns], schema=self.schema)


def _is_many(value: Any) -> bool:
    return isinstance(value, np.ndarray | Coded)


def _plain(value: Any) -> Any:
    return value.codes if isinstance(value, Coded) else value


def _labels(codes: np.ndarray, labels: Sequence[str]) -> pa.Array:
    return pa.DictionaryArray.from_arrays(
        pa.array(codes.astype(np.int32), mask=codes < 0), pa.array(labels, pa.string())
    )


def _time_columns(book: Book, period: np.ndarray) -> list[pa.Array]:
    return [
        _labels(np.zeros(len(period), np.int32), [book.day.isoformat()]),
        pa.array(period + 1),
        _labels(period, [start.isoformat() for start in book.starts]),
        pa.array(np.full(len(period), book.minutes, np.int32)),
    ]


def _column(kind: pa.DataType, values: list[Any], sizes: list[int]) -> pa.Array:
    if kind == pa.string():
        return pa.array(values, kind)
    if kind == LABEL:
        known = next((value.labels for value in values if isinstance(value, Coded)), ())
        index = {label: code for code, label in enumerate(known)}
        values = [
            -1 if value is None else index.setdefault(value, len(index)) if isinstance(value, str) else value.codes
            for value in values
        ]
        return _labels(_joined(values, sizes, np.int32), list(index))
    numbers = _joined([np.nan if value is None else value for value in values], sizes, np.float64)
    return pa.array(numbers, from_pandas=True).cast(kind)


def _joined(values: list[Any], sizes: list[int], dtype: type) -> np.ndarray:
    if not any(isinstance(value, np.ndarray) for value in values):
        return np.repeat(np.array(values, dtype), sizes)
    joined: np.ndarray = np.empty(sum(sizes), dtype)
    for value, size, end in zip(values, sizes, itertools.accumulate(sizes), strict=True):
        joined[end - size : end] = value
    return joined


def ratio(part: float, whole: float) -> float:
    """NaN unless the whole is positive: a change relative to a negative price means nothing."""
    return part / whole if whole > 0 else np.nan
