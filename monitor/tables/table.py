"""Opening a user's file as a table of text cells."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from itertools import chain, islice
from pathlib import Path

from ..intake.options import Options
from ..intake.problems import Problems
from ..plans.errors import SeqmonError
from ..plans.files import FilePath
from .content import STDIN as STDIN
from .content import FileContent, open_content

Cells = list[str]
Row = tuple[int, Cells]

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FOREIGN_MARKS = {
    b"\x1f\x8b": "compressed with gzip",
    b"%PDF": "a PDF document",
    b"PAR1": "in Parquet format",
    b"<?xml": "XML",
    b"<html": "a web page",
    b"<!DOC": "a web page",
}


class Table(ABC):
    """A header and its rows, which can be read more than once."""

    name: str
    columns: list[str]
    source: str | None = None  # The name that keyless rows are known by, unless --source gives one.
    row_word = "row"
    is_explicit = False  # Whether the fields were named one by one, so that none may go unused.
    usual_mark: str | None = "."  # The decimal mark that the format suggests.
    may_hold_commas = True
    blank_remark = ""  # What else a blank cell can be in this format.

    @abstractmethod
    def rows(self) -> Iterator[Row]:
        """Each row's number, as a spreadsheet shows it, and its cells."""

    def sound_rows(self, problems: Problems | None) -> Iterator[Row]:
        """Like `rows`, but malformed rows are added to the caller's problems, or with None passed over."""
        return self.rows()

    @cached_property
    def warnings(self) -> list[str]:
        """What was skipped or assumed. Complete once the rows have been read."""
        return []

    def more_rows_than(self, count: int) -> bool:
        return next(islice(self.sound_rows(None), count, None), None) is not None

    def where(self, number: int) -> str:
        return f"{self.name}, {self.row_word} {number}"


def more_rows_than(tables: Sequence[Table], count: int) -> bool:
    """Whether the tables together have more rows. Rows are counted only where some table may be large."""
    if not any(table.more_rows_than(count // len(tables)) for table in tables):
        return False
    rows = chain.from_iterable(table.sound_rows(None) for table in tables)
    return len(tables) == 1 or next(islice(rows, count, None), None) is not None


@contextmanager
def open_table(path: FilePath, options: Options | None = None) -> Iterator[Table]:
    """The format is told from the content, since pipes have no name and exports often a wrong one."""
    with open_content(path) as content:
        table = read_table(content, options or Options())
        table.source = None if path == STDIN else Path(path).name
        yield table


def read_table(content: FileContent, options: Options) -> Table:
    start = content.binary().read(8)
    if start.startswith(_WORKBOOK_MARKS):
        from .workbook import SheetTable

        return SheetTable(content, options)
    for mark, kind in _FOREIGN_MARKS.items():
        if start.startswith(mark):
            raise SeqmonError(f"{content.name}: the file is {kind}. Save it as CSV, xlsx or JSON.")
    from .delimited import DelimitedTable
    from .json_table import JsonTable, is_json

    warnings = content.settle_encoding(options.encoding)
    table = JsonTable(content, options) if is_json(content) else DelimitedTable(content, options)
    table.warnings.extend(warnings)
    return table
