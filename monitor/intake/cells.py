"""Reading one field of a row. Blank is never zero."""

from collections.abc import Iterator, Mapping

from ..plans.errors import SeqmonError
from ..plans.exact import Exact, exact
from ..tables.decimals import Decimals
from ..tables.records import Several, cell_text
from ..tables.table import Cells
from .columns import Columns
from .options import DECIMAL_MARKS, Options
from .problems import BadRow
from .times import TimeReader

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
        raise SeqmonError(
            " and ".join(f"--{each}-value" for each in own) + " are the same. Give each its own code."
        )
    return {**{meaning: meaning for meaning in declared}, **{each: meaning for meaning, each in own.items()}}


class CellReader:
    def __init__(self, columns: Columns, options: Options) -> None:
        self.columns = columns
        self._index = columns.index
        self._results = codes({"fail": options.fail_value, "pass": options.pass_value})
        numeric = [at for field, at in self._index.items() if field in _NUMERIC_FIELDS]
        self._decimals = Decimals(columns.table, numeric, DECIMAL_MARKS.get(options.decimal or ""))
        self._times = TimeReader(options, self._all_times)

    def _all_times(self) -> Iterator[str]:
        at = self._index["at"]
        return (cells[at] for _, cells in self.columns.table.sound_rows(None))

    def has(self, cells: Cells, field: str) -> bool:
        return field in self._index and cells[self._index[field]] != ""

    def text(self, cells: Cells, field: str) -> str:
        if not (text := cells[self._index[field]]):
            raise BadRow(
                f"{field} ({self.columns.label(field)}) is blank{self.columns.table.blank_remark}",
                "Blank is not zero: fill it in.",
            )
        return text

    def number(self, cells: Cells, field: str) -> Exact:
        return self._exact(self.text(cells, field), field)

    def readings(self, cells: Cells) -> list[Exact]:
        cell = self.text(cells, "value")
        return [self._exact(text, "value") for text in (cell.items if isinstance(cell, Several) else [cell])]

    def _exact(self, text: str, field: str) -> Exact:
        try:
            return exact(self._decimals.plain(text, self._index[field]))
        except BadRow as problem:
            raise BadRow(f"{field} ({self.columns.label(field)}): {problem.cause}", problem.cure) from None
        except SeqmonError as error:
            raise BadRow(f"{field} ({self.columns.label(field)}): {error}") from None

    def amount(self, cells: Cells, field: str, *, whole: bool) -> Exact:
        """A size, time or count."""
        number = self.number(cells, field)
        if number < 0:
            fault = "is negative"
        elif whole and not isinstance(number, int):
            fault = "is not a whole number"
        elif number > MAX_AMOUNT:
            fault = f"is above the limit of {MAX_AMOUNT:,}"
        else:
            return number
        raise BadRow(f"{field} ({self.columns.label(field)}): {self.text(cells, field)} {fault}")

    def count(self, cells: Cells, field: str) -> int:
        return int(self.amount(cells, field, whole=True))

    def failed(self, cells: Cells) -> bool:
        text = self.text(cells, "result")
        if (result := self._results.get(code(text))) is None:
            raise BadRow(
                f"the result {text[:40]!r} ({self.columns.label('result')}) is neither pass nor fail",
                "Declare your codes with --fail-value and --pass-value, or correct the row.",
            )
        return result == "fail"

    def time(self, cells: Cells) -> str:
        return self._times.read(self.text(cells, "at"))
