"""The fraction of a normal process that lies outside one or two limits, estimated as in MIL-STD-414."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from ..errors import SeqmonError
from ..exact import Exact, exact, fraction, spell
from ..messages import message
from ..numerics.decimal_tails import CONTEXT, normal_tail, symmetric_beta_tail
from .base import setting
from .measurements import MeasurementFamily, Moments, positive, reference_value


@dataclass(frozen=True)
class Variables(MeasurementFamily):
    """x is the unbiased estimate of the fraction outside.

    With two limits and an unknown sigma, its distribution also depends on the *split*: the share of that fraction
    which lies beyond the farther limit, from 0 to 1/2.
    """

    name = "variables"
    parameter = "fraction outside"
    assumption = (
        "independent readings from one normal distribution, on a gauge fine enough to show their spread"
    )
    poor_quality = "a high fraction outside the limits"
    is_fraction = True

    lsl: float | None = setting(reference_value, "The lower specification limit.", None)
    usl: float | None = setting(reference_value, "The upper specification limit.", None)
    sigma: float | None = setting(positive, "The standard deviation of one reading, if it is known.", None)

    def __post_init__(self) -> None:
        if self.lsl is None and self.usl is None:
            raise SeqmonError(message("A variables plan needs a limit. Give {lsl}, {usl} or both."))
        if self.lsl is not None and self.usl is not None and self.lsl >= self.usl:
            raise SeqmonError(
                message(
                    "The lower limit {} is not below the upper limit {}. Check {lsl} and {usl}.",
                    spell(exact(self.lsl)),
                    spell(exact(self.usl)),
                )
            )

    @cached_property
    def limits(self) -> dict[str, Exact]:
        """Those of `lsl` and `usl` that the plan has, exactly."""
        given = {"lsl": self.lsl, "usl": self.usl}
        return {name: exact(limit) for name, limit in given.items() if limit is not None}

    @property
    def tolerance(self) -> float:
        """The distance between the limits; infinite if there is one."""
        return float(self.limits["usl"] - self.limits["lsl"]) if len(self.limits) == 2 else math.inf

    @property
    def half_tolerance(self) -> float:
        """In units of the known sigma."""
        return self.tolerance / (2 * (self.sigma or 1))

    @property
    def has_splits(self) -> bool:
        """A known sigma leaves only the mean free, so the fraction outside fixes its own split."""
        return len(self.limits) == 2 and self.sigma is None

    @property
    def statistic_name(self) -> str:
        return "the estimated fraction outside the limit" + "s" * (len(self.limits) - 1)

    @property
    def fewest_readings(self) -> int:
        return 2 if self.sigma else 3

    @property
    def known_sigma(self) -> float | None:
        return self.sigma

    @property
    def level_range(self) -> tuple[float, float]:
        return (0.0, 1.0)

    def read_parameter(self, value: object) -> float:
        return fraction(value)

    def possible_level(self, level: float, rounding: Callable[[float], int] = round) -> float:
        """With a known sigma and two limits, even a centred process has some readings outside."""
        return max(level, math.erfc(self.half_tolerance / math.sqrt(2))) if self.sigma else level

    def check_zone(self, start: float, end: float) -> None:
        if start < (least := self.possible_level(0)):
            raise SeqmonError(
                message(
                    "With a sigma of {:g}, even a centred process has {:.4g}% outside these limits, so none has "
                    "{:.4g}%. Check {sigma} and the limits, or give a {good} above that.",
                    self.sigma,
                    100 * least,
                    100 * start,
                )
            )

    def margins(self, mean: Exact) -> list[Exact]:
        """How far a mean lies inside each limit."""
        return [mean - limit if name == "lsl" else limit - mean for name, limit in self.limits.items()]

    def statistic(self, groups: Sequence[Moments]) -> float | None:
        """Equal readings give none, even with a known sigma: they show the gauge, not the process."""
        (readings,) = groups
        if readings.n < self.fewest_readings or not (squares := readings.sum_of_squares()):
            return None
        return self.estimate(readings.n, readings.mean, Fraction(squares, readings.n - 1))

    def estimate(self, n: int, mean: Exact, variance: Exact) -> float:
        """x for a sample with this mean and variance. A known sigma takes the place of the variance."""
        total = Decimal(0)
        for margin in self.margins(mean):
            square = Fraction(margin * margin * n, n - 1)
            if self.sigma:
                beyond = normal_tail(square / exact(self.sigma) ** 2)
            else:
                beyond = symmetric_beta_tail(n - 2, square / (variance * (n - 1)))
            total = CONTEXT.add(total, beyond if margin >= 0 else CONTEXT.subtract(1, beyond))
        return min(float(total), 1.0)

    def tail(self, size: int, x: float, level: float, *, upper: bool) -> float:
        """Where there are splits, the largest among a few. It guides a search; the evaluators give the bounds."""
        import numpy as np

        from ..numerics import known_sigma, unknown_sigma

        if self.sigma:
            return known_sigma.tail(size, x, level, self.half_tolerance, upper=upper)
        splits = np.array(unknown_sigma.TRIAL_SPLITS if self.has_splits else [0.0])
        near, far = (unknown_sigma.distance_for(level * share) for share in (1 - splits, splits))
        return float(unknown_sigma.tail(size, x, near, far, upper=upper)[0].max())

    def quantile(self, size: int, probability: float, level: float, *, upper: bool) -> float:
        from scipy.optimize import brentq
        from scipy.special import ndtr

        def excess(z: float) -> float:
            found = self.tail(size, float(ndtr(z)), level, upper=upper) - probability
            return -found if upper else found

        low, high = -12.0, 8.0
        if excess(low) >= 0:
            return float(ndtr(low))
        return 1.0 if excess(high) <= 0 else float(ndtr(brentq(excess, low, high, xtol=1e-9)))

    def distance(self, size: int, low: float, high: float) -> float:
        """No finite bound is claimed. The evaluators need none, since the risks are monotone."""
        return math.inf
