"""Telling a totals row from a batch."""

import re
from collections.abc import Iterator
from itertools import chain
from math import isclose
from typing import Literal

from .decimals import interpretations
from .table import Cells, Row

# Every label holds one of these, so text without them needs no closer look.
LABEL_STEMS = ("tot", "sum", "som", "gesamt", "average", "mean", "合计", "合計")
_WORD = (
    r"(?:(?:grand|sub|sous|overall)[ -]?)?"
    r"(?:totals?|totale|totaal|totalt|totaux|total général|sum|suma|summa|somme|(?:zwischen|gesamt)?summe"
    r"|gesamt(?:ergebnis)?|insgesamt|average|mean|合计|合計)"
)
_LABEL = re.compile(rf"\W*{_WORD}\W*", re.IGNORECASE)
_PHRASE = re.compile(rf"{_WORD}:?\s.*|(.*)\s{_WORD}:?", re.IGNORECASE)
_SUM_FORMULA = re.compile(r"=\s*(SUM|SUBTOTAL)\(", re.IGNORECASE)

Finding = Literal["data", "total", "doubtful"]


def mentions_total(text: str) -> bool:
    lowered = text.lower()
    return any(stem in lowered for stem in LABEL_STEMS)


def has_label(cells: Cells) -> bool:
    return any(_LABEL.fullmatch(cell) or _PHRASE.fullmatch(cell) for cell in cells if len(cell) < 100)


def _amounts(cell: str) -> list[float]:
    """The cell's number under each decimal mark that fits it."""
    if cell.isascii() and cell.isdigit():
        return [float(cell)] * 2
    found = [float(text) for text in interpretations(cell).values()]
    return found * 2 if len(found) == 1 else found


def _words(cells: Cells) -> list[int]:
    """The places of the cells that are neither blank, numbers, percentages nor formulas."""
    return [
        at
        for at, cell in enumerate(cells)
        if cell and cell[0] != "=" and cell[-1] != "%" and not _amounts(cell)
    ]


class _Sums:
    def __init__(self, width: int) -> None:
        self.rows = 0
        self.columns = [[0.0, 0.0] for _ in range(width)]

    def add(self, amounts: list[list[float]]) -> None:
        self.rows += 1
        for sums, each in zip(self.columns, amounts, strict=False):
            if each:
                sums[0] += each[0]
                sums[1] += each[1]

    def matches(self, at: int, cell: str) -> bool:
        return bool(_SUM_FORMULA.match(cell)) or any(
            isclose(amount, total, rel_tol=1e-9) for amount in _amounts(cell) for total in self.columns[at]
        )


class Totals:
    """Decides, in order, which suspect rows are totals. It adds up the table only as far as it must."""

    def __init__(self, rows: Iterator[Row], width: int, identifying: set[int], data: set[int]) -> None:
        self._rows, self._width = rows, width
        self._identifying, self._data = identifying, data
        self._ahead: list[Row] = []
        self._all, self._section = _Sums(width), _Sums(width)
        self._previous: Cells = []
        self._gaps: set[int] = set()

    def judge(self, number: int, cells: Cells) -> Finding:
        if not has_label(cells) and _words(cells):
            return "data"  # Settled without adding anything up.
        is_last = self._advance(number)
        finding = self._finding(cells, is_last)
        if finding == "total":
            self._section = _Sums(self._width)
        else:
            self._add(cells)
        return finding

    def _advance(self, number: int) -> bool:
        """Add up the rows before this one, and say whether none follows it."""
        for at, cells in chain(self._ahead, self._rows):
            if at > number:
                self._ahead = [(at, cells)]
                return False
            if at < number:
                self._add(cells)
        self._ahead = []
        return True

    def _add(self, cells: Cells) -> None:
        self._previous = cells
        amounts = list(map(_amounts, cells))
        self._all.add(amounts)
        self._section.add(amounts)
        self._gaps.update(at for at, cell in enumerate(cells) if not cell)

    def _finding(self, cells: Cells, is_last: bool) -> Finding:
        numeric = [at for at, cell in enumerate(cells) if _amounts(cell) or cell.startswith("=")]
        words = _words(cells)
        blanks = {at for at, cell in enumerate(cells) if not cell} - self._gaps
        lacks_identity = bool(blanks & self._identifying)
        # Rates and lot numbers do not add up, so where the data's columns are known only they must.
        summed = [at for at in numeric if at in self._data] or numeric
        adds_up = any(cells[at].strip("0.,") for at in summed) and any(
            sums.rows and all(sums.matches(at, cells[at]) for at in summed)
            for sums in (self._all, self._section)
        )
        is_convincing = adds_up and self._all.rows > 1  # With only one row above, an equal row may be chance.
        # A complete row under a name of its own may be a batch with such a word in a tag or note.
        is_named = not blanks and any(
            cells[at] and not has_label([cells[at]]) and self._previous[at : at + 1] != [cells[at]]
            for at in self._identifying
        )
        if is_named and is_convincing and has_label(cells):
            return "doubtful"
        labels = [at for at in words if _LABEL.fullmatch(cells[at])]
        if labels:
            if any(cells[at] == self._previous[at] for at in labels if self._previous):
                return "total" if lacks_identity else "data"  # The label recurs, so it may be a name.
            if (
                lacks_identity
                or is_convincing
                or (len(words) == 1 and not is_named and (adds_up or not numeric))
            ):
                return "total"
            if len(words) == 1 and blanks and is_last:
                return "total"
            names_batch = self._identifying.intersection(labels) and is_last
            return "doubtful" if len(words) == 1 or adds_up or names_batch else "data"
        for at in words:
            if phrase := _PHRASE.fullmatch(cells[at]):
                closes_group = adds_up and phrase[1] in self._previous
                if (
                    closes_group
                    or lacks_identity
                    or (is_convincing and (blanks or (is_last and at in {0, *self._identifying})))
                ):
                    return "total"
                return "doubtful" if is_convincing else "data"
        if words or not blanks or not adds_up:
            return "data"
        if lacks_identity and (is_convincing or is_last):
            # A lot's name may also be missing because its cell was merged with the one above.
            return "total" if is_convincing and (is_last or self._identifying <= blanks) else "doubtful"
        if is_convincing and is_last:
            return "total" if 0 in blanks else "doubtful"
        return "data"
