"""What the dashboard and the command line need of a study beyond its public calls."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa

from analytics.lazy import cached
from analytics.market.auction import Auction
from analytics.market.book import total_by
from analytics.market.names import Alias
from analytics.methods.market_day import MarketDay
from analytics.results.catalogue import SPECS, public_spec
from analytics.results.notes import table_notes
from analytics.results.summary import summarise
from analytics.runtime.months import Months, Side
from analytics.runtime.runner import TableRunner
from analytics.store.store import Store
from analytics.study import Day, Study, as_frame

MAIN_SHARE = 0.01


class StudyViews(Study):
    @property
    def store(self) -> Store:
        return self._store

    @cached
    def alias(self) -> Alias:
        return Alias(self._store.secret if self.settings.pseudonyms else None)

    def under(self, **values: object) -> "StudyViews":
        """The same store and listeners with some settings changed."""
        return StudyViews(
            self._store.path, self.settings.changed(**values), progress=self._progress, on_note=self._on_note
        )

    def as_step(self, label: str, step: int, steps: int) -> "StudyViews":
        """The same study, whose progress fills one part of a longer task's bar."""
        whole = self._progress

        def progress(_: str, done: float, total: float) -> None:
            if whole:
                whole(label, step + done / total, steps)

        return StudyViews(self._store.path, self.settings, progress=progress, on_note=self._on_note)

    def rows(self, names: Sequence[str], start: Day, end: Day, *, side: Side | None = None) -> dict[str, pd.DataFrame]:
        """Several tables from one pass. `side` narrows the Lerner table."""
        if side is None:
            return self._rows(names, start, end)
        reader = Months(TableRunner(self._store, self.settings), names, side)
        days, held = self._days_for(names, start, end), self._days_for(names, None, None)
        months = list(self._reported(reader.run(days, held, self._progress)))
        return {name: as_frame([tables[name] for tables in months]) for name in names}

    def largest(self, lerner: pd.DataFrame, most: int, also: Sequence[str] = ()) -> pd.Series:
        """From one side of the Lerner table: the main firms' shares of the named firms' volume, largest first.

        `also` is for the firms that offer the most, which matter even when they sell little.
        """
        firms = lerner["firm"].astype("category").cat
        codes, volume = (
            firms.codes.to_numpy(),
            np.nan_to_num(lerner["quantity"].to_numpy() * lerner["minutes"].to_numpy()),
        )
        energy = pd.Series(total_by(codes.astype(int), volume, len(firms.categories)), firms.categories)
        energy = energy[np.bincount(codes[codes >= 0], minlength=len(energy)) > 0]
        shares = (energy / (energy.sum() or 1)).sort_values(ascending=False, kind="stable")
        large = shares[(shares >= MAIN_SHARE) | (shares.sum() == 0)].head(most)
        return shares[shares.index.isin([*large.index, *also])]

    def grouped(self, name: str, rows: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
        """`summary`, for rows that are already at hand."""
        return summarise(self._labelled(rows, by), SPECS[name], by)

    def labelled(self, rows: pd.DataFrame, *groups: str) -> pd.DataFrame:
        return self._labelled(rows, groups)

    def stream(self, name: str, start: Day, end: Day) -> Iterator[pa.Table]:
        """A table one day at a time, so that memory does not grow with the range."""
        for tables in self._stream([public_spec(name).name], start, end):
            table = tables[name]
            yield table.cast(
                pa.schema([(field.name, getattr(field.type, "value_type", field.type)) for field in table.schema])
            )

    def analysis(self, day: date) -> MarketDay:
        return self._analysis(day)

    def of_auction(self, analysis: MarketDay, auction: Auction, names: Sequence[str]) -> dict[str, pd.DataFrame]:
        """The tables' rows for one period, without computing the rest of its day."""
        if not analysis.includes(auction):
            self._on_note("The settings leave this period out of ranges and tables.", False)
        alone, tables = analysis.only(auction), {}
        for name in names:
            table = SPECS[name].build(alone)
            for note in table_notes(SPECS[name], alone, table):
                self._on_note(note, False)
            tables[name] = table.to_pandas()
        return tables

    def filed(self, day: date, rows: Sequence[int]) -> pd.DataFrame:
        """What identifies some stored bids in the file that they came from. Nothing, under pseudonyms."""
        stored = (
            None if self.settings.pseudonyms else self._store.read("bids", day, ["operator", "reference"], ["operator"])
        )
        return (
            pd.DataFrame() if stored is None else stored.take(rows).to_pandas().astype("str").dropna(axis=1, how="all")
        )
