"""A file's cells before they mean anything, whatever held them."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa

from analytics.ingest.readers.sources import Source
from analytics.market.compiled import Ints

# Tells a header row from the rows above it. A file that has a marker for a header gets column names back.
Recognise = Callable[[Sequence[str]], Sequence[str] | None]
HEADER_SEARCH_ROWS = 60


@dataclass(frozen=True)
class Block:
    """Some rows: the columns by header, and where each row is in the file."""

    columns: list[tuple[str, pa.Array]]
    positions: Ints


@dataclass(frozen=True)
class Cells:
    source: Source
    header: list[str]
    blocks: Callable[[], Iterator[Block]]
    row_word: str = "line"  # how a position is called in a message
    title: str = ""  # the text above the header, or the name of an XML record
    delimiter: str = ""
    sheet: str = ""

    def place(self, position: int) -> str:
        return f"{f'sheet {self.sheet!r}, ' if self.sheet else ''}{self.row_word} {position}"


def likely_header(rows: Sequence[Sequence[str]]) -> int:
    """Where no format is recognised: the first of the rows with the most words, to offer for mapping."""
    words = [sum(bool(re.search(r"[^\W\d]", cell)) for cell in row) for row in rows]
    return words.index(max(words))
