"""Who did what to a store. Lines are added to the log, and never changed or taken away."""

import json
import os
from collections import deque
from datetime import UTC, datetime
from pathlib import Path
from typing import Literal, NamedTuple

from filelock import FileLock

from analytics.errors import StoreError
from analytics.messages import from_json, message, to_json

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
    path = store / AUDIT_FILE
    try:
        # On Windows and on network drives, two appends at once can overwrite each other.
        with FileLock(store / ".audit.lock"), path.open("a+b") as log:
            if log.seek(0, os.SEEK_END):
                log.seek(-1, os.SEEK_END)
                if log.read(1) != b"\n":  # a crash cut the last line short
                    line = b"\n" + line
            log.write(line)
            log.flush()
            os.fsync(log.fileno())
    except OSError as error:
        raise StoreError(message("{file}: cannot be written: {cause}", file=str(path), cause=error.strerror)) from error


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
