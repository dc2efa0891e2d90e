"""Reading a stage table from a user's file."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from math import isclose
from pathlib import Path
from typing import Any, Unpack, cast

from ..errors import BadRow, Problems
from ..fields import Options
from ..plans import standards
from ..plans.errors import SeqmonError, without_full_stop
from ..plans.exact import Exact, exact, spell
from ..plans.families import FamilySettings
from ..plans.files import MAX_DOCUMENT_BYTES, FilePath, parse_document
from ..plans.messages import message
from ..plans.plan import MAX_TABLE_STAGES, Plan, StageError
from ..tables.content import FileContent, open_content
from ..tables.decimals import Decimals
from ..tables.opening import is_workbook, read_table
from ..tables.table import Table
from .options import checked_options
from .plan_columns import EXPECTED, PlanColumns, plan_columns
from .printed_plan import PrintedPlan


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
        path: A table with the cumulative columns size, accept and reject (or Cumulative sample size, Ac and
            Re), the text of `plan show`, or a plan's JSON form.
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
            table = _table(content, options)
            places = plan_columns(table)
            if isinstance(table, PrintedPlan) and family in (None, table.family):
                family = table.family
                settings = _with_defaults(settings, table.settings)
            if places.unit is not None and table.usual_mark == ".":  # As `plan show` writes numbers.
                decimal = decimal or ("point" if isinstance(table, PrintedPlan) or family == "life" else None)
            if family == "life" and places.unit not in (None, "units"):
                settings = _with_defaults(settings, _life_settings(str(places.unit)))
            rows = _read_rows(table, places, decimal, whole_sizes=family in ("binomial", "finite-lot"))
            name, notes = table.name, list(map(str, table.warnings))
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
    is_rows = re.match(rb'\{[^{}\[]*"(size|ac|accept)"[^{}\[]*\}', start, re.IGNORECASE)
    if Path(content.name).suffix.lower() == ".toml" or (start.startswith(b"{") and not is_rows):
        return parse_document(content.binary().read(MAX_DOCUMENT_BYTES + 1), content.name, "table")
    return None


def _table(content: FileContent, options: Options) -> Table:
    if not is_workbook(content) and options.get("columns") is None:
        with suppress(SeqmonError):  # The general reader says what is wrong with a file that is not text.
            content.choose_encoding(options.get("encoding"))
            if (printed := PrintedPlan(content)).columns:
                return printed
    return read_table(content, options, EXPECTED)


def _life_settings(unit: str) -> dict[str, str]:
    if found := re.fullmatch(r"(.+) of use \(acceleration (.+)\)", unit):
        return {"time_unit": found[1], "acceleration": found[2]}
    return {"time_unit": unit}


def _with_defaults(given: FamilySettings, found: dict[str, str]) -> FamilySettings:
    return cast(
        FamilySettings, {**found, **{name: value for name, value in given.items() if value is not None}}
    )


def _read_rows(
    table: Table, places: PlanColumns, decimal: str | None, *, whole_sizes: bool
) -> dict[int, list[str]]:
    """The cumulative size, Ac and Re of each row by its number. Other columns are ignored."""
    problems = Problems()
    found = list(islice(table.good_rows(problems), MAX_TABLE_STAGES + 1))  # The plan refuses one too many.
    sizes = [at for at in (places.total, places.added, places.unclear) if at is not None]
    if sizes == [places.unclear] and len(found) > 1:
        raise SeqmonError(
            f'{table.name}: column "{table.columns[sizes[0]]}" could hold each stage\'s own size or the total so '
            'far. Rename it "Stage size" or "Cumulative sample size".'
        )
    decimals = Decimals(table, [*sizes, places.accept, places.reject], decimal)
    rows: dict[int, list[str]] = {}
    before: Exact = 0
    for number, cells in found:
        try:
            given = {at: decimals.plain(cells[at], at, whole=whole_sizes) for at in sizes}
            size = given[sizes[0]]
            if len(sizes) > 1 or places.added is not None:
                before = _total(table, places, given, before)
                size = spell(before)
            rows[number] = [size, *(decimals.plain(cells[at], at, whole=True) for at in places[:2])]
        except BadRow as problem:
            problems.add(table.where(number), problem)
            break  # Later totals would only repeat the fault.
    problems.raise_any()
    return rows


def _total(table: Table, places: PlanColumns, given: dict[int, str], before: Exact) -> Exact:
    """The stage's cumulative size, on which all of its size columns must agree."""
    sizes = {}
    for at, text in given.items():
        try:
            sizes[at] = exact(text)
        except SeqmonError as error:
            raise BadRow(message('column "{}": {}', table.columns[at], without_full_stop(error))) from None
    first = next(iter(sizes))
    total = sizes[first] if first == places.total else before + sizes[first]
    for at, size in sizes.items():
        # `plan show` rounds a fraction of an hour to ten digits.
        adds_up = isclose(before + size, total, rel_tol=0 if isinstance(size, int) else 1e-8)
        if at != first and not adds_up and not (at == places.unclear and size == total):
            raise BadRow(
                f'{given[at]} in column "{table.columns[at]}" contradicts {given[first]} in column '
                f'"{table.columns[first]}", after a total of {spell(before)}',
                "Correct the sizes, so that each total is the one before plus the stage's own size.",
            )
    return total
