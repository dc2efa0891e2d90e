"""The accumulator for life tests, in every layout.

Failures are reported at once and running hours late, so counting units' rows as they come would show too
many failures in too little time. `lives` and `meters` therefore count in rounds, and a round closes only when
every unit on test has had a running reading.
"""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate
from statistics import NormalDist
from typing import Any

from ..fields import LAYOUTS_IN_ROUNDS, REMOVED, RUNNING, BatchData
from ..plans.exact import Exact, from_stored, simplest, spell, to_number, to_stored
from ..plans.families.life import Life
from ..plans.plan import Plan
from ..results import LifeStatus, Trend
from .accumulator import Batch, ImpossibleBatch, Progress, Splits
from .counts import CountAccumulator
from .events import Counter
from .forecast import finish, time_for_each
from .orders import Window
from .timeline import Step, Timeline, in_steps, timeline
from .units import Unit

# With fewer failures, Laplace's statistic is not close enough to normal to warn on.
FEWEST_FOR_TREND = 6
MAX_EXPOSURE = 10**100  # Of one unit. Results must fit a float.
_NO_FACTOR = "not given"


class LifeAccumulator(CountAccumulator):
    """`size` is time in use: time on test, multiplied by its acceleration. Under a Weibull plan it is exposure."""

    family: Life
    has_one_sided_limit = True

    def __init__(self, plan: Plan, start: Counter, progress: Progress) -> None:
        super().__init__(plan, start, progress)
        self.layout: str | None = None
        self.test_time: Exact = 0
        self.use_time: Exact = 0
        # Where the latest time came by its factor, in words. None until some is added.
        self._factor_source: str | None = None
        self._last_factor = self.family.speed
        self._has_row_factors = False
        self.noticed: list[tuple[str, str, str]] = []
        self.units: dict[str, Unit] = {}
        self.running = 0
        self._awaited = 0
        # The units read since the last round, by number, so that a round costs no more than its readings.
        self._in_round: dict[int, Unit] = {}
        self._joined = 0
        self._round_closed_at: str | None = None
        self._non_relevant = 0  # A counter goes on showing these failures.
        # The number, sum and last of the failure times that are known exactly.
        self._known_times: tuple[int, Exact, Exact] = (0, 0, 0)

    def add(self, batches: Sequence[Batch], splits: Splits) -> None:
        layout = batches[0].fields.layout or "intervals"
        if self.layout not in (None, layout):
            raise ImpossibleBatch(
                batches[0].key, f"the data so far has the layout {self.layout}, and this has {layout}"
            )
        self.layout, self.noticed = layout, []
        if layout in LAYOUTS_IN_ROUNDS:
            self._read_units(batches, splits)
        else:
            self._add_times(batches, splits)

    def _add_times(self, batches: Sequence[Batch], splits: Splits) -> None:
        """The layouts `intervals` and `gaps`."""
        end, windows = self.size, []
        for batch in batches:
            data = batch.fields
            time, failures = (
                self._increase(batch, self.counter) if data.cumulative else (data.size, data.failures or 0)
            )
            if (failures := failures - (data.non_relevant or 0)) < 0:
                raise ImpossibleBatch(batch.key, "it has fewer failures than are ruled non-relevant")
            self._non_relevant += data.non_relevant or 0
            factor = self._take_factor(batch)
            if self.layout == "gaps":
                name = data.unit or ""
                time = self.units.setdefault(name, Unit(name, len(self.units))).add_gap(batch, factor)
            if time:
                self._note_factor(batch)
            start, end = end, end + time * factor
            self.test_time += time
            if failures:
                window = Window(end if self.layout == "gaps" else start, end, failures, batch.key)
                windows += self._split(window, splits)
        if windows or self._reaches_look(end, self.failures):
            self._advance(end, windows, batches[-1].key)
        else:
            self.size = simplest(end)
        self.use_time = self.size

    def _take_factor(self, batch: Batch) -> Exact:
        self._has_row_factors |= batch.fields.acceleration is not None
        return batch.fields.acceleration or self.family.speed

    def _note_factor(self, batch: Batch) -> None:
        """For a batch that adds time. Factors may differ, but not in where they come from."""
        data, before = batch.fields, self._factor_source
        source = _NO_FACTOR if data.acceleration is None else "given for each row"
        if data.arrhenius:
            source = f"from {spell(data.arrhenius)} eV and {data.use_temperature} in use"
        if before not in (None, source):
            cause = f"its acceleration is {source}, where that of earlier batches was {before}"
            self.noticed.append(("settings-changed", batch.key, cause))
        # A factor that goes missing is never the new normal, even once that doubt is cleared.
        self._factor_source = before or source if source == _NO_FACTOR else source
        self._last_factor = data.acceleration or self.family.speed

    def _read_units(self, batches: Sequence[Batch], splits: Splits) -> None:
        for batch in batches:
            self._check_date(batch)
            self._read(batch)
        if not self._awaited:
            self._close_round(batches, splits)

    def _check_date(self, batch: Batch) -> None:
        if (closed_at := self._round_closed_at) and batch.fields.at and batch.fields.at < closed_at:
            raise ImpossibleBatch(batch.key, f"this is dated before the round that closed at {closed_at}")

    def _note_dates(self, batches: Sequence[Batch]) -> None:
        dates = [self._round_closed_at, *(batch.fields.at for batch in batches)]
        self._round_closed_at = max(filter(None, dates), default=None)

    def _read(self, batch: Batch) -> Unit:
        factor = self._take_factor(batch)
        if (unit := self.units.get(batch.fields.unit or "")) is None:
            unit = self._join(Unit.joining(batch, self._joined, factor))
        unit = unit.part_for(batch.fields, self.units)
        was_running, was_awaited, last_reading = unit.state == RUNNING, unit.is_awaited, unit.reading
        unit.read(batch, factor)
        if unit.reading > last_reading:
            self._note_factor(batch)
        if self.family.needs_ages and self.family.exposure(unit.age_at(unit.reading)) > MAX_EXPOSURE:
            raise ImpossibleBatch(batch.key, "the unit's age is too far beyond the mission to compute with")
        self.running += ((unit.state == RUNNING) - was_running) * unit.quantity
        self._awaited += (unit.is_awaited - was_awaited) * unit.quantity
        self._in_round[unit.number] = unit
        return unit

    def _join(self, unit: Unit) -> Unit:
        """A unit without a name is finished, so it is kept only until its round closes."""
        if unit.name or self.layout == "gaps":
            self.units[unit.name] = unit
        self._joined += unit.quantity
        if self.layout != "gaps":
            self.running += (unit.state == RUNNING) * unit.quantity
            self._awaited += unit.is_awaited * unit.quantity
        return unit

    def _close_round(self, batches: Sequence[Batch], splits: Splits) -> None:
        """The units' gains run side by side from the round's start, and each failure falls at its own reading."""
        units = sorted(self._in_round.values(), key=lambda unit: (not unit.name, unit.number))
        self._in_round, self._awaited = {}, self.running
        self._note_dates(batches)
        periods = [period for unit in units for period in unit.periods(unit.confirmed)]
        for start, end, _, factor, quantity in periods:
            self.test_time += (time := ((end or 0) - start) * quantity)
            self.use_time += time * factor
        length = max(unit.confirmed - unit.counted for unit in units)
        before, earned = self.size, timeline(self.family, periods)

        def size_after(elapsed: Exact) -> Exact:
            return before + earned(elapsed)

        failures = [each for unit in units for each in unit.close_round()]
        steps: Iterable[Step] = in_steps(failures, length)
        if self.family.needs_ages:
            steps = self._with_looks(steps, size_after)
        for stop, passed in steps:
            self._pass(size_after, stop, passed, batches[-1].key, splits)
        self.size = simplest(size_after(length))

    def _with_looks(self, steps: Iterable[Step], size_after: Timeline) -> Iterator[Step]:
        """Placing a failure costs a power for each age on test, so those that bring no look are only counted.

        Pass each step before asking for the next.
        """
        listed = list(steps)
        counts = [0, *accumulate(sum(each.failures for each in passed) for _, passed in listed)]
        place, failures_before = 0, self.failures  # The first step may reopen a look, so it is never skipped.

        def brings_look(step: int) -> bool:
            return self._reaches_look(size_after(listed[step][0]), failures_before + counts[step + 1])

        is_charted = self.failures_seen is not None  # A chart needs every failure placed.
        while place < len(listed) and (not self.progress.is_over if is_charted else self.progress.needs_data):
            self.failures = failures_before + counts[place]
            yield listed[place]
            place += 1
            if not is_charted:
                place = bisect_left(range(len(listed)), True, place, key=brings_look)
        self.failures = failures_before + counts[-1]

    def _pass(
        self, size_after: Timeline, stop: Exact, failures: list[Window], key: str, splits: Splits
    ) -> None:
        windows = [
            piece
            for each in failures
            for piece in self._split(
                each._replace(start=size_after(each.start), end=size_after(each.end)), splits
            )
        ]
        for end, passed in in_steps(windows, size_after(stop)):  # A split can make more steps.
            passed.reverse()  # Among ties, the order decides which batch a look names.
            passed.sort(key=lambda window: window.end)
            self._advance(end, passed, passed[-1].key if passed else key)

    def _advance(self, end: Exact, windows: Sequence[Window], key: str) -> None:
        known = [window for window in windows if window.start == window.end]
        if known and not self.family.needs_ages:
            count, total, _ = self._known_times
            count += sum(window.failures for window in known)
            total += sum(window.failures * window.end for window in known)
            self._known_times = count, total, max(window.end for window in known)
        super()._advance(end, windows, key)

    def add_plain(self, data: BatchData) -> bool:
        return False

    def summarise(self, batches: Sequence[BatchData]) -> tuple[Exact, int] | None:
        """A failure that adds no time can reopen the last look."""
        is_plain = all(data.test_time and not data.acceleration for data in batches)
        return super().summarise(batches) if is_plain else None

    def add_summary(self, summary: tuple[Exact, int]) -> bool:
        if is_added := super().add_summary(summary):
            self.test_time += simplest(Fraction(summary[0]) / self.family.speed)
        return is_added

    def _can_hold(self, size: Exact, failures: int) -> bool:
        return True

    def is_possible(self, data: BatchData) -> bool:
        return super().is_possible(data) and (data.acceleration is None or data.acceleration > 0)

    @property
    def is_test(self) -> bool:
        return True

    @property
    def units_used(self) -> int:
        return self._joined if self.layout in LAYOUTS_IN_ROUNDS else len(self.units) - ("" in self.units)

    @property
    def pending_failures(self) -> int:
        return sum(each.failures for unit in self._all_units() for each in unit.pending)

    @property
    def size_unit(self) -> str:
        is_in_use = self._has_row_factors and not self.family.needs_ages
        return f"{self.family.time_unit} of use" if is_in_use else self.family.size_unit

    @property
    def counter(self) -> Counter:
        time, failures = self.start
        return Counter(simplest(time + self.test_time), failures + self.failures + self._non_relevant)

    def totals(self) -> dict[str, Exact]:
        return {"test_time": simplest(self.test_time), "use_time": self.use_time, "failures": self.failures}

    def locates_failures(self, size: Exact, failures: int) -> bool:
        return not failures or not size or self.layout == "gaps"

    def has_survivors(self) -> bool:
        return any(unit.seen_running or unit.state == REMOVED for unit in self._all_units())

    def _all_units(self) -> list[Unit]:
        return [*self.units.values(), *(unit for unit in self._in_round.values() if not unit.name)]

    def life_status(self) -> LifeStatus:
        family, units, pending_failures = self.family, self._all_units(), self.pending_failures
        size = self.size_to_accept(pending_failures) if self.progress.needs_data else None
        each = time_for_each(family, units, size) if size and self.running else None
        needed = self._test_time_to_accept(units, each)
        return LifeStatus(
            time_unit=family.time_unit,
            acceleration=to_number(
                Fraction(self.use_time) / self.test_time if self.test_time else family.speed
            ),
            accelerated=self._has_row_factors or family.speed != 1,
            layout=self.layout,
            test_time=to_number(self.test_time),
            use_time=to_number(self.use_time),
            to_accept=None if needed is None else to_number(needed),
            to_accept_each=to_number(needed / self.running) if needed is not None and self.running else None,
            finish=None if each is None else finish(family, units, each),
            units=[unit.status(each) for unit in units if unit.name],
            awaited=[unit.name for unit in units if self._awaited and unit.is_awaited],
            pending_time=to_number(sum((unit.reading - unit.counted) * unit.quantity for unit in units)),
            pending_failures=pending_failures,
            trend=self._trend(),
            unit_count=self.units_used,
        )

    def _test_time_to_accept(self, units: Sequence[Unit], each: Exact | None) -> Fraction | None:
        """Over all units. At a constant rate it goes by what is counted alone, as `size_to_accept` does."""
        if self.family.needs_ages:
            return None if each is None else Fraction(each * self.running)
        if not self.progress.needs_data or (size := self.size_to_accept()) is None:
            return None
        if not self.running:
            return Fraction(size) / self._last_factor
        speed = sum(unit.factor * unit.quantity for unit in units if unit.state == RUNNING)
        return Fraction(size) * self.running / speed

    def _trend(self) -> Trend | None:
        """Laplace's test: at a constant rate, failure times are uniform over the accumulated time."""
        count, total, last = self._known_times
        if count != self.failures or not self.size or self.family.needs_ages:
            return None
        if count and last == self.size:  # A failure that ends the record says nothing of where failures fall.
            count, total = count - 1, total - last
        if count < FEWEST_FOR_TREND:
            return None
        statistic = float(Fraction(total, count) / self.size - Fraction(1, 2)) * math.sqrt(12 * count)
        return Trend(failures=count, statistic=statistic, p_value=2 * NormalDist().cdf(-abs(statistic)))

    def save(self) -> dict[str, Any]:
        return {
            **super().save(),
            "layout": self.layout,
            "units": [unit.save() for unit in self._all_units()],
            "times": list(map(to_stored, (self.test_time, self.use_time, self._last_factor))),
            "factors": [self._factor_source, self._has_row_factors],
            "joined": self._joined,
            "in_round": sorted(self._in_round),
            "round_closed_at": self._round_closed_at,
            "non_relevant": self._non_relevant,
            "known_times": list(map(to_stored, self._known_times)),
        }

    def restore(self, saved: dict[str, Any]) -> None:
        super().restore(saved)
        self.layout, self._round_closed_at = saved["layout"], saved["round_closed_at"]
        units = {unit.number: self._join(unit) for unit in map(Unit.restored, saved["units"])}
        self._in_round = {number: units[number] for number in saved["in_round"]}
        self._joined, self._non_relevant = saved["joined"], saved["non_relevant"]
        self.test_time, self.use_time, self._last_factor = map(from_stored, saved["times"])
        self._factor_source, self._has_row_factors = saved["factors"]
        count, total, last = saved["known_times"]
        self._known_times = count, from_stored(total), from_stored(last)
