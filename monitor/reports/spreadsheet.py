"""Results as CSV, in which users' text stays text."""

import csv
from collections.abc import Iterable, Sequence
from typing import Any, TextIO

from .flat_rows import Cell, cell_text, flat_rows
from .words import printable

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\uff1d", "\uff0b", "\uff0d", "\uff20")


def _cell(value: Cell) -> str:
    if not isinstance(value, str):
        return cell_text(value)
    text = "\n".join(map(printable, value.split("\n")))
    return (
        "'" + text
        if value.startswith(_FORMULA_STARTS) or value.lstrip().startswith(_FORMULA_STARTS)
        else text
    )


def write_rows(rows: Iterable[Sequence[Cell]], file: TextIO) -> None:
    """The first row is the header, which may hold users' text too."""
    csv.writer(file, lineterminator="\n").writerows(map(_cell, row) for row in rows)


def write_csv(kind: type[Any], records: Iterable[Any], file: TextIO) -> None:
    """One row for each result."""
    write_rows(flat_rows(kind, records), file)
