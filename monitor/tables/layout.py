"""What calamine does not tell of an xlsx or ods workbook, or tells only once it has laid out every cell.

It fills a sheet's whole rectangle in memory, and aborts the process if that fails. So the size is found here first.
"""

import posixpath
import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import IO, NamedTuple
from xml.etree import ElementTree
from xml.parsers import expat
from zipfile import ZipFile

_DIGITS = "0123456789"
_ADDS_UP_A_COLUMN = re.compile(r"(?:SUM|SUBTOTAL)\((?:\d+[,;])?\[?\.?\$?([A-Z]+)\$?\d+:\.?\$?\1\$?\d")


class Merge(NamedTuple):
    """The first column of a merged cell. Rows and columns count from 0."""

    column: int
    top: int
    bottom: int


@dataclass
class SheetLayout:
    height: int = 0  # From A1 to the last row and column that hold something.
    width: int = 0
    cells: int = 0  # Cells that the file writes out one by one.
    repeats: int = 0  # Cells that it gives by a repeat count. A long text counts as several.
    laid_out: int = 0  # In ods, the cells before the last of each row. calamine stores even the empty ones.
    hidden: list[range] = field(default_factory=list)
    merges: list[Merge] = field(default_factory=list)
    sums: set[int] = field(default_factory=set)  # Rows with a formula that adds up a column.

    def add(self, height: int, width: int) -> None:
        self.cells += 1
        if height > self.height:
            self.height = height
        if width > self.width:
            self.width = width


@dataclass
class BookLayout:
    sheets: dict[str, SheetLayout] = field(default_factory=dict)
    loads_every_sheet: bool = True  # Whether calamine loads them all when it opens the workbook.
    is_1904: bool = False
    is_uncalculated: bool = False


@lru_cache(maxsize=1000)
def _local(name: str) -> str:
    return name.rpartition("}")[2].rpartition(":")[2]


@lru_cache(maxsize=1000)
def _column(letters: str) -> int:
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(reversed(letters[:7].upper())))


def _place(reference: str) -> tuple[int, int]:
    """The row and column of a cell such as B7, from 1."""
    letters = reference.rstrip(_DIGITS)
    return int(reference[len(letters) :]), _column(letters)


def zipped_layout(archive: ZipFile) -> BookLayout:
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    if "content.xml" in parts:
        with archive.open(parts["content.xml"]) as file:
            return _OdsScan(file).book
    if "xl/workbook.xml" not in parts:  # calamine may still know it, as it does xlsb.
        return BookLayout()
    links = ElementTree.fromstring(archive.read(parts["xl/_rels/workbook.xml.rels"]))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    book, scanned = BookLayout(loads_every_sheet=False), {}
    for element in ElementTree.fromstring(archive.read(parts["xl/workbook.xml"])).iter():
        values = {_local(name): value for name, value in element.items()}
        book.is_1904 |= values.get("date1904") in ("1", "true")
        book.is_uncalculated |= values.get("fullCalcOnLoad") in ("1", "true")
        if _local(element.tag) == "sheet":
            target = targets.get(values.get("id"), "").lower().lstrip("/").removeprefix("xl/")
            if part := parts.get(posixpath.normpath(f"xl/{target}")):
                if part not in scanned:
                    with archive.open(part) as file:
                        scanned[part] = _XlsxScan(file).sheet
                book.sheets[values["name"]] = scanned[part]
    return book


class _XlsxScan:
    def __init__(self, file: IO[bytes]) -> None:
        self.sheet = SheetLayout()
        self._row = self._column = 0
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start
        self._parser.ParseFile(file)

    def _start(self, name: str, values: dict[str, str]) -> None:
        tag = _local(name)
        if tag == "c":
            self._row, self._column = _place(values["r"]) if "r" in values else (self._row, self._column + 1)
        elif tag in ("v", "is", "f"):
            self.sheet.add(self._row, self._column)
            if tag == "f":
                self._parser.CharacterDataHandler = self._formula
        elif tag == "row":
            self._row, self._column = int(values.get("r", self._row + 1)), 0
            if values.get("hidden") in ("1", "true"):
                self.sheet.hidden.append(range(self._row - 1, self._row))
        elif tag == "mergeCell":
            first, _, last = values["ref"].replace("$", "").partition(":")
            (top, column), (bottom, _) = _place(first), _place(last or first)
            self.sheet.merges.append(Merge(column - 1, top - 1, bottom - 1))

    def _formula(self, text: str) -> None:
        self._parser.CharacterDataHandler = None
        if _ADDS_UP_A_COLUMN.search(text):
            self.sheet.sums.add(self._row - 1)


class _OdsScan:
    def __init__(self, file: IO[bytes]) -> None:
        self.book, self._sheet = BookLayout(), SheetLayout()
        self._rows, self._column, self._copies, self._across = range(0), 0, 0, 0
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.CharacterDataHandler = self._start, self._text
        parser.ParseFile(file)

    def _start(self, name: str, values: dict[str, str]) -> None:
        if name == "table:table":
            self._sheet = self.book.sheets.setdefault(values.get("table:name", ""), SheetLayout())
            self._rows = range(0)
        elif name == "table:table-row":
            top, self._column = self._rows.stop, 0
            self._rows = range(top, top + _count(values, "table:number-rows-repeated"))
            if values.get("table:visibility") in ("collapse", "filter"):
                self._sheet.hidden.append(self._rows)
        elif name in ("table:table-cell", "table:covered-table-cell"):
            self._cell(values)
        elif name == "text:s":  # So many spaces.
            self._sheet.repeats += (self._copies + 1) * _count(values, "text:c") // 100

    def _cell(self, values: dict[str, str]) -> None:
        top, column, across = self._rows.start, self._column, _count(values, "table:number-columns-repeated")
        self._sheet.laid_out += self._across if column else 0
        self._column, self._across = column + across, across
        self._copies = 0
        if any(name.endswith(("value", "value-type", "formula")) for name in values):
            self._copies = across * (self._rows.stop - top) - 1
            self._sheet.add(self._rows.stop, self._column)
            self._sheet.repeats += self._copies
            self._text("".join(values.values()))
            if (down := _count(values, "table:number-rows-spanned")) > 1:
                merged = range(column, column + min(across, 1000))
                self._sheet.merges += [Merge(each, top, top + down - 1) for each in merged]
            if _ADDS_UP_A_COLUMN.search(values.get("table:formula", "")):
                self._sheet.sums.add(top)

    def _text(self, text: str) -> None:
        self._sheet.repeats += self._copies * len(text) // 100


def _count(values: dict[str, str], name: str) -> int:
    if (count := int(values.get(name, 1))) < 0:
        raise ValueError(f"{name} is negative")
    return count
