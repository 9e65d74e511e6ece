"""The earlier versions of the registers that say who is who."""

from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

import pyarrow as pa

from analytics.errors import InputError
from analytics.messages import message
from analytics.store.files import read_parquet
from analytics.store.schemas import completed
from analytics.store.store import MOMENT, VERSIONED, Store


class Version(NamedTuple):
    table: str
    name: str
    replaced: datetime  # UTC


def _files(store: Store, table: str) -> dict[str, Path]:
    folder = store.path / "versions" / table
    return {file.stem: file for file in folder.glob("*T*-*.parquet")} if table in VERSIONED else {}


def versions(store: Store) -> list[Version]:
    """Newest first."""
    found = [
        Version(table, name, datetime.strptime(name.partition("-")[0], MOMENT).replace(tzinfo=UTC))
        for table in VERSIONED
        for name in _files(store, table)
    ]
    return sorted(found, key=lambda version: version.replaced, reverse=True)


def version_rows(store: Store, table: str, name: str) -> pa.Table:
    file = _files(store, table).get(name)
    rows = read_parquet(file) if file else None
    if rows is None:
        raise InputError(message("There is no version '{name}' of {table}.", name=name, table=table))
    return completed(table, rows)
