"""A look at the start of a file, to show what would be understood before anything is stored."""

import contextlib
import itertools
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from analytics.errors import InputError
from analytics.ingest.formats.detect import UnknownTableError, read_source
from analytics.ingest.readers.context import Context, ReadOptions, SkippedError
from analytics.ingest.readers.sources import ARCHIVE_ERRORS, Source, damaged, file_source, unpack
from analytics.market.profile import Profile

_MEMBERS, _ROWS = 3, 5


@dataclass(frozen=True)
class Preview:
    name: str
    format: str = ""
    rows: pd.DataFrame | None = None
    notes: list[str] = field(default_factory=list)
    error: str | None = None
    header: list[str] = field(default_factory=list)


def preview_file(path: Path, profile: Profile, options: ReadOptions) -> list[Preview]:
    """The first rows of the file, or of the first few files in it."""
    sources = unpack(file_source(path, path.name, lambda count: None))
    with contextlib.closing(sources):
        return [
            Preview(path.name, error=str(item))
            if isinstance(item, InputError)
            else _preview(item, Context(profile, options))
            for item in itertools.islice(sources, _MEMBERS)
        ]


def _preview(source: Source, context: Context) -> Preview:
    try:
        with contextlib.closing(read_source(source, context)) as tables:
            first = next((rows.slice(0, _ROWS).to_pandas().dropna(axis=1, how="all") for _, rows in tables), None)
    except SkippedError as reason:
        return Preview(source.name, notes=[f"Will be skipped: {reason}."])
    except InputError as error:
        return Preview(
            source.name, error=str(error), header=error.header if isinstance(error, UnknownTableError) else []
        )
    except ARCHIVE_ERRORS as error:
        return Preview(source.name, error=str(damaged(source, error)))
    return Preview(source.name, context.tally.format, first, context.tally.notes, header=context.tally.header)
