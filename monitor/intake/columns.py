"""Which column holds which field."""

import re
from collections.abc import Callable
from difflib import get_close_matches
from string import Formatter

from ..plans.errors import SeqmonError
from ..tables.table import Cells, Table
from ..text import required
from .options import FIELDS, Options

Template = Callable[[int, Cells], str]  # From a row's number and cells.


def plain_name(header: str) -> str:
    """Headers match in any letter case, with spaces or hyphens for underscores."""
    return re.sub(r"[\s_-]+", "_", header.strip()).casefold()


class Columns:
    def __init__(self, table: Table, options: Options) -> None:
        self.table = table
        self.index = {
            field: self.find(column, f"--map {field}") for field, column in options.map.items() if column
        }
        mapped = set(self.index.values())
        if len(mapped) < len(self.index):
            raise SeqmonError(f"{table.name}: --map gives one column to two fields. Give each its own.")
        overridden = {"run": options.run, "key": options.key}
        for field in FIELDS:
            if field in options.map or overridden.get(field) is not None:
                continue
            if (found := self._position(field)) is not None and found not in mapped:
                self.index[field] = found
        self.run = self._template("run", options.run)
        self.key = self._template("key", options.key)
        self.fixed_run = None
        if options.run is not None and not any(name for _, name, _, _ in Formatter().parse(options.run)):
            self.fixed_run = self.run and self.run(0, [])

    def _position(self, column: str) -> int | None:
        found = [
            at for at, header in enumerate(self.table.columns) if plain_name(header) == plain_name(column)
        ]
        if len(found) > 1:
            raise SeqmonError(f"{self.table.name}: two columns are named {column!r}. Rename one of them.")
        return found[0] if found else None

    def find(self, column: str, wanted_by: str) -> int:
        if (found := self._position(column)) is None:
            close = get_close_matches(column, self.table.columns, 1)
            raise SeqmonError(
                f"{self.table.name}: there is no column {column!r} for {wanted_by}. {self._listing()}\n"
                f"Nothing was recorded. {f'Did you mean {close[0]!r}?' if close else 'Name one of those.'}"
            )
        return found

    def _listing(self) -> str:
        return "The columns are: " + ", ".join(header[:40] for header in self.table.columns[:40]) + "."

    def label(self, field: str) -> str:
        """How an error points at a field's cell."""
        if self.table.is_explicit:
            return "--" + field.replace("_", "-")
        return f'column "{self.table.columns[self.index[field]]}"'

    def is_named(self, field: str) -> bool:
        """Whether the field's column bears the field's own name."""
        return field in self.index and plain_name(self.table.columns[self.index[field]]) == field

    def missing(self, field: str, needs: str) -> SeqmonError:
        if self.table.is_explicit:
            return SeqmonError(
                f"{self.table.name}: {self.label(field)} is missing; {needs}.\n"
                "Nothing was recorded. Give it even where it is 0: blank is not zero."
            )
        free = [header for at, header in enumerate(self.table.columns) if at not in self.index.values()]
        guess = next(iter(get_close_matches(field, free, 1, 0.5)), "COLUMN")
        return SeqmonError(
            f"{self.table.name}: there is no column for {field!r}; {needs}. {self._listing()}\n"
            f'Nothing was recorded. Say which column it is, as in --map "{field}={guess}".'
        )

    def _template(self, field: str, template: str | None) -> Template | None:
        if template is None:
            at = self.index.get(field)
            return None if at is None else lambda number, cells: required(cells[at], field)
        try:
            parsed = list(Formatter().parse(template))
        except ValueError as error:
            raise SeqmonError(
                f"--{field} {template!r}: {error}. Put columns in braces, as in {{lot}}."
            ) from None
        pieces = [
            (text, None if name is None else self._placeholder(field, f"{name}:{rest}" if rest else name))
            for text, name, rest, _ in parsed
        ]
        return lambda number, cells: required(
            "".join(text + fill(number, cells) if fill else text for text, fill in pieces), field
        )

    def _placeholder(self, field: str, column: str) -> Template:
        if plain_name(column) == "row" and self._position(column) is None:
            return lambda number, cells: str(number)
        at = self.find(column, f"--{field}")
        what = f'{field}\'s column "{self.table.columns[at]}"'
        return lambda number, cells: required(cells[at], what)
