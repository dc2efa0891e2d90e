"""Numbers as people write them: decimal commas and thousands marks."""

import re
from collections.abc import Collection
from decimal import Decimal
from functools import cached_property

from ..errors import BadRow
from ..plans.messages import message
from .cells import Numeral
from .table import Table


def _pattern(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<by>[{other} '\u2019\xa0\u2009\u202f])\d{{3}}(?:(?P=by)\d{{3}})*"
    in_lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if mark == "." else ""
    return re.compile(
        rf"(?P<sign>[+\u2212-]?)(?=[{mark}]?\d)(?P<whole>{grouped}{in_lakhs}|\d*)"
        rf"(?:[{mark}](?P<part>\d*))?(?P<power>[eE][+-]?\d{{1,3}})?",
        re.ASCII,
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_MARK_NAMES = {".": "point", ",": "comma"}
DECIMAL_MARKS = {"point": ".", "comma": ",", ".": ".", ",": ","}


def interpretations(text: str) -> dict[str, str]:
    """The plain spelling of a number under each decimal mark that fits it."""
    meanings = {}
    for mark, pattern in _PATTERNS.items():
        if found := pattern.fullmatch(text):
            sign = "-" if found["sign"] in ("-", "\u2212") else ""
            part = "." + found["part"] if found["part"] else ""
            meanings[mark] = sign + re.sub(r"\D", "", found["whole"]) + part + (found["power"] or "")
    return meanings


def _whole_readings(text: str) -> dict[str, str] | None:
    """Of a number that reads two ways, the readings that are whole."""
    if isinstance(text, Numeral) or len(set((meanings := interpretations(text)).values())) < 2:
        return None
    return {mark: each for mark, each in meanings.items() if Decimal(each) == Decimal(each).to_integral()}


def with_decimal_point(text: str, decimal: str) -> str:
    """A number whose decimal mark the user has named, with a point and no thousands marks."""
    mark, meanings = DECIMAL_MARKS[decimal], {} if isinstance(text, Numeral) else interpretations(text)
    if meanings and mark not in meanings:
        raise BadRow(
            f"{text[:40]!r} is not a number with a decimal {_MARK_NAMES[mark]}",
            message("Correct the row, or {decimal}."),
        )
    return meanings.get(mark, text)


def _ambiguous(text: str, meanings: dict[str, str]) -> BadRow:
    return BadRow(
        f"{text!r} is ambiguous: it could be {' or '.join(meanings.values())}",
        message("Say which is the decimal mark, with {decimal=point} or {decimal=comma}."),
    )


class Decimals:
    """Works out a table's decimal mark. The table is searched only once a cell could be read two ways."""

    def __init__(self, table: Table, numeric: Collection[int], declared: str | None) -> None:
        self._table, self.numeric, self._declared = table, list(numeric), declared
        self._count_marks: dict[int, set[str]] = {}

    def plain(self, text: str, column: int, *, whole: bool = False) -> str:
        """The number with a decimal point and no thousands marks. What is no number comes back as it is.

        With `whole` the column holds counts, so that 1,250 and 1.250 can only be 1250.
        """
        if text.isdigit() or isinstance(text, Numeral):
            return text
        if self._declared is not None:
            return with_decimal_point(text, self._declared)
        if whole and (readings := _whole_readings(text)):
            if len(readings) == 1:
                return next(iter(readings.values()))
            if marks := self._marks_of_counts(column):  # Beside 1.250, 2.000 is not 2.
                if len(marks := marks | self._marks_seen[column]) > 1:
                    raise _ambiguous(text, readings)
                return readings[marks.pop()]
        if not self._table.may_hold_commas and text.replace(".", "", 1).isdigit():
            return text
        if not (meanings := interpretations(text)):
            return text
        if len(set(meanings.values())) == 1:
            return next(iter(meanings.values()))
        if (mark := self._mark(text, column)) is None:
            raise _ambiguous(text, meanings)
        return meanings[mark]

    def _mark(self, text: str, column: int) -> str | None:
        seen, usual = self._marks_seen, self._table.usual_mark
        marks = seen[column] or set().union(*(seen[at] for at in self.numeric))
        if marks:
            return next(iter(marks)) if len(marks) == 1 else None
        # A tag such as version 1.2 may be no number, so tags only confirm what the format suggests.
        if usual is not None and set().union(*seen) == {usual}:
            return usual
        return "." if usual == "." and "." in text else None

    def _marks_of_counts(self, column: int) -> set[str]:
        """The decimal marks that the column implies: each is the only one that makes some count whole."""
        if column not in self._count_marks:
            found = (_whole_readings(cells[column]) for _, cells in self._table.good_rows(None))
            self._count_marks[column] = {mark for each in found if each and len(each) == 1 for mark in each}
        return self._count_marks[column]

    @cached_property
    def _marks_seen(self) -> list[set[str]]:
        """For each column, the marks of the cells that can be read only one way."""
        seen: list[set[str]] = [set() for _ in self._table.columns]
        for _, cells in self._table.good_rows(None):
            for marks, cell in zip(seen, cells, strict=True):
                could_tell = ("." in cell or "," in cell) and not isinstance(cell, Numeral)
                if could_tell and len(meanings := interpretations(cell)) == 1:
                    marks.update(meanings)
        return seen
