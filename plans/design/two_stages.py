"""The best two-stage plan for counts with two verdicts, by branch and bound.

Each first size is taken with all of its pairs of cuts. A range of last sizes is ruled out for a pair if even its
smallest costs too much, or if even its largest misses the risks with a last cut that may be randomised.
"""

from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from ..families.counts import CountFamily
from ..numerics.densities import Floats
from ..plan import Cut
from .problem import Problem, Table
from .single import fewest_steps

# In rough microseconds, but counted, not timed, so that every machine stops at the same point.
WORK = 4e6
_NODE_WORK = 200
_NEGLIGIBLE = 1e-10  # Cuts beyond which a count is less likely than this, times the risks, are taken as one.


class TwoStages(NamedTuple):
    table: Table | None
    """None if no plan beats the cost that was given."""
    is_exhaustive: bool


class _Pairs(NamedTuple):
    """First-stage cuts, as places among its counts: those below `f` stop low, and those from `g` stop high."""

    f: NDArray[np.intp]
    g: NDArray[np.intp]
    going: Floats
    """The objective's chance of a second stage."""

    def where(self, kept: NDArray[np.bool_]) -> "_Pairs":
        return _Pairs(*(each[kept] for each in self))  # type: ignore[arg-type]


def search_two_stages(problem: Problem, cost: float, near: int) -> TwoStages:
    """`cost` is in steps. First sizes are tried outwards from `near`, in case the work runs out."""
    if 5 * cost * _NODE_WORK > WORK:
        return TwoStages(None, False)
    search = _Search(problem, cost)
    for first in sorted(range(1, min(int(cost) + 1, problem.max_steps)), key=lambda each: abs(each - near)):
        if first < search.cost:
            search.try_first_size(first)
    return TwoStages(search.table, search.work <= WORK)


class _Search:
    def __init__(self, problem: Problem, cost: float) -> None:
        self._problem, self._family = problem, cast(CountFamily, problem.model)
        self._allowed = problem.allowed_risks - np.minimum(1e-11, problem.allowed_risks / 10)
        self._ends, self._levels = (
            np.array(problem.zones[0])[:, None],
            np.array(problem.objective_levels(300))[:, None],
        )
        self._fewest = fewest_steps(problem, problem.risks) or 1
        self._node_work = _NODE_WORK * (3 if self._family.population else 1)
        self._added = lru_cache(None)(self._chances)
        self.cost, self.work = cost * (1 - 1e-10), 0.0
        self.table: Table | None = None

    def _size(self, steps: int) -> float:
        return float(steps * self._problem.step)

    def _counts(self, steps: int) -> Floats:
        first, last = self._family.window(self._size(steps), *self._problem.zones[0])
        return np.arange(first, last + 1, dtype=float)

    def _chances(self, steps: int) -> tuple[int, Floats]:
        """The first count, and each count's chance at the zone's ends if units were independent, between two zeros."""
        counts = self._counts(steps)
        return int(counts[0]), np.pad(
            np.exp(self._family.log_step(self._size(steps), counts, self._ends)), ((0, 0), (1, 1))
        )

    def try_first_size(self, first: int) -> None:
        if self.work > WORK:
            return
        counts = self._counts(first)
        mass = np.exp(self._family.log_mass(self._size(first), counts, np.vstack([self._ends, self._levels])))
        below = np.pad(mass.cumsum(axis=1), ((0, 0), (1, 0)))
        tiny, above = _NEGLIGIBLE * self._allowed.min(), below[:, -1:] - below
        lows, highs = below[1] <= self._allowed[1], above[0] <= self._allowed[0]
        lows[1:] &= below[:2, 1:].max(axis=0) > tiny
        highs[:-1] &= above[:2, :-1].max(axis=0) > tiny
        f, g = np.nonzero(np.triu(lows[:, None] & highs, 1))
        going = below[2:, g] - below[2:, f]
        self.work += self._node_work + 0.1 * mass.size + 0.01 * going.size
        pairs = _Pairs(f, g, going.max(axis=0) if self._problem.objective == "worst" else going.mean(axis=0))
        self._split(first, below[:2], pairs, max(self._fewest, first + 1), self._problem.max_steps)

    def _split(self, first: int, below: Floats, pairs: _Pairs, fewest: int, most: int) -> None:
        pairs = pairs.where(first + (fewest - first) * pairs.going < self.cost)
        if fewest > most or not len(pairs.f) or self.work > WORK:
            return
        most = int(min(most, first + (self.cost - first) / max(pairs.going.min(), 1e-12)))
        cuts, is_met, may_be_met = self._last_cuts(first, below, pairs, most)
        costs = np.where(is_met, first + (most - first) * pairs.going, np.inf)
        if costs[best := int(costs.argmin())] < self.cost:
            start = self._added(first)[0] - 1
            self._keep(
                float(costs[best]),
                (first, most),
                start + int(pairs.f[best]),
                start + int(pairs.g[best]),
                int(cuts[best]),
            )
        pairs, middle = pairs.where(may_be_met), (fewest + most - 1) // 2
        if fewest < most:
            self._split(first, below, pairs, fewest, middle)
            self._split(first, below, pairs, middle + 1, most - 1)

    def _keep(self, cost: float, steps: tuple[int, int], f: int, g: int, last: int) -> None:
        early = Cut(None if f < self._added(steps[0])[0] else f, g)
        self.cost, self.table = cost * (1 - 1e-10), self._problem.table(steps, [(early,), (Cut(last, last),)])

    def _last_cuts(
        self, first: int, below: Floats, pairs: _Pairs, last: int
    ) -> tuple[NDArray[np.intp], NDArray[np.bool_], NDArray[np.bool_]]:
        """Each pair's lowest last cut that keeps one risk, and whether it, or a randomised one, keeps the other."""
        (start, early), (fewest, added), totals = (
            self._added(first),
            self._added(last - first),
            self._counts(last),
        )
        places = np.arange(pairs.f.min(), pairs.g.max())
        more = (totals.astype(int) - start - places[:, None] - fewest + 1).clip(0, added.shape[1] - 1)
        joint = early[:, places + 1, None] * added[:, more]
        if (dependence := self._family.log_dependence(self._size(last), totals, self._ends)) is not None:
            joint *= np.exp(dependence)[:, None]
        sums = np.zeros((2, len(places) + 1, len(totals) + 1))
        joint.cumsum(axis=1).cumsum(axis=2, out=sums[:, 1:, 1:])
        f, g = pairs.f - places[0], pairs.g - places[0]
        self.work += self._node_work + 0.03 * joint.size + 0.15 * len(f)

        def stopping_low(end: int, cuts: NDArray[np.intp]) -> Floats:
            return below[end, pairs.f] + sums[end, g, cuts] - sums[end, f, cuts]  # type: ignore[no-any-return]

        failing, holding = np.zeros(len(f), dtype=np.intp), np.full(len(f), len(totals))
        for _ in range(len(totals).bit_length()):
            middle = (failing + holding + 1) // 2
            holds = 1 - stopping_low(0, middle) <= self._allowed[0]
            failing, holding = np.where(holds, failing, middle), np.where(holds, middle, holding)
        (low_before, low), (high_before, high) = (
            (stopping_low(end, holding - 1), stopping_low(end, holding)) for end in (0, 1)
        )
        share = ((1 - self._allowed[0] - low_before) / np.maximum(low - low_before, 1e-300)).clip(0, 1)
        is_met = (high <= self._allowed[1]) & (1 - low <= self._allowed[0])
        return (
            int(totals[0]) + holding - 1,
            is_met,
            high_before + share * (high - high_before) <= self._allowed[1] * (1 + 1e-9),
        )
