"""Importing made-up files, and the standard hour that many of them hold."""

import io
import tempfile
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd

from analytics import ReadOptions, import_files
from analytics.store.store import Store
from tests.markets import buy, sell, stored

# By hand: price 100, 280 MW and HHI 3,750.
HOUR = [
    sell("A", 20, 100, unit="UA1"),
    sell("A", 100, 100, unit="UA2"),
    sell("B", 40, 100, unit="UB1"),
    sell("B", 105, 50, unit="UB2"),
    sell("C", 95, 50, unit="UC1"),
    sell("C", 150, 100, unit="UC2"),
    buy("D", 3000, 280, unit="UD1"),
]


def hours(periods, day="2025-02-03", bids=HOUR):
    return [{"date": day, "period": period, "zone": "NORD", **bid} for period in periods for bid in bids]


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def workbook(sheets):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content)
    return content.getvalue()


class Desk:
    """A new store, and runs of import into it. A file is text, bytes, or rows to be saved as CSV."""

    def __init__(self, folder, market=None):
        self.folder, self.market = Path(tempfile.mkdtemp(dir=folder)), market
        self.store = self.folder / "store"

    def save(self, name, content):
        path = Path(tempfile.mkdtemp(dir=self.folder)) / name
        if not isinstance(content, str | bytes):
            content = pd.DataFrame(content).to_csv(index=False)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def _run(self, contents, named, replace=False, **options):
        files = {f"file-{index}.csv": content for index, content in enumerate(contents)} | (named or {})
        paths = [self.save(name, content) for name, content in files.items()]
        return import_files(paths, self.store, market=self.market, options=ReadOptions(**options), replace=replace)

    def take(self, *contents, named=None, **options):
        """What the user is told of a run that must succeed."""
        report = self._run(contents, named, **options)
        assert report.errors == []
        return "\n".join(report.lines())

    def refusal(self, *contents, named=None, **options):
        [error] = self._run(contents, named, **options).errors
        return error

    def rows(self, table, *columns):
        """Sorted, with dates and times in ISO form and None for an empty cell."""
        store = Store(self.store)
        days = store.days(table) or [None]
        rows = [row for day in days for row in store.read(table, day, columns).to_pylist()]
        shown = [
            [value.isoformat() if hasattr(value, "isoformat") else value for value in row.values()] for row in rows
        ]
        return sorted(shown, key=lambda row: [(value is not None, value) for value in row])

    def holds_the_same(self, other, table="bids"):
        return stored(self.store, table).equals(stored(other.store, table))
