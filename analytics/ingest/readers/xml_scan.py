"""A compiled scanner for flat XML records: `<Record><Field>text</Field>…</Record>` and nothing else."""

import numpy as np
from numpy.typing import NDArray

from analytics.market.compiled import Ints, kernel

Bytes = NDArray[np.uint8]
MAX_FIELDS = 256
# The columns of `cells` and of `names`. Starts and ends are places in the data.
CELL_RECORD, CELL_FIELD, CELL_START, CELL_END = range(4)
_NAME_START, _NAME_LENGTH = range(2)
_IRREGULAR = (-1, 0, 0)
_OPEN, _CLOSE, _SLASH, _SPACE = (ord(mark) for mark in "<>/ ")


@kernel
def _matches(data: Bytes, at: int, other: int, length: int) -> bool:
    """Whether the `length` bytes from `at` are those from `other`."""
    if at + length > len(data):
        return False
    different = 0  # no branch in the loop, so that the compiler compares many bytes at once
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
    last_record_of_field = np.empty(MAX_FIELDS, np.int64)
    while at < len(data):
        if data[at] != _OPEN or not _matches(data, at + 1, tag, tag_length + 1):
            return _IRREGULAR
        at = _after_space(data, at + tag_length + 2)  # past <Record>
        field = -1
        while at + 1 < len(data) and data[at] == _OPEN and data[at + 1] != _SLASH:
            name = at + 1
            name_end = _name_end(data, name)
            length = name_end - name
            is_known = False
            for _ in range(fields):  # fields come in order, so the next one is nearly always right
                field = (field + 1) % fields
                if names[field, _NAME_LENGTH] == length and _matches(data, name, names[field, _NAME_START], length):
                    is_known = True
                    break
            if not is_known:
                if fields == MAX_FIELDS or length == 0 or data[name] < ord("A"):
                    return _IRREGULAR
                field = fields
                fields += 1
                names[field, _NAME_START] = name
                names[field, _NAME_LENGTH] = length
                last_record_of_field[field] = -1
            at = _after_space(data, name_end)
            is_repeated = last_record_of_field[field] == records
            if is_repeated or at + 1 >= len(data) or count == len(cells):
                return _IRREGULAR
            last_record_of_field[field] = records
            if data[at] == _SLASH and data[at + 1] == _CLOSE:  # <Field/>
                at += 2
            elif data[name_end] == _CLOSE:
                at = name_end + 1
                while at < len(data) and data[at] != _OPEN and data[at] != 0:
                    at += 1
                is_closed = _matches(data, at + 2, name, length + 1) and data[at] == _OPEN and data[at + 1] == _SLASH
                if not is_closed:
                    return _IRREGULAR
                cells[count, CELL_RECORD] = records
                cells[count, CELL_FIELD] = field
                cells[count, CELL_START] = name_end + 1
                cells[count, CELL_END] = at
                count += 1
                at += length + 3  # past </Field>
            else:
                return _IRREGULAR
            at = _after_space(data, at)
        if not _matches(data, at + 2, tag, tag_length + 1) or data[at] != _OPEN:
            return _IRREGULAR
        at = _after_space(data, at + tag_length + 3)  # past </Record>
        records += 1
    return records, fields, count


@kernel
def gather(data: Bytes, cells: Ints, offsets: Ints, text: Bytes) -> None:
    """Copy the cells into `text` field by field, with the offsets [field, record] that Arrow wants."""
    for cell in range(len(cells)):
        field, record = cells[cell, CELL_FIELD], cells[cell, CELL_RECORD]
        offsets[field, record + 1] = cells[cell, CELL_END] - cells[cell, CELL_START]
    total = 0  # lengths become running totals
    for field in range(offsets.shape[0]):
        for record in range(offsets.shape[1]):
            total += offsets[field, record]
            offsets[field, record] = total
    for cell in range(len(cells)):
        start, end = cells[cell, CELL_START], cells[cell, CELL_END]
        shift = offsets[cells[cell, CELL_FIELD], cells[cell, CELL_RECORD]] - start
        for index in range(start, end):
            text[shift + index] = data[index]
