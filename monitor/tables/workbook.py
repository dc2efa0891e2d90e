"""One sheet of an xlsx, xls or ods workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ..errors import BadRow
from ..fields import FileOptions
from ..plans.errors import SeqmonError
from ..plans.messages import message
from ..text import plain_name
from .cells import cell_text
from .content import FileContent
from .grid import Grid
from .header import ExpectedColumns
from .limits import MAX_SHEET_CELLS, MAX_UNPACKED_BYTES
from .table import Cells

_UNCALCULATED = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_DIMENSION = re.compile(rb'dimension ref="[A-Z]+\d+:([A-Z]{1,3})(\d{1,9})"')
_ODS_DURATION = re.compile(r"PT(\d{1,9})H(\d\d)M(\d\d(?:\.\d+)?)S")
_EXACT_BELOW = 1e15


class _Formula(str):
    """A formula whose stored result cannot be trusted."""


class _Rounded(str):
    """A number with more digits than a spreadsheet keeps."""


def _text(value: object) -> str:
    if isinstance(value, str) and (found := _ODS_DURATION.fullmatch(value)):  # From 24 hours on.
        return cell_text(timedelta(hours=int(found[1]), minutes=int(found[2]), seconds=float(found[3])))
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, float | int) and abs(value) >= _EXACT_BELOW:
        return _Rounded(cell_text(value))
    if isinstance(value, date) and value.year < 1904:  # Hours from 24 on, in a cell formatted h:mm.
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        # Spreadsheets count a 29 February 1900.
        return cell_text(moment - datetime(1899, 12, 31 if moment < datetime(1900, 3, 1) else 30))
    if isinstance(value, time):
        return cell_text(datetime.combine(date.min, value) - datetime.min)
    if isinstance(value, datetime):  # A time is a fraction of a day, good to about a millisecond.
        value += timedelta(microseconds=round(value.microsecond, -3) - value.microsecond)
    return cell_text(value)


class SheetTable(Grid):
    blank_remark = (
        " (or holds an error such as #DIV/0!, a formula never calculated, or part of a merged cell)"
    )

    def __init__(self, content: FileContent, options: FileOptions, expected: ExpectedColumns) -> None:
        super().__init__(content.name, options, expected)
        self._check_size(content.size)
        data = content.binary().read()
        try:
            is_uncalculated = data.startswith(b"PK") and self._inspect(data)
            with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
                sheet = self._choose(book, options.get("sheet"))
                has_several = len(book.sheet_names) > 1
            values = sheet.to_python(skip_empty_area=False)
            self._lines = [list(map(_text, row)) for row in values]
            if is_uncalculated:
                self._mark_formulas(data, sheet.name)
        except (SeqmonError, KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # Damage shows as any exception, and a Rust panic is not even that.
            raise SeqmonError(
                f"{self.name}: cannot read it as a workbook: {str(error)[:200]}. "
                "Save it again as xlsx or CSV, without a password."
            ) from None
        if has_several:
            self.name = f"{self.name}, sheet {sheet.name!r}"
        self.find_header()
        read = self.expected.used | self.expected.data
        self._used = {at for at, column in enumerate(self.columns) if plain_name(column) in read}

    def _check_size(self, size: int) -> None:
        if size > MAX_UNPACKED_BYTES:
            raise SeqmonError(
                f"{self.name}: unpacked, the workbook is over the limit of {MAX_UNPACKED_BYTES:,} bytes. "
                "Save the sheet as CSV."
            )

    def _inspect(self, data: bytes) -> bool:
        """Apply the limits before unpacking. Says whether the writer left formulas to be calculated."""
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            self._check_size(sum(member.file_size for member in archive.infolist()))
            for name in archive.namelist():
                if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                    with archive.open(name) as member:
                        self._check_extent(member.read(4096))
            return "xl/workbook.xml" in archive.namelist() and bool(
                _UNCALCULATED.search(archive.read("xl/workbook.xml"))
            )

    def _check_extent(self, start: bytes) -> None:
        if found := _DIMENSION.search(start):
            width = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(found[1])))
            if width * int(found[2]) > MAX_SHEET_CELLS:
                raise SeqmonError(
                    f"{self.name}: a sheet reaches to {found[1].decode()}{found[2].decode()}, over the limit of "
                    f"{MAX_SHEET_CELLS:,} cells. Delete its stray cells, or save it as CSV."
                )

    def _choose(self, book: CalamineWorkbook, wanted: str | None) -> CalamineSheet:
        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        if wanted is not None:
            for each in sheets:
                if each.name.strip().casefold() == str(wanted).strip().casefold():
                    return book.get_sheet_by_name(each.name)
            raise SeqmonError(
                message(
                    "{}: there is no sheet {!r}. Give {sheet} one of: {}.",
                    self.name,
                    wanted,
                    ", ".join(each.name for each in sheets),
                )
            )
        loaded = [(each.visible, book.get_sheet_by_name(each.name)) for each in sheets]
        with_data = [(visible, sheet) for visible, sheet in loaded if sheet.height]
        shown = [sheet for visible, sheet in with_data if visible == SheetVisibleEnum.Visible]
        if not with_data:
            raise SeqmonError(f"{self.name}: the workbook is empty. It needs a header and at least one row.")
        if len(shown) != 1:
            names = ", ".join(sheet.name for _, sheet in with_data)
            raise SeqmonError(
                message("{}: these sheets hold data: {}. Say which to read with {sheet}.", self.name, names)
            )
        for _, sheet in with_data:
            if sheet is not shown[0]:
                self.warn(f"{self.name}: skipped the hidden sheet {sheet.name!r}.")
        return shown[0]

    def _mark_formulas(self, data: bytes, sheet: str) -> None:
        """A program that leaves formulas uncalculated stores 0 as their result, which must not be read as data."""
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            sheets = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
            if not any(re.search(rb"[<:]f[ >/]", archive.read(name)) for name in sheets):
                return
        from openpyxl import load_workbook  # type: ignore[import-untyped, unused-ignore]

        with warnings.catch_warnings(action="ignore"):
            book = load_workbook(io.BytesIO(data), read_only=True)
            book[sheet].reset_dimensions()
            formulas = [cell for row in book[sheet].iter_rows() for cell in row if cell.data_type == "f"]
            book.close()
        width = max([*(cell.column for cell in formulas), *map(len, self._lines[:1])], default=0)
        height = max((cell.row for cell in formulas), default=0)
        self._lines += [[] for _ in range(height - len(self._lines))]
        for cells in self._lines:
            cells += [""] * (width - len(cells))
        for cell in formulas:
            self._lines[cell.row - 1][cell.column - 1] = _Formula(getattr(cell.value, "text", cell.value))

    def lines(self) -> Iterator[Cells]:
        return map(list.copy, self._lines)

    def check(self, cells: Cells) -> None:
        for at, cell in enumerate(cells):
            if isinstance(cell, _Formula):
                if at in self._used:
                    raise BadRow(
                        f'column "{self.columns[at]}" holds a formula that was never calculated',
                        "Open the workbook in a spreadsheet, recalculate it and save it.",
                    )
                cells[at] = ""
                self.warn(f'{self.name}: skipped formulas never calculated in column "{self.columns[at]}".')
            elif isinstance(cell, _Rounded) and at in self._used:
                raise BadRow(
                    f'column "{self.columns[at]}" holds {cell}, but a spreadsheet keeps only 15 digits',
                    "Format the column as text and enter it again.",
                )
