"""What design and reports ask of a stage table, whatever its family."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..hypotheses import Hypothesis
from ..numerics.densities import Floats

SIMULATED = "simulated"
CONFIDENCE = 0.999
# A design may submit this many tables to the certifying seed, so each gets a share of the doubt.
CERTIFICATIONS = 3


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
        """Of ending with any of the chosen values of D."""
        total: Floats = self.decisions @ np.array(chosen, dtype=float)
        return np.minimum(total, 1.0)

    def at_most(self, chosen: Sequence[bool], row: int) -> float:
        """The bound that a plan would report for that probability, at one level."""
        return float(self.probability(chosen)[row] + self.error[row])


class Evaluator(Protocol):
    """One stage table under one family."""

    @property
    def basis(self) -> str:
        """How risks are found: a plan's `risk_basis`."""

    def curves(self, levels: Floats) -> Curves: ...

    def risk(self, hypothesis: Hypothesis, wrong: Sequence[bool]) -> float:
        """An upper bound, over the whole hypothesis, on the probability of a D marked as wrong."""

    def span(self) -> tuple[float, float]:
        """The levels between which the verdict is in doubt, roughly."""
