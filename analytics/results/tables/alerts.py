"""The alerts tables."""

from analytics.results.spec import TableSpec

ALERT_TABLES: tuple[TableSpec, ...] = ()
