"""What the families that take readings share."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import ClassVar, NamedTuple

from ..exact import Exact
from .base import Family


class Moments(NamedTuple):
    """Exact sums of one group's readings, so that readings like 1e9 + 0.001 lose nothing."""

    n: int = 0
    total: Exact = 0
    squares: Exact = 0

    def adding(self, reading: Exact) -> "Moments":
        return Moments(self.n + 1, self.total + reading, self.squares + reading * reading)

    @property
    def mean(self) -> Fraction:
        return Fraction(self.total, self.n)

    def sum_of_squares(self, about: Exact | None = None) -> Exact:
        """About a known mean, or else about the readings' own."""
        centre = self.mean if about is None else about
        return self.squares - 2 * centre * self.total + self.n * centre * centre


@dataclass(frozen=True)
class MeasurementFamily(Family):
    """The statistic x is computed from readings, and is itself the parameter's estimate."""

    # A stage's size has one number for each group.
    groups: ClassVar[tuple[str, ...]] = ("x",)

    @property
    def size_unit(self) -> str:
        return "readings"

    def check_reading(self, reading: Exact) -> None:
        """Raise SeqmonError, with the bare cause, for a reading that this distribution cannot give."""

    @abstractmethod
    def statistic(self, groups: Sequence[Moments]) -> float | None:
        """x, rounded to a float only at the end; None where it is undefined. Each group has a reading."""
