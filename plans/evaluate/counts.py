"""The evaluator for tables of counts."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..families.counts import CountFamily
from ..hypotheses import Hypothesis
from ..numerics.densities import Floats
from ..plan import Stage
from .base import Curves
from .recursion import error_bound, highest_cut, size_of, stage_distributions
from .worst_case_counts import worst_risk

_CELLS_AT_ONCE = 1_000_000
_FEW_COUNTS = 200


@dataclass(frozen=True)
class CountEvaluator:
    model: CountFamily
    stages: Sequence[Stage]
    basis: str = "exact"

    def curves(self, levels: Floats) -> Curves:
        outcomes = np.arange(1, len(self.stages[0].cuts) + 2)
        decisions = np.zeros((len(levels), len(outcomes)))
        stop = np.zeros((len(levels), len(self.stages)))
        for rows in self.groups(levels):
            ending = []
            for dist in stage_distributions(self.model, self.stages, levels[rows]):
                ending.append(dist.mass @ (dist.decisions[:, None] == outcomes).astype(float))
                ending[-1][:, -1] += dist.above
            by_stage = np.array(ending)
            decisions[rows], stop[rows] = by_stage.sum(axis=0), by_stage.sum(axis=2).T
        sizes = np.array([size_of(stage) for stage in self.stages])
        return Curves(
            decisions=np.minimum(decisions, 1.0),
            stop=np.minimum(stop, 1.0),
            asn=np.minimum(sizes[0] + stop @ (sizes - sizes[0]), sizes[-1]),
            error=error_bound(self.stages, levels),
        )

    def groups(self, levels: Floats) -> Iterator[NDArray[np.intp]]:
        """Indices of nearby levels. A group shares a window of counts, which distant levels would widen."""
        cut, size = highest_cut(self.stages), size_of(self.stages[-1])
        # The root of a count has a standard deviation of at most one half.
        bands = np.sqrt(levels * size) // 8 if cut > _FEW_COUNTS else np.zeros(len(levels))
        most = max(1, _CELLS_AT_ONCE // (_FEW_COUNTS + 40 * math.isqrt(cut)))
        for band in np.unique(bands):
            rows = np.flatnonzero(bands == band)
            yield from (rows[start : start + most] for start in range(0, len(rows), most))

    def risk(self, hypothesis: Hypothesis, wrong: Sequence[bool]) -> float:
        if len(wrong) > 2:
            return worst_risk(self.model, self.stages, wrong, hypothesis.low, hypothesis.high)
        # With one zone, an added failure can turn D = 1 into D = 2 but never the reverse, in any table.
        at_edge = self.curves(np.array([hypothesis.low if wrong[0] else hypothesis.high]))
        return min(float(at_edge.probability(wrong)[0] + at_edge.error[0]), 1.0)

    def span(self) -> tuple[float, float]:
        last, size = self.stages[-1], size_of(self.stages[-1])
        lowest, highest = last.cuts[0].low + 1, last.cuts[-1].high + 1
        return (lowest - 3 * math.sqrt(lowest)) / size, (highest + 4 * math.sqrt(highest)) / size
