"""Which bids a column marks as blocks. A simple bid that is taken for one could never set the price."""

import re

import pyarrow.compute as pc

from analytics.ingest.readers.table import Table

# Also what R, pandas and databases write in an empty cell.
_NO_BLOCK = re.compile(r"|0+([.,]0*)?|-+|false|falso|no|simple|none|null|\\n|nan|n/?a|<na>")
_YES = ("true", "vero", "verdadero", "yes")
# Each letter for "no block", and those that may stand against it. S is for simple beside B, and for sì beside N.
_LETTER_PAIRS = {"n": {"y", "s"}, "f": {"t", "v"}, "s": {"b"}}


def is_block_id(text: str) -> bool:
    """
    >>> [is_block_id(text) for text in ("B7", "10", "", "0.0", "NA", "null")]
    [True, True, False, False, False, False]
    """
    return not _NO_BLOCK.fullmatch(text.lower())


class BlockMarks:
    """A column that holds blocks' ids, or only says which bids are blocks."""

    def __init__(self, table: Table, column: str) -> None:
        self._letter_for_no = _letter_for_no(table, column) if table.has(column) else None

    def is_block(self, text: str) -> bool:
        return is_block_id(text) and text.lower() != self._letter_for_no

    def is_id(self, text: str) -> bool:
        return self._letter_for_no is None and is_block_id(text) and text.lower() not in _YES


def _letter_for_no(table: Table, column: str) -> str | None:
    """A letter may be an id, unless the whole column holds nothing but the letters for yes and no."""
    written: set[str] = set()
    fitting: list[str] = []
    for rows in table.peek():
        written.update(text.lower() for text in pc.unique(rows.cells(column)).to_pylist())
        fitting = [no for no, yes in _LETTER_PAIRS.items() if written <= {no, *yes}]
        if not fitting:
            break
    return next((no for no in fitting if no in written), None)
