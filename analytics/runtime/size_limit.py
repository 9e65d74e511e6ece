"""Holds a store's `results` folder to a size, by removing what has gone unused for longest."""

import contextlib
import os
import time
from pathlib import Path

from pydantic import ByteSize, TypeAdapter, ValidationError

from analytics.errors import InputError
from analytics.messages import message
from analytics.runtime.result_files import remove_unless_in_use

LIMIT_VARIABLE = "BIDSCOPE_RESULTS_LIMIT"
DEFAULT_LIMIT = "10GB"
_ABANDONED_SECONDS = 3600  # after which a half-written file is taken for a dead process's


def results_limit() -> int:
    """In bytes."""
    text = os.environ.get(LIMIT_VARIABLE) or DEFAULT_LIMIT
    try:
        return int(TypeAdapter(ByteSize).validate_python(text))
    except ValidationError as error:
        template = "The limit on results ({variable}) is '{text}': write it as 500MB or 10GB."
        raise InputError(message(template, variable=LIMIT_VARIABLE, text=text)) from error


def trim_results(store_path: Path) -> None:
    """Files that this process is reading stay, even if they alone pass the limit."""
    files = _by_last_use(store_path.absolute() / "results")
    excess = sum(size for _, size in files) - results_limit()
    for path, size in files:
        if excess <= 0:
            return
        if remove_unless_in_use(path):
            excess -= size
            with contextlib.suppress(OSError):  # unless it holds more
                path.parent.rmdir()


def _by_last_use(results: Path) -> list[tuple[Path, int]]:
    """The result files and their sizes, the least recently used folder first. Leftovers go at once."""
    found = []
    for folder in results.glob("*/"):
        with contextlib.suppress(OSError):
            used = folder.stat()
            statuses, months = {path: path.stat() for path in folder.iterdir()}, set()
            for path in sorted(statuses, key=lambda path: statuses[path].st_mtime_ns, reverse=True):
                month = path.name.partition(".")[0]
                if path.suffix != ".parquet":
                    if path.suffix == ".arrow" or time.time() - statuses[path].st_mtime > _ABANDONED_SECONDS:
                        path.unlink()
                    continue
                was_replaced = month in months
                if not (was_replaced and remove_unless_in_use(path)):
                    found.append((used.st_mtime_ns, path, statuses[path].st_size))
                months.add(month)
    return [(path, size) for _, path, size in sorted(found)]
