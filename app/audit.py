"""Who did what to a store. Lines are added to the log, and never changed or taken away."""

import json
import os
from collections import deque
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, NamedTuple

from filelock import FileLock

from analytics.basics import StoreError, from_json, message, to_json
from analytics.upkeep import ImportReport, keep_owner

Action = Literal[
    "sign_in",
    "sign_in_failed",
    "sign_out",
    "import",
    "remove",
    "edit",
    "user",
    "case_file",
    "backup",
    "restore",
    "secrets",
]
AUDIT_FILE = "audit.jsonl"
_MOST_NAMES = 20  # the import log has every file


class Entry(NamedTuple):
    time: str  # UTC
    user: str
    action: str
    detail: str


_DAMAGED = Entry("", "", "damaged", "")


def audit(store: Path, user: str, action: Action, detail: str = "") -> None:
    """Add a line to the log. A `detail` made by `message` is later shown in its reader's language."""
    entry = Entry(datetime.now(UTC).isoformat(timespec="seconds"), user, action, to_json(detail))
    line = json.dumps(entry._asdict()).encode() + b"\n"
    path, lock = store / AUDIT_FILE, store / ".audit.lock"
    try:
        # On Windows and on network drives, two appends at once can overwrite each other.
        with FileLock(lock), path.open("a+b") as log:
            keep_owner(lock)
            keep_owner(path)
            if log.seek(0, os.SEEK_END):
                log.seek(-1, os.SEEK_END)
                if log.read(1) != b"\n":  # a crash cut the last line short
                    line = b"\n" + line
            log.write(line)
            log.flush()
            os.fsync(log.fileno())
    except OSError as error:
        raise StoreError(message("{path}: cannot be written: {cause}", path=str(path), cause=error.strerror)) from error


def audit_import(store: Path, user: str, report: ImportReport) -> None:
    """A run that stored nothing leaves the store as it was, its log included."""
    if taken := [file.name for file in report.files if file.changed_store]:
        audit(store, user, "import", _listed(taken))


def _listed(names: list[str]) -> str:
    first = ", ".join(names[:_MOST_NAMES])
    if len(names) <= _MOST_NAMES:
        return first
    return message("{names}, and {count:,} more", names=first, count=len(names) - _MOST_NAMES)


def _entry(line: bytes) -> Entry:
    try:
        fields = json.loads(line)
        return Entry(fields["time"], fields["user"], fields["action"], from_json(fields["detail"]))
    except (ValueError, KeyError, TypeError):
        return _DAMAGED


def latest_entries(store: Path, most: int) -> list[Entry]:
    """The end of the log, newest first."""
    try:
        with (store / AUDIT_FILE).open("rb") as log:
            return [_entry(line) for line in reversed(deque(log, most))]
    except FileNotFoundError:
        return []
