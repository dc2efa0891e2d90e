"""Reading a user's own table of plans by lot size and severity."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise

from ..errors import BadRow, Problems
from ..plans.errors import SeqmonError
from ..plans.schemes.scheme import Choice, TableRow
from ..plans.standards.attribute_tables import NORMAL, REDUCED, SEVERITIES
from ..tables.header import ExpectedColumns
from ..tables.table import Table
from .named_rows import NamedRow, NamedRows

_FIELDS = ("lot_min", "lot_max", "severity", "plan", "size", "accept", "reject")
_SPELLINGS = {
    **{name: name for name in _FIELDS},
    "ac": "accept",
    "re": "reject",
    "n": "size",
    "sample_size": "size",
}
EXPECTED = ExpectedColumns(set(_SPELLINGS), {"lot_min"}, {"lot_min", "lot_max"})
_NUMERIC = ("lot_min", "lot_max", "size")
_WHOLE_LOT = ("", "*", "all", "100%", "100 %")


def read_scheme_table(
    table: Table, find_plan: Callable[[str], Choice], decimal: str | None
) -> tuple[TableRow, ...]:
    named, problems = NamedRows(table, _SPELLINGS, ("lot_min", "lot_max"), _NUMERIC, decimal), Problems()
    # Without its column of sizes, every lot would be inspected whole.
    if "plan" not in named.index or "accept" in named.index:
        named = NamedRows(table, _SPELLINGS, ("lot_min", "lot_max", "size", "accept"), _NUMERIC, decimal)
    table.warnings.extend(
        f'{table.name}: column "{header}" is not read. If it holds the {field}, rename it.'
        for header, field in named.near_misses(_FIELDS, {})
    )
    rows: list[tuple[TableRow, NamedRow]] = []
    for row in named.rows(problems):
        try:
            rows.append((_read_row(row, find_plan), row))
        except BadRow as problem:
            problems.add(row.where, problem)
    problems.raise_any()
    if not any(each.severity == NORMAL for each, _ in rows):
        raise SeqmonError(
            f"{table.name}: it has no row for normal inspection.\nNothing was recorded. Add one."
        )
    rows.sort(key=lambda pair: (SEVERITIES.index(pair[0].severity), pair[0].lot_min))
    _check_ranges(rows, problems)
    problems.raise_any()
    return tuple(each for each, _ in rows)


def _read_row(row: NamedRow, find_plan: Callable[[str], Choice]) -> TableRow:
    if (lot_min := row.count("lot_min", 0)) is None:
        raise BadRow("lot_min is blank", "Give the smallest lot that the row is for.")
    severity = row.choice("severity", {each: each for each in SEVERITIES}, NORMAL)
    if not any(map(str.isdigit, text := row.text("lot_max"))) and text:
        raise row.bad("lot_max", f"{text[:40]!r} is not a number", "For no upper end, leave lot_max blank.")
    lots = TableRow(max(lot_min, 1), row.count("lot_max", max(lot_min, 1)), severity)
    if plan := row.text("plan"):
        if any(map(row.text, ("size", "accept", "reject"))):
            raise BadRow("it has both a plan and a size, accept or reject", "Give one or the other.")
        return lots._replace(stored=find_plan(plan))
    size = _read_size(row)
    if (accept := row.count("accept", 0)) is None:
        raise BadRow("it has neither a plan nor an accept number", "Blank is not zero: fill one in.")
    reject = row.count("reject", accept + 1) or accept + 1
    if reject > accept + 1 and severity != REDUCED:
        raise BadRow(
            f"a count between Ac {accept} and Re {reject} would get no verdict",
            "Only reduced inspection may have a gap. For a plan of several stages, name it in the column plan.",
        )
    if size is not None and reject > size:
        raise BadRow(
            f"a sample of {size:,} can never reach Re {reject:,}", "Check that the columns are not swapped."
        )
    return lots._replace(size=size, accept=accept, reject=reject)


def _read_size(row: NamedRow) -> int | None:
    """None for the whole lot. A workbook stores 100% as 1."""
    is_whole_lot = row.text("size").casefold() in _WHOLE_LOT or (
        row.text("size") == "1" and row.is_shown_in_percent("size")
    )
    if is_whole_lot is None:
        cause = "the workbook does not tell whether this cell shows 1 or 100%"
        raise row.bad("size", cause, "Save the table as xlsx or CSV.")
    return None if is_whole_lot else row.count("size", 1)


def _check_ranges(rows: Sequence[tuple[TableRow, NamedRow]], problems: Problems) -> None:
    """Each severity must cover the same lot sizes, once each."""
    for (before, earlier), (after, row) in pairwise(rows):
        if after.family != before.family:
            cause = f"its plan is {after.family.name}, unlike that of row {earlier.number}"
            problems.add(row.where, BadRow(cause, "Give every row a plan of the same family and settings."))
        elif after.severity == before.severity and after.lot_min != (before.lot_max or math.inf) + 1:
            fault = "overlap" if after.lot_min <= (before.lot_max or math.inf) else "leave a gap after"
            cure = "Give each lot size one row for each severity. A plan of several stages goes in the column plan."
            problems.add(row.where, BadRow(f"its lot sizes {fault} those of row {earlier.number}", cure))
    spans = {}
    for severity in SEVERITIES:
        if own := [pair for pair in rows if pair[0].severity == severity]:
            spans[severity] = own[0][0].lot_min, own[-1][0].lot_max or math.inf
            if spans[severity][0] > spans[NORMAL][0] or spans[severity][1] < spans[NORMAL][1]:
                cause = f"the {severity} rows do not cover all the lot sizes that the normal rows do"
                problems.add(own[0][1].where, BadRow(cause, "Add the missing rows."))
