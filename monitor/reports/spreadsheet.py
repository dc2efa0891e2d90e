"""Results as CSV, in which users' text stays text."""

import csv
from collections.abc import Iterable, Iterator
from dataclasses import fields
from typing import Any, TextIO

from ..fields import EXACT_FIELDS, BatchData
from ..plans.exact import canonical_json, from_stored, to_number
from ..results import worded_json
from .wording import COMMAND_LINE
from .words import printable

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\uff1d", "\uff0b", "\uff0d", "\uff20")
# Programs may read columns by position, so fields added since the first release come last in a row.
_BATCH_FIELDS, _LATER_BATCH_FIELDS = BatchData._fields[:15], BatchData._fields[15:]


def _cell(value: Any) -> object:
    if isinstance(value, dict | list | bool):
        value = canonical_json(value)
    if not isinstance(value, str):
        return value
    text = "\n".join(map(printable, value.split("\n")))
    return (
        "'" + text
        if value.startswith(_FORMULA_STARTS) or value.lstrip().startswith(_FORMULA_STARTS)
        else text
    )


def _flat(record: dict[str, Any], names: Iterable[str]) -> Iterator[Any]:
    for name in names:
        if name != "fields":
            yield record[name]
            continue
        for field in _BATCH_FIELDS:
            value = record[name].get(field)
            yield to_number(from_stored(value)) if field in EXACT_FIELDS and value is not None else value
    yield from map(record["fields"].get, _LATER_BATCH_FIELDS) if "fields" in record else ()


def write_csv(kind: type[Any], records: Iterable[Any], file: TextIO) -> None:
    """One row for each result. A batch's fields get a column each; other lists and tables stay JSON."""
    names = [each.name for each in fields(kind)]
    batch_columns = ["observed_at" if field == "at" else field for field in _BATCH_FIELDS]
    rows = ([_cell(value) for value in _flat(worded_json(record, COMMAND_LINE), names)] for record in records)
    first = next(rows, None)  # A refusal must come before any output.
    writer = csv.writer(file, lineterminator="\n")
    header = [column for name in names for column in (batch_columns if name == "fields" else [name])]
    writer.writerow([*header, *(_LATER_BATCH_FIELDS if "fields" in names else ())])
    if first is not None:
        writer.writerow(first)
        writer.writerows(rows)
