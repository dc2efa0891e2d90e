"""Plans that may stop after any unit, or any batch.

Backward induction gives the best test at given prices, but whole counts keep its risks from being just those
allowed. Moving its boundaries by single states then uses up what is left, or takes back what is too much.
"""

import math
from collections.abc import Callable, Iterator
from itertools import count, islice
from typing import cast

import numpy as np

from ..evaluate.recursion import error_bound
from ..families.counts import CountFamily
from ..numerics.densities import Floats
from ..plan import Cut, Stage
from .bound import WORST_LEVELS, Trial, search_prices
from .count_grid import Boundary, CountGrid, Outcome, Prices, affordable_columns
from .optimality import curtailed_cost, curtails
from .problem import Problem, Table
from .single import SinglePlan

MOST_COLUMNS = 2000
_LONGEST = 4  # In sizes of the single plan. Later stages would hardly ever be reached.
# The search ends this close to the grid's own bound, or after this much work, in rough microseconds.
_CLOSE_ENOUGH, _WORK = 5e-4, 1.5e6
_CHANGES_AT_ONCE, _TRIED_AT_ONCE = 13, 3
_PRICE_ROUNDS, _ROUNDS_FROM_A_START = 10, 12
_PENALTY = 3.0  # Excess risk costs this many times its price.
_SEED = 1947


def search_unit_by_unit(
    problem: Problem, single: SinglePlan, prices: Prices, progress: Callable[[str], None]
) -> Table:
    levels = problem.objective_levels(WORST_LEVELS)
    grid = CountGrid(problem, levels, _columns(problem, single.steps, len(levels)))
    progress("Placing the boundaries")
    trials = search_prices(
        grid,
        problem.allowed_risks,
        prices,
        is_minimax=problem.objective == "worst",
        reach=1.2,
        close_enough=_CLOSE_ENOUGH / 4,
    )
    # The risks that a plan reports include a bound on their rounding error.
    error = error_bound(_table(problem, grid, trials[0].boundary), np.array(problem.zones[0]))
    search = _Search(
        problem, grid, trials[0], problem.allowed_risks - np.minimum(1.5 * error, problem.allowed_risks / 2)
    )
    progress("Fitting the boundaries to the risks")
    search.run([*(trial.boundary for trial in trials[:6]), *_single_boundary(grid, single)])

    tables = (_table(problem, grid, boundary) for boundary in reversed(search.found))
    safe = islice((table for table in tables if problem.is_safe(problem.evaluator(table))), 1)
    fallback = problem.table([single.steps], [(Cut(single.cuts[0], single.cuts[0]),)])
    return min([fallback, *safe], key=lambda table: curtailed_cost(problem, table))


def _columns(problem: Problem, single: int, levels: int) -> Floats:
    """Every step or, where they are too many, every round number of steps."""
    last = min(problem.max_steps, _LONGEST * single)
    most = affordable_columns(problem, last, levels, MOST_COLUMNS)
    stride = next(
        each for power in count() for each in (10**power, 2 * 10**power, 5 * 10**power) if last / each <= most
    )
    return np.append(np.arange(0, last, stride), last).astype(float)


def _single_boundary(grid: CountGrid, single: SinglePlan) -> Iterator[Boundary]:
    """The single plan with curtailment. Where the limit on size is tight, little else meets the risks."""
    if single.steps in grid.steps:
        cut = int(single.cuts[0])
        yield Boundary(np.where(grid.steps < single.steps, -1, cut), np.where(grid.steps > 0, cut, 0))


class _Search:
    """`found` has the boundaries that meet the risks, each better than the one before."""

    def __init__(self, problem: Problem, grid: CountGrid, best: Trial, allowed: Floats) -> None:
        self._grid, self._prices, self._bound, self._allowed = grid, best.prices, best.bound, allowed
        self._is_minimax = problem.objective == "worst"
        self._running = grid.running(best.prices.weights)
        self._random = np.random.default_rng(_SEED)
        self._seen: dict[bytes, Outcome] = {}
        self._work, self._least = 0.0, math.inf
        self._pass_work = (
            60 + 5 * len(grid.steps) + grid.counts.size * (0.02 + 0.001 * len(best.prices.weights))
        )
        self.found: list[Boundary] = []

    def run(self, starts: list[Boundary]) -> None:
        for boundary in starts:
            self._outcome(boundary)
        prices, before, rates = self._prices, np.zeros(2), np.ones(2)
        # The bound is so flat at its peak that the risks there can be some way off.
        for _ in range(_PRICE_ROUNDS):
            starts.append(self._grid.best_at(prices)[1])
            excess = np.log((self._outcome(starts[-1]).risks / self._allowed).clip(0.8, 1.25))
            rates, before = np.where(excess * before < 0, rates / 2, rates), excess
            prices = prices._replace(risks=prices.risks * np.exp(rates * excess))
        for factor in (1.01, 1.03, 1.1, 1.4, 2, 4):  # Higher prices give smaller risks.
            if self._least > 1.02 * self._bound:
                self._outcome(self._grid.best_at(self._prices._replace(risks=factor * self._prices.risks))[1])
        starts = sorted(
            {_key(each): each for each in starts}.values(),
            key=lambda boundary: self._score(self._outcome(boundary)),
        )
        for number in count():
            current = self.found[-1] if number % 2 and self.found else starts[number // 2 % len(starts)]
            for _ in range(_ROUNDS_FROM_A_START):
                if self._work > _WORK or self._least <= self._bound * (1 + _CLOSE_ENOUGH):
                    return
                current = min(
                    self._neighbours(current),
                    key=lambda each: self._score(self._outcome(each)),
                    default=current,
                )

    def _outcome(self, boundary: Boundary) -> Outcome:
        if (key := _key(boundary)) not in self._seen:
            self._seen[key] = outcome = self._grid.outcome(boundary)
            self._work += self._pass_work
            if (outcome.risks <= self._allowed).all() and self._cost(outcome) < self._least * (1 - 1e-9):
                self._least = self._cost(outcome)
                self.found.append(boundary)
        return self._seen[key]

    def _cost(self, outcome: Outcome) -> float:
        return float(outcome.sizes.max() if self._is_minimax else outcome.sizes.mean())

    def _score(self, outcome: Outcome) -> float:
        return self._cost(outcome) + float(self._penalty(outcome.risks))

    def _penalty(self, risks: Floats) -> Floats:
        """The least excess of risk rules a plan out, so any excess costs a little extra."""
        excess = (risks - self._allowed).clip(0)
        total: Floats = (
            _PENALTY * excess @ self._prices.risks + excess.any(axis=-1) * _CLOSE_ENOUGH * self._bound
        )
        return total

    def _neighbours(self, boundary: Boundary) -> Iterator[Boundary]:
        """The most promising sums of single changes, as if their effects added up."""
        changes, effects = self._changes(boundary)
        priced = effects[:, 1:] * self._prices.risks
        waste, size = effects[:, 0] + priced.sum(axis=1), np.abs(priced).sum(axis=1)
        # Favour changes that move the risks much and waste little.
        room = min(self._least, 1.05 * self._bound) - self._bound + 1e-6 * self._bound
        appeal = np.sqrt(size) / (1 + waste.clip(0) / room) ** 2 + (-waste).clip(0) / math.sqrt(room)
        chosen = np.argsort(self._random.exponential(size=len(appeal)) / (appeal + 1e-300))[:_CHANGES_AT_ONCE]
        sums = np.array([[0, *self._outcome(boundary).risks]])
        for effect in effects[chosen]:
            sums = np.vstack([sums, sums + effect])
        self._work += 3 * self._pass_work + 1000
        new = (
            _changed(boundary, changes[chosen[(each >> np.arange(len(chosen))) % 2 == 1]])
            for each in np.argsort(sums[:, 0] + self._penalty(sums[:, 1:]))[:40]
        )
        return islice((each for each in new if _key(each) not in self._seen), _TRIED_AT_ONCE)

    def _changes(self, boundary: Boundary) -> tuple[np.ndarray, Floats]:
        """Each change of one state: its column and what it adds to f and g, and what it adds to the size and risks."""
        grid = self._grid
        low, goes, high = grid.regions(boundary)
        reached, nothing = grid.reach(goes), np.zeros(goes.shape)
        if_low, if_high = (
            np.array([nothing, nothing, grid.at_high]),
            np.array([nothing, grid.at_low, nothing]),
        )
        if_going = np.array(
            [
                grid.going_on(nothing, self._running, goes),
                grid.going_on(grid.at_low * high, nothing, goes),
                grid.going_on(grid.at_high * low, nothing, goes),
            ]
        )
        (f, g), columns = boundary, np.arange(len(goes))
        is_open, has_next = (f < g) & (columns > 0), (columns > 0) & (columns < columns[-1])
        kinds = [
            (is_open, f + 1, if_going, if_low, 1, 0),
            (is_open, g, if_going, if_high, 0, -1),
            (has_next, f, if_low, if_going, -1, 0),
            (has_next, g + 1, if_high, if_going, 0, 1),
            (f == g, f, if_low, if_high, -1, -1),
            (f == g, g + 1, if_high, if_low, 1, 1),
        ]
        changes, effects = [], []
        for is_possible, counts, before, after, *added in kinds:
            places = counts - grid.first
            at = np.flatnonzero(is_possible & (places >= 0) & (places < goes.shape[1]))
            at = at[reached[at, places[at]] > 0]
            changes.append(np.column_stack([at, np.tile(added, (len(at), 1))]))
            effects.append(
                ((after[:, at, places[at]] - before[:, at, places[at]]) * reached[at, places[at]]).T
            )
        return np.vstack(changes), np.vstack(effects)


def _key(boundary: Boundary) -> bytes:
    return boundary.f.tobytes() + boundary.g.tobytes()


def _changed(boundary: Boundary, changes: np.ndarray) -> Boundary:
    f, g = boundary.f.copy(), boundary.g.copy()
    np.add.at(f, changes[:, 0], changes[:, 1])
    np.add.at(g, changes[:, 0], changes[:, 2])
    return Boundary(np.minimum(f, g), g)


def _table(problem: Problem, grid: CountGrid, boundary: Boundary) -> Table:
    """A column needs a stage only if some run can stop there that curtailment would not stop."""
    is_capped = cast(CountFamily, problem.model).one_failure_per_unit
    columns, fewest, most, before = [], 0, 0.0, 0
    for steps, f, g in list(
        zip(grid.steps.astype(int).tolist(), boundary.f.tolist(), boundary.g.tolist(), strict=True)
    )[1:]:
        most = most + (steps - before) * float(problem.step) if is_capped else math.inf
        columns.append((steps, max(f, fewest - 1), max(g, 0), f >= fewest, g < most))
        fewest, most, before = max(fewest, f + 1), min(most, g), steps
        if fewest > most:
            break
    last_steps, last_cut = columns[-1][0], max(columns.pop()[1], 0)
    stages, later_g = [Stage(problem.size(last_steps), (Cut(last_cut, last_cut),))], last_cut
    for steps, f, g, stops_low, stops_high in reversed(columns):
        if stops_low or (stops_high and (g < later_g or not curtails(problem))):
            later_g = min(g, later_g)
            stages.append(Stage(problem.size(steps), (Cut(None if f < 0 else min(f, later_g), later_g),)))
    return tuple(reversed(stages))
