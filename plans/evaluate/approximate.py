"""Fast approximations of the risk bounds for measurements. They only guide a search."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ..families.base import Family, Size
from ..families.measurements import SimulatedFamily, SumFamily
from ..numerics.densities import Floats
from ..numerics.walks import NORMAL
from ..plan import Stage
from .base import Curves, Evaluator, rescaled
from .continuous import ContinuousEvaluator, Model, SumEvaluator
from .evaluators import evaluator_for
from .quadrature import walk_probabilities
from .simulation import TUNING_MARGIN, path_count, upper_limit


@dataclass(frozen=True)
class _ApproxCurves(Curves):
    bound: Callable[[int, Sequence[bool]], float]

    def upper_bound(self, chosen: Sequence[bool], row: int) -> float:
        return self.bound(row, chosen)


@dataclass(frozen=True)
class _Approximation(ContinuousEvaluator[Model]):
    basis = "approximate"

    margin: float
    """The factor by which the rigorous bound is expected to exceed the approximation."""
    _cache: dict[float, Floats] = field(default_factory=dict)

    @abstractmethod
    def _stop_probabilities(self, level: float) -> Floats: ...

    @property
    def error(self) -> float:
        return 0.0

    def stop_probabilities(self, level: float) -> Floats:
        if level not in self._cache:
            self._cache[level] = self._stop_probabilities(level)
        return self._cache[level]

    def method_bound(self, level: float, wrong: Sequence[bool]) -> float:
        return self.margin * float(self.stop_probabilities(level).sum(axis=0) @ np.array(wrong))

    def curves(self, levels: Floats) -> Curves:
        plain = vars(super().curves(levels))
        return _ApproxCurves(**plain, bound=lambda row, chosen: self.bound_at(float(levels[row]), chosen))


class _SumApproximation(_Approximation[SumFamily]):
    def _stop_probabilities(self, level: float) -> Floats:
        return SumEvaluator(self.model, self.stages).stop_probabilities(level)

    def method_bound(self, level: float, wrong: Sequence[bool]) -> float:
        return super().method_bound(level, wrong) * (1 + 5e-4 * math.sqrt(len(self.stages)))


class _NormalApproximation(_Approximation[SimulatedFamily]):
    """Each stage's x keeps its exact distribution; the dependence between stages is that of a normal walk."""

    def _stop_probabilities(self, level: float) -> Floats:
        unit = self.model.information(self.stages[0].size)
        times = [1e4 * self.model.information(size) / unit for size, _ in self.looks]
        partitions = [
            rescaled(pieces, partial(self._position, size, time, level))
            for time, (size, pieces) in zip(times, self.looks, strict=True)
        ]
        return walk_probabilities(NORMAL, times, partitions, self.outcomes)

    def _position(self, size: Size, time: float, level: float, x: float) -> float:
        upper = x > level
        return NORMAL.quantile(time, self.model.tail(size, x, level, upper=upper), upper=upper)

    def method_bound(self, level: float, wrong: Sequence[bool]) -> float:
        paths = path_count(len(self.stages))
        # The approximation slightly understates risks. With 3% added, one search is usually enough.
        count = 1.03 * super().method_bound(level, wrong) * paths
        return upper_limit(count, paths, self.outcomes, TUNING_MARGIN + 0.5)


def approximate_evaluator(model: Family, stages: Sequence[Stage], margin: float) -> Evaluator:
    if isinstance(model, SumFamily):
        return _SumApproximation(model, stages, margin)
    if isinstance(model, SimulatedFamily):
        return _NormalApproximation(model, stages, margin)
    return evaluator_for(model, stages)
