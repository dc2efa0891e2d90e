"""One unit of a life test, and what a reading does to it."""

from bisect import bisect_right
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ..fields import FAILED, REMOVED, RUNNING, BatchData
from ..plans.exact import Exact, from_stored, spell, to_number, to_stored
from ..results import UnitStatus
from .accumulator import Batch, ImpossibleBatch
from .orders import Window
from .timeline import Period


class Stretch(NamedTuple):
    """It begins at the reading `start`, when the unit has this age, and ends where the next begins."""

    start: Exact
    age: Exact
    factor: Exact


@dataclass(slots=True)
class Unit:
    """Times are the unit's own readings, in time on test. Ages are in time in use."""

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
    began_age: Exact = 0
    age: Exact = 0  # At the reading `counted`.
    factor: Exact = 1  # Of its latest reading.
    confirmed_at: str | None = None  # The dates of those readings.
    counted_at: str | None = None
    # Failures that wait for their round, placed by its own readings.
    pending: list[Window] = field(default_factory=list)
    # The time that was read since `counted`, divided where its factor changes.
    stretches: list[Stretch] = field(default_factory=list)

    @classmethod
    def joining(cls, batch: Batch, number: int, factor: Exact) -> "Unit":
        """Time that is on its meter already ages it, at the factor of its first reading."""
        data = batch.fields
        began = data.size if data.meter_start == "first" else 0
        if data.meter_start == "first" and data.failures:
            raise ImpossibleBatch(
                batch.key,
                f"unit {data.unit!r} has a failure at or before its first reading, where its test begins",
            )
        unit = cls(data.unit or "", number, began, began, began, began, quantity=data.quantity or 1)
        unit.began_age = unit.age = began * factor
        unit.counted_at = data.at if began == data.size else None
        return unit

    @property
    def is_awaited(self) -> bool:
        return self.state == RUNNING and not self.has_reported

    def age_at(self, reading: Exact) -> Exact:
        """For a reading from `counted` to its latest."""
        if not (later := bisect_right(self.stretches, reading, key=lambda stretch: stretch.start)):
            return self.age
        start, age, factor = self.stretches[later - 1]
        return age + (reading - start) * factor

    def periods(self, up_to: Exact) -> list[Period]:
        """Its time from the last round up to a reading."""
        ends = [*(stretch.start for stretch in self.stretches[1:]), self.reading]
        return [
            Period(start - self.counted, min(end, up_to) - self.counted, age, factor, self.quantity)
            for (start, age, factor), end in zip(self.stretches, ends, strict=False)
            if start < up_to
        ]

    def part_for(self, data: BatchData, units: dict[Any, "Unit"]) -> "Unit":
        """The unit that a row is about: this one, unless the row takes only some of its group off test.

        Those are split off with the group's history, and added to `units`. The last of four in the group "rack"
        is named "rack#4".
        """
        quantity = data.quantity or 1
        has_failed_for_good = data.result == FAILED and (data.layout == "lives" or data.failure_ends)
        leaves_the_test = has_failed_for_good or data.result == REMOVED
        if not (leaves_the_test and self.state == RUNNING and quantity < self.quantity):
            return self
        self.quantity -= quantity
        name = f"{self.name}#{self.quantity + 1}"
        while name in units:
            name += "#"
        part = replace(self, name=name, number=self.number + self.quantity, quantity=quantity, failures=0)
        part.pending, part.stretches = [], list(self.stretches)
        units[name] = part
        return part

    def read(self, batch: Batch, factor: Exact) -> None:
        """Take a row of the layout `lives` or `meters`. The factor is for the time since its last reading."""
        reading, result = batch.fields.size, batch.fields.result
        if reading < self.reading:
            raise ImpossibleBatch(
                batch.key,
                f"unit {self.name!r} reads {spell(reading)}, below its last reading of {spell(self.reading)}",
            )
        if (batch.fields.quantity or 1) != self.quantity:
            cause = f"unit {self.name!r} stood for {self.quantity} units, and now for {batch.fields.quantity or 1}"
            cure = "For those that left the test, first give a failed or removed row with their quantity"
            raise ImpossibleBatch(batch.key, f"{cause}. {cure}")
        if self.state == FAILED:
            if (result, reading) == (FAILED, self.reading):
                return  # A list of lives may repeat those that have ended.
            raise ImpossibleBatch(batch.key, f"the life of unit {self.name!r} ended at {spell(self.reading)}")
        if failures := batch.fields.relevant_failures:
            start = reading if result == FAILED else self.reading
            self.pending.append(Window(start, reading, failures, batch.key))
        if reading > self.reading and not (self.stretches and self.stretches[-1].factor == factor):
            self.stretches.append(Stretch(self.reading, self.age_at(self.reading), factor))
        if reading > self.reading or batch.fields.acceleration or not self.seen_running:
            self.factor = factor
        self.reading = reading
        if result == FAILED and batch.fields.layout == "meters" and not batch.fields.failure_ends:
            # The unit is repaired and goes on. Failures are reported at once, so this confirms no hours.
            self.state = RUNNING
        elif result == RUNNING and self.name:
            self.confirmed, self.state, self.has_reported, self.seen_running = reading, RUNNING, True, True
            self.confirmed_at = batch.fields.at
        else:
            self.confirmed, self.state = reading, FAILED if result == FAILED else REMOVED

    def add_gap(self, batch: Batch, factor: Exact) -> Exact:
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
        self.age, self.factor = self.age + (gap - already) * factor, factor
        return gap - already

    def close_round(self) -> list[Window]:
        """Count its confirmed hours, and return the failures within them, timed from the round's start."""
        due = [each for each in self.pending if each.end <= self.confirmed]
        self.age, self.counted_at = self.age_at(self.confirmed), self.confirmed_at
        if self.confirmed < self.reading:
            earlier = [stretch for stretch in self.stretches if stretch.start <= self.confirmed]
            self.stretches[: len(earlier)] = [Stretch(self.confirmed, self.age, earlier[-1].factor)]
        else:
            self.stretches = []
        start, self.counted, self.has_reported = self.counted, self.confirmed, False
        self.pending = self.pending[len(due) :]
        self.failures += sum(each.failures for each in due)
        return [each._replace(start=each.start - start, end=each.end - start) for each in due]

    def status(self, time_needed: Exact | None) -> UnitStatus:
        """`time_needed` is for each running unit, from the last round."""
        is_needed = time_needed is not None and self.state == RUNNING
        return UnitStatus(
            unit=self.name,
            quantity=self.quantity,
            state=self.state,
            test_time=to_number((self.counted - self.began) * self.quantity),
            failures=self.failures,
            reading=to_number(self.reading),
            pending_time=to_number((self.reading - self.counted) * self.quantity),
            pending_failures=sum(each.failures for each in self.pending),
            use_time=to_number((self.age - self.began_age) * self.quantity),
            acceleration=to_number(self.factor),
            run_to=to_number(self.counted + (time_needed or 0)) if is_needed else None,
        )

    def save(self) -> list[Any]:
        plain = [getattr(self, name) for name in _PLAIN]
        times = [to_stored(getattr(self, name)) for name in _EXACT]
        pending = [[to_stored(start), to_stored(end), *rest] for start, end, *rest in self.pending]
        return [plain, times, pending, [list(map(to_stored, stretch)) for stretch in self.stretches]]

    @classmethod
    def restored(cls, saved: list[Any]) -> "Unit":
        plain, times, pending, stretches = saved
        values: dict[str, Any] = dict(zip(_PLAIN + _EXACT, [*plain, *map(from_stored, times)], strict=True))
        return cls(
            **values,
            pending=[Window(from_stored(start), from_stored(end), *more) for start, end, *more in pending],
            stretches=[Stretch(*map(from_stored, stretch)) for stretch in stretches],
        )


_PLAIN = (
    "name", "number", "state", "has_reported", "seen_running", "failures", "quantity", "confirmed_at", "counted_at",
)  # fmt: skip
_EXACT = ("began", "counted", "confirmed", "reading", "began_age", "age", "factor")
