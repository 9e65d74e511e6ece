"""Computes the days that some tables lack, in one pass over the bids.

A request locks each day of a table just before it computes it, and unlocks it when its month is saved. Another request
for that day waits, and then finds it on disk. All requests lock in the same order, so none can wait for ever.
"""

import contextlib
import itertools
from collections.abc import Generator, Iterator, Sequence
from datetime import date
from functools import partial
from threading import RLock
from typing import NamedTuple

import pyarrow as pa

from analytics.errors import BidscopeError
from analytics.memory import lock_for, remembered
from analytics.messages import translatable
from analytics.methods.market_day import MarketDay
from analytics.methods.markups.quantiles import quarter_settings
from analytics.methods.what_if.changes import Change
from analytics.runtime.day_work import DayOutcome, DayWork, compute_day
from analytics.runtime.digests import DigestRequest, digest_requests
from analytics.runtime.fingerprints import BID_PRICES, INDICES, StoreState, method_version, quarter_of
from analytics.runtime.parallel import Progress, Tracker, run_all
from analytics.runtime.processes import PROCESSES, run_on_workers, uses_workers
from analytics.runtime.result_files import DayRows
from analytics.runtime.table_request import ReadyTables, TableRequest, month_of
from analytics.runtime.table_source import StoreChangedError, TableSource
from analytics.settings import Settings
from analytics.store.store import Store

COMPUTING = translatable("Computing")
_REPORT_EVERY = 0.2  # seconds, while waiting; a report of progress is also the moment at which work can be cancelled


class TableRunner(TableSource):
    """Serves one request under one set of settings."""

    @remembered(
        1_000_000,  # bids: two quarter-hour days of Italy's size, or ten hourly ones
        key=lambda self, day: (self.state.name, self.choices, day),
        size=lambda market_day: max(len(market_day.book.bids.price), 50_000),
    )
    def analysis(self, day: date) -> MarketDay:
        """Return the day with all that earlier requests worked out, since a reader goes from period to period."""
        return DayWork(day, threads=True).market_day(self)

    def rows(self, name: str, days: Sequence[date], columns: Sequence[str]) -> pa.Table:
        # A day that is being computed asks for these. Its own request may hold their locks, so none is taken.
        request = TableRequest(self, name, days)
        tasks = (_DayTask(day, [], [request]) for day in sorted(request.missing))
        failures = _Pass([request], Tracker(None, COMPUTING, 0)).run(tasks, scheduler=None, on_workers=False)
        empty = self.keys(name).spec.schema.empty_table().select(columns)
        return pa.concat_tables([empty, *ReadyTables([request], failures).by_day(name, columns, coded=True)])


def make_ready(tables: list[TableRequest], progress: Progress | None, scheduler: str | None) -> ReadyTables:
    """Compute what the tables lack in one pass over the bids, after any passes that their quarters need."""
    tracker = Tracker(progress, COMPUTING, 0)
    passes = [_Pass(stage, tracker) for stage in (*_quarter_stages(tables), tables)]
    tracker.total = sum(len(one.days) for one in passes)
    failures: dict[date, str] = {}
    for one in passes:
        on_workers = uses_workers(len(one.days), scheduler)
        failures = one.run(one.locked_tasks(), scheduler, on_workers=on_workers) if one.days else {}
    return ReadyTables(tables, failures)


def _quarter_stages(tables: list[TableRequest]) -> list[list[TableRequest]]:
    """Return the stages that make the tables of whole quarters beforehand, so that they too are made in parallel."""
    asked: dict[str, tuple[TableSource, str, set[date]]] = {}
    for table in tables:
        for use, quarter in itertools.product(table.keys.needs.quarters, {quarter_of(day) for day in table.missing}):
            source = table.source.under(quarter_settings(use.settings))
            for name in (INDICES, BID_PRICES) if use.with_means else (BID_PRICES,):
                _, _, days = asked.setdefault(source.keys(name).folder, (source, name, set()))
                days.update(source.state.days_of(quarter))
    if not asked:
        return []
    stage = [TableRequest(*one) for one in asked.values()]
    return [*_quarter_stages(stage), stage]


class _DayTask(NamedTuple):
    """What one day lacks: first the digests that later days look back at, and then the tables."""

    day: date
    digests: list[DigestRequest]
    tables: list[TableRequest]


class _Pass:
    """The days go in order, so that each finds the digests of those before it, and its bids are loaded once."""

    def __init__(self, tables: list[TableRequest], tracker: Tracker) -> None:
        self._tracker = tracker
        requests: list[DigestRequest | TableRequest] = [*digest_requests(tables), *tables]
        self._requests = sorted(requests, key=lambda request: request.folder.path)
        self.days = sorted({day for request in requests for day in request.missing})
        self._unsaved: dict[TableRequest, list[DayRows]] = {}
        self._locks: list[tuple[date, RLock]] = []

    def locked_tasks(self) -> Iterator[_DayTask]:
        """Yield what each day still lacks, once no other request is computing it."""
        for day in self.days:
            ours = [request for request in self._requests if day in request.missing and self._lock(request, day)]
            if ours:
                digests = [request for request in ours if isinstance(request, DigestRequest)]
                yield _DayTask(day, digests, [request for request in ours if isinstance(request, TableRequest)])
            else:
                self._tracker.advance(1)

    def _lock(self, request: DigestRequest | TableRequest, day: date) -> bool:
        """Wait for a day's lock, and keep it if the day is still to be computed."""
        lock = lock_for(("computing", request.folder.path, day))
        while not lock.acquire(timeout=_REPORT_EVERY):
            self._tracker.advance(0)
        self._locks.append((day, lock))
        if request.still_lacks(day):
            return True
        self._locks.pop()
        lock.release()
        return False

    def run(self, tasks: Iterator[_DayTask], scheduler: str | None, *, on_workers: bool) -> dict[date, str]:
        """Compute the tasks, save them month by month, and return the days that failed."""
        failures, month = {}, date.min
        tasks, sent = itertools.tee(tasks)
        try:
            with contextlib.closing(_outcomes(sent, scheduler, on_workers)) as outcomes:
                for outcome, task in zip(outcomes, tasks, strict=True):
                    if month_of(task.day) != month:
                        month = month_of(task.day)
                        self._save(next_month=month)
                    if outcome.error:
                        failures[task.day] = outcome.error
                    else:
                        for table, rows in zip(task.tables, outcome.rows, strict=True):
                            self._unsaved.setdefault(table, []).append(rows)
                    self._tracker.advance(1)
        finally:
            self._save(next_month=None)  # work that was cancelled in the middle of a month is kept too
        return failures

    def _save(self, next_month: date | None) -> None:
        """Save what has been computed, and unlock it. Days of the next month may be locked already, and stay so."""
        unsaved, self._unsaved = self._unsaved, {}
        try:
            for table, fresh in unsaved.items():
                if table.source.state.registers_changed():
                    raise StoreChangedError
                month = month_of(fresh[0].day)
                table.files[month] = table.folder.save(month, fresh, table.files.get(month))
        finally:
            while self._locks and (next_month is None or self._locks[0][0] < next_month):
                _, lock = self._locks.pop(0)
                lock.release()


def _outcomes(tasks: Iterator[_DayTask], scheduler: str | None, on_workers: bool) -> Generator[DayOutcome, None, None]:
    if on_workers:
        return run_on_workers(map(_for_another_process, tasks))
    if scheduler and scheduler != PROCESSES:
        return run_all(map(_for_another_process, tasks), scheduler)
    return run_all(map(_for_this_process, tasks))


def _for_this_process(task: _DayTask) -> partial[DayOutcome]:
    named = ([(one.source, one.name) for one in kind] for kind in (task.digests, task.tables))
    return partial(compute_day, task.day, *named)


_Described = list[tuple[Settings, tuple[Change, ...], str]]  # tables, as another process is told of them


def _for_another_process(task: _DayTask) -> partial[DayOutcome]:
    state = (task.tables or task.digests)[0].source.state
    described = (
        [(one.source.settings, one.source.changes, one.name) for one in kind] for kind in (task.digests, task.tables)
    )
    return partial(_remote_day, str(state.store.path.absolute()), state.name, method_version(), task.day, *described)


@remembered(2, key=lambda path, state_name: (path, state_name))
def _state_for(path: str, state_name: str) -> StoreState:
    """A worker looks the store over once for each version of it, not once for each day."""
    return StoreState(Store(path))


def _remote_day(
    path: str, state_name: str, version: str, day: date, digests: _Described, tables: _Described
) -> DayOutcome:
    if version != method_version():
        raise BidscopeError("a Dask worker runs another version of Bidscope; install the same one everywhere")
    state = _state_for(path, state_name)

    def named(described: _Described) -> list[tuple[TableSource, str]]:
        return [(TableRunner(state, settings, changes), name) for settings, changes, name in described]

    return compute_day(day, named(digests), named(tables))
