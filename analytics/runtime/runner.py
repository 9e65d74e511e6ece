"""Computes each day of each table once, and again only when something that it depends on has changed."""

import contextlib
import hashlib
import json
import threading
from bisect import bisect_left
from collections import OrderedDict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache, partial
from pathlib import Path
from weakref import WeakValueDictionary

import numpy as np
import pyarrow as pa

from analytics.errors import BidscopeError
from analytics.market.names import Alias, name_key
from analytics.methods.changes import Change
from analytics.methods.market_day import MarketDay
from analytics.methods.positions import SIDES
from analytics.methods.quantiles import Quarter, quantile_cuts
from analytics.results.catalogue import SPECS
from analytics.results.notes import table_notes
from analytics.results.spec import TableSpec
from analytics.results.tables.history import USUAL_DAYS
from analytics.runtime.parallel import TURNS, Progress, Tracker, run_all
from analytics.runtime.result_files import ResultFiles
from analytics.settings import Settings
from analytics.store.day_book import load_book
from analytics.store.registry import load_registry, registers_stamp
from analytics.store.schemas import DAILY
from analytics.store.store import Store

Columns = Mapping[str, Sequence[str]]  # by table, the only columns to return
# These act on summaries, after the tables are made.
_NOT_IN_TABLES = {"peak_hours", "peak_weekends", "rsi_periods"}
_QUARTERS: OrderedDict[str, Quarter] = OrderedDict()
_LOCKS: WeakValueDictionary[str, threading.Lock] = WeakValueDictionary()
_GUARD = threading.Lock()


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


@cache
def method_version() -> str:
    """The library's own source, so that no release can serve an older one's results."""
    package = Path(__file__).parent.parent
    return digest(*(file.read_bytes() for file in sorted([*package.rglob("*.py"), *package.rglob("*.toml")])))


def _lock(name: str) -> threading.Lock:
    with _GUARD:
        return _LOCKS.setdefault(name, threading.Lock())


def quarter_of(day: date) -> tuple[int, int]:
    return day.year, (day.month - 1) // 3


@dataclass
class DayResult:
    tables: dict[str, pa.Table] = field(default_factory=dict)
    notes: dict[str, list[str]] = field(default_factory=dict)  # by table
    error: str | None = None

    def add(self, name: str, stored: pa.Table, *, keep: bool = True) -> None:
        self.notes[name] = json.loads(stored.schema.metadata[b"notes"])
        if keep:
            self.tables[name] = stored.replace_schema_metadata()


class TableRunner:
    """Serves one request. It remembers the files' stamps, so make a new one to see new data."""

    def __init__(self, store: Store, settings: Settings, changes: tuple[Change, ...] = ()) -> None:
        self.store, self.settings, self.changes = store, settings, changes
        self.alias = Alias(store.secret if settings.pseudonyms else None)
        self.results = ResultFiles(store.path)
        self._common = digest(method_version(), registers_stamp(store), store.secret, store.profile.name)
        self._stamp = cache(lambda day: digest(day, *(store.stamp(table, day) for table in DAILY)))
        self._bid_days = cache(lambda: store.days("bids"))
        self.key, self.fingerprint = cache(self._table_key), cache(self._inputs_digest)
        self._quarter_stamp = cache(lambda quarter: digest(*map(self._stamp, self._days_of(quarter))))

    def _days_of(self, quarter: tuple[int, int]) -> list[date]:
        return [day for day in self._bid_days() if quarter_of(day) == quarter]

    def _days_before(self, day: date, count: int) -> list[date]:
        days = self._bid_days()
        return days[bisect_left(days, day - timedelta(days=count)) : bisect_left(days, day)]

    def _uses_quarter(self, spec: TableSpec) -> bool:
        by_quarter = self.settings.correction == "quarter" and spec.name != "lerner"
        return spec.uses_index and (self.settings.estimator == "quantile" or by_quarter)

    def _history_days(self, day: date) -> list[date]:
        return self._days_before(day, max(self.settings.reference_days, USUAL_DAYS))

    def _table_key(self, name: str) -> str:
        only = SPECS[name].only_settings
        chosen = self.settings.model_dump(include=None if only is None else set(only), exclude=_NOT_IN_TABLES)
        return f"{name}-{digest(chosen, self.changes if 'what_if' in name else ())}"

    def _inputs_digest(self, name: str, day: date) -> str:
        spec = SPECS[name]
        others: object = None
        if self._uses_quarter(spec):
            others = self._quarter_stamp(quarter_of(day))
        elif spec.uses_history:
            others = "".join(map(self._stamp, self._history_days(day)))
        return digest(self._common, self.key(spec.name), day, self._stamp(day), others)

    def analysis(self, day: date) -> MarketDay:
        registry = load_registry(self.store, self.alias)
        return MarketDay(
            load_book(self.store, day, registry, self.alias), self.settings, registry.plants, self, self.changes
        )

    def day(self, names: Sequence[str], day: date, *, keep: bool = True, columns: Columns | None = None) -> DayResult:
        result, analysis = DayResult(), cache(partial(self.analysis, day))
        try:
            for name in names:
                result.add(name, self._table(SPECS[name], day, analysis, (columns or {}).get(name)), keep=keep)
        except BidscopeError as error:
            return DayResult(error=f"{day} is left out: {error}")
        return result

    def _in_turn(self, names: Sequence[str], day: date, *, keep: bool, columns: Columns | None) -> DayResult:
        with TURNS:
            return self.day(names, day, keep=keep, columns=columns)

    def _is_stored(self, spec: TableSpec, day: date) -> bool:
        return self.results.has(self.key(spec.name), day, self.fingerprint(spec.name, day))

    def _table(
        self, spec: TableSpec, day: date, analysis: Callable[[], MarketDay], columns: Sequence[str] | None
    ) -> pa.Table:
        wanted = None if columns is None else sorted(map(spec.schema.get_field_index, columns))
        key, fingerprint = self.key(spec.name), self.fingerprint(spec.name, day)
        # Whoever asks second waits, and then finds the result.
        with _lock(fingerprint):
            table = self.results.get(key, day, fingerprint, wanted)
            if table is None:
                table = spec.build(analysis())
                table = table.replace_schema_metadata({"notes": json.dumps(table_notes(spec, analysis(), table))})
                self.results.put(key, day, fingerprint, table)
                table = table if wanted is None else table.select(wanted)
        return table

    def _others(self, name: str, days: Sequence[date]) -> list[pa.Table]:
        """A damaged day is left out here, and named where it is itself asked for."""
        return [table for day in days for table in self.day([name], day).tables.values()]

    def earlier(self, table: str, day: date, count: int) -> list[pa.Table]:
        return self._others(table, self._days_before(day, count))

    def quarter(self, day: date, settings: Settings, *, with_means: bool) -> Quarter:
        if settings != self.settings:
            return TableRunner(self.store, settings).quarter(day, settings, with_means=with_means)
        days = self._days_of(quarter_of(day))
        key = digest(
            self._common, self._quarter_stamp(quarter_of(day)), settings.quantiles, with_means and self.key("lerner")
        )
        with _lock(key):
            if (quarter := _QUARTERS.get(key)) is None:
                quarter = self._with_means(day, days) if with_means else self._cuts(days)
                with _GUARD:
                    _QUARTERS[key] = quarter
                    while len(_QUARTERS) > 32:
                        _QUARTERS.popitem(last=False)
        return quarter

    def _cuts(self, days: list[date]) -> Quarter:
        rows = pa.concat_tables([SPECS["_bid_prices"].schema.empty_table(), *self._others("_bid_prices", days)])
        prices, counts = rows["price"].to_numpy(), rows["count"].to_numpy()
        return Quarter(
            quantile_cuts(prices, counts / rows["minutes"].to_numpy().min(initial=60), self.settings.quantiles)
        )

    def _with_means(self, day: date, days: list[date]) -> Quarter:
        quarter = self.quarter(day, self.settings, with_means=False)
        columns = ["side", "firm", "price", "lerner", "minutes"]
        rows = pa.concat_tables([table.select(columns) for table in self._others("lerner", days)]).to_pandas().dropna()
        rows = rows.assign(
            firm=rows["firm"].map(name_key),
            step=quarter.step_of(rows["price"].to_numpy()),
            weighted=rows["lerner"] * rows["minutes"],
        )
        totals = rows.groupby(["side", "firm", "step"], observed=True)[["weighted", "minutes"]].sum()
        means: dict[tuple[int, str], np.ndarray] = {}
        for (side, firm, step), mean in (totals["weighted"] / totals["minutes"]).items():
            means.setdefault((SIDES.index(side), firm), np.full(max(len(quarter.cuts) - 1, 1), np.nan))[step] = mean
        return Quarter(quarter.cuts, means)

    def _prerequisites(self, names: Sequence[str], days: Sequence[date]) -> Iterator[tuple[list[str], list[date]]]:
        """The digests of other days that the tables will ask for, so that they too are made in parallel."""
        specs = [SPECS[name] for name in names]

        def pending(spec: TableSpec) -> list[date]:
            return [day for day in days if not self._is_stored(spec, day)]

        quarters = {quarter_of(day) for spec in specs if self._uses_quarter(spec) for day in pending(spec)}
        if whole := [day for day in self._bid_days() if quarter_of(day) in quarters]:
            yield ["_bid_prices"], whole
            if self.settings.correction == "quarter":
                yield ["lerner"], whole
        waiting = {day for spec in specs if spec.uses_history for day in pending(spec)}
        if earlier := sorted({other for day in waiting for other in self._history_days(day)}):
            yield ["_accepted_offers", "_units"], earlier

    def run(
        self,
        names: Sequence[str],
        days: Sequence[date],
        progress: Progress | None = None,
        scheduler: str | None = None,
        *,
        keep: bool = True,
        columns: Columns | None = None,
    ) -> Iterator[DayResult]:
        """The days in order. Without `keep` the tables are only left on disk."""
        stages = [*self._prerequisites(names, days), (list(names), list(days))]
        tracker = Tracker(progress, "Computing", sum(len(stage_days) for _, stage_days in stages))
        for index, (stage, stage_days) in enumerate(stages, start=1):
            last = index == len(stages)
            work: Callable[[list[str], date], DayResult] = partial(self._in_turn, keep=keep and last, columns=columns)
            if scheduler:
                work = partial(_remote_day, str(self.store.path.resolve()), self.settings, method_version())
            stored = not scheduler and all(self._is_stored(SPECS[name], day) for day in stage_days for name in stage)
            # Threads only get in each other's way when there is nothing to compute.
            fetched = (self.day(stage, day, keep=keep and last, columns=columns) for day in stage_days)
            computed = run_all([partial(work, stage, day) for day in stage_days], scheduler)
            with contextlib.closing(fetched if stored else computed) as results:
                for result in results:
                    tracker.advance(1)
                    if last:
                        yield result


def _remote_day(path: str, settings: Settings, version: str, names: Sequence[str], day: date) -> DayResult:
    if version != method_version():
        raise BidscopeError("a Dask worker runs another version of Bidscope; install the same one everywhere")
    return TableRunner(Store(path), settings).day(names, day, keep=False)
