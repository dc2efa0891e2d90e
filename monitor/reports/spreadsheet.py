"""Results as CSV, in which users' text stays text."""

import csv
from collections.abc import Iterable, Iterator
from dataclasses import fields
from typing import Any, TextIO

from ..engine.batch import Content
from ..plans.exact import canonical_json, from_stored, to_number
from ..results import to_json
from .words import printable

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\uff1d", "\uff0b", "\uff0d", "\uff20")
_EXACT = ("samples", "test_time", "lsl", "usl")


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
        for field in Content.__annotations__:
            value = record[name].get(field)
            yield to_number(from_stored(value)) if field in _EXACT and value is not None else value


def write_csv(kind: type[Any], records: Iterable[Any], file: TextIO) -> None:
    """One row for each result. A batch's fields get a column each; other lists and tables stay JSON."""
    names = [each.name for each in fields(kind)]
    batch_columns = ["observed_at" if field == "at" else field for field in Content.__annotations__]
    rows = ([_cell(value) for value in _flat(to_json(record), names)] for record in records)
    first = next(rows, None)  # A refusal must come before any output.
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(column for name in names for column in (batch_columns if name == "fields" else [name]))
    if first is not None:
        writer.writerow(first)
        writer.writerows(rows)
