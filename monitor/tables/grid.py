"""What all file formats share: a header near the top, then rows, some of which are totals or repeated headers."""

from abc import abstractmethod
from collections.abc import Container, Iterable, Iterator
from functools import cached_property
from itertools import chain, count, islice

from ..errors import BadRow, Problems
from ..fields import FileOptions
from ..plans.errors import SeqmonError
from ..plans.messages import message
from ..text import plain_name
from .header import (
    LONG_SAMPLE_ROWS,
    NUMERIC,
    OUTCOME,
    SAMPLE_ROWS,
    ExpectedColumns,
    Header,
    best_header,
    filled,
)
from .limits import MAX_COLUMNS
from .short_rows import ShortRows
from .table import Cells, Row, Table
from .totals import Totals, has_label, mentions_total

_CHUNK = 500
_MAX_SAMPLE_CELLS = 4_000_000
_MAX_LISTED_ROWS = 10
_FEW_ROWS = 10  # How many more rows may be skipped than read, to allow for titles above a short table.


class Grid(Table):
    allows_short_rows = True
    ends_mid_line = False

    def __init__(self, name: str, options: FileOptions, expected: ExpectedColumns) -> None:
        self.name, self.expected = name, expected
        given = options.get("columns")
        names = given.split(",") if isinstance(given, str) else given
        self.given_columns = None if names is None else [str(each).strip() for each in names]
        self.header = Header((0, []), [], expected)
        self._body_start = 0
        self._padded_width = 0
        self._noted: dict[str, set[int]] = {}
        self._above: list[Row] = []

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

    def sample_of(self, lines: Iterator[Cells], size: int) -> list[Row]:
        """The first filled rows, or fewer where they are very wide."""
        sample: list[Row] = []
        held = 0
        for number, cells in enumerate(map(self.tidy, lines), 1):
            if any(cells):
                sample.append((number, cells))
                held += len(cells)
                if len(sample) == size or held > _MAX_SAMPLE_CELLS:
                    break
        return sample

    def first_rows(self, size: int) -> list[Row]:
        return self.sample_of(self.lines(), size)

    def header_of(self, sample: list[Row]) -> Header:
        if self.given_columns is not None:
            return Header((0, self.given_columns), sample, self.expected)
        return best_header(sample, self.expected)

    def _rows_around_the_header(self) -> list[Row]:
        sample = self.first_rows(SAMPLE_ROWS)
        if not sample:
            raise SeqmonError(f"{self.name}: the file is empty. It needs a header and at least one row.")
        if len(sample) < SAMPLE_ROWS or self.given_columns is not None or self.header_of(sample).heads_data():
            return sample
        longer = self.first_rows(LONG_SAMPLE_ROWS)
        header = self.header_of(longer)
        # Otherwise the first rows are read again, since the longer sample may have chosen another delimiter.
        return longer if header.heads_data() and header.has_data_next() else self.first_rows(SAMPLE_ROWS)

    def find_header(self) -> None:
        sample = self._rows_around_the_header()
        self.header = self.header_of(sample)
        self._body_start, self.columns = self.header.number, self.header.cells
        if self.given_columns is None:
            self._check_header([row for row in sample if row[0] < self.header.number])
        if units := self.header.units():
            self.units = units
            self._body_start = next(number for number, _ in sample if number > self.header.number)
            self._note(f"skipped the units ({', '.join(filter(None, units))[:80]})", self._body_start)
        if len(self.columns) > MAX_COLUMNS:
            raise SeqmonError(
                f"{self.name}: there are over {MAX_COLUMNS:,} columns. Remove those not needed."
            )
        widths = {len(cells) for number, cells in sample if number > self._body_start}
        self._padded_width = widths.pop() if len(widths) == 1 else 0

    def _check_header(self, above: list[Row]) -> None:
        def numbers(cells: Cells) -> int:
            return sum(bool(NUMERIC.fullmatch(cell)) for cell in cells)

        width = filled(self.columns)
        data = [
            number
            for number, cells in above
            if numbers(cells) >= min(2, width)
            # A label with more figures than the table has columns is a line such as `Limits,4.9,5.1`.
            and (
                width <= filled(cells) <= len(self.columns) or (filled(cells) > width and numbers(cells[:1]))
            )
        ]
        outcomes = [
            number
            for number, cells in above
            if any(OUTCOME.fullmatch(cells[at]) for at in self.header.data if at < len(cells))
        ]
        if len(outcomes) > max(1, len(self.header.below)):
            data = data or outcomes
        if data or (not self.header.names and 2 * numbers(self.columns) >= width):
            raise SeqmonError(
                message(
                    "{}: this is data, with no header above it. "
                    "Add a header, or name the columns, as in {columns=result,at}.",
                    self.where(data[0] if data else self.header.number),
                )
            )
        self._above = [row for row in above if not row[1][0].lower().startswith("sep=")]
        for number, _ in self._above:
            self._note("skipped text above the header", number)

    def warn(self, warning: str) -> None:
        if warning not in self.warnings:
            self.warnings.append(warning)

    def _note(self, what: str, number: int) -> None:
        """Keep one warning of each kind up to date, however often the rows are read."""
        numbers = self._noted.setdefault(what, set())
        if len(numbers) > _MAX_LISTED_ROWS:
            return
        numbers.add(number)
        start = f"{self.name}: {what}, in "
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
        return islice(self.lines(), self._body_start, None)

    def _places(self, names: Container[str]) -> set[int]:
        return {at for at, column in enumerate(self.columns) if plain_name(column) in names}

    def _chunks(self, problems: Problems | None) -> Iterator[Iterable[Row]]:
        """Clean rows are checked many at a time, as one text, which keeps the work out of Python."""
        width, body, first = len(self.columns), self._body(), self._body_start + 1
        identifying = self._places(self.expected.identifying)
        totals = Totals(self._summable(), width, identifying, self._places(self.expected.data))
        names = [plain_name(column) for column in self.columns]
        header_word = max((word for name in names for word in name.split("_")), key=len, default="")
        never_blank = set(range(width))
        kept, skipped, after_header = 0, len(self._above) + bool(self.units), 0
        while chunk := list(islice(body, _CHUNK)):
            text = f"|{'|'.join(map('|'.join, chunk))}|"
            has_total, has_header = mentions_total(text), header_word in text.casefold()
            is_regular = not (has_total or has_header) and set(map(len, chunk)) == {width}
            is_regular = is_regular and first != after_header
            if is_regular and "||" not in text and self.is_plain(text):
                yield zip(count(first), chunk)
                first += len(chunk)
                kept += len(chunk)
                continue
            rows = []
            for number, raw in enumerate(chunk, first):
                if not any(cells := self.tidy(raw)):
                    continue
                if has_header and self._is_header(cells, names):
                    self._note("skipped a repeated header", number)
                    skipped, after_header = skipped + 1, number + 1
                    continue
                if number == after_header and cells == self.units:
                    continue
                try:
                    is_suspect = has_total and has_label(cells)
                    whole = cells if len(cells) == width else (cells + [""] * width)[:width]
                    if "" in whole and (blanks := {at for at in never_blank if not whole[at]}):
                        is_suspect = True
                    else:
                        blanks = set()
                    if is_suspect and self._is_total(totals, number, whole):
                        skipped += 1
                        continue
                    if len(cells) != width:
                        self._check_width(number, cells)
                    never_blank -= blanks
                    self.check(whole)
                    rows.append((number, whole))
                    kept += 1
                except BadRow as problem:
                    kept += 1
                    if problems is not None:
                        yield rows  # So that faults are listed about in the order of their rows.
                        rows = []
                        problems.add(self.where(number), problem)
            yield rows
            first += len(chunk)
        if problems is not None and skipped > (kept + _FEW_ROWS if kept else 0):
            problems.add(self.name, self._mostly_skipped(kept, skipped))

    def _mostly_skipped(self, kept: int, skipped: int) -> BadRow:
        header = f" in {self.row_word} {self.header.number}" if self.header.number else ""
        return BadRow(
            f"{skipped:,} of its {kept + skipped:,} rows would be skipped as titles, units, totals or repeated "
            f"headers, and {kept or 'none'} read under the header{header}",
            "Check that this is the header, and delete the rows that are not data.",
        )

    @cached_property
    def _never_in_totals(self) -> set[int]:
        return self._places(self.expected.never_in_totals)

    def _is_total(self, totals: Totals, number: int, cells: Cells) -> bool:
        if any(cells[at] for at in self._never_in_totals):
            return False
        finding = totals.judge(number, cells)
        if finding == "doubtful":
            raise BadRow(
                "this could be a totals row or a batch",
                "Delete a totals row; give a batch a name of its own and fill in its cells.",
            )
        if finding == "total":
            self._note("skipped totals", number)
        return finding == "total"

    def _summable(self) -> Iterator[Row]:
        """The rows for `Totals` to add up."""
        width = len(self.columns)
        return ((number, (cells + [""] * width)[:width]) for number, cells in self._filled_rows())

    def _filled_rows(self) -> Iterator[Row]:
        names = [plain_name(column) for column in self.columns]
        for number, raw in enumerate(self._body(), self._body_start + 1):
            if any(cells := self.tidy(raw)) and not self._is_header(cells, names) and cells != self.units:
                yield number, cells

    @cached_property
    def _short_rows(self) -> ShortRows:
        return ShortRows(self.header, self._filled_rows(), ends_mid_line=self.ends_mid_line)

    @staticmethod
    def _is_header(cells: Cells, names: list[str]) -> bool:
        return plain_name(cells[0]) == names[0] and list(filter(None, map(plain_name, cells))) == list(
            filter(None, names)
        )

    def _check_width(self, number: int, cells: Cells) -> None:
        width, fault = len(self.columns), None
        if len(cells) > width:
            if not any(cells[width:]) and len(cells) == self._padded_width and self.may_be_padded(cells):
                return
        elif not any(self.columns[len(cells) :]):
            return
        elif self.allows_short_rows and self.header.data and len(cells) > self.header.used[-1]:
            fault = self._short_rows.fault(number, cells)
            if fault is None:
                self._note("took missing cells of unused columns as blank", number)
                return
        count = f"{len(cells)} cell{'s' if len(cells) > 1 else ''} under {width} columns"
        if fault:
            raise BadRow(
                f"{count}, so {fault}", "Check the row, and give it a delimiter for each blank cell."
            )
        raise BadRow(
            count, "Mend the row: quote a cell that holds the delimiter, and delete lines that are not data."
        )
