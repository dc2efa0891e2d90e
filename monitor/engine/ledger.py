"""A run's batches as they now stand, read back from its events."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from ..storage.chain import Event
from .batch import BY_UNIT, NOTHING, Batch, Content


def batch_of(payload: dict[str, Any]) -> Batch:
    return Batch(payload["key"], payload["fields"], payload.get("tags", NOTHING))


@dataclass
class LedgerEntry:
    batch: Batch
    group: int  # Batches that were taken together share it.
    void: bool = False
    reason: str | None = None  # Of its last correction.


def _position(content: Content) -> object:
    """All of a batch that bears on where other batches lie, and on what they hold."""
    names = ["samples", "test_time", "cumulative"]
    if content.get("layout") in BY_UNIT:
        names += ["unit", "at", "result", "meter_start"]
    elif "layout" in content or "cumulative" in content:
        names += ["unit", "failures"]
    return [content.get(name) for name in names]


class Ledger:
    def __init__(self, events: Iterable[Event]) -> None:
        self.entries: dict[str, LedgerEntry] = {}
        self._groups = 0
        self._with_splits: list[
            tuple[LedgerEntry, int]
        ] = []  # Each with the last group that its place rests on.
        for event in events:
            self.apply(event.kind, json.loads(event.payload))

    def apply(self, kind: str, payload: dict[str, Any]) -> None:
        if kind == "batch":
            self._groups += not payload.get("with_previous")
            self.entries[payload["key"]] = LedgerEntry(batch_of(payload), self._groups)
        elif kind == "split":
            entry = self.entries[payload["key"]]
            # In a round, other units' later readings fix where this one's hours lie.
            is_in_round = entry.batch.content.get("layout") in BY_UNIT
            self._with_splits.append((entry, self._groups if is_in_round else entry.group))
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

    def _drop_splits_from(self, moved: LedgerEntry) -> None:
        """Once a batch lies elsewhere, what was said of the failures before a stage is no longer true of it."""
        for entry, rests_on in self._with_splits:
            if rests_on >= moved.group:
                entry.batch = entry.batch._replace(splits=())

    def groups(self) -> Iterator[list[Batch]]:
        """The batches in force, in order of arrival."""
        in_force = (entry for entry in self.entries.values() if not entry.void)
        for _, entries in groupby(in_force, lambda entry: entry.group):
            yield [entry.batch for entry in entries]
