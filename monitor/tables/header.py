"""Finding the header among a file's first rows."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ..text import plain_name
from .table import Cells, Row

SAMPLE_ROWS = 200
NUMERIC = re.compile(r"[+-]?[.,]?\d[\d.,]*")


def filled(cells: Cells) -> int:
    return len(cells) - cells.count("")


class ExpectedColumns(NamedTuple):
    """The columns that the caller looks for, by their plain names. They tell a header from a title."""

    used: set[str]
    identifying: set[str]  # Those that name a row, such as its run and key.
    data: set[str]  # Those whose numbers a totals row would add up.

    def named_in(self, cells: Cells) -> int:
        return len((self.used | self.data).intersection(map(plain_name, cells)))

    def header_among(self, sample: Sequence[Row]) -> Row:
        """The first row that names the most expected columns, or else the first about as full as any."""
        most, fullest = max(self.named_in(cells) for _, cells in sample), max(filled(c) for _, c in sample)
        if most:
            return max(sample, key=lambda row: (self.named_in(row[1]), filled(row[1])))
        return next(row for row in sample if 2 * filled(row[1]) > fullest)
