"""The base class of the families, and the optional interfaces that stopping rules and Wald's test require.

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
    """Declare a setting as a dataclass field, with its parser and its help text."""
    return field(default=default, metadata={"read": read, "about": about})


class Tails(Protocol):
    """The distribution of the statistic x at one size and one level of the parameter."""

    @property
    def centre(self) -> float:
        """The x at which the parameter's estimate equals the level."""

    @property
    def stored_floats(self) -> int:
        """Roughly how many numbers this object holds, so that a cache can limit its memory."""

    def cdf(self, x: float) -> float:
        """P(X <= x), interpolated between two counts as in a randomised test."""

    def lower_cut(self, probability: float) -> float:
        """The highest x, up to the centre, with P(X <= x) <= probability; else minus infinity."""

    def upper_cut(self, probability: float) -> float:
        """The lowest x, from the centre, with P(X >= x) <= probability; else infinity."""

    def upper_quantile(self, probability: float) -> float:
        """The lowest x with P(X > x) <= probability, interpolated as in `cdf`."""


@dataclass(frozen=True)
class Family(ABC):
    """A distribution with its settings, which are the dataclass's fields.

    Computations use *levels*: the parameter on a scale that rises with the statistic x. A level is the
    parameter itself, except for `life` and `weibull`, where it is the failure rate: 1 / MTBF, or -ln R.
    """

    name: ClassVar[str]
    parameter: ClassVar[str]
    assumption: ClassVar[str]  # Completes "The risks assume ...".
    data_kind: ClassVar[str]  # What its runs are given: counts, readings or life.
    # Completes "This plan accepts ..." in a warning. None where either direction may be wanted.
    poor_quality: ClassVar[str | None] = None
    high_is_poor: ClassVar[bool] = True  # Whether that quality gives a high x, or a low one.
    is_fraction: ClassVar[bool] = False
    whole_sizes: ClassVar[bool] = True
    # The distance between neighbouring values of x; 0 where x is continuous.
    x_step: ClassVar[int] = 0

    @property
    def settings(self) -> dict[str, Any]:
        """Settings that are None are left out, so that adding a setting changes no old fingerprint."""
        values = {declared.name: getattr(self, declared.name) for declared in fields(self)}
        return {name: value for name, value in values.items() if value is not None}

    @property
    @abstractmethod
    def size_unit(self) -> str:
        """What a stage's size counts, in the plural."""

    @property
    def subject(self) -> str:
        """The parameter's name, with any setting that its values depend on, such as the mission time."""
        return self.parameter

    @property
    def is_fraction_defective(self) -> bool:
        """As opposed to a reliability, which is the fraction that is good."""
        return self.is_fraction and self.data_kind != "life"

    def read_parameter(self, value: object) -> float:
        """Read a value of the parameter, refusing one outside its range."""
        return fraction(value) if self.is_fraction else real(value)

    def check_zone(self, start: float, end: float) -> None:
        """Refuse a zone that the settings rule out."""
        return

    def rising(self, parameter: float) -> float:
        """Convert a value of the parameter to a level. `from_rising` is the inverse."""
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
        """Round to a level that can occur. Only a finite lot needs this: its defectives are whole."""
        return level

    @property
    def largest_size(self) -> int | None:
        """The size that no stage can exceed."""
        return None

    def size_step(self, low: float, high: float, separation: float, stages: int) -> Exact:
        """The spacing of the sizes to try, when two levels must end up `separation` standard errors apart."""
        return 1

    def size_at(self, steps: int, step: Exact) -> Size:
        """The size at position `steps`, counted from 1, among those that a design may try."""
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
    """A mixin that derives `likelihood` from `term_sum`."""

    def likelihood(self: HasTermSum) -> Likelihood:
        return self.term_sum()
