"""How far the inputs of the cost benchmark cover the stored days."""

from bisect import bisect_right
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

import pyarrow as pa
import pyarrow.compute as pc

from analytics.market.cost_inputs import FUEL_PRICE_DAYS
from analytics.store.in_force import outage_span, standing_outages
from analytics.store.schemas import COMMODITIES, DAILY
from analytics.store.store import Store


class Coverage(NamedTuple):
    table: str
    commodity: str  # of fuel; else empty
    rows: int
    first: date | None  # of what is loaded; None if nothing is
    last: date | None
    covered: list[date]  # among the days asked about


def coverage(store: Store, days: Sequence[date] | None = None) -> list[Coverage]:
    """Each commodity, then outages, declared costs and positions, over these days or all that are stored."""
    days = store.days(*DAILY) if days is None else days
    fuels = [_fuel(store.register("fuel"), commodity, days) for commodity in COMMODITIES]
    return [*fuels, _outages(store, days), _costs(store.register("costs"), days), _positions(store, days)]


def _dates(rows: pa.Table) -> list[date]:
    return sorted(pc.unique(rows["date"]).to_pylist())


def _described(table: str, commodity: str, rows: pa.Table, covered: list[date]) -> Coverage:
    return Coverage(table, commodity, len(rows), pc.min(rows["date"]).as_py(), pc.max(rows["date"]).as_py(), covered)


def _fuel(fuel: pa.Table, commodity: str, days: Sequence[date]) -> Coverage:
    prices = fuel.filter(pc.equal(fuel["commodity"], commodity))
    quoted = _dates(prices)

    def has_price(day: date) -> bool:
        earlier = bisect_right(quoted, day)
        return earlier > 0 and (day - quoted[earlier - 1]).days <= FUEL_PRICE_DAYS

    return _described("fuel", commodity, prices, [day for day in days if has_price(day)])


def _outages(store: Store, days: Sequence[date]) -> Coverage:
    outages = store.register("outages")
    count, span = len(standing_outages(outages)), outage_span(outages)
    if span is None:
        return Coverage("outages", "", count, None, None, [])
    start, end = span
    zone = ZoneInfo(store.profile.time_zone)
    first, last = start.astimezone(zone).date(), (end - timedelta(microseconds=1)).astimezone(zone).date()
    return Coverage("outages", "", count, first, last, [day for day in days if first <= day <= last])


def _costs(costs: pa.Table, days: Sequence[date]) -> Coverage:
    """A declared cost holds until the unit's next."""
    first = min(_dates(costs), default=date.max)
    return _described("costs", "", costs, [day for day in days if day >= first])


def _positions(store: Store, days: Sequence[date]) -> Coverage:
    positions = store.register("positions")
    held = set(_dates(positions))
    return _described("positions", "", positions, [day for day in days if day in held])
