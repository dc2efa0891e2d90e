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
from .candidates import Contest, Entry
from .inclusion import Inclusion, Layout
from .rules import Rule

ROUNDS = 12
SETTLING_ROUNDS = 5
# Tables judged, times their stages and zones. Settling comes on top.
WORK = 600
# A little under the whole risk, so that rounding the cuts does not tip a table over.
AIM = 0.997
_PROBE = 0.04
_PRICE_OF_EXCESS = 5.0
_NORMAL = NormalDist()


def search_measurements(
    contest: Contest, start: Entry, rule: Rule, longest: int, origin: Mapping[str, Any]
) -> None:
    """Enter ever better tables in the contest, which alone decides what is safe."""
    stages, zones = len(start.table), len(contest.problem.zones)
    # With many stages only these sizes are free, and equal steps join them.
    knots = sorted({0, 1, stages - 2, stages - 1})
    space = _Space(contest, rule, knots, longest, {**origin, **rule.origin})
    point = space.point_of(start)
    is_size = np.arange(len(point)) < len(knots)
    reach = np.where(is_size, max(0.08 * longest / max(stages / 3, 1) ** 0.5, 1), 0.2)
    before = np.zeros(len(point))
    for _round in range(min(max(WORK // (stages * zones * (len(point) + 1)), 3), ROUNDS)):
        if (model := space.linearised(point, np.where(is_size, np.floor(reach + 0.5), reach))) is None:
            return
        move = model.best_move()
        point = point + move
        # A coordinate that turns back has passed its best value.
        reach *= np.where(move * before < 0, 0.5, 1.0)
        reach[~is_size] = np.maximum(reach[~is_size], 0.03)
        before = np.where(move == 0, before, move)
    _settle(space, point, np.where(is_size, 0, 0.1))


def _settle(space: "_Space", point: Floats, reach: Floats) -> None:
    """Hold the sizes, and bring the risks just within what is allowed."""
    aim = AIM
    for _round in range(SETTLING_ROUNDS):
        if (model := space.linearised(point, reach)) is None:
            return
        point = point + model.best_move(aim)
        if (entry := space.enter(point)) is None or (entry.is_safe and max(entry.used) > 0.98 * aim):
            return
        # Safe at the zones' ends but not inside a hypothesis: leave more room.
        aim *= 0.97 if max(entry.used) <= 1 and not entry.is_safe else 0.998
        reach = 0.6 * reach


@dataclass(frozen=True)
class _Linear:
    """The logs of the costs and then of the used risks, near one point."""

    values: Floats
    slopes: Floats
    costs: int
    sizes: int
    bounds: list[tuple[float, float]]
    gaps: Floats
    """By how much each two neighbouring free sizes may approach each other."""

    def best_move(self, aim: float = AIM) -> Floats:
        whole = np.floor(self._solve(self.bounds, aim)[: self.sizes] + 0.5)
        return self._solve([*((each, each) for each in whole), *self.bounds[self.sizes :]], aim)

    def _solve(self, bounds: list[tuple[float, float]], aim: float) -> Floats:
        """Two more unknowns, the largest cost and the largest excess of risk, keep the program feasible."""
        count = len(bounds)
        is_cost = np.arange(len(self.values)) < self.costs
        rows = np.column_stack([self.slopes, -1.0 * is_cost, -1.0 * ~is_cost])
        rising = -np.diff(np.eye(self.sizes, count + 2), axis=0)
        result = linprog(
            np.array([*[0.0] * count, 1.0, _PRICE_OF_EXCESS]),
            A_ub=np.vstack([rows, rising]),
            b_ub=np.concatenate([np.log(aim) * ~is_cost - self.values, self.gaps]),
            bounds=[*bounds, (None, None), (0, None)],
        )
        return np.zeros(count) if result.x is None else np.array(result.x[:count])


@dataclass(frozen=True)
class _Space:
    """Tables as points: the free sizes, then three normal deviates for each zone.

    They give the rule's alpha and beta before the last stage, and the last cut as a quantile at the
    zone's midpoint. So cuts follow their stage when it moves.
    """

    contest: Contest
    rule: Rule
    knots: list[int]
    longest: int
    origin: Mapping[str, Any]

    def point_of(self, entry: Entry) -> Floats:
        problem = self.contest.problem
        point: list[float] = [problem.steps(entry.table[knot].size) for knot in self.knots]
        alphas = entry.origin.get("alpha", [risk / 2 for risk in problem.risks[:-1]])
        betas = entry.origin.get("beta", [risk / 2 for risk in problem.risks[1:]])
        for zone, alpha, beta, cut in zip(problem.zones, alphas, betas, entry.table[-1].cuts, strict=True):
            assert cut.f is not None
            above = 1 - problem.tails(int(point[len(self.knots) - 1]), sum(zone) / 2).at_most(cut.f)
            point += [_NORMAL.inv_cdf(min(max(each, 1e-15), 1 - 1e-9)) for each in (alpha, beta, above)]
        return np.array(point)

    def enter(self, point: Floats) -> Entry | None:
        """None if the point is no table."""
        problem, free = self.contest.problem, len(self.knots)
        sizes = np.interp(np.arange(self.knots[-1] + 1), self.knots, point[:free])
        steps = [int(size + 0.5) for size in sizes]
        if steps[-1] > self.longest or any(now <= before for before, now in pairwise([0, *steps])):
            return None
        chances = np.clip([_NORMAL.cdf(each) for each in point[free:]], 1e-15, 1 - 1e-9).reshape(-1, 3)
        errors = [
            (alpha, beta) for alpha, beta in np.minimum(chances[:, :2], self.rule.largest_error).tolist()
        ]
        early = Inclusion(problem, self.rule, Layout(), errors)
        last = [
            problem.rounded(problem.tails(steps[-1], sum(zone) / 2).exceeded(above))
            for zone, above in zip(problem.zones, chances[:, 2].tolist(), strict=True)
        ]
        if not np.isfinite(last).all():
            return None
        final = tuple(Cut(cut, cut) for cut in np.maximum.accumulate(last).tolist())
        origin = {**self.origin, "alpha": [pair[0] for pair in errors], "beta": [pair[1] for pair in errors]}
        return self.contest.enter(problem.table(steps, [*map(early.cuts, steps[:-1]), final]), origin)

    def linearised(self, point: Floats, reach: Floats) -> _Linear | None:
        """A model for moves of at most `reach` in each coordinate."""
        if (here := self.enter(point)) is None:
            return None
        free, values = len(self.knots), _logs(here)
        slopes = np.zeros((len(values), len(point)))
        bounds = [(0.0, 0.0)] * len(point)
        for index in np.flatnonzero(reach).tolist():
            probe = max(round(reach[index] / 4), 1) if index < free else _PROBE
            for change in (probe, -probe):
                if near := self.enter(point + change * (np.arange(len(point)) == index)):
                    slopes[:, index] = (_logs(near) - values) / change
                    low, high = -reach[index], reach[index]
                    if index < free:
                        low, high = max(low, 1 - point[index]), min(high, self.longest - point[index])
                    bounds[index] = low, high
                    break
        gaps = np.diff(point[:free]) - np.diff(self.knots)
        return _Linear(values, slopes, len(here.costs), free, bounds, gaps)


def _logs(entry: Entry) -> Floats:
    return np.log(np.maximum([*entry.costs, *entry.used], 1e-12))
