"""The accumulator for life tests, in every layout.

Failures are reported at once and running hours late, so counting units' rows as they come would show too
many failures in too little time. `lives` and `meters` therefore count in rounds, and a round closes only when
every unit on test has had a running reading.
"""

import math
from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from itertools import accumulate
from statistics import NormalDist
from typing import Any

from ..fields import LAYOUTS_IN_ROUNDS, REMOVED, RUNNING, BatchData
from ..plans.exact import Exact, from_stored, simplest, to_number, to_stored
from ..plans.families.life import Life
from ..plans.plan import Plan
from ..results import LifeStatus, Trend
from .accumulator import Batch, ImpossibleBatch, Progress, Splits
from .counts import CountAccumulator
from .events import Counter
from .orders import Window
from .units import Unit

# With fewer failures, Laplace's statistic is not close enough to normal to warn on.
FEWEST_FOR_TREND = 6


class LifeAccumulator(CountAccumulator):
    """`size` is time in use: time on test, multiplied by the plan's acceleration."""

    family: Life
    has_one_sided_limit = True

    def __init__(self, plan: Plan, start: Counter, progress: Progress) -> None:
        super().__init__(plan, start, progress)
        self.layout: str | None = None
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
        self.layout = layout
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
            if self.layout == "gaps":
                name = data.unit or ""
                time = self.units.setdefault(name, Unit(name, len(self.units))).add_gap(batch)
            start, end = end, end + time * self.family.speed
            if failures:
                window = Window(end if self.layout == "gaps" else start, end, failures, batch.key)
                windows += self._split(window, splits)
        if windows or self._reaches_look(end, self.failures):
            self._advance(end, windows, batches[-1].key)
        else:
            self.size = simplest(end)

    def _read_units(self, batches: Sequence[Batch], splits: Splits) -> None:
        closed_at = self._round_closed_at
        for batch in batches:
            if closed_at and batch.fields.at and batch.fields.at < closed_at:
                raise ImpossibleBatch(batch.key, f"this is dated before the round that closed at {closed_at}")
            if (unit := self.units.get(batch.fields.unit or "")) is None:
                unit = self._join(Unit.joining(batch, self._joined))
            was_running, was_awaited = unit.state == RUNNING, unit.is_awaited
            unit.read(batch)
            self.running += ((unit.state == RUNNING) - was_running) * unit.quantity
            self._awaited += (unit.is_awaited - was_awaited) * unit.quantity
            self._in_round[unit.number] = unit
        if not self._awaited:
            self._close_round(batches[-1].key, splits)
            dates = [closed_at, *(batch.fields.at for batch in batches)]
            self._round_closed_at = max(filter(None, dates), default=None)

    def _join(self, unit: Unit) -> Unit:
        """A unit without a name is finished, so it is kept only until its round closes."""
        if unit.name or self.layout == "gaps":
            self.units[unit.name] = unit
        self._joined += unit.quantity
        if self.layout != "gaps":
            self.running += (unit.state == RUNNING) * unit.quantity
            self._awaited += unit.is_awaited * unit.quantity
        return unit

    def _close_round(self, key: str, splits: Splits) -> None:
        """The units' gains run side by side from the round's start, and each failure falls at its own reading."""
        units = sorted(self._in_round.values(), key=lambda unit: (not unit.name, unit.number))
        self._in_round, self._awaited = {}, self.running
        gained = sorted((unit.confirmed - unit.counted, unit.quantity) for unit in units)
        start, gains = self.size, [gain for gain, _ in gained]
        sums = [0, *accumulate(gain * quantity for gain, quantity in gained)]
        counts = [0, *accumulate(quantity for _, quantity in gained)]

        def size_after(elapsed: Exact) -> Exact:
            stopped = bisect_left(gains, elapsed)
            return start + (sums[stopped] + elapsed * (counts[-1] - counts[stopped])) * self.family.speed

        windows: list[Window] = []
        for unit in units:
            for due in unit.close_round():
                window = Window(size_after(due.start), size_after(due.end), due.failures, due.key)
                windows += self._split(window, splits)

        # Stopping at each known failure puts a curtailed verdict at that failure's very time.
        untimed = [window for window in windows if window.start < window.end]
        times = {window.end for window in windows if window.start == window.end}
        stops = {time for time in times if not any(window.start < time < window.end for window in untimed)}
        windows.sort(key=lambda window: window.end, reverse=True)
        for stop in sorted({*stops, size_after(gains[-1])}):
            passed = []
            while windows and windows[-1].end <= stop:
                passed.append(windows.pop())
            self._advance(stop, passed, passed[-1].key if passed else key)

    def _advance(self, end: Exact, windows: Sequence[Window], key: str) -> None:
        if known := [window for window in windows if window.start == window.end]:
            count, total, _ = self._known_times
            count += sum(window.failures for window in known)
            total += sum(window.failures * window.end for window in known)
            self._known_times = count, total, max(window.end for window in known)
        super()._advance(end, windows, key)

    def summarise(self, batches: Sequence[BatchData]) -> tuple[Exact, int] | None:
        """A failure that adds no time can reopen the last look."""
        return super().summarise(batches) if all(data.test_time for data in batches) else None

    def _can_hold(self, size: Exact, failures: int) -> bool:
        return True

    def _on_test(self, time_in_use: Exact) -> Exact:
        return simplest(Fraction(time_in_use) / self.family.speed)

    @property
    def counter(self) -> Counter:
        time, failures = self.start
        return Counter(time + self._on_test(self.size), failures + self.failures + self._non_relevant)

    def totals(self) -> dict[str, Exact]:
        return {"test_time": self._on_test(self.size), "failures": self.failures}

    def locates_failures(self, size: Exact, failures: int) -> bool:
        return not failures or not size or self.layout == "gaps"

    def has_survivors(self) -> bool:
        return any(unit.seen_running or unit.state == REMOVED for unit in self._all_units())

    def _all_units(self) -> list[Unit]:
        return [*self.units.values(), *(unit for unit in self._in_round.values() if not unit.name)]

    def life_status(self) -> LifeStatus:
        units = self._all_units()
        in_use = self.size_to_accept() if self.progress.needs_data else None
        needed = None if in_use is None else Fraction(self._on_test(in_use))
        return LifeStatus(
            time_unit=self.family.time_unit,
            acceleration=to_number(self.family.speed),
            layout=self.layout,
            test_time=to_number(self._on_test(self.size)),
            to_accept=None if needed is None else to_number(needed),
            to_accept_each=to_number(needed / self.running) if needed is not None and self.running else None,
            units=[unit.status() for unit in units if unit.name],
            awaited=[unit.name for unit in units if self._awaited and unit.is_awaited],
            pending_time=to_number(sum((unit.reading - unit.counted) * unit.quantity for unit in units)),
            pending_failures=sum(each.failures for unit in units for each in unit.pending),
            trend=self._trend(),
            unit_count=self._joined
            if self.layout in LAYOUTS_IN_ROUNDS
            else sum(bool(unit.name) for unit in units),
        )

    def _trend(self) -> Trend | None:
        """Laplace's test: at a constant rate, failure times are uniform over the accumulated time."""
        count, total, last = self._known_times
        if count != self.failures or not self.size:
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
        count, total, last = saved["known_times"]
        self._known_times = count, from_stored(total), from_stored(last)
