"""An .xlsx workbook to rows of cells."""

from __future__ import annotations

import datetime
import io
import warnings
import zipfile
from typing import Any

from pdeabc._base.errors import PdeabcError, unknown_name, warn
from pdeabc._base.extras import require
from pdeabc._base.limits import check_limit
from pdeabc._tables.cells import VALUES, Row, kind_of


def split_workbook(raw: bytes, sheet: str | int | None) -> list[Row]:
    """The rows of `sheet`, or of the visible sheet that holds a table."""
    try:
        sheets = _load(raw, sheet)
    except PdeabcError:
        raise
    except Exception as error:  # openpyxl lets the errors of zipfile and its XML parser through
        raise PdeabcError(
            f"It is not a readable .xlsx workbook ({error}). Unpack it if it is a zip archive, "
            "or else save it again as .xlsx or CSV."
        ) from error
    tables = [name for name, rows in sheets.items() if _holds_table(rows)] or list(sheets)[:1]
    if len(tables) > 1:
        warn(f"Sheets {tables} all hold data, and {tables[0]!r} was read. Choose one with sheet=.")
    return sheets[tables[0]] if tables else []


def _load(raw: bytes, sheet: str | int | None) -> dict[str, list[Row]]:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    check_limit("table_bytes", unpacked, "Save only the sheet and the rows that you need")
    openpyxl = require("openpyxl", "Reading an .xlsx workbook")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # styles that it does not support
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
        try:
            return {page.title: _rows(page) for page in _choose(book.worksheets, sheet)}
        finally:
            book.close()


def _choose(pages: list[Any], sheet: str | int | None) -> list[Any]:
    if sheet is None:
        return [page for page in pages if page.sheet_state == "visible"]
    chosen = [page for index, page in enumerate(pages) if sheet in (index, page.title)]
    if not chosen:
        raise PdeabcError(unknown_name("sheet", sheet, [page.title for page in pages]))
    return chosen


def _rows(page: Any) -> list[Row]:
    page.reset_dimensions()  # some programs record a wrong size
    rows, cell_count = [], 0
    for line, values in enumerate(page.iter_rows(values_only=True), 1):
        cell_count += len(values) + 1
        if line % 1000 == 0:  # empty cells take memory, though they take no room in the file
            check_limit("table_bytes", 8 * cell_count, "Delete the cells outside the table")
        cells = [_text(value) for value in values]
        if any(cells):
            rows.append(Row(line, cells))
    width = max((len(row.cells) for row in rows), default=0)
    check_limit("table_bytes", 8 * width * len(rows), "Delete the cells outside the table")
    return [Row(row.line, row.cells + [""] * (width - len(row.cells))) for row in rows]


def _text(value: object) -> str:
    if isinstance(value, float):
        # The exponent keeps 1.234 from ever being taken for a thousand and more.
        return str(int(value)) if value.is_integer() else _with_exponent(repr(value))
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()!r}e0 s"
    return "" if value is None else str(value).strip()


def _with_exponent(number: str) -> str:
    return number + "e0" if len(number.partition(".")[2]) == 3 and "e" not in number else number


def _holds_table(rows: list[Row]) -> bool:
    return sum(sum(kind_of(c) in VALUES for c in row.cells) > 1 for row in rows[:500]) > 1
