"""Python dictionaries as a table, so that they are checked exactly as a file's rows are."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from ..plans.errors import SeqmonError
from ..plans.files import unique_keys
from .cells import cell_text
from .table import Cells, Table

# Keeps a tag that is named like a field, such as `unit`, from being read as that field.
TAG_PREFIX = "tags."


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

    def __init__(
        self, records: Iterable[Mapping[str, Any]], name: str = "the batches given", row_word: str = "batch"
    ) -> None:
        self.name, self.row_word = name, row_word
        self._records = []
        for number, record in enumerate(records, 1):
            if not isinstance(record, Mapping):
                raise SeqmonError(f"{self.where(number)}: expected named fields, as in a dictionary.")
            self._records.append(flat_record(record, self.where(number)))
        self.columns = list(dict.fromkeys(key for record in self._records for key in record))

    def rows(self) -> Iterator[tuple[int, Cells]]:
        for number, record in enumerate(self._records, 1):
            yield number, [cell_text(record.get(column)) for column in self.columns]


def _is_tags(value: object) -> bool:
    return value is None or isinstance(value, Mapping)
