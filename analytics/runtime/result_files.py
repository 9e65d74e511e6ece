"""Derived tables on disk. They are disposable: whatever is stale, corrupt or missing is computed again."""

import contextlib
import zlib
from datetime import date
from pathlib import Path

import pyarrow as pa

from analytics.errors import StoreError
from analytics.store.files import replace_file

MONTHS_PREFIX = "months-"  # of the folders whose files hold a month each, under its first day
_CHECKSUM_BYTES = 8


class ResultFiles:
    def __init__(self, store_path: Path) -> None:
        self.folder = store_path / "results"

    def forget(self, day: date) -> None:
        for pattern in (f"*/{day}.arrow", f"{MONTHS_PREFIX}*/{day.replace(day=1)}.arrow"):
            for file in self.folder.glob(pattern):
                file.unlink(missing_ok=True)

    def has(self, key: str, day: date, fingerprint: str) -> bool:
        """A quick look, for planning: `get` may still find the file corrupt."""
        return self._read(key, day, _CHECKSUM_BYTES + len(fingerprint)).endswith(fingerprint.encode())

    def _read(self, key: str, day: date, size: int = -1) -> bytes:
        try:
            with open(f"{self.folder}/{key}/{day}.arrow", "rb", buffering=0) as file:  # noqa: PTH123
                return file.read(size)
        except OSError:
            return b""

    def get(self, key: str, day: date, fingerprint: str, columns: list[int] | None = None) -> pa.Table | None:
        stored = self._read(key, day)
        checksum, content = stored[:_CHECKSUM_BYTES], memoryview(stored)[_CHECKSUM_BYTES:]
        if checksum != _checksum(content) or not stored.startswith(fingerprint.encode(), _CHECKSUM_BYTES):
            return None
        reader = pa.ipc.open_stream(
            pa.py_buffer(content)[len(fingerprint) :],
            options=pa.ipc.IpcReadOptions(use_threads=False, included_fields=columns),
        )
        return reader.read_all()

    def put(self, key: str, day: date, fingerprint: str, table: pa.Table) -> None:
        sink = pa.BufferOutputStream()
        options = pa.ipc.IpcWriteOptions(compression="lz4" if len(table) > 1000 else None, use_threads=False)
        with pa.ipc.new_stream(sink, table.schema, options=options) as writer:
            writer.write_table(table)
        content = fingerprint.encode() + sink.getvalue().to_pybytes()
        # A read-only or full disk costs only the time to compute it again.
        with contextlib.suppress(StoreError):
            replace_file(
                self.folder / key / f"{day}.arrow",
                lambda partial: partial.write_bytes(_checksum(content) + content),
                durable=False,
            )


def _checksum(content: bytes | memoryview) -> bytes:
    return b"%08x" % zlib.crc32(content)
