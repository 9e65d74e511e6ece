"""A store as one zip file with a checksum for each of its files, and back again."""

import hashlib
import json
import re
import shutil
import zipfile
import zlib
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path, PurePosixPath
from typing import IO, NamedTuple

from analytics.errors import InputError, StoreError
from analytics.store.files import keep_owner, locked, make_folder, read_parquet, replace_file
from analytics.store.manifest import FORMAT_VERSION, MANIFEST, SECRET
from analytics.store.store import Store

CONTENTS = "backup.json"
_PRIVATE = (SECRET, "users.json")
_ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)
_BLOCK_BYTES = 1024**2


class Backup(NamedTuple):
    files: int
    corrupt: list[str]  # stored files that fail their own checksum; they are copied as they are


class Restored(NamedTuple):
    made: str  # when the backup was
    set_aside: Path | None  # where the store that it replaced now is


def _files(folder: Path, skipped: tuple[str, ...] = ()) -> Iterator[Path]:
    """Hidden files are locks, sessions and unfinished writes."""
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or path.name in skipped:
            continue
        if path.is_dir():
            yield from _files(path)
        else:
            yield path


def _copy(source: IO[bytes], target: IO[bytes]) -> str:
    digest = hashlib.sha256()
    while block := source.read(_BLOCK_BYTES):
        digest.update(block)
        target.write(block)
    return digest.hexdigest()


def _is_corrupt(file: Path) -> bool:
    try:
        read_parquet(file, columns=[])
    except StoreError:
        return True
    return False


def back_up(store: Store, archive: Path) -> Backup:
    """Everything but the results, which can be computed again. Imports wait meanwhile; readers do not."""
    if archive.resolve().is_relative_to(store.path.resolve()):
        raise InputError(f"{archive}: a backup is kept outside the store")
    checksums, corrupt = {}, []

    def write(partial: Path) -> None:
        with locked(store.path), zipfile.ZipFile(partial, "w") as packed:
            for file in _files(store.path, skipped=("results", CONTENTS)):
                name = file.relative_to(store.path).as_posix()
                with file.open("rb") as source, packed.open(name, "w", force_zip64=True) as target:
                    checksums[name] = _copy(source, target)
                if file.suffix == ".parquet" and _is_corrupt(file):
                    corrupt.append(name)
            made = datetime.now(UTC).isoformat(timespec="seconds")
            packed.writestr(CONTENTS, json.dumps({"made": made, "sha256": checksums}, indent=1))

    replace_file(archive, write, private=True)
    return Backup(len(checksums), corrupt)


def _stays_inside(name: str) -> bool:
    path = PurePosixPath(name)
    return bool(path.parts) and not path.is_absolute() and ".." not in path.parts and not re.search(r"[\\:]", name)


def _verified(packed: zipfile.ZipFile) -> tuple[str, list[str]]:
    """When the backup was made, and its files. Raises ValueError if anything is amiss."""
    if CONTENTS not in packed.namelist():
        raise ValueError(f"it has no {CONTENTS}")
    contents = json.loads(packed.read(CONTENTS))
    checksums = contents["sha256"]
    if differing := set(packed.namelist()) ^ {*checksums, CONTENTS, MANIFEST}:
        raise ValueError(f"{min(differing)} is missing, or does not belong")
    for name, checksum in checksums.items():
        if not _stays_inside(name):
            raise ValueError(f"{name} is not a file of a store")
        with packed.open(name) as member:
            if hashlib.file_digest(member, "sha256").hexdigest() != checksum:  # type: ignore[arg-type]
                raise ValueError(f"{name} has changed")
    if json.loads(packed.read(MANIFEST))["format_version"] > FORMAT_VERSION:
        raise InputError(f"{packed.filename}: made by a newer Bidscope; upgrade to restore it")
    return contents["made"], list(checksums)


def _make_room(folder: Path, replace: bool) -> Path | None:
    if not folder.exists() or not any(folder.iterdir()):
        make_folder(folder)
        return None
    if not Store.exists(folder):
        raise InputError(f"{folder}: the folder is not empty, and not a store; restore into a new folder")
    if not replace:
        raise InputError(f"{folder}: there is a store here; use a new folder, or --replace to set that one aside")
    with locked(folder):  # an import that is under way finishes first
        pass
    aside = folder.with_name(f"{folder.name}.before-restore-{datetime.now(UTC):%Y%m%dT%H%M%S}")
    folder.rename(aside)
    folder.mkdir()
    shutil.copymode(aside, folder)
    keep_owner(folder, like=aside)
    return aside


def _unpack(packed: zipfile.ZipFile, name: str, folder: Path) -> None:
    def write(partial: Path) -> None:
        with packed.open(name) as source, partial.open("wb") as target:
            shutil.copyfileobj(source, target, _BLOCK_BYTES)

    replace_file(folder / name, write, private=name in _PRIVATE)


def restore(archive: Path, folder: Path, *, replace: bool = False) -> Restored:
    """Nothing is written until the whole archive has been checked, and no store is ever deleted."""
    try:
        with zipfile.ZipFile(archive) as packed:
            made, names = _verified(packed)
    except (*_ZIP_ERRORS, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{archive}: damaged, or not a Bidscope backup ({error}); nothing was restored") from error
    folder = folder.resolve()
    aside = _make_room(folder, replace)
    # The manifest comes last, so that a restore that is cut short does not pass for a store.
    names.sort(key=lambda name: name == MANIFEST)
    try:
        with zipfile.ZipFile(archive) as packed:
            for name in names:
                _unpack(packed, name, folder)
    except StoreError as error:
        earlier = f" The earlier store is whole, in {aside}." if aside else ""
        raise StoreError(f"{error}. The restore is incomplete: empty {folder} before trying again.{earlier}") from error
    return Restored(made, aside)
