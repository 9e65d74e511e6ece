"""Answers questions about a range of days: whatever is lacking is computed, and DuckDB reads the results."""

import contextlib
import copy
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import date
from functools import partial
from typing import Any, Self, TypeVar

import duckdb
import pandas as pd
import pyarrow as pa

from analytics.errors import InputError, StoreError, suggestion
from analytics.market.names import Alias
from analytics.messages import message
from analytics.methods.changes import Change
from analytics.methods.market_day import MarketDay
from analytics.results.catalogue import ALL_SPECS, SPECS
from analytics.results.groups import TIME_GROUPS, as_list, filter_for, groups_of, labels_for
from analytics.results.spec import Day, RangeSpec, Spec, TableSpec, Where
from analytics.results.sql import as_frame, cursor, identifier, identifiers, plain_schema
from analytics.results.summary import Question, Rows, Summary
from analytics.runtime.checks import check_firm_names, check_peak, days_for, days_in, missing_days_note
from analytics.runtime.fingerprints import current_state
from analytics.runtime.memory import Recent
from analytics.runtime.parallel import Progress, run_all
from analytics.runtime.reading import batches_of, labeller_for, rows_of
from analytics.runtime.runner import Ready, StoreChangedError, TableRunner, Wanted, make_ready
from analytics.runtime.size_limit import trim_results
from analytics.settings import Settings
from analytics.store.store import Store

# Hears each caveat; the second argument says that a day had to be left out.
Listener = Callable[[str, bool], None]
Answer = TypeVar("Answer")

_ATTEMPTS = 4
# By question and files. A file's name changes with its content, so these cannot go stale.
_SUMMARIES: Recent[pa.Table] = Recent(50_000_000)


class RangeResults:
    """Dates are inclusive; left out, they cover the store. `peak` is "peak", "off-peak" or "" for all periods.

    `where` maps a column or a group to a value, to None for empty, or to a list of values. `known` names the
    columns that must not be empty.
    """

    def __init__(self, store: Store, settings: Settings, progress: Progress | None, on_note: Listener) -> None:
        self.store, self.settings = store, settings.for_market(store.profile)
        self.progress, self.on_note = progress, on_note
        self.peak = ""
        self.changes: tuple[Change, ...] = ()

    def _with(self, **attributes: object) -> Self:
        other = copy.copy(self)
        vars(other).update(attributes)
        return other

    def under(self, **values: object) -> Self:
        """The same store and listeners with some settings changed."""
        return self._with(settings=self.settings.changed(**values))

    def during(self, peak: str) -> Self:
        """The same, with every answer narrowed to peak or off-peak periods."""
        return self._with(peak=check_peak(peak)) if peak else self

    def after(self, changes: tuple[Change, ...]) -> Self:
        """The same, with what-if changes for the tables that use them."""
        return self._with(changes=changes)

    def as_step(self, label: str, step: int, steps: int) -> Self:
        """The same, with progress that fills one part of a longer task's bar."""

        def progress(_: str, done: float, total: float) -> None:
            if self.progress:
                self.progress(label, step + done / total, steps)

        return self._with(progress=progress)

    @property
    def alias(self) -> Alias:
        return Alias(self.store.secret if self.settings.pseudonyms else None)

    def note(self, text: str) -> None:
        self.on_note(text, False)

    def days(self, start: Day = None, end: Day = None) -> list[date]:
        """The days that have bids or published results."""
        return days_in(current_state(self.store).all_days, start, end)

    def analysis(self, day: date) -> MarketDay:
        return self._runner().analysis(day)

    def prepare(self, names: Sequence[str], start: Day, end: Day, *, scheduler: str | None = None) -> int:
        """Computes several tables in one pass over the bids, and returns the number of days that have them."""
        return self.prepare_under([({}, name) for name in names], start, end, scheduler=scheduler)

    def prepare_under(
        self, variants: Sequence[tuple[Mapping[str, Any], str]], start: Day, end: Day, *, scheduler: str | None = None
    ) -> int:
        """`prepare`, for tables that each have some settings of their own."""
        daily = [(values, name) for values, asked in variants for name in _daily_tables(asked)]
        return self._answer(daily, start, end, lambda ready: len(ready.days()), scheduler) if daily else 0

    def table(self, name: str, start: Day = None, end: Day = None) -> pd.DataFrame:
        """All of a table's rows."""
        spec = _spec(name)
        if isinstance(spec, TableSpec) and spec.ranked_by:
            return self.select(name, start, end, order_by=spec.ranked_by, descending=True)
        return self.select(name, start, end)

    def stream(self, name: str, start: Day, end: Day) -> Iterator[pa.Table]:
        """`table` in parts, so that memory does not grow with the range."""
        spec = _spec(name)
        if isinstance(spec, RangeSpec) or spec.ranked_by:
            yield _as_arrow(spec, self.table(name, start, end))
            return
        # The files are held from the start, so that the limit on results cannot remove those that come last.
        held = self._answer(
            [({}, name)], start, end, lambda ready: [(file.held(), days) for file, days in ready.parts(name)]
        )
        quiet = self._with(on_note=lambda note, failed: None, progress=None)
        for _, days in held:
            month = quiet._answer([({}, name)], days[0], days[-1], lambda ready: list(ready.by_day(name)))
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
        spec, results = _spec(name), self.during(peak)
        shown, ordered = list(columns or spec.schema.names), as_list(order_by)
        kept = filter_for(spec, results._in_peak(spec, where), known)
        labels = labels_for(spec, [*shown, *ordered, *kept.names], labeller_for(results, start, end))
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
        spec, results = _spec(name), self.during(peak)
        question = Question(by, results._in_peak(spec, where), known, columns, highest)
        summary = results._summary(spec, question, start, end)
        if isinstance(spec, RangeSpec):
            answer = summary.of([results._range_rows(spec, start, end)], run_all)
        else:
            answer = results._answer([({}, name)], start, end, partial(_kept_summary, summary, name))
        self.note_missing_days([name], start, end)
        return as_frame(answer)

    def summarised(self, name: str, rows: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
        """`grouped`, for some rows of a table that are already at hand."""
        spec, days = _spec(name), rows["date"].astype(str)
        start, end = (days.min(), days.max()) if len(rows) else (None, None)
        summary = self._summary(spec, Question(by), start, end)
        return as_frame(summary.of([Rows(in_memory=[_as_arrow(spec, rows)])], run_all))

    def query(
        self, sql: str, start: Day, end: Day, params: Sequence[Any] | Mapping[str, Any] = (), *, peak: str = ""
    ) -> pd.DataFrame:
        """The library's own SQL over `results.NAME`, whose rows have the time groups too. Text goes in `params`."""
        results, reference = self.during(peak), re.compile(r"\bresults\.(\w+)")
        names = list(dict.fromkeys(reference.findall(sql)))
        labeller = labeller_for(results, start, end)

        def answer(rows: Mapping[str, Rows]) -> pa.Table:
            with cursor() as connection:
                for name in names:
                    groups = [group for group in groups_of(_spec(name)) if group in TIME_GROUPS]
                    view = labels_for(_spec(name), groups, labeller).added_to(rows[name].sql(connection, name))
                    kept = f"peak = '{results.peak}'" if results._in_peak(_spec(name), None) else "true"
                    connection.execute(f"CREATE TEMP VIEW results_{name} AS SELECT * FROM {view} WHERE {kept}")
                values = dict(params) if isinstance(params, Mapping) else list(params)
                return connection.sql(reference.sub(r"results_\1", sql), params=values).to_arrow_table()

        frame = as_frame(results.over(names, start, end, answer))
        self.note_missing_days(names, start, end)
        return frame

    def over(self, names: Sequence[str], start: Day, end: Day, work: Callable[[dict[str, Rows]], Answer]) -> Answer:
        """`work`, given each table's rows while their files are sure to stay."""
        specs = [_spec(name) for name in names]
        rows = {spec.name: self._range_rows(spec, start, end) for spec in specs if isinstance(spec, RangeSpec)}
        daily = [name for name in names if name not in rows]
        if not daily:
            return work(rows)

        def answer(ready: Ready) -> Answer:
            return work(rows | {name: rows_of(ready.parts(name)) for name in daily})

        return self._answer([({}, name) for name in daily], start, end, answer)

    def note_missing_days(self, names: Sequence[str], start: Day, end: Day) -> None:
        """For whoever shows a total over the range."""
        specs = [SPECS[name] for name in names if name in SPECS]
        if specs and (note := missing_days_note(days_for(current_state(self.store), specs, start, end), start, end)):
            self.note(note)

    def _in_peak(self, spec: Spec, where: Where | None) -> Where:
        narrowed = dict(where or {})
        if self.peak and "peak" in groups_of(spec) and not (isinstance(spec, TableSpec) and spec.once_a_day):
            narrowed["peak"] = self.peak
        return narrowed

    def _summary(self, spec: Spec, question: Question, start: Day, end: Day) -> Summary:
        return Summary(spec, question, labeller_for(self, start, end), self.settings, self.store.profile.money_factor)

    def _range_rows(self, spec: RangeSpec, start: Day, end: Day) -> Rows:
        return Rows(in_memory=[_as_arrow(spec, spec.compute(self, start, end))])

    def _runner(self) -> TableRunner:
        return TableRunner(current_state(self.store), self.settings, self.changes)

    def _answer(
        self,
        tables: Sequence[tuple[Mapping[str, Any], str]],
        start: Day,
        end: Day,
        work: Callable[[Ready], Answer],
        scheduler: str | None = None,
    ) -> Answer:
        """Starts again if a register is edited meanwhile, or if another process replaces a result's file."""
        for _ in range(_ATTEMPTS):
            with (
                contextlib.suppress(StoreChangedError, FileNotFoundError, duckdb.IOException),
                self._ready(tables, start, end, scheduler) as ready,
            ):
                self._report(ready)
                return work(ready)
        raise _keeps_changing(self.store)

    @contextlib.contextmanager
    def _ready(
        self, tables: Sequence[tuple[Mapping[str, Any], str]], start: Day, end: Day, scheduler: str | None
    ) -> Iterator[Ready]:
        runner, wanted = self._runner(), {}
        stored = days_for(runner.state, [SPECS[name] for _, name in tables], start, end)
        with_bids = days_in(runner.state.bid_days, start, end)
        for values, name in tables:
            own = runner.under(self.settings.changed(**values)) if values else runner
            check_firm_names(self.store, own.settings, own.keys(name).needs.settings)
            wanted[own.keys(name).folder] = Wanted(own, name, with_bids if SPECS[name].needs_bids else stored)
        ready = make_ready(list(wanted.values()), self.progress, scheduler)
        for one in ready.wanted:
            one.folder.mark_used()
        try:
            yield ready
        finally:
            ready.release()
            if ready.computed:
                trim_results(self.store.path)

    def _report(self, ready: Ready) -> None:
        failures = list(ready.failures.values())
        if failures and not ready.days():
            raise StoreError(failures[0])
        for note in filter(None, [self.settings.market_note(self.store.profile), *ready.notes()]):
            self.note(note)
        for failure in failures:
            self.on_note(failure, True)


def _spec(name: str) -> Spec:
    if name not in ALL_SPECS:
        raise InputError(f"unknown table '{name}'{suggestion(name, ALL_SPECS)}")
    return ALL_SPECS[name]


def _daily_tables(name: str) -> list[str]:
    spec = _spec(name)
    return [name] if isinstance(spec, TableSpec) else [daily for one in spec.inputs for daily in _daily_tables(one)]


def _as_arrow(spec: Spec, rows: pd.DataFrame) -> pa.Table:
    """A column that the rows lack is empty."""
    schema, columns = plain_schema(spec.schema), []
    for field in schema:
        has_values = field.name in rows and rows[field.name].notna().any()
        column = pa.array(rows[field.name], from_pandas=True) if has_values else pa.nulls(len(rows))
        columns.append(column.cast(field.type))
    return pa.table(columns, schema=schema)


def _kept_summary(summary: Summary, name: str, ready: Ready) -> pa.Table:
    parts = ready.parts(name)
    key = summary.key and (summary.key, tuple((file.path, *days) for file, days in parts))
    answer = _SUMMARIES.get(key) if key else None
    if answer is None:
        answer = summary.of(batches_of(parts), run_all)
        if key:
            _SUMMARIES.put(key, answer, answer.nbytes + 50 * len(ready.days()) + len(summary.key))
    return answer


def _keeps_changing(store: Store) -> StoreError:
    template = "{path}: the store kept changing while its results were read. Try again when the import has finished."
    return StoreError(message(template, path=str(store.path)))
