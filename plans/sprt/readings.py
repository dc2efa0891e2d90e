"""Wald's test of readings: its integral equation, solved on a grid, with an error bound from the residual.

A stopping probability or expected length u, as a function of the walk's position, solves u = Tu, where T
takes one more term. For a piecewise linear v, Tv has a closed form, and the error of Tv at the start is the
expected sum of the residual Tv - v over the positions visited. That sum is bounded here, cell by cell.
"""

import math
import sys
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import fft, special
from scipy.sparse.linalg import LinearOperator, gmres

from ..errors import SeqmonError
from ..numerics.densities import Floats
from ..numerics.terms import GammaTerm, NormalTerm
from .lines import TOO_LONG, Lines, Performance

CELLS = 2**15
LARGEST_ERROR = 0.01
_TERMS_TAKEN_SINGLY, _TERMS_SMOOTHED = 8, 100_000


class Step(Protocol):
    """The walk's move over some number of terms."""

    @property
    def mode(self) -> float: ...

    @property
    def magnitude(self) -> float:
        """For rounding error: the size of the terms, besides its argument, that cancel in `cdf_integral`."""

    def cdf(self, moves: Floats) -> Floats: ...

    def density(self, moves: Floats) -> Floats: ...

    def cdf_integral(self, moves: Floats) -> Floats:
        """The integral of `cdf`."""


@dataclass(frozen=True)
class _NormalStep:
    mode: float
    deviation: float

    @property
    def magnitude(self) -> float:
        return 10 * self.deviation

    def cdf(self, moves: Floats) -> Floats:
        return np.asarray(special.ndtr((moves - self.mode) / self.deviation))

    def density(self, moves: Floats) -> Floats:
        scores = (moves - self.mode) / self.deviation
        return np.exp(-scores * scores / 2) / (self.deviation * math.sqrt(2 * math.pi))

    def cdf_integral(self, moves: Floats) -> Floats:
        return (moves - self.mode) * self.cdf(moves) + self.deviation**2 * self.density(moves)


@dataclass(frozen=True)
class _GammaStep:
    shape: float
    scale: float
    magnitude: float
    """The constant subtracted from the gamma variable."""

    @property
    def mode(self) -> float:
        return max(self.shape - 1, 0) * self.scale - self.magnitude

    def _scaled(self, moves: Floats) -> Floats:
        return np.maximum(moves + self.magnitude, 0) / self.scale

    def cdf(self, moves: Floats) -> Floats:
        return np.asarray(special.gammainc(self.shape, self._scaled(moves)))

    def density(self, moves: Floats) -> Floats:
        scaled = self._scaled(moves)
        logarithm = special.xlogy(self.shape - 1, scaled) - scaled - special.gammaln(self.shape)
        return np.where(moves + self.magnitude < 0, 0, np.exp(logarithm) / self.scale)

    def cdf_integral(self, moves: Floats) -> Floats:
        scaled = self._scaled(moves)
        within = self.shape * special.gammainc(self.shape + 1, scaled)
        return np.asarray(self.scale * (scaled * self.cdf(moves) - within))


class _Cells:
    """One step's probability over consecutive cells, each shared between its two ends to keep its mean."""

    def __init__(self, step: Step, edges: Floats, spacing: float) -> None:
        self.cdf = step.cdf(edges)
        self.mass = np.maximum(np.diff(self.cdf), 0)
        self.right = np.clip(self.cdf[1:] - np.diff(step.cdf_integral(edges)) / spacing, 0, self.mass)
        self.left = self.mass - self.right


class _Walk:
    def __init__(self, lines: Lines, mean: float) -> None:
        self._lines, self._mean = lines, mean
        self._spacing = lines.width / CELLS
        self._nodes = np.linspace(lines.lower, lines.upper, CELLS + 1)
        moves = np.linspace(-lines.width, lines.width, 2 * CELLS + 1)
        step = self._step(1)
        self._moves, self._from_start = (_Cells(step, edges, self._spacing) for edges in (moves, self._nodes))
        # Reversed, so that a convolution gives each node's expectation.
        self._left, self._right, self._mass = (
            fft.rfft(each[::-1], 2 * CELLS)
            for each in (self._moves.left, self._moves.right, self._moves.mass)
        )
        self._max_terms = lines.max_expected_terms(mean, self._exit_probability)
        self._rounding = 16 * sys.float_info.epsilon * (lines.width + step.magnitude) / self._spacing

        # How far the distribution function can stray from its chord in each cell.
        densities = step.density(moves)
        highest, lowest = (pick(densities[:-1], densities[1:]) for pick in (np.maximum, np.minimum))
        highest[(moves[:-1] <= step.mode) & (step.mode <= moves[1:])] = self._peak(1)
        self._bend = np.minimum(self._moves.mass, self._spacing / 4 * (highest - lowest))

    def _step(self, terms: int) -> Step:
        law, mean, slope = self._lines.terms.law, self._mean, self._lines.slope
        if isinstance(law, NormalTerm):
            return _NormalStep(terms * (mean - slope), law.sigma * math.sqrt(terms))
        if isinstance(law, GammaTerm):
            return _GammaStep(terms * law.shape, mean / law.shape, terms * slope)
        raise SeqmonError("Wald's test cannot be evaluated for this family.")

    def _peak(self, terms: int) -> float:
        step = self._step(terms)
        return float(step.density(np.array(step.mode)))

    def _exit_probability(self, terms: int) -> float:
        below, within = self._step(terms).cdf(np.array([-1.0, 1.0]) * self._lines.width)
        return float(below + 1 - within) - 1e-9

    def _expected(self, values: Floats) -> Floats:
        """The expectation of `values` one step from each node, over the steps that stay between the lines."""
        left, right = fft.rfft(values[:-1], 2 * CELLS), fft.rfft(values[1:], 2 * CELLS)
        return np.asarray(fft.irfft(left * self._left + right * self._right)[CELLS - 1 :])

    def solve(self, *, on_each_term: float, on_ending_low: float) -> tuple[float, float]:
        """The expected total of these two rewards, and a bound on its error."""
        reward = on_each_term + on_ending_low * self._moves.cdf[: CELLS + 1][::-1]
        # Precondition with the same walk on a circle, ended at random: it is similar, and an FFT solves it.
        lags = np.exp(2j * np.pi * np.arange(CELLS + 1) / (2 * CELLS))
        circulant = 1 + 1 / self._max_terms - (self._left + self._right * lags) * lags ** (CELLS - 1)
        shape = (CELLS + 1, CELLS + 1)
        equation = LinearOperator(shape, lambda v: v - self._expected(v), dtype=float)
        inverse = LinearOperator(
            shape, lambda v: fft.irfft(fft.rfft(v, 2 * CELLS) / circulant)[: CELLS + 1], dtype=float
        )
        values, _ = gmres(equation, reward, M=inverse, rtol=1e-11, restart=40, maxiter=3)

        start = self._from_start
        total = on_each_term + on_ending_low * start.cdf[0] + start.left @ values[:-1]
        total += start.right @ values[1:]
        variation = np.abs(np.diff(values)).sum() + np.abs(values).max() + 1
        at_nodes = np.abs(reward + self._expected(values) - values).max() + self._rounding * variation
        between = self._summed_over_visits(self._between_nodes(values, on_ending_low))
        return float(total), float(at_nodes * (self._max_terms + 1) + between)

    def _between_nodes(self, values: Floats, on_ending_low: float) -> Floats:
        """Bound, in each cell, how far Tv is from its chord: v is two jumps and a kink at every node."""
        kinks = np.abs(np.diff(np.diff(values), prepend=0, append=0))
        from_kinks: Floats = np.abs(fft.irfft(fft.rfft(kinks, 2 * CELLS) * self._mass)[CELLS:]) / 4
        from_low = abs(values[0] - on_ending_low) * self._bend[:CELLS][::-1]
        bound: Floats = from_kinks + from_low + abs(values[-1]) * self._bend[CELLS:][::-1]
        return bound

    def _summed_over_visits(self, residual: Floats) -> float:
        """Bound the expected sum of a residual over the positions that the walk visits.

        After n terms the position's density is at most the peak of n terms' density, and stays so.
        """
        area, largest = float(residual.sum()) * self._spacing, float(residual.max())
        total, terms = 0.0, 1
        # Gamma terms have no finite peak until their shapes add up to 1.
        while terms < _TERMS_TAKEN_SINGLY or self._peak(terms) == math.inf:
            total += float(residual @ np.diff(self._step(terms).cdf(self._nodes)))
            terms += 1
        while terms < min(self._max_terms, _TERMS_SMOOTHED):
            total += terms * min(largest, area * self._peak(terms))  # For n up to twice this.
            terms *= 2
        return total + self._max_terms * min(largest, area * self._peak(terms))


def evaluate_readings(lines: Lines, level: float) -> Performance:
    mean = lines.terms.mean(level)
    if lines.width > CELLS * math.sqrt(lines.terms.law.variance(lines.slope)) / 16:
        raise SeqmonError(TOO_LONG)
    walk = _Walk(lines, mean)
    lower, error = walk.solve(on_each_term=0, on_ending_low=1)
    terms, terms_error = walk.solve(on_each_term=1, on_ending_low=0)
    if not (error <= LARGEST_ERROR and math.isfinite(terms_error)):
        raise SeqmonError(
            f"At {level:g} this test cannot be evaluated to within {LARGEST_ERROR:g}. "
            "Move good and bad apart, or choose a value nearer to them."
        )
    lower = min(max(lower, 0.0), 1.0)
    return Performance(lower, 1 - lower, max(terms, 1.0), error, terms_error)
