"""Workbooks and Parquet, whose cells already have types."""

import io
import re
import zipfile
from collections.abc import Iterator
from datetime import date, time
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from python_calamine import CalamineWorkbook

from analytics.ingest.readers.cells import HEADER_SEARCH_ROWS, Block, Cells, Recognise, likely_header
from analytics.ingest.readers.sources import GB, Source, seekable

MAX_WORKBOOK_BYTES = 2 * GB  # unzipped: a sheet is held whole in memory
# A sheet is allocated up to its farthest cell, so one stray far cell would exhaust memory.
_FAR_CELL = re.compile(rb'<(?:\w+:)?c [^>]*?r="(?:[A-Z]{3}\d{4,}|[C-Z][A-Z]\d{6,})"')
_ROWS_PER_BLOCK = 100_000


def _as_text(cell: Any) -> str:
    if isinstance(cell, float):
        # The exponent marks a true number, which no decimal convention may read another way.
        text = str(int(cell)) if cell.is_integer() else repr(cell)
        return f"{text}e0" if "." in text and "e" not in text else text
    return cell.isoformat() if isinstance(cell, date | time) else str(cell)


def _workbook_bytes(source: Source) -> io.BytesIO:
    content = io.BytesIO(source.head(MAX_WORKBOOK_BYTES + 1))
    too_large = source.error(f"larger than the limit of {MAX_WORKBOOK_BYTES / GB:g} GB for a workbook")
    if content.getbuffer().nbytes > MAX_WORKBOOK_BYTES:
        raise too_large
    if content.getbuffer()[:2] == b"PK":
        with zipfile.ZipFile(content) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_WORKBOOK_BYTES:
                raise too_large
            for name in archive.namelist():
                if "worksheets/" in name and _FAR_CELL.search(archive.read(name)):
                    raise source.error("a sheet has a cell far outside its table; save the table as CSV")
    content.seek(0)
    return content


def open_workbook(source: Source, recognise: Recognise) -> Iterator[Cells]:
    content = _workbook_bytes(source)
    try:
        workbook = CalamineWorkbook.from_filelike(content)
        sheets = {
            name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in workbook.sheet_names
        }
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a damaged workbook can make the Rust parser panic
        raise source.error(f"not a workbook that can be read ({error})") from error
    if not any(sheets.values()):
        raise source.error("the workbook is empty")
    for name, rows in sheets.items():
        if rows:
            yield _sheet_grid(source, name, rows, recognise)


def _sheet_grid(source: Source, name: str, rows: list[list[Any]], recognise: Recognise) -> Cells:
    top = [[_as_text(cell) for cell in row] for row in rows[:HEADER_SEARCH_ROWS]]
    found = next(((index, names) for index, row in enumerate(top) if (names := recognise(row))), None)
    at, header = found or (likely_header(top), top[likely_header(top)])

    def blocks() -> Iterator[Block]:
        for start in range(at + 1, len(rows), _ROWS_PER_BLOCK):
            part = rows[start : start + _ROWS_PER_BLOCK]
            columns = [pa.array(map(_as_text, cells), pa.string()) for cells in zip(*part, strict=True)]
            yield Block(list(zip(header, columns, strict=False)), np.arange(len(part)) + start + 1)

    title = " ".join(cell for row in top[:at] for cell in row)
    return Cells(source, list(header), blocks, row_word="row", title=title, sheet=name)


def open_parquet(source: Source) -> Cells:
    def batches() -> Iterator[pa.RecordBatch]:
        try:
            with seekable(source) as stream:
                file = pq.ParquetFile(stream, pre_buffer=False, page_checksum_verification=True)
                yield pa.RecordBatch.from_pylist([], file.schema_arrow)
                for batch in file.iter_batches(_ROWS_PER_BLOCK, use_threads=False):
                    batch.validate(full=True)
                    yield pa.RecordBatch.from_arrays(list(map(_column_text, batch.columns)), batch.schema.names)
        except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
            raise source.error(f"the Parquet file is damaged ({error})") from error

    def blocks() -> Iterator[Block]:
        row = 1
        for batch in batches():
            yield Block(list(zip(batch.schema.names, batch.columns, strict=True)), np.arange(len(batch)) + row)
            row += len(batch)

    return Cells(source, next(batches()).schema.names, lambda: filter(_has_rows, blocks()), row_word="row")


def _has_rows(block: Block) -> bool:
    return len(block.positions) > 0


def _column_text(column: pa.Array) -> pa.Array:
    if pa.types.is_nested(column.type):
        return pa.nulls(len(column), pa.string())
    text = column.cast(pa.string())
    if pa.types.is_floating(column.type) or pa.types.is_decimal(column.type):
        return pc.replace_substring_regex(text, r"^(-?\d+\.\d+)$", r"\1e0")
    return text
