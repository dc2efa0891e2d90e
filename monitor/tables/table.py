"""What every format is read into: a header and rows of cells."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, islice

from ..errors import Problems

Cells = list[str]
Row = tuple[int, Cells]


class Table(ABC):
    """A header and its rows, which can be read more than once."""

    name: str
    columns: list[str]
    source: str | None = None  # The name that keyless rows are known by, unless the user gives one.
    units: Sequence[str] = ()  # By column, from a row of units under the header. It may be short.
    row_word = "row"
    has_typed_cells = True  # Whether two cells with the same text can differ in type, and so in meaning.
    usual_mark: str | None = "."  # The decimal mark that the format suggests.
    may_hold_commas = True
    blank_remark = ""  # What else a blank cell can be in this format.

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """Each row's number, as a spreadsheet shows it, and its cells."""

    def good_rows(self, problems: Problems | None) -> Iterator[Row]:
        """Like `rows`, but malformed rows are added to the caller's problems, or with None passed over."""
        return self.rows()

    @cached_property
    def warnings(self) -> list[str]:
        """What was skipped or assumed. Complete once the rows have been read."""
        return []

    def more_rows_than(self, count: int) -> bool:
        return next(islice(self.good_rows(None), count, None), None) is not None

    def is_percent(self, number: int, column: int, value: float) -> bool | None:
        """Whether a cell that holds this number is shown as a percentage. None if the file does not tell."""
        return False

    def where(self, number: int) -> str:
        return f"{self.name}, {self.row_word} {number}"


def more_rows_than(tables: Sequence[Table], count: int) -> bool:
    """Whether the tables together have more rows. Rows are counted only where some table may be large."""
    if not any(table.more_rows_than(count // len(tables)) for table in tables):
        return False
    rows = chain.from_iterable(table.good_rows(None) for table in tables)
    return len(tables) == 1 or next(islice(rows, count, None), None) is not None
