"""A fast, approximate evaluator of two-verdict count plans, for the optimal search, which rechecks it.

The count is sufficient, so paths are carried at one reference level and weighted by likelihood ratios for the
others. Sizes may be fractions of a step, which lets a smooth solver move them.
"""

import math
from typing import NamedTuple, cast

import numpy as np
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
        """Evaluate one table of cuts with each row of sizes."""
        rows = len(steps)
        added = np.maximum(np.diff(steps, axis=1, prepend=0), 1e-6)
        asn = np.zeros((rows, self.level_count)) + added[:, :1]
        stopped_low = np.zeros((rows, self.level_count))
        paths, first = np.ones((rows, 1)), 0
        for stage, (f, g, fewest) in enumerate(zip(*cuts, steps.min(axis=0).tolist(), strict=True)):
            start, known = max(first, self.window(fewest)[0]), paths.shape[1]
            if start > g or not known:
                break
            jumps = np.arange(start - first - known + 1, g - first + 1.0)
            paths = _convolved(self.kernel(added[:, stage, None], jumps), paths)
            mass = self.ratios(steps[:, stage, None, None], np.arange(start, g + 1.0)) * paths[:, None, :]
            self.work += (
                45 + mass.size * (0.05 if self._lot else 0.02) + rows * len(jumps) * (0.04 + known / 2e3)
            )
            ending = max(f + 1 - start, 0)
            if ending:
                stopped_low += mass[:, :, :ending].sum(axis=2)
            if f < g:
                asn += added[:, stage + 1, None] * mass[:, :, ending:].sum(axis=2)
            paths, first = paths[:, ending:], start + ending
        stopped_low[:, 0] = 1 - stopped_low[:, 0]
        cost = asn[:, 2:].max(axis=1) if self.is_minimax else asn[:, 2:].mean(axis=1)
        return Performance(cost, stopped_low[:, :2], asn)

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
    jumps = np.arange(known - 1, known - 1 + width)[:, None] - np.arange(known)
    return (kernel[:, jumps] @ paths[:, :, None])[:, :, 0]
