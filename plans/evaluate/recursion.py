"""The exact recursion for counts: carry the undecided probability from each stage to the next."""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ..families.counts import NEGLIGIBLE, CountFamily, check_window
from ..numerics.densities import Floats
from ..plan import Stage, size_parts


@dataclass(frozen=True)
class StageDistribution:
    """The distribution of the count at one stage. Rows are levels; columns are consecutive counts."""

    counts: Floats
    decisions: NDArray[np.intp]
    """D for each count."""
    mass: Floats
    """The probability of reaching this stage with this count."""
    above: Floats
    """The probability of stopping here with D = m at a count above those listed."""


def size_of(stage: Stage) -> float:
    return float(size_parts(stage.size)[0])


def highest_cut(stages: Sequence[Stage]) -> int:
    return int(max(end for stage in stages for cut in stage.cuts for end in cut if end is not None))


def decide(stage: Stage, counts: Floats) -> NDArray[np.intp]:
    """`Stage.decide` for many counts."""
    decisions = np.zeros(len(counts), dtype=np.intp)
    for d, (above, up_to) in enumerate(stage.regions(), 1):
        decisions[(counts > above) & (counts <= up_to)] = d
    return decisions


def stage_distributions(
    model: CountFamily, stages: Sequence[Stage], levels: Floats, *, every_count: bool = False
) -> Iterator[StageDistribution]:
    """The joint distribution of stage and count, for levels that are near enough to share their windows.

    Counts above a stage's last cut are pooled in `above`, which is far quicker, unless `every_count` is set.
    """
    low, high, column = float(levels.min()), float(levels.max()), levels[:, None]
    ceiling = highest_cut(stages)
    # `paths` treats units as independent, so that every step is a convolution. `mass` is corrected.
    paths, first, before = np.ones((len(levels), 1)), 0, 0
    undecided = np.ones(len(levels))

    @lru_cache(16)  # A long table repeats a few steps.
    def kernel_of(step: float, fewest: int, most: int) -> Floats:
        """Stored level by level within each count: NumPy is slow along a short axis."""
        kernel: Floats = np.exp(
            model.log_step(step, np.arange(fewest, most + 1, dtype=float)[:, None], levels)
        ).T
        return kernel

    for stage in stages:
        size, last_cut = size_of(stage), stage.cuts[-1].g
        (exact_size,) = size_parts(stage.size)
        step, before = float(exact_size - before), exact_size
        lowest, highest = model.window(size, low, high)
        if not every_count:
            highest = min(highest, ceiling if last_cut is None else int(last_cut))
        fewest, most = model.window(step, low, high)
        fewest, most = max(fewest, lowest - first - paths.shape[1] + 1), min(most, highest - first)
        if paths.size and fewest <= most and lowest <= highest:
            check_window(fewest, most)
            kernel = kernel_of(step, fewest, most)
            first += fewest
            paths = _convolve(paths, kernel, highest - first + 1)[:, max(lowest - first, 0) :]
            first = max(first, lowest)
        else:
            paths = paths[:, :0]
        counts = np.arange(first, first + paths.shape[1], dtype=float)
        correction = model.log_dependence(size, counts, column)
        mass = paths if correction is None else paths * np.exp(correction)
        decisions = decide(stage, counts)
        continuing = decisions == 0

        unlisted = np.zeros(len(levels)) if every_count else np.maximum(undecided - mass.sum(axis=1), 0)
        undecided = mass @ continuing.astype(float)
        if last_cut is None:  # This stage has no upper cut, so the pooled counts stay undecided.
            undecided, unlisted = undecided + unlisted, np.zeros(len(levels))
        yield StageDistribution(counts, decisions, mass, unlisted)

        kept = np.flatnonzero(continuing)
        start, stop = (int(kept[0]), int(kept[-1]) + 1) if len(kept) else (0, 0)
        paths, first = paths[:, start:stop] * continuing[start:stop], first + start


def _convolve(paths: Floats, kernel: Floats, width: int) -> Floats:
    """Row by row, up to `width` columns. No FFT: sums of positive terms keep small probabilities exact."""
    rows, known = paths.shape
    if known > rows:
        return np.array([np.convolve(*pair)[:width] for pair in zip(paths, kernel, strict=True)])
    width = min(width, known + kernel.shape[1] - 1)
    total = np.zeros((rows, width), order="F")
    for shift in range(min(known, width)):
        total[:, shift : shift + kernel.shape[1]] += paths[:, shift, None] * kernel[:, : width - shift]
    return total


def truncation_error(stages: Sequence[Stage]) -> float:
    """Each stage truncates both sides of two windows: that of its step and that of its total."""
    return 4 * NEGLIGIBLE * len(stages)


def error_bound(stages: Sequence[Stage], levels: Floats) -> Floats:
    """A bound on the truncation and rounding error together.

    A step's probabilities, and the sums over them, are off by a few roundings for each count in a window.
    These relative errors add up from stage to stage, and the probabilities that they scale sum to one.
    """
    means = np.minimum(size_of(stages[-1]) * levels, highest_cut(stages))
    window: Floats = 64 + 20 * np.sqrt(means)
    return truncation_error(stages) + 16 * len(stages) * window * sys.float_info.epsilon
