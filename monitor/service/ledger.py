"""A run's batches as they now stand, read back from its events."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from ..engine.batch import NOTHING, Batch
from ..storage.chain import Event


def batch_of(payload: dict[str, Any]) -> Batch:
    return Batch(payload["key"], payload["fields"], payload.get("tags", NOTHING))


@dataclass
class Entry:
    batch: Batch
    group: int  # Batches that were taken together share it.


class Ledger:
    def __init__(self, events: Iterable[Event]) -> None:
        self.entries: dict[str, Entry] = {}
        self._groups = 0
        for event in events:
            self.apply(event.kind, json.loads(event.payload))

    def apply(self, kind: str, payload: dict[str, Any]) -> None:
        if kind == "batch":
            self._groups += not payload.get("with_previous")
            self.entries[payload["key"]] = Entry(batch_of(payload), self._groups)
        elif kind == "split":
            entry = self.entries[payload["key"]]
            splits = {**dict(entry.batch.splits), payload["stage"]: payload["failures_before"]}
            entry.batch = entry.batch._replace(splits=tuple(sorted(splits.items())))

    def groups(self) -> Iterator[list[Batch]]:
        """The batches in force, in order of arrival."""
        for _, entries in groupby(self.entries.values(), lambda entry: entry.group):
            yield [entry.batch for entry in entries]
