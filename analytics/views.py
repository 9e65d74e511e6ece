"""What the dashboard and the command line need of a study beyond its public calls."""

from collections.abc import Sequence
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from analytics.market.auction import Auction
from analytics.market.book import total_by
from analytics.market.profile import Profile
from analytics.messages import message
from analytics.methods.market_day import MarketDay
from analytics.results.catalogue import ALL_SPECS, DEFAULT_TABLES, SPECS, public_spec
from analytics.results.columns import Column
from analytics.results.describe import columns_in_summary, described
from analytics.results.figures import summary_columns
from analytics.results.groups import GROUP_COLUMNS, groups_of
from analytics.results.notes import table_notes
from analytics.results.spec import Day
from analytics.runtime.parallel import Progress
from analytics.runtime.processes import PROCESSES
from analytics.runtime.range_results import Listener, RangeResults
from analytics.settings import Settings
from analytics.store.store import Store
from analytics.study import Changes, WhatIf, summary_groups, summary_of, synthetic_tests_of, trying, warn, what_if_of

__all__ = ["DEFAULT_TABLES", "PROCESSES", "StudyViews", "columns_of", "describe", "public_spec"]

MAIN_SHARE = 0.01


def describe(table: str, by: Sequence[str] | None = None, profile: Profile | None = None) -> pd.DataFrame:
    """The columns of a public table, or of its summary by some groups."""
    spec = public_spec(table)
    return described(spec.all_columns if by is None else columns_in_summary(spec, summary_groups(table, by)), profile)


@cache
def columns_of(table: str) -> dict[str, Column]:
    """By name, every column that a table's rows or summaries can have. Nothing, if there is no such table."""
    if table not in ALL_SPECS:
        return {}
    spec = ALL_SPECS[table]
    columns = {column.name: column for column in spec.all_columns}
    if groups := groups_of(spec):
        columns |= {name: column for name, column in summary_columns(spec).items() if name not in columns}
        columns |= {column.name: column for column in GROUP_COLUMNS if column.name in groups}
    return columns


class StudyViews(RangeResults):
    def __init__(
        self,
        store: str | Path,
        settings: Settings | None = None,
        *,
        progress: Progress | None = None,
        on_note: Listener = warn,
    ) -> None:
        super().__init__(Store(store), settings or Settings(), progress, on_note)

    def summary(self, name: str, by: Sequence[str] = (), start: Day = None, end: Day = None) -> pd.DataFrame:
        return summary_of(self, name, by, start, end)

    def synthetic_tests(self, start: Day = None, end: Day = None) -> pd.DataFrame:
        return synthetic_tests_of(self, start, end)

    def what_if(self, changes: Changes, start: Day = None, end: Day = None) -> WhatIf:
        return what_if_of(self, changes, start, end)

    def trying(self, changes: Changes, start: Day, end: Day) -> Self:
        """The same views, with the tables `_what_if` and `_what_if_firms` ready for these changes."""
        return trying(self, changes, start, end)

    def compute(self, start: Day = None, end: Day = None, *, tables: Sequence[str] = DEFAULT_TABLES) -> int:
        return self.prepare(tables, start, end)

    def of_auction(self, analysis: MarketDay, auction: Auction, names: Sequence[str]) -> dict[str, pd.DataFrame]:
        """The tables' rows for one period, without computing the rest of its day."""
        if not analysis.includes(auction):
            self.note(message("The settings leave this period out of ranges and tables."))
        alone, tables = analysis.only(auction), {}
        for name in names:
            table = SPECS[name].build(alone)
            for note in table_notes(SPECS[name], alone, table):
                self.note(note)
            tables[name] = table.to_pandas()
        return tables

    def filed(self, day: date, rows: Sequence[int]) -> pd.DataFrame:
        """What identifies some stored bids in the file that they came from. Nothing, under pseudonyms."""
        if self.settings.pseudonyms:
            return pd.DataFrame()
        stored = self.store.read("bids", day, ["operator", "reference"], ["operator"])
        if stored is None:
            return pd.DataFrame()
        return stored.take(rows).to_pandas().astype("str").dropna(axis=1, how="all")

    # The calls below hand whole tables to pandas. They go when the pages have moved to `grouped` and `select`.

    def grouped(self, name: str, by: Any, *args: Any, **options: Any) -> pd.DataFrame:
        if isinstance(by, pd.DataFrame):
            return self.summarised(name, by, *args, **options)
        return super().grouped(name, by, *args, **options)

    def rows(self, names: Sequence[str], start: Day, end: Day, *, side: Any = None) -> dict[str, pd.DataFrame]:
        self.prepare(names, start, end)
        frames = {}
        for name in names:
            frame = self.select(name, start, end, where={"side": side.name} if side and name == "lerner" else None)
            coded = [field.name for field in SPECS[name].schema if hasattr(field.type, "value_type")]
            frames[name] = frame.astype(dict.fromkeys(coded, "category"))
        return frames

    def largest(self, lerner: pd.DataFrame, most: int, also: Sequence[str] = ()) -> pd.Series:
        firms = lerner["firm"].astype("category").cat
        codes = firms.codes.to_numpy()
        volume = np.nan_to_num(lerner["quantity"].to_numpy() * lerner["minutes"].to_numpy())
        energy = pd.Series(total_by(codes.astype(int), volume, len(firms.categories)), firms.categories)
        energy = energy[np.bincount(codes[codes >= 0], minlength=len(energy)) > 0]
        shares = (energy / (energy.sum() or 1)).sort_values(ascending=False, kind="stable")
        large = shares[(shares >= MAIN_SHARE) | (shares.sum() == 0)].head(most)
        return shares[shares.index.isin([*large.index, *also])]

    def labelled(self, rows: pd.DataFrame, *groups: str) -> pd.DataFrame:
        if not (lacking := [group for group in groups if group not in rows]):
            return rows
        periods = self.select("segmentation", None, None, columns=["start", *lacking]) if not len(rows) else None
        if periods is None:
            days = rows["date"].astype(str)
            periods = self.select("segmentation", days.min(), days.max(), columns=["start", *lacking])
        labels = periods.set_index("start")
        return rows.assign(**{group: rows["start"].astype(str).map(labels[group]) for group in lacking})
