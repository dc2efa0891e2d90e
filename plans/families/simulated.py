"""What the families share whose statistic needs two sums, so that no recursion in one dimension follows it."""

from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .measurements import MeasurementFamily

if TYPE_CHECKING:
    from numpy.random import Generator

    from ..numerics.densities import Floats


@dataclass(frozen=True)
class SimulatedFamily(MeasurementFamily):
    @abstractmethod
    def draw(self, sizes: Sequence[Any], paths: int, random: "Generator") -> Iterator["Floats"]:
        """For each stage, the random part of x on many paths, from sufficient statistics alone."""

    @abstractmethod
    def x_from(self, drawn: "Floats", level: float) -> "Floats":
        """x on each path of one stage's draw, were this the true level."""

    @abstractmethod
    def information(self, size: Any) -> float:
        """Roughly in proportion to 1 / variance of x. It only steers the search for a plan."""
