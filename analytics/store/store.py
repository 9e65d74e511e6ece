"""The store: one Parquet file for each table and market day."""

import contextlib
import glob
import hashlib
import json
import os
import secrets
import uuid
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa
from filelock import FileLock

from analytics.errors import InputError, StoreError
from analytics.market.profile import BUILT_IN, Profile, load_profile, parse_profile
from analytics.runtime.result_files import ResultFiles
from analytics.store.files import PARTIAL_SUFFIX, connect, quoted, read_parquet, replace_file, write_parquet
from analytics.store.schemas import DAILY, REGISTERS, SCHEMAS

FORMAT_VERSION = 1
MANIFEST = "store.json"
LOG_COLUMNS = ["time", "file", "sha256", "format", "rows_read", "rows_kept", "left_out", "outcome", "notes"]


class Store:
    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        manifest = self.path / MANIFEST
        if not manifest.is_file():
            raise StoreError(f"{self.path}: not a Bidscope store; `bidscope import` creates one")
        try:
            content = json.loads(manifest.read_text(encoding="utf-8"))
            if content["format_version"] > FORMAT_VERSION:
                raise StoreError(
                    f"{self.path}: store format {content['format_version']} is newer than this Bidscope's"
                    f" ({FORMAT_VERSION}); upgrade Bidscope"
                )
            market = content["market"]
            self.secret: str = content["secret"]
            self.simulated: bool = content["simulated"]
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise StoreError(f"{manifest}: cannot be read ({error}); restore it from a backup") from error
        self.profile = load_profile(market) if market in BUILT_IN else parse_profile(market, str(manifest))

    @staticmethod
    def exists(path: str | Path) -> bool:
        return (Path(path) / MANIFEST).is_file()

    @classmethod
    def create(cls, path: str | Path, profile: Profile, *, simulated: bool = False) -> "Store":
        """A new store, or the one that another process has just created there."""
        folder = Path(path)
        with _locked(folder):
            if not cls.exists(folder):
                if clash := [name for name in (*DAILY, "results", "imports") if (folder / name).exists()]:
                    raise StoreError(f"{folder}: not a store, yet it holds '{clash[0]}'; use a new folder")
                # A built-in market is kept by name, so that a store gains the zones that later releases add.
                built_in = profile.name in BUILT_IN and profile == load_profile(profile.name)
                content = {
                    "format_version": FORMAT_VERSION,
                    "market": profile.name if built_in else profile.model_dump(mode="json"),
                    "simulated": simulated,
                    "secret": secrets.token_hex(16),
                }
                write_json(folder / MANIFEST, content)
        return cls(folder)

    @contextlib.contextmanager
    def writing(self) -> Iterator[None]:
        """One writer at a time. Readers never wait."""
        with _locked(self.path):
            for folder in (".", "imports", *DAILY):
                for leftover in (self.path / folder).glob(f".*{PARTIAL_SUFFIX}"):
                    leftover.unlink()
            yield

    def file(self, table: str, day: date | None = None) -> Path:
        return self.path / table / f"{day}.parquet" if day else self.path / f"{table}.parquet"

    def days(self, *tables: str) -> list[date]:
        """The days held in any of `tables`."""
        found = set()
        for table in tables:
            for entry in self._entries(table):
                with contextlib.suppress(ValueError):
                    found.add(date.fromisoformat(entry.name.removesuffix(".parquet")))
        return sorted(found)

    def _entries(self, table: str, suffix: str = ".parquet") -> list[os.DirEntry[str]]:
        try:
            with os.scandir(self.path / table) as entries:
                return [entry for entry in entries if entry.name.endswith(suffix)]
        except FileNotFoundError:
            return []

    def read(
        self,
        table: str,
        day: date | None = None,
        columns: Sequence[str] | None = None,
        dictionaries: Sequence[str] | None = None,
    ) -> pa.Table | None:
        return read_parquet(self.file(table, day), columns, dictionaries)

    def write(self, table: str, day: date | None, rows: pa.Table) -> None:
        write_parquet(self.file(table, day), rows.cast(SCHEMAS[table]))

    def remove_day(self, day: date, tables: Iterable[str] = DAILY) -> list[str]:
        """Delete a day, with the results derived from it, and return the tables that held it."""
        with self.writing():
            held = [table for table in tables if self.file(table, day).exists()]
            for table in held:
                self.file(table, day).unlink()
            ResultFiles(self.path).forget(day)
            if held:
                self.log({"outcome": f"removed {day}: {', '.join(held)}"})
        return held

    def stamp(self, table: str, day: date | None = None) -> str:
        """Changes whenever the file does."""
        # Plain strings: a year's Overview asks for thousands of stamps.
        return _stamp(f"{self.path}/{table}/{day}.parquet" if day else f"{self.path}/{table}.parquet")

    def version(self) -> str:
        """Changes whenever any stored data does."""
        stamps = [self.secret, *(self.stamp(table) for table in REGISTERS), str(len(self._entries("imports", ".json")))]
        for table in DAILY:
            stamps += sorted(f"{table}/{entry.name}:{_stamp(entry.path)}" for entry in self._entries(table))
        return hashlib.sha256("|".join(stamps).encode()).hexdigest()[:20]

    def log(self, entry: dict[str, Any]) -> None:
        now = datetime.now(UTC)
        name = f"{now:%Y%m%dT%H%M%S%f}-{uuid.uuid4().hex[:8]}.json"
        write_json(self.path / "imports" / name, {"time": now.isoformat(timespec="seconds"), **entry})

    def imports(self) -> pd.DataFrame:
        entries = []
        for file in sorted((self.path / "imports").glob("*.json")):
            try:
                entries.append(json.loads(file.read_text(encoding="utf-8")))
            except ValueError:
                entries.append({"file": file.name, "outcome": "this log entry is corrupt"})
        log = pd.DataFrame(entries, columns=LOG_COLUMNS)
        log["left_out"] = [json.dumps(item) if isinstance(item, dict) else None for item in log["left_out"]]
        return log.astype({name: "Int64" if name.startswith("rows") else "str" for name in LOG_COLUMNS})

    def sql(self, query: str) -> pd.DataFrame:
        """Run a query over one view for each stored table, and `imports`."""
        with connect() as connection:
            try:
                statements = connection.extract_statements(query)
                if len(statements) != 1 or statements[0].type.name not in ("SELECT", "EXPLAIN"):
                    raise InputError("SQL: give one query that reads; `bidscope import` changes the store")
                # Only the views that the query names, so that one damaged table does not stop the others.
                for table in (name for name in SCHEMAS if name in query.lower()):
                    self._create_view(connection, table)
                connection.register("imports", self.imports())
                return connection.execute(query).df()
            except duckdb.Error as error:
                raise InputError(f"SQL: {error}") from error

    def _create_view(self, connection: duckdb.DuckDBPyConnection, table: str) -> None:
        files = [self.file(table, day) for day in self.days(table)] if table in DAILY else [self.file(table)]
        if listed := [quoted(glob.escape(str(file))) for file in files if file.exists()]:
            source = f"read_parquet([{', '.join(listed)}], hive_partitioning = false)"
            connection.execute(f'CREATE TEMP VIEW "{table}" AS SELECT * FROM {source}')
        else:
            connection.register(table, SCHEMAS[table].empty_table())


def _stamp(file: str) -> str:
    try:
        status = os.stat(file)  # noqa: PTH116
    except FileNotFoundError:
        return "-"
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ino}"


def write_json(path: Path, content: object) -> None:
    replace_file(path, lambda partial: partial.write_text(json.dumps(content, indent=1), encoding="utf-8"))


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[None]:
    lock = FileLock(folder / ".lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire()
    except OSError as error:
        raise StoreError(f"{folder}: cannot be written: {error.strerror}") from error
    try:
        yield
    finally:
        lock.release()
