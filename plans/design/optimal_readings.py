"""The optimal method for readings with two verdicts: stage sizes and cuts by backward induction."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from ..evaluate.base import risk_bounds
from ..evaluate.evaluators import evaluator_for, on_tuning_seed
from ..families.measurements import SumFamily
from ..numerics.densities import Floats
from .candidates import Candidate, CandidatePool
from .inclusion import search_inclusion
from .optimal_induction import FLOOR_SHARE, KNOTS
from .problem import Problem
from .rules import Rule
from .single import SinglePlan
from .walk_induction import Prices, WalkModel

WORK = 3e6  # In the units of `WalkModel.work`.
STRIDES = (0.16, 0.08, 0.04, 0.02, 0.02, 0.01, 0.01, 0.005)
# Of the allowed risks: what the cuts are tuned for, and what will do.
TARGET, USED_UP = 0.999, 0.997
# A simulated risk's bound lies above the risk, so its sizes are chosen for this share of what is allowed.
SIMULATED_SHARE = 0.93
_TUNINGS, _MOST_SIZES_TUNED = 12, 8
_SIMULATIONS, _SIMULATED_USED_UP = 4, 0.975
_NUDGE = 0.08

Steps = tuple[int, ...]


def search_readings(
    problem: Problem, rules: Sequence[Rule], single: SinglePlan, progress: Callable[[str], None]
) -> Candidate | None:
    if min(problem.stages, problem.max_steps) == 1:
        return search_inclusion(problem, rules, single, progress)
    search = _Search(problem, single.steps)
    progress("Searching the stage sizes")
    search.find_sizes()
    progress("Tuning the risks")
    if (best := search.tuned()) is None:
        return search_inclusion(problem, rules, single, progress)
    return replace(best, floor=lambda stages: search.floor(stages, problem.cost(best.table)))


class _Search:
    def __init__(self, problem: Problem, single: int) -> None:
        self._problem, self._single, self._model = problem, single, WalkModel(problem, single)
        self._is_walk = isinstance(problem.model, SumFamily)
        self._allowed = problem.allowed_risks * (1 if self._is_walk else SIMULATED_SHARE) / problem.margin
        low, high = (0.3 * self._model.readings(single) / self._allowed).tolist()
        self._prices, self._budget = Prices(low, high, 0.5), WORK
        stages = min(problem.stages, problem.max_steps)
        last = min(single * (1.5 - 0.7 / stages), problem.max_steps)
        self._steps = self._whole(last * (0.15 + 0.85 * np.linspace(1 / (stages + 0.5), 1, stages) ** 1.3))

    def _whole(self, steps: Floats) -> Steps:
        """The nearest sizes that are whole, rising and within the limit."""
        numbers = np.arange(1, len(steps) + 1)
        spare = np.maximum.accumulate(np.round(steps) - numbers).clip(0, self._problem.max_steps - len(steps))
        return tuple(map(int, spare + numbers))

    def _bound(self, steps: Steps) -> float:
        """No plan with these sizes averages less."""
        return self._model.solve(steps, self._prices) - float(np.dot(self._prices[:2], self._allowed))

    def find_sizes(self) -> None:
        """Alternate between the best sizes at some prices, and prices that bring the risks to those allowed."""
        for stride in STRIDES:
            self._steps = self._resized(self._steps, stride)
            self._prices = _scaled(self._prices, np.log((self._risks() / self._allowed).clip(0.4, 2.5)))
            if self._problem.objective == "worst":
                shares = (self._prices.peak + stride * np.linspace(-2, 2, 5)).clip(0, 1).tolist()
                nearby = (self._prices._replace(peak=share) for share in shares)
                self._prices = max(nearby, key=lambda prices: self._model.solve(self._steps, prices))

    def _risks(self) -> Floats:
        """Each risk is the rate at which the least cost rises with its price."""
        costs = [
            [self._model.solve(self._steps, _scaled(self._prices, sign * nudge)) for sign in (1, -1)]
            for nudge in _NUDGE * np.eye(2)
        ]
        risks: Floats = -np.diff(costs)[:, 0] / (2 * math.sinh(_NUDGE) * np.array(self._prices[:2]))
        return risks

    def _moves(self, stages: int) -> Floats:
        """With many stages, a few are moved and the rest follow."""
        knots = np.unique(np.linspace(0, stages - 1, KNOTS).round())
        moves = np.array([np.interp(np.arange(stages), knots, chosen) for chosen in np.eye(len(knots))])
        return np.vstack([np.ones(stages), moves])

    def _resized(self, steps: Steps, stride: float) -> Steps:
        least = self._bound(steps)
        for _ in range(4):
            before = least
            for move, sign in product(self._moves(len(steps)), (1, -1)):
                moved = self._whole(steps + sign * move * np.maximum(stride * np.array(steps), 1))
                if (
                    moved != steps
                    and self._model.work < self._budget
                    and (bound := self._bound(moved)) < least
                ):
                    least, steps = bound, moved
            if least == before:
                break
        return steps

    def tuned(self) -> Candidate | None:
        """Where sizes are small, whole numbers matter, so those nearby are tuned too while they may win."""
        nearby = {
            self._steps,
            *(
                self._whole(self._steps + sign * move)
                for move in self._moves(len(self._steps))
                for sign in (1, -1)
            ),
        }
        best, least = None, math.inf
        for bound, steps in sorted((self._bound(each), each) for each in nearby)[:_MOST_SIZES_TUNED]:
            if best and (bound >= least * (1 - 0.002) or not self._is_walk or len(steps) > KNOTS):
                break
            found = self._tune(steps, np.ones(2)) if self._is_walk else self._tune_by_simulation(steps)
            if found and (cost := self._problem.cost(found.table)) < least:
                best, least = found, cost
        return best

    def _tune(self, steps: Steps, corrections: Floats) -> Candidate | None:
        """Broyden's method on the prices, until the risks times their `corrections` are just those allowed."""
        pool, prices, best = (
            CandidatePool(self._problem, self._single, self._problem.objective),
            self._prices,
            None,
        )
        slopes, change, before = np.array([[-0.75, 0.25], [0.25, -0.75]]), np.zeros(2), np.zeros(2)
        for number in range(_TUNINGS):
            candidate = pool.add(self._model.table(steps, prices), {"searched_sizes": True})
            used = corrections * candidate.used
            if used.max() <= 1 and (best is None or candidate.asn < best.asn):
                best = candidate
            if USED_UP <= used.min() <= used.max() <= 1:
                break
            # Rounding the cuts shakes the risks, so aim lower while none has been safe.
            aim = TARGET - (0 if best else 0.001 * max(number - 4, 0) ** 2)
            excess = np.log(used.clip(0.1) / TARGET)
            if change @ change > 1e-4:
                slopes += np.outer(excess - before - slopes @ change, change) / (change @ change)
            change = -np.linalg.lstsq(slopes, excess + math.log(TARGET / aim), rcond=1e-3)[0]
            change, before = change / max(np.abs(change).max(), 1), excess
            prices = _scaled(prices, change)
        return best

    def _tune_by_simulation(self, steps: Steps) -> Candidate | None:
        """The quick risks can be some way off, so each is corrected by a simulation on the tuning seed."""
        problem, corrections, best = self._problem, np.ones(2), None
        for number in range(1, _SIMULATIONS + 1):
            if (found := self._tune(steps, corrections)) is None:
                break
            evaluator = evaluator_for(problem.model, found.table)
            used = (
                problem.margin
                * np.array(risk_bounds(on_tuning_seed(evaluator) or evaluator, problem.hypotheses))
                / problem.allowed_risks
            )
            if used.max() <= 1 and (best is None or found.asn < best.asn):
                best = replace(found, used=tuple(used.tolist()), is_safe=True)
            if best and (used.min() > _SIMULATED_USED_UP or number == _SIMULATIONS - 1):
                break
            corrections = (used / np.maximum(found.used, 1e-3)).clip(0.3, 3) * (1 + 0.003 * number**2)
        return best

    def floor(self, stages: int, cost: float) -> float:
        """What no plan of so many stages gets below. `cost` is that of this search's plan."""
        if stages == 1:
            return self._model.readings(self._single)
        self._budget = self._model.work + WORK / 4
        steps = self._whole(
            np.interp(np.linspace(0, len(self._steps) - 1, stages), np.arange(len(self._steps)), self._steps)
        )
        for stride in STRIDES[1:4]:
            steps = self._resized(steps, stride)
        # For a statistic that is no walk, the model tells only by how much fewer stages are worse.
        scale = 1 if self._is_walk else min(0.995 * cost / self._bound(self._steps), 1.05)
        return FLOOR_SHARE * scale * self._bound(steps)


def _scaled(prices: Prices, logs: Floats) -> Prices:
    return Prices(prices.low * math.exp(logs[0]), prices.high * math.exp(logs[1]), prices.peak)
