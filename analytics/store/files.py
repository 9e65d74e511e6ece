"""Whole files or none: atomic writes, and Parquet that carries its own checksum."""

import errno
import os
import uuid
import zlib
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq

from analytics.errors import StoreError

PARTIAL_SUFFIX = ".partial"
_MARK = b"bidscope-crc32:"
_BLANK = b"00000000"


@cache
def _database(process: int) -> duckdb.DuckDBPyConnection:
    # No extension is ever fetched, and no file's content is kept: another process may replace it.
    settings = ("autoinstall_known_extensions", "autoload_known_extensions", "enable_external_file_cache")
    return duckdb.connect(config=dict.fromkeys(settings, False))


def connect() -> duckdb.DuckDBPyConnection:
    """A cursor for one thread: a shared one would hand threads each other's rows."""
    return _database(os.getpid()).cursor()


def quoted(text: str | Path) -> str:
    """An SQL string literal, for the places where DuckDB takes no parameter."""
    return "'" + str(text).replace("'", "''") + "'"


def replace_file(path: Path, write: Callable[[Path], object], *, durable: bool = True) -> None:
    """Write beside `path`, sync and rename, so that a reader sees the old file or the new one."""
    partial = path.with_name(f".{uuid.uuid4().hex}{PARTIAL_SUFFIX}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write(partial)
        if durable:
            _sync(partial)
        partial.replace(path)
        if durable and os.name == "posix":
            _sync(path.parent)
    except (OSError, duckdb.Error) as error:
        # DuckDB buries the system's own words in a long report.
        known = (words for words in map(os.strerror, (errno.ENOSPC, errno.EFBIG, errno.EDQUOT)) if words in str(error))
        cause = getattr(error, "strerror", None) or next(known, error)
        raise StoreError(f"{path}: cannot be written: {cause}") from error
    finally:
        if partial.exists():
            partial.unlink()


def _sync(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_parquet(path: Path, rows: pa.Table) -> None:
    def write(partial: Path) -> None:
        with connect() as connection:
            connection.register("new_rows", rows)
            connection.execute(
                f"COPY new_rows TO {quoted(partial)} (FORMAT parquet, COMPRESSION zstd,"
                f" KV_METADATA {{checksum: {quoted((_MARK + _BLANK).decode())}}})"
            )
        content = partial.read_bytes()
        with partial.open("r+b") as file:
            file.seek(content.rindex(_MARK) + len(_MARK))
            file.write(_checksum(content))

    replace_file(path, write)


def _checksum(content: bytes) -> bytes:
    """CRC of all but the checksum itself. Without it a flipped bit could pass as another price."""
    at, view = content.rindex(_MARK) + len(_MARK), memoryview(content)
    return b"%08x" % zlib.crc32(view[at + len(_BLANK) :], zlib.crc32(view[:at]))


def read_parquet(
    path: Path, columns: Sequence[str] | None = None, dictionaries: Sequence[str] | None = None
) -> pa.Table | None:
    """The file's rows, or None if there is no such file."""
    try:
        content = path.read_bytes()
        if _MARK + _checksum(content) not in content[content.rindex(_MARK) :]:
            raise ValueError("checksum mismatch")
        file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=dictionaries)
        return file.read(columns, use_threads=False)
    except FileNotFoundError:
        return None
    except PermissionError as error:
        raise StoreError(f"{path}: {error.strerror}") from error
    except (OSError, ValueError, pa.ArrowException) as error:
        raise StoreError(f"{path}: the file is corrupt; import its data again") from error
