"""Reading one field of a row. Blank is never zero."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from decimal import Decimal
from fractions import Fraction
from typing import Self

from ..errors import BadRow
from ..fields import DATA_FIELDS, FACTOR_FIELDS, LAYOUTS_IN_ROUNDS, BatchData, Options
from ..plans.errors import SeqmonError
from ..plans.exact import Exact, exact
from ..plans.messages import Option, message
from ..tables.cells import ListCell, cell_text
from ..tables.decimals import Decimals, with_decimal_point
from ..text import plain_name, without_unit
from .columns import Columns
from .options import listed
from .times import TimeReader

# A row holds a table's cells, or values as a program gave them: a number then stays a number.
Cell = str | int | Decimal | Fraction | list["Cell"]
Row = Sequence[Cell]

# Counts and sizes stay exact as JSON numbers, in any language.
MAX_AMOUNT = 10**15
_NUMERIC_FIELDS = ("samples", "failures", "test_time", "value", "lsl", "usl", *FACTOR_FIELDS)
# Instruments report an overload or an open circuit as 9.9E+37 or a long row of nines. Nothing real is so large.
OVERLOAD = 10**30
_SKIP_CURE = message('Fill it in, or pass over rows with no result with {skip_value=""}.')


def _is_overload(reading: Exact) -> bool:
    size = abs(reading.numerator) // reading.denominator
    return size >= OVERLOAD or (
        size >= 9_999_900 and size == abs(reading) and bool(re.fullmatch("9{5,}0*", str(size)))
    )


def code(text: str) -> object:
    """Codes match in any letter case, and 1 matches 1.0."""
    try:
        return exact(text)
    except SeqmonError:
        return text.casefold()


def codes(declared: Mapping[str, object]) -> dict[object, str]:
    """What each code means. A meaning stands for itself, and a user may declare other codes for it."""
    own: dict[object, str] = {}
    for meaning, values in declared.items():
        for text in listed(values):
            if (other := own.setdefault(code(text), meaning)) != meaning:
                options = Option(f"{other}_value"), Option(f"{meaning}_value")
                raise SeqmonError(
                    message("{} and {} are the same, {!r}. Give each its own code.", *options, text)
                )
    return {**{meaning: meaning for meaning in declared if meaning != "skip"}, **own}


class EmptyRow(BadRow):
    """The row stands for no units. A file's is skipped."""


class FieldReader:
    """Reads fields that were given one by one, as to `record` or in a form. `index` has each one's place."""

    blank_remark = ""
    can_skip = False

    def __init__(self, name: str, index: Mapping[str, int], options: Options) -> None:
        self.name, self.index, self.options = name, index, options
        self._results = codes({each: options.get(f"{each}_value") for each in ("fail", "pass", "skip")})
        self._times = TimeReader(options, self._all_times)

    def label(self, field: str) -> str:
        """How a message points at a field."""
        return message("{}", Option(field))

    def is_named(self, field: str) -> bool:
        """Whether the field is present under its own name."""
        return field in self.index

    def missing(self, field: str, needs: str) -> SeqmonError:
        cure = "Give it even where it is 0: blank is not zero."
        return SeqmonError(
            message("{}: {} is missing; {}.\nNothing was recorded. {}", self.name, Option(field), needs, cure)
        )

    def too_many_failures(self, failures: int, samples: str) -> BadRow:
        return BadRow(f"{failures} failures in only {samples} samples", "Check that the two are not swapped.")

    def bad(self, field: str, cause: object, cure: str = "Correct the row.") -> BadRow:
        return BadRow(message("{}: {}", self.label(field), cause), cure)

    def has(self, row: Row, field: str) -> bool:
        return field in self.index and row[self.index[field]] != ""

    def _cell(self, row: Row, field: str) -> Cell:
        if (cell := row[self.index[field]]) == "":
            raise BadRow(
                message("{} is blank{}", self.label(field), self.blank_remark),
                _SKIP_CURE if field == "result" and self.can_skip else "Blank is not zero: fill it in.",
            )
        return cell

    def text(self, row: Row, field: str) -> str:
        return cell if isinstance(cell := self._cell(row, field), str) else cell_text(cell)

    def number(self, row: Row, field: str) -> Exact:
        return self._exact(self._cell(row, field), field)

    def number_from(self, text: str, field: str) -> Exact:
        """For a part of the field's cell."""
        return self._exact(text, field)

    def readings(self, row: Row) -> tuple[Exact, ...]:
        items = self._value_cells(row)
        readings = tuple(self._exact(each, "value") for each in items)
        for reading, item in zip(readings, items, strict=True):
            if _is_overload(reading):
                cure = message("Measure the unit again, or pass over such rows with {skip_value}.")
                raise self.bad("value", f"{item} is an instrument's overload code, not a reading", cure)
        return readings

    def quantity_field(self) -> str | None:
        """The field that says how many like units a row stands for."""
        return "quantity" if "quantity" in self.index else None

    def quantity(self, row: Row, most: int = MAX_AMOUNT) -> int:
        if (field := self.quantity_field()) is None or (field == "samples" and not self.has(row, field)):
            return 1
        if (quantity := self.count(row, field)) > most:
            raise self.bad(
                field, f"{quantity:,} is above the limit of {most:,} for one row", "Divide the row."
            )
        if not quantity:
            raise EmptyRow(message("{} is 0, so the row stands for no units", self.label(field)))
        return quantity

    def _value_cells(self, row: Row) -> Sequence[Cell]:
        cell = self._cell(row, "value")
        return cell.items if isinstance(cell, ListCell) else cell if isinstance(cell, list) else [cell]

    def amount(self, row: Row, field: str, *, whole: bool) -> Exact:
        """A size, time or count."""
        number = self._exact(self._cell(row, field), field, whole=whole)
        if number < 0:
            fault = "is negative"
        elif whole and not isinstance(number, int):
            fault = "is not a whole number"
        elif number > MAX_AMOUNT:
            fault = f"is above the limit of {MAX_AMOUNT:,}"
        else:
            return number
        raise self.bad(field, f"{self.text(row, field)} {fault}")

    def count(self, row: Row, field: str) -> int:
        return int(self.amount(row, field, whole=True))

    def failed(self, row: Row) -> bool:
        text = self.text(row, "result")
        if (result := self._results.get(code(text))) is None:
            cure = message(
                "Declare your codes with {fail_value}, {pass_value} and {skip_value}, or correct the row."
            )
            raise self.bad("result", f"{text[:40]!r} is neither pass nor fail", cure)
        return result == "fail"

    def time(self, row: Row) -> str:
        return self._times.read(self.text(row, "at"))

    def is_whole_day(self, row: Row, data: BatchData) -> bool:
        """Only a meter's dates need this, and only where the stored time does not show it."""
        is_needed = data.layout in LAYOUTS_IN_ROUNDS and data.at and not data.at.endswith("T00:00:00.000000Z")
        return bool(is_needed and not self._times.has_clock(self.text(row, "at")))

    def header(self, field: str) -> str:
        return field

    def stated_unit(self, field: str) -> str:
        """What a row of units under the header says of a field."""
        return ""

    def _exact(self, cell: Cell, field: str, *, whole: bool = False) -> Exact:
        try:
            return exact(self._with_point(cell, field, whole) if isinstance(cell, str) else cell)
        except BadRow as problem:
            raise self.bad(field, problem.cause, problem.cure) from None
        except SeqmonError as error:
            raise self.bad(field, error) from None

    def _with_point(self, text: str, field: str, whole: bool) -> str:
        """A comma is no decimal mark unless the user says so: a typed 1,5 may be meant as two readings."""
        return with_decimal_point(text, decimal) if (decimal := self.options.get("decimal")) else text

    def _all_times(self) -> Iterator[str]:
        return iter(())


class ColumnReader(FieldReader):
    """Reads a table's fields. Its other rows may show how its numbers and dates are written."""

    can_skip = True

    def __init__(self, columns: Columns, options: Options) -> None:
        super().__init__(columns.table.name, columns.index, options)
        self._columns, self._table = columns, columns.table
        self.blank_remark = self._table.blank_remark
        numeric = [at for field, at in self.index.items() if field in _NUMERIC_FIELDS]
        numeric += columns.value_columns
        self._decimals = Decimals(self._table, numeric, options.get("decimal"))

    def narrowed(self, columns: Columns, options: Options) -> Self:
        """A reader of one check's columns, which shares what is known of the table's numbers and dates."""
        own = copy(self)
        own._columns, own.index, own.options = columns, columns.index, options
        return own

    def add_numeric_columns(self, columns: Iterable[int]) -> None:
        self._decimals.numeric += columns

    def label(self, field: str) -> str:
        if field == "value" and len(columns := self._columns.value_columns) > 1:
            return (
                f'value (columns "{self._table.columns[columns[0]]}" to "{self._table.columns[columns[-1]]}")'
            )
        return f'{field} (column "{self._table.columns[self.index[field]]}")'

    def is_named(self, field: str) -> bool:
        return field in self.index and plain_name(self._table.columns[self.index[field]]) == field

    def missing(self, field: str, needs: str) -> SeqmonError:
        return self._columns.missing(field, needs)

    def quantity_field(self) -> str | None:
        """Beside a reading or a life, a column that was mapped to `samples` can only mean their number."""
        return super().quantity_field() or ("samples" if "samples" in self._columns.mapped else None)

    def _value_cells(self, row: Row) -> Sequence[Cell]:
        if not (columns := self._columns.value_columns):
            return super()._value_cells(row)
        if any(self.is_skip_code(row, at) for at in columns):  # The row's other readings still count.
            columns = [at for at in columns if not self.is_skip_code(row, at)]
        cells = [row[at] for at in columns]
        while len(cells) > 1 and cells[-1] == "":
            cells.pop()
        if "" in cells:
            header = self._table.columns[columns[cells.index("")]]
            cure = "Blank is not zero: fill it in. Only cells after a row's last reading may be blank."
            raise BadRow(f'the reading in column "{header}" is blank{self.blank_remark}', cure)
        return cells

    def is_skip_code(self, row: Row, column: int) -> bool:
        if row[column] == "" or "skip_value" not in self.options:
            return False
        return "skip" in (
            self._results.get(code(cell_text(row[column]))),
            self._results.get(self.number_in(row, column)),
        )

    def has_skip_code(self, row: Row) -> bool:
        """In its result, or in place of all its readings. A blank is no such code: see `is_blank_to_skip`."""
        columns = self._columns.value_columns or [
            self.index[each] for each in ("value",) if each in self.index
        ]
        filled = [at for at in columns if row[at] != ""]
        in_result = "result" in self.index and self.is_skip_code(row, self.index["result"])
        return in_result or (bool(filled) and all(self.is_skip_code(row, at) for at in filled))

    def is_blank_to_skip(self, row: Row, fields: Iterable[str]) -> bool:
        """Whether blank rows are to be skipped, and this one holds none of the data among these fields."""
        data = [field for field in fields if field in DATA_FIELDS and field != "samples"]
        has_values = "value" in data and any(row[at] != "" for at in self._columns.value_columns)
        return (
            self._results.get("") == "skip"
            and not has_values
            and not any(self.has(row, field) for field in data)
        )

    def header(self, field: str) -> str:
        return self._table.columns[self.index[field]]

    def stated_unit(self, field: str) -> str:
        return "".join(self._table.units[self.index[field] :][:1]).strip("[]() ").casefold()

    def number_in(
        self, row: Row, column: int, *, whole: bool = False, with_unit: bool = False
    ) -> Exact | None:
        """The number in any column, if it holds one. `with_unit` allows for a word after it, as in 5.1 mm."""
        text = cell_text(row[column])
        try:
            return exact(self._decimals.plain(without_unit(text) if with_unit else text, column, whole=whole))
        except SeqmonError:
            return None

    def too_many_failures(self, failures: int, samples: str) -> BadRow:
        failures_column, samples_column = (
            self._table.columns[self.index[each]] for each in ("failures", "samples")
        )
        return BadRow(
            f'{failures} failures (column "{failures_column}") in only {samples} samples (column "{samples_column}")',
            message("Correct the row, or check {map} if the columns are swapped."),
        )

    def _with_point(self, text: str, field: str, whole: bool) -> str:
        return self._decimals.plain(text, self.index[field], whole=whole)

    def _all_times(self) -> Iterator[str]:
        return (cells[self.index["at"]] for _, cells in self._table.good_rows(None))
