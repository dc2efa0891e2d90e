"""A list of batches, each with its own options, as one transaction."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..intake.options import FIELDS, Options
from ..intake.rows import tag_name
from ..plans.errors import SeqmonError
from ..queries.status import summary_of
from ..recording.outcome import Tally
from ..recording.record import Reception
from ..results import IngestSummary
from ..tables.records import Records, cell_text
from ..trail.session import Session
from ..trail.transaction import Work, write_parts


class _Group(NamedTuple):
    """Batches that are read together, as a file's rows are, under their numbers in the list."""

    options: dict[str, Any]
    records: dict[int, dict[str, Any]]


class _Posted(Records):
    is_explicit = True

    def __init__(self, records: Mapping[int, Mapping[str, Any]]) -> None:
        self._numbers = list(records)
        super().__init__(records.values(), f"Run {cell_text(records[self._numbers[0]]['run'])[:60]!r}")

    def where(self, number: int) -> str:
        return f"Batch {self._numbers[number - 1]}"


def _tags(given: Mapping[str, Any], number: int) -> dict[str, Any]:
    """Spelled one way first, or two batches' spellings of a tag would be two columns."""
    tags = {tag_name(name): value for name, value in given.items()}
    if len(tags) < len(given) or "" in tags:
        raise SeqmonError(f"Batch {number}: a tag has no name, or two have the same.\nNothing was recorded.")
    return tags


def _groups(batches: Sequence[Mapping[str, Any]]) -> list[_Group]:
    """A run's batches keep their order, and others between them do not break up its ties or rounds."""
    groups: list[_Group] = []
    latest: dict[str, _Group] = {}
    for number, batch in enumerate(batches, 1):
        given = {name: value for name, value in batch.items() if value is not None and value is not False}
        options = {name: value for name, value in given.items() if name not in (*FIELDS, "tags")}
        line = re.sub(r"(?:#[0-9]+)+$", "", cell_text(batch["run"])[:1000])
        if line not in latest or latest[line].options != options:
            latest[line] = _Group(options, {})
            groups.append(latest[line])
        fields = {name: batch[name] for name in FIELDS if batch.get(name) is not None}
        latest[line].records[number] = {**fields, "tags": _tags(given.get("tags", {}), number)}
    return groups


def post(session: Session, batches: Sequence[Mapping[str, Any]]) -> IngestSummary:
    tables = [(_Posted(group.records), Options.given(group.options)) for group in _groups(batches)]
    tally = Tally()
    with session.write() as writer:
        for table, options in tables:
            reception = Reception(Work(writer, session.catalog), table, options, tally)
            write_parts(writer, (part for _, part in reception.parts()))
    return summary_of(tally, dry_run=False)
