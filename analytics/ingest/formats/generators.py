"""Generators with quadratic costs, as MATPOWER and PYPOWER cases list them. They serve the simulator."""

from collections.abc import Iterator

import pyarrow as pa

from analytics.ingest.readers.context import SkippedError
from analytics.ingest.readers.table import Format, Table

_NUMBERS = {"min_mw": "pmin_mw", "max_mw": "pmax_mw", "alpha": "c0", "beta": "c1", "gamma": "c2"}


def _skip(table: Table) -> Iterator[tuple[str, pa.Table]]:
    raise SkippedError("generator costs are not stored; name the file as `units_file` in a scenario")


GENERATORS = Format("generators", _skip, ("gen", *_NUMBERS.values()), ("firm",), numeric=tuple(_NUMBERS.values()))


def generator_rows(table: Table) -> list[dict[str, object]]:
    """Units in the keys of a scenario, each with its `firm` or None."""
    units = []
    for rows in table:
        columns = {key: rows.number(name, required=True) for key, name in _NUMBERS.items()}
        units += pa.table({"name": rows.text("gen", required=True), "firm": rows.text("firm"), **columns}).to_pylist()
    return units
