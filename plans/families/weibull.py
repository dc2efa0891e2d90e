"""Wear-out with a known Weibull shape.

Failures are a Poisson process in exposure, the sum over units of (age / mission) ** shape, at the rate -ln R. So this
is the family `life` on another clock.
"""

import math
from dataclasses import dataclass
from decimal import Context
from fractions import Fraction
from functools import cached_property, lru_cache

from ..errors import SeqmonError
from ..exact import Exact, exact, fraction, real, simplest, to_decimal
from .base import setting
from .life import Life

SHAPES = (0.1, 20)
# `decimal` rounds ln and exp correctly, so these give the same digits on every machine.
_WORKING, _KEPT = Context(prec=36), Context(prec=28)


def _shape(value: object) -> float:
    if not SHAPES[0] <= (shape := real(value)) <= SHAPES[1]:
        raise SeqmonError(f"a Weibull shape is from {SHAPES[0]} to {SHAPES[1]}, not {shape:g}")
    return shape


def _mission(value: object) -> float:
    if (time := real(value)) <= 0:
        raise SeqmonError("a mission time is above zero")
    return time


@lru_cache(16_384)
def _power(base: Exact, exponent: Exact) -> Exact:
    if not base or isinstance(exponent, int):
        return simplest(Fraction(base) ** math.ceil(exponent))
    logarithm = _WORKING.multiply(_WORKING.ln(to_decimal(base, _WORKING)), to_decimal(exponent, _WORKING))
    return simplest(Fraction(_KEPT.plus(_WORKING.exp(logarithm))))


@dataclass(frozen=True, kw_only=True)
class Weibull(Life):
    name = "weibull"
    parameter = "reliability"
    assumption = (
        "Weibull lives of the stated shape, the same for every unit; that a repair does not renew a unit; "
        "and an exact acceleration factor if there is one"
    )
    is_fraction = True
    needs_ages = True

    weibull_shape: float = setting(_shape, "The shape, taken as known. Above 1 is wear-out.")
    mission: float = setting(_mission, "The age, in use, at which the reliability is stated.")

    @cached_property
    def _exact_settings(self) -> tuple[Fraction, Exact]:
        return Fraction(exact(self.mission)), exact(self.weibull_shape)

    def exposure(self, age: Exact) -> Exact:
        mission, shape = self._exact_settings
        return _power(age / mission, shape)

    def rough_exposure(self, age: float) -> float:
        return float((age / self.mission) ** self.weibull_shape)

    def rough_age(self, exposure: float) -> float:
        return float(self.mission * exposure ** (1 / self.weibull_shape))

    @property
    def size_unit(self) -> str:
        return "missions"

    @property
    def subject(self) -> str:
        return f"reliability at {self.mission:,.15g} {self.time_unit}"

    def read_parameter(self, value: object) -> float:
        if not (reliability := fraction(value)):
            raise SeqmonError("a reliability is above zero")
        return reliability

    @property
    def level_range(self) -> tuple[float, float]:
        return 0.0, math.inf

    def rising(self, parameter: float) -> float:
        return 0.0 - math.log(parameter) if parameter else math.inf

    def from_rising(self, level: float) -> float:
        return math.exp(-level)

    def estimate(self, size: Exact, failures: int) -> float | None:
        """It is stored with each look, so it too must be the same on every machine."""
        if not size:
            return None
        return float(_KEPT.exp(to_decimal(-min(Fraction(failures) / size, Fraction(1000)), _KEPT)))
