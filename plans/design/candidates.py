"""Scoring the tables that a search proposes, and keeping the best one that meets the risks."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from ..evaluate.base import wrong_decisions
from ..numerics.densities import Floats
from ..plan import ACCEPT, size_parts
from .problem import Problem, Table

# A plan whose risks are all below this share of those allowed inspects more than it needs to.
WELL_USED = 0.8


@dataclass(frozen=True)
class Candidate:
    table: Table
    origin: Mapping[str, Any]
    used: tuple[float, ...]
    """Risk divided by allowed risk, at the low and high end of each zone in turn, including any limits."""
    is_safe: bool
    missing_stages: int
    missed_goals: int
    """Out of two: use `WELL_USED` of some risk, and beat the single plan at good quality."""
    costs: tuple[float, ...]
    """Average sample numbers (ASN). The search minimises the largest."""
    floor: Callable[[int], float] | None = None
    """For a smaller number of stages, an objective's ASN that they cannot get below, if the search can tell."""

    @property
    def asn(self) -> float:
        return max(self.costs)

    @property
    def rank(self) -> tuple[int, int, float]:
        return self.missing_stages, self.missed_goals, self.asn

    @property
    def meets_goals(self) -> bool:
        return not (self.missing_stages or self.missed_goals)


def levels_between(problem: Problem, parts: int) -> list[float]:
    """Levels that cut each zone, and each hypothesis between two zones, into equal parts."""
    ends = [end for zone in problem.zones for end in zone]
    return [
        problem.model.possible_level(low + (high - low) * part / parts)
        for low, high in pairwise(ends)
        for part in range(1, parts)
        if low < high
    ]


class CandidatePool:
    """Scores each table once. `best` is the top-ranked table that meets all risks and limits."""

    def __init__(self, problem: Problem, single_steps: int, objective: str = "balanced") -> None:
        self.problem = problem
        self.objective = objective
        self.best: Candidate | None = None
        self._single_size = float(sum(size_parts(problem.size(single_steps))))
        self._candidates: dict[Table, Candidate] = {}
        ends = [end for zone in problem.zones for end in zone]
        middles = [problem.model.possible_level((low + high) / 2) for low, high in problem.zones]
        if objective == "worst":
            middles = levels_between(problem, 4)
        self._levels = np.array(ends + middles)
        # Each zone's low end belongs to the hypothesis below it, and its high end to the one above.
        self._hypothesis_of_end = [(end + 1) // 2 for end in range(len(ends))]
        verdicts = [problem.hypotheses[number].verdict for number in self._hypothesis_of_end]
        good = [end for end, verdict in enumerate(verdicts) if verdict == ACCEPT]
        self._good_ends = good or list(range(len(ends)))

    @property
    def count(self) -> int:
        """How many different tables have been scored."""
        return len(self._candidates)

    def add(self, table: Table, origin: Mapping[str, Any]) -> Candidate:
        if table not in self._candidates:
            self._candidates[table] = self._assess(table, origin)
        return self._candidates[table]

    def _costs(self, asn: Floats) -> tuple[float, ...]:
        if self.objective == "worst":
            return tuple(asn.tolist())
        return (float((asn[self._good_ends] if self.objective == "good" else asn).mean()),)

    def _assess(self, table: Table, origin: Mapping[str, Any]) -> Candidate:
        problem = self.problem
        evaluator = problem.evaluator(table)
        curves = evaluator.curves(self._levels)
        used = []
        for end, number in enumerate(self._hypothesis_of_end):
            wrong = wrong_decisions(problem.hypotheses[number], problem.hypotheses)
            used.append(curves.upper_bound(wrong, end) / problem.risks[number])
        for case in problem.limit_cases:
            # Check a limit at the end nearest the limited verdict, and charge it to that verdict's cut.
            for zone, side, level in ((case.above, 0, case.levels.high), (case.below, 1, case.levels.low)):
                if zone is not None:
                    share = curves.upper_bound(case.wrong, self._levels.tolist().index(level)) / case.risk
                    used[2 * zone + side] = max(used[2 * zone + side], share)
        # Stages that no run reaches count as missing.
        reached = int(np.flatnonzero(curves.stop.any(axis=0))[-1]) + 1
        missing_stages = min(problem.stages, problem.steps(table[-1].size)) - reached
        saves = problem.stages == 1 or curves.asn[self._good_ends].max() < self._single_size * (1 - 1e-9)
        missed_goals = int(max(used) < WELL_USED) + int(not saves)
        costs = self._costs(curves.asn)
        rank = (missing_stages, missed_goals, max(costs))

        is_safe = max(used) <= 1
        is_best = is_safe and (self.best is None or rank < self.best.rank)
        if is_best:  # So far only the zones' ends were checked.
            is_safe = is_best = problem.is_safe(evaluator)
        candidate = Candidate(table, origin, tuple(used), is_safe, missing_stages, missed_goals, costs)
        if is_best:
            self.best = candidate
        return candidate
