"""The base classes of the families that take readings."""

import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from ..errors import SeqmonError
from ..exact import Exact, exact, real, spell
from .base import Family, Size, Tails

if TYPE_CHECKING:
    from numpy.random import Generator

    from ..numerics.densities import Floats
    from ..numerics.walks import Walk


def positive(value: object) -> float:
    if (number := real(value)) <= 0:
        raise SeqmonError(f"{value} is not above zero")
    return number


def reference_value(value: object) -> float:
    """Read a value that readings are compared with. It must survive storage as a float exactly."""
    number = exact(value)
    if exact(float(number)) != number:
        raise SeqmonError(f"{spell(number)} has more than 15 digits; round it")
    return float(number)


def square_root(number: Exact) -> float:
    """A root with a single rounding, so that one that is exactly on a cut compares equal to it."""
    return math.isqrt(number.numerator * number.denominator << 256) / (number.denominator << 128)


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
        """The sum of squared deviations from `about`, or by default from the readings' own mean."""
        centre = self.mean if about is None else about
        return self.squares - 2 * centre * self.total + self.n * centre * centre


@dataclass(frozen=True)
class MeasurementFamily(Family):
    """The statistic x is computed from readings, and is itself the parameter's estimate.

    With the readings' random part held fixed, x rises with the parameter. The bounds on risks rely on that.
    """

    data_kind = "readings"
    # A stage's size has one number for each group.
    groups: ClassVar[tuple[str, ...]] = ("x",)
    # The parameter's lower bound, which is itself excluded.
    floor: ClassVar[float] = 0.0

    @property
    def size_unit(self) -> str:
        return "readings"

    @property
    @abstractmethod
    def statistic_name(self) -> str:
        """A description of x for reports, such as "the mean"."""

    @property
    def fewest_readings(self) -> int:
        """The number of readings that each group needs for x to be defined."""
        return 1

    @property
    def level_range(self) -> tuple[float, float]:
        return (self.floor, math.inf)

    def read_parameter(self, value: object) -> float:
        if (number := real(value)) <= self.floor:
            raise SeqmonError(f"a {self.parameter} of {value} is not above {self.floor:g}")
        return number

    def read_size(self, value: object) -> Size:
        return self.read_group_size(value)

    def read_group_size(self, value: object) -> int:
        size = exact(value)
        if not isinstance(size, int):
            raise SeqmonError(f"the size {spell(size)} is not a whole number of readings")
        if size < self.fewest_readings:
            raise SeqmonError(
                f"the size {size} is too small: this statistic needs {self.fewest_readings} or more"
            )
        return size

    def size_at(self, steps: int, step: Exact) -> Size:
        return steps + self.fewest_readings - 1

    @property
    def known_sigma(self) -> float | None:
        """The standard deviation of one reading, where the plan assumes it."""
        return None

    @property
    def gamma_shape(self) -> float | None:
        """The shape of one reading's gamma distribution. None where readings are normal."""
        return None

    def check_reading(self, reading: Exact) -> None:
        """Raise SeqmonError for an impossible reading. The caller adds where it was found."""

    @abstractmethod
    def statistic(self, groups: Sequence[Moments]) -> float | None:
        """x, rounded to a float only at the end; None where it is undefined. Each group has a reading."""

    @abstractmethod
    def tail(self, size: Any, x: float, level: float, *, upper: bool) -> float:
        """P(X > x) if `upper`, else P(X <= x), for a finite x."""

    @abstractmethod
    def quantile(self, size: Any, probability: float, level: float, *, upper: bool) -> float:
        """The x whose `tail` is this probability."""

    @abstractmethod
    def distance(self, size: Any, low: float, high: float) -> float:
        """An upper bound on the number of standard errors between two levels.

        The readings form an exponential family. On the straight line from one level's natural parameter to
        the other's, the square of this must bound the second derivative of the sample's log normaliser.
        """

    def tails(self, size: Any, level: float) -> Tails:
        return ContinuousTails(self, size, level)


@dataclass(frozen=True)
class ContinuousTails:
    model: MeasurementFamily
    size: Size
    centre: float
    stored_floats: int = 50

    def cdf(self, x: float) -> float:
        return self.model.tail(self.size, x, self.centre, upper=False) if math.isfinite(x) else float(x > 0)

    def sf(self, x: float) -> float:
        return self.model.tail(self.size, x, self.centre, upper=True) if math.isfinite(x) else float(x < 0)

    def between(self, above: float, up_to: float) -> float:
        """P(above < X <= up_to), computed from the nearer tail to keep a small probability accurate."""
        if above >= up_to:
            return 0.0
        if above >= self.centre:
            return max(self.sf(above) - self.sf(up_to), 0.0)
        return max(self.cdf(up_to) - self.cdf(above), 0.0)

    def lower_cut(self, probability: float) -> float:
        if probability <= 0:
            return -math.inf
        return min(self.model.quantile(self.size, probability, self.centre, upper=False), self.centre)

    def upper_cut(self, probability: float) -> float:
        return max(self.upper_quantile(probability), self.centre)

    def upper_quantile(self, probability: float) -> float:
        if probability <= 0:
            return math.inf
        return self.model.quantile(self.size, probability, self.centre, upper=True)


@dataclass(frozen=True)
class SumFamily(MeasurementFamily):
    """A family whose statistic is an increasing function of one sum of independent terms.

    Standardised at the true level, the sum is a random `Walk`: sizes map to times, and cuts to positions.
    """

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
    """A family in which size * weight * (x / level) ** power has a gamma distribution."""

    power: ClassVar[int] = 1

    @property
    @abstractmethod
    def weight(self) -> float:
        """The gamma shape that each further reading adds."""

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


@dataclass(frozen=True)
class SimulatedFamily(MeasurementFamily):
    """A family whose statistic depends on two sums, so that no one-dimensional recursion can evaluate it."""

    @abstractmethod
    def draw(self, sizes: Sequence[Any], paths: int, random: "Generator") -> Iterator["Floats"]:
        """Simulate the random part of x on many paths, stage by stage, using only sufficient statistics."""

    @abstractmethod
    def x_from(self, drawn: "Floats", level: float) -> "Floats":
        """Compute x on each path of one stage's draw, given the true level."""

    @abstractmethod
    def information(self, size: Any) -> float:
        """Roughly proportional to 1 / variance of x. Used only to guide the search for a plan."""
