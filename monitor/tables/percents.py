"""Whether a workbook shows a number as a percentage. A cell typed as 1% is stored as 0.01."""

import io
import re
import warnings
import zipfile
from functools import cached_property
from xml.etree.ElementTree import iterparse

_ODS = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_LITERAL_TEXT = re.compile(r'"[^"]*"|[\\_*].|\[[^\]]*\]')  # In a number format, a % here scales nothing.


class PercentCells:
    def __init__(self, data: bytes, sheet: str) -> None:
        self._data, self._sheet = data, sheet

    def is_percent(self, row: int, column: int, value: float) -> bool | None:
        """None where the file does not tell. Rows count from 1, and columns from 0."""
        if "xl/workbook.xml" in self._members:
            return (row, column) in self._xlsx_places
        # In ods a cell's place takes a full parse, but mostly its value is found in only one format.
        kinds = self._ods_kinds.get(format(value, ".15g"), set()) if "content.xml" in self._members else set()
        return "percentage" in kinds if len(kinds) == 1 else None

    @cached_property
    def _members(self) -> list[str]:
        if not self._data.startswith(b"PK"):
            return []
        with zipfile.ZipFile(io.BytesIO(self._data)) as archive:
            return archive.namelist()

    @cached_property
    def _xlsx_places(self) -> set[tuple[int, int]]:
        from openpyxl import load_workbook  # type: ignore[import-untyped, unused-ignore]

        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(io.BytesIO(self._data), read_only=True)
            book[self._sheet].reset_dimensions()
            cells = (cell for row in book[self._sheet].iter_rows() for cell in row if cell.value is not None)
            places = {
                (cell.row, cell.column - 1)
                for cell in cells
                if "%" in _LITERAL_TEXT.sub("", cell.number_format)
            }
            book.close()
        return places

    @cached_property
    def _ods_kinds(self) -> dict[str, set[str]]:
        kinds: dict[str, set[str]] = {}
        with zipfile.ZipFile(io.BytesIO(self._data)) as archive, archive.open("content.xml") as content:
            for _, element in iterparse(content):
                if value := element.get(f"{_ODS}value"):
                    kinds.setdefault(format(float(value), ".15g"), set()).add(
                        element.get(f"{_ODS}value-type", "")
                    )
                element.clear()
        return kinds
