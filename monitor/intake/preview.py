"""A file's columns, a few values of each, and the field that its name suggests."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import islice

from ..fields import DATA_FIELDS, FIELDS, LOT_FIELDS, FileOptions
from ..plans.errors import SeqmonError
from ..plans.files import FilePath
from ..plans.messages import Message
from ..tables.content import open_content
from ..tables.header import SAMPLE_ROWS, ExpectedColumns
from ..tables.opening import is_workbook, read_table
from ..tables.sheet_names import ListedSheetTable, SheetNames
from ..text import plain_name
from ..upload_results import ColumnPreview, FilePreview
from .part_table import expected_part_columns

_SAMPLES, _SAMPLE_CHARACTERS = 4, 40
_LOT = "lot, lot no, lot number, lot id, batch, batch no, batch number"
_PART = "part no, part number, item, item no, item number, material, pn"
_CHECK = "characteristic, feature"
_LIMITS = {"lsl": "lsl, lower limit, lower spec limit", "usl": "usl, upper limit, upper spec limit"}
# Only names with one meaning. "Qty" may be the lot or the sample, and a wrong guess would flip verdicts.
_OF_BATCHES = {
    "samples": "inspected, units inspected, qty inspected, inspected qty, sample size, sample qty, tested",
    "failures": "rejects, defects, defectives, nonconforming, qty defective, defective qty",
    "result": "pass fail, outcome",
    "value": "reading, measurement, measured, measured value",
    "test_time": "hours, test hours",
    "unit": "serial, serial no, serial number, sn, s n",
    "at": "date, timestamp, date time, inspection date, inspected on",
    "note": "notes, comment, comments, remark, remarks",
    **_LIMITS,
}
_OTHER_NAMES = {
    "runs": {"run": _LOT, **_OF_BATCHES},
    "lots": {
        "lot": _LOT,
        "part": _PART,
        "check": _CHECK,
        "supplier": "vendor, supplier name, vendor name",
        "lot_size": "lot qty, lot quantity, qty received, quantity received, received qty",
        **_OF_BATCHES,
    },
    "parts": {
        "part": _PART,
        "check": _CHECK,
        "scheme": "standard",
        "aql": "aql",
        "level": "inspection level",
        "uom": "unit of measure",
        **_LIMITS,
    },
}


def _own_names(kind: str, checks: Collection[str]) -> dict[str, str]:
    """The fields and checks that a column holds just by bearing their name."""
    if kind == "parts":
        names = expected_part_columns({}).used - {"inspection_level"}
        return {name: name for name in names if "%" not in name}
    fields = FIELDS if kind == "runs" else (*LOT_FIELDS, *FIELDS[2:])
    return {plain_name(name): name for name in (*checks, *fields)}


def _guesses(kind: str) -> dict[str, str]:
    return {name: field for field, names in _OTHER_NAMES[kind].items() for name in names.split(", ")}


def _expected(kind: str, checks: Collection[str], results: Iterable[str]) -> ExpectedColumns:
    guesses = {plain_name(name): field for name, field in _guesses(kind).items()}
    holding_data = ("scheme",) if kind == "parts" else DATA_FIELDS
    data = {name for name, field in guesses.items() if field in holding_data}
    data.update(map(plain_name, (*holding_data, *checks, *results)))
    return ExpectedColumns({*_own_names(kind, checks), *guesses, *data}, set(), data - {""})


def _fields_of(columns: Sequence[str], kind: str, checks: Collection[str]) -> list[tuple[str | None, bool]]:
    """Each column's field, and whether that is a guess. A field that two columns suggest is given to neither."""
    own_names, guesses = _own_names(kind, checks), _guesses(kind)
    own = [own_names.get(plain_name(column)) for column in columns]
    guessed = [
        None if field else guesses.get(" ".join(re.findall(r"[^\W_]+", column.casefold())))
        for column, field in zip(columns, own, strict=True)
    ]
    unfit = {*own, *(field for field in set(guessed) if guessed.count(field) > 1)}
    if kind != "parts" and "value" not in (*own, *guessed):
        unfit.update(_LIMITS)
    if kind == "lots":  # The parts table has the limits, and a file must not override them unasked.
        unfit.update(_LIMITS)
    return [
        (field, False) if field or guess in unfit or not guess else (guess, True)
        for field, guess in zip(own, guessed, strict=True)
    ]


def preview(
    path: FilePath,
    kind: str,
    options: FileOptions,
    checks: Collection[str],
    results: Iterable[str],
    many: int,
) -> FilePreview:
    """`results` names columns by which the header may be known. A file of over `many` rows is large."""
    expected, sheets = _expected(kind, checks, results), SheetNames()
    with open_content(path) as content:
        try:
            table = (
                ListedSheetTable(content, options, expected, sheets)
                if is_workbook(content)
                else read_table(content, options, expected)
            )
            rows = [cells for _, cells in islice(table.good_rows(None), SAMPLE_ROWS)]
            is_large = kind == "runs" and table.more_rows_than(many)
        except SeqmonError as error:
            return FilePreview(
                columns=[], sheets=sheets.filled, sheet=sheets.chosen, is_large=False, problem=Message(error)
            )
    columns = []
    for at, (field, is_guess) in enumerate(_fields_of(table.columns, kind, checks)):
        values = dict.fromkeys(cells[at][:_SAMPLE_CHARACTERS] for cells in rows if cells[at])
        columns.append(
            ColumnPreview(
                name=str(table.columns[at]), examples=list(values)[:_SAMPLES], field=field, is_guess=is_guess
            )
        )
    return FilePreview(
        columns=columns, sheets=sheets.filled, sheet=sheets.chosen, is_large=is_large, problem=None
    )
