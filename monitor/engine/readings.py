"""The accumulator for measurements. It takes readings one at a time, so each look sees exactly its stage's size."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, cast

from ..fields import BatchData
from ..plans.exact import Exact, from_stored, to_stored
from ..plans.families.base import Size
from ..plans.families.measurements import MeasurementFamily, Moments, square_root
from ..plans.families.variables import Variables
from ..plans.plan import Plan, size_parts, size_to_json
from ..results import Measured
from .accumulator import Accumulator, Batch, Ending, Progress, Sample, Splits, Verdict
from .events import Counter, Look


class ReadingAccumulator(Accumulator):
    def __init__(self, plan: Plan, start: Counter, progress: Progress) -> None:
        super().__init__(plan, start, progress)
        self.family = cast(MeasurementFamily, plan.model)
        self._sums = [Moments() for _ in self.family.groups]
        # A group that runs ahead leaves its sums at each stage's size, for the other group to catch up with.
        self._sums_at_stages: list[list[Moments]] = [[] for _ in self.family.groups]

    def add(self, batches: Sequence[Batch], splits: Splits) -> None:
        for batch in batches:
            group = self.family.groups.index(batch.fields.group) if batch.fields.group else 0
            for value in batch.fields.values or ():
                sums = self._sums[group] = self._sums[group].adding(value)
                self.size += 1
                if self._reaches_stage(group, sums.n):
                    self._sums_at_stages[group].append(sums)
                    if all(self._sums_at_stages):
                        self._look(batch.key)

    def _reaches_stage(self, group: int, readings: int) -> bool:
        stages, coming = self.plan.stages, self.progress.stages_passed + len(self._sums_at_stages[group])
        return (
            self.progress.needs_data
            and coming < len(stages)
            and readings >= size_parts(stages[coming].size)[group]
        )

    def _look(self, key: str) -> None:
        stage, number = self.plan.stages[self.progress.stages_passed], self.progress.stages_passed + 1
        x = self.family.statistic([waiting.pop(0) for waiting in self._sums_at_stages])
        d = 0 if x is None else stage.decide(x)
        size = size_to_json(stage.size)
        looks = (*self.progress.looks, Look(number, size, x, x, d, key, False))
        if x is None or not d:
            self.progress = Progress(number, number < len(self.plan.stages), looks)
        else:
            verdict = Verdict(self.plan.verdicts[d - 1], number, size, x, curtailed=False)
            self.progress = Progress(number, False, looks, (Ending(number, d, x, x),), verdict)

    def is_possible(self, data: BatchData) -> bool:
        return data.values is not None

    def sizes(self) -> Size:
        return (self._sums[0].n, self._sums[1].n) if len(self._sums) > 1 else self._sums[0].n

    def sample(self) -> Sample:
        x = self.family.statistic(self._sums) if all(each.n for each in self._sums) else None
        return Sample(self.sizes(), x, x)

    def summarise(self, batches: Sequence[BatchData]) -> list[Moments]:
        sums = dict.fromkeys(self.family.groups, Moments())
        for data in batches:
            for value in data.values or ():
                sums[data.group or "x"] = sums[data.group or "x"].adding(value)
        return list(sums.values())

    def add_summary(self, summary: list[Moments]) -> bool:
        sums = [
            Moments(a.n + b.n, a.total + b.total, a.squares + b.squares)
            for a, b in zip(self._sums, summary, strict=True)
        ]
        if any(self._reaches_stage(group, each.n) for group, each in enumerate(sums)):
            return False
        self._sums, self.size = sums, sum(each.n for each in sums)
        return True

    def totals(self) -> dict[str, Exact]:
        return {"readings": self.size}

    def has_limits(self) -> bool:
        x = self.sample().x
        return x is not None and x > self.family.level_range[0]

    def measured(self) -> Measured | None:
        family, sums = self.family, self._sums[0]
        if not (isinstance(family, Variables) and sums.n):
            return None
        s = square_root(Fraction(sums.sum_of_squares(), sums.n - 1)) if sums.n > 1 else None
        ppk = float(min(family.margins(sums.mean))) / (3 * s) if s else None
        return Measured(mean=float(sums.mean), s=s, ppk=ppk, lsl=family.lsl, usl=family.usl)

    def save(self) -> dict[str, Any]:
        groups = zip(self._sums, self._sums_at_stages, strict=True)
        stored = [[list(map(to_stored, each)) for each in (sums, *waiting)] for sums, waiting in groups]
        return {**super().save(), "groups": stored}

    def restore(self, saved: dict[str, Any]) -> None:
        super().restore(saved)
        groups = [[Moments(n, *map(from_stored, rest)) for n, *rest in group] for group in saved["groups"]]
        self._sums, self._sums_at_stages = [group[0] for group in groups], [group[1:] for group in groups]
