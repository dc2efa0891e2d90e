"""The accumulator for defectives and defects: totals, single units, and a counter's running totals."""

import math
from collections.abc import Sequence
from typing import cast

from ..fields import BatchData
from ..plans.exact import Exact, simplest, spell
from ..plans.families.counts import CountFamily
from ..plans.plan import ACCEPT, REJECT, Plan
from .accumulator import Accumulator, Batch, ImpossibleBatch, Progress, Sample, Splits
from .events import Counter
from .orders import Window, curtailing_cut, split_window, stage_size, take_looks


class CountAccumulator(Accumulator):
    counts_failures = True
    # A chart sets this to a list, which then gains where each failure lies. It is never saved.
    failures_seen: list[Window] | None = None

    def __init__(self, plan: Plan, start: Counter, progress: Progress) -> None:
        super().__init__(plan, start, progress)
        self.family = cast(CountFamily, plan.model)
        self._lot_size = self.family.population
        # The size or failures that bring the next look, and the progress that they were worked out for.
        self._next_look: tuple[Progress | None, Exact | float, float] = (None, 0, 0)
        self._passed_over: dict[str, Window] = {}  # Split batches that brought no look, by key.

    def add(self, batches: Sequence[Batch], splits: Splits) -> None:
        for batch in batches:
            data = batch.fields
            if data.values:  # Readings come in a known order, so they never leave a stage's count open.
                for is_defective in data.defective_values():
                    self.count(batch.key, 1, int(is_defective), splits)
            elif data.cumulative:
                self.count(batch.key, *self._increase(batch, self.counter), splits)
            else:
                self.count(batch.key, data.samples or 0, data.failures or 0, splits)

    def count(self, key: str, size: Exact, failures: int, splits: Splits) -> None:
        end = self.size + size if type(size) is int else simplest(self.size + size)
        if self._lot_size is not None and end > self._lot_size:
            raise ImpossibleBatch(
                key, f"this makes {spell(end)} units inspected from a lot of {self._lot_size}"
            )
        if self._reaches_look(end, self.failures + failures):
            window = Window(self.size, end, failures, key)
            self._advance(end, self._split(window, splits) if failures else [], key)
        else:
            if key in splits:
                self._passed_over[key] = Window(self.size, end, failures, key)
            if failures and self.failures_seen is not None:
                self.failures_seen.append(Window(self.size, end, failures, key))
            self.size, self.failures = end, self.failures + failures

    def add_plain(self, data: BatchData) -> bool:
        samples, failures = data.samples, data.failures
        if type(samples) is not int or failures is None or data.values or data.cumulative:
            return False
        end, total = self.size + samples, self.failures + failures
        progress, next_size, most_failures = self._next_look
        is_short_of_look = progress is self.progress and end < next_size and total <= most_failures
        if (self._lot_size and end > self._lot_size) or (
            not is_short_of_look and self._reaches_look(end, total)
        ):
            return False
        self.size, self.failures, self.last_added = end, total, (samples, failures)
        return True

    def check_split(self, key: str, splits: Splits) -> None:
        if (window := self._passed_over.get(key)) and window.failures:
            split_window(self.plan, window, splits[key])

    def summarise(self, batches: Sequence[BatchData]) -> tuple[Exact, int] | None:
        if any(data.cumulative or data.layout or data.non_relevant for data in batches):
            return None
        return sum(data.size for data in batches) * self.family.speed, sum(
            data.failures or 0 for data in batches
        )

    def add_summary(self, summary: tuple[Exact, int]) -> bool:
        size, failures = simplest(self.size + summary[0]), self.failures + summary[1]
        if self._reaches_look(size, failures):
            return False
        self.size, self.failures = size, failures
        return True

    def _split(self, window: Window, splits: Splits) -> list[Window]:
        pieces = split_window(self.plan, window, splits.get(window.key))
        self.splits_applied.update((piece.key, piece.end) for piece in pieces[:-1])
        return pieces

    def _reaches_look(self, size: Exact, failures: int) -> bool:
        """Most batches reach none, and change only the totals."""
        progress, next_size, most_failures = self._next_look
        if progress is not self.progress:
            next_size = most_failures = math.inf
            if self.progress.needs_data:
                stage = self.plan.stages[self.progress.stages_passed]
                next_size, most_failures = stage_size(stage), curtailing_cut(self.plan, stage)
            self._next_look = self.progress, next_size, most_failures
        return size >= next_size or failures > most_failures

    def _advance(self, end: Exact, windows: Sequence[Window], key: str) -> None:
        if self.failures_seen is not None:
            self.failures_seen += windows
        if self.progress.needs_data:
            self.progress = take_looks(self.plan, self.progress, self.size, self.failures, end, windows, key)
        self.size = simplest(end)
        self.failures += sum(window.failures for window in windows)

    def _increase(self, reading: Batch, before: Counter) -> tuple[Exact, int]:
        """What a counter has gained."""
        now = Counter(reading.fields.size, reading.fields.failures or 0)
        size, failures = now.size - before.size, now.failures - before.failures
        if size < 0 or failures < 0:
            fault = "falls"
        elif not self._can_hold(size, failures):
            fault = "gains more failures than samples"
        else:
            return size, failures
        change = f"from {before.failures} in {spell(before.size)} to {now.failures} in {spell(now.size)}"
        raise ImpossibleBatch(reading.key, f"the counter {fault}, {change}")

    def _can_hold(self, size: Exact, failures: int) -> bool:
        return failures <= size or (size > 0 and not self.family.one_failure_per_unit)

    def is_possible(self, data: BatchData) -> bool:
        size, failures = getattr(data, self.family.size_field), data.failures
        return (
            size is not None
            and failures is not None
            and min(size, failures) >= 0
            and self._can_hold(size, failures)
        )

    def sample(self) -> Sample:
        return Sample(self.size, self.failures, self.family.estimate(self.size, self.failures))

    def totals(self) -> dict[str, Exact]:
        return {"samples": self.size, "failures": self.failures}

    def size_to_accept(self, more_failures: int = 0) -> Exact | None:
        """Where a plan has verdicts of its own, the first one stands for acceptance."""
        verdicts = self.plan.verdicts
        for stage in self.plan.stages[self.progress.stages_passed :]:
            if d := stage.decide(self.failures + more_failures):
                verdict = verdicts[d - 1]
                accepts = verdict == ACCEPT if ACCEPT in verdicts else d == 1 and verdict != REJECT
                return stage_size(stage) - self.size if accepts and self._can_end_in(verdict) else None
        return None

    def failures_to_reject(self) -> int | None:
        cut = curtailing_cut(self.plan, self.plan.stages[self.progress.stages_passed])
        if cut == math.inf or not self._can_end_in(self.plan.verdicts[-1]):
            return None
        return int(cut) + 1 - self.failures

    def _can_end_in(self, verdict: str) -> bool:
        """In a held run some orders have stopped already, and new data can only confirm their verdict."""
        return all(self.plan.verdicts[ending.d - 1] == verdict for ending in self.progress.endings)
