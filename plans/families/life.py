"""Failures in accumulated test time, at a constant failure rate: a Poisson count with rate 1 / MTBF."""

import math
from dataclasses import dataclass
from functools import cached_property

from ..errors import SeqmonError
from ..exact import Exact, exact, real
from ..numerics.terms import PoissonTerm, TermSum
from .base import setting
from .poisson import Poisson, power_of_ten_below, rough_size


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

    time_unit: str = setting(_time_unit, "The unit of MTBF and test time (default hours).", "hours")
    acceleration: float | None = setting(
        _acceleration, "Hours of use that an hour on test stands for; MTBF and sizes are then in use.", None
    )

    @cached_property
    def speed(self) -> Exact:
        return exact(self.acceleration or 1)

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
