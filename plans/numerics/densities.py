"""Poisson and binomial probabilities that stay accurate at any sample size.

A difference of log factorials loses seven digits at a million units. Written around its peak, as in Loader's
saddle-point form, a log probability is off by only a few roundings of the count's distance from its mean.
"""

import math

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_SERIES_FROM = 30
_SMALL_PEAKS = np.array([math.log(k**k / math.factorial(k)) - k for k in range(_SERIES_FROM + 1)])
_ABOVE_MINUS_ONE = math.nextafter(-1, 0)


def _log_peak(counts: Floats) -> Floats:
    """log P(count) for a Poisson variable whose mean is that count."""
    small: Floats = _SMALL_PEAKS[np.minimum(counts, _SERIES_FROM).astype(np.intp)]
    large = np.maximum(counts, _SERIES_FROM)
    square = 1 / (large * large)
    stirling = (1 / 12 - (1 / 360 - (1 / 1260 - square / 1680) * square) * square) / large
    return np.where(counts < _SERIES_FROM, small, -0.5 * np.log(2 * np.pi * large) - stirling)


def _deviance(counts: Floats, means: Floats) -> Floats:
    gap = counts - means
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        # fmax also replaces the 0 / 0 of a zero count at a zero mean, whose term is zero.
        return counts * np.log1p(np.fmax(gap / means, _ABOVE_MINUS_ONE)) - gap


def log_poisson(counts: Floats, means: Floats) -> Floats:
    return _log_peak(counts) - _deviance(counts, means)


def log_binomial(counts: Floats, size: float, fractions: Floats) -> Floats:
    failed = np.minimum(np.maximum(counts, 0), size)
    passed = size - failed
    peaks = _log_peak(np.array([failed, passed, failed + passed]))
    peak = np.where(failed == counts, peaks[0] + peaks[1] - peaks[2], -np.inf)
    return peak - _deviance(failed, size * fractions) - _deviance(passed, size * (1 - fractions))


class CountTails:
    """The `Tails` of a count, from its probabilities over a window that starts at `first`."""

    def __init__(self, first: int, mass: Floats, centre: float) -> None:
        self.centre = centre
        self.stored_floats = 2 * len(mass)
        self._first = first
        self._last = first + len(mass) - 1
        # Each tail is summed from its own end, so that a small tail stays accurate.
        self._from_below = np.concatenate(([0.0], mass.cumsum()))
        self._from_above = np.concatenate(([0.0], mass[::-1].cumsum()))

    def cdf(self, x: float) -> float:
        position = min(max(x - self._first + 1, 0), len(self._from_below) - 1)
        below, above = self._from_below[math.floor(position)], self._from_below[math.ceil(position)]
        return float(below + (above - below) * (position % 1))

    def lower_cut(self, probability: float) -> float:
        cut = self._first - 1 + _counts_within(self._from_below, probability)
        return min(cut, math.floor(self.centre * (1 + 1e-14))) if cut >= 0 else -math.inf

    def upper_cut(self, probability: float) -> float:
        cut = self._last + 1 - _counts_within(self._from_above, probability)
        return max(cut, math.ceil(self.centre * (1 - 1e-14))) if cut <= self._last else math.inf

    def upper_quantile(self, probability: float) -> float:
        counts = _counts_within(self._from_above, probability)
        if counts == len(self._from_above) - 1:
            return self._first - 1
        within, beyond = self._from_above[counts : counts + 2]
        return self._last - counts - min(float((probability - within) / (beyond - within)), 1 - 1e-6)


def _counts_within(tail: Floats, probability: float) -> int:
    """How many counts, from the tail's own end, together have at most this probability."""
    return int(tail.searchsorted(probability, side="right")) - 1
