"""Reading a stage table from a user's CSV or JSON file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..plans import standards
from ..plans.errors import SeqmonError
from ..plans.files import FilePath, read_document
from ..plans.plan import Plan, StageError
from .table import open_table

COLUMNS = ("size", "accept", "reject")


def import_plan(
    path: FilePath,
    *,
    family: str | None = None,
    good: float | str | None = None,
    bad: float | str | None = None,
    **settings: object,
) -> Plan:
    """Make a plan from a CSV file with the columns size, accept and reject, or from a plan's JSON form.

    With `good` and `bad` the plan carries its true risks. Further keywords are the family's settings.
    """
    table: Mapping[str, Any] | list[list[str]]
    rows: dict[int, list[str]] = {}
    if Path(path).suffix.lower() in (".json", ".toml"):
        name, table = str(path), read_document(path, "table")
    else:
        name, rows = _read_rows(path)
        table = list(rows.values())
    try:
        return standards.import_plan(table, family=family, good=good, bad=bad, **settings)
    except SeqmonError as error:
        row = f", row {list(rows)[error.number - 1]}" if rows and isinstance(error, StageError) else ""
        raise SeqmonError(f"{name}{row}: {error}") from None


def _read_rows(path: FilePath) -> tuple[str, dict[int, list[str]]]:
    """The table's name, and the three cells of each row by its number. Other columns are ignored."""
    with open_table(path) as table:
        names = [column.lower() for column in table.columns]
        if any(names.count(column) != 1 for column in COLUMNS):
            raise SeqmonError(
                f"{table.name}: the header must name size, accept and reject once each, but it has: "
                f"{', '.join(table.columns)[:200]}. Rename the columns. A JSON file must end in .json."
            )
        places = [names.index(column) for column in COLUMNS]
        return table.name, {number: [cells[place] for place in places] for number, cells in table.rows()}
