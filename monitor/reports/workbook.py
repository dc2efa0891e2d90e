"""Rows as an Excel workbook, in which numbers are numbers, times are times, and users' text stays text."""

import io
import os
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import xlsxwriter  # type: ignore[import-untyped]
from xlsxwriter.exceptions import XlsxWriterException  # type: ignore[import-untyped]

from ..plans.errors import SeqmonError
from ..plans.files import FilePath, write_whole
from .flat_rows import Cell, flat_rows
from .words import printable

# Excel's limits.
MAX_ROWS, _MAX_COLUMNS, _MAX_TEXT, _LARGEST_WHOLE, _FIRST_DAY = (
    1_048_576,
    16_384,
    32_767,
    10**15,
    "1900-03-01",
)
_TIME = "yyyy-mm-dd hh:mm:ss"
_TIME_COLUMNS = dict.fromkeys(("at", "observed_at", "received_at", "disposition.at", "released.at"), _TIME)
_TOO_MANY = "A sheet holds at most {:,} {}, and this has more. Narrow it with filters, or export it as CSV."


class Sheet(NamedTuple):
    name: str
    rows: Iterable[Sequence[Cell]]  # The first is the header.
    formats: Mapping[str, str] = {}  # Excel's number formats, by column.


def write_records(path: FilePath, name: str, kind: type[Any], records: Iterable[Any]) -> int:
    """One sheet, with the columns of the CSV. Returns the number of records."""
    rows = flat_rows(kind, records)
    is_summary = "group" in kind.__annotations__  # Its last columns are named after users' tags.
    return write_workbook(path, [Sheet(name, rows, {"reject_rate": "0.0%"} if is_summary else _TIME_COLUMNS)])


def write_workbook(path: FilePath, sheets: Sequence[Sheet]) -> int:
    """Returns the number of rows under the first sheet's header."""
    if not os.fspath(path).lower().endswith(".xlsx"):
        raise SeqmonError(f"{path}: a workbook's name must end in .xlsx.")
    data = io.BytesIO()
    try:
        with xlsxwriter.Workbook(data, {"constant_memory": True, "use_zip64": True}) as book:
            counts = [_SheetWriter(book, sheet).write() for sheet in sheets]
    except (OSError, XlsxWriterException) as error:
        raise SeqmonError(f"{path}: cannot make it: {error}. Check the folder for temporary files.") from None
    write_whole(path, data.getvalue())
    return counts[0]


class _SheetWriter:
    def __init__(self, book: Any, sheet: Sheet) -> None:
        self._book, self._sheet, self._page = book, sheet, book.add_worksheet(sheet.name)
        self._plain = book.add_format()
        self._text = book.add_format(
            {"num_format": "@"}
        )  # So that editing a cell does not make it a formula.

    def write(self) -> int:
        rows = iter(self._sheet.rows)
        header = [str(name) for name in next(rows)]
        if len(header) > _MAX_COLUMNS:
            raise SeqmonError(_TOO_MANY.format(_MAX_COLUMNS, "columns"))
        codes = [self._sheet.formats.get(name) for name in header]
        formats = [code and self._book.add_format({"num_format": code}) for code in codes]
        bold = self._book.add_format({"bold": True, "bottom": 1, "num_format": "@"})
        widths, row = [len(name) + 3 for name in header], 0
        for column, name in enumerate(header):
            self._write_text(0, column, name, bold)
        for row, cells in enumerate(rows, 1):
            if row == MAX_ROWS:
                raise SeqmonError(_TOO_MANY.format(MAX_ROWS - 1, "rows"))
            for column, cell in enumerate(cells):
                if cell is not None and cell != "":
                    width = self._write(row, column, cell, formats[column], is_time=codes[column] == _TIME)
                    widths[column] = max(widths[column], width)
        for column, width in enumerate(widths):
            self._page.set_column(column, column, min(width, 60))
        self._page.freeze_panes(1, 0)
        self._page.autofilter(0, 0, row, len(header) - 1)
        return row

    def _write(self, row: int, column: int, cell: Cell, style: Any, *, is_time: bool) -> int:
        """Returns the width that the cell needs."""
        if isinstance(cell, bool):
            self._page.write_boolean(row, column, cell)
            return 7
        if isinstance(cell, float) or (isinstance(cell, int) and abs(cell) < _LARGEST_WHOLE):
            self._page.write_number(row, column, cell, style)
            return len(f"{cell:,.0f}") + 4
        text = str(cell)
        if is_time and text >= _FIRST_DAY:
            self._page.write_datetime(row, column, datetime.fromisoformat(text).replace(tzinfo=None), style)
            return len(_TIME) + 1
        # Excel shows long text in a cell formatted as text as ####.
        self._write_text(row, column, text, self._text if len(text) < 256 else self._plain)
        return len(text) + 2

    def _write_text(self, row: int, column: int, text: str, style: Any) -> None:
        text = "\n".join(map(printable, text.split("\n")))
        if len(text.encode("utf-16-le")) > 2 * _MAX_TEXT:
            text = (
                f"{text[: _MAX_TEXT // 2 - 100]}... (cut from {len(text):,} characters; the CSV has them all)"
            )
        if text.startswith("<r>") and text.endswith(
            "</r>"
        ):  # XlsxWriter would take it for the sheet's own XML.
            self._page.write_rich_string(row, column, text[0], self._plain, text[1:], style)
        else:
            self._page.write_string(row, column, text, style)
