"""The accumulator for measurements. It takes readings one at a time, so each look sees exactly its stage's size."""

from collections.abc import Sequence
from typing import Any, cast

from ..fields import BatchData
from ..plans.exact import Exact, from_stored, to_stored
from ..plans.families.measurements import MeasurementFamily, Moments
from ..plans.plan import Plan, size_parts, size_to_json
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
        stages = self.plan.stages
        for batch in batches:
            group = self.family.groups.index(batch.fields.group) if batch.fields.group else 0
            waiting = self._sums_at_stages[group]
            for value in batch.fields.values or ():
                sums = self._sums[group] = self._sums[group].adding(value)
                self.size += 1
                coming = self.progress.stages_passed + len(waiting)
                if (
                    self.progress.needs_data
                    and coming < len(stages)
                    and sums.n == size_parts(stages[coming].size)[group]
                ):
                    waiting.append(sums)
                    if all(self._sums_at_stages):
                        self._look(batch.key)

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

    def sample(self) -> Sample:
        sums = self._sums
        x = self.family.statistic(sums) if all(each.n for each in sums) else None
        return Sample((sums[0].n, sums[1].n) if len(sums) > 1 else sums[0].n, x, x)

    def totals(self) -> dict[str, Exact]:
        return {"readings": self.size}

    def has_limits(self) -> bool:
        x = self.sample().x
        return x is not None and x > self.family.level_range[0]

    def save(self) -> dict[str, Any]:
        groups = zip(self._sums, self._sums_at_stages, strict=True)
        stored = [[list(map(to_stored, each)) for each in (sums, *waiting)] for sums, waiting in groups]
        return {**super().save(), "groups": stored}

    def restore(self, saved: dict[str, Any]) -> None:
        super().restore(saved)
        groups = [[Moments(n, *map(from_stored, rest)) for n, *rest in group] for group in saved["groups"]]
        self._sums, self._sums_at_stages = [group[0] for group in groups], [group[1:] for group in groups]
