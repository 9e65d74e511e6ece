"""Uploaded files, on disk until they are imported."""

import re
import shutil
import tempfile
import time
import weakref
from pathlib import Path
from typing import IO

from analytics.errors import InputError

MAX_UPLOAD_BYTES = 2 * 1024**3
_KEPT_SECONDS = 6 * 3600


class Inbox:
    def __init__(self) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="bidscope-uploads-"))
        weakref.finalize(self, shutil.rmtree, self._folder, ignore_errors=True)

    def _batch(self, batch: str) -> Path:
        if not re.fullmatch(r"[0-9a-f]{32}", batch):
            raise InputError("This upload is not known; drop the files again.")
        return self._folder / batch

    def save(self, batch: str, name: str, stream: IO[bytes]) -> None:
        for old in self._folder.glob("*"):
            if time.time() - old.stat().st_mtime > _KEPT_SECONDS:
                shutil.rmtree(old, ignore_errors=True)
        # The name is only a label: each file has a folder of its own, and no part of a path survives.
        label = re.sub(r'[\x00-\x1f:*?"|]', "_", re.split(r"[/\\]", name)[-1]).strip(". ")[-80:] or "upload"
        folder = self._batch(batch) / str(time.time_ns())
        try:
            folder.mkdir(parents=True)
            with (folder / label).open("wb") as file:
                shutil.copyfileobj(stream, file, 1024**2)
        except BaseException as error:
            shutil.rmtree(folder, ignore_errors=True)
            if isinstance(error, OSError):
                raise InputError(f"{label}: cannot be saved on the server: {error.strerror}") from error
            raise

    def files(self, batch: str) -> list[Path]:
        if files := sorted(self._batch(batch).glob("*/*")):
            return files
        raise InputError("These files are no longer on the server; drop them again.")

    def discard(self, batch: str) -> None:
        shutil.rmtree(self._batch(batch), ignore_errors=True)
