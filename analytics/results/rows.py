"""How the rows that a table yields for a day become Arrow.

Arrays are put together from their buffers, since `pa.array` takes longer to look a small one over than to copy it.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from analytics.market.book import Book
from analytics.results.columns import CODED_TEXT, TIME_COLUMNS

# `period` counts from 0 here. A value is a scalar, or an array that makes several rows.
Row = Mapping[str, Any]
_EMPTY = -1
_TEXT, _FLAG, _WHOLE = pa.string(), pa.bool_(), pa.int32()


class Coded(NamedTuple):
    """Labels as positions in a list, which must be the same list for the whole day. -1 is empty."""

    codes: np.ndarray
    labels: Sequence[str]


def as_arrow(rows: Sequence[Row], schema: pa.Schema, book: Book) -> pa.Table:
    if not rows:
        return schema.empty_table()
    sizes = [_size(row) for row in rows]
    period = _joined([row["period"] for row in rows], sizes, np.int32)
    columns = _time_columns(book, period)
    own = slice(len(TIME_COLUMNS), None)
    for name, kind in zip(schema.names[own], schema.types[own], strict=True):
        columns.append(_column(kind, [row.get(name) for row in rows], sizes))
    return pa.Table.from_arrays(columns, schema=schema)


def _size(row: Row) -> int:
    for value in row.values():
        if type(value) is np.ndarray:
            return len(value)
        if type(value) is Coded:
            return len(value.codes)
    return 1


def _array(kind: pa.DataType, values: np.ndarray, known: np.ndarray | None = None) -> pa.Array:
    validity = None if known is None or known.all() else pa.py_buffer(np.packbits(known, bitorder="little"))
    content = np.packbits(values, bitorder="little") if kind == _FLAG else values
    return pa.Array.from_buffers(kind, len(values), [validity, pa.py_buffer(content)])


@lru_cache(maxsize=64)
def _names(labels: tuple[str, ...]) -> pa.Array:
    return pa.array(labels, _TEXT)


def _labels(codes: np.ndarray, labels: Sequence[str]) -> pa.Array:
    return pa.DictionaryArray.from_arrays(_array(_WHOLE, codes, codes != _EMPTY), _names(tuple(labels)))


def _time_columns(book: Book, period: np.ndarray) -> list[pa.Array]:
    return [
        _labels(np.zeros(len(period), np.int32), [book.day.isoformat()]),
        _array(_WHOLE, period + 1),
        _labels(period, [start.isoformat() for start in book.starts]),
        _array(_WHOLE, np.full(len(period), book.minutes, np.int32)),
    ]


def _column(kind: pa.DataType, values: list[Any], sizes: list[int]) -> pa.Array:
    if kind == _TEXT:
        texts = [None if value is None else str(value) for value in values]
        return pa.array(texts, kind).take(np.repeat(np.arange(len(sizes)), sizes))
    if kind == CODED_TEXT:
        return _label_column(values, sizes)
    numbers = _joined(values, sizes, np.float64)  # None becomes NaN
    known = ~np.isnan(numbers)
    if kind == _FLAG:
        return _array(kind, numbers != 0, known)
    if kind == _WHOLE:
        return _array(kind, np.where(known, numbers, 0).astype(np.int32), known)
    return _array(kind, numbers, known)


def _label_column(values: list[Any], sizes: list[int]) -> pa.Array:
    listed = next((value.labels for value in values if type(value) is Coded), ())
    single = dict.fromkeys(value for value in values if isinstance(value, str))
    already = single.keys() & listed
    labels = [*listed, *(label for label in single if label not in already)]
    code_of: dict[str | None, int] = {label: code for code, label in enumerate(labels)} if single else {}
    code_of[None] = _EMPTY
    codes = [value.codes if type(value) is Coded else code_of[value] for value in values]
    return _labels(_joined(codes, sizes, np.int32), labels)


def _joined(values: list[Any], sizes: list[int], dtype: type) -> np.ndarray:
    kinds = set(map(type, values))
    if np.ndarray not in kinds:
        return np.array(values, dtype).repeat(sizes)
    if len(kinds) == 1 and list(map(len, values)) == sizes:
        return np.concatenate(values, dtype=dtype, casting="unsafe")
    joined: np.ndarray = np.empty(sum(sizes), dtype)
    start = 0
    for value, size in zip(values, sizes, strict=True):
        joined[start : start + size] = value
        start += size
    return joined
