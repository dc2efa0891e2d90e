"""Backward induction for readings with two verdicts, on a lattice of the statistic's random walk.

As for counts, it minimises the average size plus a price on each risk, with paths carried at the zone's middle and
weighted by likelihood ratios. A statistic that is no walk is treated as a normal one with the same error rates.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from statistics import NormalDist
from typing import NamedTuple, cast

import numpy as np

from ..families.measurements import SimulatedFamily, SumFamily
from ..numerics.densities import Floats
from ..numerics.walks import NORMAL
from ..plan import Cut, size_parts
from .problem import Problem, Table

_MOST_POINTS = 1500
_SMOOTH_SHAPE = 4  # Below this, a gamma step's density is too rough to sample.
_LARGEST_LOG = 600.0
_STANDARD = NormalDist()


class Prices(NamedTuple):
    low: float
    """Of a wrong verdict at the zone's low end."""
    high: float
    peak: float
    """For the objective `worst`: where the average size is largest, as a share of the way across the zone."""


class _Look(NamedTuple):
    time: float
    first: int
    at_low: Floats
    at_high: Floats
    running: Floats
    """The objective's likelihood ratio."""


class WalkModel:
    def __init__(self, problem: Problem, single: int) -> None:
        self._problem, self._single = problem, single
        self._family = family = cast(SumFamily | SimulatedFamily, problem.model)
        self._low, self._high = problem.zones[0]
        self._middle = (self._low + self._high) / 2
        self._walk = family.walk if isinstance(family, SumFamily) else NORMAL
        self._outside = 1e-6 * float(problem.allowed_risks.min())
        self._tilts = self._tilt(0), self._tilt(1)
        self._shares = [
            (level - self._low) / (self._high - self._low) for level in problem.objective_levels(3)
        ]
        whole, step = self._time(single), self._time(single) / problem.stages
        fine = min(math.sqrt(whole) / 25, math.sqrt(step) / 4, 0.2 / max(map(abs, self._tilts)))
        first, last = self._range(whole)
        self._spacing = max(fine, (last - first) / _MOST_POINTS)
        self._look, self._kernel = lru_cache(4096)(self._new_look), lru_cache(4096)(self._new_kernel)
        self.work = 0.0
        """Roughly microseconds, but counted, not timed."""

    def readings(self, steps: int) -> float:
        return float(sum(size_parts(self._problem.size(steps))))

    def _time(self, steps: int) -> float:
        size = self._problem.size(steps)
        return (
            self._family.time(cast(int, size))
            if isinstance(self._family, SumFamily)
            else self._family.information(size)
        )

    def _tilt(self, share: float) -> float:
        """The natural parameter of a level across the zone, less that of the middle."""
        family, level = self._family, self._low + share * (self._high - self._low)
        if not isinstance(family, SumFamily):
            apart = sum(max(-_STANDARD.inv_cdf(risk), 0.1) for risk in self._problem.allowed_risks)
            return (share - 0.5) * apart / math.sqrt(self._time(self._single))
        position = family.position(1, level, self._middle)
        return 1 - family.position(1, level, level) / position if self._walk.only_rises else position

    def _log_ratio(self, tilt: float, time: float, y: Floats | float) -> Floats | float:
        return tilt * y + time * (math.log1p(-tilt) if self._walk.only_rises else -tilt * tilt / 2)

    def _range(self, time: float) -> tuple[float, float]:
        first, last = (self._walk.quantile(time, self._outside, upper=upper) for upper in (False, True))
        return first, last

    def _positions(self, first: int, count: int) -> Floats:
        return np.arange(first, first + count, dtype=float) * self._spacing

    def _points(self, time: float) -> tuple[int, Floats]:
        low, high = self._range(time)
        first = math.floor(low / self._spacing)
        return first, self._positions(first, math.ceil(high / self._spacing) + 2 - first)

    def _new_look(self, steps: int, peak: float) -> _Look:
        time, shares = self._time(steps), [peak] if self._problem.objective == "worst" else self._shares
        first, y = self._points(time)
        logs = [self._log_ratio(tilt, time, y) for tilt in (*self._tilts, *map(self._tilt, shares))]
        at_low, at_high, *others = np.exp(np.minimum(np.array(logs), _LARGEST_LOG))
        self.work += 60
        return _Look(time, first, at_low, at_high, np.mean(others, axis=0))

    def _new_kernel(self, time: float) -> tuple[int, Floats]:
        first, y = self._points(time)
        if time >= (_SMOOTH_SHAPE if self._walk.only_rises else 0) and time >= self._spacing**2:
            mass = self._walk.density(time, y)
        else:
            mass = -np.diff(
                self._walk.tail(time, np.append(y, y[-1] + self._spacing) - self._spacing / 2, upper=True)
            )
        self.work += 60
        return first, mass / mass.sum()

    def solve(self, steps: Sequence[int], prices: Prices, going: list[Floats] | None = None) -> float:
        """The least priced cost. The cost of going on from each stage but the last goes in `going`, latest first."""
        looks = [_Look(0, 0, *np.ones((3, 1))), *(self._look(each, prices.peak) for each in steps)]
        sizes = [0, *map(self.readings, steps)]
        value = np.minimum(prices.low * looks[-1].at_low, prices.high * looks[-1].at_high)
        for number in reversed(range(len(steps))):
            look, later = looks[number : number + 2]
            fewest, kernel = self._kernel(later.time - look.time)
            ahead, start = (
                np.correlate(value, kernel, "full"),
                look.first + fewest - later.first + len(kernel) - 1,
            )
            self.work += 15 + len(value) * (0.01 + len(kernel) / 5e3)
            cost = (sizes[number + 1] - sizes[number]) * look.running
            inside = ahead[max(start, 0) : max(start + len(cost), 0)]
            cost[max(-start, 0) :][: len(inside)] += inside
            if number and going is not None:
                going.append(cost)
            value = np.minimum(cost, np.minimum(prices.low * look.at_low, prices.high * look.at_high))
        return float(cost[0])

    def table(self, steps: Sequence[int], prices: Prices) -> Table:
        """It ends at the first stage that always decides."""
        going: list[Floats] = []
        self.solve(steps, prices, going)
        cuts = []
        for each in steps:
            f, g = self._to_cuts(
                each, *self._band(self._look(each, prices.peak), going.pop() if going else None, prices)
            )
            cuts.append((Cut(f, g),))
            if f is not None and f == g:
                break
        return self._problem.table(steps[: len(cuts)], cuts)

    def _band(self, look: _Look, going: Floats | None, prices: Prices) -> tuple[float, float]:
        """The positions between which it pays to go on. They are equal if it never does."""
        low, high = (cast(float, self._log_ratio(tilt, look.time, 0.0)) for tilt in self._tilts)
        even = (math.log(prices.low / prices.high) + low - high) / (self._tilts[1] - self._tilts[0])
        if going is None:
            return even, even
        y = self._positions(look.first, len(going))
        f = _crossing(y[::-1], (going - prices.high * look.at_high)[::-1], y[::-1] <= even + self._spacing)
        g = _crossing(y, going - prices.low * look.at_low, y >= even - self._spacing)
        f, g = -math.inf if f is None else f, math.inf if g is None else g
        return (f, g) if f < even < g else (even, even)

    def _to_cuts(self, steps: int, below: float, above: float) -> tuple[float | None, float | None]:
        f, g = self._x_at(steps, below, upper=False), self._x_at(steps, above, upper=True)
        if below == above or f > g:
            f = g = (f + g) / 2
        f, g = map(self._problem.rounded, (f, g))
        return f if f > self._family.floor or f == g else None, g if math.isfinite(g) else None

    def _x_at(self, steps: int, y: float, *, upper: bool) -> float:
        """Where the statistic is no walk, a cut keeps its chance of being passed wrongly."""
        family, size, time = self._family, self._problem.size(steps), self._time(steps)
        if not math.isfinite(y):
            return y
        if isinstance(family, SumFamily):
            return family.x_at(cast(int, size), max(y, 1e-9) if self._walk.only_rises else y, self._middle)
        score = (y - self._tilts[not upper] * time) / math.sqrt(time)
        chance = min(max(_STANDARD.cdf(-score if upper else score), 1e-13), 1 - 1e-9)
        return family.quantile(size, chance, self._low if upper else self._high, upper=upper)


def _crossing(y: Floats, excess: Floats, is_beyond: np.ndarray) -> float | None:
    """Where `excess` first stops being negative, among the points that `is_beyond` marks."""
    if not len(found := np.flatnonzero(is_beyond & (excess >= 0))):
        return None
    if (at := int(found[0])) == 0 or excess[at - 1] >= 0:
        return float(y[at])
    (before, after), (near, far) = excess[at - 1 : at + 1], y[at - 1 : at + 1]
    return float(near + (far - near) * before / (before - after))
