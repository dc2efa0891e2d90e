"""CSV, TSV and space-separated text."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain

from ..fields import FileOptions
from ..plans.errors import SeqmonError
from ..plans.messages import message
from ..text import plain_name
from .content import FileContent
from .grid import Grid
from .header import ExpectedColumns
from .limits import MAX_LINE_CHARACTERS
from .table import Cells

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


class DelimitedTable(Grid):
    has_typed_cells = False

    def __init__(self, content: FileContent, options: FileOptions, expected: ExpectedColumns) -> None:
        super().__init__(content.name, options, expected)
        self._content = content
        has_quotes = self._scan()
        start = content.text().read(_SAMPLE_CHARACTERS)
        declared = _SEP_LINE.match(start)
        self._has_sep_line = declared is not None
        if (given := options.get("delimiter")) is not None:
            self._delimiter = _NAMED.get(given.lower(), given)
        else:
            self._delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda d: self._fit(start, d))
        if len(self._delimiter) != 1 or self._delimiter in '"\r\n':
            raise SeqmonError(
                message(
                    "{}: {!r} cannot separate cells. Give {delimiter} one character, tab or space.",
                    self.name,
                    self._delimiter,
                )
            )
        self.find_header()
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
        self._most_rows = feeds + returns + 1
        return has_quotes

    def _fit(self, start: str, delimiter: str) -> tuple[int, bool, float]:
        """How well a delimiter splits the first rows: names found, then rows as wide as the header."""
        try:
            sample = self.sample_of(_split(io.StringIO(start, newline=""), delimiter, strict=False))
        except csv.Error:
            sample = []
        if not sample:
            return -1, False, 0
        if self.given_columns is not None:
            number, header, names = 0, self.given_columns, 0
        else:
            number, header = self.expected.header_among(sample)
            names = self.expected.named_in(header)
        fitting = [len(cells) == len(header) for at, cells in sample if at > number]
        is_split = len(header) > 1 and any(len(cells) > 1 for _, cells in sample)
        return names, is_split, sum(fitting) / len(fitting) if fitting else 0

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
        """Counted afresh, so that good files pay nothing for it."""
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
        if tidied and not tidied[0].isprintable():  # Marks left where files were joined, or DOS's at the end.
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
