"""The mean of exponential readings, none of them censored."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import SeqmonError
from ..exact import Exact, spell
from ..numerics.terms import GammaTerm, TermSum
from .base import SumOfTerms
from .measurements import Moments, ScaleFamily


@dataclass(frozen=True)
class Exponential(ScaleFamily, SumOfTerms):
    name = "exponential"
    parameter = "mean"
    poor_quality = "a short life (if the readings are lives)"
    high_is_poor = False
    assumption = "independent exponential readings, none of them censored"

    @property
    def statistic_name(self) -> str:
        return "the mean"

    @property
    def weight(self) -> float:
        return 1.0

    @property
    def gamma_shape(self) -> float:
        return self.weight

    def term_sum(self) -> TermSum:
        return TermSum(GammaTerm(self.weight))

    def check_reading(self, reading: Exact) -> None:
        # Zero is allowed, because a small reading may be rounded to it.
        if reading < 0:
            raise SeqmonError(
                f"the reading {spell(reading)} is below zero, which no {self.name} reading can be"
            )

    def statistic(self, groups: Sequence[Moments]) -> float | None:
        return float(groups[0].mean)
