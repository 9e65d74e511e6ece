"""What rows can be grouped and filtered by, beyond their own columns, as SQL."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from analytics.errors import InputError, suggestion
from analytics.market.compiled import PRICE_EPSILON
from analytics.messages import message
from analytics.results.columns import COUNT, LABEL, NUMBER, TIME_COLUMNS, Column
from analytics.results.spec import Spec, Where
from analytics.results.sql import identifier

TIME_GROUPS = ("hour", "peak", "weekday", "month", "quarter", "year")
SPLIT_GROUPS = ("market", "areas", "configuration")
PRICE_QUANTILE = "price_quantile"
# Those that say something of a period, and not of one row in it.
OF_PERIODS = (*(column.name for column in TIME_COLUMNS), *TIME_GROUPS, *SPLIT_GROUPS)

_ORDINAL = NUMBER._replace(type=COUNT.type)
GROUP_COLUMNS = (
    Column("hour", _ORDINAL, "The clock hour in which the period starts, from 0"),
    Column("peak", LABEL, "Whether the period is peak or off-peak"),
    Column("weekday", _ORDINAL, "The day of the week, from 1 for Monday"),
    Column("month", LABEL, "The calendar month"),
    Column("quarter", LABEL, "The calendar quarter"),
    Column("year", _ORDINAL, "The calendar year"),
    Column("market", LABEL, "Whether the market had a single price, was split, or this is unknown"),
    Column("areas", COUNT, "How many price areas the market split into"),
    Column("configuration", LABEL, "Which zones formed each price area"),
    Column(PRICE_QUANTILE, _ORDINAL, "The step, from 1, of the quarter's bid prices that holds the price"),
)

_HOUR = "CAST(substring(rows.start, 12, 2) AS BIGINT)"
_WEEKDAY = "isodow(CAST(rows.date AS DATE))"
_QUARTER = "substring(rows.date, 1, 4) || '-Q' || CAST(quarter(CAST(rows.date AS DATE)) AS VARCHAR)"
_LABELS = {
    "hour": _HOUR,
    "weekday": _WEEKDAY,
    "month": "substring(rows.date, 1, 7)",
    "quarter": _QUARTER,
    "year": "CAST(substring(rows.date, 1, 4) AS BIGINT)",
    "market": "CASE WHEN split.areas = 1 THEN 'single' WHEN split.areas > 1 THEN 'split' ELSE 'unknown' END",
    "areas": "split.areas",
    "configuration": "split.configuration",
    PRICE_QUANTILE: "steps.step",
}


@dataclass(frozen=True)
class Peak:
    first_hour: int
    end_hour: int
    at_weekends: bool
    holidays: Sequence[date]  # the days that are off-peak throughout

    @property
    def sql(self) -> str:
        tests = [f"{_HOUR} BETWEEN {self.first_hour:d} AND {self.end_hour - 1:d}"]
        if not self.at_weekends:
            tests.append(f"{_WEEKDAY} <= 5")
        if self.holidays:
            tests.append(f"rows.date NOT IN ({iso_dates(self.holidays)})")
        return f"CASE WHEN {' AND '.join(tests)} THEN 'peak' ELSE 'off-peak' END"


def iso_dates(days: Collection[date]) -> str:
    return ", ".join(f"'{day.isoformat()}'" for day in sorted(days))


@dataclass(frozen=True)
class Labeller:
    """What the groups are read from. Each is fetched only if it is used."""

    peak: Callable[[], Peak]
    split: Callable[[], pa.Table]  # start, areas, configuration
    steps: Callable[[], pa.Table]  # quarter, lowest_price, step


@dataclass(frozen=True)
class Labels:
    """The columns to add to a table's rows, and the small tables that they are looked up in."""

    columns: dict[str, str] = field(default_factory=dict)
    lookups: dict[str, pa.Table] = field(default_factory=dict)

    def added_to(self, rows: str) -> str:
        columns = ["rows.*", *(f"{sql} AS {identifier(name)}" for name, sql in self.columns.items())]
        joins = []
        if "split" in self.lookups:
            joins.append("LEFT JOIN split ON split.start = rows.start")
        if "steps" in self.lookups:
            lies_above = f"rows.price + {PRICE_EPSILON!r} >= steps.lowest_price"
            joins.append(f"ASOF LEFT JOIN steps ON steps.quarter = {_QUARTER} AND {lies_above}")
        return f"(SELECT {', '.join(columns)} FROM {rows} AS rows {' '.join(joins)})"


def groups_of(spec: Spec) -> list[str]:
    """The groups that a table has on top of its columns."""
    columns = spec.schema.names
    if "start" not in columns or "date" not in columns:
        return []
    groups = [*TIME_GROUPS, *SPLIT_GROUPS]
    if "price" in columns:
        groups.append(PRICE_QUANTILE)
    return [group for group in groups if group not in columns]


def labels_for(spec: Spec, names: Collection[str], labeller: Labeller) -> Labels:
    """Refuses a name that is neither a column nor a group."""
    groups, labels = groups_of(spec), Labels()
    for name in names:
        if name in spec.schema.names or name in labels.columns:
            continue
        if name not in groups:
            hint = suggestion(name, [*spec.schema.names, *groups])
            raise InputError(
                message("{table} cannot be grouped by '{name}'{hint}", table=spec.name, name=name, hint=hint)
            )
        labels.columns[name] = labeller.peak().sql if name == "peak" else _LABELS[name]
    if labels.columns.keys() & SPLIT_GROUPS:
        labels.lookups["split"] = labeller.split()
    if PRICE_QUANTILE in labels.columns:
        labels.lookups["steps"] = labeller.steps()
    return labels


@dataclass(frozen=True)
class Filter:
    """Conditions on rows. Their values are bound as parameters, never written into the SQL."""

    tests: tuple[str, ...] = ()
    values: tuple[Any, ...] = ()
    names: tuple[str, ...] = ()  # of the columns that it reads

    @property
    def sql(self) -> str:
        return " AND ".join(self.tests) or "true"

    def __and__(self, other: "Filter") -> "Filter":
        return Filter(self.tests + other.tests, self.values + other.values, self.names + other.names)


def as_list(value: Any) -> list[Any]:
    many = isinstance(value, list | tuple | set | frozenset | np.ndarray | pd.Index | pd.Series)
    return list(value) if many else [value]


def _bound(value: Any) -> Any:
    if isinstance(value, date):
        return value.isoformat()[:10]
    return value.item() if isinstance(value, np.generic) else value


def filter_for(spec: Spec, where: Where, known: Sequence[str] = ()) -> Filter:
    """In a table of areas, `zone` picks the areas that hold that zone."""
    result = Filter(tuple(f"{identifier(name)} IS NOT NULL" for name in known), (), tuple(known))
    for name, wanted in where.items():
        choices = as_list(wanted)
        values = tuple(_bound(value) for value in choices if value is not None)
        marks = ", ".join("?" for _ in values)
        if name == "zone" and "zone" not in spec.schema.names and "area" in spec.schema.names:
            holds = f"list_has_any(regexp_split_to_array(area, '\\+| & '), CAST([{marks}] AS VARCHAR[]))"
            result &= Filter((f"(area = 'national' OR {holds})",), values, ("area",))
            continue
        tests = [f"{identifier(name)} IN ({marks})"] if values else ["false"]
        if len(values) < len(choices):
            tests.append(f"{identifier(name)} IS NULL")
        result &= Filter((f"({' OR '.join(tests)})",), values, (name,))
    return result
