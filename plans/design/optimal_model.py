"""A fast, approximate evaluator of two-verdict count plans, for the optimal search, which rechecks it.

The count is sufficient, so paths are carried at one reference level and weighted by likelihood ratios for the
others. Sizes may be fractions of a step, which lets a smooth solver move them.
"""

import math
from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln

from ..families.counts import CountFamily
from ..numerics.densities import Floats
from .problem import Problem

_TINY = 1e-300
_LARGEST_LOG = 600.0
_SHORT_CONVOLUTION = 1500


class Cuts(NamedTuple):
    """For each stage: counts up to `f` stop low (-1 for none), and counts above `g` stop high."""

    f: tuple[int, ...]
    g: tuple[int, ...]


class Solution(NamedTuple):
    cost: float
    steps: tuple[int, ...]
    cuts: Cuts


class Performance(NamedTuple):
    """One table of cuts evaluated with several sets of sizes, one in each row."""

    cost: Floats
    risks: Floats
    """At the low and the high end of the zone."""
    asn: Floats
    """In steps, at each of the model's levels."""


class _Layout(NamedTuple):
    """A table's counts and jumps, each with its stage, laid end to end."""

    counts: Floats
    stages: NDArray[np.intp]
    next_stages: NDArray[np.intp]
    stops_low: Floats
    goes_on: Floats
    jumps: Floats
    jump_stages: NDArray[np.intp]
    spans: list[tuple[int, int, int]]
    """For each stage: where its jumps begin and end, and how many of its counts stop low."""


@lru_cache(256)
def _layout(cuts: Cuts, lowest: tuple[int, ...]) -> _Layout:
    """`lowest` has each stage's lowest count that matters."""
    counts: list[Floats] = []
    jumps, spans, first, known, laid = [], [], 0, 1, 0
    for f, g, least in zip(*cuts, lowest, strict=True):
        start = max(first, least if counts else min(least, g))
        if start > g or known < 1:
            break
        counts.append(np.arange(start, g + 1.0))
        jumps.append(np.arange(start - first - known + 1, g - first + 1.0))
        spans.append((laid, laid := laid + len(jumps[-1]), ending := max(f + 1 - start, 0)))
        first, known = start + ending, g + 1 - start - ending
    stages, jump_stages = (np.repeat(np.arange(len(each)), list(map(len, each))) for each in (counts, jumps))
    stops_low = (np.concatenate(counts) <= np.array(cuts.f)[stages]).astype(float)
    next_stages = np.minimum(stages + 1, len(lowest) - 1)
    return _Layout(
        np.concatenate(counts),
        stages,
        next_stages,
        stops_low,
        1 - stops_low,
        np.concatenate(jumps),
        jump_stages,
        spans,
    )


class FastModel:
    """Evaluates tables, records the best ones that appear to meet the risks, and counts the work done."""

    def __init__(self, problem: Problem, single_steps: int) -> None:
        family = cast(CountFamily, problem.model)
        self.single = single_steps
        self.max_steps = problem.max_steps
        self.stages = min(problem.stages, self.max_steps)
        self.is_minimax = problem.objective == "worst"
        self.work = 0.0
        """Roughly microseconds, but counted, not timed, so that every machine stops at the same point."""
        self.solutions: list[Solution] = []
        """Each is better than the one before."""

        # Stage tables come out best when failures are the rarer result, so passes are counted if they are rarer.
        self.is_mirrored = family.one_failure_per_unit and sum(problem.zones[0]) > 1
        order = -1 if self.is_mirrored else 1
        self.allowed = (problem.allowed_risks - np.minimum(1e-9, problem.allowed_risks / 10))[::order]
        levels = np.array([*problem.zones[0][::order], *problem.objective_levels(24)])[:, None]
        levels = np.round(1 - levels, 15) if self.is_mirrored else levels

        self._unit = float(problem.step)
        self._low, self._high = levels[:2, 0].tolist()
        self._reference = reference = (self._low + self._high) / 2
        self.steps_per_count = 1 / (reference * self._unit)
        self._is_binomial = family.one_failure_per_unit
        self.level_count = len(levels)
        # Treat a very large lot as binomial: the difference is negligible, and its factorials lose precision.
        lot = family.population or 0
        self._lot = lot if lot <= max(1e7, 1000 * self.max_steps * self._unit) else 0
        self._defectives = np.round(levels * self._lot)
        self._per_count = np.log(np.maximum(levels, _TINY) / reference)
        self._per_unit = reference - levels
        if self._is_binomial:
            self._per_unit = np.log1p(-np.minimum(levels, 1 - 1e-16)) - math.log1p(-reference)
            self._per_count = self._per_count - self._per_unit

    @property
    def best_cost(self) -> float:
        return self.solutions[-1].cost if self.solutions else math.inf

    def estimate_cost(self, cost: float, risks: Floats) -> float:
        """Estimate the cost if the risks were met exactly: 10% more risk saves about 2% of the cost."""
        excess = np.log(np.maximum(risks / self.allowed, 0.2))
        return float(cost * np.exp((0.2 * excess + 0.1 * np.abs(excess) + 0.5 * excess**2).sum()))

    def window(self, steps: float) -> tuple[int, int]:
        """The counts that matter anywhere in the zone."""
        size = steps * self._unit
        low, high = size * self._low, size * self._high
        last = math.ceil(high + 7 * math.sqrt(high)) + 6
        first = max(math.floor(low - 7 * math.sqrt(low)), 0)
        return first, min(last, math.ceil(size)) if self._is_binomial else last

    def kernel(self, steps: Floats, counts: Floats) -> Floats:
        """P(count) in so many more steps, at the reference level. The arrays broadcast."""
        size, level = steps * self._unit, self._reference
        if self._is_binomial:
            odds = math.log(level / (1 - level))
            log = _log_falling(size, counts) + counts * odds + size * math.log1p(-level)
        else:
            log = counts * np.log(size * level) - size * level
        mass: Floats = np.exp(log - gammaln(np.maximum(counts + 1, 0)))
        return mass

    def ratios(self, steps: Floats, counts: Floats) -> Floats:
        """The likelihood ratio of each level (the second-to-last axis) to the reference level."""
        size = steps * self._unit
        if self._lot:
            passed = size - counts
            log = (
                _log_falling(self._defectives, counts)
                + _log_falling(self._lot - self._defectives, passed)
                - _log_falling(np.array(float(self._lot)), np.minimum(size, self._lot))
                - counts * math.log(self._reference)
                - passed * math.log1p(-self._reference)
            )
        else:
            log = counts * self._per_count + size * self._per_unit
        ratios: Floats = np.exp(np.minimum(log, _LARGEST_LOG))
        return ratios

    def run(self, steps: Floats, cuts: Cuts) -> Performance:
        """Evaluate one table of cuts with each row of sizes. All stages' terms are computed at once, for speed."""
        rows, added = len(steps), steps.copy()
        added[:, 1:] -= steps[:, :-1]
        np.maximum(added, 1e-6, out=added)
        layout = _layout(cuts, tuple(self.window(fewest)[0] for fewest in steps.min(axis=0).tolist()))
        kernels, paths, carried = (
            self.kernel(added[:, layout.jump_stages], layout.jumps),
            np.ones((rows, 1)),
            [],
        )
        for first, last, ending in layout.spans:
            self.work += 45 + rows * (last - first) * (0.04 + paths.shape[1] / 2e3)
            carried.append(_convolved(kernels[:, first:last], paths))
            paths = carried[-1][:, ending:]
        mass = (
            self.ratios(steps[:, None, layout.stages], layout.counts)
            * np.concatenate(carried, axis=1)[:, None, :]
        )
        self.work += mass.size * (0.05 if self._lot else 0.02)
        asn = added[:, :1] + (mass @ (added[:, layout.next_stages] * layout.goes_on)[:, :, None])[:, :, 0]
        risks = mass[:, :2] @ layout.stops_low
        risks[:, 0] = 1 - risks[:, 0]
        cost = asn[:, 2:].max(axis=1) if self.is_minimax else asn[:, 2:].sum(axis=1) / (self.level_count - 2)
        return Performance(cost, risks, asn)

    def run_and_record(self, steps: Floats, cuts: Cuts) -> Performance:
        """Evaluate rows of whole, rising sizes, and record the best row if it beats all earlier ones."""
        result = self.run(steps, cuts)
        costs = np.where((result.risks <= self.allowed).all(axis=1), result.cost, np.inf)
        row = int(costs.argmin())
        if costs[row] < self.best_cost * (1 - 1e-12):
            self.solutions.append(Solution(float(costs[row]), tuple(map(int, steps[row])), cuts))
        return result

    def round_sizes(self, steps: Floats) -> Floats:
        """The nearest sizes that are whole, rising and within the limit."""
        numbers = np.arange(1, steps.shape[-1] + 1)
        spare = np.maximum.accumulate(np.round(steps) - numbers, axis=-1)
        rising: Floats = spare.clip(0, self.max_steps - len(numbers)) + numbers
        return rising


def _log_falling(total: Floats, taken: Floats) -> Floats:
    """log of total * (total - 1) * ..., with `taken` factors; minus infinity where they run out."""
    log: Floats = gammaln(total + 1) - gammaln(np.maximum(total - taken + 1, 0))
    return log


def _convolved(kernel: Floats, paths: Floats) -> Floats:
    known = paths.shape[1]
    width = kernel.shape[1] - known + 1
    if known == 1:
        return kernel * paths
    if known * width > _SHORT_CONVOLUTION:
        return np.array([np.convolve(*pair, "valid") for pair in zip(kernel, paths, strict=True)])
    return (kernel[:, _jump_places(known, width)] @ paths[:, :, None])[:, :, 0]


@lru_cache(1024)
def _jump_places(known: int, width: int) -> NDArray[np.intp]:
    return np.arange(known - 1, known - 1 + width)[:, None] - np.arange(known)
