"""JSON and JSON Lines, read one record at a time."""

import json
import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from ..fields import FileOptions
from ..plans.errors import SeqmonError
from ..plans.files import unique_keys
from ..text import MAX_TEXT, plain_name
from .cells import Numeral, cell_text
from .content import BLOCK, FileContent
from .grid import Grid
from .header import ExpectedColumns
from .limits import MAX_COLUMNS, MAX_JSON_DEPTH, MAX_JSON_VALUE_CHARACTERS
from .records import flat_record
from .table import Cells

_START = re.compile(r'\s*(\{\s*["}]|\[\s*([\[\]{]|"[^"]*"\s*[,\]]))')
_SPACE = re.compile(r"\s*")
_DECODER = json.JSONDecoder(
    object_pairs_hook=unique_keys,
    parse_float=lambda text: Numeral(text.removesuffix(".0")),
    parse_constant=str,
)


def is_json(content: FileContent) -> bool:
    is_named = content.name.lower().endswith((".json", ".jsonl", ".ndjson"))
    start = content.text().read(4096)
    return bool(_START.match(start)) or (is_named and start.lstrip()[:1] in ("{", "[", "/", "`", "#"))


def _is_too_deep(value: object, depth: int = 1) -> bool:
    if not isinstance(value, dict | list):
        return False
    items = value.values() if isinstance(value, dict) else value
    return depth > MAX_JSON_DEPTH or any(_is_too_deep(each, depth + 1) for each in items)


class _Stream:
    """Successive JSON values, with only the current one in memory.

    ijson would stream too, but it names no line in its errors, lets the last of two equal keys win, and has no
    limit on a value's size.
    """

    def __init__(self, content: FileContent) -> None:
        self._name, self._file = content.name, content.text()
        self._text, self._at, self._lines = "", 0, 1

    def _extend(self) -> bool:
        if not (more := self._file.read(max(BLOCK, len(self._text) - self._at))):
            return False
        self._lines += self._text.count("\n", 0, self._at)
        self._text, self._at = self._text[self._at :] + more, 0
        return True

    def _fault(self, cause: str, at: int | None = None) -> SeqmonError:
        line = self._lines + self._text.count("\n", 0, self._at if at is None else at)
        return SeqmonError(f"{self._name}, line {line}: {cause}. Mend the file, or export it again.")

    def _peek(self) -> str:
        while True:
            if space := _SPACE.match(self._text, self._at):
                self._at = space.end()
            if self._at < len(self._text) or not self._extend():
                return self._text[self._at : self._at + 1]

    def _value(self) -> Any:
        self._peek()
        while True:
            try:
                value, end = _DECODER.raw_decode(self._text, self._at)
            except json.JSONDecodeError as error:
                if len(self._text) - self._at > MAX_JSON_VALUE_CHARACTERS:
                    raise self._fault(
                        f"a JSON value is over the limit of {MAX_JSON_VALUE_CHARACTERS:,} characters"
                    ) from None
                may_be_cut = error.msg.startswith("Unterminated") or len(self._text) - error.pos < 20
                if may_be_cut and self._extend():
                    continue
                raise self._fault(f"this is not valid JSON: {error.msg}", error.pos) from None
            except ValueError as error:
                is_long = "integer string conversion" in str(error)  # Python's advice is for programmers.
                raise self._fault("a number has thousands of digits" if is_long else str(error)) from None
            except RecursionError:
                break
            if _is_too_deep(value):
                break
            self._at = end
            return value
        raise self._fault(f"the JSON is nested more than {MAX_JSON_DEPTH} deep")

    def values(self) -> Iterator[Any]:
        """The items of one array, or else values that follow each other."""
        if self._peek() != "[":
            while self._peek():
                yield self._value()
            return
        self._at += 1
        if self._peek() != "]":
            yield self._value()
            while self._peek() == ",":
                self._at += 1
                yield self._value()
        if self._peek() != "]":
            raise self._fault("this is not valid JSON: expected a comma or a closing bracket")
        self._at += 1
        if self._peek():
            raise self._fault("there is more after the JSON array")


class JsonTable(Grid):
    row_word = "record"

    def __init__(self, content: FileContent, options: FileOptions, expected: ExpectedColumns) -> None:
        super().__init__(content.name, options, expected)
        self._content = content
        self._has_lists = isinstance(next(self._values(), None), list)
        if self._has_lists:
            self.find_header()
            return
        columns: dict[str, object] = {}
        self._count = 0
        for record in self._records():
            columns.update(record)
            self._count += 1
            if len(columns) > MAX_COLUMNS:
                raise SeqmonError(
                    f"{self.name}: there are over {MAX_COLUMNS:,} keys. Remove those not needed."
                )
        if not columns:
            raise SeqmonError(f"{self.name}: the file is empty. It needs at least one record.")
        self.columns = list(columns)

    def _values(self) -> Iterator[Any]:
        values = _Stream(self._content).values()
        first = list(islice(values, 2))
        if len(first) == 1 and isinstance(first[0], dict):
            return self._unwrapped(first[0])
        return chain(first, values)

    def _unwrapped(self, document: dict[str, Any]) -> Iterator[Any]:
        """The records of an object such as {"run": "L7", "batches": [...]}, whose fields hold for them all."""
        lists = [
            key
            for key, each in document.items()
            if each and isinstance(each, list) and isinstance(each[0], dict)
        ]
        data = self.expected.data & self.expected.used
        with_data = [key for key in lists if not data.isdisjoint(map(plain_name, document[key][0]))]
        if not lists or any(
            plain_name(key) in data and key not in lists and cell_text(each) for key, each in document.items()
        ):
            if with_data:
                self.warn(
                    f"{self.name}: read the object as one row, and not the records in {with_data[0]!r}."
                )
            return iter([document])
        if len(lists := with_data or lists) > 1:
            raise SeqmonError(
                f"{self.name}: both {lists[0]!r} and {lists[1]!r} hold records. Keep only one list."
            )
        records = document.pop(lists[0])
        shared = {key: each for key, each in document.items() if plain_name(key) in self.expected.used}
        if totals := [key for key in shared if plain_name(key) in self.expected.data]:
            raise SeqmonError(
                f"{self.name}: there is {totals[0]!r} beside the records in {lists[0]!r}. Keep one or the other."
            )
        if ignored := [key[:40] for key in document if key not in shared]:
            self.warn(
                f"{self.name}: read the records in {lists[0]!r}, and skipped {', '.join(ignored[:10])}."
            )
        return ({**shared, **each} if isinstance(each, dict) else each for each in records)

    def _records(self) -> Iterator[dict[str, Any]]:
        for number, value in enumerate(self._values(), 1):
            if not isinstance(value, dict):
                raise SeqmonError(
                    f"{self.where(number)}: this is not a JSON object. Give named fields in braces."
                )
            yield flat_record(value, self.where(number))

    def lines(self) -> Iterator[Cells]:
        if not self._has_lists:
            for record in self._records():
                cells = [cell_text(record.get(column)) for column in self.columns]
                yield cells if max(map(len, cells)) <= MAX_TEXT else self._without_long_lists(record, cells)
            return
        for number, value in enumerate(self._values(), 1):
            if not isinstance(value, list):
                raise SeqmonError(
                    f"{self.where(number)}: this is not a list, as the first is. Write all rows alike."
                )
            yield list(map(cell_text, value))

    def _without_long_lists(self, record: dict[str, Any], cells: Cells) -> Cells:
        """A station's log or waveform is too long for a tag, and no reason to refuse its result."""
        for at, column in enumerate(self.columns):
            is_spare = plain_name(column) not in self.expected.used | self.expected.data
            if is_spare and len(cells[at]) > MAX_TEXT and isinstance(record[column], list | dict):
                cells[at] = ""
                self.warn(f"{self.name}: skipped {column[:40]!r} where it is too long to keep as a tag.")
        return cells

    def is_plain(self, text: str) -> bool:
        return True

    def more_rows_than(self, count: int) -> bool:
        return (self._has_lists or self._count > count) and super().more_rows_than(count)
