"""Delimited text in any encoding, with any delimiter, read in pieces."""

import codecs
import csv
import io
import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.csv as arrow_csv

from analytics.ingest.readers.cells import HEADER_SEARCH_ROWS, Block, Cells, Recognise, likely_header
from analytics.ingest.readers.context import Context
from analytics.ingest.readers.sources import MAX_ROW_BYTES, Source

_DELIMITERS = ",;\t|"
_PIECE_BYTES = 8 * 1024**2
_HEAD_BYTES = 4 * MAX_ROW_BYTES
_UNDECODED = re.compile("[\udc80-\udcff]+")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[0:400:2].count(0), head[1:400:2].count(0)
    if max(even, odd) > len(head[:400]) / 3:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _pieces(source: Source, context: Context, size: int) -> Iterator[str]:
    """The text in whole lines, each ended by a line feed alone."""
    encoding = marked_encoding(source.head(400)) or context.options.encoding
    decoder = codecs.getincrementaldecoder(encoding or "utf-8")("strict" if encoding else "surrogateescape")
    lines, rest, seen = io.IncrementalNewlineDecoder(decoder, translate=True), "", 0
    with source.open() as stream:
        while True:
            data = stream.read(size)
            last = len(data) < size
            try:
                text = rest + lines.decode(data, final=last)
            except UnicodeError as error:
                line = seen + 1 + data[: getattr(error, "start", 0)].count(b"\n")
                raise source.error(f"not valid {encoding} text; check --encoding", f"line {line}") from error
            if not text.isascii():
                if _UNDECODED.search(text):
                    context.tally.note("Not UTF-8: read as Windows-1252. If names look wrong, use --encoding.")
                    text = _UNDECODED.sub(_as_windows_text, text)
                text = text.replace("\ufeff", "")
            if "\0" in text:
                line = seen + 1 + text.count("\n", 0, text.index("\0"))
                raise source.error("holds binary data: it is damaged, or not a table", f"line {line}")
            if last:
                text = text.rstrip("\x1a")
                if text and not text.endswith("\n"):
                    context.tally.note("The last line has no line end. If the file was cut, check that row.")
                    text += "\n"
                if text:
                    yield text
                return
            cut = _last_row_end(text)
            piece, rest = text[:cut], text[cut:]
            seen += piece.count("\n")
            if len(rest) > MAX_ROW_BYTES:
                raise source.error(f"longer than the limit of {MAX_ROW_BYTES:,} characters", f"line {seen + 1}")
            if piece:
                yield piece


def _as_windows_text(match: re.Match[str]) -> str:
    return match[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _last_row_end(text: str) -> int:
    """After the last line feed outside quotes; a stray quote must not hold back the whole file."""
    last = cut = text.rfind("\n") + 1
    quotes = text.count('"', 0, cut)
    for _ in range(20):
        if quotes % 2 == 0:
            return cut
        earlier = text.rfind("\n", 0, cut - 1) + 1
        quotes, cut = quotes - text.count('"', earlier, cut), earlier
    return last


def open_delimited(source: Source, context: Context, recognise: Recognise) -> Cells:
    quiet = Context(context.profile, context.options)
    head = next(_pieces(source, quiet, _HEAD_BYTES), "")
    if not head.strip():
        raise source.error("the file is empty")
    lines = head.split("\n", HEADER_SEARCH_ROWS)[:HEADER_SEARCH_ROWS]
    delimiter, header, skip = _find_header(source, lines, recognise)
    title = " ".join(lines[:skip])

    def blocks() -> Iterator[Block]:
        line = 1
        for piece in _pieces(source, context, _PIECE_BYTES):
            while line <= skip and piece:
                piece, line = piece.partition("\n")[2], line + 1
            if piece:
                yield _parse(source, piece, line, header, delimiter)
                line += piece.count("\n")

    return Cells(source, header, blocks, title=title, delimiter=delimiter)


def _find_header(source: Source, lines: list[str], recognise: Recognise) -> tuple[str, list[str], int]:
    """The delimiter, the header, and the number of lines up to its end."""
    declared = re.match(r'"?sep=(.)', lines[0], re.IGNORECASE)
    candidates = []
    for delimiter in declared[1] if declared else _DELIMITERS:
        reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
        try:
            for row in reader:
                if header := recognise(row):
                    if len(row) == 1:  # a marker alone on its line: the rows below show the delimiter
                        delimiter = max(
                            ";\t|,", key=lambda mark: lines[min(reader.line_num, len(lines) - 1)].count(mark)
                        )
                    return delimiter, list(header), reader.line_num
                candidates.append((delimiter, row, reader.line_num))
        except csv.Error as error:
            raise source.error(f"not a table ({error})", f"line {reader.line_num}") from error
    return candidates[likely_header([row for _, row, _ in candidates])]


def _parse(source: Source, piece: str, first_line: int, header: list[str], delimiter: str) -> Block:
    data = piece.encode()
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
    lengths = np.diff(ends, prepend=-1)
    if lengths.max() > MAX_ROW_BYTES:
        line = first_line + int(lengths.argmax())
        raise source.error(f"longer than the limit of {MAX_ROW_BYTES:,} characters", f"line {line}")
    names = [str(index) for index in range(len(header))]
    # Arrow would keep a quote that follows a space, and would close one that the last line leaves open.
    regular = f'{delimiter} "' not in piece and piece.count('"') % 2 == 0
    try:
        table = regular and arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            arrow_csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        table = None
    if not table or len(table) != len(ends):
        return _parse_irregular(source, piece, first_line, header, delimiter)
    columns = [column.combine_chunks() for column in table.columns]
    return Block(list(zip(header, columns, strict=True)), np.arange(len(ends)) + first_line)


def _parse_irregular(source: Source, piece: str, first_line: int, header: list[str], delimiter: str) -> Block:
    """Row by row, for ragged rows and quoted line breaks, and to say where a file is broken."""
    width = len(header)
    named = max((index + 1 for index, name in enumerate(header) if name.strip()), default=0)
    reader = csv.reader(io.StringIO(piece), delimiter=delimiter, skipinitialspace=True)
    rows, positions, line = [], [], first_line
    try:
        for row in reader:
            place = f"line {line}"
            if any(cell.endswith("\n") or ("\n" in cell and delimiter in cell) for cell in row):
                raise source.error("a quotation mark is opened and not closed", place)
            filled = max((index + 1 for index, cell in enumerate(row) if cell.strip()), default=0)
            # OMIE ends a file with a star.
            if filled and (filled, row[0].strip()) != (1, "*"):
                if filled > width or len(row) < named:
                    cause = f"has {len(row)} cells where the header has {named}"
                    hint = "the row is cut short" if len(row) < named else f"is a '{delimiter}' not quoted?"
                    raise source.error(f"{cause}: {hint}", place)
                rows.append((row + [""] * width)[:width])
                positions.append(line)
            line = first_line + reader.line_num
    except csv.Error as error:
        raise source.error(f"a quotation mark is opened and not closed ({error})", f"line {line}") from error
    columns = [pa.array([row[index] for row in rows], pa.string()) for index in range(width)]
    return Block(list(zip(header, columns, strict=True)), np.array(positions, np.int64))
