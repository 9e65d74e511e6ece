"""Answers questions about a range of days: whatever is lacking is computed, and DuckDB reads the results."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd
import pyarrow as pa

from analytics.memory import remembered
from analytics.results.groups import TIME_GROUPS, as_list, filter_for, groups_of, labels_for
from analytics.results.spec import Day, RangeSpec, Spec, TableSpec, Where
from analytics.results.sql import as_frame, cursor, identifier, identifiers, plain_schema
from analytics.results.summary import Question, ResultRows, Summary
from analytics.runtime.parallel import run_all
from analytics.runtime.reading import Part, batches_of, labeller_for, rows_of
from analytics.runtime.size_limit import trim_results
from analytics.runtime.supply import Answer, ResultSupply, spec_named
from analytics.runtime.table_request import ReadyTables


class RangeResults(ResultSupply):
    """`peak` is "peak", "off-peak" or "" for all periods.

    `where` maps a column or a group to a value, to None for empty, or to a list of values. `known` names the
    columns that must not be empty.
    """

    def table(self, name: str, start: Day = None, end: Day = None) -> pd.DataFrame:
        """All of a table's rows."""
        spec = spec_named(name)
        if isinstance(spec, TableSpec) and spec.ranked_by:
            return self.select(name, start, end, order_by=spec.ranked_by, descending=True)
        return self.select(name, start, end)

    def stream(self, name: str, start: Day, end: Day) -> Iterator[pa.Table]:
        """`table` in parts, so that memory does not grow with the range."""
        spec = spec_named(name)
        if isinstance(spec, RangeSpec) or spec.ranked_by:
            yield _as_arrow(spec, self.table(name, start, end))
            return
        # The files are held from the start, so that the limit on results cannot remove those that come last.
        held = self.answer(
            [({}, name)], start, end, lambda ready: [(file.held(), days) for file, days in ready.parts(name)]
        )
        quiet = self.without_notes()._with(progress=None)
        for _, days in held:
            month = quiet.answer([({}, name)], days[0], days[-1], lambda ready: list(ready.by_day(name)))
            yield from (rows.cast(plain_schema(spec.schema)) for rows in month)
        for file, _ in held:
            file.release()
        trim_results(self.store.path)

    def select(
        self,
        name: str,
        start: Day,
        end: Day,
        *,
        columns: Sequence[str] | None = None,
        where: Where | None = None,
        known: Sequence[str] = (),
        order_by: str | Sequence[str] = (),
        descending: bool = False,
        limit: int | None = None,
        peak: str = "",
    ) -> pd.DataFrame:
        """Some of a table's rows. Groups count as columns. Empty values come last, and ties in time order."""
        spec, results = spec_named(name), self.during(peak)
        shown, ordered = list(columns or spec.schema.names), as_list(order_by)
        kept = filter_for(spec, results._in_peak(spec, where), known)
        labels = labels_for(spec, [*shown, *ordered, *kept.names], labeller_for(results, self.state, start, end))
        order = [f"{identifier(column)} {'DESC' if descending else 'ASC'} NULLS LAST" for column in ordered]
        if (order or labels.lookups) and "period" in spec.schema.names:
            order += ["date", "period"]

        def query(rows: str) -> str:
            sql = f"SELECT {', '.join(identifiers(shown))} FROM {rows} WHERE {kept.sql}"
            if order:
                sql += f" ORDER BY {', '.join(order)}"
            return sql if limit is None else f"{sql} LIMIT {limit:d}"

        return as_frame(results.over([name], start, end, lambda rows: rows[name].answer(query, labels, kept.values)))

    def grouped(
        self,
        name: str,
        by: Sequence[str],
        start: Day,
        end: Day,
        *,
        where: Where | None = None,
        known: Sequence[str] = (),
        columns: Sequence[str] | None = None,
        highest: str | None = None,
        peak: str = "",
    ) -> pd.DataFrame:
        """A table's summary by its columns or by groups; `columns` asks for fewer figures, which is quicker.

        With `highest`, `highest_date` and `highest_period` tell where that column peaks in each group.
        """
        spec, results = spec_named(name), self.during(peak)
        wanted = {column: as_list(values) for column, values in results._in_peak(spec, where).items()}
        question = Question(by, wanted, known, columns, highest)
        return as_frame(results._grouped(spec, question, start, end))

    def _grouped(self, spec: Spec, question: Question, start: Day, end: Day) -> pa.Table:
        summary = self._summary(spec, question, start, end)
        if isinstance(spec, RangeSpec):
            answer = summary.of([self._range_rows(spec, start, end)], run_all)
        else:
            answer = self.answer([({}, spec.name)], start, end, partial(_kept_summary, summary, spec.name))
        self.note_missing_days([spec.name], start, end)
        return answer

    def query(
        self, sql: str, start: Day, end: Day, params: Sequence[Any] | Mapping[str, Any] = (), *, peak: str = ""
    ) -> pd.DataFrame:
        """The library's own SQL over `results.NAME`, whose rows have the time groups too. Text goes in `params`."""
        results, reference = self.during(peak), re.compile(r"\bresults\.(\w+)")
        names = list(dict.fromkeys(reference.findall(sql)))
        labeller = labeller_for(results, self.state, start, end)

        def answer(rows: Mapping[str, ResultRows]) -> pa.Table:
            with cursor() as connection:
                for name in names:
                    groups = [group for group in groups_of(spec_named(name)) if group in TIME_GROUPS]
                    view = labels_for(spec_named(name), groups, labeller).added_to(rows[name].sql(connection, name))
                    kept = f"peak = '{results.peak}'" if results._in_peak(spec_named(name), None) else "true"
                    connection.execute(f"CREATE TEMP VIEW results_{name} AS SELECT * FROM {view} WHERE {kept}")
                values = dict(params) if isinstance(params, Mapping) else list(params)
                return connection.sql(reference.sub(r"results_\1", sql), params=values).to_arrow_table()

        frame = as_frame(results.over(names, start, end, answer))
        self.note_missing_days(names, start, end)
        return frame

    def over(
        self, names: Sequence[str], start: Day, end: Day, work: Callable[[dict[str, ResultRows]], Answer]
    ) -> Answer:
        """`work`, given each table's rows while their files are sure to stay."""
        specs = [spec_named(name) for name in names]
        rows = {spec.name: self._range_rows(spec, start, end) for spec in specs if isinstance(spec, RangeSpec)}
        daily = [name for name in names if name not in rows]
        if not daily:
            return work(rows)

        def answer(ready: ReadyTables) -> Answer:
            return work(rows | {name: rows_of(ready.parts(name)) for name in daily})

        return self.answer([({}, name) for name in daily], start, end, answer)

    def _in_peak(self, spec: Spec, where: Where | None) -> Where:
        narrowed = dict(where or {})
        if self.peak and "peak" in groups_of(spec) and not (isinstance(spec, TableSpec) and spec.once_a_day):
            narrowed["peak"] = self.peak
        return narrowed

    def _summary(self, spec: Spec, question: Question, start: Day, end: Day) -> Summary:
        return Summary(
            spec, question, labeller_for(self, self.state, start, end), self.settings, self.store.profile.money_factor
        )

    def _range_rows(self, spec: RangeSpec, start: Day, end: Day) -> ResultRows:
        return ResultRows(in_memory=[_as_arrow(spec, spec.compute(self, start, end))])


def _as_arrow(spec: Spec, rows: pd.DataFrame) -> pa.Table:
    """A column that the rows lack is empty."""
    schema, columns = plain_schema(spec.schema), []
    for field in schema:
        has_values = field.name in rows and rows[field.name].notna().any()
        column = pa.array(rows[field.name], from_pandas=True) if has_values else pa.nulls(len(rows))
        columns.append(column.cast(field.type))
    return pa.table(columns, schema=schema)


def _kept_summary(summary: Summary, name: str, ready: ReadyTables) -> pa.Table:
    parts = ready.parts(name)
    return _summary_of_files(summary, parts) if summary.key else summary.of(batches_of(parts), run_all)


@remembered(
    20_000_000,  # bytes
    key=lambda summary, parts: (summary.key, tuple((file.path, *days) for file, days in parts)),
    size=lambda answer: answer.nbytes + 30_000,
)
def _summary_of_files(summary: Summary, parts: Sequence[Part]) -> pa.Table:
    return summary.of(batches_of(parts), run_all)
