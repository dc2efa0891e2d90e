"""What all file formats share: a header near the top, then rows, some of which are totals or repeated headers."""

from abc import abstractmethod
from collections.abc import Iterable, Iterator
from itertools import chain, count, islice

from ..errors import BadRow, Problems
from ..fields import FileOptions
from ..plans.errors import SeqmonError
from ..plans.messages import message
from ..text import plain_name
from .header import NUMERIC, SAMPLE_ROWS, ExpectedColumns, filled
from .limits import MAX_COLUMNS
from .table import Cells, Row, Table
from .totals import Totals, has_label, mentions_total

_CHUNK = 500
_MAX_LISTED_ROWS = 10


class Grid(Table):
    def __init__(self, name: str, options: FileOptions, expected: ExpectedColumns) -> None:
        self.name, self.expected = name, expected
        given = options.get("columns")
        names = given.split(",") if isinstance(given, str) else given
        self.given_columns = None if names is None else [str(each).strip() for each in names]
        self._header_number = 0
        self._padded_width = 0
        self._skipped: dict[str, set[int]] = {}

    @abstractmethod
    def lines(self) -> Iterator[Cells]:
        """Every row from the first, the empty ones too."""

    def tidy(self, cells: Cells) -> Cells:
        return cells

    def check(self, cells: Cells) -> None:
        """Raise BadRow for a row that the format cannot give reliably."""

    def is_plain(self, text: str) -> bool:
        """Whether rows with this text, joined by bars, need neither `tidy` nor `check`."""
        return False

    def may_be_padded(self, cells: Cells) -> bool:
        """Whether blank cells beyond the header are sure to be padding."""
        return True

    def sample_of(self, lines: Iterator[Cells]) -> list[Row]:
        rows = ((number, self.tidy(cells)) for number, cells in enumerate(lines, 1))
        return list(islice((row for row in rows if any(row[1])), SAMPLE_ROWS))

    def find_header(self) -> None:
        sample = self.sample_of(self.lines())
        if not sample:
            raise SeqmonError(f"{self.name}: the file is empty. It needs a header and at least one row.")
        if self.given_columns is not None:
            self.columns = self.given_columns
        else:
            self._header_number, self.columns = self.expected.header_among(sample)
            self._check_header([row for row in sample if row[0] < self._header_number])
        if len(self.columns) > MAX_COLUMNS:
            raise SeqmonError(
                f"{self.name}: there are over {MAX_COLUMNS:,} columns. Remove those not needed."
            )
        widths = {len(cells) for number, cells in sample if number > self._header_number}
        self._padded_width = widths.pop() if len(widths) == 1 else 0

    def _check_header(self, above: list[Row]) -> None:
        def numbers(cells: Cells) -> int:
            return sum(bool(NUMERIC.fullmatch(cell)) for cell in cells)

        width = filled(self.columns)
        data = [
            number for number, cells in above if filled(cells) >= width and numbers(cells) >= min(2, width)
        ]
        if data or (not self.expected.named_in(self.columns) and 2 * numbers(self.columns) >= width):
            raise SeqmonError(
                message(
                    "{}: this is data, with no header above it. "
                    "Add a header, or name the columns, as in {columns=result,at}.",
                    self.where(data[0] if data else self._header_number),
                )
            )
        for number, cells in above:
            if not cells[0].lower().startswith("sep="):
                self._skip("text above the header", number)

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def _skip(self, what: str, number: int) -> None:
        """Keep one warning of each kind up to date, however often the rows are read."""
        numbers = self._skipped.setdefault(what, set())
        if len(numbers) > _MAX_LISTED_ROWS:
            return
        numbers.add(number)
        start = f"{self.name}: skipped {what}, in "
        listed = ", ".join(map(str, sorted(numbers)[:_MAX_LISTED_ROWS]))
        more = " and more" if len(numbers) > _MAX_LISTED_ROWS else ""
        self.warnings[:] = [each for each in self.warnings if not each.startswith(start)]
        self.warnings.append(f"{start}{self.row_word}{'s' if len(numbers) > 1 else ''} {listed}{more}.")

    def rows(self) -> Iterator[Row]:
        problems = Problems()
        yield from self.good_rows(problems)
        problems.raise_any()

    def good_rows(self, problems: Problems | None) -> Iterator[Row]:
        return chain.from_iterable(self._chunks(problems))

    def _body(self) -> Iterator[Cells]:
        return islice(self.lines(), self._header_number, None)

    def _places(self, names: set[str]) -> set[int]:
        return {at for at, column in enumerate(self.columns) if plain_name(column) in names}

    def _chunks(self, problems: Problems | None) -> Iterator[Iterable[Row]]:
        """Clean rows are checked many at a time, as one text, which keeps the work out of Python."""
        width, body, first = len(self.columns), self._body(), self._header_number + 1
        identifying = self._places(self.expected.identifying)
        totals = Totals(self._summable(), width, identifying, self._places(self.expected.data))
        names = [plain_name(column) for column in self.columns]
        header_word = max((word for name in names for word in name.split("_")), key=len, default="")
        never_blank = set(range(width))
        while chunk := list(islice(body, _CHUNK)):
            text = f"|{'|'.join(map('|'.join, chunk))}|"
            has_total, has_header = mentions_total(text), header_word in text.casefold()
            is_regular = not (has_total or has_header) and set(map(len, chunk)) == {width}
            if is_regular and "||" not in text and self.is_plain(text):
                yield zip(count(first), chunk)
                first += len(chunk)
                continue
            rows = []
            for number, raw in enumerate(chunk, first):
                if not any(cells := self.tidy(raw)):
                    continue
                if has_header and self._is_header(cells, names):
                    self._skip("a repeated header", number)
                    continue
                try:
                    is_suspect = has_total and has_label(cells)
                    whole = cells if len(cells) == width else (cells + [""] * width)[:width]
                    if "" in whole and (blanks := {at for at in never_blank if not whole[at]}):
                        is_suspect = True
                    else:
                        blanks = set()
                    if is_suspect and self._is_total(totals, number, whole):
                        continue
                    if len(cells) != width:
                        self._check_width(cells)
                    never_blank -= blanks
                    self.check(whole)
                    rows.append((number, whole))
                except BadRow as problem:
                    if problems is not None:
                        yield rows  # So that faults are listed about in the order of their rows.
                        rows = []
                        problems.add(self.where(number), problem)
            yield rows
            first += len(chunk)

    def _is_total(self, totals: Totals, number: int, cells: Cells) -> bool:
        finding = totals.judge(number, cells)
        if finding == "doubtful":
            raise BadRow(
                "this could be a totals row or a batch",
                "Delete a totals row; give a batch a name of its own and fill in its cells.",
            )
        if finding == "total":
            self._skip("totals", number)
        return finding == "total"

    def _summable(self) -> Iterator[Row]:
        """The rows for `Totals` to add up."""
        width = len(self.columns)
        names = [plain_name(column) for column in self.columns]
        for number, raw in enumerate(self._body(), self._header_number + 1):
            if any(cells := self.tidy(raw)) and not self._is_header(cells, names):
                yield number, (cells + [""] * width)[:width]

    @staticmethod
    def _is_header(cells: Cells, names: list[str]) -> bool:
        return plain_name(cells[0]) == names[0] and list(filter(None, map(plain_name, cells))) == list(
            filter(None, names)
        )

    def _check_width(self, cells: Cells) -> None:
        width = len(self.columns)
        if len(cells) < width:
            fits = not any(self.columns[len(cells) :])
        else:
            fits = not any(cells[width:]) and len(cells) == self._padded_width and self.may_be_padded(cells)
        if not fits:
            raise BadRow(
                f"{len(cells)} cell{'s' if len(cells) > 1 else ''} under {width} columns",
                "Mend the row: quote a cell that holds the delimiter, and delete lines that are not data.",
            )
