"""From a path to the plain files inside it, within stated limits. Nothing is ever extracted by name."""

import base64
import contextlib
import gzip
import io
import json
import lzma
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any, cast

from analytics.errors import InputError
from analytics.messages import message

GB = 1024**3
MAX_FILE_BYTES = 8 * GB  # any one file, zipped or unzipped
MAX_ARCHIVE_BYTES = 400 * GB  # all that one archive holds: a quarter-hour year is about 210 GB
MAX_MEMBERS = 20_000
MAX_NESTING = 4
MAX_COMPRESSION = 300  # GME's XML shrinks about 45 times
MAX_ROW_BYTES = 100_000
MAX_DOCUMENT_BYTES = 100 * 1024**2  # JSON and nested XML, which take many times their size in memory
_RATIO_FROM_BYTES = 64 * 1024**2
_GZIP, _ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
# GME's API wraps its zip as base64, in a JSON reply or alone.
_API_REPLY = re.compile(r'\W*\{[^\[]*"ContentResponse"\s*:', re.IGNORECASE)
_ZIP_AS_BASE64 = re.compile(r"\W*UEsDB[A-Za-z0-9+/\\]{30}")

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
        return InputError(fault(self.name, cause, place))


def fault(file: str, cause: str, place: str = "") -> str:
    if place:
        return message("{file}, {place}: {cause}", file=file, place=place, cause=cause)
    return message("{file}: {cause}", file=file, cause=cause)


def parse_json(source: Source, text: str | bytes) -> Any:
    try:
        return json.loads(text)
    except UnicodeDecodeError as error:
        return parse_json(source, error.object.decode("cp1252", "replace"))
    except (ValueError, RecursionError) as error:
        raise source.error(message("the JSON is damaged or cut short ({detail})", detail=str(error))) from error


def read_whole(source: Source) -> bytes:
    content = source.head(MAX_DOCUMENT_BYTES + 1)
    if len(content) > MAX_DOCUMENT_BYTES:
        megabytes = MAX_DOCUMENT_BYTES // 1024**2
        raise source.error(message("larger than the limit of {size} MB for such a file; split it", size=megabytes))
    return content


class Metered(io.FileIO):
    """A file that tells how far it has been read."""

    def __init__(self, path: Path, report: Callable[[int], None]) -> None:
        super().__init__(path)
        self._report = report

    def readinto(self, buffer: Any) -> int | None:
        count = super().readinto(buffer)
        self._report(count or 0)
        return count


def file_source(path: Path, name: str, on_read: Callable[[int], None] = lambda count: None) -> Source:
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
        raise source.error(
            message("larger than the limit of {size:g} GB for one file; split it", size=MAX_FILE_BYTES / GB)
        )
    if size > _RATIO_FROM_BYTES and size > MAX_COMPRESSION * packed:
        raise source.error(message("unzips to more than the limit of {ratio} times its size", ratio=MAX_COMPRESSION))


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
    return source.error(message("the archive is damaged or cut short ({detail}); download it again", detail=str(error)))


@dataclass
class _Totals:
    """Of all the archives within one file."""

    size: int = 0
    members: int = 0


def unpack(source: Source, totals: _Totals | None = None) -> Generator[Source | InputError, None, None]:
    """The plain files in `source`, or why one cannot be had. Each is valid until the next is asked for."""
    try:
        yield from _contents(source, totals or _Totals())
    except InputError as error:
        yield error
    except (*ARCHIVE_ERRORS, OSError, ValueError, NotImplementedError) as error:
        yield damaged(source, error)


def _contents(source: Source, totals: _Totals) -> Iterator[Source | InputError]:
    _check_size(source, source.size, source.size)
    head = source.head(2048)
    opening = head.replace(b"\0", b"").decode("ascii", "ignore")
    is_encoded = _API_REPLY.match(opening) or _ZIP_AS_BASE64.match(opening)
    if not (head.startswith((_GZIP, *_ZIP)) or is_encoded):
        if head and source.base_name.lower().endswith(".zip"):
            raise source.error(message("not a zip archive: it is damaged, or a download that failed"))
        yield source
    elif source.depth >= MAX_NESTING:
        raise source.error(message("archives are nested deeper than the limit of {limit}", limit=MAX_NESTING))
    elif head.startswith(_GZIP):
        gunzipped = cast(Callable[[], IO[bytes]], partial(_Gunzipped, source))
        yield from unpack(Source(source.name, gunzipped, source.size, source.depth + 1), totals)
    elif head.startswith(_ZIP):
        with seekable(source) as stream, zipfile.ZipFile(stream) as archive:
            yield from _members(source, archive, totals)
    else:
        content = _decoded(source)
        yield from unpack(Source(source.name, partial(io.BytesIO, content), len(content), source.depth + 1), totals)


def _decoded(source: Source) -> bytes:
    content = read_whole(source)
    text = content.replace(b"\0", b"").decode("ascii", "ignore").strip()
    is_escaped_string = text.startswith('"') and "\\" in text  # JSON may write + and / as escapes
    if text.startswith(("{", "[")) or is_escaped_string:
        text = _content_of_reply(source, text)
    return base64.b64decode(text)  # quotes and line ends are passed over


def _content_of_reply(source: Source, json_text: str) -> str:
    parsed = parse_json(source, json_text)
    if isinstance(parsed, list):
        if len(parsed) > 1:
            raise source.error(message("holds {count} of GME's replies; save each in a file", count=len(parsed)))
        parsed = parsed[0]
    if not isinstance(parsed, dict):
        return str(parsed)
    reply = {key.lower(): value for key, value in parsed.items()}
    content = reply.get("contentresponse")
    if not isinstance(content, str) or content.lower() in ("", "null"):
        answer = str(reply.get("resultrequest") or "")[:200]
        raise source.error(message("GME's reply holds no data. {answer}", answer=answer))
    return content


def _members(source: Source, archive: zipfile.ZipFile, totals: _Totals) -> Iterator[Source | InputError]:
    members = sorted((item for item in archive.infolist() if not item.is_dir()), key=lambda item: item.filename)
    _check_archive(source, members, totals)
    is_workbook = any(member.filename in ("[Content_Types].xml", "mimetype") for member in members)
    for member in members:
        name = f"{source.name} > {member.filename}"
        inner = Source(name, partial(archive.open, member), member.file_size, source.depth + 1)
        _check_size(inner, member.file_size, member.compress_size)
        is_encrypted = member.flag_bits & 1
        if is_encrypted:
            raise inner.error(message("protected by a password; unzip it first"))
        is_hidden = inner.base_name.startswith(".") or "__MACOSX" in member.filename
        if not (is_workbook or is_hidden):
            yield from unpack(inner, totals)
    if is_workbook:
        yield source


def _check_archive(source: Source, members: list[zipfile.ZipInfo], totals: _Totals) -> None:
    size = sum(member.file_size for member in members)
    totals.members += len(members)
    totals.size += size
    if totals.members > MAX_MEMBERS:
        raise source.error(message("holds more than the limit of {limit:,} files", limit=MAX_MEMBERS))
    if totals.size > MAX_ARCHIVE_BYTES:
        raise source.error(message("unzips to more than the limit of {size:g} GB", size=MAX_ARCHIVE_BYTES / GB))
    if not members:
        raise source.error(message("the archive is empty"))
    _check_size(source, min(size, MAX_FILE_BYTES), source.size)
