"""The text that `plan show` prints, as a table."""

import re
from collections.abc import Iterator
from itertools import islice

from ..plans.errors import SeqmonError
from ..tables.content import FileContent
from ..tables.header import SAMPLE_ROWS
from ..tables.table import Row, Table

_HEADER = re.compile(r"\s*(Stage) +(Add (\S.{0,50}?)) +(Total \3) +(Ac) +(Re)\s*")
_TITLE = re.compile(r"Plan [0-9a-f]{12}: ([a-z-]+)(.*), [\d,]+ stages?\.")
_SETTING = re.compile(r", (lot size|weibull shape|mission|acceleration|time unit) (.+?)(?=, |$)")
_LONGEST_LINE = 10_000


class PrintedPlan(Table):
    """Its `columns` are empty if the file is something else."""

    def __init__(self, content: FileContent) -> None:
        self.name, self.columns, self._content = content.name, [], content
        self.family: str | None = None
        self.settings: dict[str, str] = {}
        for number, line in islice(self._lines(), SAMPLE_ROWS):
            if title := _TITLE.match(line):
                self.family = title[1]
                for name, value in _SETTING.findall(title[2]):
                    self.settings[name.replace(" ", "_")] = value.replace(",", "")
            elif header := _HEADER.fullmatch(line):
                self.columns, self._header_number = list(header.group(1, 2, 4, 5, 6)), number
                break

    def _lines(self) -> Iterator[tuple[int, str]]:
        with self._content.text() as text:
            yield from enumerate(iter(lambda: text.readline(_LONGEST_LINE), ""), 1)

    def rows(self) -> Iterator[Row]:
        has_ended = False
        for number, line in islice(self._lines(), self._header_number, None):
            if _HEADER.fullmatch(line):
                raise SeqmonError(f"{self.where(number)}: a second stage table starts here. Keep only one.")
            if has_ended or not any(map(str.isascii, filter(str.isalnum, line))):  # The rule has no letters.
                continue
            if not (cells := line.split())[0][0].isdigit():
                has_ended = True
            elif len(cells) == len(self.columns):
                yield number, cells
            else:
                raise SeqmonError(f"{self.where(number)}: {len(cells)} cells under 5 columns. Mend the row.")
