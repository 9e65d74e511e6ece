"""The import run. One bad file never stops the others, and a day is written whole or not at all."""

import contextlib
import tempfile
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pyarrow as pa

from analytics.errors import BidscopeError, InputError, StoreError
from analytics.ingest import merge_bids, merge_values
from analytics.ingest.checks import day_warnings
from analytics.ingest.formats.detect import check_mapping
from analytics.ingest.readers.context import ReadOptions
from analytics.ingest.staging import FileReport, Target, stage_file
from analytics.market.profile import Profile, load_profile
from analytics.runtime.parallel import Progress, Tracker, run_all
from analytics.store.store import MANIFEST, Store

_MAX_NOTES = 12


@dataclass(frozen=True)
class ImportReport:
    files: list[FileReport]

    @property
    def errors(self) -> list[str]:
        return [file.error for file in self.files if file.error]

    def lines(self) -> Iterator[str]:
        """The account of every file that was read or skipped."""
        for file in self.files:
            if file.skipped:
                yield f"{file.name}: skipped: {file.skipped}"
            elif file.outcomes:
                tally = file.tally
                yield f"{file.name}: {tally.format}, {tally.rows_read:,} rows read, {tally.rows_kept:,} kept"
                yield from (f"  left out: {count:,} {reason}" for reason, count in tally.left_out.items())
                yield from (f"  {outcome}" for outcome in _outcomes(file))
                yield from (f"  warning: {note}" for note in tally.notes[:_MAX_NOTES])
                if len(tally.notes) > _MAX_NOTES:
                    yield f"  {len(tally.notes) - _MAX_NOTES} more warnings are in the import log"


def _outcomes(file: FileReport) -> list[str]:
    counts = Counter((table, outcome) for (table, _), outcome in file.outcomes.items())
    lines = []
    for (table, outcome), count in counts.items():
        days = sorted(str(day or "") for (name, day), told in file.outcomes.items() if (name, told) == (table, outcome))
        span = days[0] if count == 1 else f"{days[0]} to {days[-1]} ({count} days)"
        lines.append(f"{table} {span}".strip() + f": {outcome}")
    return lines


def _files(paths: Iterable[str | Path]) -> list[Path]:
    files: list[Path] = []
    for path in map(Path, paths):
        if not path.is_dir():
            files.append(path)
            continue
        stores = {manifest.parent for manifest in path.rglob(MANIFEST)}
        inside = [
            file
            for file in sorted(path.rglob("*"))
            if file.is_file()
            and not any(part.startswith((".", "~$")) for part in file.relative_to(path).parts)
            and not stores.intersection(file.parents)
        ]
        if not inside:
            raise InputError(f"{path}: the folder holds no files to import")
        files += inside
    return list(dict.fromkeys(files))


def _profile(path: Path, market: str | Path | None) -> Profile:
    if not Store.exists(path):
        return load_profile(market or "italy")
    store = Store(path)
    if store.simulated:
        raise StoreError(f"{path}: this is the simulated demo, which takes no real data; use a new folder")
    if market and load_profile(market) != store.profile:
        raise StoreError(f"{path}: this store is of the market '{store.profile.name}' as first given, not '{market}'")
    return store.profile


def import_files(
    paths: str | Path | Iterable[str | Path],
    store: str | Path,
    *,
    market: str | Path | None = None,
    options: ReadOptions | None = None,
    replace: bool = False,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> ImportReport:
    """Import files, folders and archives into a store, which is created if need be.

    A file that cannot be read is in the report's `errors`; the others are imported all the same.
    """
    folder, options = Path(store), options or ReadOptions()
    profile = _profile(folder, market)
    check_mapping(options.columns)
    files = _files([paths] if isinstance(paths, str | Path) else paths)
    if scheduler:  # the store is the one folder that the workers share
        Store.create(folder, profile)
    with tempfile.TemporaryDirectory(prefix=".bidscope-", dir=folder.resolve() if scheduler else None) as scratch:
        sizes = [file.stat().st_size if file.is_file() else 0 for file in files]
        reading = Tracker(progress, "Reading", sum(sizes))
        tasks, namesakes = [], Counter(file.name for file in files)
        for file, size in zip(files, sizes, strict=True):
            name = file.name if namesakes[file.name] == 1 else str(file)
            task = partial(stage_file, file.resolve(), name, profile, options, Path(scratch))
            tasks.append(task if scheduler else partial(task, reading.part(size)))
        reports = []
        for size, staged in zip(sizes, run_all(tasks, scheduler), strict=True):
            reports += staged
            reading.advance(size if scheduler else 0)
        if any(report.pieces for report in reports):
            _commit(Store.create(folder, profile), profile, reports, replace, progress)
    return ImportReport(reports)


def _commit(
    store: Store, profile: Profile, reports: list[FileReport], replace: bool, progress: Progress | None
) -> None:
    if store.profile != profile:
        raise StoreError(f"{store.path}: another import has just made this a store of '{store.profile.name}'")
    targets: dict[Target, list[FileReport]] = {}
    for report in reports:
        for target in report.pieces:
            targets.setdefault(target, []).append(report)
    writing = Tracker(progress, "Writing", len(targets))
    with store.writing():
        try:
            for _ in run_all([partial(_commit_target, store, *item, replace) for item in targets.items()]):
                writing.advance(1)
        finally:
            _log(store, reports)


def _fail(files: list[FileReport], target: Target, error: BidscopeError) -> None:
    names = " and ".join(file.name for file in files[:3]) + (" and others" if len(files) > 3 else "")
    message = f"{names}, {target[0]}{f' of {target[1]}' if target[1] else ''}: {error}"
    files[-1].error = "\n".join(filter(None, [files[-1].error, message]))


def _joined(target: Target, files: list[FileReport]) -> pa.Table:
    """The rows of all the files of this run that cover one table and day."""
    table, day = target
    rows = None
    for file in files:
        new = file.rows(target)
        if table == "bids":
            rows = new if rows is None else merge_bids.join_files(rows, new)
            continue
        if day is None:
            new = merge_values.distinct_entries(table, new, file.tally)
        merged, outcome = (merge_values.overlay if day else merge_values.overlay_register)(table, rows, new)
        if day and outcome.startswith("revised"):
            file.tally.note(f"{day}: its {table} differ from those in {files[0].name}, and are used in their place.")
        rows = rows if merged is None else merged
    return rows


def _commit_target(store: Store, target: Target, files: list[FileReport], replace: bool) -> None:
    table, day = target
    try:
        rows, stored, corrupt = _joined(target, files), None, True
        with contextlib.suppress(StoreError):
            stored, corrupt = store.read(table, day), False
        if stored is None:
            merged, outcome = rows, "replaced a corrupt file" if corrupt else "new"
        elif table == "bids":
            merged, outcome = merge_bids.against_stored(stored, rows, replace)
        else:
            merged, outcome = (merge_values.overlay if day else merge_values.overlay_register)(
                table, stored, rows, replace
            )
        if merged is not None:
            store.write(table, day, merge_bids.in_stored_order(merged) if table == "bids" else merged)
    except BidscopeError as error:
        _fail(files, target, error)
        return
    for file in files:
        file.outcomes[target] = outcome
    if day:
        for warning in day_warnings(table, day, stored if merged is None else merged, store.profile):
            files[-1].tally.note(warning)


def _log(store: Store, reports: list[FileReport]) -> None:
    logged = set(store.imports()["sha256"])
    for report in reports:
        changed = any(not told.startswith(("unchanged", "kept")) for told in report.outcomes.values())
        if changed or (report.outcomes and report.sha256 not in logged):
            tally = report.tally
            entry = {
                "file": report.name,
                "sha256": report.sha256,
                "format": tally.format,
                "rows_read": tally.rows_read,
                "rows_kept": tally.rows_kept,
                "left_out": dict(tally.left_out),
                "outcome": "; ".join(_outcomes(report)),
                "notes": " ".join(tally.notes),
            }
            try:
                store.log(entry)
            except StoreError as error:
                report.error = report.error or f"{report.name}: imported, but not logged: {error}"
