"""Writes a command's table to standard output or to a file."""

import itertools
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import IO, Annotated

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import typer
from rich.console import Console

from app.cli.common import (
    suffix_of,
    write_output,
)
from app.cli.terminal import print_table
from app.columns import Meaning
from app.exports import data
from app.exports.sheets import Sheet, workbook

Italian = Annotated[bool, typer.Option("--italian", help="CSV with semicolons and decimal commas.")]


def emit(
    parts: Iterable[pd.DataFrame | pa.Table],
    output: Path | None,
    name: str,
    about: Mapping[str, str],
    italian: bool = False,
    meanings: Mapping[str, Meaning] | None = None,
) -> None:
    """Parts are written as they come, except to Excel, which gets the columns' meanings too."""
    suffix = suffix_of(output, ("csv", "xlsx", "parquet")) if output else "csv"
    frames = (
        part.to_pandas(types_mapper={pa.bool_(): pd.BooleanDtype()}.get) if isinstance(part, pa.Table) else part
        for part in parts
    )

    def write_csv(file: IO[str]) -> None:
        for position, frame in enumerate(frames):
            file.write(data.csv_text(frame, italian=italian, header=position == 0))

    def write(path: Path) -> None:
        if suffix == "csv":
            with path.open("w", encoding="utf-8-sig" if italian else "utf-8", newline="") as file:
                write_csv(file)
        elif suffix == "xlsx":
            facts = pd.DataFrame(about.items(), columns=["About", name])
            path.write_bytes(workbook([Sheet(name, pd.concat(frames), meanings=meanings or {}), Sheet("about", facts)]))
        else:
            tables = (
                part if isinstance(part, pa.Table) else pa.Table.from_pandas(part, preserve_index=False)
                for part in parts
            )
            first = next(tables)
            with pq.ParquetWriter(path, first.schema, compression="zstd") as writer:
                writer.add_key_value_metadata(dict(about))
                for rows in itertools.chain([first], tables):
                    writer.write_table(rows)

    if output:
        write_output(output, write)
    elif sys.stdout.isatty() and not italian:
        print_table(frames, Console(highlight=False))
    else:
        write_csv(sys.stdout)
