"""The mean of normal readings whose standard deviation is known."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..numerics.terms import NormalTerm, TermSum
from .base import SumOfTerms, setting
from .measurements import Moments, SumFamily, positive

if TYPE_CHECKING:
    from ..numerics.walks import Walk


@dataclass(frozen=True)
class NormalMean(SumFamily, SumOfTerms):
    name = "normal-mean"
    parameter = "mean"
    assumption = "independent normal readings with the stated sigma"
    floor = -math.inf

    sigma: float = setting(positive, "The known standard deviation of one reading.")

    @property
    def statistic_name(self) -> str:
        return "the mean"

    def statistic(self, groups: Sequence[Moments]) -> float | None:
        return float(groups[0].mean)

    @property
    def walk(self) -> "Walk":
        from ..numerics.walks import NORMAL

        return NORMAL

    @property
    def known_sigma(self) -> float:
        return self.sigma

    def term_sum(self) -> TermSum:
        return TermSum(NormalTerm(self.sigma))

    def time(self, size: int) -> float:
        return size

    def position(self, size: int, x: float, level: float) -> float:
        return size * (x - level) / self.sigma if math.isfinite(x) else x

    def x_at(self, size: int, position: float, level: float) -> float:
        return level + self.sigma * position / size

    def distance(self, size: int, low: float, high: float) -> float:
        return math.sqrt(size) * (high - low) / self.sigma
