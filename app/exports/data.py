"""CSV and Excel, in which users' text stays text."""

import csv
import io
import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd
import xlsxwriter

from analytics.errors import InputError
from app.blocks import Chart, DataTable

EXCEL_ROWS = 1_048_576
_WIDEST = 70  # characters in a column, after which text wraps
_FORMULA_START = r"^(?=\s*[=+\-@\t\r])"
_EXCEL_FORMATS = {
    ",.0f": "#,##0",
    ",.1f": "#,##0.0",
    ",.2f": "#,##0.00",
    ",.3f": "#,##0.000",
    ".0%": "0%",
    ".1%": "0.0%",
    ".2%": "0.00%",
}
# Without these XlsxWriter would turn a name into a formula or a link.
TEXT_STAYS_TEXT = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}


class Sheet(NamedTuple):
    name: str
    data: pd.DataFrame
    about: Mapping[str, str] = {}  # written above the table
    formats: Mapping[str, str] = {}


def file_stem(block: Chart | DataTable, about: Mapping[str, str]) -> str:
    return f"bidscope_{block.id}_{re.sub(r'[^A-Za-z0-9]+', '-', about['Range'].replace(':', '')).strip('-')}"


def footnote(about: Mapping[str, str]) -> str:
    first = " · ".join(f"{name}: {value}" for name, value in about.items() if name != "Settings")
    return "\n".join([first, *textwrap.wrap(f"Settings: {about['Settings']}", 170)])


def _as_text(value: object) -> object:
    """A leading apostrophe stops a spreadsheet from reading a name as a formula."""
    return re.sub(_FORMULA_START, "'", value) if isinstance(value, str) else value


def csv_text(data: pd.DataFrame, *, italian: bool = False, header: bool = True) -> str:
    safe = data.copy(deep=False)
    for position in range(data.shape[1]):
        column = data.iloc[:, position]
        if italian and pd.api.types.is_bool_dtype(column):
            safe.isetitem(position, column.map({True: "VERO", False: "FALSO"}))
        elif not pd.api.types.is_numeric_dtype(column):
            changed = {value: text for value in column.dropna().unique() if (text := _as_text(value)) != value}
            safe.isetitem(position, column.astype(object).replace(changed) if changed else column)
    marks = {"sep": ";", "decimal": ","} if italian else {}
    names = [_as_text(name) for name in data.columns] if header else False
    return safe.to_csv(index=False, header=names, float_format="%.12g", lineterminator="\n", **marks)


def block_csv(block: Chart | DataTable, about: Mapping[str, str], *, italian: bool) -> bytes:
    text = io.StringIO()
    lines = [[f"# {name}: {' '.join(value.split())}"] for name, value in {"Title": block.title, **about}.items()]
    # Both delimiters are taken out, so that no spreadsheet finds a second cell in these lines.
    csv.writer(text, lineterminator="\n").writerows(
        [re.sub(r"\s*[,;]\s*", " · ", cell).replace('"', "'") for cell in line] for line in lines
    )
    return (text.getvalue() + csv_text(block.data, italian=italian)).encode("utf-8-sig")


def block_sheet(block: Chart | DataTable, about: Mapping[str, str]) -> Sheet:
    return Sheet(
        block.id, block.data, {"Title": block.title, **about}, block.formats if isinstance(block, DataTable) else {}
    )


def workbook(sheets: Sequence[Sheet]) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, TEXT_STAYS_TEXT) as book:
        for sheet in sheets:
            _write_sheet(book, sheet)
    return content.getvalue()


def _write_sheet(book: xlsxwriter.Workbook, content: Sheet) -> None:
    name, data, about, formats = content
    top = len(about) + bool(about)
    if top + len(data) >= EXCEL_ROWS:
        raise InputError(f"{len(data):,} rows do not fit an Excel sheet; shorten the range, or use CSV or Parquet")
    sheet, bold = book.add_worksheet(name[:31]), book.add_format({"bold": True})
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.freeze_panes(top + 1, 0)
    unwrapped = book.add_format()
    for row, (label, text) in enumerate(about.items()):
        sheet.write_string(row, 0, label, bold)
        sheet.write_string(row, 1, text, unwrapped)
    lines = {top: 2}  # not every spreadsheet makes a row as tall as its wrapped text
    for position, header in enumerate(data.columns):
        column = data.iloc[:, position]
        style: dict[str, object] = {
            "valign": "top",
            "align": "right" if pd.api.types.is_numeric_dtype(column) else "left",
        }
        width = max(15, *(len(word) + 3 for word in str(header).split() or [""]), len(str(header)) // 2 + 5)
        if pd.api.types.is_float_dtype(column):
            usual = "#,##0" if column.abs().max() > 1e5 else "#,##0.00" if column.abs().max() > 10 else "0.000"
            style["num_format"] = _EXCEL_FORMATS.get(formats.get(header, ""), usual)
        else:
            width = min(max(width, *(len(str(value)) + 3 for value in [header, *column.head(500)])), _WIDEST)
        sheet.set_column(position, position, width, book.add_format({**style, "text_wrap": width == _WIDEST}))
        heading = book.add_format({**style, "bold": True, "bottom": 1, "text_wrap": True, "bg_color": "#e3e7ec"})
        sheet.write_string(top, position, str(header), heading)
        for row, value in enumerate(column.astype(object).where(column.notna(), None).tolist(), start=top + 1):
            if isinstance(value, str):
                sheet.write_string(row, position, value)  # `write` takes "{=…}" for a formula, whatever the options
                if len(value) > _WIDEST - 10:
                    lines[row] = max(lines.get(row, 1), len(value) // (_WIDEST - 10) + 1)
            elif value is not None:
                sheet.write(row, position, value)
    for row, count in lines.items():
        sheet.set_row(row, 15 * min(count, 20) + 1)
