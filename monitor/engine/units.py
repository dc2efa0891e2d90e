"""One unit of a life test, and what a reading does to it."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ..fields import FAILED, REMOVED, RUNNING
from ..plans.exact import Exact, from_stored, spell, to_number, to_stored
from ..results import UnitStatus
from .accumulator import Batch, ImpossibleBatch


class PendingFailures(NamedTuple):
    """Failures that wait for their round: after the reading `start` and up to `end`, or at it if equal."""

    start: Exact
    end: Exact
    failures: int
    key: str


@dataclass(slots=True)
class Unit:
    """Times are the unit's own readings."""

    name: str  # Empty where the rows name no unit.
    number: int  # In order of joining the test.
    began: Exact = 0
    counted: Exact = 0
    confirmed: Exact = 0  # Its latest running reading, or the one that took it off test.
    reading: Exact = 0
    state: str = RUNNING
    has_reported: bool = False  # Whether it has had a running reading since the last round.
    seen_running: bool = False
    failures: int = 0
    quantity: int = 1  # The like units that it stands for.
    pending: list[PendingFailures] = field(default_factory=list)

    @classmethod
    def joining(cls, batch: Batch, number: int) -> "Unit":
        data = batch.fields
        began = data.size if data.meter_start == "first" else 0
        if data.meter_start == "first" and data.failures:
            raise ImpossibleBatch(
                batch.key,
                f"unit {data.unit!r} has a failure at or before its first reading, where its test begins",
            )
        return cls(data.unit or "", number, began, began, began, began, quantity=data.quantity or 1)

    @property
    def is_awaited(self) -> bool:
        return self.state == RUNNING and not self.has_reported

    def read(self, batch: Batch) -> None:
        """Take a row of the layout `lives` or `meters`."""
        reading, result = batch.fields.size, batch.fields.result
        if reading < self.reading:
            raise ImpossibleBatch(
                batch.key,
                f"unit {self.name!r} reads {spell(reading)}, below its last reading of {spell(self.reading)}",
            )
        if (batch.fields.quantity or 1) != self.quantity:
            cause = f"unit {self.name!r} stood for {self.quantity} units, and now for {batch.fields.quantity or 1}"
            raise ImpossibleBatch(batch.key, f"{cause}. Units that part ways need names of their own")
        if self.state == FAILED:
            if (result, reading) == (FAILED, self.reading):
                return  # A list of lives may repeat those that have ended.
            raise ImpossibleBatch(batch.key, f"the life of unit {self.name!r} ended at {spell(self.reading)}")
        if failures := batch.fields.relevant_failures:
            start = reading if result == FAILED else self.reading
            self.pending.append(PendingFailures(start, reading, failures, batch.key))
        self.reading = reading
        if result == FAILED and batch.fields.layout == "meters" and not batch.fields.failure_ends:
            # The unit is repaired and goes on. Failures are reported at once, so this confirms no hours.
            self.state = RUNNING
        elif result == RUNNING and self.name:
            self.confirmed, self.state, self.has_reported, self.seen_running = reading, RUNNING, True, True
        else:
            self.confirmed, self.state = reading, FAILED if result == FAILED else REMOVED

    def add_gap(self, batch: Batch) -> Exact:
        """Take a row of the layout `gaps`, and return the time that it adds.

        A gap runs from the last failure, so part of it may have been reported already, without a failure.
        """
        gap, already = batch.fields.size, self.reading - self.confirmed
        if gap < already:
            raise ImpossibleBatch(
                batch.key,
                f"the time since the last failure was {spell(already)} already, and is now only {spell(gap)}",
            )
        self.counted = self.reading = self.confirmed + gap
        if batch.fields.failures:
            self.confirmed = self.reading
        self.failures += batch.fields.relevant_failures
        return gap - already

    def close_round(self) -> list[PendingFailures]:
        """Count its confirmed hours, and return the failures within them, timed from the round's start."""
        due = [each for each in self.pending if each.end <= self.confirmed]
        start, self.counted, self.has_reported = self.counted, self.confirmed, False
        self.pending = self.pending[len(due) :]
        self.failures += sum(each.failures for each in due)
        return [each._replace(start=each.start - start, end=each.end - start) for each in due]

    def status(self) -> UnitStatus:
        return UnitStatus(
            unit=self.name,
            state=self.state,
            test_time=to_number((self.counted - self.began) * self.quantity),
            failures=self.failures,
            reading=to_number(self.reading),
            pending_time=to_number((self.reading - self.counted) * self.quantity),
            pending_failures=sum(each.failures for each in self.pending),
        )

    def save(self) -> list[Any]:
        times = list(map(to_stored, (self.began, self.counted, self.confirmed, self.reading)))
        pending = [[to_stored(start), to_stored(end), *rest] for start, end, *rest in self.pending]
        return [
            self.name,
            self.number,
            times,
            pending,
            self.state,
            self.has_reported,
            self.seen_running,
            self.failures,
            self.quantity,
        ]

    @classmethod
    def restored(cls, saved: list[Any]) -> "Unit":
        name, number, times, pending, *rest = saved
        values: list[Any] = [name, number, *map(from_stored, times), *rest]
        unit = cls(*values)
        unit.pending = [
            PendingFailures(from_stored(start), from_stored(end), *more) for start, end, *more in pending
        ]
        return unit
