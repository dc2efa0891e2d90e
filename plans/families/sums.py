"""What the families share whose statistic is a rising function of one sum of independent terms."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from .measurements import MeasurementFamily

if TYPE_CHECKING:
    from ..numerics.walks import Walk


@dataclass(frozen=True)
class SumFamily(MeasurementFamily):
    """Standardised at the true level, the sum is a `Walk`: a size is a time, and a cut a position."""

    @property
    @abstractmethod
    def walk(self) -> "Walk": ...

    @abstractmethod
    def time(self, size: int) -> float: ...

    @abstractmethod
    def position(self, size: int, x: float, level: float) -> float:
        """Where the walk is when the statistic is x, which may be infinite."""

    @abstractmethod
    def x_at(self, size: int, position: float, level: float) -> float:
        """The inverse of `position`."""

    def tail(self, size: int, x: float, level: float, *, upper: bool) -> float:
        import numpy as np

        return float(self.walk.tail(self.time(size), np.array(self.position(size, x, level)), upper=upper))

    def quantile(self, size: int, probability: float, level: float, *, upper: bool) -> float:
        return self.x_at(size, self.walk.quantile(self.time(size), probability, upper=upper), level)


@dataclass(frozen=True)
class ScaleFamily(SumFamily):
    """size * weight * (x / level) ** power is a gamma variable."""

    power: ClassVar[int] = 1

    @property
    @abstractmethod
    def weight(self) -> float:
        """The shape that each further reading adds."""

    @property
    def walk(self) -> "Walk":
        from ..numerics.walks import GAMMA

        return GAMMA

    def time(self, size: int) -> float:
        return (size - self.fewest_readings + 1) * self.weight

    def position(self, size: int, x: float, level: float) -> float:
        return size * self.weight * self._powered(x, level) if x > 0 else -math.inf

    def x_at(self, size: int, position: float, level: float) -> float:
        return level * math.pow(position / (size * self.weight), 1 / self.power)

    def distance(self, size: int, low: float, high: float) -> float:
        return math.sqrt(self.time(size)) * (self._powered(high, low) - 1)

    def _powered(self, value: float, level: float) -> float:
        # A product overflows to infinity, where ** would raise.
        return math.prod([value / level if level > 0 else math.inf] * self.power)
