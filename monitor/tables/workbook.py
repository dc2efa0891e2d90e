"""One sheet of an xlsx, xls or ods workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import NamedTuple

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ..errors import BadRow
from ..fields import FileOptions
from ..plans.errors import SeqmonError
from ..plans.messages import message
from .content import FileContent
from .grid import Grid
from .header import AMOUNT, LONG_SAMPLE_ROWS, ExpectedColumns, best_header
from .layout import BookLayout, SheetLayout, zipped_layout
from .limits import MAX_EMPTY_CELLS, MAX_REPEATED_CELLS, MAX_SHEET_CELLS, MAX_UNPACKED_BYTES
from .percents import PercentCells
from .sheet_cells import Rounded, sheet_lines
from .table import Cells
from .xls_layout import xls_layout


class _Formula(str):
    """A formula whose stored result cannot be trusted."""


class _MergedAmount(str):
    """A count, time or reading in a merged cell that began in a row above."""


class _Sheet(NamedTuple):
    name: str
    lines: list[Cells]
    layout: SheetLayout


def _letters(column: int) -> str:
    return _letters((column - 1) // 26) + chr(65 + (column - 1) % 26) if column > 0 else ""


class SheetTable(Grid):
    blank_remark = (
        " (or holds an error such as #DIV/0!, a formula never calculated, or part of a merged cell)"
    )

    def __init__(self, content: FileContent, options: FileOptions, expected: ExpectedColumns) -> None:
        super().__init__(content.name, options, expected)
        self._check_size(content.size)
        data = content.binary().read()
        try:
            layout = self._layout(data)
            if layout.loads_every_sheet:
                self._check_extents(list(layout.sheets.values()))
            with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
                if not data.startswith(b"PK"):
                    layout.sheets = dict(zip(book.sheet_names, layout.sheets.values(), strict=True))
                layout.sheets = layout.sheets or {name: SheetLayout(cells=1) for name in book.sheet_names}
                sheet = self._choose(book, layout, options.get("sheet"))
                has_several = len(book.sheet_names) > 1
            self._lines = sheet.lines
            if layout.is_uncalculated:
                self._mark_formulas(data, sheet.name)
        except (SeqmonError, KeyboardInterrupt, SystemExit):
            raise
        except MemoryError:
            raise SeqmonError(
                f"{self.name}: the workbook does not fit in memory. Save the sheet as CSV."
            ) from None
        except BaseException as error:  # Damage shows as any exception, and a Rust panic is not even that.
            raise SeqmonError(
                f"{self.name}: cannot read it as a workbook: {str(error)[:200]}. "
                "Save it again as xlsx or CSV, without a password."
            ) from None
        self._percents = PercentCells(data, sheet.name)
        if has_several:
            self.name = f"{self.name}, sheet {sheet.name!r}"
        self.find_header()
        self._used = set(self.header.used)
        self._fill_merged_cells(sheet.layout)
        for rows in sheet.layout.hidden:
            for at in range(max(rows.start, self._body_start), min(rows.stop, len(self._lines))):
                if any(self._lines[at]):
                    self._note("counted what is hidden or filtered out", at + 1)

    def _check_size(self, size: int) -> None:
        if size > MAX_UNPACKED_BYTES:
            raise SeqmonError(
                f"{self.name}: unpacked, the workbook is over the limit of {MAX_UNPACKED_BYTES:,} bytes. "
                "Save the sheet as CSV."
            )

    def _layout(self, data: bytes) -> BookLayout:
        if not data.startswith(b"PK"):
            return xls_layout(data)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            self._check_size(sum(member.file_size for member in archive.infolist()))
            return zipped_layout(archive)

    def _check_extents(self, sheets: list[SheetLayout]) -> None:
        """Keep the memory that the sheets take in proportion to the file."""
        cells = sum(sheet.cells for sheet in sheets)
        if sum(sheet.repeats for sheet in sheets) > MAX_REPEATED_CELLS + 4 * cells:
            raise SeqmonError(
                f"{self.name}: its repeated rows and cells are over the limit of {MAX_REPEATED_CELLS:,} cells. "
                "Delete those that are not data, or save the sheet as CSV."
            )
        limit = min(MAX_SHEET_CELLS, MAX_EMPTY_CELLS + 5 * cells)
        if sum(sheet.laid_out for sheet in sheets) > limit:
            raise SeqmonError(
                f"{self.name}: its rows are over the limit of {limit:,} cells, empty ones included. "
                "Delete the empty columns, or save the sheet as CSV."
            )
        # A row costs memory of its own, however narrow.
        if sum(sheet.height * max(sheet.width, 4) for sheet in sheets) > limit:
            largest = max(sheets, key=lambda sheet: sheet.height * sheet.width)
            raise SeqmonError(
                f"{self.name}: a sheet reaches to {_letters(largest.width)}{largest.height}, which puts the workbook "
                f"over the limit of {limit:,} cells, empty ones included. Delete its stray cells, or save it as CSV."
            )

    def _choose(self, book: CalamineWorkbook, layout: BookLayout, wanted: str | None) -> _Sheet:
        def load(name: str) -> _Sheet:
            lines = sheet_lines(book.get_sheet_by_name(name), is_1904=layout.is_1904)
            return _Sheet(name, lines, layout.sheets[name])

        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        if wanted is not None:
            for each in sheets:
                if each.name.strip().casefold() == str(wanted).strip().casefold():
                    self._check_extents([layout.sheets[each.name]])
                    return load(each.name)
            raise SeqmonError(
                message(
                    "{}: there is no sheet {!r}. Give {sheet} one of: {}.",
                    self.name,
                    wanted,
                    ", ".join(each.name for each in sheets),
                )
            )
        with_data = [each for each in sheets if layout.sheets[each.name].cells]
        if not with_data:
            raise SeqmonError(f"{self.name}: the workbook is empty. It needs a header and at least one row.")
        visible = [each.name for each in with_data if each.visible == SheetVisibleEnum.Visible]
        self._check_extents([layout.sheets[name] for name in visible])
        shown = list(map(load, visible))
        if len(shown) > 1:
            shown = [sheet for sheet in shown if self._may_hold_the_data(sheet)]
        if len(shown) != 1:
            names = ", ".join(each.name for each in with_data)
            raise SeqmonError(
                message("{}: these sheets hold data: {}. Say which to read with {sheet}.", self.name, names)
            )
        for each in with_data:
            if each.name not in visible:
                self.warn(f"{self.name}: skipped the hidden sheet {each.name!r}.")
            elif each.name != shown[0].name:
                self.warn(
                    f"{self.name}: skipped the sheet {each.name!r}, which has no rows with the needed columns."
                )
        return shown[0]

    def _may_hold_the_data(self, sheet: _Sheet) -> bool:
        sample = self.sample_of(iter(sheet.lines), LONG_SAMPLE_ROWS)
        return bool(sample) and (
            self.given_columns is not None or best_header(sample, self.expected).heads_data()
        )

    def _fill_merged_cells(self, layout: SheetLayout) -> None:
        """Rows with nothing of their own stay empty, so that a record merged over two rows is still one."""
        covered = []
        for column, top, bottom in layout.merges:
            if self._body_start <= top < len(self._lines) and column < len(self._lines[top]):
                value = self._lines[top][column]
                if column in self.header.data and AMOUNT.fullmatch(value):
                    value = _MergedAmount(value)
                rows = range(top + 1, min(bottom + 1, len(self._lines)))
                covered += [(at, column, value) for at in rows if self._lines[at]]
            if len(covered) > len(self._lines) * layout.width:
                raise SeqmonError(f"{self.name}: its merged cells overlap. Unmerge them, or save it as CSV.")
        for at, column, _ in covered:
            self._lines[at][column] = ""  # A covered cell may keep a value that nobody sees.
        for at, column, value in covered:
            # With a name filled in, a row of sums would pass for a batch.
            if value and any(self._lines[at]) and at not in layout.sums:
                self._lines[at][column] = value
                if column in self.header.data:
                    self._note("counted a merged result again", at + 1)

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
        width = max([*(cell.column for cell in formulas), *map(len, self._lines)], default=0)
        height = max((cell.row for cell in formulas), default=0)
        self._lines += [[] for _ in range(height - len(self._lines))]
        with_formulas = {cell.row for cell in formulas}
        for number, cells in enumerate(self._lines, 1):
            if cells or number in with_formulas:
                cells += [""] * (width - len(cells))
        for cell in formulas:
            self._lines[cell.row - 1][cell.column - 1] = _Formula(getattr(cell.value, "text", cell.value))

    def is_percent(self, number: int, column: int, value: float) -> bool | None:
        try:
            return self._percents.is_percent(number, column, value)
        except Exception:  # A workbook whose values can be read may still have damaged styles.
            return None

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
            elif isinstance(cell, _MergedAmount):
                raise BadRow(
                    f'column "{self.columns[at]}" is merged with the row above, so its {cell} could count twice',
                    "Unmerge the cells, and give each row its own figure.",
                )
            elif isinstance(cell, Rounded) and at in self._used:
                raise BadRow(
                    f'column "{self.columns[at]}" holds {cell}, but a spreadsheet keeps only 15 digits',
                    "Format the column as text and enter it again.",
                )
