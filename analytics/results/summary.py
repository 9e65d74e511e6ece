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
import pyarrow.compute as pc

from analytics.errors import InputError, suggestion
from analytics.memory import remembered
from analytics.messages import message
from analytics.results import aggregates as how
from analytics.results.figures import Formulas, Totals, summary_columns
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

_BYTES_AROUND_A_TABLE = 20_000  # its query and its schema


def _run(connection: duckdb.DuckDBPyConnection, sql: str, values: Sequence[Any]) -> pa.Table:
    return connection.sql(sql, params=list(values)).to_arrow_table()


@remembered(
    15_000_000,  # bytes
    key=lambda connection, sql, values: (sql, repr(values)),
    size=lambda answer: answer.nbytes + _BYTES_AROUND_A_TABLE,
)
def _run_on_files(connection: duckdb.DuckDBPyConnection, sql: str, values: Sequence[Any]) -> pa.Table:
    """A query names its files, whose names change with their content. So a new day has only its month read again."""
    return _run(connection, sql, values)


@dataclass(frozen=True)
class ResultRows:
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
        lookups = labels.lookups | tables
        with cursor() as connection:
            for name, table in lookups.items():
                connection.register(name, table)
            sql = query(labels.added_to(self.sql(connection, "result")))
            return (_run if lookups or self.in_memory else _run_on_files)(connection, sql, values)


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
        self._figures = figures = Formulas(spec, self._by, settings, money_factor)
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
        figures = self._figures
        terms = figures.values, figures.totals.terms, figures.all_time.terms, figures.medians
        return repr((self._by, self._filter, self._labels.columns, self._formulas, terms))

    def of(self, batches: Sequence[ResultRows], run: Run) -> pa.Table:
        """No period may lie in two batches."""
        figures, by = self._figures, self._by
        totals = self._totals_query(figures.totals, by, self._filter)
        if len(batches) == 1 and not figures.all_time.terms and not figures.medians:  # one query will do
            return batches[0].answer(
                lambda rows: self._formulas_query(f"({totals(rows)})"), self._labels, self._filter.values
            )
        time_by = [name for name in by if name in OF_PERIODS]
        tables = {"totals": self._totals(batches, run, figures.totals, by, self._filter)}
        joins = []
        if figures.all_time.terms:
            tables["all_time"] = self._totals(batches, run, figures.all_time, time_by, self._time_filter)
            joins.append(("all_time", time_by))
        for value, name in figures.medians.items():
            row_count = int(pc.sum(tables["totals"][self._rows]).as_py() or 0)
            tables[name] = self._medians(batches, run, value, name, row_count)
            joins.append((name, by))
        return query_over(self._formulas_query(_joined(joins)), tables)

    def _formulas_query(self, totals: str) -> str:
        groups = identifiers(self._by)
        columns = [*groups, *(f"{sql} AS {identifier(name)}" for name, sql in self._formulas.items())]
        order = f"ORDER BY {', '.join(groups)}" if groups else ""
        return f"SELECT {', '.join(columns)} FROM {totals} WHERE {self._rows} > 0 {order}"

    def _totals_query(self, totals: Totals, by: list[str], kept: Filter) -> Callable[[str], str]:
        groups = identifiers(by)
        cell = [*groups, *self._figures.cell_for(totals)]

        def query(rows: str) -> str:
            source = f"{self._figures.with_values(rows)} WHERE {kept.sql}"
            cells = f"SELECT {', '.join([*groups, *totals.in_cells()])} FROM {source} GROUP BY {', '.join(cell)}"
            return _regrouped(f"({cells})", groups, totals.joined())

        return query

    def _totals(self, batches: Sequence[ResultRows], run: Run, totals: Totals, by: list[str], kept: Filter) -> pa.Table:
        query = self._totals_query(totals, by, kept)
        parts = run([partial(rows.answer, query, self._labels, kept.values) for rows in batches])
        return _added_up(parts, identifiers(by), totals.joined())

    def _medians(self, batches: Sequence[ResultRows], run: Run, value: str, name: str, row_count: int) -> pa.Table:
        def scan(query: Callable[[str], str], keys: list[str], tables: dict[str, pa.Table]) -> pa.Table:
            def of_rows(rows: str) -> str:
                return query(self._figures.with_values(rows))

            parts = run(
                [partial(rows.answer, of_rows, self._labels, self._filter.values, **tables) for rows in batches]
            )
            return _added_up(
                parts, keys, [f"CAST(sum({total}) AS BIGINT) AS {total}" for total in ("weight", "spread")]
            )

        return medians(scan, identifiers(self._by), value, self._filter.sql, name, row_count)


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
