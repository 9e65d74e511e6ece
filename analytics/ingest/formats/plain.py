"""The tables that users write themselves, for any market, and whose columns they can map."""

from analytics.ingest.formats.fuel import FUEL
from analytics.ingest.formats.plain_days import DAILY_TABLES
from analytics.ingest.formats.plain_registers import REGISTER_TABLES

PLAIN = (*DAILY_TABLES, FUEL, *REGISTER_TABLES)
