"""Stage sizes for measurements, by a sequence of linear programs over sizes and error levels."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from statistics import NormalDist
from typing import Any

import numpy as np
from scipy.optimize import linprog

from ..numerics.densities import Floats
from ..plan import Cut
from .candidates import Candidate, CandidatePool
from .inclusion import InclusionDesign, Layout
from .rules import Rule

ROUNDS = 12
TUNING_ROUNDS = 5
# The limit on tables scored * stages * zones, not counting `_tune_risks`.
WORK_BUDGET = 600
# Slightly below the allowed risk, so that rounding the cuts does not exceed it.
TARGET = 0.997
_DIFFERENCE_STEP = 0.04
_PRICE_OF_EXCESS = 5.0
_NORMAL = NormalDist()


def search_measurements(
    pool: CandidatePool, start: Candidate, rule: Rule, longest: int, origin: Mapping[str, Any]
) -> None:
    """Add improved tables to the pool, which checks their risks and keeps the best."""
    stages, zones = len(start.table), len(pool.problem.zones)
    # Only these stages' sizes are variables. Those between are evenly spaced.
    knots = sorted({0, 1, stages - 2, stages - 1})
    space = _SearchSpace(pool, rule, knots, longest, {**origin, **rule.origin})
    point = space.point_of(start)
    is_size = np.arange(len(point)) < len(knots)
    radius = np.where(is_size, max(0.08 * longest / max(stages / 3, 1) ** 0.5, 1), 0.2)
    before = np.zeros(len(point))
    for _round in range(min(max(WORK_BUDGET // (stages * zones * (len(point) + 1)), 3), ROUNDS)):
        if (model := space.linearised(point, np.where(is_size, np.floor(radius + 0.5), radius))) is None:
            return
        move = model.best_move()
        point = point + move
        # A coordinate that turns back has passed its best value.
        radius *= np.where(move * before < 0, 0.5, 1.0)
        radius[~is_size] = np.maximum(radius[~is_size], 0.03)
        before = np.where(move == 0, before, move)
    _tune_risks(space, point, np.where(is_size, 0, 0.1))


def _tune_risks(space: "_SearchSpace", point: Floats, radius: Floats) -> None:
    """Hold the sizes, and bring the risks just within what is allowed."""
    target = TARGET
    for _round in range(TUNING_ROUNDS):
        if (model := space.linearised(point, radius)) is None:
            return
        point = point + model.best_move(target)
        if (found := space.candidate_at(point)) is None or (
            found.is_safe and max(found.used) > 0.98 * target
        ):
            return
        # Safe at the zones' ends but not inside a hypothesis: leave more room.
        target *= 0.97 if max(found.used) <= 1 and not found.is_safe else 0.998
        radius = 0.6 * radius


@dataclass(frozen=True)
class _LinearModel:
    """A linear model, near one point, of the logs of the costs followed by the logs of the used risks."""

    values: Floats
    slopes: Floats
    costs: int
    sizes: int
    bounds: list[tuple[float, float]]
    gaps: Floats
    """How much closer each pair of adjacent variable sizes may move."""

    def best_move(self, target: float = TARGET) -> Floats:
        whole = np.floor(self._solve(self.bounds, target)[: self.sizes] + 0.5)
        return self._solve([*((each, each) for each in whole), *self.bounds[self.sizes :]], target)

    def _solve(self, bounds: list[tuple[float, float]], target: float) -> Floats:
        """Two more unknowns, the largest cost and the largest excess of risk, keep the program feasible."""
        count = len(bounds)
        is_cost = np.arange(len(self.values)) < self.costs
        rows = np.column_stack([self.slopes, -1.0 * is_cost, -1.0 * ~is_cost])
        rising = -np.diff(np.eye(self.sizes, count + 2), axis=0)
        result = linprog(
            np.array([*[0.0] * count, 1.0, _PRICE_OF_EXCESS]),
            A_ub=np.vstack([rows, rising]),
            b_ub=np.concatenate([np.log(target) * ~is_cost - self.values, self.gaps]),
            bounds=[*bounds, (None, None), (0, None)],
        )
        return np.zeros(count) if result.x is None else np.array(result.x[:count])


@dataclass(frozen=True)
class _SearchSpace:
    """Represents a table as a point: the variable sizes, then three normal scores for each zone.

    The scores give the rule's alpha and beta before the last stage, and the last cut as a quantile at the
    zone's midpoint. So the cuts adjust when a stage's size changes.
    """

    pool: CandidatePool
    rule: Rule
    knots: list[int]
    longest: int
    origin: Mapping[str, Any]

    def point_of(self, start: Candidate) -> Floats:
        problem = self.pool.problem
        point: list[float] = [problem.steps(start.table[knot].size) for knot in self.knots]
        alphas = start.origin.get("alpha", [risk / 2 for risk in problem.risks[:-1]])
        betas = start.origin.get("beta", [risk / 2 for risk in problem.risks[1:]])
        for zone, alpha, beta, cut in zip(problem.zones, alphas, betas, start.table[-1].cuts, strict=True):
            assert cut.f is not None
            above = 1 - problem.tails(int(point[len(self.knots) - 1]), sum(zone) / 2).cdf(cut.f)
            point += [_NORMAL.inv_cdf(min(max(each, 1e-15), 1 - 1e-9)) for each in (alpha, beta, above)]
        return np.array(point)

    def candidate_at(self, point: Floats) -> Candidate | None:
        """Score the table at this point, or return None if it is invalid."""
        problem, free = self.pool.problem, len(self.knots)
        sizes = np.interp(np.arange(self.knots[-1] + 1), self.knots, point[:free])
        steps = [int(size + 0.5) for size in sizes]
        if steps[-1] > self.longest or any(now <= before for before, now in pairwise([0, *steps])):
            return None
        probabilities = np.clip([_NORMAL.cdf(each) for each in point[free:]], 1e-15, 1 - 1e-9).reshape(-1, 3)
        errors = [
            (alpha, beta) for alpha, beta in np.minimum(probabilities[:, :2], self.rule.max_error).tolist()
        ]
        early = InclusionDesign(problem, self.rule, Layout(), errors)
        last = [
            problem.rounded(problem.tails(steps[-1], sum(zone) / 2).upper_quantile(above))
            for zone, above in zip(problem.zones, probabilities[:, 2].tolist(), strict=True)
        ]
        if not np.isfinite(last).all():
            return None
        final = tuple(Cut(cut, cut) for cut in np.maximum.accumulate(last).tolist())
        origin = {**self.origin, "alpha": [pair[0] for pair in errors], "beta": [pair[1] for pair in errors]}
        return self.pool.add(problem.table(steps, [*map(early.cuts, steps[:-1]), final]), origin)

    def linearised(self, point: Floats, radius: Floats) -> _LinearModel | None:
        """A model for moves of at most `radius` in each coordinate."""
        if (current := self.candidate_at(point)) is None:
            return None
        free, values = len(self.knots), _logs(current)
        slopes = np.zeros((len(values), len(point)))
        bounds = [(0.0, 0.0)] * len(point)
        for index in np.flatnonzero(radius).tolist():
            probe = max(round(radius[index] / 4), 1) if index < free else _DIFFERENCE_STEP
            for change in (probe, -probe):
                if near := self.candidate_at(point + change * (np.arange(len(point)) == index)):
                    slopes[:, index] = (_logs(near) - values) / change
                    low, high = -radius[index], radius[index]
                    if index < free:
                        low, high = max(low, 1 - point[index]), min(high, self.longest - point[index])
                    bounds[index] = low, high
                    break
        gaps = np.diff(point[:free]) - np.diff(self.knots)
        return _LinearModel(values, slopes, len(current.costs), free, bounds, gaps)


def _logs(candidate: Candidate) -> Floats:
    return np.log(np.maximum([*candidate.costs, *candidate.used], 1e-12))
