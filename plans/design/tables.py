"""The inclusion principle's stage table for given error levels."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate

from ..plan import Cut
from .problem import Problem, Table, turning_point
from .rules import Rule


@dataclass(frozen=True)
class Layout:
    """What the method leaves free."""

    first_stage: float | None = None
    """The first size as a share of the last, with equal steps after it. None makes all steps equal."""
    decide_at_g: bool = False
    """Whether a count equal to g decides. The theorem wants one more, so one failure never rejects."""


def spread(last: int, stages: int, first_share: float | None = None) -> list[int]:
    """Rising numbers of steps that end at `last`; fewer than `stages` only if there is no room."""
    stages = min(stages, last)
    if first_share is None or stages == 1:
        return [-(-last * number // stages) for number in range(1, stages + 1)]
    first = min(max(round(last * first_share), 1), last - stages + 1)
    return [first, *(first + steps for steps in spread(last - first, stages - 1))]


@dataclass(frozen=True)
class Inclusion:
    """One rule at fixed error levels: an (alpha, beta) pair for each zone."""

    problem: Problem
    rule: Rule
    layout: Layout
    errors: Sequence[tuple[float, float]]

    def f(self, steps: int, zone: int) -> float:
        return self.rule.f(self.problem, steps, self.problem.zones[zone][1], self.errors[zone][1])

    def g(self, steps: int, zone: int) -> float:
        cut = self.rule.g(self.problem, steps, self.problem.zones[zone][0], self.errors[zone][0])
        return cut - self.problem.model.x_step if self.layout.decide_at_g else cut

    def open_zone(self, steps: int) -> int | None:
        """A zone whose cuts leave some x undecided at this size."""
        zones = range(len(self.errors))
        return next((zone for zone in zones if self.f(steps, zone) < self.g(steps, zone)), None)

    def closing_steps(self) -> int | None:
        """The size at which every zone decides. That comes and goes, so each size is tested itself."""
        closing = turning_point(lambda steps: self.open_zone(steps) is None, 1, self.problem.most_steps)
        while self.problem.model.x_step and closing is not None and closing > 1:
            earlier = self._last_rise_of_f(closing - 1)
            if earlier is None or self.open_zone(earlier) is not None:
                break
            closing = earlier
        return closing

    def _last_rise_of_f(self, steps: int) -> int | None:
        """A zone closes only where f rises, so that is the one place to look for an earlier closing."""
        zone = self.open_zone(steps) or 0
        cut = self.f(steps, zone)
        if not math.isfinite(cut):
            return None
        return turning_point(lambda fewer: self.f(fewer, zone) >= cut, steps, steps)

    def table(self) -> Table | None:
        """Where the largest size allowed comes before closure, its cuts are made to meet, if it has any."""
        last = self.closing_steps() or self.problem.most_steps
        steps = spread(last, self.problem.stages, self.layout.first_stage)
        ends = [(self.f(last, zone), self.g(last, zone)) for zone in range(len(self.errors))]
        if not all(math.isfinite(f) and math.isfinite(g) for f, g in ends):
            return None
        middles = (self.problem.rounded(self._midpoint(f, g)) for f, g in ends)
        final = tuple(Cut(cut, cut) for cut in accumulate(middles, max))
        return self.problem.table(steps, [*map(self.cuts, steps[:-1]), final])

    def _midpoint(self, f: float, g: float) -> float:
        return (f + g) // 2 if self.problem.model.x_step else (f + g) / 2

    def cuts(self, steps: int) -> tuple[Cut, ...]:
        pairs = [(self.f(steps, zone), self.g(steps, zone)) for zone in range(len(self.errors))]
        pairs = [(self._midpoint(f, g),) * 2 if f >= g else (f, g) for f, g in pairs]
        pairs = [(self.problem.rounded(f), self.problem.rounded(g)) for f, g in pairs]
        return ordered(pairs)


def ordered(pairs: Sequence[tuple[float, float]]) -> tuple[Cut, ...]:
    """One stage's cuts from an (f, g) for each zone, with infinities where it cannot decide."""
    # Unequal error levels can put one zone's cut beyond the next's. Deciding less restores the order.
    lows = list(accumulate((f for f, _ in reversed(pairs)), min))[::-1]
    highs = accumulate((g for _, g in pairs), max)
    return tuple(
        Cut(f if math.isfinite(f) else None, g if math.isfinite(g) else None)
        for f, g in zip(lows, highs, strict=True)
    )
