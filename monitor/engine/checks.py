"""The checks for doubts that depend on the kind of data."""

import math
import re
from collections.abc import Sequence
from datetime import datetime
from fractions import Fraction
from typing import Any

from ..fields import FAILED, LAYOUTS_IN_ROUNDS, SECONDS_IN
from ..plans.exact import Exact, from_stored, to_number, to_stored
from ..plans.plan import ACCEPT, REJECT, size_parts
from .accumulator import Accumulator, Batch, Progress
from .counts import CountAccumulator
from .doubts import Check, Doubts
from .events import BatchRecorded, Counter
from .orders import stage_size
from .readings import ReadingAccumulator

HOUR, DAY = 3600, 86_400
_LIFE_UNITS = {
    *SECONDS_IN,
    "week",
    "weeks",
    "month",
    "months",
    "year",
    "years",
    "cycle",
    "cycles",
    "km",
    "miles",
    "std",
    "stunden",
}


class RepeatedUnits(Check):
    def see(self, batches: Sequence[Batch], totals: Accumulator) -> None:
        for batch in batches:
            data = batch.fields
            # Beside a total of many units, `unit` cannot be a serial number.
            if data.unit is None or not (data.values or data.samples == 1):
                continue
            doubts = self.doubts
            if earlier := doubts.units.get(data.unit):
                doubts.add(
                    "repeated-unit",
                    batch.key,
                    f"its unit {data.unit!r} was already counted in batch {earlier[0]!r}",
                )
                continue
            doubts.units[data.unit] = batch.key, data.failures or 0
            doubts.new_units.append((data.unit, batch.key, data.failures or 0))
            if data.size > 1:
                doubts.add(
                    "repeated-unit",
                    batch.key,
                    f"its unit {data.unit!r} is counted {data.size} times, once for each reading",
                )


class NoticedInCounting(Check):
    def see(self, batches: Sequence[Batch], totals: Accumulator) -> None:
        for evidence in totals.noticed:
            self.doubts.add(*evidence)


class UnitsOfTime(Check):
    """A column `unit` that holds "h" would make every row a reading of one unit."""

    def see(self, batches: Sequence[Batch], totals: Accumulator) -> None:
        for batch in batches:
            name = batch.fields.unit
            if (
                name is None
                or batch.fields.layout not in LAYOUTS_IN_ROUNDS
                or "repeated-unit" in self.doubts.dormant
            ):
                continue
            word = re.sub(r"\(s\)|[][().]", "", name.casefold()).strip().rpartition(" ")[2]
            if word not in (*_LIFE_UNITS, self.plan.model.settings["time_unit"].split()[0]) or (
                len(word) == 1 and name not in ("h", "H", "d", "s", "[h]", "(h)")
            ):
                self.doubts.set_dormant(
                    "repeated-unit", True
                )  # Units are named, and one may well be called "d".
            elif name in self.state:
                self.doubts.add(
                    "repeated-unit",
                    batch.key,
                    f"its rows merge into one unit {name!r}, which is a unit of time",
                )
            else:
                self.state[name] = True


class MeterJumps(Check):
    """Keeps each unit's last dated reading, unless that ran ahead of the one before: small gains must add up.

    A failure is not kept, since it may be dated when it was found.
    """

    def see(self, batches: Sequence[Batch], totals: Accumulator) -> None:
        seconds = SECONDS_IN.get(self.plan.model.settings["time_unit"])
        for batch in batches:
            data = batch.fields
            if not (seconds and data.at and data.unit and data.layout in LAYOUTS_IN_ROUNDS):
                continue
            is_day = batch.whole_day or data.at.endswith("T00:00:00.000000Z")
            if last := self.state.get(data.unit):
                at, reading, was_day = last
                gained = data.size - from_stored(reading)
                passed = round((datetime.fromisoformat(data.at) - datetime.fromisoformat(at)).total_seconds())
                # People round times and readings, clocks change, and a meter may run a little fast.
                slack = HOUR + seconds + passed // 50 + DAY * (is_day or was_day)
                if gained * seconds > passed + slack and passed >= 0:
                    unit, between = (
                        self.plan.model.settings["time_unit"],
                        to_number(round(Fraction(passed, seconds), 1)),
                    )
                    cause = (
                        f"unit {data.unit!r} gained {float(gained):,.10g} {unit} in only {between:,} {unit}"
                    )
                    self.doubts.add("meter-jump", batch.key, cause)
                elif gained * seconds > passed + passed // 50:
                    continue
            if data.result != FAILED:
                self.state[data.unit] = [data.at, to_stored(data.size), is_day]


class _AfterAccept(Check):
    """Judges the data after an accept by itself, as a run of its own."""

    accumulator: type[Accumulator]

    def __init__(self, doubts: Doubts) -> None:
        super().__init__(doubts)
        self._later: Any = None

    def later(self) -> Any:
        if self._later is None:
            self._later = self.accumulator(self.plan, Counter(), Progress())
            if self.state:
                self._later.restore(self.state)
        return self._later

    def is_rejected(self) -> bool:
        return bool((decision := self.later().progress.decision) and decision.verdict == REJECT)

    def save(self) -> dict[str, Any]:
        return self._later.save() if self._later else self.state


class LateFailures(_AfterAccept):
    accumulator = CountAccumulator

    def see(self, batches: Sequence[Batch], totals: Accumulator) -> None:
        decision, size, failures = totals.progress.decision, *totals.last_added
        if (
            decision is None
            or decision.verdict != ACCEPT
            or not (failures or self.plan.verdicts[-1] == ACCEPT)
        ):
            return
        # Where a batch crossed the stage, as many of its failures as possible are taken to have come before it.
        failures_then = max(int(ending.high or 0) for ending in totals.progress.endings)
        late = Counter(
            totals.size - stage_size(self.plan.stages[decision.stage - 1]), totals.failures - failures_then
        )
        later, key = self.later(), batches[-1].key
        size, failures = min(size, late.size), late.failures - later.failures
        if failures < 0 or not (size or failures):
            return
        later.count(key, late.size - later.size - size, 0, {})  # The batches between, which had no failure.
        if values := batches[-1].fields.defective_values():
            steps: list[tuple[Exact, int]] = [(1, each) for each in values[len(values) - int(size) :]]
        else:
            steps = [(size, 0), (0, failures)] if batches[-1].fields.layout == "gaps" else [(size, failures)]
        for step in steps:
            later.count(key, *step, {})
        last = self.plan.stages[-1]
        rejecting = math.floor(last.cuts[-1].high) + 1 if self.plan.verdicts[-1] == REJECT else 0
        is_frequent = (
            0 < rejecting <= late.failures and late.failures * stage_size(last) >= rejecting * late.size
        )
        if self.is_rejected() or is_frequent:
            amount = f"{float(late.size):,.10g} {self.plan.model.size_unit}"
            cause = f"after the accept came more failures, {late.failures:,} in {amount}"
            self.doubts.add("late-failures", key, f"{cause}, which is rejectable quality")


class LateReadings(_AfterAccept):
    accumulator = ReadingAccumulator

    def see(self, batches: Sequence[Batch], totals: Accumulator) -> None:
        if (decision := totals.progress.decision) is None or decision.verdict != ACCEPT:
            return
        if self.later().progress.is_over:
            return
        for batch in batches:
            data, group = batch.fields, int(batch.fields.group == "y")
            late = (
                size_parts(totals.sizes())[group]
                - size_parts(self.plan.stages[decision.stage - 1].size)[group]
            )
            if late > 0 and data.values:
                self.later().add(
                    [BatchRecorded(batch.key, data._replace(values=data.values[-int(late) :]))], {}
                )
            if self.is_rejected():
                self.doubts.add(
                    "late-failures", batch.key, "the readings after the accept would by themselves reject"
                )
                self._later, self.state = None, {}  # So that further bad readings are new evidence.
