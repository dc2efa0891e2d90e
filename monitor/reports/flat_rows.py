"""Results as rows of plain cells, for CSV and workbooks. No cell holds JSON."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from itertools import chain, islice
from tempfile import SpooledTemporaryFile
from typing import IO, Any

from ..fields import EXACT_FIELDS, BatchData
from ..plans.errors import SeqmonError
from ..plans.exact import from_stored, to_number
from ..results import worded_json
from .wording import COMMAND_LINE

Cell = str | int | float | bool | None
# Programs may read columns by position, so fields added since the first release come last in a row.
_BATCH_FIELDS, _LATER_BATCH_FIELDS = BatchData._fields[:15], BatchData._fields[15:]
# Each key of these also gets a column of its own, after all the others.
_SPREAD = ("group", "tags", "verdicts", "disposition", "released", "hold")
_IN_MEMORY = 20_000_000  # Characters. More go to a temporary file.


def plain(value: Any) -> Cell:
    """A list is `a; b`, an object `name=value; name=value`, and a list of objects has ` | ` between them."""
    if isinstance(value, dict):
        return "; ".join(_pairs(value))
    if not isinstance(value, list):
        cell: Cell = value
        return cell
    if len(value) == 1:
        return plain(value[0])
    is_nested = any(isinstance(each, dict | list) for each in value)
    return (" | " if is_nested else "; ").join(cell_text(plain(each)) for each in value)


def cell_text(cell: Cell) -> str:
    return "" if cell is None else str(cell).lower() if isinstance(cell, bool) else str(cell)


def _pairs(members: Mapping[Any, Any], path: str = "") -> Iterator[str]:
    for name, value in members.items():
        if isinstance(value, list) and any(isinstance(each, dict | list) for each in value):
            value = dict(enumerate(value, 1))
        if isinstance(value, dict):
            yield from _pairs(value, f"{path}{name}.")
        elif isinstance(value, list):
            yield f"{path}{name}={', '.join(map(cell_text, value))}"
        elif value is not None:
            yield f"{path}{name}={cell_text(value)}"


def _batch_cell(stored: Mapping[str, Any], name: str) -> Cell:
    if (value := stored.get(name)) is None:
        return None
    if name == "values":  # Several stay as they are stored, with every digit.
        return to_number(from_stored(value[0])) if len(value) == 1 else plain(value)
    return to_number(from_stored(value)) if name in EXACT_FIELDS else plain(value)


def _cells(record: Mapping[str, Any], names: Iterable[str]) -> Iterator[Cell]:
    for name in names:
        if name == "fields":
            yield from (_batch_cell(record[name], field) for field in _BATCH_FIELDS)
        else:
            yield plain(record[name])
    if "fields" in record:
        yield from (_batch_cell(record["fields"], field) for field in _LATER_BATCH_FIELDS)


def group_column(name: str, taken: Iterable[str]) -> str:
    """A group's column is named after its tag, unless another column has that name."""
    return f"group.{name}" if name in taken else name


@contextmanager
def _temporary_file() -> Iterator[IO[str]]:
    try:
        with SpooledTemporaryFile(_IN_MEMORY, "w+", encoding="ascii") as file:
            yield file
    except OSError as error:
        raise SeqmonError(
            f"Cannot keep the rows in a temporary file: {error.strerror}. Set TMPDIR to a folder with room."
        ) from None


def flat_rows(kind: type[Any], records: Iterable[Any]) -> Iterator[list[Cell]]:
    """The header, and then a row for each result. A refusal comes before the header."""
    names = [each.name for each in fields(kind)]
    batch_columns = ["observed_at" if field == "at" else field for field in _BATCH_FIELDS]
    header = [column for name in names for column in (batch_columns if name == "fields" else [name])]
    header += _LATER_BATCH_FIELDS if "fields" in names else ()
    worded = (worded_json(record, COMMAND_LINE) for record in records)
    if not (spread := [name for name in _SPREAD if name in names]):
        first = list(islice(worded, 1))
        yield list(header)
        yield from (list(_cells(record, names)) for record in chain(first, worded))
        return
    # The header depends on every row, so the rows wait here.
    with _temporary_file() as waiting:
        keys: dict[str, dict[str, None]] = {name: {} for name in spread}
        for record in worded:
            members = {name: record[name] or {} for name in spread}
            for name in spread:
                keys[name].update(dict.fromkeys(members[name]))
            waiting.write(json.dumps([list(_cells(record, names)), members]) + "\n")
        added = [
            (name, key) for name in spread for key in (keys[name] if name == "group" else sorted(keys[name]))
        ]
        yield [
            *header,
            *(group_column(key, header) if name == "group" else f"{name}.{key}" for name, key in added),
        ]
        waiting.seek(0)
        for cells, members in map(json.loads, waiting):
            yield [
                *cells,
                *(plain(members[name].get(key, 0 if name == "verdicts" else None)) for name, key in added),
            ]
