"""A proven upper bound on the probability that a random walk stops with a wrong D.

Work backwards over a grid, keeping for each cell an upper bound on the probability from anywhere in it.
A step of j to j + 1 cells leads from cell i into cell i + j or the next, so take the larger of those two
bounds, weighted by the step's exact probability. No density is used, so a gamma shape below 1 does no harm.
One minus the bound for the other values of D is a lower bound.
"""

import math
from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np
from scipy import fft

from ..numerics.densities import Floats
from ..numerics.walks import Walk, window
from .base import Partition, Piece

CELLS = 2**16
# For each stage: the tails outside the windows (4e-17), an FFT's rounding (about 1e-13 by Percival's bound,
# 2003) and the rounding of the step's distribution function.
STAGE_ERROR = 1e-12
# In cells. A cut this near to a cell counts as touching it, which covers the rounding of its position.
_TOUCH = 1e-4
_EARLY_STAGES = 12
_CONTINUE, _RIGHT, _WRONG = range(3)


def wrong_decision_bound(
    walk: Walk, times: Sequence[float], partitions: Sequence[Partition], wrong: Sequence[bool]
) -> float:
    kinds = [_CONTINUE, *(_WRONG if each else _RIGHT for each in wrong)]
    marked = [[piece._replace(d=kinds[piece.d]) for piece in pieces] for pieces in partitions]
    if not walk.only_rises:
        return _on_one_grid(walk, times, marked, math.inf, 0.0)

    # A rising walk that is above every cut stays there, so the grid may end at the highest.
    ceiling = max([0.0, *(piece.up_to for pieces in partitions for piece in pieces[:-1])])
    total = 0.0
    for number, pieces in enumerate(marked[1:_EARLY_STAGES], 1):
        # In early stages a narrow piece near zero can hold much probability, so it gets its own finer grid.
        if (sliver := pieces[0]).d == _WRONG and 0 < sliver.up_to < ceiling / 100:
            alone = [[_as_right(piece) for piece in earlier] for earlier in marked[:number]]
            total += _on_one_grid(walk, times[: number + 1], [*alone, [sliver]], sliver.up_to, 0.0)
            pieces[0] = _as_right(sliver)
    tops = (pieces[-1].d for pieces in marked)
    return min(total + _on_one_grid(walk, times, marked, ceiling, float(_WRONG in tops)), 1.0)


def _as_right(piece: Piece) -> Piece:
    return piece._replace(d=min(piece.d, _RIGHT))


def _on_one_grid(
    walk: Walk, times: Sequence[float], partitions: Sequence[Partition], ceiling: float, past_ceiling: float
) -> float:
    """`past_ceiling` bounds the probability of a wrong end for a walk that is above `ceiling`."""
    ranges = [_undecided_range(walk, *each, ceiling) for each in zip(times[:-1], partitions, strict=False)]
    steps = [later - earlier for earlier, later in pairwise(times)]
    reach = {step: [min(end, ceiling) for end in window(walk, step)] for step in steps}
    spans = [b - a + reach[step][1] - reach[step][0] for (a, b), step in zip(ranges, steps, strict=True)]
    farthest = max([1e-280, *(abs(end) for ends in (*ranges, *reach.values()) for end in ends)])
    # A power of two makes the cells' edges exact.
    width = 2.0 ** math.floor(math.log2(max([farthest * 1e-10, *(span / CELLS for span in spans)])))

    def cells(low: float, high: float) -> range:
        return range(math.floor(low / width - _TOUCH), math.floor(high / width + _TOUCH) + 1)

    def edges(some: range) -> Floats:
        return np.asarray(np.arange(some.start, some.stop + 1) * width)

    @cache
    def kernel(step: float) -> tuple[range, Floats, float]:
        jumps = cells(*reach[step])
        below = walk.tail(step, edges(jumps))
        return jumps, np.diff(below), 1 - float(below[-1])

    @cache
    def spectrum(step: float, length: int) -> Floats:
        return np.asarray(fft.rfft(kernel(step)[1][::-1], length))

    def at_stage(pieces: Partition, where: range, known: range, bounds: Floats) -> Floats:
        """The bound in each of the cells `where`, just before a stage's look."""
        onward, values = np.zeros(len(where)), np.zeros(len(where))
        onward[max(known.stop - where.start, 0) :] = past_ceiling
        if (start := max(known.start, where.start)) < (stop := min(known.stop, where.stop)):
            onward[start - where.start : stop - where.start] = bounds[
                start - known.start : stop - known.start
            ]
        for piece in pieces:
            low, high = max(piece.above, (where.start - 1) * width), min(piece.up_to, where.stop * width)
            if low <= high and piece.d != _RIGHT:
                touched = cells(low, high)
                part = slice(max(touched.start - where.start, 0), max(touched.stop - where.start, 0))
                values[part] = 1.0 if piece.d == _WRONG else np.maximum(values[part], onward[part])
        return values

    known, bounds = range(0), np.zeros(0)
    for pieces, step, ends in zip(partitions[:0:-1], steps[::-1], ranges[::-1], strict=True):
        sources, (jumps, _, overshoot) = cells(*ends), kernel(step)
        values = at_stage(
            pieces, range(sources.start + jumps.start, sources.stop + jumps.stop), known, bounds
        )
        worse = np.maximum(values[:-1], values[1:])
        # Few different lengths, so that stages share the step's spectrum.
        length = fft.next_fast_len(-(-len(worse) // 8192) * 8192, real=True)
        sums = fft.irfft(fft.rfft(worse, length) * spectrum(step, length), length)
        known, bounds = sources, (sums[len(jumps) - 1 : len(worse)] + overshoot * past_ceiling).clip(0, 1)

    # The first stage starts from a point, so its cuts are taken exactly.
    total = STAGE_ERROR * len(times)
    below = walk.tail(times[0], edges(known))
    for piece in partitions[0]:
        low, high = _below(walk, times[0], piece.above), _below(walk, times[0], piece.up_to)
        if piece.d == _WRONG:
            total += high - low
        elif piece.d == _CONTINUE:
            total += np.diff(np.append(below, 1.0).clip(low, high)) @ np.append(bounds, past_ceiling)
    return min(float(total), 1.0)


def _below(walk: Walk, time: float, position: float) -> float:
    return float(walk.tail(time, np.array(position))) if math.isfinite(position) else float(position > 0)


def _undecided_range(walk: Walk, time: float, pieces: Partition, ceiling: float) -> tuple[float, float]:
    """The range of positions at which sampling continues, clipped to the walk's window and the ceiling."""
    low, high = (min(end, ceiling) for end in window(walk, time))
    ends = [min(max(end, low), high) for piece in pieces if piece.d == _CONTINUE for end in piece[:2]]
    return min(ends, default=high), max(ends, default=high)
