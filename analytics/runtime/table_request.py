"""The days of a table that a request asks for, and the files that already hold them."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import pyarrow as pa

from analytics.runtime.result_files import MonthFile, ResultFolder
from analytics.runtime.table_source import TableSource


def month_of(day: date) -> date:
    return date(day.year, day.month, 1)


class TableRequest:
    def __init__(self, source: TableSource, name: str, days: Iterable[date]) -> None:
        self.source, self.name, self.keys = source, name, source.keys(name)
        self.folder = ResultFolder(source.store.path, self.keys.folder)
        self.months = {month: list(group) for month, group in itertools.groupby(sorted(days), month_of)}
        self.files: dict[date, MonthFile] = {}
        self.missing = {day for days in self.months.values() for day in days}
        listing = self.folder.listing()
        for month in self.months:
            self._take_fullest_file(month, listing)

    def still_lacks(self, day: date) -> bool:
        """Look on disk again, since another request may have computed the day meanwhile."""
        self._take_fullest_file(month_of(day))
        return day in self.missing

    def _take_fullest_file(self, month: date, listing: list[str] | None = None) -> None:
        days = set(self.months[month])
        for file in self.folder.files(month, listing):
            held = {day for day in days & file.days.keys() if file.days[day].fingerprint == self.keys.fingerprint(day)}
            if held > days - self.missing:  # a day that was found before must stay
                self.files[month] = file
                self.missing -= held


@dataclass
class ReadyTables:
    """Tables whose files hold every day that was asked for, except the days that failed."""

    requests: list[TableRequest]
    failures: dict[date, str]

    def parts(self, name: str) -> list[tuple[MonthFile, list[date]]]:
        """Return each month's file, with the days of it that count."""
        return self._parts(next(request for request in self.requests if request.name == name))

    def _parts(self, request: TableRequest) -> list[tuple[MonthFile, list[date]]]:
        sound = {month: [day for day in days if day not in self.failures] for month, days in request.months.items()}
        return [(request.files[month], days) for month, days in sound.items() if days]

    def by_day(self, name: str, columns: Sequence[str] | None = None, *, coded: bool = False) -> Iterator[pa.Table]:
        for file, days in self.parts(name):
            tables = file.by_day(columns, coded=coded)
            yield from (tables[day] for day in days)

    def days(self) -> set[date]:
        return {day for request in self.requests for _, days in self._parts(request) for day in days}

    def notes(self) -> list[str]:
        """Return each note once, in the order of the days."""
        parts = [part for request in self.requests for part in self._parts(request)]
        by_day = [(day, notes) for file, days in parts for day in days if (notes := file.days[day].notes)]
        by_day.sort(key=lambda item: item[0])
        return list(dict.fromkeys(note for _, notes in by_day for note in notes))

    def release(self) -> None:
        for request in self.requests:
            for file in request.files.values():
                file.release()
