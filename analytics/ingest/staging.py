"""Reads one file into a scratch folder, split by table and day. The store is not touched."""

import hashlib
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from analytics.errors import InputError
from analytics.ingest.formats.detect import read_source
from analytics.ingest.readers.context import Context, ReadOptions, SkippedError, Tally
from analytics.ingest.readers.sources import ARCHIVE_ERRORS, Source, damaged, file_source, unpack
from analytics.market.profile import Profile
from analytics.store.schemas import DAILY

Target = tuple[str, date | None]  # a table, and its day if it has days
_DOCUMENTS = (
    *(".md", ".pdf", ".doc", ".docx", ".pptx", ".png", ".jpg", ".xsd", ".toml", ".ini", ".db"),
    *("legend.txt", "legenda.txt", "readme.txt", "leggimi.txt"),  # GME's archive comes with the first
)


@dataclass
class FileReport:
    """What became of one file, or of one file in an archive."""

    name: str
    sha256: str = ""  # of the file given, so of the archive for its members
    tally: Tally = field(default_factory=Tally)
    error: str | None = None
    skipped: str | None = None
    outcomes: dict[Target, str] = field(default_factory=dict)
    pieces: dict[Target, list[Path]] = field(default_factory=dict, repr=False)

    def rows(self, target: Target) -> pa.Table:
        tables = []
        for piece in self.pieces[target]:
            with pa.OSFile(str(piece)) as file:
                tables.append(pa.ipc.open_stream(file).read_all())
        return pa.concat_tables(tables)


def stage_file(
    path: Path,
    name: str,
    profile: Profile,
    options: ReadOptions,
    scratch: Path,
    on_read: Callable[[int], None] = lambda count: None,
) -> list[FileReport]:
    try:
        whole = file_source(path, name, on_read)
        reports = []
        for item in unpack(whole):
            if isinstance(item, InputError):
                reports.append(FileReport(name, error=str(item)))
            else:
                reports.append(_stage(item, Context(profile, options), scratch))
        if any(report.pieces for report in reports):
            with path.open("rb") as file:
                digest = hashlib.file_digest(file, "sha256").hexdigest()
            for report in reports:
                report.sha256 = digest
    except OSError as error:
        return [FileReport(name, error=f"{name}: {error.strerror or error}")]
    return reports or [FileReport(name, error=f"{name}: the archive holds no data files")]


def _stage(source: Source, context: Context, scratch: Path) -> FileReport:
    report = FileReport(source.name, tally=context.tally)
    waiting: dict[str, list[pa.Table]] = {}
    try:
        for table, rows in read_source(source, context):
            waiting.setdefault(table, []).append(rows)
            if sum(map(len, waiting[table])) > 500_000:
                _spill(report, table, waiting.pop(table), scratch)
        for table, parts in waiting.items():
            _spill(report, table, parts, scratch)
        if not report.pieces:
            reasons = ", ".join(context.tally.left_out) or "no values"
            raise source.error(f"none of its {context.tally.rows_read:,} rows can be used ({reasons})")
    except SkippedError as reason:
        report.skipped = str(reason)
    except InputError as error:
        if source.base_name.lower().endswith(_DOCUMENTS) and not context.tally.format:
            report.skipped = "not a data file"
        else:
            report.error = str(error)
    except ARCHIVE_ERRORS as error:
        report.error = str(damaged(source, error))
    except OSError as error:
        report.error = f"{source.name}: {error.strerror or error}"
    if report.error or report.skipped:
        report.pieces.clear()
    return report


def _spill(report: FileReport, table: str, parts: list[pa.Table], scratch: Path) -> None:
    rows = pa.concat_tables(parts)
    if not len(rows):
        return
    by_day: dict[date | None, pa.Table] = {None: rows}
    if table in DAILY:
        rows, by_day, start = rows.sort_by("date").combine_chunks(), {}, 0
        for entry in pc.value_counts(rows["date"]).to_pylist():
            by_day[entry["values"]] = rows.slice(start, entry["counts"])
            start += entry["counts"]
    options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
    for day, part in by_day.items():
        piece = scratch / f"{uuid.uuid4().hex}.arrow"
        with pa.ipc.new_stream(str(piece), part.schema, options=options) as writer:
            writer.write_table(part)
        report.pieces.setdefault((table, day), []).append(piece)
