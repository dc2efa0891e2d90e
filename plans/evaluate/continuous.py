"""Evaluators for measurements: their base class, and those for one stage and for sums."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import ClassVar, Generic, TypeVar

import numpy as np

from ..errors import SeqmonError
from ..families.base import Size
from ..families.measurements import ContinuousTails, MeasurementFamily, SumFamily
from ..hypotheses import Hypothesis
from ..numerics.densities import Floats
from ..plan import Stage, size_parts
from .base import Curves, Partition, partition_of, rescaled
from .enclosure import wrong_decision_bound
from .quadrature import QUADRATURE_ERROR, walk_probabilities
from .worst_case_continuous import TAIL_ERROR, tail_sum, worst_risk

Model = TypeVar("Model", bound=MeasurementFamily)


@dataclass(frozen=True)
class ContinuousEvaluator(ABC, Generic[Model]):
    basis: ClassVar[str]
    # The relative tolerance when searching a hypothesis for its largest risk.
    gap: ClassVar[float] = 2e-4

    model: Model
    stages: Sequence[Stage]

    @abstractmethod
    def stop_probabilities(self, level: float) -> Floats:
        """The probability of ending at each stage (rows) with each D from 1 (columns)."""

    @property
    @abstractmethod
    def error(self) -> float:
        """A bound on the error of any sum of `stop_probabilities`."""

    @abstractmethod
    def method_bound(self, level: float, wrong: Sequence[bool]) -> float:
        """An upper bound on the probability of a wrong D at one level, by this evaluator's own method."""

    @cached_property
    def looks(self) -> list[tuple[Size, Partition]]:
        return [(stage.size, partition_of(stage)) for stage in self.stages]

    @property
    def outcomes(self) -> int:
        return len(self.stages[0].cuts) + 1

    def curves(self, levels: Floats) -> Curves:
        shape = (len(levels), len(self.stages), self.outcomes)
        by_stage = np.array([self.stop_probabilities(level) for level in levels.tolist()]).reshape(shape)
        self._check_finite(bool(np.isfinite(by_stage).all()))
        sizes = np.array([float(sum(size_parts(stage.size))) for stage in self.stages])
        stop = np.minimum(by_stage.sum(axis=2), 1.0)
        return Curves(
            decisions=np.minimum(by_stage.sum(axis=1), 1.0),
            stop=stop,
            asn=np.minimum(sizes[0] + stop @ (sizes - sizes[0]), sizes[-1]),
            error=np.full(len(levels), self.error),
        )

    def bound_at(self, level: float, wrong: Sequence[bool]) -> float:
        if (key := (level, *wrong)) not in self._bounds:
            # The exact tails are the better bound for a risk so small that few paths show it.
            own = self.method_bound(level, wrong)
            tails = tail_sum(self.model, self.looks, wrong, level, level)
            self._check_finite(math.isfinite(own + tails))
            self._bounds[key] = min(own, tails)
        return self._bounds[key]

    @cached_property
    def _bounds(self) -> dict[tuple[float, ...], float]:
        return {}

    def risk(self, hypothesis: Hypothesis, wrong: Sequence[bool]) -> float:
        if all(wrong) or not any(wrong):
            return float(all(wrong))
        low, high = self._widened(hypothesis.low, -1), self._widened(hypothesis.high, 1)
        if len(wrong) == 2:
            # With one zone, a higher x can turn D = 1 into D = 2 but never the reverse, in any table.
            edge = low if wrong[0] else high
            return self.bound_at(edge, wrong) if self.model.floor < edge < math.inf else 1.0
        bound_at = partial(self.bound_at, wrong=wrong)
        return worst_risk(self.model, self.looks, wrong, low, high, bound_at, self.gap)

    def span(self) -> tuple[float, float]:
        last = self.stages[-1]
        lowest, highest = last.cuts[0].low, last.cuts[-1].high
        if lowest <= self.model.floor:  # Cuts that no x can reach say nothing of the scale.
            lowest = highest = highest if highest > self.model.floor else 1.0
        return (
            self.model.quantile(last.size, 0.005, lowest, upper=False),
            self.model.quantile(last.size, 0.005, highest, upper=True),
        )

    def _widened(self, level: float, direction: int) -> float:
        """Move a level outwards to cover float rounding, which matters at mean 1e9 and sigma 0.001."""
        if not self.model.floor < level < math.inf:
            return level
        spacing = 2 * math.ulp(level)
        matters = self.model.distance(self.stages[-1].size, level, level + spacing) > 1e-10
        return level + direction * spacing if matters else level

    def _check_finite(self, is_finite: bool) -> None:
        if not is_finite:
            raise SeqmonError(
                f"The probabilities of this {self.model.name} plan cannot be computed at so extreme a value."
            )


class OneStageEvaluator(ContinuousEvaluator[MeasurementFamily]):
    basis = "exact"

    @property
    def error(self) -> float:
        return 1e-10

    def stop_probabilities(self, level: float) -> Floats:
        ((size, pieces),) = self.looks
        found, tails = np.zeros((1, self.outcomes + 1)), ContinuousTails(self.model, size, level)
        for above, up_to, d in pieces:
            found[0, d] += tails.between(above, up_to)
        return found[:, 1:]

    def method_bound(self, level: float, wrong: Sequence[bool]) -> float:
        return float(self.stop_probabilities(level)[0] @ np.array(wrong)) * (1 + 1e-9) + TAIL_ERROR


class SumEvaluator(ContinuousEvaluator[SumFamily]):
    """For a statistic that follows one random walk: quadrature for curves, and a proven bound for risks."""

    basis = "enclosure"

    @property
    def error(self) -> float:
        return QUADRATURE_ERROR

    def stop_probabilities(self, level: float) -> Floats:
        return walk_probabilities(self.model.walk, *self._as_walk(level), self.outcomes)

    def method_bound(self, level: float, wrong: Sequence[bool]) -> float:
        return wrong_decision_bound(self.model.walk, *self._as_walk(level), wrong)

    def _as_walk(self, level: float) -> tuple[list[float], list[Partition]]:
        looks = [(size_parts(size)[0], pieces) for size, pieces in self.looks]
        times = [self.model.time(size) for size, _ in looks]
        position = partial(self.model.position, level=level)
        return times, [rescaled(pieces, partial(position, size)) for size, pieces in looks]
