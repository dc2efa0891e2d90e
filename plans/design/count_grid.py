"""Backward induction over every size and count at which a two-verdict test of counts may stop.

A grid has a column for each size, from zero, and in each column a window of counts. The count is sufficient, so
paths are carried at one reference level and weighted by likelihood ratios for the others. Every cost is a sum of
positive terms, and what lies outside the windows is left out, so no cost is ever overstated.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray
from scipy.special import xlogy

from ..families.counts import CountFamily
from ..numerics.densities import Floats
from .problem import Problem

Whole = NDArray[np.int64]
_DEVIATIONS = 7.5
_LARGEST_LOG = 600.0
# What one grid may hold, and what one pass over it may multiply.
_MOST_RATIOS, _MOST_PRODUCTS = 5e6, 2e8


class Boundary(NamedTuple):
    """For each column: counts up to `f` stop low, and counts above `g` stop high."""

    f: Whole
    g: Whole


class Outcome(NamedTuple):
    sizes: Floats
    """The average size in steps, at each of the objective's levels."""
    risks: Floats
    """At the low and the high end of the zone."""


class Prices(NamedTuple):
    risks: Floats
    weights: Floats
    """Of the objective's levels. They add up to 1."""


def _windows(problem: Problem, sizes: Floats) -> tuple[Whole, int]:
    """The first count of each column, and the number of counts in all of them."""
    family = cast(CountFamily, problem.model)
    low, high = (sizes * level for level in problem.zones[0])
    spreads = [
        _DEVIATIONS * np.sqrt(sizes * level * (1 - level * family.one_failure_per_unit)) + 6
        for level in problem.zones[0]
    ]
    first, last = np.maximum(np.floor(low - spreads[0]), 0), np.ceil(high + spreads[1])
    last = np.minimum(last, sizes) if family.one_failure_per_unit else last
    return first.astype(np.int64), int((last - first).max()) + 2


def affordable_columns(problem: Problem, last: int, levels: int, wanted: int) -> int:
    """At most `wanted`. Large counts need wide windows, which leave room for fewer columns."""
    family, size = cast(CountFamily, problem.model), float(last * problem.step)
    columns, (_, width) = min(wanted, last), _windows(problem, np.array([size]))
    while columns > 1:
        fewest, most = family.window(math.ceil(last / columns) * float(problem.step), *problem.zones[0])
        if (
            columns * width * (levels + 2) <= _MOST_RATIOS
            and columns * width * (most - fewest) <= _MOST_PRODUCTS
        ):
            break
        columns = columns * 4 // 5
    return columns


class CountGrid:
    """`steps` are the columns' sizes, from 0. A test that stops at a column pays its `charge`, by default its size."""

    def __init__(
        self, problem: Problem, levels: Sequence[float], steps: Floats, charges: Floats | None = None
    ) -> None:
        self._family = cast(CountFamily, problem.model)
        self.steps, self._reference = steps, sum(problem.zones[0]) / 2
        sizes = steps * float(problem.step)
        self.first, self._width = _windows(problem, sizes)
        self.counts = self.first[:, None] + np.arange(self._width)
        logs = [self._log_ratio(sizes[:, None], level) for level in (*problem.zones[0], *levels)]
        # A count that is impossible at both ends of the zone belongs to the side that it lies on.
        with np.errstate(invalid="ignore"):
            side = np.where(self.counts > sizes[:, None] * self._reference, np.inf, -np.inf)
            self._evidence = np.where(np.isnan(gap := logs[1] - logs[0]), side, gap)
        ratios = np.exp(np.minimum(logs, _LARGEST_LOG))
        self.at_low, self.at_high = ratios[:2]
        # What going on from each state costs, at each of the objective's levels.
        self._running = ratios[2:] * np.append(np.diff(steps if charges is None else charges), 0)[:, None]

        every_level, added = [*problem.zones[0], *levels], np.diff(steps) * float(problem.step)
        kernels = {
            each: self._kernel(each, min(every_level), max(every_level)) for each in set(added.tolist())
        }
        # For each move to the next column: where its fewest failures lead in that window, and their chances.
        self._moves = [
            (kernels[each][0] - rise, kernels[each][1])
            for each, rise in zip(added.tolist(), np.diff(self.first).tolist(), strict=True)
        ]
        self._margin = max(abs(shift) + len(kernel) for shift, kernel in self._moves)

    def _log_ratio(self, sizes: Floats, level: float) -> Floats:
        family, reference, counts = self._family, self._reference, self.counts.astype(float)
        log: Floats = xlogy(counts, level / reference)
        if not family.one_failure_per_unit:
            return log + sizes * (reference - level)
        log += xlogy(np.maximum(sizes - counts, 0), (1 - level) / (1 - reference))
        dependence = family.log_dependence(cast(float, sizes + 0 * counts), counts, np.array(level))
        return log if dependence is None else log + dependence

    def _kernel(self, size: float, low: float, high: float) -> tuple[int, Floats]:
        fewest, most = self._family.window(size, low, high)
        counts = np.arange(fewest, most + 1, dtype=float)
        return fewest, np.exp(self._family.log_step(size, counts, np.array(self._reference)))

    def running(self, weights: Floats) -> Floats:
        total: Floats = np.tensordot(weights, self._running, 1)
        return total

    def going_on(self, stopping: Floats, running: Floats, goes: NDArray[np.bool_] | None = None) -> Floats:
        """The cost of continuing from each state.

        At later states the test continues where `goes` is true or, without `goes`, wherever that is cheaper.
        """
        width, margin = self._width, self._margin
        values, going = np.zeros((len(stopping), width + 2 * margin)), running.copy()
        inside = values[:, margin : margin + width]
        inside[:] = stopping
        for column in range(len(self._moves) - 1, -1, -1):
            shift, kernel = self._moves[column]
            start, cost, value = margin + shift, going[column], inside[column]
            cost += np.correlate(values[column + 1, start : start + width + len(kernel) - 1], kernel)
            if goes is None:
                np.minimum(value, cost, out=value)
            else:
                np.copyto(value, cost, where=goes[column])
        return going

    def stopping(self, prices: Prices) -> Floats:
        cheaper: Floats = np.minimum(prices.risks[0] * self.at_low, prices.risks[1] * self.at_high)
        return cheaper

    def best_at(self, prices: Prices) -> tuple[float, Boundary]:
        """The least of the average size plus the priced risks, and a test that has it."""
        stopping = self.stopping(prices)
        going = self.going_on(stopping, self.running(prices.weights))
        stops = going >= stopping
        stops[-1], stops[:, -1] = True, True
        # Near a window's edge it pays to leave, so only the stretch around the change of verdict goes on.
        change = (
            (self._evidence < math.log(prices.risks[0] / prices.risks[1]))
            .sum(axis=1)
            .clip(max=self._width - 1)
        )
        places = np.arange(self._width)
        f = np.where(stops & (places < change[:, None]), places, -1).max(axis=1) + self.first
        g = (stops & (places >= change[:, None])).argmax(axis=1) - 1 + self.first
        f[0], g[0] = -1, 0
        return float(min(going[0, 0], stopping[0, 0])), Boundary(f, g)

    def regions(self, boundary: Boundary) -> tuple[NDArray[np.bool_], NDArray[np.bool_], NDArray[np.bool_]]:
        """The states that stop low, go on and stop high."""
        low, high = self.counts <= boundary.f[:, None], self.counts > boundary.g[:, None]
        return low, ~(low | high), high

    def reach(self, goes: NDArray[np.bool_]) -> Floats:
        """The chance of getting to each state, at the reference level."""
        width, margin = self._width, self._margin
        reached, alive = np.zeros(goes.shape), np.zeros(width + 2 * margin)
        reached[0, 0], inside = 1, alive[margin : margin + width]
        for column, (shift, kernel) in enumerate(self._moves):
            np.multiply(reached[column], goes[column], out=inside)
            end = margin - shift + width
            reached[column + 1] = np.correlate(alive[end - width - len(kernel) + 1 : end], kernel[::-1])
        return reached

    def outcome(self, boundary: Boundary) -> Outcome:
        low, goes, high = self.regions(boundary)
        reached = self.reach(goes)
        risks = [np.vdot(reached * high, self.at_low), np.vdot(reached * low, self.at_high)]
        return Outcome(np.tensordot(self._running, reached * goes, 2), np.array(risks))
