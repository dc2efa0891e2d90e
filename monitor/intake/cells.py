"""Reading one field of a row. Blank is never zero."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction

from ..errors import BadRow
from ..fields import Options
from ..plans.errors import SeqmonError
from ..plans.exact import Exact, exact
from ..plans.messages import Option, joined, message
from ..tables.cells import ListCell, cell_text
from ..tables.decimals import Decimals, with_decimal_point
from ..text import plain_name
from .columns import Columns
from .times import TimeReader

# A row holds a table's cells, or values as a program gave them: a number then stays a number.
Cell = str | int | Decimal | Fraction | list["Cell"]
Row = Sequence[Cell]

# Counts and sizes stay exact as JSON numbers, in any language.
MAX_AMOUNT = 10**15
_NUMERIC_FIELDS = ("samples", "failures", "test_time", "value")


def code(text: str) -> object:
    """Codes match in any letter case, and 1 matches 1.0."""
    try:
        return exact(text)
    except SeqmonError:
        return text.casefold()


def codes(declared: Mapping[str, object]) -> dict[object, str]:
    """What each code means. A meaning stands for itself, and a user may declare another code for it."""
    own = {meaning: code(cell_text(value)) for meaning, value in declared.items() if value is not None}
    if len(set(own.values())) < len(own):
        options = joined(" and ", (Option(f"{each}_value") for each in own))
        raise SeqmonError(message("{} are the same. Give each its own code.", options))
    return {**{meaning: meaning for meaning in declared}, **{each: meaning for meaning, each in own.items()}}


class FieldReader:
    """Reads fields that were given one by one, as to `record` or in a form. `index` has each one's place."""

    blank_remark = ""

    def __init__(self, name: str, index: Mapping[str, int], options: Options) -> None:
        self.name, self.index, self.options = name, index, options
        self._results = codes({"fail": options.get("fail_value"), "pass": options.get("pass_value")})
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
                "Blank is not zero: fill it in.",
            )
        return cell

    def text(self, row: Row, field: str) -> str:
        return cell if isinstance(cell := self._cell(row, field), str) else cell_text(cell)

    def number(self, row: Row, field: str) -> Exact:
        return self._exact(self._cell(row, field), field)

    def readings(self, row: Row) -> tuple[Exact, ...]:
        cell = self._cell(row, "value")
        items = cell.items if isinstance(cell, ListCell) else cell if isinstance(cell, list) else [cell]
        return tuple(self._exact(each, "value") for each in items)

    def amount(self, row: Row, field: str, *, whole: bool) -> Exact:
        """A size, time or count."""
        number = self.number(row, field)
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
            cure = message("Declare your codes with {fail_value} and {pass_value}, or correct the row.")
            raise self.bad("result", f"{text[:40]!r} is neither pass nor fail", cure)
        return result == "fail"

    def time(self, row: Row) -> str:
        return self._times.read(self.text(row, "at"))

    def _exact(self, cell: Cell, field: str) -> Exact:
        try:
            return exact(self._with_point(cell, field) if isinstance(cell, str) else cell)
        except BadRow as problem:
            raise self.bad(field, problem.cause, problem.cure) from None
        except SeqmonError as error:
            raise self.bad(field, error) from None

    def _with_point(self, text: str, field: str) -> str:
        """A comma is no decimal mark unless the user says so: a typed 1,5 may be meant as two readings."""
        return with_decimal_point(text, decimal) if (decimal := self.options.get("decimal")) else text

    def _all_times(self) -> Iterator[str]:
        return iter(())


class ColumnReader(FieldReader):
    """Reads a table's fields. Its other rows may show how its numbers and dates are written."""

    def __init__(self, columns: Columns, options: Options) -> None:
        super().__init__(columns.table.name, columns.index, options)
        self._columns, self._table = columns, columns.table
        self.blank_remark = self._table.blank_remark
        numeric = [at for field, at in self.index.items() if field in _NUMERIC_FIELDS]
        self._decimals = Decimals(self._table, numeric, options.get("decimal"))

    def label(self, field: str) -> str:
        return f'{field} (column "{self._table.columns[self.index[field]]}")'

    def is_named(self, field: str) -> bool:
        return field in self.index and plain_name(self._table.columns[self.index[field]]) == field

    def missing(self, field: str, needs: str) -> SeqmonError:
        return self._columns.missing(field, needs)

    def too_many_failures(self, failures: int, samples: str) -> BadRow:
        failures_column, samples_column = (
            self._table.columns[self.index[each]] for each in ("failures", "samples")
        )
        return BadRow(
            f'{failures} failures (column "{failures_column}") in only {samples} samples (column "{samples_column}")',
            message("Correct the row, or check {map} if the columns are swapped."),
        )

    def _with_point(self, text: str, field: str) -> str:
        return self._decimals.plain(text, self.index[field])

    def _all_times(self) -> Iterator[str]:
        return (cells[self.index["at"]] for _, cells in self._table.good_rows(None))
