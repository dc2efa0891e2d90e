"""Telling a row that leaves out unused cells at its end from one that lost a cell or was cut off."""

from collections import Counter
from collections.abc import Iterable

from .header import AMOUNT, OUTCOME, Header
from .table import Cells, Row

_MAX_REMEMBERED = 1000


def _kind(cell: str) -> str:
    if not cell:
        return "blank"
    if AMOUNT.fullmatch(cell):
        return "number"
    if OUTCOME.fullmatch(cell):
        return "outcome"
    return "name" if any(map(str.isdigit, cell)) else "words"


class ShortRows:
    """Judges a short row by what each column holds in the whole file."""

    def __init__(self, header: Header, rows: Iterable[Row], *, ends_mid_line: bool) -> None:
        self._header = header
        self._widths: Counter[int] = Counter()
        self._seen: list[set[str]] = [set() for _ in header.cells]
        self._kinds: list[set[str]] = [set() for _ in header.cells]
        number = 0
        for number, cells in rows:  # noqa: B007
            self._widths[len(cells)] += 1
            for seen, kinds, cell in zip(self._seen, self._kinds, cells, strict=False):
                if cell not in seen:
                    kinds.add(_kind(cell))
                    if len(seen) < _MAX_REMEMBERED:
                        seen.add(cell)
        self._widest = min(max(self._widths), len(header.cells))
        self._unfinished = number if ends_mid_line else None

    def fault(self, number: int, cells: Cells) -> str | None:
        """Why the row cannot be trusted, if it cannot."""
        width, others = len(cells), self._widths.total() - 1
        alike = self._widths[width] - 1
        if width - 1 in self._header.used and _kind(cells[-1]) != "outcome":
            is_alone, is_unusual = not alike and others > 1, not alike or 2 * alike < others
            if is_alone or (is_unusual and number == self._unfinished):
                return "it may be cut off"
        return "its cells may have shifted" if self._could_be_shifted(cells) else None

    def _could_be_shifted(self, cells: Cells) -> bool:
        """Whether the cells, from the last that is used, would also suit columns further right."""
        # Stray words among the data need no check here: the caller refuses what is not one of its codes.
        at_risk = [
            at for at in self._header.used if at not in self._header.data or _kind(cells[at]) != "words"
        ]
        if not at_risk:
            return False
        kinds = list(enumerate(map(_kind, cells)))[at_risk[-1] :]
        return any(
            all(kind in self._kinds[at + shift] for at, kind in kinds)
            for shift in range(1, self._widest - len(cells) + 1)
        )
