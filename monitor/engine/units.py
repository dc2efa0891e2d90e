"""One unit of a life test, and what a reading does to it."""

from typing import Any, NamedTuple

from ..plans.exact import Exact, from_stored, spell, to_stored
from .batch import FAILED, REMOVED, RUNNING, Batch, ImpossibleBatch, relevant_failures


class Pending(NamedTuple):
    """Failures that wait for their round: after the reading `start` and up to `end`, or at it if equal."""

    start: Exact
    end: Exact
    failures: int
    key: str
    splits: tuple[tuple[int, int], ...]


class Unit(NamedTuple):
    """Times are the unit's own readings."""

    name: str  # Empty for a finished life that has no unit.
    began: Exact = 0
    counted: Exact = 0
    vouched: Exact = 0  # Its latest running reading, or the one that took it off test.
    reading: Exact = 0
    state: str = RUNNING
    has_reported: bool = False  # A running reading since the last round.
    seen_running: bool = False
    failures: int = 0
    pending: tuple[Pending, ...] = ()

    @property
    def is_awaited(self) -> bool:
        return self.state == RUNNING and not self.has_reported

    def to_json(self) -> list[Any]:
        pending = [[to_stored(each.start), to_stored(each.end), *each[2:]] for each in self.pending]
        return [self.name, *map(to_stored, self[1:5]), *self[5:-1], pending]

    @classmethod
    def from_json(cls, saved: list[Any]) -> "Unit":
        name, began, counted, vouched, reading, state, has_reported, seen_running, failures, waiting = saved
        pending = tuple(
            Pending(from_stored(start), from_stored(end), count, key, tuple((a, b) for a, b in splits))
            for start, end, count, key, splits in waiting
        )
        began, counted, vouched, reading = map(from_stored, (began, counted, vouched, reading))
        return cls(
            name, began, counted, vouched, reading, state, has_reported, seen_running, failures, pending
        )


def _joining(batch: Batch) -> Unit:
    content = batch.content
    if content.get("meter_start") != "first":
        return Unit(content.get("unit", ""))
    if content["failures"]:
        raise ImpossibleBatch(
            batch.key,
            f"unit {content['unit']!r} has a failure at or before its first reading, where its test begins",
        )
    began = from_stored(content["test_time"])
    return Unit(content["unit"], began, began, began, began)


def after_reading(unit: Unit | None, batch: Batch) -> Unit:
    content, unit = batch.content, unit or _joining(batch)
    reading, result, is_life = (
        from_stored(content["test_time"]),
        content["result"],
        content["layout"] == "lives",
    )
    if reading < unit.reading:
        raise ImpossibleBatch(
            batch.key,
            f"unit {unit.name!r} reads {spell(reading)}, below its last reading of {spell(unit.reading)}",
        )
    if unit.state == FAILED:
        if (result, reading) == (FAILED, unit.reading):
            return unit  # A list of lives may repeat those that have ended.
        raise ImpossibleBatch(batch.key, f"the life of unit {unit.name!r} ended at {spell(unit.reading)}")
    if failures := relevant_failures(content):
        start = reading if result == FAILED else unit.reading
        unit = unit._replace(
            pending=(*unit.pending, Pending(start, reading, failures, batch.key, batch.splits))
        )
    if result == FAILED and not is_life:
        # A meter's unit is repaired and goes on. Failures come at once, so this one vouches for no hours.
        return unit._replace(reading=reading, state=RUNNING)
    if result == RUNNING and unit.name:
        return unit._replace(
            reading=reading, vouched=reading, state=RUNNING, has_reported=True, seen_running=True
        )
    return unit._replace(reading=reading, vouched=reading, state=FAILED if result == FAILED else REMOVED)
