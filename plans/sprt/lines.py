"""Wald's test as two parallel lines. Sampling continues while the sum of the terms is between them."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from ..numerics.terms import TermSum

TOO_LONG = "This test runs too long to be evaluated. Move good and bad apart, or allow larger risks."


class Performance(NamedTuple):
    lower: float
    """The probability of ending at the lower line."""
    upper: float
    terms: float
    """The expected number of terms."""
    error: float
    terms_error: float


@dataclass(frozen=True)
class Lines:
    """After n terms the test goes on while lower < sum - slope * n < upper."""

    terms: TermSum
    slope: float
    lower: float
    upper: float

    @classmethod
    def from_risks(cls, terms: TermSum, zone: tuple[float, float], risks: tuple[float, float]) -> "Lines":
        """Wald's lines for two levels, the lower first, and the nominal risk at each."""
        weight, slope = terms.law.log_ratio_line(terms.mean(zone[0]), terms.mean(zone[1]))
        alpha, beta = risks
        return cls(terms, slope, math.log(beta / (1 - alpha)) / weight, math.log((1 - beta) / alpha) / weight)

    @property
    def width(self) -> float:
        return self.upper - self.lower

    def max_expected_terms(self, mean: float, exit_probability: Callable[[int], float]) -> float:
        """An upper bound on the expected number of further terms, from anywhere between the lines.

        `exit_probability(n)` bounds from below the chance that n terms move the walk by the whole width,
        which ends the test from any position. Each block of n terms is one such trial, so no drift is needed.
        """
        variance, drift = self.terms.law.variance(mean), abs(mean - self.slope)
        by_chance = self.width**2 / variance if variance else math.inf
        block = math.ceil(min(by_chance, self.width / drift if drift else math.inf))
        while (chance := exit_probability(block)) < 0.25:
            block *= 2
        return block / chance
