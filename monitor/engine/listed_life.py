"""Rules 2 for life tests: once the units are listed, rounds close alike however the readings arrive.

Under rules 1, a unit's first reading counts as its reading for the round. Sent one at a time, the list then leaves
the first unit alone awaited, and its next reading closes a round without the others' hours and failures.
"""

from collections.abc import Sequence
from typing import Any

from ..fields import RUNNING
from ..plans.plan import Plan
from .accumulator import Batch, Progress, Splits
from .events import Counter
from .life import LifeAccumulator
from .units import Unit


class ListedLifeAccumulator(LifeAccumulator):
    def __init__(self, plan: Plan, start: Counter, progress: Progress) -> None:
        super().__init__(plan, start, progress)
        self._has_list = False  # Whether the first readings of the test's first units added no time.
        self._has_begun = False  # Whether any reading has done more than list a unit.
        # The date, if any, of each unit that was listed since the test began and has had no chance of a reading.
        self._just_listed: dict[str, str | None] = {}
        self._closed_undated = False  # Whether the last round that added time had no date.
        self._is_late = False  # Whether a unit that joined now might have missed such a round.

    def _read_units(self, batches: Sequence[Batch], splits: Splits) -> None:
        is_first = not self._joined
        first_readings = {batch.fields.unit: batch for batch in reversed(batches)}
        if is_first:
            self._has_list = all(map(self._only_lists, first_readings.values()))
        self._is_late = self._closed_undated and bool(self.running)
        if not self._has_list:
            super()._read_units(batches, splits)
            return
        # Without dates, many rounds may come together, and each closes as it would one reading at a time. But a
        # first delivery may list its units as it goes, as with a file for each chamber. They all ran side by side.
        is_undated = not any(batch.fields.at for batch in batches)
        unseen = {
            each.fields.unit for each in batches if first_readings[each.fields.unit] is not each and is_first
        }
        read: set[str | None] = set()
        has_repeat = False
        for batch in batches:
            self._check_date(batch)
            name, is_listing = batch.fields.unit, self._only_lists(batch)
            if batch.fields.result == RUNNING and not is_listing:
                has_repeat |= bool((unit := self.units.get(name or "")) and unit.has_reported)
                read.add(name)
            self._read_listed(batch, is_listing=is_listing)
            unseen.discard(name)
            if is_undated and not unseen and batch is not batches[-1] and self._is_complete:
                self._close_round([batch], splits)
        if self._is_complete or (has_repeat and self._is_left_over(read)):
            self._close_round(batches, splits)
        elif is_first and not self._has_begun:
            self._note_dates(batches)

    def _is_left_over(self, read: set[str | None]) -> bool:
        """A file that is sorted by unit ends with one unit's later readings, and the others' came before them."""
        is_waiting = any(unit.confirmed > unit.counted for unit in self._in_round.values())
        return is_waiting and all(name in read for name, unit in self.units.items() if unit.is_awaited)

    @property
    def _is_complete(self) -> bool:
        return self._awaited == sum(self.units[name].quantity for name in self._just_listed)

    def _only_lists(self, batch: Batch) -> bool:
        """Whether it puts a unit on test, and adds no time."""
        data = batch.fields
        if not data.unit or data.result != RUNNING or data.failures:
            return False
        if (unit := self.units.get(data.unit)) is None:
            return data.meter_start == "first" or not data.size
        return data.size == unit.reading and (unit.state != RUNNING or not self._has_begun)

    def _read_listed(self, batch: Batch, *, is_listing: bool) -> None:
        at = batch.fields.at
        if not is_listing:
            self._has_begun = True
            self._just_listed = {
                name: listed
                for name, listed in self._just_listed.items()
                if at and listed and at <= listed and name != batch.fields.unit
            }
        unit = self._read(batch)
        if is_listing:
            unit.has_reported = False
            self._awaited += unit.quantity
            if self._has_begun:
                self._just_listed[unit.name] = at

    def _close_round(self, batches: Sequence[Batch], splits: Splits) -> None:
        time_before = self.test_time
        super()._close_round(batches, splits)
        self._just_listed = {name: at for name, at in self._just_listed.items() if at}
        if self.test_time > time_before:
            self._closed_undated = not batches[-1].fields.at
        self._is_late = self._closed_undated and bool(self.running)

    def _read(self, batch: Batch) -> Unit:
        """With no dates, nothing shows whether a new unit was on test during the rounds that closed without it."""
        name = batch.fields.unit
        if self._is_late and name not in self.units and not (self._has_list and self._only_lists(batch)):
            unit = f"unit {name!r}" if name else "unit"
            cause = f"its {unit} is new, but a round without dates had already closed without it"
            self.noticed.append(("late-unit", batch.key, cause))
        return super()._read(batch)

    def save(self) -> dict[str, Any]:
        listing = [self._has_list, self._has_begun, self._just_listed, self._closed_undated]
        return {**super().save(), "listing": listing}

    def restore(self, saved: dict[str, Any]) -> None:
        super().restore(saved)
        self._has_list, self._has_begun, just_listed, self._closed_undated = saved["listing"]
        self._just_listed = dict(just_listed)
