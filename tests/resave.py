"""The same table, as spreadsheets and people save it."""

import csv
import gzip
import io
import re
from datetime import date

import openpyxl
import pandas as pd
import xlwt

_DECIMAL = re.compile(r"-?\d+\.\d+")
_DAY = re.compile(r"(20\d\d)-?(\d\d)-?(\d\d)")


def text(rows, delimiter=",", encoding="utf-8", ending="\n", **style):
    content = io.StringIO()
    csv.writer(content, delimiter=delimiter, lineterminator=ending, **style).writerows(rows)
    return content.getvalue().encode(encoding)


def _cells(rows, change):
    return [rows[0], *([change(cell) for cell in row] for row in rows[1:])]


def _grouped(cell, marks):
    if not _DECIMAL.fullmatch(cell):
        return cell
    whole, fraction = cell.split(".")
    return f"{'-' * whole.startswith('-')}{abs(int(whole)):,}".replace(",", marks[0]) + marks[1] + fraction


def _dated(cell, pattern):
    return date(*map(int, day.groups())).strftime(pattern) if (day := _DAY.fullmatch(cell)) else cell


def _italian(cell):
    return {"true": "VERO", "false": "FALSO"}.get(cell.lower()) or _dated(_grouped(cell, ".,"), "%d/%m/%Y")


def _typed(cell):
    if day := _DAY.fullmatch(cell):
        return date(*map(int, day.groups()))
    return (
        float(cell)
        if re.fullmatch(r"-?\d+(\.\d+)?", cell)
        else {"true": True, "false": False, "": None}.get(cell.lower(), cell)
    )


def _xlsx(rows):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Data")
    for row in [["An extract"], [], *_cells(rows, _typed)]:
        sheet.append([None, *row])
    book.save(content)
    return content.getvalue()


def _xls(rows):
    book, content, dated = xlwt.Workbook(), io.BytesIO(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    sheet = book.add_sheet("Data")
    for at, row in enumerate(_cells(rows, _typed)):
        for column, cell in enumerate(row):
            sheet.write(at, column, cell, *[dated] * isinstance(cell, date))
    book.save(content)
    return content.getvalue()


def _parquet(rows):
    frame = pd.DataFrame(_cells(rows, _typed)[1:], columns=[name or f"_{at}" for at, name in enumerate(rows[0])])
    mixed = [name for name in frame if frame[name].dropna().map(type).nunique() > 1]
    return frame.astype(dict.fromkeys(mixed, "str")).to_parquet()


FORMS = {
    "bom": lambda rows: text(rows, encoding="utf-8-sig", ending="\r\n"),
    "utf-16 with tabs": lambda rows: text(rows, "\t", "utf-16"),
    "utf-16 without bom": lambda rows: text(rows, encoding="utf-16-be"),
    "windows code page": lambda rows: text(rows, encoding="cp1252"),
    "old mac lines": lambda rows: text(rows, ending="\r"),
    "italian excel": lambda rows: text(_cells(rows, _italian), ";", "cp1252", "\r\n"),
    "english thousands": lambda rows: text(_cells(rows, lambda cell: _grouped(cell, ",."))),
    "french thousands": lambda rows: text(_cells(rows, lambda cell: _grouped(cell, "\u202f,")), "\t"),
    "compact dates": lambda rows: text(_cells(rows, lambda cell: _dated(cell, "%Y%m%d"))),
    "timestamps": lambda rows: text(_cells(rows, lambda cell: _dated(cell, "%Y-%m-%d 00:00:00"))),
    "all quoted": lambda rows: text(rows, quoting=csv.QUOTE_ALL),
    "header case": lambda rows: text([[name.swapcase() for name in rows[0]], *rows[1:]]),
    "stray spaces": lambda rows: text([[f" {cell} " for cell in row] for row in rows], ";"),
    "title and empty rows": lambda rows: text(
        [["An extract, for you"], [], rows[0], [], *rows[1:], [""] * len(rows[0]), []]
    ),
    "index column": lambda rows: text([[at - 1 if at else "", *row] for at, row in enumerate(rows)]),
    "sep line": lambda rows: b"sep=;\r\n" + text(rows, ";"),
    "trailing delimiter": lambda rows: text([rows[0], *([*row, ""] for row in rows[1:])]),
    "repeated header": lambda rows: text([*rows[:2], rows[0], *rows[2:]]),
    "reversed": lambda rows: text([row[::-1] for row in (rows[0], *rows[:0:-1])]),
    "gzip": lambda rows: gzip.compress(text(rows)),
    "xlsx": _xlsx,
    "xls": _xls,
    "parquet": _parquet,
}
