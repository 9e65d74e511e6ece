"""Keeps the small tables that later days look back at, in one file for each day.

A day writes its digests as soon as its bids are loaded, so the next day finds them, even in another process.
"""

import contextlib
import itertools
from collections.abc import Callable, Sequence
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.market.book import NOBODY
from analytics.memory import remembered
from analytics.methods.market_day import Digests
from analytics.results.columns import CODED_TEXT
from analytics.results.spec import TableSpec
from analytics.results.sql import plain_schema
from analytics.runtime.result_files import DayFolder, DayRows, MonthFile
from analytics.runtime.table_request import TableRequest
from analytics.runtime.table_source import StoreChangedError, TableSource


def _folder(source: TableSource, name: str) -> DayFolder:
    return DayFolder(source.store.path, f"{source.keys(name).folder}-days")


def _file_of(source: TableSource, name: str, day: date, listing: list[str] | None = None) -> MonthFile | None:
    fingerprint, files = source.keys(name).fingerprint(day), _folder(source, name).files(day, listing)
    return next((file for file in files if day in file.days and file.days[day].fingerprint == fingerprint), None)


class DigestRequest:
    """The days of a digest that some tables look back at."""

    def __init__(self, source: TableSource, name: str, days: set[date]) -> None:
        self.source, self.name, self.folder = source, name, _folder(source, name)
        self.folder.mark_used()
        listing = self.folder.listing()
        self.missing = {day for day in days if _file_of(source, name, day, listing) is None}

    def still_lacks(self, day: date) -> bool:
        return _file_of(self.source, self.name, day) is None


def digest_requests(tables: Sequence[TableRequest]) -> list[DigestRequest]:
    """Return what the tables' missing days look back at. Their own digests are included, for the days after them."""
    asked: dict[str, tuple[TableSource, str, set[date]]] = {}
    for table in tables:
        source = table.source
        for (name, count), day in itertools.product(table.keys.needs.earlier.items(), table.missing):
            _, _, days = asked.setdefault(source.keys(name).folder, (source, name, set()))
            days.update([*source.state.days_before(day, count), day])
    return [DigestRequest(*one) for one in asked.values()]


@remembered(
    100_000_000,  # bytes
    key=lambda source, name, day, build: (source.store.path, source.keys(name).fingerprint(day)),
    size=lambda rows: rows.nbytes + 5000,
)
def day_digest(source: TableSource, name: str, day: date, build: Callable[[], DayRows]) -> pa.Table:
    """Return a day's rows from their file, or else build and save them."""
    schema = source.keys(name).spec.schema
    if file := _file_of(source, name, day):
        with contextlib.suppress(FileNotFoundError):
            return _coded(file.read(), schema)
    rows = build()
    if source.state.registers_changed():
        raise StoreChangedError
    _folder(source, name).save(day, [rows], None)
    return _coded(rows.table.cast(plain_schema(schema)), schema)


def _coded(rows: pa.Table, schema: pa.Schema) -> pa.Table:
    """Give the day a list of only its own names, so that the rows are the same whether they were built or read."""
    columns = [rows[field.name].combine_chunks() for field in schema]
    coded = [
        pc.dictionary_encode(column) if field.type == CODED_TEXT else column
        for field, column in zip(schema, columns, strict=True)
    ]
    return pa.table(coded, schema=schema)


def as_arrays(spec: TableSpec, by_day: Sequence[pa.Table]) -> Digests:
    days = [rows for rows in by_day if len(rows)]
    dates = [date.fromisoformat(rows["date"][0].as_py()) for rows in days]
    digests = Digests(dates, np.repeat(np.arange(len(days)), [len(rows) for rows in days]), {}, {})
    if not days:
        return digests
    names = [column.name for column in spec.columns]
    joined = pa.concat_tables([rows.select(names) for rows in days]).unify_dictionaries().combine_chunks()
    for name, column in zip(names, joined.columns, strict=True):
        if column.type == CODED_TEXT:
            digests.labels[name] = column.chunk(0).dictionary.to_pylist()
            digests.columns[name] = column.chunk(0).indices.fill_null(NOBODY).to_numpy()
        else:
            digests.columns[name] = column.to_numpy()
    return digests
