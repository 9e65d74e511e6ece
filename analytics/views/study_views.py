"""What the dashboard and the command line need of a study beyond its public calls."""

from collections.abc import Sequence
from datetime import date
from functools import cache
from pathlib import Path
from typing import Self

import pandas as pd
import pyarrow as pa

from analytics.market.auction import Auction
from analytics.market.profile import Profile
from analytics.messages import message
from analytics.methods.market_day import MarketDay
from analytics.results.catalogue import ALL_SPECS, SPECS, public_spec
from analytics.results.columns import Column
from analytics.results.describe import columns_in_summary, described
from analytics.results.figures import summary_columns
from analytics.results.groups import GROUP_COLUMNS, groups_of
from analytics.results.notes import table_notes
from analytics.results.spec import Day
from analytics.results.sql import plain_schema
from analytics.runtime.parallel import Progress
from analytics.runtime.range_results import RangeResults
from analytics.runtime.supply import Listener
from analytics.settings import Settings
from analytics.store.store import Store
from analytics.study import Changes, summary_groups, summary_of, synthetic_tests_of, trying, warn

__all__ = ["StudyViews", "columns_of", "describe", "public_spec"]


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

    def trying(self, changes: Changes, start: Day, end: Day) -> Self:
        """The same views, with the tables `_what_if` and `_what_if_firms` ready for these changes."""
        return trying(self, changes, start, end)

    def of_auction(self, analysis: MarketDay, auction: Auction, names: Sequence[str]) -> dict[str, pd.DataFrame]:
        """The tables' rows for one period, without computing the rest of its day."""
        if not analysis.includes(auction):
            self.note(message("The settings leave this period out of ranges and tables."))
        alone, tables = analysis.only(auction), {}
        for name in names:
            table = SPECS[name].build(alone)
            for note in table_notes(SPECS[name], alone, table):
                self.note(note)
            tables[name] = table.cast(plain_schema(table.schema)).to_pandas(use_threads=False)
        return tables

    def filed(self, day: date, rows: Sequence[int]) -> pd.DataFrame:
        """What identifies some stored bids in the file that they came from. Nothing, under pseudonyms."""
        if self.settings.pseudonyms:
            return pd.DataFrame()
        stored = self.store.read("bids", day, ["operator", "reference"], ["operator"], threads=True)
        if stored is None:
            return pd.DataFrame()
        chosen = stored.take(rows)
        filled = [name for name in chosen.column_names if chosen[name].null_count < len(chosen)]
        return pd.DataFrame({name: pd.array(chosen[name].cast(pa.large_string()), dtype="str") for name in filled})
