"""Finding the header among a file's first rows."""

import re
from collections.abc import Sequence

from ..intake.columns import plain_name
from ..intake.options import FIELDS, Options
from .table import Cells, Row

SAMPLE_ROWS = 200
_PLAN_COLUMNS = ("size", "accept", "reject")
NUMERIC = re.compile(r"[+-]?[.,]?\d[\d.,]*")


def filled(cells: Cells) -> int:
    return len(cells) - cells.count("")


class Expected:
    """The columns that the options lead one to expect, by their plain names."""

    def __init__(self, options: Options) -> None:
        given = options.columns.split(",") if isinstance(options.columns, str) else options.columns
        self.given = None if given is None else [str(name).strip() for name in given]
        column = {field: plain_name(options.map.get(field, field)) for field in FIELDS}
        self.identifying: set[str] = set()
        for field, template in (("run", options.run), ("key", options.key)):
            names = [column[field]] if template is None else re.findall(r"\{([^{}]+)\}", str(template))
            self.identifying.update(map(plain_name, names))
        self.identifying.discard("")
        self.used = {*column.values(), *self.identifying} - {""}
        self.data = {column[field] for field in ("samples", "failures", "result", "test_time", "value")}
        self.data.update(_PLAN_COLUMNS)
        self._known = self.used | set(_PLAN_COLUMNS)

    def named_in(self, cells: Cells) -> int:
        return len(self._known.intersection(map(plain_name, cells)))

    def header_among(self, sample: Sequence[Row]) -> Row:
        """The first row that names the most expected columns, or else the first about as full as any."""
        most, fullest = max(self.named_in(cells) for _, cells in sample), max(filled(c) for _, c in sample)
        if most:
            return max(sample, key=lambda row: (self.named_in(row[1]), filled(row[1])))
        return next(row for row in sample if 2 * filled(row[1]) > fullest)
