"""Generators with quadratic costs, as MATPOWER and PYPOWER cases list them. They serve the simulator."""

import pyarrow as pa

from analytics.ingest.readers.context import SkippedError
from analytics.ingest.readers.format import Format, StoredRows
from analytics.ingest.readers.table import Table
from analytics.messages import message

_NUMBERS = {"min_mw": "pmin_mw", "max_mw": "pmax_mw", "alpha": "c0", "beta": "c1", "gamma": "c2"}


def _skip(table: Table) -> StoredRows:
    raise SkippedError(message("generator costs are not stored; name the file as `units_file` in a scenario"))


GENERATORS = Format(
    message("generators"),
    _skip,
    required=("gen", *_NUMBERS.values()),
    optional=("firm",),
    numeric=tuple(_NUMBERS.values()),
    names=("gen", "firm"),
)


def generator_rows(table: Table) -> list[dict[str, object]]:
    """Units in the keys of a scenario, each with its `firm` or None."""
    units = []
    for rows in table:
        columns = {key: rows.number(name, required=True) for key, name in _NUMBERS.items()}
        units += pa.table({"name": rows.text("gen", required=True), "firm": rows.text("firm"), **columns}).to_pylist()
    return units
