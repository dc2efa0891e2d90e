"""A run's batches as they stand after every split, correction and undo. No other code applies those."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import groupby, takewhile
from typing import Any

from ..fields import LAYOUTS_IN_ROUNDS, BatchData
from .events import (
    BatchRecorded,
    BatchUndone,
    Cleared,
    Closed,
    Corrected,
    Counter,
    Event,
    Rebased,
    RunOpened,
    Split,
    Undone,
)


@dataclass(slots=True, eq=False)
class Entry:
    """One batch."""

    seq: int
    group: int  # Batches that are counted together share it.
    key: str
    fields: BatchData
    tags: Mapping[str, str]
    after_decision: bool
    versions: tuple[BatchRecorded | Corrected, ...]  # Oldest first.
    ignored: Mapping[str, int | str]
    whole_day: bool
    block: "Block"
    standing: str = "in force"  # Or corrected, void or undone.

    @property
    def counts(self) -> bool:
        return self.standing in ("in force", "corrected")


BLOCK_SIZE = 50


@dataclass(slots=True, eq=False)
class Block:
    """Neighbouring batches. Their sums are kept, so that a replay need not add them up again for each correction."""

    entries: list[Entry] = field(default_factory=list)
    summary: Any = None  # Forgotten whenever one of them changes.

    def groups(self) -> Iterator[list[Entry]]:
        """The batches in force, as the engine takes them."""
        in_force = (entry for entry in self.entries if entry.counts)
        return (list(entries) for _, entries in groupby(in_force, lambda entry: entry.group))


def _position(data: BatchData) -> tuple[object, ...]:
    """The fields of a batch that affect where later batches lie, or what they add."""
    sizes = (data.samples, data.test_time, data.cumulative, data.acceleration)
    if data.layout in LAYOUTS_IN_ROUNDS:
        return (*sizes, data.unit, data.at, data.result, data.meter_start, data.quantity, data.failure_ends)
    return (*sizes, data.unit, data.failures) if data.layout or data.cumulative else sizes


def lot_size_tag(tags: Mapping[str, str]) -> str | None:
    return tags.get("lot_size") or tags.get("lotsize")


def _evidence(batch: Entry | Corrected) -> tuple[BatchData, str | None]:
    """All that a correction can change, and a doubt can rest on."""
    return batch.fields._replace(note=None), lot_size_tag(batch.tags)


class Ledger:
    def __init__(self) -> None:
        self.entries: dict[str, Entry] = {}  # By key, in order of arrival.
        self.undone: list[Entry] = []  # Their keys are free again.
        self.start = Counter()  # Where the line's counter stood when the run began.
        # For each batch's key and each stage: how many of the batch's failures came by that stage's size.
        self.splits: dict[str, dict[int, int]] = {}
        self._split_depends_on: dict[str, int] = {}  # The last group that fixes where a split batch lies.
        self.cleared: dict[
            str, set[str]
        ] = {}  # For each kind of doubt, the keys of the batches found to be right.
        self.run_tags: Mapping[str, str] = {}
        self.blocks = [Block()]
        self._groups = 0
        self._groups_at_close = 0

    def apply(self, event: Event, seq: int = 0) -> None:
        """Only a batch needs its `seq`. Events that change no batch are ignored."""
        match event:
            case BatchRecorded():
                self._groups += not event.with_previous
                if len(self.blocks[-1].entries) >= BLOCK_SIZE and not event.with_previous:
                    self.blocks.append(Block())
                block, about = self.blocks[-1], (event.fields, event.tags, event.after_decision, (event,))
                entry = Entry(seq, self._groups, event.key, *about, event.ignored, event.whole_day, block)
                self.entries[event.key], block.summary = entry, None
                block.entries.append(entry)
            case Split():
                entry = self.entries[event.key]
                self.splits.setdefault(event.key, {})[event.stage] = event.failures_before
                # In a round, other units' later readings fix where this unit's hours lie.
                in_round = entry.fields.layout in LAYOUTS_IN_ROUNDS
                self._split_depends_on[event.key] = self._groups if in_round else entry.group
            case Corrected():
                entry = self.entries[event.key]
                if event.void == entry.counts or _position(event.fields) != _position(entry.fields):
                    self._discard_splits_from(entry)
                elif event.fields.failures != entry.fields.failures:
                    self._discard_split_of_next_reading(entry)
                self.splits.pop(event.key, None)
                if _evidence(event) != _evidence(entry):
                    self._forget_clearing(entry)
                entry.block.summary = None
                entry.fields, entry.tags, entry.versions = event.fields, event.tags, (*entry.versions, event)
                entry.standing = "void" if event.void else "corrected"
            case BatchUndone():
                entry = self.entries.pop(event.key)
                entry.standing = "undone"
                self.undone.append(entry)
                self._discard_splits_from(entry)
                self._forget_clearing(entry)
                entry.block.summary = None
            case RunOpened():  # Perhaps under another plan, whose sums differ.
                self.run_tags = event.tags
                for block in self.blocks:
                    block.summary = None
            case Closed():
                self._groups_at_close = self._groups
            case Cleared():
                for kind, keys in event.doubts.items():
                    self.cleared.setdefault(kind, set()).update(keys)
        if isinstance(event, _SETS_START) and event.counter is not None:
            self.move_start(event.counter)

    def move_start(self, start: Counter) -> None:
        """This changes what the first counter reading adds, so it acts on splits as a correction of it would."""
        if start != self.start and (first := self.first_reading()):
            self.splits.pop(first.key, None)
            if start.size != self.start.size:
                self._discard_splits_from(first)
        self.start = start

    def _forget_clearing(self, changed: Entry) -> None:
        for keys in self.cleared.values():
            keys.discard(changed.key)

    def _discard_split_of_next_reading(self, changed: Entry) -> None:
        """A counter reading adds only the failures that the batches before it have not."""
        if self.splits:
            later = (each for each in self.in_force() if each.fields.cumulative and each.seq > changed.seq)
            if reading := next(later, None):
                self.splits.pop(reading.key, None)

    def _discard_splits_from(self, moved: Entry) -> None:
        """Once a batch has moved, a stage falls elsewhere in it, and its split answers the wrong question."""
        self.splits = {
            key: each for key, each in self.splits.items() if self._split_depends_on[key] < moved.group
        }

    def in_force(self) -> Iterator[Entry]:
        return (entry for entry in self.entries.values() if entry.counts)

    def groups(self) -> Iterator[list[Entry]]:
        return (group for block in self.blocks for group in block.groups())

    def groups_before_close(self) -> Iterator[list[Entry]]:
        return takewhile(lambda entries: entries[0].group <= self._groups_at_close, self.groups())

    def first_reading(self) -> Entry | None:
        return next((entry for entry in self.in_force() if entry.fields.cumulative), None)


_SETS_START = (RunOpened, Corrected, Undone, Rebased)
