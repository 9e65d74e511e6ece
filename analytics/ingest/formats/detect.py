"""Tells a file's container and format from its content, and reads it."""

import re
from collections.abc import Generator, Iterator, Mapping, Sequence

import pyarrow as pa

from analytics.errors import InputError, suggestion
from analytics.ingest.formats.generators import GENERATORS
from analytics.ingest.formats.gme_offers import OFFERS
from analytics.ingest.formats.gme_results import RESULTS
from analytics.ingest.formats.jrc import JRC
from analytics.ingest.formats.omie import OMIE, PRICE_HEADER, PRICE_MARKERS
from analytics.ingest.formats.plain import BIDS, PLAIN, PRICES
from analytics.ingest.readers.binary import open_parquet, open_workbook
from analytics.ingest.readers.cells import Cells
from analytics.ingest.readers.context import Context, SkippedError
from analytics.ingest.readers.delimited import marked_encoding, open_delimited
from analytics.ingest.readers.sources import Source
from analytics.ingest.readers.table import Format, Table
from analytics.ingest.readers.xml_records import open_xml
from analytics.market.names import name_key
from analytics.market.profile import BUILT_IN

FORMATS = (OFFERS, *OMIE, *JRC, GENERATORS, *PLAIN, *RESULTS)
_OTHER_GME_FILE = re.compile(r"\d{8}MGP(?!Offerte|Prezzi\.|Limiti|Transiti|Quantita)([A-Za-z]+)")
_BID_WORDS = {"side", "quantity", "awarded", "operator", "unit", "bilateral"}


class UnknownTableError(InputError):
    """A table whose headers fit no format. Mapping its columns may help."""

    def __init__(self, message: str, header: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.header = list(header)


def _format_of(header: Sequence[str], mapping: Mapping[str, str]) -> Format | None:
    # Bids that have lost a column still have a zone and a price, and must not pass for prices.
    has_bid_words = any(BIDS.column_for(cell, mapping) in _BID_WORDS for cell in header)
    for format in FORMATS:
        if not format.lacking(header, mapping) and not (format is PRICES and has_bid_words):
            return format
    return None


def open_grids(source: Source, context: Context) -> Iterator[Cells]:
    def recognise(row: Sequence[str]) -> Sequence[str] | None:
        if row and name_key(row[0]) in PRICE_MARKERS and name_key("".join(row)) in PRICE_MARKERS:
            return PRICE_HEADER if len(row) > 1 or row[0].strip().isalpha() else None
        return row if _format_of(row, context.options.columns) else None

    head = source.head(1024)
    if not head:
        raise source.error("the file is empty")
    if head.startswith((b"PK", b"\xd0\xcf\x11\xe0")) and b"\0" in head:
        yield from open_workbook(source, recognise)
    elif head.startswith(b"PAR1"):
        yield open_parquet(source)
    elif re.match(r"[\s\ufeff]*<[?!\w]", head.decode(marked_encoding(head) or "utf-8", "ignore")):
        yield open_xml(source, context)
    else:
        yield open_delimited(source, context, recognise)


def _unknown(grid: Cells, mapping: Mapping[str, str]) -> Exception:
    header = [" ".join(cell.split()) for cell in grid.header if cell.strip()]
    known_record = re.search("offerte|prezzi$|limiti|transiti|quantita", grid.title, re.IGNORECASE)
    if grid.row_word == "record" and "Data" in header and not known_record:
        return SkippedError(f"GME's {grid.title} file is not needed")
    if other := _OTHER_GME_FILE.match(grid.source.base_name):
        return SkippedError(f"GME's {other[1]} file is not needed")

    def closeness(format: Format) -> tuple[int, int]:
        matched = sum(format.column_for(cell, mapping) is not None for cell in header)
        return matched - len(format.lacking(header, mapping)), -len(format.lacking(header, mapping))

    nearest = max(
        (format for format in FORMATS if format is not PRICES or PRICES.lacking(header, mapping)), key=closeness
    )
    cause = "not a table that Bidscope knows"
    if closeness(nearest)[0] > 0:
        needs = [need.replace("|", " or ").replace("+", " and ") for need in nearest.lacking(header, mapping)]
        cause = f"looks like {nearest.name}, but has no column {'; '.join(needs)}"
    found = ", ".join(cell[:40] for cell in header[:30])
    message = f"{cause}. Its columns are: {found}. Name them with --column NAME=HEADER"
    return UnknownTableError(str(grid.source.error(message, "header")), header)


def open_table(grid: Cells, context: Context) -> Table:
    mapping = context.options.columns
    format = _format_of(grid.header, mapping)
    if format is None:
        raise _unknown(grid, mapping)
    if format.market and context.profile.name in BUILT_IN and format.market != context.profile.name:
        raise grid.source.error(
            f"{format.name} belong to the market '{format.market}', not '{context.profile.name}';"
            f" import them into a store of their own with --market {format.market}"
        )
    table = Table(grid, format, context)
    if format in PLAIN:
        for name, header in mapping.items():
            if name in format.columns and not table.has(name):
                raise grid.source.error(f"--column {name}={header}: there is no such column", "header")
        context.tally.header = [cell.strip() for cell in grid.header if cell.strip()]
        spare = [cell.strip() for cell in grid.header if cell.strip() not in ("", *table.headers.values())]
        absent = [name for name in format.columns if not table.has(name)]
        for header in spare:
            context.tally.note(f"The column '{header}' is not used{suggestion(header.lower(), absent)}.")
    return table


def check_mapping(mapping: Mapping[str, str]) -> None:
    known = [name for format in FORMATS for name in format.columns]
    for name in mapping:
        if name not in known:
            raise InputError(f"--column: Bidscope has no column '{name}'{suggestion(name, known)}")


def read_source(source: Source, context: Context) -> Generator[tuple[str, pa.Table], None, None]:
    """The rows of a plain file, as pairs of a stored table's name and some of its rows."""
    unknown: list[tuple[Cells, UnknownTableError]] = []
    for grid in open_grids(source, context):
        try:
            table = open_table(grid, context)
        except UnknownTableError as error:
            unknown.append((grid, error))
            continue
        context.tally.format = table.format.name
        yield from table.format.read(table)
    if not context.tally.format:
        raise unknown[0][1]
    for grid, _ in unknown:
        context.tally.note(f"The sheet '{grid.sheet}' is not a table that Bidscope knows, and is skipped.")
    if not context.tally.rows_read:
        raise source.error("has a header but no rows")
