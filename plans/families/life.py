"""Failures in accumulated test time, at a constant failure rate: a Poisson count with rate 1 / MTBF."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import ClassVar

from ..errors import SeqmonError
from ..exact import Exact, exact, real, rounded_up_to
from ..numerics.terms import PoissonTerm, TermSum
from .base import setting
from .poisson import Poisson, power_of_ten_below, rough_size


def least_near(rough: float, is_enough: Callable[[Exact], bool]) -> Exact:
    """Round a floating-point solution to nine digits, and then raise it until it passes an exact test."""
    number, step = rounded_up_to(Fraction(rough * (1 - 1e-11)), 9), Fraction(1, 10**10)
    while not is_enough(number):
        number, step = rounded_up_to(number * (1 + step), 9), 2 * step
    return number


def _time_unit(value: object) -> str:
    unit = str(value).strip().lower()
    if not (0 < len(unit) <= 30 and unit.isprintable()):
        raise SeqmonError(f"{unit[:40]!r} is not a unit; use a word such as hours or cycles")
    return unit


def _acceleration(value: object) -> float | None:
    if (factor := real(value)) <= 0:
        raise SeqmonError("an acceleration factor is above zero")
    return None if factor == 1 else factor


@dataclass(frozen=True)
class Life(Poisson):
    name = "life"
    parameter = "MTBF"
    assumption = (
        "a constant failure rate, the same for every unit, and an exact acceleration factor if there is one"
    )
    failure_word = "failure"
    poor_quality = "a short life (many failures)"
    size_field = "test_time"
    data_kind = "life"
    needs_ages: ClassVar[bool] = False  # Whether an hour counts for more at one age than at another.

    time_unit: str = setting(_time_unit, "The unit of all times (default hours).", "hours")
    acceleration: float | None = setting(
        _acceleration, "Hours of use that an hour on test stands for; the plan is then in hours of use.", None
    )

    @cached_property
    def speed(self) -> Exact:
        return exact(self.acceleration or 1)

    def exposure(self, age: Exact) -> Exact:
        """The size that one unit earns from new to this age in use."""
        return age

    def rough_exposure(self, age: float) -> float:
        """`exposure` in floats, which must decide nothing. `rough_age` is its inverse."""
        return age

    def rough_age(self, exposure: float) -> float:
        return exposure

    def time_for(self, exposure: Exact) -> Exact:
        """A time on test, in nine digits, in which a new unit earns at least this much."""
        rough = self.rough_age(float(exposure)) / float(self.speed)
        return least_near(rough, lambda time: self.exposure(time * self.speed) >= exposure)

    @property
    def size_unit(self) -> str:
        if self.acceleration is None:
            return self.time_unit
        return f"{self.time_unit} of use (acceleration {self.acceleration:.15g})"

    def read_parameter(self, value: object) -> float:
        if (mtbf := real(value)) <= 0:
            raise SeqmonError(f"an MTBF of {value} is not above zero")
        return mtbf

    def rising(self, parameter: float) -> float:
        return 1 / parameter if parameter else math.inf

    def from_rising(self, level: float) -> float:
        return self.rising(level)

    def estimate(self, size: Exact, failures: int) -> float | None:
        return float(size / failures) if failures else None

    def term_sum(self) -> TermSum:
        return TermSum(PoissonTerm(), is_total=True, in_continuous_time=True)

    def size_step(self, low: float, high: float, separation: float, stages: int) -> Exact:
        # Whole hours from 1,000 to 100,000; outside that, four or five significant digits.
        time = rough_size(low, high, separation)
        return power_of_ten_below(time / 1000 if time < 10_000 else time / 10_000)
