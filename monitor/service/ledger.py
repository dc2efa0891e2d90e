"""A run's batches as they now stand, read back from its events."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from ..engine.batch import NOTHING, Batch, Content
from ..storage.chain import Event


def batch_of(payload: dict[str, Any]) -> Batch:
    return Batch(payload["key"], payload["fields"], payload.get("tags", NOTHING))


@dataclass
class Entry:
    batch: Batch
    group: int  # Batches that were taken together share it.
    void: bool = False
    reason: str | None = None  # Of its last correction.


def _position(content: Content) -> object:
    """All of a batch that bears on where later batches lie, and on what they hold."""
    kept = ("note",) if content.get("cumulative") else ("note", "failures", "non_relevant")
    return {name: value for name, value in content.items() if name not in kept}


class Ledger:
    def __init__(self, events: Iterable[Event]) -> None:
        self.entries: dict[str, Entry] = {}
        self._groups = 0
        self._with_splits: dict[str, Entry] = {}
        for event in events:
            self.apply(event.kind, json.loads(event.payload))

    def apply(self, kind: str, payload: dict[str, Any]) -> None:
        if kind == "batch":
            self._groups += not payload.get("with_previous")
            self.entries[payload["key"]] = Entry(batch_of(payload), self._groups)
        elif kind == "split":
            entry = self._with_splits[payload["key"]] = self.entries[payload["key"]]
            splits = {**dict(entry.batch.splits), payload["stage"]: payload["failures_before"]}
            entry.batch = entry.batch._replace(splits=tuple(sorted(splits.items())))
        elif kind == "correction":
            entry, void = self.entries[payload["key"]], payload.get("void", False)
            if void != entry.void or _position(payload["fields"]) != _position(entry.batch.content):
                self._drop_splits_from(entry)
            entry.batch, entry.void = batch_of(payload), void
            entry.reason = payload["reason"]
        elif kind == "batch_undone":
            self._drop_splits_from(self.entries.pop(payload["key"]))

    def _drop_splits_from(self, moved: Entry) -> None:
        """Once a batch lies elsewhere, what was said of the failures before a stage is no longer true of it."""
        for entry in self._with_splits.values():
            if entry.group >= moved.group:
                entry.batch = entry.batch._replace(splits=())

    def groups(self) -> Iterator[list[Batch]]:
        """The batches in force, in order of arrival."""
        in_force = (entry for entry in self.entries.values() if not entry.void)
        for _, entries in groupby(in_force, lambda entry: entry.group):
            yield [entry.batch for entry in entries]
