"""Confidence limits that allow for the stopping rule.

A limit is the parameter at which outcomes as extreme as the one seen have a given probability. With two
hypotheses outcomes are ordered stage-wise: stopping high sooner is higher. With more, they are ordered by
their estimate. Either way "higher than this outcome" is a verdict of a derived stage table, so the family's
own evaluator gives its probability.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from ..exact import Exact
from ..families.base import Family, Size
from ..plan import Cut, Stage, size_parts
from .evaluators import evaluator_for

# The search gives up this many doublings away from the estimate, and the limit is then the range's end.
_MAX_DOUBLINGS = 24


class Outcome(NamedTuple):
    """A stop at `stage`, with x from `low` to `high` (None: no bound)."""

    stage: int
    low: float
    high: float | None


class _Boundary(NamedTuple):
    """A table whose values of D marked in `higher` are the outcomes above some outcome."""

    stages: Sequence[Stage]
    higher: Sequence[bool]
    near: float  # A level to search from.
    is_complement: bool = False  # Whether `higher` marks the other outcomes instead.


class Limits:
    """Confidence limits for a set of possible outcomes: the widest over all of them."""

    def __init__(self, model: Family, lower: Sequence[_Boundary], upper: Sequence[_Boundary]) -> None:
        self._model, self._lower, self._upper = model, lower, upper

    @classmethod
    def after_stopping(cls, model: Family, stages: Sequence[Stage], outcomes: Sequence[Outcome]) -> "Limits":
        order = _stage_wise if len(stages[0].cuts) == 1 else _by_estimate
        return cls(
            model,
            [order(model, stages, each.stage, each.low, inclusive=True) for each in outcomes],
            [order(model, stages, each.stage, each.high, inclusive=False) for each in outcomes],
        )

    @classmethod
    def fixed_sample(cls, model: Family, size: Size, x: float) -> "Limits":
        return cls.after_stopping(model, [Stage(size, (Cut(x, x),))], [Outcome(1, x, x)])

    @classmethod
    def at_failure(cls, model: Family, stages: Sequence[Stage], stage: int, time: Exact) -> "Limits":
        """For a two-verdict life test that a failure ended at a known time: sooner is higher."""
        cut = stages[stage - 1].cuts[0].high
        table = [*stages[: stage - 1], Stage(time, (Cut(cut, cut),))]
        boundary = _Boundary(table, [False, True], (cut + 1) / float(time))
        return cls(model, [boundary], [boundary])

    def leaving_out(self, tail: float) -> tuple[float, float]:
        """Limits on the parameter, each of which is wrong with at most the probability `tail`."""
        low = min(_solve_level(self._model, each, tail, is_lower=True) for each in self._lower)
        first, second = sorted(map(self._model.from_rising, (low, self.highest_level(tail))))
        return first, second

    def highest_level(self, tail: float) -> float:
        return max(_solve_level(self._model, each, 1 - tail, is_lower=False) for each in self._upper)

    def confidence_below(self, level: float) -> float:
        """The confidence at which `highest_level` would be this level."""
        chances = (
            evaluator_for(self._model, each.stages).curves(np.array([level])).probability(each.higher)[0]
            for each in self._upper
        )
        return min(max(float(min(chances)), 0.0), 1.0)


def _starting_level(model: Family, stage: Stage, x: float | None) -> float:
    if not model.x_step:
        return x or 0.0
    size = float(size_parts(stage.size)[0])
    count = (stage.cuts[-1].g or 0) if x is None else x
    return min(max(count, 0.5) / size, model.level_range[1])


def _stage_wise(
    model: Family, stages: Sequence[Stage], stage: int, x: float | None, *, inclusive: bool
) -> _Boundary:
    """Higher outcomes stop high at an earlier stage, or reach this one with a higher x."""
    last = stages[stage - 1]
    near = _starting_level(model, last, x)
    if x is None:
        return _Boundary([*stages[: stage - 1], Stage(last.size, (Cut(0, None),))], [False, True], near)
    cut = x - model.x_step * inclusive
    if model.x_step and cut < 0:  # No count is lower here, so only the earlier low stops are.
        return _Boundary([*stages[: stage - 1], Stage(last.size, (Cut(None, 0),))], [True, False], near, True)
    return _Boundary([*stages[: stage - 1], Stage(last.size, (Cut(cut, cut),))], [False, True], near)


def _by_estimate(
    model: Family, stages: Sequence[Stage], stage: int, x: float | None, *, inclusive: bool
) -> _Boundary:
    """Split each region of each stage in two, at the x that gives the observed estimate."""
    regions = len(stages[0].cuts) + 1
    near = _starting_level(model, stages[stage - 1], x)
    if x is None:
        return _Boundary(stages, [False] * regions, near)

    def halved(each: Stage) -> Stage:
        at = x
        if model.x_step:
            count = Fraction(int(x) * size_parts(each.size)[0]) / size_parts(stages[stage - 1].size)[0]
            at = math.ceil(count) - 1 if inclusive else math.floor(count)
        below = [
            Cut(None if f is None else min(f, at), at if g is None else min(g, at)) for f, g in each.cuts
        ]
        above = [
            Cut(at if f is None else max(f, at), None if g is None else max(g, at)) for f, g in each.cuts
        ]
        return Stage(each.size, (*below, Cut(at, at), *above))

    return _Boundary([halved(each) for each in stages], [False] * regions + [True] * regions, near)


def _solve_level(model: Family, boundary: _Boundary, probability: float, *, is_lower: bool) -> float:
    """The level at which the higher outcomes have this probability, which rises with the level."""
    evaluator = evaluator_for(model, boundary.stages)
    floor, ceiling = model.level_range

    @cache
    def excess_at(level: float) -> float:
        marked = float(evaluator.curves(np.array([level])).probability(boundary.higher)[0])
        chance = min(max(1 - marked if boundary.is_complement else marked, 1e-300), 1 - 1e-16)
        return float(ndtri(chance) - ndtri(probability))  # Nearly straight, so the root takes few steps.

    def excess(level: float) -> float:
        return excess_at(model.possible_level(level))

    upwards = excess(boundary.near) < 0
    if math.isinf(floor):
        low, high = evaluator.span()
        stride = (high - low) / (4 if upwards else -4)
        steps = [boundary.near + stride * (2**step - 1) for step in range(_MAX_DOUBLINGS)]
    else:
        powers = [0, 0.2, *range(1, _MAX_DOUBLINGS)]  # After many failures, the limit is near the estimate.
        steps = [min(boundary.near * 2.0 ** (power if upwards else -power), ceiling) for power in powers]
    for before, after in pairwise(steps):
        if (excess(after) < 0) != upwards:
            root = brentq(excess, before, after, xtol=abs(after - before) * 1e-9)
            return _round_root(model, root, excess_at, is_lower=is_lower)
    return ceiling if upwards else floor


def _round_root(model: Family, root: float, excess_at: Callable[[float], float], *, is_lower: bool) -> float:
    """In a finite lot the root falls between two numbers of defectives: take the one that is not ruled out."""
    below, above = (model.possible_level(root, rounding) for rounding in (math.floor, math.ceil))
    if is_lower:
        return below if excess_at(below) > 0 else above
    return above if excess_at(above) < 0 else below
