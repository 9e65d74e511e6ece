"""The cases tables."""

from analytics.results.spec import TableSpec

CASE_TABLES: tuple[TableSpec, ...] = ()
