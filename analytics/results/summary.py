"""The one grouping mechanism behind every summary, ranking and chart of a range."""

import glob
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from analytics.errors import InputError, suggestion
from analytics.messages import message
from analytics.results import aggregates as how
from analytics.results.figures import Figures, Totals, summary_columns
from analytics.results.groups import (
    OF_PERIODS,
    Filter,
    Labeller,
    Labels,
    as_list,
    filter_for,
    iso_dates,
    labels_for,
)
from analytics.results.medians import medians
from analytics.results.spec import Spec, Where
from analytics.results.sql import cursor, identifier, identifiers, query_over
from analytics.settings import Settings
from analytics.store.files import quoted

Run = Callable[[Sequence[Callable[[], pa.Table]]], Iterable[pa.Table]]


@dataclass(frozen=True)
class Rows:
    """Rows of one table, as DuckDB reads them."""

    files: Sequence[Path] = ()
    in_memory: Sequence[pa.Table] = ()
    left_out: Sequence[date] = ()  # days that the files hold too

    def sql(self, connection: duckdb.DuckDBPyConnection, name: str) -> str:
        parts = []
        if self.files:
            listed = ", ".join(quoted(glob.escape(str(file))) for file in self.files)
            parts.append(f"SELECT * FROM read_parquet([{listed}], hive_partitioning = false)")
        for position, table in enumerate(self.in_memory):
            connection.register(f"{name}_rows_{position}", table)
            parts.append(f"SELECT * FROM {identifier(f'{name}_rows_{position}')}")
        rows = f"({' UNION ALL '.join(parts)})"
        return f"(SELECT * FROM {rows} WHERE date NOT IN ({iso_dates(self.left_out)}))" if self.left_out else rows

    def answer(
        self, query: Callable[[str], str], labels: Labels, values: Sequence[Any] = (), **tables: pa.Table
    ) -> pa.Table:
        """`query` is given the SQL of the labelled rows."""
        with cursor() as connection:
            for name, table in (labels.lookups | tables).items():
                connection.register(name, table)
            sql = query(labels.added_to(self.sql(connection, "result")))
            return connection.sql(sql, params=list(values)).to_arrow_table()


@dataclass(frozen=True)
class Question:
    by: Sequence[str] = ()
    where: Where = field(default_factory=dict)
    known: Sequence[str] = ()
    columns: Sequence[str] | None = None
    highest: str | None = None


class Summary:
    def __init__(
        self, spec: Spec, question: Question, labeller: Labeller, settings: Settings, money_factor: float
    ) -> None:
        if not {"date", "period", "minutes"} <= set(spec.schema.names):
            raise InputError(message("{table} already sums up its range, so it cannot be grouped.", table=spec.name))
        self._by = list(dict.fromkeys(question.by))
        self._filter = filter_for(spec, question.where, question.known)
        self._time_filter = filter_for(spec, {name: to for name, to in question.where.items() if name in OF_PERIODS})
        self._labels = labels_for(spec, [*self._by, *self._filter.names], labeller)
        self._figures = figures = Figures(spec, self._by, settings, money_factor)
        self._rows = figures.totals.of("count(*)")
        self._formulas = {name: figures.formula(name) for name in _figures_asked(spec, question)}
        if question.highest:
            position = figures.position_of_highest(question.highest)
            self._formulas |= {"highest_date": f"{position}.date", "highest_period": f"{position}.period"}

    @property
    def key(self) -> str:
        """Equal keys give equal answers from equal rows. Empty if the answer draws on other tables too."""
        if self._labels.lookups:
            return ""
        terms = self._figures.totals.terms, self._figures.all_time.terms, self._figures.medians
        return repr((self._by, self._filter, self._labels.columns, self._formulas, terms))

    def of(self, batches: Sequence[Rows], run: Run) -> pa.Table:
        """No period may lie in two batches."""
        figures, by = self._figures, self._by
        time_by = [name for name in by if name in OF_PERIODS]
        tables = {"totals": self._totals(batches, run, figures.totals, by, self._filter)}
        joins = []
        if figures.all_time.terms:
            tables["all_time"] = self._totals(batches, run, figures.all_time, time_by, self._time_filter)
            joins.append(("all_time", time_by))
        for value, name in figures.medians.items():
            tables[name] = self._medians(batches, run, value, name)
            joins.append((name, by))
        columns = [*identifiers(by), *(f"{sql} AS {identifier(name)}" for name, sql in self._formulas.items())]
        order = f"ORDER BY {', '.join(identifiers(by))}" if by else ""
        sql = f"SELECT {', '.join(columns)} FROM {_joined(joins)} WHERE {self._rows} > 0 {order}"
        return query_over(sql, tables)

    def _totals(self, batches: Sequence[Rows], run: Run, totals: Totals, by: list[str], kept: Filter) -> pa.Table:
        groups = identifiers(by)
        cell = [*groups, *self._figures.cell_for(totals)]

        def query(rows: str) -> str:
            cells = f"SELECT {', '.join([*groups, *totals.in_cells()])} FROM {rows} WHERE {kept.sql}"
            return _regrouped(f"({cells} GROUP BY {', '.join(cell)})", groups, totals.joined())

        parts = run([partial(rows.answer, query, self._labels, kept.values) for rows in batches])
        return _added_up(parts, groups, totals.joined())

    def _medians(self, batches: Sequence[Rows], run: Run, value: str, name: str) -> pa.Table:
        def scan(query: Callable[[str], str], keys: list[str], tables: dict[str, pa.Table]) -> pa.Table:
            parts = run([partial(rows.answer, query, self._labels, self._filter.values, **tables) for rows in batches])
            return _added_up(
                parts, keys, [f"CAST(sum({total}) AS BIGINT) AS {total}" for total in ("weight", "spread")]
            )

        return medians(scan, identifiers(self._by), value, self._filter.sql, name)


def _figures_asked(spec: Spec, question: Question) -> list[str]:
    columns = summary_columns(spec)
    for name in question.columns or ():
        if name not in columns:
            raise InputError(f"summaries of {spec.name} have no column '{name}'{suggestion(name, columns)}")
    singled_out = {*question.by, *(name for name, wanted in question.where.items() if len(as_list(wanted)) == 1)}

    def has_meaning(name: str) -> bool:
        aggregate = columns[name].summary
        return not isinstance(aggregate, how.Sum) or aggregate.within is None or aggregate.within in singled_out

    asked = columns if question.columns is None else question.columns
    figures = [name for name in asked if name not in question.by and has_meaning(name)]
    return figures if figures or question.by else ["hours"]


def _regrouped(rows: str, groups: list[str], totals: list[str]) -> str:
    return f"SELECT {', '.join([*groups, *totals])} FROM {rows} GROUP BY {', '.join(groups) or '()'}"


def _added_up(parts: Iterable[pa.Table], groups: list[str], totals: list[str]) -> pa.Table:
    """Joins the batches' totals as they come, so that memory follows the number of groups and not the range."""
    held: list[pa.Table] = []

    def joined() -> pa.Table:
        return query_over(_regrouped("parts", groups, totals), {"parts": pa.concat_tables(held)})

    for part in parts:
        held.append(part)
        if sum(map(len, held[1:])) > max(2 * len(held[0]), 100_000):
            held = [joined()]
    return held[0] if len(held) == 1 else joined()


def _joined(joins: list[tuple[str, list[str]]]) -> str:
    """`totals`, with the other tables' figures beside each group."""
    rows = "totals"
    for table, groups in joins:
        names = identifiers(groups)
        same = " AND ".join(f"known.{name} IS NOT DISTINCT FROM {table}.{name}" for name in names) or "true"
        own = f"{table}.* EXCLUDE ({', '.join(names)})" if names else f"{table}.*"
        rows = f"(SELECT known.*, {own} FROM {rows} AS known LEFT JOIN {table} ON {same})"
    return rows
