"""Builds one day of several tables, under one or more sets of settings, from one reading of its bids."""

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING

from analytics.market.auction import Auction
from analytics.market.book import Book
from analytics.market.names import Alias
from analytics.market.plants import Plant
from analytics.methods.market_day import MarketDay
from analytics.results.notes import table_notes
from analytics.runtime.fingerprints import TableKeys
from analytics.runtime.other_days import OtherDaysReader
from analytics.runtime.reads import Reads, recorded
from analytics.runtime.result_files import DayRows
from analytics.store.day_book import load_book
from analytics.store.registry import load_registry

if TYPE_CHECKING:
    from analytics.runtime.runner import TableRunner


@dataclass
class _Analysis:
    runner: "TableRunner"
    day: MarketDay
    reads: Reads  # by all the tables that it has served, since they share what it has worked out


@dataclass
class _Clearing:
    book: Book
    auctions: list[Auction]
    settings: dict[str, object]  # those that were read to set the auctions up


class DayWork:
    def __init__(self, day: date, *, threads: bool = False) -> None:
        self.day, self._threads = day, threads
        self._books: dict[Alias, tuple[Book, dict[str, Plant]]] = {}
        self._clearings: list[_Clearing] = []
        self._analyses: list[_Analysis] = []

    def build(self, runner: "TableRunner", keys: TableKeys) -> DayRows:
        spec, needs = keys.spec, keys.needs
        analysis = self._analysis_for(runner, keys)
        table = spec.build(analysis.day)
        notes = tuple(table_notes(spec, analysis.day, table))
        if beyond := analysis.reads.other_days_beyond(needs):
            raise RuntimeError(f"the table {spec.name} reads {', '.join(beyond)} further than its `inputs` declare")
        as_declared = analysis.reads.within_the_day(needs)
        fingerprint = keys.declared(self.day) if as_declared else keys.cautious(self.day)
        return DayRows(self.day, fingerprint, notes, table)

    def _analysis_for(self, runner: "TableRunner", keys: TableKeys) -> _Analysis:
        """One whose work so far rests on nothing that this table does not declare."""
        for analysis in reversed(self._analyses):
            reads = analysis.reads
            if (
                analysis.runner is runner
                and reads.within_the_day(keys.needs)
                and not reads.other_days_beyond(keys.needs)
            ):
                return analysis
        reads = Reads()
        day = self.market_day(runner, reads)
        self._share_clearing(runner, day, reads)
        self._analyses.append(_Analysis(runner, day, reads))
        return self._analyses[-1]

    def market_day(self, runner: "TableRunner", reads: Reads | None = None) -> MarketDay:
        """With `reads`, what is read through it is recorded there."""
        if runner.alias not in self._books:
            registry = load_registry(runner.store, runner.alias, self.day)
            book = load_book(runner.store, self.day, registry, runner.alias, threads=self._threads)
            self._books[runner.alias] = book, registry.plants
        book, plants = self._books[runner.alias]
        settings = runner.settings if reads is None else recorded(runner.settings, reads)
        return MarketDay(book, settings, plants, OtherDaysReader(runner, self.day, reads), runner.changes)

    def _share_clearing(self, runner: "TableRunner", day: MarketDay, reads: Reads) -> None:
        values = vars(runner.settings)
        for clearing in self._clearings:
            if clearing.book is day.book and all(values[name] == value for name, value in clearing.settings.items()):
                day.all_auctions = clearing.auctions
                reads.add_settings(clearing.settings.keys())
                return
        auctions = day.all_auctions
        self._clearings.append(_Clearing(day.book, auctions, {name: values[name] for name in reads.settings}))
