"""Which column holds which field."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from copy import copy
from difflib import get_close_matches
from string import Formatter
from typing import Any, Self

from ..errors import BadRow
from ..fields import DATA_FIELDS, FIELDS, MAPPED_FIELDS, Options
from ..plans.errors import SeqmonError
from ..plans.messages import Option, message
from ..tables.header import ExpectedColumns
from ..tables.table import Cells, Table
from ..text import MAX_NAME, plain_name, required
from .options import listed

USUAL_NAMES = {
    **dict.fromkeys(("qty", "count", "frequency", "freq", "number_of_units"), "quantity"),
    **dict.fromkeys(("lower_limit", "lower_spec", "lower_spec_limit"), "lsl"),
    **dict.fromkeys(("upper_limit", "upper_spec", "upper_spec_limit"), "usl"),
    "acceleration_factor": "acceleration",
}
Template = Callable[[int, Cells], str]  # From a row's number and cells.


def _templates(options: Mapping[str, Any], fields: Sequence[str]) -> dict[str, str | None]:
    return {field: options.get(field) for field in (fields[0], "key")}


def expected_columns(options: Options, fields: Sequence[str] = FIELDS) -> ExpectedColumns:
    """The first of `fields` names the row's run or lot."""
    column = {field: plain_name((options.get("map") or {}).get(field, field)) for field in fields}
    identifying: set[str] = set()
    for field, template in _templates(options, fields).items():
        names = [column[field]] if template is None else re.findall(r"\{([^{}]+)\}", template)
        identifying.update(filter(None, map(plain_name, names)))
    mapped = {field: plain_name(name) for field, name in (options.get("map") or {}).items()}
    readings = set(map(plain_name, _value_columns(options)[0]))
    filled_down = set(map(plain_name, listed(options.get("fill_down"))))
    data = {*(column[field] for field in DATA_FIELDS), mapped.get("quantity", ""), *readings}
    used = {*column.values(), *mapped.values(), *identifying, *readings, *filled_down}
    # Where a blank repeats the cell above, it is no sign of a totals row.
    return ExpectedColumns(used - {""}, identifying - filled_down, data - {""})


def _value_columns(options: Options) -> tuple[list[str], bool]:
    """The columns that `values` names, and whether they are the two ends of a range."""
    given = options.get("values")
    if isinstance(given, str) and ".." in given:
        return [each.strip() for each in given.split("..", 1)], True
    return listed(given.split(",") if isinstance(given, str) else given), False


class Columns:
    def __init__(self, table: Table, options: Options, fields: Sequence[str] = FIELDS) -> None:
        """The first of `fields` names the row's run or lot."""
        self.table = table
        self.taken: Collection[int] = ()  # Columns that hold none of these fields, and yet are no tags.
        mapping, templates = options.get("map") or {}, _templates(options, fields)
        self.index = {
            field: self.find(column, Option("map", field)) for field, column in mapping.items() if column
        }
        self.mapped = set(self.index)
        self.value_columns = self._find_value_columns(options)
        mapped = {*self.index.values(), *self.value_columns}
        if len(mapped) < len(self.index) + len(self.value_columns):
            raise SeqmonError(
                message(
                    "{}: {map} or {values} gives one column to two fields. Give each its own.", table.name
                )
            )
        if self.value_columns:
            self.index["value"] = self.value_columns[0]
        self.fill_down = [self.find(name, Option("fill_down")) for name in listed(options.get("fill_down"))]
        # Columns that bear a field's name, or else a usual one for it, and were neither mapped nor ruled out.
        free = {plain_name(header): at for at, header in enumerate(table.columns) if at not in mapped}
        meanings = {**USUAL_NAMES, **{field: field for field in (*MAPPED_FIELDS, "samples")}}
        self.named_like = {
            field: free[name] for name, field in meanings.items() if name in free and field not in mapping
        }
        for field in fields:
            if field in mapping or field in self.index or templates.get(field) is not None:
                continue
            if (found := self.position(field)) is not None and found not in mapped:
                self.index[field] = found
        self.run = self._template(fields[0], name := templates[fields[0]])
        self.key = self._template("key", templates["key"])
        self.fixed_run = None
        if name is not None and not any(column for _, column, _, _ in Formatter().parse(name)):
            self.fixed_run = self.run and self.run(0, [])

    def narrowed(
        self, index: dict[str, int], value_columns: list[int], taken: Collection[int], *, is_life: bool
    ) -> Self:
        """The columns as one check of a lot sees them."""
        own = copy(self)
        own.index, own.value_columns, own.taken = index, value_columns, taken
        own.mapped = {field for field in self.mapped if index.get(field) == self.index[field]}
        # Beside a piece or a reading, `samples` is commonly the size of the whole sample.
        own.named_like = {
            field: at
            for field, at in self.named_like.items()
            if (field != "samples" or is_life) and at not in taken
        }
        return own

    def _find_value_columns(self, options: Options) -> list[int]:
        names, is_range = _value_columns(options)
        if names and "value" in self.index:
            raise SeqmonError(message("{values} and {map=value} both name the readings. Give one of them."))
        places = [self.find(name, Option("values")) for name in names]
        if is_range and places[0] > places[1]:
            raise SeqmonError(
                message("{}: {values} must name the left column first. Swap them.", self.table.name)
            )
        return list(range(places[0], places[1] + 1)) if is_range else places

    def position(self, column: str) -> int | None:
        found = [
            at for at, header in enumerate(self.table.columns) if plain_name(header) == plain_name(column)
        ]
        if len(found) > 1:
            raise SeqmonError(f"{self.table.name}: two columns are named {column!r}. Rename one of them.")
        return found[0] if found else None

    def find(self, column: str, wanted_by: Option) -> int:
        if (found := self.position(column)) is None:
            close = get_close_matches(column, self.table.columns, 1)
            cure = f"Did you mean {close[0]!r}?" if close else "Name one of those."
            raise self._no_column(message("{!r} for {}", column, wanted_by), cure)
        return found

    def missing(self, field: str, needs: str) -> SeqmonError:
        free = [header for at, header in enumerate(self.table.columns) if at not in self.index.values()]
        guess = next(iter(get_close_matches(field, free, 1, 0.5)), "COLUMN")
        cure = message("Say which column it is, as in {}.", Option("map", f'"{field}={guess}"'))
        if field == "run" and {"lot", "part"} <= set(map(plain_name, free)):
            cure = message("{} For lots of stored parts, use {ingest_lots()}.", cure)
        return self._no_column(message("for {!r}; {}", field, needs), cure)

    def _no_column(self, which: str, cure: str) -> SeqmonError:
        listed = ", ".join(header[:40] for header in self.table.columns[:40])
        return SeqmonError(
            message(
                "{}: there is no column {}. The columns are: {}.\nNothing was recorded. {}",
                self.table.name,
                which,
                listed,
                cure,
            )
        )

    def _template(self, field: str, template: str | None) -> Template | None:
        if template is None:
            at = self.index.get(field)
            return None if at is None else _name_in(at, field)
        try:
            parsed = list(Formatter().parse(template))
        except ValueError as error:
            raise SeqmonError(
                message("{} {!r}: {}. Put columns in braces, as in {{lot}}.", Option(field), template, error)
            ) from None
        pieces = [
            (text, None if name is None else self._placeholder(field, f"{name}:{rest}" if rest else name))
            for text, name, rest, _ in parsed
        ]
        return lambda number, cells: required(
            "".join(text + fill(number, cells) if fill else text for text, fill in pieces), field
        )

    def _placeholder(self, field: str, column: str) -> Template:
        if plain_name(column) == "row" and self.position(column) is None:
            return lambda number, cells: str(number)
        at = self.find(column, Option(field))
        what = f'{field}\'s column "{self.table.columns[at]}"'
        return _name_in(at, what)


def _name_in(at: int, what: str) -> Template:
    def name(number: int, cells: Cells) -> str:
        text = cells[at]  # Nearly every cell passes this quick test, and every row has two such.
        if type(text) is str and 0 < len(text) <= MAX_NAME and text.isprintable():
            return text
        if text == "":
            cure = message('Fill it in. If a blank means "as above", give {fill_down}.')
            raise BadRow(f"the {what} is blank", cure)
        return required(text, what)

    return name
