"""Numbers as people write them: decimal commas and thousands marks."""

import re
from collections.abc import Collection
from functools import cached_property

from ..intake.problems import BadRow
from .table import Table


class Numeral(str):
    """The text of a value that arrived as a number, so its point is a decimal point."""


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


def readings_of(text: str) -> dict[str, str]:
    """The plain spelling of a number under each decimal mark that fits it."""
    readings = {}
    for mark, pattern in _PATTERNS.items():
        if found := pattern.fullmatch(text):
            sign = "-" if found["sign"] in ("-", "\u2212") else ""
            part = "." + found["part"] if found["part"] else ""
            readings[mark] = sign + re.sub(r"\D", "", found["whole"]) + part + (found["power"] or "")
    return readings


class Decimals:
    """Settles a table's decimal mark. The table is searched only once a cell could be read two ways."""

    def __init__(self, table: Table, numeric: Collection[int], declared: str | None) -> None:
        self._table, self._numeric, self._declared = table, numeric, declared

    def plain(self, text: str, column: int) -> str:
        """The number with a decimal point and no thousands marks. What is no number comes back as it is."""
        if text.isdigit() or isinstance(text, Numeral):
            return text
        if self._declared is None:
            if self._table.is_explicit:  # A typed 1,5 may be meant as two readings.
                return text
            if not self._table.may_hold_commas and text.replace(".", "", 1).isdigit():
                return text
        readings = readings_of(text)
        if not readings:
            return text
        if self._declared is not None:
            if self._declared not in readings:
                raise BadRow(
                    f"{text[:40]!r} is not a number with a decimal {_MARK_NAMES[self._declared]}",
                    "Correct the row, or --decimal.",
                )
            return readings[self._declared]
        if len(set(readings.values())) == 1:
            return next(iter(readings.values()))
        if (mark := self._mark(text, column)) is None:
            raise BadRow(
                f"{text!r} is ambiguous: it could be {' or '.join(readings.values())}",
                "Say which is the decimal mark, with --decimal point or --decimal comma.",
            )
        return readings[mark]

    def _mark(self, text: str, column: int) -> str | None:
        shown, usual = self._shown, self._table.usual_mark
        marks = shown[column] or set().union(*(shown[at] for at in self._numeric))
        if marks:
            return next(iter(marks)) if len(marks) == 1 else None
        # A tag such as version 1.2 may be no number, so tags only confirm what the format suggests.
        if usual is not None and set().union(*shown) == {usual}:
            return usual
        return "." if usual == "." and "." in text else None

    @cached_property
    def _shown(self) -> list[set[str]]:
        """For each column, the marks of the cells that can be read only one way."""
        shown: list[set[str]] = [set() for _ in self._table.columns]
        for _, cells in self._table.sound_rows(None):
            for marks, cell in zip(shown, cells, strict=True):
                could_tell = ("." in cell or "," in cell) and not isinstance(cell, Numeral)
                if could_tell and len(readings := readings_of(cell)) == 1:
                    marks.update(readings)
        return shown
