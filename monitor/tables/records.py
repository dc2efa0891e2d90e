"""Python dictionaries as a table, so that they are checked exactly as a file's rows are."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date, timedelta
from decimal import Decimal
from typing import Any, cast

from ..plans.errors import SeqmonError
from ..plans.files import unique_keys
from .decimals import Numeral
from .table import Cells, Table

# Keeps a tag that is named like a field, such as `unit`, from being read as that field.
TAG_PREFIX = "tags."


class Several(str):
    """A cell that holds a list, as of readings."""

    items: list[str]


def cell_text(value: object) -> str:
    if isinstance(value, Numeral):
        return value
    if isinstance(value, str):
        return value.strip()
    if getattr(value, "ndim", 0) or isinstance(value, list | tuple):
        items = [cell_text(each) for each in cast(Iterable[object], value)]
        cell = Several(repr(items) if items else "")
        cell.items = items
        return cell
    if value is None:
        return ""
    if isinstance(value, float):  # A lot numbered 40.0 is lot 40.
        return Numeral(repr(float(value)).removesuffix(".0"))
    if isinstance(value, timedelta):
        return _duration_text(value)
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Decimal) or hasattr(value, "dtype"):
        return Numeral(value)
    return str(value).strip()


def _duration_text(duration: timedelta) -> str:
    """H:MM:SS, to the millisecond that a spreadsheet keeps."""
    seconds, milliseconds = divmod(round(abs(duration) / timedelta(milliseconds=1)), 1000)
    fraction = f".{milliseconds:03}".rstrip("0") if milliseconds else ""
    sign = "-" if duration < timedelta() else ""
    return f"{sign}{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}{fraction}"


def flat_record(record: Mapping[str, Any], where: str) -> dict[str, Any]:
    """A record's values by column, with one for each of its tags."""
    tags = record.get("tags")
    pairs = [
        (str(key).strip(), value) for key, value in record.items() if key != "tags" or not _is_tags(tags)
    ]
    if isinstance(tags, Mapping):
        pairs += [(TAG_PREFIX + str(key).strip(), value) for key, value in tags.items()]
    try:
        return unique_keys(pairs)
    except ValueError as error:
        raise SeqmonError(f"{where}: {error}. Keep one of them.") from None


class Records(Table):
    """Each record's keys are columns, and those of its `tags` too."""

    row_word = "batch"

    def __init__(self, records: Iterable[Mapping[str, Any]], name: str = "the batches given") -> None:
        self.name = name
        self._records = []
        for number, record in enumerate(records, 1):
            if not isinstance(record, Mapping):
                raise SeqmonError(f"{name}, batch {number}: expected named fields, as in a dictionary.")
            self._records.append(flat_record(record, f"{name}, batch {number}"))
        self.columns = list(dict.fromkeys(key for record in self._records for key in record))

    def rows(self) -> Iterator[tuple[int, Cells]]:
        for number, record in enumerate(self._records, 1):
            yield number, [cell_text(record.get(column)) for column in self.columns]


class OneRecord(Records):
    """The batch of `record`, whose fields were named one by one."""

    is_explicit = True

    def __init__(self, record: Mapping[str, Any]) -> None:
        given = {name: value for name, value in record.items() if value is not None}
        super().__init__([given], f"Run {cell_text(record.get('run'))[:60]!r}")

    def where(self, number: int) -> str:
        return self.name


def _is_tags(value: object) -> bool:
    return value is None or isinstance(value, Mapping)
