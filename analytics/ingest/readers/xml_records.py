"""XML as a table of records. Regular files take the compiled scanner; lxml judges everything else."""

import itertools
import re
from collections.abc import Iterator
from xml.sax.saxutils import unescape

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from lxml import etree

from analytics.ingest.readers.cells import Block, Cells
from analytics.ingest.readers.context import Context
from analytics.ingest.readers.sources import MAX_ROW_BYTES, Source
from analytics.ingest.readers.xml_scan import MAX_FIELDS, gather, scan

_PIECE_BYTES = 16 * 1024**2
_HEAD_BYTES = 512 * 1024
_RECORDS_PER_BLOCK = 20_000
_PROLOG = re.compile(
    rb"(?:\xef\xbb\xbf)?(?:<\?xml(?P<declaration>[^>]*)\?>)?\s*<(?P<root>\w+)(?:\s[^<>]*)?>\s*"
    rb"(?:<xs:schema\b.*?</xs:schema>\s*)?(?=<(?P<record>\w+)>)",
    re.DOTALL,
)
_OTHER_ENCODING = re.compile(rb"encoding\s*=\s*[\"'](?!utf-8)", re.IGNORECASE)
_OTHER_ENTITY = re.compile(r"&(?!(?:amp|lt|gt|quot|apos);)")
_NO_DTD = "has a DTD or entity declarations, which are never resolved; market files have none"


class _IrregularError(Exception):
    """The scanner has met something that it does not handle."""


def open_xml(source: Source, context: Context) -> Cells:
    head = source.head(_HEAD_BYTES)
    if b"<!DOCTYPE" in head.replace(b"\0", b"").upper():
        is_page = b"<html" in head.lower()
        raise source.error("a web page, not market data: did the download fail?" if is_page else _NO_DTD)
    first = list(itertools.islice(_records(source, context), 200))
    if not first:
        raise source.error("the XML holds no records")
    declared = re.findall(rb'<xs:element name="(\w+)" type=', head)
    header = [*(name for _, fields in first for name in fields), *(name.decode() for name in declared)]

    def blocks() -> Iterator[Block]:
        done = 0
        try:
            for block in _scanned(source, head, context):
                done += len(block.positions)
                yield block
        except _IrregularError:
            yield from _parsed(source, context, first[0][0], done)

    return Cells(source, list(dict.fromkeys(header)), blocks, row_word="record", title=first[0][0])


def _scanned(source: Source, head: bytes, context: Context) -> Iterator[Block]:
    prolog = _PROLOG.match(head)
    if not prolog or context.options.encoding or _OTHER_ENCODING.search(prolog["declaration"] or b""):
        raise _IrregularError
    record_end, rest, done = b"</%s>" % prolog["record"], bytearray(), 0
    with source.open() as stream:
        stream.read(prolog.end())
        while data := stream.read(_PIECE_BYTES):
            rest += data
            if (cut := rest.rfind(record_end)) >= 0:
                if not rest[:1000].lstrip().startswith(b"<%s>" % prolog["record"]):
                    raise _IrregularError
                piece, rest = rest, rest[cut + len(record_end) :]
                block = _scan_piece(np.frombuffer(piece, np.uint8, cut + len(record_end)), done)
                done += len(block.positions)
                yield block
            if len(rest) > MAX_ROW_BYTES:
                raise _IrregularError
    if rest.strip() != b"</%s>" % prolog["root"]:
        raise _IrregularError


def _scan_piece(data: np.ndarray, done: int) -> Block:
    cells, names = np.empty((len(data) // 7 + 1, 4), np.int32), np.empty((MAX_FIELDS, 2), np.int32)
    records, fields, count = scan(data, cells, names)
    if records < 0 or (cells[:count, 3] - cells[:count, 2]).max(initial=0) > MAX_ROW_BYTES:
        raise _IrregularError
    offsets, text = np.zeros((fields, records + 1), np.int32), np.empty(len(data), np.uint8)
    gather(data, cells[:count], offsets, text)
    columns = []
    for field, (start, length) in enumerate(names[:fields]):
        column = pa.StringArray.from_buffers(records, pa.py_buffer(offsets[field]), pa.py_buffer(text))
        try:
            column.validate(full=True)
            name = data[start : start + length].tobytes().decode().rpartition(":")[2]
        except (pa.ArrowInvalid, UnicodeDecodeError) as error:
            raise _IrregularError from error
        escaped = (text[offsets[field, 0] : offsets[field, -1]] == ord("&")).any()
        columns.append((name, _unescaped(column) if escaped else column))
    return Block(columns, np.arange(records) + done + 1)


def _unescaped(column: pa.Array) -> pa.Array:
    encoded = pc.dictionary_encode(column)
    values = encoded.dictionary.to_pylist()
    if any(map(_OTHER_ENTITY.search, values)):
        raise _IrregularError
    plain = [unescape(value, {"&quot;": '"', "&apos;": "'"}) for value in values]
    return pa.array(plain, pa.string()).take(encoded.indices)


def _records(source: Source, context: Context) -> Iterator[tuple[str, dict[str, str]]]:
    """The name and fields of each child of the root, but for the schema."""
    depth = 0
    with source.open() as stream:
        events = etree.iterparse(
            stream,
            events=("start", "end"),
            encoding=context.options.encoding,
            resolve_entities=False,
            load_dtd=False,
            no_network=True,
            remove_comments=True,
            remove_pis=True,
        )
        try:
            for event, element in events:
                if depth == 0 and element.getroottree().docinfo.doctype:
                    raise source.error(_NO_DTD)
                depth += 1 if event == "start" else -1
                if event == "end" and depth == 1:
                    if (name := _local(element)) != "schema":
                        yield name, _fields(source, element)
                    element.clear()
                    while element.getprevious() is not None:
                        del element.getparent()[0]
        except etree.XMLSyntaxError as error:
            cause = f"the XML is damaged or cut short ({error.msg.split(', line')[0].strip()})"
            raise source.error(cause, f"line {error.lineno}") from error


def _local(element: etree._Element) -> str:
    return str(element.tag).rpartition("}")[2]


def _fields(source: Source, record: etree._Element) -> dict[str, str]:
    fields = {_local(child): child.text or "" for child in record}
    place = f"line {record.sourceline}"
    if len(fields) != len(record) or any(len(child) for child in record):
        raise source.error(f"<{_local(record)}> has a repeated or nested field: not a flat record", place)
    if sum(map(len, fields.values())) > MAX_ROW_BYTES:
        raise source.error(f"a record is longer than the limit of {MAX_ROW_BYTES:,} characters", place)
    return fields


def _parsed(source: Source, context: Context, tag: str, done: int) -> Iterator[Block]:
    records = itertools.islice(_records(source, context), done, None)
    while part := list(itertools.islice(records, _RECORDS_PER_BLOCK)):
        for index, (name, _) in enumerate(part):
            if name != tag:
                raise source.error(f"<{name}> among <{tag}> records", f"record {done + index + 1}")
        names = dict.fromkeys(name for _, fields in part for name in fields)
        columns = [(name, pa.array([fields.get(name, "") for _, fields in part], pa.string())) for name in names]
        yield Block(columns, np.arange(len(part)) + done + 1)
        done += len(part)
