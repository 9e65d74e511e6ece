"""How the rows that a table yields for a day become Arrow."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from analytics.market.book import Book
from analytics.results.columns import CODED_TEXT, TIME_COLUMNS

# `period` counts from 0 here. A value is a scalar, or an array that makes several rows.
Row = Mapping[str, Any]
_EMPTY = -1


class Coded(NamedTuple):
    """Labels as positions in a list, which must be the same list for the whole day. -1 is empty."""

    codes: np.ndarray
    labels: Sequence[str]


def as_arrow(rows: Sequence[Row], schema: pa.Schema, book: Book) -> pa.Table:
    if not rows:
        return schema.empty_table()
    sizes = [_size(row) for row in rows]
    period = np.repeat(np.array([row["period"] for row in rows], np.int32), sizes)
    own_fields = list(schema)[len(TIME_COLUMNS) :]
    columns = [_column(field.type, [row.get(field.name) for row in rows], sizes) for field in own_fields]
    return pa.table([*_time_columns(book, period), *columns], schema=schema)


def _size(row: Row) -> int:
    for value in row.values():
        if isinstance(value, Coded):
            return len(value.codes)
        if isinstance(value, np.ndarray):
            return len(value)
    return 1


def _labels(codes: np.ndarray, labels: Sequence[str]) -> pa.Array:
    empty = codes == _EMPTY
    indices = pa.array(codes, mask=empty if empty.any() else None)
    return pa.DictionaryArray.from_arrays(indices, pa.array(labels, pa.string()))


def _time_columns(book: Book, period: np.ndarray) -> list[pa.Array]:
    return [
        _labels(np.zeros(len(period), np.int32), [book.day.isoformat()]),
        pa.array(period + 1),
        _labels(period, [start.isoformat() for start in book.starts]),
        pa.array(np.full(len(period), book.minutes, np.int32)),
    ]


def _column(kind: pa.DataType, values: list[Any], sizes: list[int]) -> pa.Array:
    if kind == pa.string():
        texts = [None if value is None else str(value) for value in values]
        return pa.array(texts, kind).take(np.repeat(np.arange(len(sizes)), sizes))
    if kind == CODED_TEXT:
        return _label_column(values, sizes)
    numbers = _joined([np.nan if value is None else value for value in values], sizes, np.float64)
    column = pa.array(numbers, from_pandas=True)  # NaN becomes empty
    return column if column.type == kind else column.cast(kind)


def _label_column(values: list[Any], sizes: list[int]) -> pa.Array:
    labels = next((list(value.labels) for value in values if isinstance(value, Coded)), [])
    code_of = {label: code for code, label in enumerate(labels)}
    codes: list[int | np.ndarray] = []
    for value in values:
        if value is None:
            codes.append(_EMPTY)
        elif isinstance(value, Coded):
            codes.append(value.codes)
        else:
            if value not in code_of:
                code_of[value] = len(labels)
                labels.append(value)
            codes.append(code_of[value])
    return _labels(_joined(codes, sizes, np.int32), labels)


def _joined(values: list[Any], sizes: list[int], dtype: type) -> np.ndarray:
    if not any(isinstance(value, np.ndarray) for value in values):
        return np.repeat(np.array(values, dtype), sizes)
    joined: np.ndarray = np.empty(sum(sizes), dtype)
    start = 0
    for value, size in zip(values, sizes, strict=True):
        joined[start : start + size] = value
        start += size
    return joined
