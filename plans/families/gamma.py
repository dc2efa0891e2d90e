"""The scale of gamma readings whose shape is known."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..errors import SeqmonError
from ..exact import exact
from .base import setting
from .exponential import Exponential
from .measurements import Moments, positive

# Below this, a noticeable share of readings is smaller than any number that can be recorded.
MIN_SHAPE = 0.05
MAX_SHAPE = 10**6


def _shape(value: object) -> float:
    if not MIN_SHAPE <= (shape := positive(value)) <= MAX_SHAPE:
        raise SeqmonError(f"{value} is not from {MIN_SHAPE} to {MAX_SHAPE:,}")
    return shape


@dataclass(frozen=True)
class Gamma(Exponential):
    name = "gamma"
    parameter = "scale"
    assumption = "independent gamma readings with the stated shape"

    shape: float = setting(_shape, "The known shape of one reading's distribution.")

    @property
    def statistic_name(self) -> str:
        return "the mean divided by the shape"

    @property
    def weight(self) -> float:
        return self.shape

    def statistic(self, groups: Sequence[Moments]) -> float | None:
        return float(groups[0].mean / exact(self.shape))
