"""JSON as a table: a list of flat objects, as GME's API gives it."""

from collections.abc import Iterator
from typing import Any

from analytics.ingest.readers.cells import Block, Cells, block_of_records, check_width, number_as_text, place
from analytics.ingest.readers.sources import Source, parse_json, read_whole
from analytics.messages import message

_RECORDS_PER_BLOCK = 50_000


def open_json(source: Source) -> Cells:
    records = _records(source)
    # Keys vary in case, even within a reply.
    spelling: dict[str, str] = {}
    for record in records:
        for key in record:
            spelling.setdefault(key.lower(), key)
    check_width(source, len(spelling))

    def blocks() -> Iterator[Block]:
        for start in range(0, len(records), _RECORDS_PER_BLOCK):
            part = records[start : start + _RECORDS_PER_BLOCK]
            texts = [{spelling[key.lower()]: _as_text(value) for key, value in record.items()} for record in part]
            yield block_of_records(texts, start + 1)

    return Cells(source, [_as_text(key) for key in spelling.values()], blocks, row_word="record", decimal="point")


def _records(source: Source) -> list[dict[str, Any]]:
    parsed = parse_json(source, read_whole(source))
    if isinstance(parsed, dict):  # the list may be wrapped, under any name
        lists = [value for value in parsed.values() if isinstance(value, list)]
        parsed = lists[0] if len(lists) == 1 else [parsed]
    if not parsed:
        raise source.error(message("holds no records"))
    for number, record in enumerate(parsed, start=1):
        if not isinstance(record, dict) or any(isinstance(value, dict | list) for value in record.values()):
            raise source.error(message("not a flat record of names and values"), place("record", number))
    return parsed


def _as_text(value: Any) -> str:
    if isinstance(value, float):
        return number_as_text(value)
    text = "" if value is None else str(value)
    if text.strip().lower() == "null":
        return ""
    # JSON can spell half of a character, which no table can hold.
    return text if text.isascii() else text.encode("utf-8", "replace").decode()
