"""Wald's test of a count: the sizes at which its cuts change, and an exact recursion over them."""

import math
import sys
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import gammainc

from ..errors import SeqmonError
from ..exact import Exact
from ..families.counts import NEGLIGIBLE, CountFamily, check_window
from ..numerics.densities import Floats
from .lines import TOO_LONG, Lines, Performance

# A count exactly on a line decides, so allow for rounding: 0.25 against 0.75 at 10% risks has such ties.
_ON_THE_LINE = 1e-14
_TOLERANCE, _ASN_TOLERANCE = 1e-13, 1e-8
MAX_WIDTH = 1000
_SEGMENTS_PER_REPORT = 10_000


class Segment(NamedTuple):
    """Sizes up to `end`, in which a count above g decides at once. A count up to f decides only at `end`."""

    end: Exact
    f: int
    g: int


def segments(lines: Lines) -> Iterator[Segment]:
    """An endless sequence. Each segment ends where f has just risen, or where g is about to."""
    return _in_time(lines) if lines.terms.in_continuous_time else _in_units(lines)


def count_on_or_below(slope: float, size: float, offset: float) -> int:
    return math.floor(slope * size + offset + _ON_THE_LINE * (abs(slope) * size + abs(offset)))


def unit_cuts(lines: Lines, size: int) -> Segment:
    f = count_on_or_below(lines.slope, size, lines.lower)
    return Segment(size, max(f, -1), -count_on_or_below(-lines.slope, size, -lines.upper) - 1)


def _in_units(lines: Lines) -> Iterator[Segment]:
    last = Segment(0, -1, 0)
    while True:
        g = unit_cuts(lines, int(last.end) + 1).g
        change = min(last.f + 1 - lines.lower, g + 1 - lines.upper) / lines.slope
        here = unit_cuts(lines, max(math.floor(change * (1 - 1e-13)) - 1, int(last.end) + 1))
        while here.f == last.f and (following := unit_cuts(lines, int(here.end) + 1)).g == g:
            here = following
        yield here
        last = here


def _in_time(lines: Lines) -> Iterator[Segment]:
    # Exact, so that the same two gaps recur and no rounding builds up.
    slope, lower, upper = map(Fraction, (lines.slope, lines.lower, lines.upper))
    f, g = -1, math.floor(upper)
    f_rises, g_rises, period = -lower / slope, (g + 1 - upper) / slope, 1 / slope
    while True:
        end = min(f_rises, g_rises)
        if end == f_rises:
            f, f_rises = f + 1, f_rises + period
        yield Segment(end, f, g)
        if end == g_rises:
            g, g_rises = g + 1, g_rises + period


def evaluate_counts(
    model: CountFamily, lines: Lines, level: float, progress: Callable[[str], None]
) -> Performance:
    """Run the recursion until the undecided probability is negligible."""
    if lines.width > MAX_WIDTH or lines.width / lines.slope > 1e11:
        raise SeqmonError(TOO_LONG)
    max_terms = lines.max_expected_terms(level, lambda size: _exit_probability(model, lines, size, level))
    # More failures than this within one segment cross the upper line from anywhere.
    reach = math.ceil(lines.width + (0 if lines.terms.in_continuous_time else lines.slope)) + 2

    def masses(size: float, first: int, last: int) -> Floats:
        return np.exp(model.log_step(size, np.arange(first, last + 1, dtype=float), np.array(level)))

    @cache
    def step(size: float) -> tuple[int, Floats]:
        first, last = model.window(size, level, level)
        if first > reach:
            return 0, np.zeros(1)
        check_window(first, last)
        return first, masses(size, first, min(last, reach))

    @cache
    def time_at(size: float) -> Floats:
        """The expected size within a segment during which it has had 0, 1, 2, ... failures."""
        if lines.terms.in_continuous_time:
            return np.asarray(gammainc(np.arange(1, reach + 2), level * size) / level)
        if size == 1:
            return np.pad(np.ones(1), (0, reach))
        half = size // 2
        return time_at(half) + np.convolve(masses(half, 0, reach), time_at(size - half))[: reach + 1]

    active, first, undecided = np.ones(1), 0, 1.0
    before: Exact = 0
    lower = terms = rounding = 0.0
    for number, (end, f, g) in enumerate(segments(lines), 1):
        size, before = float(end - before), end
        if size == 1 and not lines.terms.in_continuous_time:
            terms += undecided
        else:  # Sampling stops at the failure that exceeds g, not at the segment's end.
            terms += float(active @ time_at(size)[: g - first + 1].cumsum()[::-1][: len(active)])
        fewest, kernel = step(size)
        rounding += undecided * (64 + 4 * len(kernel)) * sys.float_info.epsilon + 2 * NEGLIGIBLE
        first += fewest
        reached = np.convolve(active, kernel)[: max(g - first + 1, 0)]
        decided = max(f - first + 1, 0)
        lower += float(reached[:decided].sum())
        active, first = reached[decided:], first + decided
        undecided = float(active.sum())
        if undecided <= min(_TOLERANCE, _ASN_TOLERANCE / max_terms):
            break
        if number % _SEGMENTS_PER_REPORT == 0:
            progress(f"Evaluating: {undecided:.1e} is undecided, to be brought under {_TOLERANCE:.0e}")
    summing = number * sys.float_info.epsilon
    lower, error = min(lower, 1.0), undecided + rounding
    return Performance(lower, 1 - lower, terms, error + summing, error * max_terms + summing * terms)


def _exit_probability(model: CountFamily, lines: Lines, size: int, level: float) -> float:
    below, above = lines.slope * size - lines.width, lines.slope * size + lines.width
    first, last = model.window(size, level, level)
    if first > above or last < below:
        return 1 - 1e-9
    tails = model.tails(size, level)
    return tails.cdf(math.floor(below)) + 1 - tails.cdf(math.floor(above)) - 1e-9
