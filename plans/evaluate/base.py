"""The interface of the evaluators, and the types that they share. D is the decision of `Stage.decide`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from ..hypotheses import Hypothesis
from ..numerics.densities import Floats
from ..plan import Stage

SIMULATED = "simulated"
CONFIDENCE = 0.999
# A design may test this many tables on the certifying seed, so 1 - CONFIDENCE is divided among them.
MAX_CERTIFICATIONS = 3


@dataclass(frozen=True)
class Curves:
    """How a table behaves. Each array has one row for each level of the parameter."""

    decisions: Floats
    """The probability of ending with D = 1 to m."""
    stop: Floats
    """The probability of ending at each stage."""
    asn: Floats
    error: Floats
    """A bound on the error of any probability, and of any sum of them within one row."""

    def probability(self, chosen: Sequence[bool]) -> Floats:
        """The probability of ending with any of the chosen values of D."""
        total: Floats = self.decisions @ np.array(chosen, dtype=float)
        return np.minimum(total, 1.0)

    def upper_bound(self, chosen: Sequence[bool], row: int) -> float:
        """The upper bound that a plan would report for `probability(chosen)`, at one level."""
        return float(self.probability(chosen)[row] + self.error[row])


class Evaluator(Protocol):
    """Computes the probabilities of one stage table under one family."""

    @property
    def basis(self) -> str:
        """How risks are found: a plan's `risk_basis`."""

    def curves(self, levels: Floats) -> Curves: ...

    def risk(self, hypothesis: Hypothesis, wrong: Sequence[bool]) -> float:
        """An upper bound, over the whole hypothesis, on the probability of a D marked as wrong."""

    def span(self) -> tuple[float, float]:
        """Roughly the range of levels in which the verdict is uncertain."""


def wrong_decisions(hypothesis: Hypothesis, hypotheses: Sequence[Hypothesis]) -> list[bool]:
    """For each D, whether it is an error under this hypothesis. A D with the same verdict is not."""
    return [other.verdict != hypothesis.verdict for other in hypotheses]


def risk_bounds(evaluator: Evaluator, hypotheses: Sequence[Hypothesis]) -> tuple[float, ...]:
    """For each hypothesis, a bound on the probability of another verdict anywhere in it."""
    return tuple(evaluator.risk(each, wrong_decisions(each, hypotheses)) for each in hypotheses)


class Piece(NamedTuple):
    """An interval (above, up_to] of x on which the decision is `d`."""

    above: float
    up_to: float
    d: int


Partition = Sequence[Piece]


def partition_of(stage: Stage) -> Partition:
    """Split the real line into non-empty pieces by a stage's cuts. Adjacent pieces differ in D."""
    ends = sorted({end for cut in stage.cuts for end in (cut.low, cut.high) if math.isfinite(end)})
    regions = [Piece(*region, d) for d, region in enumerate(stage.regions(), 1) if region[0] < region[1]]
    found: list[Piece] = []
    for above, up_to in zip([-math.inf, *ends], [*ends, math.inf], strict=True):
        d = next((each.d for each in regions if each.above < up_to <= each.up_to), 0)
        found.append(Piece(found.pop().above if found and found[-1].d == d else above, up_to, d))
    return found


def rescaled(pieces: Partition, position: Callable[[float], float]) -> Partition:
    """Map a partition through a non-decreasing function, dropping pieces that become empty."""
    ends = [-math.inf]
    for piece in pieces[:-1]:
        ends.append(max(position(piece.up_to), ends[-1]))
    ends.append(math.inf)
    return [Piece(a, b, piece.d) for a, b, piece in zip(ends, ends[1:], pieces, strict=False) if a < b]
