"""Opening a user's file as a table of text cells."""

import csv
import io
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..plans.errors import SeqmonError
from ..plans.files import FilePath
from .options import Options

STDIN = "-"


Cells = list[str]


class Table(ABC):
    """A header and its rows, which can be read more than once."""

    name: str
    columns: list[str]
    source: str | None = None  # The name that keyless rows are known by, unless --source gives one.
    row_word = "row"
    is_explicit = False  # Whether the fields were named one by one, so that none may go unused.

    @abstractmethod
    def rows(self) -> Iterator[tuple[int, Cells]]:
        """Each row's number, as a spreadsheet shows it, and its cells."""

    def where(self, number: int) -> str:
        return f"{self.name}, {self.row_word} {number}"


class CsvTable(Table):
    def __init__(self, name: str, text: str) -> None:
        self.name = name
        self._text = text
        header = next(self._lines(), None)
        if header is None:
            raise SeqmonError(f"{name}: the file is empty. It needs a header and at least one row.")
        self.columns = header[1]

    def _lines(self) -> Iterator[tuple[int, list[str]]]:
        number = 0
        try:
            for number, cells in enumerate(csv.reader(io.StringIO(self._text, newline=""), strict=True), 1):
                if any(stripped := [cell.strip() for cell in cells]):
                    yield number, stripped
        except csv.Error as error:
            raise SeqmonError(f"{self.name}, row {number + 1}: {error}. Check its quotes.") from None

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        lines = self._lines()
        next(lines)
        for number, cells in lines:
            if len(cells) != len(self.columns):
                raise SeqmonError(
                    f"{self.name}, row {number}: {len(cells)} cells under {len(self.columns)} columns. "
                    "Mend the row."
                )
            yield number, cells


@contextmanager
def open_table(path: FilePath, options: Options | None = None) -> Iterator[Table]:
    name = "standard input" if path == STDIN else str(path)
    try:
        text = (sys.stdin.buffer.read() if path == STDIN else Path(path).read_bytes()).decode("utf-8-sig")
    except OSError as error:
        raise SeqmonError(f"{name}: cannot read it: {error.strerror}. Check the path.") from None
    except UnicodeError:
        raise SeqmonError(f"{name}: the file is not UTF-8 text. Save it as CSV UTF-8.") from None
    table = CsvTable(name, text)
    table.source = None if path == STDIN else Path(path).name
    yield table
