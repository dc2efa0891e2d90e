"""Reading a stage table from a user's file."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from ..errors import BadRow, Problems
from ..plans import standards
from ..plans.errors import SeqmonError
from ..plans.families import FamilySettings
from ..plans.files import MAX_DOCUMENT_BYTES, FilePath, parse_document
from ..plans.messages import message
from ..plans.plan import Plan, StageError
from ..tables.content import FileContent, open_content
from ..tables.decimals import Decimals
from ..tables.opening import read_table
from ..tables.table import Table
from ..text import plain_name
from .columns import PLAN_COLUMNS, expected_columns
from .options import checked_options


def import_plan(
    path: FilePath,
    *,
    family: str | None = None,
    good: float | str | None = None,
    bad: float | str | None = None,
    sheet: str | None = None,
    columns: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    **settings: Unpack[FamilySettings],
) -> Plan:
    """Make a plan from a stage table in a file.

    Args:
        path: A table with the cumulative columns size, accept and reject, or a plan's JSON form.
        family: What is counted, such as "binomial". The JSON form may name it instead.
        good, bad: The quality to accept and to reject. With both, the plan carries its true risks.
        sheet, columns, decimal, encoding, delimiter: How the file is read, as for `Monitor.ingest`.
        **settings: The family's settings, such as `lot_size`.

    Returns:
        The plan.

    Raises:
        SeqmonError: The file cannot be read, or its rows are not a plan. The message names the row.
    """
    given = {
        "sheet": sheet,
        "columns": columns,
        "decimal": decimal,
        "encoding": encoding,
        "delimiter": delimiter,
    }
    options = checked_options(given)
    rows: dict[int, list[str]] = {}
    notes: list[str] = []
    with open_content(path) as content:
        name, document = content.name, _document(content)
        if document is None:
            table = read_table(content, options, expected_columns(options))
            name, rows, notes = table.name, _read_rows(table, decimal), list(map(str, table.warnings))
    try:
        stages = list(rows.values()) if document is None else document
        plan = standards.import_plan(stages, family=family, good=good, bad=bad, **settings)
    except SeqmonError as error:
        row = f", row {list(rows)[error.number - 1]}" if rows and isinstance(error, StageError) else ""
        raise SeqmonError(message("{}{}: {}", name, row, error)) from None
    return replace(plan, notes=(*plan.notes, *notes)) if notes else plan


def _document(content: FileContent) -> dict[str, Any] | None:
    """The plan's own form, unless the file is a table of rows."""
    start = content.binary().read(4096).translate(None, b"\0\xef\xbb\xbf\xff\xfe").lstrip()
    is_rows = re.match(rb'\{[^{}\[]*"size"[^{}\[]*\}', start, re.IGNORECASE)
    if Path(content.name).suffix.lower() == ".toml" or (start.startswith(b"{") and not is_rows):
        return parse_document(content.binary().read(MAX_DOCUMENT_BYTES + 1), content.name, "table")
    return None


def _read_rows(table: Table, decimal: str | None) -> dict[int, list[str]]:
    """The three cells of each row by its number. Other columns are ignored."""
    names = [plain_name(column) for column in table.columns]
    if any(names.count(column) != 1 for column in PLAN_COLUMNS):
        raise SeqmonError(
            f"{table.name}: the header must name size, accept and reject once each, but it has: "
            f"{', '.join(table.columns)[:200]}. Rename the columns."
        )
    places = [names.index(column) for column in PLAN_COLUMNS]
    decimals = Decimals(table, places, decimal)
    rows, problems = {}, Problems()
    for number, cells in table.good_rows(problems):
        try:
            rows[number] = [decimals.plain(cells[place], place) for place in places]
        except BadRow as problem:
            problems.add(table.where(number), problem)
    problems.raise_any()
    return rows
