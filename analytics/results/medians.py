"""Exact medians, weighted by time, in little memory.

DuckDB's own median holds every value. Here a first pass weighs buckets of values, which tells the bucket that
holds each group's middle, and a second pass reads only the values in that bucket.
"""

import pyarrow as pa

from analytics.results.sql import query_over

_BUCKETS_PER_DOUBLING = 16
_SMALLEST = 1e-9  # values nearer to 0 share one bucket
_BUCKET = (
    f"CAST(sign(value) * floor({_BUCKETS_PER_DOUBLING} * log2(greatest(abs(value) / {_SMALLEST!r}, 1))) AS INTEGER)"
)


def _values(groups: list[str], value: str, kept: str, rows: str) -> str:
    named = f"SELECT {', '.join([*groups, f'{value} AS value', 'minutes AS weight'])} FROM {rows} WHERE {kept}"
    return f"(SELECT *, {_BUCKET} AS bucket FROM ({named}) WHERE value IS NOT NULL)"


def _in_middle(groups: list[str]) -> str:
    same_group = [f"known.{name} IS NOT DISTINCT FROM middle.{name}" for name in groups]
    return " AND ".join([*same_group, "known.bucket = middle.bucket"])


def bucket_weights_sql(groups: list[str], value: str, kept: str, rows: str) -> str:
    keys = ", ".join([*groups, "bucket"])
    return (
        f"SELECT {keys}, CAST(sum(weight) AS BIGINT) AS weight FROM {_values(groups, value, kept, rows)} GROUP BY ALL"
    )


def middle_buckets(weights: pa.Table, groups: list[str]) -> pa.Table:
    """Each group's one or two buckets that reach its middle, with the weight below each and the group's whole."""
    group = f"PARTITION BY {', '.join(groups)}" if groups else ""
    sql = f"""
        SELECT *,
            CAST(sum(weight) OVER ({group} ORDER BY bucket) - weight AS BIGINT) AS below,
            CAST(sum(weight) OVER ({group}) AS BIGINT) AS whole
        FROM weights
        QUALIFY 2 * below <= whole AND whole <= 2 * (below + weight)
    """
    return query_over(sql, {"weights": weights})


def value_weights_sql(groups: list[str], value: str, kept: str, rows: str) -> str:
    keys = ", ".join([*groups, "bucket", "value"])
    return f"""
        SELECT {keys}, CAST(sum(weight) AS BIGINT) AS weight
        FROM {_values(groups, value, kept, rows)} AS known SEMI JOIN middle ON {_in_middle(groups)}
        GROUP BY ALL
    """


def medians_from(values: pa.Table, middle: pa.Table, groups: list[str], name: str) -> pa.Table:
    """Halfway between the first value that reaches half of the time, and the first that passes it."""
    own = [f"known.{group}" for group in groups]
    so_far = f"below + sum(known.weight) OVER (PARTITION BY {', '.join([*own, 'known.bucket'])} ORDER BY value)"
    ranked = f"""
        SELECT {", ".join([*own, "value", "whole"])}, {so_far} AS so_far
        FROM middle_values AS known JOIN middle ON {_in_middle(groups)}
    """
    median = "(min(value) FILTER (2 * so_far >= whole) + min(value) FILTER (2 * so_far > whole)) / 2"
    sql = f"SELECT {', '.join([*groups, f'{median} AS {name}'])} FROM ({ranked}) GROUP BY {', '.join(groups) or '()'}"
    return query_over(sql, {"middle_values": values, "middle": middle})
