"""Builds one day of several tables, under one or more sets of settings, from one reading of its bids."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

import pyarrow as pa

from analytics.errors import BidscopeError
from analytics.market.auction import Auction
from analytics.market.book import Book
from analytics.market.cost_inputs import CostInputs
from analytics.market.names import Alias
from analytics.market.plants import Plant
from analytics.messages import message
from analytics.methods.market_day import Digests, MarketDay
from analytics.methods.markups.quantiles import Quarter, quarter_settings
from analytics.results.notes import table_notes
from analytics.runtime.digests import as_arrays, day_digest
from analytics.runtime.quarters import quarter_cuts, quarter_with_means
from analytics.runtime.result_files import DayRows
from analytics.runtime.table_source import TableSource
from analytics.settings import Settings
from analytics.store.cost_inputs import load_cost_inputs
from analytics.store.day_book import load_book
from analytics.store.registry import load_registry


class DayOutcome(NamedTuple):
    rows: list[DayRows]  # one for each table that was asked for
    error: str | None = None


def compute_day(
    day: date, digests: Sequence[tuple[TableSource, str]], tables: Sequence[tuple[TableSource, str]]
) -> DayOutcome:
    """Save the day's digests, and return its rows of the tables."""
    work = DayWork(day)
    for source, name in digests:
        work.digest(source, name)
    try:
        return DayOutcome([work.build(source, name) for source, name in tables])
    except BidscopeError as error:
        cause = error.args[0] if error.args else ""
        return DayOutcome([], message("{day} is left out: {cause}", day=day, cause=cause))


class DayWork:
    """All the tables under one set of settings share a `MarketDay`, and other settings share its auctions."""

    def __init__(self, day: date, *, threads: bool = False) -> None:
        self.day, self._threads = day, threads
        self._books: dict[Alias, tuple[Book, dict[str, Plant]]] = {}
        self._auctions: dict[tuple[Alias, str], list[Auction]] = {}
        self._market_days: dict[str, MarketDay] = {}

    def build(self, source: TableSource, name: str) -> DayRows:
        keys = source.keys(name)
        fingerprint = keys.fingerprint(self.day)  # first, so that new data can never be filed as the old
        market_day = self.market_day(source)
        table = keys.spec.build(market_day)
        return DayRows(self.day, fingerprint, tuple(table_notes(keys.spec, market_day, table)), table)

    def digest(self, source: TableSource, name: str) -> pa.Table | None:
        """Return None for a damaged day, which is named only where it is itself asked for."""
        try:
            return day_digest(source, name, self.day, lambda: self.build(source, name))
        except BidscopeError:
            return None

    def market_day(self, source: TableSource) -> MarketDay:
        if source.choices not in self._market_days:
            book, plants = self._book(source)
            market_day = MarketDay(book, source.settings, plants, OtherDaysReader(source), source.changes)
            clearing = source.alias, source.settings.borders
            if clearing not in self._auctions:
                self._auctions[clearing] = market_day.all_auctions
            market_day.all_auctions = self._auctions[clearing]
            self._market_days[source.choices] = market_day
        return self._market_days[source.choices]

    def _book(self, source: TableSource) -> tuple[Book, dict[str, Plant]]:
        if source.alias not in self._books:
            registry = load_registry(source.store, source.alias, self.day)
            book = load_book(source.store, self.day, registry, source.alias, threads=self._threads)
            self._books[source.alias] = book, registry.plants
        return self._books[source.alias]


class OtherDaysReader:
    """What a day's methods may ask of the rest of the store: its costs, earlier days and its quarter."""

    def __init__(self, source: TableSource) -> None:
        self._source = source

    def costs(self, day: date) -> CostInputs:
        return load_cost_inputs(self._source.store, day, self._source.alias)

    def digests(self, table: str, day: date, count: int) -> Digests:
        """Return a table's rows on the stored days among the `count` before this one."""
        source = self._source
        by_day = [DayWork(earlier).digest(source, table) for earlier in source.state.days_before(day, count)]
        return as_arrays(source.keys(table).spec, [rows for rows in by_day if rows is not None])

    def quarter(self, day: date, settings: Settings, *, with_means: bool) -> Quarter:
        source = self._source.under(quarter_settings(settings))
        return quarter_with_means(source, day) if with_means else quarter_cuts(source, day)
