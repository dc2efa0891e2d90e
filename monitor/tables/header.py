"""Finding the header among a file's first rows."""

import re
from collections.abc import Sequence, Set
from typing import NamedTuple

from ..text import plain_name
from .limits import MAX_ROWS_ABOVE_HEADER
from .table import Cells, Row
from .units import is_units_row

SAMPLE_ROWS = 200
LONG_SAMPLE_ROWS = MAX_ROWS_ABOVE_HEADER + SAMPLE_ROWS
NUMERIC = re.compile(r"[+-]?[.,]?\d[\d.,]*")
# These two only tell data from names. What a cell means is for the caller to say.
AMOUNT = re.compile(r"[+\u2212-]?[.,]?\d[\d.,:' \xa0\u202f]*(?:[eE][+-]?\d+)?")
OUTCOME = re.compile(r"pass(ed)?|fail(ed)?|n?ok|ng|good|bad|true|false|running|removed", re.IGNORECASE)
_CODE = re.compile(r"[\w.+/-]+( [\w.+/-]+)?")


def filled(cells: Cells) -> int:
    return len(cells) - cells.count("")


def is_value(cell: str) -> bool:
    return bool(AMOUNT.fullmatch(cell) or OUTCOME.fullmatch(cell))


class ExpectedColumns(NamedTuple):
    """The columns that the caller looks for, by their plain names. They tell a header from a title."""

    used: set[str]
    identifying: set[str]  # Those that name a row, such as its run and key.
    data: set[str]  # Those whose numbers a totals row would add up.
    # A row that fills one of these is no totals row, whatever it says.
    never_in_totals: Set[str] = frozenset()
    # Names that a row of data may hold too, as a check's name does. Beside a value they are no sign of a header.
    also_in_cells: Set[str] = frozenset()


class Header:
    """A row taken as the header, and how well the rows below bear that out."""

    def __init__(self, row: Row, below: Sequence[Row], expected: ExpectedColumns) -> None:
        self.number, self.cells = row
        self.below, self._expected = [cells for _, cells in below], expected
        names = list(map(plain_name, self.cells))
        self.names = (expected.used | expected.data).intersection(names)
        self.data = [at for at, name in enumerate(names) if name in expected.data]
        self.used = [at for at, name in enumerate(names) if name in self.names]
        values = sum(
            name not in self.names and is_value(cell) for name, cell in zip(names, self.cells, strict=True)
        )
        self.is_key_and_value = 2 * values >= filled(self.cells)

    def has_value_in(self, cells: Cells) -> bool:
        return any(map(is_value, self._data_in(cells)))

    def fits(self, cells: Cells, *, any_code: bool = False) -> bool:
        """Whether a row holds data where this header says. With `any_code`, a word or two may be a result."""
        if any(cells[len(self.cells) :]):
            return False
        return self.has_value_in(cells) or (any_code and any(map(self._is_code, self._data_in(cells))))

    def _data_in(self, cells: Cells) -> Cells:
        return [cells[at] for at in self.data if at < len(cells)]

    def _is_code(self, cell: str) -> bool:
        is_whole_line = " " in cell and len(self.cells) == 1
        return (
            bool(_CODE.fullmatch(cell)) and not is_whole_line and plain_name(cell) not in self._expected.used
        )

    def units(self) -> Cells | None:
        """The row of units under the header, if there is one."""
        has_units = self.below and is_units_row(self.below[0], self.data, self.used, self.below[1:])
        return self.below[0] if has_units else None

    def has_data_next(self) -> bool:
        rows = self.below[self.units() is not None :]
        words = [word for cells in rows for word in self._data_in(cells)[:1]]
        if not words:
            return False
        # Results are few and recur, unlike the labels of a preamble and the header below it.
        is_few = len(set(words)) <= 2 and self._expected.data.isdisjoint(map(plain_name, rows[0]))
        return self.fits(rows[0], any_code=is_few or words.count(words[0]) > 1)

    def heads_data(self) -> bool:
        """Whether this is a table of the data, and not notes or a summary that mention a field."""
        needed = self.names & self._expected.data & self._expected.used
        if not needed or not self.below or self.is_key_and_value:
            return False
        return len(self.names) > 1 or any(self.fits(cells, any_code=True) for cells in self.below)

    def rank(self) -> tuple[bool, bool, bool, int, int]:
        is_names = not self.is_key_and_value
        return bool(self.data), is_names, self.has_data_next(), len(self.names), filled(self.cells)


def best_header(sample: Sequence[Row], expected: ExpectedColumns) -> Header:
    """The row that best names the data below it, or else the first about as full as any."""
    known, best = expected.used | expected.data, None
    for at, row in enumerate(sample):
        names = known.intersection(map(plain_name, row[1]))
        if not names or (names <= expected.also_in_cells and any(map(is_value, row[1]))):
            continue
        header = Header(row, sample[at + 1 : at + SAMPLE_ROWS], expected)
        if best is None or (not _is_data_under(best, header) and header.rank() > best.rank()):
            best = header
    if best is not None:
        return best
    fullest = max(filled(cells) for _, cells in sample)
    at = next(at for at, (_, cells) in enumerate(sample) if 2 * filled(cells) > fullest)
    return Header(sample[at], sample[at + 1 :], expected)


def _is_data_under(header: Header, other: Header) -> bool:
    """A row of data is no header, whatever names its other cells hold."""
    if header.is_key_and_value:
        return False
    held = [other.cells[at] for at in header.data if at < len(other.cells) and at not in other.used]
    # A code that recurs down its column is data too, though only the caller knows what it means.
    codes = [cells[at] for cells in header.below for at in header.data if at < len(cells)]
    return any(
        is_value(cell) or (cell and codes.count(cell) > 1 and other.cells not in other.below) for cell in held
    )
