"""Makes sure that a range's results exist while they are read, and passes their caveats on."""

import contextlib
import copy
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Self, TypeVar

import duckdb

from analytics.errors import InputError, StoreError, suggestion
from analytics.market.names import Alias
from analytics.messages import message
from analytics.methods.market_day import MarketDay
from analytics.methods.what_if.changes import Change
from analytics.results.catalogue import ALL_SPECS, SPECS
from analytics.results.spec import Day, Spec, TableSpec
from analytics.runtime.checks import check_firm_names, check_peak, days_for, days_in, missing_days_note
from analytics.runtime.fingerprints import StoreState, current_state
from analytics.runtime.parallel import Progress
from analytics.runtime.runner import TableRunner, make_ready
from analytics.runtime.size_limit import trim_results
from analytics.runtime.table_request import ReadyTables, TableRequest
from analytics.runtime.table_source import StoreChangedError
from analytics.settings import Settings
from analytics.store.store import Store

# Hears each caveat; the second argument says that a day had to be left out.
Listener = Callable[[str, bool], None]
Answer = TypeVar("Answer")

_ATTEMPTS = 4


@dataclass
class Snapshot:
    """One look at a store, for a page that asks dozens of questions in a second."""

    state: StoreState | None = None


class ResultSupply:
    """A store's results under one set of settings. Dates are inclusive; left out, they cover the store."""

    def __init__(self, store: Store, settings: Settings, progress: Progress | None, on_note: Listener) -> None:
        self.store, self.settings = store, settings.for_market(store.profile)
        self.progress, self.on_note = progress, on_note
        self.peak = ""
        self.changes: tuple[Change, ...] = ()
        self._snapshot: Snapshot | None = None

    def as_it_stands(self) -> Self:
        """The same, but it does not look for new data before each answer."""
        return self._with(_snapshot=Snapshot())

    @property
    def state(self) -> StoreState:
        if self._snapshot is None:
            return current_state(self.store)
        self._snapshot.state = self._snapshot.state or current_state(self.store)
        return self._snapshot.state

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

    def without_notes(self) -> Self:
        """The same, but it passes no caveat on."""
        return self._with(on_note=lambda note, failed: None)

    def after(self, changes: tuple[Change, ...]) -> Self:
        """The same, with what-if changes for the tables that use them."""
        return self._with(changes=changes)

    @property
    def alias(self) -> Alias:
        return Alias(self.store.secret if self.settings.pseudonyms else None)

    def note(self, text: str) -> None:
        self.on_note(text, False)

    def days(self, start: Day = None, end: Day = None) -> list[date]:
        """The days that have bids or published results."""
        return days_in(self.state.all_days, start, end)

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
        return self.answer(daily, start, end, lambda ready: len(ready.days()), scheduler) if daily else 0

    def note_missing_days(self, names: Sequence[str], start: Day, end: Day) -> None:
        """For whoever shows a total over the range."""
        specs = [SPECS[name] for name in names if name in SPECS]
        if specs and (note := missing_days_note(days_for(self.state, specs, start, end), start, end)):
            self.note(note)

    def _runner(self) -> TableRunner:
        return TableRunner(self.state, self.settings, self.changes)

    def answer(
        self,
        tables: Sequence[tuple[Mapping[str, Any], str]],
        start: Day,
        end: Day,
        work: Callable[[ReadyTables], Answer],
        scheduler: str | None = None,
    ) -> Answer:
        """`work`, once the tables are ready, each under its own changes to the settings.

        It starts again if a register is edited meanwhile, or if another process replaces a result's file.
        """
        for _ in range(_ATTEMPTS):
            with (
                contextlib.suppress(StoreChangedError, FileNotFoundError, duckdb.IOException),
                self._ready(tables, start, end, scheduler) as ready,
            ):
                self._report(ready)
                return work(ready)
            if self._snapshot:
                self._snapshot.state = None
        raise _keeps_changing(self.store)

    @contextlib.contextmanager
    def _ready(
        self, tables: Sequence[tuple[Mapping[str, Any], str]], start: Day, end: Day, scheduler: str | None
    ) -> Iterator[ReadyTables]:
        runner, requests = self._runner(), {}
        stored = days_for(runner.state, [SPECS[name] for _, name in tables], start, end)
        with_bids = days_in(runner.state.bid_days, start, end)
        for values, name in tables:
            own = runner.under(self.settings.changed(**values)) if values else runner
            check_firm_names(self.store, own.settings, own.keys(name).needs.settings)
            days = with_bids if SPECS[name].needs_bids else stored
            requests[own.keys(name).folder] = TableRequest(own, name, days)
        will_write = any(request.missing for request in requests.values())
        ready = make_ready(list(requests.values()), self.progress, scheduler)
        for request in ready.requests:
            request.folder.mark_used()
        try:
            yield ready
        finally:
            ready.release()
            if will_write:
                trim_results(self.store.path)

    def _report(self, ready: ReadyTables) -> None:
        failures = list(ready.failures.values())
        if failures and not ready.days():
            raise StoreError(failures[0])
        for note in filter(None, [self.settings.market_note(self.store.profile), *ready.notes()]):
            self.note(note)
        for failure in failures:
            self.on_note(failure, True)


def spec_named(name: str) -> Spec:
    if name not in ALL_SPECS:
        raise InputError(f"unknown table '{name}'{suggestion(name, ALL_SPECS)}")
    return ALL_SPECS[name]


def _daily_tables(name: str) -> list[str]:
    spec = spec_named(name)
    return [name] if isinstance(spec, TableSpec) else [daily for one in spec.inputs for daily in _daily_tables(one)]


def _keeps_changing(store: Store) -> StoreError:
    template = "{path}: the store kept changing while its results were read. Try again when the import has finished."
    return StoreError(message(template, path=str(store.path)))
