"""Defects, of which one unit may have any number."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from ..errors import SeqmonError
from ..exact import Exact, real, simplest
from ..numerics.terms import PoissonTerm, TermSum
from .base import SumOfTerms
from .counts import CountFamily

if TYPE_CHECKING:
    from ..numerics.densities import Floats


def rough_size(low: float, high: float, separation: float) -> float:
    """Estimate the size needed, given that a Poisson count's square root has a deviation near 1/2."""
    return (separation * (math.sqrt(high) + math.sqrt(low)) / (2 * (high - low))) ** 2


def power_of_ten_below(number: float) -> Exact:
    return simplest(Fraction(10) ** math.floor(math.log10(number)))


@dataclass(frozen=True)
class Poisson(CountFamily, SumOfTerms):
    name = "poisson"
    parameter = "defects per unit"
    assumption = "that defects occur independently, at one rate"
    failure_word = "defect"
    poor_quality = "many defects"
    whole_sizes = False

    def read_parameter(self, value: object) -> float:
        if (rate := real(value)) < 0:
            raise SeqmonError(f"{value} defects per unit is below zero")
        return rate

    def size_step(self, low: float, high: float, separation: float, stages: int) -> Exact:
        # Whole units if each stage gets two or more: a batch that straddles a stage can put a run on hold.
        size = rough_size(low, high, separation)
        return 1 if size >= 2 * stages else min(1, power_of_ten_below(size / (10 * stages)))

    def term_sum(self) -> TermSum:
        return TermSum(PoissonTerm(), is_total=True)

    def log_step(self, size: float, counts: "Floats", levels: "Floats") -> "Floats":
        from ..numerics.densities import log_poisson

        return log_poisson(counts, size * levels)
