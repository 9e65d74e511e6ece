"""Exact medians, weighted by time, in little memory.

DuckDB's own median holds every value. Here a first pass weighs buckets of values, which tells the bucket that holds
each group's middle. Further passes read only that bucket: in finer ones while it is large, and at last value by value.
Few rows are weighed value by value at once.
"""

from collections.abc import Callable
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from analytics.results.sql import query_over

# Runs a query on every batch of rows, with some tables at hand, and adds up `weight` and `spread` by the given keys.
Scan = Callable[[Callable[[str], str], list[str], dict[str, pa.Table]], pa.Table]

_SMALLEST = 1e-9  # values nearer to 0 share one bucket
_FEW_ROWS = 150_000


def _buckets(per_doubling: int) -> str:
    """Rises with the value. The counts are powers of 2, so that fine buckets lie wholly within coarse ones."""
    return f"sign(value) * floor({per_doubling} * log2(greatest(abs(value) / {_SMALLEST!r}, 1)))"


_COARSE, _FINE, _EXACT = _buckets(4), _buckets(256), "value"


def medians(scan: Scan, groups: list[str], value: str, kept: str, name: str, row_count: int) -> pa.Table:
    """By group: halfway between the first value that reaches half of the time, and the first that passes it."""
    weigh = partial(_weights_sql, groups, value, kept)
    keys = [*groups, "outer_bucket", "bucket"]
    buckets = _EXACT if row_count <= _FEW_ROWS else _COARSE
    middle = _middle(scan(partial(weigh, buckets, None), keys, {}), None, groups)
    while buckets != _EXACT:
        is_large = buckets == _COARSE and (pc.sum(middle["spread"]).as_py() or 0) > _FEW_ROWS
        outer, buckets = buckets, _FINE if is_large else _EXACT
        middle = _middle(scan(partial(weigh, buckets, outer), keys, {"middle": middle}), middle, groups)
    columns = ", ".join([*groups, f"(min(bucket) + max(bucket)) / 2 AS {name}"])
    return query_over(f"SELECT {columns} FROM middle GROUP BY {', '.join(groups) or '()'}", {"middle": middle})


def _in_middle(groups: list[str]) -> str:
    same_group = [f"known.{name} IS NOT DISTINCT FROM middle.{name}" for name in groups]
    return " AND ".join([*same_group, "known.outer_bucket = middle.bucket"])


def _weights_sql(groups: list[str], value: str, kept: str, inner: str, outer: str | None, rows: str) -> str:
    """Each bucket's minutes, within the outer buckets at the middle. `spread` counts the rows that may all differ."""
    named = f"SELECT {', '.join([*groups, f'{value} AS value', 'minutes'])} FROM {rows} WHERE {kept}"
    known = f"(SELECT *, {outer or 0} AS outer_bucket FROM ({named}) WHERE value IS NOT NULL) AS known"
    if outer:
        known += f" SEMI JOIN middle ON {_in_middle(groups)}"
    return f"""
        SELECT {", ".join([*groups, "outer_bucket"])}, {inner} AS bucket,
            CAST(sum(minutes) AS BIGINT) AS weight, count(nullif(value, 0)) AS spread
        FROM {known} GROUP BY ALL
    """


def _middle(weights: pa.Table, outer: pa.Table | None, groups: list[str]) -> pa.Table:
    """Each group's one or two buckets that reach its middle, with the weight below each and the group's whole."""
    own = [f"known.{name}" for name in groups]
    within = f"PARTITION BY {', '.join([*own, 'known.outer_bucket'])}"
    below = f"sum(known.weight) OVER ({within} ORDER BY known.bucket) - known.weight"
    whole, source, tables = f"sum(known.weight) OVER ({within})", "weights AS known", {"weights": weights}
    if outer is not None:
        below, whole = f"middle.below + {below}", "middle.whole"
        source, tables = f"{source} JOIN middle ON {_in_middle(groups)}", tables | {"middle": outer}
    placed = f"SELECT known.*, CAST({below} AS BIGINT) AS below, CAST({whole} AS BIGINT) AS whole FROM {source}"
    return query_over(f"SELECT * FROM ({placed}) WHERE 2 * below <= whole AND whole <= 2 * (below + weight)", tables)
