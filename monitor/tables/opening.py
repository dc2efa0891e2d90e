"""Opening a user's file as a table."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..fields import FileOptions
from ..plans.errors import SeqmonError
from ..plans.files import FilePath
from .content import STDIN, FileContent, open_content
from .delimited import DelimitedTable
from .header import ExpectedColumns
from .json_table import JsonTable, is_json
from .table import Table

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_FOREIGN_MARKS = {
    b"\x1f\x8b": "compressed with gzip",
    b"%PDF": "a PDF document",
    b"PAR1": "in Parquet format",
    b"<?xml": "XML",
    b"<html": "a web page",
    b"<!DOC": "a web page",
}


@contextmanager
def open_table(path: FilePath, options: FileOptions, expected: ExpectedColumns) -> Iterator[Table]:
    with open_content(path) as content:
        table = read_table(content, options, expected)
        table.source = None if path == STDIN else Path(path).name
        yield table


def is_workbook(content: FileContent) -> bool:
    return content.binary().read(8).startswith(_WORKBOOK_MARKS)


def read_table(content: FileContent, options: FileOptions, expected: ExpectedColumns) -> Table:
    """The format is told from the content, since pipes have no name and exports often a wrong one."""
    if is_workbook(content):
        from .workbook import SheetTable

        return SheetTable(content, options, expected)
    start = content.binary().read(8)
    for mark, kind in _FOREIGN_MARKS.items():
        if start.startswith(mark):
            raise SeqmonError(f"{content.name}: the file is {kind}. Save it as CSV, xlsx or JSON.")
    warnings = content.choose_encoding(options.get("encoding"))
    table = (JsonTable if is_json(content) else DelimitedTable)(content, options, expected)
    table.warnings.extend(warnings)
    return table
