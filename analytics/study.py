"""The one entry point: a store, settings and dates give named result tables."""

import itertools
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from analytics.errors import BidscopeError, BidscopeWarning, InputError, MissingDataError, StoreError, suggestion
from analytics.market.book import NOBODY
from analytics.methods.changes import Change, parse_changes
from analytics.methods.inference import price_gap_tests
from analytics.methods.market_day import MarketDay
from analytics.methods.whatif import find, named_in, with_new_firms
from analytics.results.catalogue import ADVICE, DEFAULT_TABLES, SPECS, public_spec
from analytics.results.summary import PRICE_QUANTILE, SPLIT_GROUPS, TIME_GROUPS, summarise, time_group
from analytics.runtime.parallel import Progress
from analytics.runtime.runner import DayResult, TableRunner, quarter_of
from analytics.settings import Settings
from analytics.store.schemas import DAILY
from analytics.store.store import Store

Day = date | str | None
# Hears each caveat once; the second argument says that a day had to be left out.
Listener = Callable[[str, bool], None]


class WhatIf(NamedTuple):
    zones: pd.DataFrame
    firms: pd.DataFrame


def as_date(day: date | str) -> date:
    if isinstance(day, date):
        return day.date() if isinstance(day, datetime) else day
    try:
        return date.fromisoformat(day)
    except ValueError as error:
        raise InputError(f"'{day}' is not a date; write it as 2024-12-31") from error


def _warn(note: str, failed: bool) -> None:
    warnings.warn(note, BidscopeWarning, stacklevel=5)


def _plain(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.astype(dict.fromkeys(frame.select_dtypes("category"), "str"))


def as_frame(days: Sequence[pa.Table]) -> pd.DataFrame:
    return pa.concat_tables(days).to_pandas(types_mapper={pa.bool_(): pd.BooleanDtype()}.get, use_threads=False)


class Study:
    """Results for a store under one set of settings. Dates are inclusive; left out, they cover the store."""

    def __init__(
        self,
        store: str | Path,
        settings: Settings | None = None,
        *,
        progress: Progress | None = None,
        on_note: Listener = _warn,
    ) -> None:
        self._store = Store(store)
        self.settings = settings or Settings()
        self._progress, self._on_note = progress, on_note

    def days(self, start: Day = None, end: Day = None) -> list[date]:
        """The days that have bids or published results."""
        first, last = as_date(start or date.min), as_date(end or date.max)
        if first > last:
            raise InputError(f"the range starts ({first}) after it ends ({last})")
        return [day for day in self._store.days(*DAILY) if first <= day <= last]

    def table(self, name: str, start: Day = None, end: Day = None) -> pd.DataFrame:
        """A result table; `analytics.TABLES` lists them."""
        rows = _plain(self._rows([public_spec(name).name], start, end)[name])
        return (
            rows.sort_values("euros", ascending=False, kind="stable", ignore_index=True) if name == "alerts" else rows
        )

    def prices(self, start: Day = None, end: Day = None) -> pd.DataFrame:
        return self.table("prices", start, end)

    def lerner(self, start: Day = None, end: Day = None) -> pd.DataFrame:
        return self.table("lerner", start, end)

    def counterfactual(self, start: Day = None, end: Day = None) -> pd.DataFrame:
        return self.table("counterfactual", start, end)

    def concentration(self, start: Day = None, end: Day = None) -> pd.DataFrame:
        return self.table("concentration", start, end)

    def summary(self, name: str, by: Sequence[str] = (), start: Day = None, end: Day = None) -> pd.DataFrame:
        """A table grouped by any of its columns, or by hour, peak, weekday, month, quarter, year,
        price_quantile, market (single or split), areas or configuration."""
        spec, by = public_spec(name), list(dict.fromkeys([by] if isinstance(by, str) else by))
        rows = self._rows([name], start, end)[name]
        if "side" in rows and "side" not in by and name != "price_setters":
            by.insert(0, "side")  # buyers and sellers are never averaged together
        return summarise(self._labelled(rows, by), spec, by)

    def synthetic_tests(self, start: Day = None, end: Day = None) -> pd.DataFrame:
        """The t-test and both bootstraps of the mean gap between actual and synthetic prices."""
        rows = self._rows(["synthetic"], start, end)["synthetic"]
        if rows["synthetic_price"].isna().all():
            reasons = [ADVICE[status] for status in rows["status"].unique() if status in ADVICE]
            raise MissingDataError(reasons[0] if reasons else "No period in the range has a synthetic price.")
        periods = summarise(rows.dropna(subset="synthetic_price"), SPECS["synthetic"], ["date", "start"])
        gap = (periods["price"] - periods["synthetic_price"]).to_numpy()
        return pd.DataFrame(price_gap_tests(gap, periods["hours"].to_numpy(), pd.factorize(periods["date"])[0]))

    def what_if(self, changes: Sequence[Change | Mapping[str, Any]], start: Day = None, end: Day = None) -> WhatIf:
        """Each period before and after the changes, by zone and by firm."""
        parsed = parse_changes(changes)
        self._check_names(parsed, self._days_for(["_what_if"], start, end))
        return WhatIf(*map(_plain, self._rows(["_what_if", "_what_if_firms"], start, end, changes=parsed).values()))

    def compute(
        self,
        start: Day = None,
        end: Day = None,
        *,
        tables: Sequence[str] = DEFAULT_TABLES,
        scheduler: str | None = None,
    ) -> int:
        """Work results out ahead of time, here or on a Dask cluster. Returns the number of days done."""
        names = [public_spec(name).name for name in tables]
        return sum(1 for _ in self._stream(names, start, end, scheduler=scheduler, keep=False))

    def sql(self, query: str) -> pd.DataFrame:
        """A query over the stored tables, as they were filed."""
        return self._store.sql(query)

    def _days_for(self, names: Sequence[str], start: Day, end: Day) -> list[date]:
        days, stored = self.days(start, end), self.days()
        if not days:
            held = f"it holds {stored[0]} to {stored[-1]}" if stored else "import bids or prices first"
            raise MissingDataError(f"the store has no market day in this range: {held}")
        if all(SPECS[name].needs_bids for name in names):
            days = sorted(set(days) & set(self._store.days("bids")))
            if not days:
                raise MissingDataError("the store has no bids in this range: import the offers of those days")
        return days

    def _stream(
        self,
        names: Sequence[str],
        start: Day,
        end: Day,
        *,
        changes: tuple[Change, ...] = (),
        scheduler: str | None = None,
        keep: bool = True,
    ) -> Iterator[dict[str, pa.Table]]:
        engine, days = TableRunner(self._store, self.settings, changes), self._days_for(names, start, end)
        return self._reported(engine.run(names, days, self._progress, scheduler, keep=keep))

    def _reported(self, results: Iterable[DayResult]) -> Iterator[dict[str, pa.Table]]:
        """The results' tables. Their notes and failures go to the listener."""
        heard, failures, done = set(), [], 0
        for result in results:
            if result.error:
                failures.append(result.error)
                continue
            for note in itertools.chain(*result.notes.values()):
                if note not in heard:
                    heard.add(note)
                    self._on_note(note, False)
            done += 1
            yield result.tables
        if failures and not done:
            raise StoreError(failures[0])
        for failure in failures:
            self._on_note(failure, True)

    def _rows(
        self, names: Sequence[str], start: Day, end: Day, *, changes: tuple[Change, ...] = ()
    ) -> dict[str, pd.DataFrame]:
        """Several tables from one pass, with labels as categories."""
        days = list(self._stream(names, start, end, changes=changes))
        return {name: as_frame([tables[name] for tables in days]) for name in names}

    def _labelled(self, rows: pd.DataFrame, groups: Sequence[str]) -> pd.DataFrame:
        """The rows with a column for each of the groups that they lack."""
        for group in (group for group in groups if group not in rows):
            if group in TIME_GROUPS:
                rows = rows.assign(**{group: time_group(rows["start"], group, self.settings, self._store.profile)})
            elif not len(rows) and group in (*SPLIT_GROUPS, PRICE_QUANTILE):
                rows = rows.assign(**{group: np.nan})
            elif group in SPLIT_GROUPS:
                days = rows["date"].astype(str)
                split = self._rows(["segmentation"], days.min(), days.max())["segmentation"]
                split["market"] = np.select([split["areas"] == 1, split["areas"] > 1], ["single", "split"], "unknown")
                rows = rows.assign(**{group: rows["start"].astype(str).map(_plain(split).set_index("start")[group])})
            elif group == PRICE_QUANTILE and "price" in rows:
                rows = rows.assign(price_quantile=self._price_quantiles(rows))
        return rows

    def _price_quantiles(self, rows: pd.DataFrame) -> pd.Series:
        engine, steps = TableRunner(self._store, self.settings), pd.Series(pd.NA, rows.index, "Int64")
        days = {text: date.fromisoformat(text) for text in rows["date"].unique()}
        for quarter, day in {quarter_of(day): day for day in days.values()}.items():
            within = (
                rows["date"].isin([text for text in days if quarter_of(days[text]) == quarter]) & rows["price"].notna()
            )
            steps[within] = (
                engine.quarter(day, self.settings, with_means=False).step_of(rows["price"][within].to_numpy()) + 1
            )
        return steps

    def _analysis(self, day: date) -> MarketDay:
        return TableRunner(self._store, self.settings).analysis(day)

    def _check_names(self, changes: Sequence[Change], days: Sequence[date]) -> None:
        """A misspelt name would otherwise pass for a change that has no effect."""
        missing, known = [item for change in changes for item in named_in(change)], set()
        for day in days:
            if not missing:
                return
            try:
                book = with_new_firms(self._analysis(day).book, changes)
            except BidscopeError:
                continue
            missing = [item for item in missing if find(book, *item) == NOBODY]
            known |= {*book.firms, *book.units, *book.zones}
        if missing:
            kind, name = missing[0]
            shown = name if kind == "zone" else getattr(TableRunner(self._store, self.settings).alias, kind)(name)
            raise InputError(f"what-if: there is no {kind} '{shown}' in this range{suggestion(shown, known)}")
