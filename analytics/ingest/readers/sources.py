"""From a path to the plain files inside it, within stated limits. Nothing is ever extracted by name."""

import contextlib
import gzip
import io
import lzma
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

from analytics.errors import InputError

GB = 1024**3
MAX_FILE_BYTES = 8 * GB  # any one file, zipped or unzipped
MAX_ARCHIVE_BYTES = 400 * GB  # all that one archive holds: a quarter-hour year is about 210 GB
MAX_MEMBERS = 20_000
MAX_NESTING = 4
MAX_COMPRESSION = 300  # GME's XML shrinks about 45 times
MAX_ROW_BYTES = 100_000
_RATIO_FROM_BYTES = 64 * 1024**2

ARCHIVE_ERRORS = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError)


@dataclass(frozen=True)
class Source:
    """A file that can be read from its start as often as needed."""

    name: str
    open: Callable[[], IO[bytes]]
    size: int  # of what `open` gives, or of its gzip
    depth: int = 0

    @property
    def base_name(self) -> str:
        return PurePosixPath(self.name.split(" > ")[-1].replace("\\", "/")).name

    def head(self, size: int) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def error(self, cause: str, place: str = "") -> InputError:
        return InputError(f"{self.name}, {place}: {cause}" if place else f"{self.name}: {cause}")


class Metered(io.FileIO):
    """A file that tells how far it has been read."""

    def __init__(self, path: Path, report: Callable[[int], None]) -> None:
        super().__init__(path)
        self._report = report

    def readinto(self, buffer: Any) -> int | None:
        count = super().readinto(buffer)
        self._report(count or 0)
        return count


def file_source(path: Path, name: str, on_read: Callable[[int], None]) -> Source:
    return Source(name, lambda: io.BufferedReader(Metered(path, on_read)), path.stat().st_size)


class _Gunzipped(gzip.GzipFile):
    """A gzip states no size that can be trusted, so it is measured as it is read."""

    def __init__(self, packed: Source) -> None:
        self._packed, self._stream = packed, packed.open()
        super().__init__(fileobj=self._stream)

    def read(self, size: int | None = -1) -> bytes:
        data = super().read(size)
        _check_size(self._packed, self.tell(), self._packed.size)
        return data

    def close(self) -> None:
        super().close()
        self._stream.close()


def _check_size(source: Source, size: int, packed: int) -> None:
    if size > MAX_FILE_BYTES:
        raise source.error(f"larger than the limit of {MAX_FILE_BYTES / GB:g} GB for one file; split it")
    if size > _RATIO_FROM_BYTES and size > MAX_COMPRESSION * packed:
        raise source.error(f"unzips to more than the limit of {MAX_COMPRESSION} times its size")


@contextlib.contextmanager
def seekable(source: Source) -> Iterator[IO[bytes]]:
    """Seeking inside a compressed stream unpacks it again each time, so spool it once."""
    with source.open() as stream:
        if source.depth == 0:
            yield stream
            return
        with tempfile.TemporaryFile() as spool:
            shutil.copyfileobj(stream, spool)
            spool.seek(0)
            yield spool


def damaged(source: Source, error: Exception) -> InputError:
    return source.error(f"the archive is damaged or cut short ({error}); download it again")


def unpack(source: Source, totals: dict[str, int] | None = None) -> Generator[Source | InputError, None, None]:
    """The plain files in `source`, or why one cannot be had. Each is valid until the next is asked for."""
    totals = {"bytes": 0, "members": 0} if totals is None else totals
    try:
        _check_size(source, source.size, source.size)
        magic = source.head(4)
        if not magic.startswith((b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")):
            if magic and source.base_name.lower().endswith(".zip"):
                raise source.error("not a zip archive: it is damaged, or a download that failed")
            yield source
        elif source.depth >= MAX_NESTING:
            raise source.error(f"archives are nested deeper than the limit of {MAX_NESTING}")
        elif magic.startswith(b"\x1f\x8b"):
            inner = Source(source.name, lambda: _Gunzipped(source), source.size, source.depth + 1)  # type: ignore[arg-type,return-value]
            yield from unpack(inner, totals)
        else:
            with seekable(source) as stream, zipfile.ZipFile(stream) as archive:
                yield from _members(source, archive, totals)
    except InputError as error:
        yield error
    except (*ARCHIVE_ERRORS, OSError, ValueError, NotImplementedError) as error:
        yield damaged(source, error)


def _members(source: Source, archive: zipfile.ZipFile, totals: dict[str, int]) -> Iterator[Source | InputError]:
    members = sorted((item for item in archive.infolist() if not item.is_dir()), key=lambda item: item.filename)
    totals["members"] += len(members)
    totals["bytes"] += sum(member.file_size for member in members)
    if totals["members"] > MAX_MEMBERS:
        raise source.error(f"holds more than the limit of {MAX_MEMBERS:,} files")
    if totals["bytes"] > MAX_ARCHIVE_BYTES:
        raise source.error(f"unzips to more than the limit of {MAX_ARCHIVE_BYTES / GB:g} GB")
    if not members:
        raise source.error("the archive is empty")
    _check_size(source, min(sum(member.file_size for member in members), MAX_FILE_BYTES), source.size)
    is_workbook = any(member.filename in ("[Content_Types].xml", "mimetype") for member in members)
    for member in members:
        inner = Source(
            f"{source.name} > {member.filename}",
            lambda member=member: archive.open(member),  # type: ignore[misc]
            member.file_size,
            source.depth + 1,
        )
        _check_size(inner, member.file_size, member.compress_size)
        if member.flag_bits & 1:
            raise inner.error("protected by a password; unzip it first")
        if not (is_workbook or inner.base_name.startswith(".") or "__MACOSX" in member.filename):
            yield from unpack(inner, totals)
    if is_workbook:
        yield source
