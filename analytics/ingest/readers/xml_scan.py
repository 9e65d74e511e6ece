"""A compiled scanner for flat XML records: `<Record><Field>text</Field>…</Record>` and nothing else."""

import numpy as np
from numpy.typing import NDArray

from analytics.market.compiled import Ints, kernel

Bytes = NDArray[np.uint8]
MAX_FIELDS = 256
_OPEN, _CLOSE, _SLASH, _SPACE = (ord(mark) for mark in "<>/ ")


@kernel
def _matches(data: Bytes, at: int, other: int, length: int) -> bool:
    if at + length > len(data):
        return False
    different = 0
    for offset in range(length):
        different |= data[at + offset] ^ data[other + offset]
    return different == 0


@kernel
def _name_end(data: Bytes, at: int) -> int:
    while at < len(data) and data[at] > _SPACE and data[at] != _CLOSE and data[at] != _SLASH:
        at += 1
    return at


@kernel
def _after_space(data: Bytes, at: int) -> int:
    while at < len(data) and data[at] <= _SPACE and data[at] != 0:
        at += 1
    return at


@kernel
def scan(data: Bytes, cells: Ints, names: Ints) -> tuple[int, int, int]:
    """Fill `cells` with (record, field, start, end) and `names` with each field name's (start, length).

    `data` holds whole records. Returns the counts of records, fields and cells, or -1 for the
    records at anything that a full parser must judge: attributes, comments, nesting, bad tags.
    """
    records = fields = count = 0
    at = _after_space(data, 0)
    tag = at + 1
    tag_length = _name_end(data, tag) - tag
    last_record = np.empty(MAX_FIELDS, np.int64)
    while at < len(data):
        if data[at] != _OPEN or not _matches(data, at + 1, tag, tag_length + 1):
            return -1, 0, 0
        at = _after_space(data, at + tag_length + 2)
        field = -1
        while at + 1 < len(data) and data[at] == _OPEN and data[at + 1] != _SLASH:
            name, end = at + 1, _name_end(data, at + 1)
            known = False
            for _ in range(fields):  # fields come in order, so the next one is nearly always right
                field = (field + 1) % fields
                known = names[field, 1] == end - name and _matches(data, name, names[field, 0], end - name)
                if known:
                    break
            if not known:
                if fields == MAX_FIELDS or end == name or data[name] < ord("A"):
                    return -1, 0, 0
                field, fields = fields, fields + 1
                names[field, 0], names[field, 1], last_record[field] = name, end - name, -1
            at = _after_space(data, end)
            if last_record[field] == records or at + 1 >= len(data) or count == len(cells):
                return -1, 0, 0
            last_record[field] = records
            if data[at] == _SLASH and data[at + 1] == _CLOSE:
                at += 2
            elif data[end] == _CLOSE:
                at = end + 1
                while at < len(data) and data[at] != _OPEN and data[at] != 0:
                    at += 1
                if not _matches(data, at + 2, name, end - name + 1) or data[at + 1] != _SLASH or not data[at]:
                    return -1, 0, 0
                cells[count, 0], cells[count, 1], cells[count, 2], cells[count, 3] = records, field, end + 1, at
                count += 1
                at += end - name + 3
            else:
                return -1, 0, 0
            at = _after_space(data, at)
        if not _matches(data, at + 2, tag, tag_length + 1) or data[at] != _OPEN:
            return -1, 0, 0
        at = _after_space(data, at + tag_length + 3)
        records += 1
    return records, fields, count


@kernel
def gather(data: Bytes, cells: Ints, offsets: Ints, text: Bytes) -> None:
    """Copy the cells into `text` field by field, with the offsets [field, record] that Arrow wants."""
    for cell in range(len(cells)):
        offsets[cells[cell, 1], cells[cell, 0] + 1] = cells[cell, 3] - cells[cell, 2]
    total = 0
    for field in range(offsets.shape[0]):
        for record in range(offsets.shape[1]):
            total += offsets[field, record]
            offsets[field, record] = total
    for cell in range(len(cells)):
        at = offsets[cells[cell, 1], cells[cell, 0]] - cells[cell, 2]
        for index in range(cells[cell, 2], cells[cell, 3]):
            text[at + index] = data[index]
