"""The rows of a table that people keep by hand, such as the parts table, with their cells by name."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from difflib import get_close_matches
from fractions import Fraction
from typing import TypeVar

from ..errors import BadRow, Problems
from ..plans.errors import SeqmonError, without_full_stop
from ..plans.exact import Exact, exact, simplest, whole
from ..plans.messages import Option, message
from ..tables.cells import Numeral
from ..tables.decimals import Decimals
from ..tables.table import Cells, Table
from ..text import plain_name, storable

T = TypeVar("T")
MAX_ROWS = 100_000
MAX_CELL = 2_000


class NamedRows:
    """`spellings` maps each header, by its plain name, to the field that it holds.

    Only the `numeric` fields tell the decimal mark: a part named 10.2 says nothing of it.
    """

    def __init__(
        self,
        table: Table,
        spellings: Mapping[str, str],
        needed: Sequence[str],
        numeric: Sequence[str],
        decimal: str | None,
        *,
        can_map: bool = False,
    ) -> None:
        self.table, self.index = table, dict[str, int]()
        self.others: dict[str, int] = {}  # The columns that hold no field, by header.
        for at, header in enumerate(table.columns):
            field = spellings.get(plain_name(header))
            if (self.index if field else self.others).setdefault(
                field or header or f"column {at + 1}", at
            ) != at:
                raise SeqmonError(
                    f"{table.name}: two columns are named {field or header!r}. Rename one of them."
                )
        if missing := [field for field in needed if field not in self.index]:
            cure = (
                message("Say which column it is, as in {}.", Option("map", f"{missing[0]}=COLUMN"))
                if can_map
                else f"The table needs the columns {', '.join(needed)}."
            )
            raise SeqmonError(
                message(
                    "{}: there is no column for {!r}. The columns are: {}.\nNothing was recorded. {}",
                    table.name,
                    missing[0],
                    ", ".join(header[:40] for header in table.columns[:40]),
                    cure,
                )
            )
        self.decimals = Decimals(table, [at for field, at in self.index.items() if field in numeric], decimal)

    def rows(self, problems: Problems) -> Iterator["NamedRow"]:
        if self.table.more_rows_than(MAX_ROWS):
            raise SeqmonError(
                f"{self.table.name}: it has over {MAX_ROWS:,} rows. Divide it into several tables."
            )
        return (NamedRow(self, number, cells) for number, cells in self.table.good_rows(problems))

    def near_misses(self, fields: Sequence[str], hints: Mapping[str, str]) -> Iterator[tuple[str, str]]:
        """Each header that holds no field but resembles an absent one or has a word of `hints`, with that field."""
        absent = [field for field in fields if field not in self.index]
        for header in self.others:
            name = plain_name(header)
            within = [field for word in name.split("_") if (field := hints.get(word, word)) in absent]
            yield from ((header, field) for field in (get_close_matches(name, absent, 1, 0.8) or within)[:1])


class NamedRow:
    def __init__(self, rows: NamedRows, number: int, cells: Cells) -> None:
        self._rows, self.number, self._cells = rows, number, cells
        self.where = rows.table.where(number)

    def text(self, field: str) -> str:
        """Empty where the column is absent."""
        at = self._rows.index.get(field)
        return "" if at is None else storable(self._cells[at], field, MAX_CELL)

    def others(self) -> dict[str, str]:
        filled = ((header, self._cells[at]) for header, at in self._rows.others.items() if self._cells[at])
        return {
            storable(header, "column's name", MAX_CELL): str(storable(text, header, MAX_CELL))
            for header, text in filled
        }

    def bad(self, field: str, cause: object, cure: str = "Correct the row.") -> BadRow:
        return BadRow(message("{}: {}", field, cause), cure)

    def read(self, field: str, reader: Callable[[str], T], *, is_whole: bool = False) -> T | None:
        """A number in any spelling, which `reader` gets with a decimal point and with its % sign if it had one."""
        if not (text := self.text(field)):
            return None
        digits = text.removesuffix("%").rstrip() if text.endswith("%") else text
        try:
            plain = self._rows.decimals.plain(digits, self._rows.index[field], whole=is_whole)
            return reader(plain + "%" * text.endswith("%"))
        except BadRow as problem:
            raise self.bad(field, problem.cause, problem.cure) from None
        except SeqmonError as error:
            raise self.bad(field, without_full_stop(error)) from None

    def plain_number(self, field: str, cure: str) -> Exact | None:
        """One that may not be a percentage, since 98% could stand for 98 or for 0.98."""
        self._refuse_percent(field, cure)
        return self.read(field, exact)

    def _refuse_percent(self, field: str, cure: str) -> None:
        if self.text(field).endswith("%") or self.is_shown_in_percent(field):
            raise self.bad(field, "the cell holds a percentage", cure)

    def count(self, field: str, least: int, most: int = 10**12) -> int | None:
        self._refuse_percent(field, "Give a whole number.")
        number = self.read(field, whole, is_whole=True)
        if number is not None and not least <= number <= most:
            raise self.bad(field, f"{number:,} is not from {least:,} to {most:,}")
        return number

    def fraction(self, field: str) -> Exact | None:
        """Above 0 and below 1, typed as 0.25 or as 25%."""
        if "/" in self.text(field):
            raise self.bad(field, f"{self.text(field)[:40]} is not a percentage", "Write it as in 25%.")
        number = self.read(
            field,
            lambda text: simplest(Fraction(exact(text[:-1]), 100)) if text.endswith("%") else exact(text),
        )
        if number is not None and not 0 < number < 1:
            raise self.bad(
                field,
                f"{self.text(field)} is not between 0 and 1",
                "Write a percentage with its sign, as in 5%.",
            )
        return number

    def is_shown_in_percent(self, field: str) -> bool | None:
        """Whether a workbook's cell holds a hundredth of what it shows. None if that cannot be told."""
        text = self.text(field)
        if not isinstance(text, Numeral):
            return False
        return self._rows.table.is_percent(self.number, self._rows.index[field], float(text))

    def choice(self, field: str, choices: Mapping[str, T], default: T) -> T:
        """In any letter case, and with or without spaces and hyphens."""
        if not (text := self.text(field)):
            return default
        for name, value in choices.items():
            if plain_name(name).replace("_", "") == plain_name(text).replace("_", ""):
                return value
        raise self.bad(
            field, f"there is no {text[:40]!r}", f"As the {field}, give one of: {', '.join(choices)}."
        )
