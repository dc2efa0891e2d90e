"""Statistics that are a sum of independent terms from a one-parameter exponential family.

That is all that the simpler stopping rules and Wald's test need to know of a family.
"""

import math
from dataclasses import dataclass
from typing import Protocol


class Likelihood(Protocol):
    """The likelihood of a level, for a sufficient statistic x with a monotone likelihood ratio."""

    def x_range(self, size: float) -> tuple[float, float] | None:
        """The smallest and largest possible x; None if the size is too small for x to be defined."""

    def centre(self, size: float, level: float) -> float:
        """The x for which this level is the maximum-likelihood estimate."""

    def log_ratio(self, size: float, x: float, level: float) -> float:
        """log(likelihood of the level / maximum likelihood): the log Chernoff bound on the tail beyond x."""

    def squared_score(self, size: float, x: float, level: float, weight: float) -> float:
        """(x - centre) ** 2 / variance, with the variance taken `weight` of the way from x to the centre."""


class TermDistribution(Protocol):
    """The distribution of one term, parametrised by its mean."""

    @property
    def support(self) -> tuple[float, float]: ...

    def variance(self, mean: float) -> float: ...

    def divergence(self, observed: float, mean: float) -> float:
        """Kullback-Leibler divergence: the log likelihood per term that `mean` loses against `observed`."""

    def log_ratio_line(self, low: float, high: float) -> tuple[float, float]:
        """(weight, neutral): a term t adds weight * (t - neutral) to the log likelihood ratio for `high`."""


def _count_divergence(observed: float, mean: float) -> float:
    if observed <= 0 or mean <= 0:
        return mean if observed <= 0 else math.inf
    return observed * math.log(observed / mean) - (observed - mean)


def _log_quotient(high: float, low: float) -> float:
    """log(high / low), accurate even when the two are close."""
    return math.log1p((high - low) / low)


@dataclass(frozen=True)
class BernoulliTerm:
    support = (0.0, 1.0)

    def variance(self, mean: float) -> float:
        return mean * (1 - mean)

    def divergence(self, observed: float, mean: float) -> float:
        return _count_divergence(observed, mean) + _count_divergence(1 - observed, 1 - mean)

    def log_ratio_line(self, low: float, high: float) -> tuple[float, float]:
        per_pass = math.log1p((high - low) / (1 - high))
        weight = _log_quotient(high, low) + per_pass
        return weight, per_pass / weight


@dataclass(frozen=True)
class PoissonTerm:
    support = (0.0, math.inf)

    def variance(self, mean: float) -> float:
        return mean

    def divergence(self, observed: float, mean: float) -> float:
        return _count_divergence(observed, mean)

    def log_ratio_line(self, low: float, high: float) -> tuple[float, float]:
        weight = _log_quotient(high, low)
        return weight, (high - low) / weight


@dataclass(frozen=True)
class NormalTerm:
    sigma: float
    support = (-math.inf, math.inf)

    def variance(self, mean: float) -> float:
        return self.sigma**2

    def divergence(self, observed: float, mean: float) -> float:
        return ((observed - mean) / self.sigma) ** 2 / 2

    def log_ratio_line(self, low: float, high: float) -> tuple[float, float]:
        return (high - low) / self.sigma**2, (low + high) / 2


@dataclass(frozen=True)
class GammaTerm:
    shape: float
    support = (0.0, math.inf)

    def variance(self, mean: float) -> float:
        return mean * mean / self.shape

    def divergence(self, observed: float, mean: float) -> float:
        ratio = observed / mean
        return self.shape * (ratio - 1 - math.log(ratio)) if ratio > 0 else math.inf

    def log_ratio_line(self, low: float, high: float) -> tuple[float, float]:
        gap = (high - low) / high / low
        return self.shape * gap, _log_quotient(high, low) / gap


@dataclass(frozen=True)
class TermSum:
    """How a family's statistic x and its levels relate to the sum of its terms."""

    law: TermDistribution
    is_total: bool = False
    """Whether x is the sum itself. Otherwise x ** power is the sum divided by the size."""
    power: int = 1
    """A term's mean is the level to this power."""
    lost: int = 0
    """The degrees of freedom lost by estimating a mean: this many readings add no term."""
    in_continuous_time: bool = False
    """Whether the sum is observed continuously, as in a life test, rather than after each term."""

    def mean(self, level: float) -> float:
        return level**self.power

    def level(self, mean: float) -> float:
        return mean if self.power == 1 else float(mean ** (1 / self.power))

    def x_of(self, size: float, total: float) -> float:
        return total if self.is_total else self.level(total / size)

    def _average(self, size: float, x: float) -> float:
        return (x if self.is_total else size * x**self.power) / (size - self.lost)

    def x_range(self, size: float) -> tuple[float, float] | None:
        least, most = (self.x_of(size, (size - self.lost) * end) for end in self.law.support)
        return (least, most) if size > self.lost else None

    def centre(self, size: float, level: float) -> float:
        return self.x_of(size, (size - self.lost) * self.mean(level))

    def log_ratio(self, size: float, x: float, level: float) -> float:
        return -(size - self.lost) * self.law.divergence(self._average(size, x), self.mean(level))

    def squared_score(self, size: float, x: float, level: float, weight: float) -> float:
        observed, mean = self._average(size, x), self.mean(level)
        variance = self.law.variance(observed + weight * (mean - observed)) / (size - self.lost)
        if variance <= 0:
            return 0.0 if observed == mean else math.inf
        return (observed - mean) ** 2 / variance
