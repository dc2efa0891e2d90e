"""The evaluator for statistics that follow one random walk: quadrature for curves, an enclosure for risks."""

from collections.abc import Sequence
from functools import partial

from ..families.sums import SumFamily
from ..numerics.densities import Floats
from ..plan import size_parts
from . import enclosure, quadrature
from .continuous import ContinuousEvaluator
from .pieces import Pieces, moved


class SumEvaluator(ContinuousEvaluator[SumFamily]):
    basis = "enclosure"

    @property
    def error(self) -> float:
        return quadrature.ACCURACY

    def endings(self, level: float) -> Floats:
        return quadrature.endings(self.model.walk, *self._as_walk(level), self.outcomes)

    def own_bound(self, level: float, wrong: Sequence[bool]) -> float:
        return enclosure.upper_bound(self.model.walk, *self._as_walk(level), wrong)

    def _as_walk(self, level: float) -> tuple[list[float], list[Pieces]]:
        looks = [(size_parts(size)[0], line) for size, line in self.looks]
        return (
            [self.model.time(size) for size, _ in looks],
            [moved(line, partial(self.model.position, size, level=level)) for size, line in looks],
        )
