"""The `cases` folder of a store: the ids that cases were given, and what users have done with them.

Unlike results, this cannot be computed again. Every file is written whole, and the log is only ever added to.
"""

import contextlib
import json
import uuid
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any, Literal, NamedTuple

from analytics.errors import StoreError
from analytics.messages import message
from analytics.methods.cases import Footprint
from analytics.store.files import locked, write_json
from analytics.store.store import Store

Field = Literal["status", "owner", "note", "cost", "outage"]


@dataclass(frozen=True)
class KnownCase:
    id: str
    origin: Footprint  # its first alert, when it was given its id
    extent: Footprint  # all that it has covered since
    settled: bool  # seen under the default settings, or worked on; the rest may be someone's trial of a setting


class Change(NamedTuple):
    field: Field
    value: str
    unit: str = ""  # of a cost or an outage
    since: str = ""
    until: str = ""


class Entry(NamedTuple):
    """One saving of a case."""

    time: str  # UTC
    user: str
    cases: list[str]  # several, if cases had merged
    first: str  # the days that the case then covered
    last: str
    changes: list[Change]


class CaseLog:
    def __init__(self, store: Store) -> None:
        self._folder = store.path / "cases"
        self._known = self._folder / "known.json"

    def writing(self) -> contextlib.AbstractContextManager[None]:
        """One writer at a time. It is not the store's lock, so a note never waits for an import."""
        return locked(self._folder)

    def known(self) -> list[KnownCase]:
        """In the order in which they were first seen."""
        if not self._known.exists():
            return []
        with _reading(self._known) as cases:
            return [
                KnownCase(case["id"], as_footprint(case["origin"]), as_footprint(case["extent"]), case["settled"])
                for case in cases
            ]

    def keep(self, cases: Sequence[KnownCase]) -> None:
        content = [
            {"id": case.id, "origin": as_data(case.origin), "extent": as_data(case.extent), "settled": case.settled}
            for case in cases
        ]
        write_json(self._known, content)

    def _log_files(self) -> list[Path]:
        return sorted((self._folder / "log").glob("[0-9]*-*.json"))

    def entries(self) -> list[Entry]:
        """The oldest first."""
        entries = []
        for file in self._log_files():
            with _reading(file) as fields:
                changes = [Change(**change) for change in fields.pop("changes")]
                entries.append(Entry(**fields, changes=changes))
        return entries

    def add(self, user: str, cases: Sequence[str], covered: Footprint, changes: Sequence[Change]) -> None:
        """To be called while `writing`. Entries are numbered, since clocks may tie or run backwards."""
        files = self._log_files()
        number = int(files[-1].name.partition("-")[0]) + 1 if files else 1
        now = datetime.now(UTC).isoformat(timespec="seconds")
        entry = Entry(now, user, list(cases), covered.first.isoformat(), covered.last.isoformat(), [])
        content = entry._asdict() | {"changes": [change._asdict() for change in changes]}
        write_json(self._folder / "log" / f"{number:08d}-{uuid.uuid4().hex[:8]}.json", content)

    def stamp(self) -> str:
        """Changes whenever someone saves a case."""
        files = self._log_files()
        return f"{len(files)}:{files[-1].name}" if files else ""


@contextlib.contextmanager
def _reading(file: Path) -> Iterator[Any]:
    try:
        yield json.loads(file.read_text(encoding="utf-8"))
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise StoreError(
            message("{path}: this record of the cases cannot be read; restore it from a backup", path=str(file))
        ) from error


def as_data(footprint: Footprint) -> dict[str, Any]:
    return asdict(footprint) | {
        "zones": sorted(footprint.zones),
        "first": footprint.first.isoformat(),
        "last": footprint.last.isoformat(),
        "units": sorted(footprint.units),
    }


def as_footprint(data: dict[str, Any]) -> Footprint:
    first, last = date.fromisoformat(data["first"]), date.fromisoformat(data["last"])
    return Footprint(data["firm"], data["grade"], frozenset(data["zones"]), first, last, frozenset(data["units"]))
