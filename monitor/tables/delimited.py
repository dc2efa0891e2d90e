"""CSV, TSV and space-separated text."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from ..fields import FileOptions
from ..plans.errors import SeqmonError
from ..plans.messages import message
from ..text import plain_name
from .content import FileContent
from .grid import Grid
from .header import SAMPLE_ROWS, ExpectedColumns, Header
from .limits import MAX_LINE_CHARACTERS
from .table import Cells, Row

# On a tie the earlier wins: commas and spaces also occur inside cells.
_DELIMITERS = "\t;|, "
_NAMED = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*[\r\n]', re.IGNORECASE)
_SAMPLE_CHARACTERS = 1 << 18


def _lines_of(text: io.TextIOWrapper) -> Iterator[str]:
    """By blocks, since a wrapper around a Python stream calls into Python for every line."""
    blocks = iter(lambda: text.read(1 << 16) + text.readline(), "")
    return chain.from_iterable(io.StringIO(block, newline="") for block in blocks)


def _evenly_spaced(lines: Iterable[str]) -> Iterator[str]:
    """Outside quotes, tabs become spaces and a line's trailing spaces go."""
    is_open = False
    for line in lines:
        pieces = line.split('"')
        pieces[is_open::2] = [piece.replace("\t", " ") for piece in pieces[is_open::2]]
        is_open ^= len(pieces) % 2 == 0
        yield '"'.join(pieces) if is_open else '"'.join(pieces).rstrip() + "\n"


def _split(lines: Iterable[str], delimiter: str, *, strict: bool) -> Iterator[Cells]:
    if delimiter == " ":
        lines = _evenly_spaced(lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _is_well_quoted(start: str, delimiter: str, rows: int) -> bool:
    try:
        list(islice(_split(io.StringIO(start, newline=""), delimiter, strict=True), rows))
    except csv.Error:
        return False
    return True


def _share(delimiter: str, header: Header) -> float:
    """The share of the rows below the header whose number of cells fits it."""
    width = len(header.cells)
    least = width if delimiter == " " or not header.data else max(header.used[-1] + 1, min(2, width))
    return sum(least <= len(cells) <= width for cells in header.below) / max(len(header.below), 1)


class DelimitedTable(Grid):
    has_typed_cells = False

    def __init__(self, content: FileContent, options: FileOptions, expected: ExpectedColumns) -> None:
        super().__init__(content.name, options, expected)
        self._content = content
        has_quotes = self._scan()
        declared = _SEP_LINE.match(content.text().read(_SAMPLE_CHARACTERS))
        self._has_sep_line = declared is not None
        given = options.get("delimiter")
        self._chooses_delimiter = given is None and declared is None
        if given is not None:
            self._delimiter = _NAMED.get(given.lower(), given)
        else:
            self._delimiter = declared[1] if declared else _DELIMITERS[0]
        if len(self._delimiter) != 1 or self._delimiter in '"\r\n':
            raise SeqmonError(
                message(
                    "{}: {!r} cannot separate cells. Give {delimiter} one character, tab or space.",
                    self.name,
                    self._delimiter,
                )
            )
        self.find_header()
        # Between spaces a blank cell leaves no trace, so a short row could lack any of its cells.
        self.allows_short_rows = self._delimiter != " "
        if self._delimiter == ",":
            self.may_hold_commas = has_quotes
        elif len(self.columns) > 1:
            self.usual_mark = "," if self._delimiter == ";" else None

    def _scan(self) -> bool:
        """Count lines and refuse an endless one, without parsing. Says whether anything is quoted."""
        feeds = returns = unbroken = 0
        has_quotes = False
        for block in self._content.blocks():
            last_break = max(block.rfind("\n"), block.rfind("\r"))
            first_break = re.search("[\r\n]", block)
            if unbroken + (first_break.start() if first_break else len(block)) > MAX_LINE_CHARACTERS:
                raise SeqmonError(
                    f"{self.name}, line {max(feeds, returns) + 1}: the line is over the limit of "
                    f"{MAX_LINE_CHARACTERS:,} characters. Check that this is the right file."
                )
            unbroken = len(block) - last_break - 1 + (0 if first_break else unbroken)
            feeds += block.count("\n")
            if "\r" in block:
                returns += block.count("\r") - block.count("\r\n")
            has_quotes = has_quotes or '"' in block
        self.ends_mid_line = unbroken > 0
        self._most_rows = feeds + returns + 1
        return has_quotes

    def first_rows(self, size: int) -> list[Row]:
        if self._chooses_delimiter:
            self._delimiter = self._best_delimiter(size)
        return super().first_rows(size)

    def _best_delimiter(self, size: int) -> str:
        """Each delimiter proposes a header. Of those in different rows, the one with most data below wins."""
        start = self._content.text().read(
            _SAMPLE_CHARACTERS if size == SAMPLE_ROWS else 4 * _SAMPLE_CHARACTERS
        )
        headers = {each: header for each in _DELIMITERS if (header := self._header_under(each, start, size))}
        # Quotes that close in mid-cell rule a delimiter out, provided that another finds the data.
        sound = {
            each: header for each, header in headers.items() if _is_well_quoted(start, each, header.number)
        }
        if any(header.heads_data() for header in sound.values()):
            headers = sound
        by_row: dict[int, str] = {}
        for delimiter in sorted(headers, key=lambda each: self._fit(each, headers[each]), reverse=True):
            by_row.setdefault(headers[delimiter].number, delimiter)

        def evidence(delimiter: str) -> tuple[object, ...]:
            header = headers[delimiter]
            # Any sentence splits into words, so between spaces a word is no sign of data.
            rows = sum(header.fits(cells, any_code=delimiter != " ") for cells in header.below)
            is_names = bool(header.data) and not header.is_key_and_value
            # What follows a header that fits the whole file is inside its cells.
            is_whole = (
                is_names and delimiter != " " and len(header.cells) > 1 and _share(delimiter, header) == 1
            )
            first = -header.number if is_whole else -math.inf
            return first, is_names and rows, is_names, header.has_data_next(), self._fit(delimiter, header)

        return max(by_row.values(), key=evidence, default=_DELIMITERS[0])

    def _header_under(self, delimiter: str, start: str, size: int) -> Header | None:
        try:
            sample = self.sample_of(_split(io.StringIO(start, newline=""), delimiter, strict=False), size)
        except csv.Error:
            return None
        return self.header_of(sample) if sample else None

    def _fit(self, delimiter: str, header: Header) -> tuple[object, ...]:
        """How well a delimiter splits a header and the rows below it."""
        width, rows, share = len(header.cells), header.below, _share(delimiter, header)
        is_split = width > 1 and (header.number > 0 or any(len(cells) > 1 for cells in rows))
        if not header.number:  # The names were given, so only the rows can tell.
            exact = [cells for cells in rows if len(cells) == width]
            return is_split, share, len(exact), sum(map(header.fits, exact))
        needed = header.names & (self.expected.data | self.expected.identifying)
        return bool(header.data), is_split, share, len(needed), delimiter != " ", len(header.names)

    def lines(self) -> Iterator[Cells]:
        with self._content.text() as text:
            if self._has_sep_line:
                text.readline()
                yield []
            try:
                yield from _split(_lines_of(text), self._delimiter, strict=True)
            except csv.Error as error:
                raise SeqmonError(f"{self.where(self._broken_row())}: {error}. Check its quotes.") from None
            except UnicodeError:
                raise SeqmonError(f"{self.name} changed while it was read. Run the command again.") from None

    def _broken_row(self) -> int:
        """The number of the row that cannot be parsed. The file is read again, so good files need no count."""
        number = 1
        with self._content.text() as text:
            try:
                for _ in _split(text, self._delimiter, strict=True):
                    number += 1
            except csv.Error:
                pass
        return number

    def tidy(self, cells: Cells) -> Cells:
        tidied = list(map(str.strip, cells))
        # A byte order mark remains where files were joined, and DOS ends a file with Ctrl+Z.
        if tidied and not tidied[0].isprintable():
            tidied[0] = tidied[0].strip("\ufeff\x1a")
        return tidied

    def is_plain(self, text: str) -> bool:
        return text.isprintable() and (" " not in text or (" |" not in text and "| " not in text))

    def may_be_padded(self, cells: Cells) -> bool:
        """An unquoted decimal comma also makes one cell too many, pushing digits into a blank last column."""
        last = len(self.columns) - 1
        return (
            self._delimiter != ","
            or plain_name(self.columns[last]) in self.expected.data
            or not any(
                cells[at].isdigit() and cells[at - 1].lstrip("+-").isdigit()
                for at in range(1, last + 1)
                if plain_name(self.columns[at]) not in self.expected.data
            )
        )

    def more_rows_than(self, count: int) -> bool:
        return self._most_rows > count and super().more_rows_than(count)
