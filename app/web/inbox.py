"""Uploaded files, on disk until they are imported."""

import contextlib
import itertools
import re
import shutil
import tempfile
import time
import weakref
from pathlib import Path
from typing import IO

from filelock import FileLock

from analytics.basics import InputError, message

MAX_UPLOAD_BYTES = 2 * 1024**3
_KEPT_SECONDS = 6 * 3600
_STARTING_SECONDS = 60
_PREFIX = "bidscope-uploads-"
_LOCK = ".lock"  # held for as long as the folder's server runs
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\s*\.|$)", re.IGNORECASE)


def _age(path: Path) -> float:
    return time.time() - path.stat().st_mtime


def _clear_abandoned(beside: Path) -> None:
    """Delete the folders of this account's servers that have stopped."""
    for folder in beside.parent.glob(f"{_PREFIX}*"):
        with contextlib.suppress(OSError):  # which a lock that is held raises too
            if folder == beside or folder.is_symlink() or folder.stat().st_uid != beside.stat().st_uid:
                continue
            # A server that is just starting has made its folder, but may not have locked it yet.
            if any(path.is_dir() for path in folder.iterdir()) or _age(folder) > _STARTING_SECONDS:
                with FileLock(folder / _LOCK, blocking=False):
                    pass
                shutil.rmtree(folder)


def _close(folder: Path, lock: FileLock) -> None:
    lock.release()
    shutil.rmtree(folder, ignore_errors=True)


def _label(name: str) -> str:
    """A file's name with no part of a path, and nothing that Windows refuses or takes for a device."""
    last_part = re.split(r"[/\\]", name)[-1]
    label = re.sub(r'[\x00-\x1f:*?"|<>]', "_", last_part)[-80:].strip(". ") or "upload"
    return f"_{label}" if _WINDOWS_DEVICE.match(label) else label


class Inbox:
    def __init__(self) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix=_PREFIX))
        self._numbers = itertools.count()  # a clock would not do: on Windows it ticks every 16 ms
        lock = FileLock(self._folder / _LOCK, thread_local=False)
        lock.acquire()
        weakref.finalize(self, _close, self._folder, lock)
        _clear_abandoned(self._folder)

    def _batch(self, batch: str) -> Path:
        if not re.fullmatch(r"[0-9a-f]{32}", batch):
            raise InputError(message("This upload is not known; drop the files again."))
        return self._folder / batch

    def save(self, batch: str, name: str, stream: IO[bytes]) -> None:
        self._clear_forgotten()
        # Each file has a folder of its own, so that two of one name are both kept.
        file = self._batch(batch) / f"{next(self._numbers):09d}" / _label(name)
        try:
            file.parent.mkdir(parents=True)
            with file.open("wb") as content:
                shutil.copyfileobj(stream, content, 1024**2)
        except BaseException as error:
            shutil.rmtree(file.parent, ignore_errors=True)
            if isinstance(error, OSError):
                cause = message("{file}: cannot be saved on the server: {cause}", file=file.name, cause=error.strerror)
                raise InputError(cause) from error
            raise

    def files(self, batch: str) -> list[Path]:
        if files := sorted(self._batch(batch).glob("*/*")):
            return files
        raise InputError(message("These files are no longer on the server; drop them again."))

    def discard(self, batch: str) -> None:
        shutil.rmtree(self._batch(batch), ignore_errors=True)

    def _clear_forgotten(self) -> None:
        for batch in self._folder.glob("*/"):
            with contextlib.suppress(FileNotFoundError):
                if _age(batch) > _KEPT_SECONDS:
                    shutil.rmtree(batch, ignore_errors=True)
