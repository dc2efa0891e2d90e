"""What every family tells the rest of the program.

A family's file imports NumPy and SciPy only inside the methods that design and evaluation call, so that
loading and applying a plan needs neither.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, ClassVar, Protocol, runtime_checkable

from ..errors import SeqmonError
from ..exact import Exact, exact, fraction, real, simplest, spell
from ..numerics.terms import Likelihood, TermSum

Size = Exact | tuple[int, int]


def setting(read: Callable[[Any], object], about: str, default: object = MISSING) -> Any:
    """Declare a setting: how to read it, and the help for its flag."""
    return field(default=default, metadata={"read": read, "about": about})


class Tails(Protocol):
    """The distribution of the statistic x at one size and one level of the parameter."""

    @property
    def centre(self) -> float:
        """The x whose estimate is that level."""

    @property
    def stored_floats(self) -> int:
        """How many numbers this object holds, for those who cache it."""

    def cdf(self, x: float) -> float:
        """P(X <= x). Between two counts it is interpolated, as for a cut chosen at random."""

    def lower_cut(self, probability: float) -> float:
        """The highest x, up to the centre, with P(X <= x) <= probability; else minus infinity."""

    def upper_cut(self, probability: float) -> float:
        """The lowest x, from the centre, with P(X >= x) <= probability; else infinity."""

    def upper_quantile(self, probability: float) -> float:
        """The lowest x with P(X > x) <= probability, interpolated as in `cdf`."""


@dataclass(frozen=True)
class Family(ABC):
    """A distribution with its settings, which are the dataclass's fields.

    The numerics work on *levels*: values of the parameter on the scale of `rising`.
    """

    name: ClassVar[str]
    parameter: ClassVar[str]
    assumption: ClassVar[str]  # Completes "The risks assume ...".
    is_fraction: ClassVar[bool] = False
    whole_sizes: ClassVar[bool] = True
    # The distance between neighbouring values of x; 0 where x is continuous.
    x_step: ClassVar[int] = 0

    @property
    def settings(self) -> dict[str, Any]:
        """Those that are set. Leaving out the rest lets a new setting keep old fingerprints."""
        values = {declared.name: getattr(self, declared.name) for declared in fields(self)}
        return {name: value for name, value in values.items() if value is not None}

    @property
    @abstractmethod
    def size_unit(self) -> str:
        """What a stage's size counts, in the plural."""

    def read_parameter(self, value: object) -> float:
        """Read a value of the parameter, refusing one outside its range."""
        return fraction(value) if self.is_fraction else real(value)

    def rising(self, parameter: float) -> float:
        """The parameter on a scale that rises with the statistic x."""
        return parameter

    def from_rising(self, level: float) -> float:
        return level

    def read_size(self, value: object) -> Size:
        """Read a stage's size, refusing an impossible one."""
        size = exact(value)
        if size <= 0:
            raise SeqmonError(f"the size {spell(size)} is not above zero")
        if self.whole_sizes and not isinstance(size, int):
            raise SeqmonError(f"the size {spell(size)} is not a whole number of {self.size_unit}")
        if not isinstance(size, int) and exact(float(size)) != size:
            raise SeqmonError(f"the size {spell(size)} has more than 15 digits; round it")
        return size

    @property
    def level_range(self) -> tuple[float, float]:
        return (0.0, 1.0 if self.is_fraction else math.inf)

    def possible_level(self, level: float, rounding: Callable[[float], int] = round) -> float:
        """The level itself, unless only some can occur: then a neighbour, chosen by `rounding`."""
        return level

    @property
    def largest_size(self) -> int | None:
        """The size that no stage can exceed."""
        return None

    def size_step(self, low: float, high: float, separation: float, stages: int) -> Exact:
        """The step between the sizes to try, to put two levels `separation` standard errors apart."""
        return 1

    def size_at(self, steps: int, step: Exact) -> Size:
        """The sizes that a design may try, numbered from 1."""
        return simplest(steps * step)

    @abstractmethod
    def tails(self, size: Any, level: float) -> Tails:
        """The distribution of x in one sample of this size, in the form that `read_size` returns."""


@runtime_checkable
class HasLikelihood(Protocol):
    def likelihood(self) -> Likelihood: ...


@runtime_checkable
class HasTermSum(Protocol):
    def term_sum(self) -> TermSum: ...


@runtime_checkable
class HasStudentStatistic(Protocol):
    def degrees_of_freedom(self, size: int) -> int:
        """The degrees of freedom v for which x * sqrt(v) has Student's t distribution at level 0."""


class SumOfTerms:
    """For a family with `term_sum`, which then has a likelihood too."""

    def likelihood(self: HasTermSum) -> Likelihood:
        return self.term_sum()
