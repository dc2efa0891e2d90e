"""Judging the tables that a search proposes, and keeping the best one that is proven safe."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ..evaluate.base import risks, wrong_for
from ..numerics.densities import Floats
from ..plan import ACCEPT, size_parts
from .problem import Problem, Table

# A plan that uses less of every risk than this inspects more than it needs to.
WELL_USED = 0.8


@dataclass(frozen=True)
class Entry:
    table: Table
    origin: Mapping[str, Any]
    used: tuple[float, ...]
    """Risk as a share of that allowed, at the low and the high end of each zone in turn, limits included."""
    is_safe: bool
    missing_stages: int
    missed_aims: int
    """Of two: to use a risk well, and to beat the single plan where quality is good."""
    costs: tuple[float, ...]
    """Average sample numbers, of which the largest is the contest's objective."""

    @property
    def asn(self) -> float:
        return max(self.costs)

    @property
    def rank(self) -> tuple[int, int, float]:
        return self.missing_stages, self.missed_aims, self.asn

    @property
    def meets_aims(self) -> bool:
        return not (self.missing_stages or self.missed_aims)


def levels_between(problem: Problem, parts: int) -> list[float]:
    """Levels that cut each zone, and each hypothesis between two zones, into equal parts."""
    ends = [end for zone in problem.zones for end in zone]
    return [
        problem.model.possible_level(low + (high - low) * part / parts)
        for low, high in pairwise(ends)
        for part in range(1, parts)
        if low < high
    ]


class Contest:
    def __init__(self, problem: Problem, single_steps: int, objective: str = "balanced") -> None:
        self.problem = problem
        self.objective = objective
        self.best: Entry | None = None
        self._single_size = float(sum(size_parts(problem.size(single_steps))))
        self._entries: dict[Table, Entry] = {}
        ends = [end for zone in problem.zones for end in zone]
        middles = [problem.model.possible_level((low + high) / 2) for low, high in problem.zones]
        if objective == "worst":
            middles = levels_between(problem, 4)
        self._levels = np.array(ends + middles)
        # Zone ends come in pairs, and each hypothesis but the outer two owns one end of two zones.
        self._owners = [(end + 1) // 2 for end in range(len(ends))]
        good = [end for end, owner in enumerate(self._owners) if problem.hypotheses[owner].verdict == ACCEPT]
        self._good_ends = good or list(range(len(ends)))

    @property
    def judged(self) -> int:
        """How many different tables have been entered."""
        return len(self._entries)

    def enter(self, table: Table, origin: Mapping[str, Any]) -> Entry:
        if table not in self._entries:
            self._entries[table] = self._judge(table, origin)
        return self._entries[table]

    def _costs(self, asn: Floats) -> tuple[float, ...]:
        if self.objective == "worst":
            return tuple(asn.tolist())
        return (float((asn[self._good_ends] if self.objective == "good" else asn).mean()),)

    def _judge(self, table: Table, origin: Mapping[str, Any]) -> Entry:
        problem = self.problem
        evaluator = problem.evaluator(table)
        curves = evaluator.curves(self._levels)
        used = []
        for end, owner in enumerate(self._owners):
            wrong = wrong_for(problem.hypotheses[owner], problem.hypotheses)
            used.append(curves.at_most(wrong, end) / problem.risks[owner])
        for case in problem.limit_cases:
            # A limit is strained at the near end of its range, and eased by the limited verdict's own cut.
            for zone, side, level in ((case.above, 0, case.levels.high), (case.below, 1, case.levels.low)):
                if zone is not None:
                    share = curves.at_most(case.wrong, self._levels.tolist().index(level)) / case.risk
                    used[2 * zone + side] = max(used[2 * zone + side], share)
        # A stage that no run reaches is a stage in name only.
        reached = int(np.flatnonzero(curves.stop.any(axis=0))[-1]) + 1
        room = min(problem.stages, problem.steps(table[-1].size))
        saves = problem.stages == 1 or curves.asn[self._good_ends].max() < self._single_size * (1 - 1e-9)
        missed_aims = int(max(used) < WELL_USED) + int(not saves)
        costs = self._costs(curves.asn)
        rank = (room - reached, missed_aims, max(costs))

        is_safe = max(used) <= 1
        is_best = is_safe and (self.best is None or rank < self.best.rank)
        if is_best:  # The zones' ends steer the search, but a winner is checked over its whole hypotheses.
            bounds = risks(evaluator, problem.hypotheses)
            is_safe = is_best = all(bound <= risk for bound, risk in zip(bounds, problem.risks, strict=True))
        if is_best:
            limited = (evaluator.risk(case.levels, case.wrong) <= case.risk for case in problem.limit_cases)
            is_safe = is_best = all(limited)
        entry = Entry(table, origin, tuple(used), is_safe, room - reached, missed_aims, costs)
        if is_best:
            self.best = entry
        return entry
