"""Whether a workbook shows a number as a percentage. A cell typed as 1% is stored as 0.01."""

import io
import re
import warnings
import zipfile
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from xml.etree.ElementTree import iterparse

from .limits import MAX_COLUMNS

_OFFICE, _TABLE = (f"{{urn:oasis:names:tc:opendocument:xmlns:{each}:1.0}}" for each in ("office", "table"))
_LITERAL_TEXT = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')  # In a number format, a % here scales nothing.


class PercentCells:
    def __init__(self, data: bytes, sheet: str) -> None:
        self._data, self._sheet = data, sheet
        self._rows_read = 0
        self._columns: dict[int, list[tuple[int, bool]]] = {}

    def is_percent(self, row: int, column: int, value: float) -> bool | None:
        """None where the file does not tell. Rows count from 1, and columns from 0."""
        if row > self._rows_read:  # Formats are slow to read, and often only the first rows are asked about.
            self._columns, self._rows_read = self._read(20 * row), 20 * row
        cells = self._columns.get(column, [])
        # A merged or repeated cell has the format of the filled cell above it.
        above = bisect_right(cells, (row, True))
        return cells[above - 1][1] if above else None

    def _read(self, last_row: int) -> dict[int, list[tuple[int, bool]]]:
        """Each filled cell's row, and whether it is a percentage."""
        columns = defaultdict(list)
        if self._data.startswith(b"PK"):
            with zipfile.ZipFile(io.BytesIO(self._data)) as archive:
                members = archive.namelist()
                if "xl/workbook.xml" in members or "content.xml" in members:
                    is_xlsx = "xl/workbook.xml" in members
                    cells = self._xlsx_cells(last_row) if is_xlsx else self._ods_cells(archive, last_row)
                    for row, column, is_percent in cells:
                        columns[column].append((row, is_percent))
        return columns

    def _xlsx_cells(self, last_row: int) -> Iterator[tuple[int, int, bool]]:
        from openpyxl import load_workbook  # type: ignore[import-untyped, unused-ignore]

        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(io.BytesIO(self._data), read_only=True)
            book[self._sheet].reset_dimensions()
            for row in book[self._sheet].iter_rows(max_row=last_row):
                for cell in row:
                    if cell.value is not None:
                        yield cell.row, cell.column - 1, "%" in _LITERAL_TEXT.sub("", cell.number_format)
            book.close()

    def _ods_cells(self, archive: zipfile.ZipFile, last_row: int) -> Iterator[tuple[int, int, bool]]:
        sheet, row = None, 1
        with archive.open("content.xml") as content:
            for event, element in iterparse(content, ("start", "end")):
                if event == "start" and element.tag == f"{_TABLE}table":
                    sheet, row = element.get(f"{_TABLE}name"), 1
                elif event == "end" and element.tag == f"{_TABLE}table-row":
                    end = 0
                    for cell in element if sheet == self._sheet else ():
                        start, end = end, end + int(cell.get(f"{_TABLE}number-columns-repeated", 1))
                        if cell.tag == f"{_TABLE}table-cell" and (kind := cell.get(f"{_OFFICE}value-type")):
                            for column in range(start, min(end, MAX_COLUMNS)):
                                yield row, column, kind == "percentage"
                    row += int(element.get(f"{_TABLE}number-rows-repeated", 1))
                    element.clear()
                    if sheet == self._sheet and row > last_row:
                        return
