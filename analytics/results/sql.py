"""The DuckDB that answers questions about results, and how names and values reach it."""

import os
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa

# No extension is ever fetched, and no file's content is kept.
OFFLINE: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    "enable_external_file_cache": False,
}


@cache
def _database(process: int) -> duckdb.DuckDBPyConnection:
    # One thread for each query, so that sums are added in one order and come out the same to the last digit.
    return duckdb.connect(config={**OFFLINE, "threads": 1})


def cursor() -> duckdb.DuckDBPyConnection:
    """For one thread: a shared one would hand threads each other's rows."""
    return _database(os.getpid()).cursor()


def query_over(sql: str, tables: Mapping[str, pa.Table]) -> pa.Table:
    with cursor() as connection:
        for name, table in tables.items():
            connection.register(name, table)
        return connection.sql(sql).to_arrow_table()


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def identifiers(names: Sequence[str]) -> list[str]:
    return [identifier(name) for name in names]


def plain_schema(schema: pa.Schema) -> pa.Schema:
    """With text that is not coded, and floats for the decimals in which DuckDB gives sums of whole numbers."""

    def plain(kind: pa.DataType) -> pa.DataType:
        if pa.types.is_dictionary(kind):
            return kind.value_type
        return pa.float64() if pa.types.is_decimal(kind) else kind

    return pa.schema([(field.name, plain(field.type)) for field in schema])


def as_frame(table: pa.Table) -> pd.DataFrame:
    """With text as `str`, and flags that may be empty."""
    return table.cast(plain_schema(table.schema)).to_pandas(
        types_mapper={pa.bool_(): pd.BooleanDtype()}.get, use_threads=False
    )
