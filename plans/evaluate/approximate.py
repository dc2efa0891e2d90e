"""Quick forecasts of the bounds that a table of measurements will be given. They steer a search, no more."""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial, singledispatch

import numpy as np

from ..families.base import Family, Size
from ..families.measurements import SimulatedFamily, SumFamily
from ..numerics.densities import Floats
from ..numerics.walks import NORMAL
from ..plan import Stage
from .base import Curves, Evaluator, moved
from .continuous import ContinuousEvaluator, Model, SumEvaluator
from .evaluators import evaluator_for
from .quadrature import stopping_probabilities
from .simulation import TUNING_ROOM, paths_for, upper_limit


@dataclass(frozen=True)
class _ForecastCurves(Curves):
    bound: Callable[[int, Sequence[bool]], float]

    def at_most(self, chosen: Sequence[bool], row: int) -> float:
        return self.bound(row, chosen)


@dataclass(frozen=True)
class _Forecast(ContinuousEvaluator[Model]):
    basis = "forecast"

    margin: float
    """The factor by which the real bound is expected to exceed the plain forecast."""
    _known: dict[float, Floats] = field(default_factory=dict)

    @abstractmethod
    def _endings(self, level: float) -> Floats: ...

    @property
    def error(self) -> float:
        return 0.0

    def endings(self, level: float) -> Floats:
        if level not in self._known:
            self._known[level] = self._endings(level)
        return self._known[level]

    def own_bound(self, level: float, wrong: Sequence[bool]) -> float:
        return self.margin * float(self.endings(level).sum(axis=0) @ np.array(wrong))

    def curves(self, levels: Floats) -> Curves:
        plain = vars(super().curves(levels))
        return _ForecastCurves(**plain, bound=lambda row, chosen: self.bound_at(float(levels[row]), chosen))


class _OfSums(_Forecast[SumFamily]):
    def _endings(self, level: float) -> Floats:
        return SumEvaluator(self.model, self.stages).endings(level)

    def own_bound(self, level: float, wrong: Sequence[bool]) -> float:
        return super().own_bound(level, wrong) * (1 + 5e-4 * math.sqrt(len(self.stages)))


class _OfSimulation(_Forecast[SimulatedFamily]):
    """Each stage's x keeps its exact distribution, and the stages are linked as a normal walk's would be."""

    def _endings(self, level: float) -> Floats:
        unit = self.model.information(self.stages[0].size)
        times = [1e4 * self.model.information(size) / unit for size, _ in self.looks]
        lines = [
            moved(line, partial(self._position, size, time, level))
            for time, (size, line) in zip(times, self.looks, strict=True)
        ]
        return stopping_probabilities(NORMAL, times, lines, self.outcomes)

    def _position(self, size: Size, time: float, level: float, x: float) -> float:
        upper = x > level
        return NORMAL.quantile(time, self.model.tail(size, x, level, upper=upper), upper=upper)

    def own_bound(self, level: float, wrong: Sequence[bool]) -> float:
        paths = paths_for(len(self.stages))
        # The normal link understates risks a little. With this much more, one search is enough as a rule.
        count = 1.03 * super().own_bound(level, wrong) * paths
        return upper_limit(count, paths, self.outcomes, TUNING_ROOM + 0.5)


@singledispatch
def forecast_for(model: Family, stages: Sequence[Stage], margin: float) -> Evaluator:
    return evaluator_for(model, stages)


forecast_for.register(SumFamily, _OfSums)
forecast_for.register(SimulatedFamily, _OfSimulation)
