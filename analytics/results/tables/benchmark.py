"""The benchmark tables."""

from analytics.results.spec import TableSpec

BENCHMARK_TABLES: tuple[TableSpec, ...] = ()
