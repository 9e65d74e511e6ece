"""Whole months of results kept in one file each, so that a year's page opens dozens of files, not thousands."""

import itertools
import json
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from analytics.runtime.parallel import Progress
from analytics.runtime.result_files import MONTHS_PREFIX
from analytics.runtime.runner import DayResult, TableRunner, digest


class Side(NamedTuple):
    """The part of the Lerner table that a page needs: one side's rows, and these columns."""

    name: str
    columns: Sequence[str]


def _by_month(days: Sequence[date]) -> dict[date, list[date]]:
    return {first: list(group) for first, group in itertools.groupby(days, lambda day: day.replace(day=1))}


class Months:
    def __init__(self, engine: TableRunner, names: Sequence[str], side: Side) -> None:
        self.engine, self.names, self.side = engine, names, side.name
        self.columns = sorted({"date", "period", "start", "minutes", "side", *side.columns})

    def _place(self, name: str, days: list[date]) -> tuple[str, date, str]:
        """Where a month's table is kept, and a fingerprint that changes with any of its days."""
        part = f"-{digest(self.side, self.columns)}" * (name == "lerner")
        fingerprint = digest(*(self.engine.fingerprint(name, day) for day in days))
        return f"{MONTHS_PREFIX}{self.engine.key(name)}{part}", days[0].replace(day=1), fingerprint

    def _stored(self, days: list[date]) -> DayResult | None:
        month = DayResult()
        for name in self.names:
            if (table := self.engine.results.get(*self._place(name, days))) is None:
                return None
            month.add(name, table)
        return month

    def _joined(self, name: str, results: list[DayResult]) -> pa.Table:
        table = pa.concat_tables([result.tables[name] for result in results]).combine_chunks()
        if name == "lerner":
            sides = table["side"].combine_chunks()  # its codes compare far quicker than its labels
            table = table.filter(pc.equal(sides.indices, pc.index(sides.dictionary, self.side).cast(pa.int32())))
        notes = dict.fromkeys(note for result in results for note in result.notes[name])
        return table.replace_schema_metadata({"notes": json.dumps(list(notes))})

    def run(self, days: Sequence[date], held: Sequence[date], progress: Progress | None) -> Iterator[DayResult]:
        """A result for each month, and for each day left out. `held` is all the store's days."""
        months, whole = _by_month(days), _by_month(held)
        # Ranges may start on any day, so keeping the parts of months would only displace the whole ones.
        stored = {first: self._stored(days) for first, days in months.items() if days == whole.get(first)}
        lacking = [day for first, days in months.items() if not stored.get(first) for day in days]
        fresh = self.engine.run(self.names, lacking, progress, columns={"lerner": self.columns})
        for first, its_days in months.items():
            if month := stored.get(first):
                yield month
                continue
            results = list(itertools.islice(fresh, len(its_days)))
            yield from (result for result in results if result.error)
            if sound := [result for result in results if not result.error]:
                month = DayResult()
                for name in self.names:
                    month.add(name, table := self._joined(name, sound))
                    if first in stored and len(sound) == len(results):
                        self.engine.results.put(*self._place(name, its_days), table)
                yield month
