"""The standard deviation of normal readings.

Even when the mean is estimated, each reading after the first adds an independent chi-square term to the sum
of squares (Helmert's transformation).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ..exact import exact
from ..numerics.terms import GammaTerm, TermSum
from .base import SumOfTerms, setting
from .measurements import Moments, ScaleFamily, reference_value, square_root


@dataclass(frozen=True)
class NormalSd(ScaleFamily, SumOfTerms):
    name = "normal-sd"
    parameter = "standard deviation"
    assumption = "independent normal readings with one mean"
    poor_quality = "a large spread"
    power = 2

    mean: float | None = setting(reference_value, "The mean of the readings, if it is known.", None)

    @property
    def statistic_name(self) -> str:
        about = "their own mean" if self.mean is None else "the known mean"
        return f"the standard deviation (about {about}, dividing by n)"

    @property
    def fewest_readings(self) -> int:
        return 2 if self.mean is None else 1

    @property
    def weight(self) -> float:
        return 0.5

    def term_sum(self) -> TermSum:
        return TermSum(GammaTerm(self.weight), power=self.power, lost=self.fewest_readings - 1)

    def statistic(self, groups: Sequence[Moments]) -> float | None:
        (readings,) = groups
        if readings.n < self.fewest_readings:
            return None
        squares = readings.sum_of_squares(None if self.mean is None else exact(self.mean))
        return square_root(Fraction(squares, readings.n))
