"""A table for a person to read: aligned, rounded, and cut to the terminal's width."""

from collections.abc import Iterable

import pandas as pd
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

ROWS_SHOWN = 200
_GAP = 3  # between columns
_WIDEST_TEXT = 60


def print_table(parts: Iterable[pd.DataFrame], console: Console) -> None:
    """Columns that do not fit go on in further blocks, each led by those that name the rows."""
    shown, total = [], 0
    for part in parts:
        if total < ROWS_SHOWN:
            shown.append(part.head(ROWS_SHOWN - total))
        total += len(part)
    rows = pd.concat(shown)
    columns = [_Column(str(name), values) for name, values in rows.items()]
    for position, block in enumerate(_blocks(columns, console.width)):
        if position:
            console.print()
        console.print(_as_table(block, len(rows)))
    if total > len(rows):
        console.print(f"The first {len(rows):,} of {total:,} rows. For all of them as CSV, pipe this or use -o FILE.")


class _Column:
    def __init__(self, name: str, values: pd.Series) -> None:
        self.name = _printable(name)
        self.is_number = pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)
        self.is_label = not pd.api.types.is_float_dtype(values)
        if not self.is_label:
            pattern = f",.{_decimals(values)}f"
            self.cells = ["" if pd.isna(value) else format(value, pattern) for value in values]
        else:
            self.cells = ["" if pd.isna(text) else _printable(text) for text in values.astype("str")]
        self.width = min(max(map(cell_len, [self.name, *self.cells])), _WIDEST_TEXT)


def _decimals(values: pd.Series) -> int:
    known = values.dropna()
    largest = known.abs().max() if len(known) else 0
    if largest >= 10_000 or (known == known.round()).all():
        return 0
    return 2 if largest >= 10 else 4


def _printable(text: str) -> str:
    """Control characters in a name must not drive the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _blocks(columns: list[_Column], width: int) -> list[list[_Column]]:
    keys, blocks = _keys(columns, width // 2), [list[_Column]()]
    for column in columns:
        if blocks[-1] and _width([*blocks[-1], column]) > width:
            blocks.append([key for key in keys if columns.index(key) < columns.index(column)])
        blocks[-1].append(column)
    return blocks


def _keys(columns: list[_Column], width: int) -> list[_Column]:
    """The first labels that help to tell one row from another, as far as they fit."""
    keys, told_apart = list[_Column](), 1
    for column in (column for column in columns if column.is_label):
        distinct = len(set(zip(*(key.cells for key in [*keys, column]), strict=True)))
        if distinct > told_apart and _width([*keys, column]) <= width:
            keys.append(column)
            told_apart = distinct
    return keys


def _width(columns: list[_Column]) -> int:
    return sum(column.width + _GAP for column in columns) - _GAP


def _as_table(columns: list[_Column], rows: int) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for column in columns:
        justify = "right" if column.is_number else "left"
        table.add_column(Text(column.name), justify=justify, max_width=_WIDEST_TEXT, overflow="fold")  # type: ignore[arg-type]
    for row in range(rows):
        table.add_row(*(Text(column.cells[row]) for column in columns))  # Text, so that [brackets] are not markup
    return table
