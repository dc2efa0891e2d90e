"""A proven lower bound on the average size of any two-verdict test of counts.

Put a price on each risk. No test has a lower sum of average size and priced risks than backward induction finds. So
a test within the allowed risks averages at least that sum less the price of those risks. This holds at any prices:
searching them only makes the bound tighter. docs/explanation/fewest-samples.md has the whole argument.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from ..numerics.densities import Floats
from .count_grid import Boundary, CountGrid, Outcome, Prices, affordable_columns
from .problem import Problem

SEARCH_COLUMNS, PROOF_COLUMNS = 200, 3000
WORST_LEVELS = 24
# In sizes of the single plan: where the columns begin to spread out, and where the grid ends.
_EVEN_UP_TO, _FARTHEST = 2, 50
_SPREAD = 1.05
_MOST_ROUNDS = 40
_ROUNDING = 1e-9  # Far above the relative error of sums of positive terms.


class Trial(NamedTuple):
    prices: Prices
    bound: float
    boundary: Boundary
    outcome: Outcome


def search_prices(
    grid: CountGrid,
    allowed: Floats,
    start: Prices,
    *,
    is_minimax: bool,
    reach: float = 2,
    close_enough: float = 2e-5,
) -> list[Trial]:
    """Cutting planes, for the prices with the highest bound on this grid. The best trial comes first.

    For the largest average size, the weights of the levels are searched too. Each round multiplies or divides the best
    prices by at most `reach`.
    """
    trials: list[Trial] = []
    prices = start
    for _ in range(_MOST_ROUNDS):
        total, boundary = grid.best_at(prices)
        trials.append(Trial(prices, total - float(prices.risks @ allowed), boundary, grid.outcome(boundary)))
        best = max(trials, key=lambda trial: trial.bound)
        # The unknowns: each price as a multiple of the best one, the weights, and the bound that they may give.
        scale = float(best.outcome.sizes.max())
        planes = (
            np.array(
                [
                    [*(best.prices.risks * (allowed - each.outcome.risks)), *-each.outcome.sizes, scale]
                    for each in trials
                ]
            )
            / scale
        )
        found = linprog(
            [0] * (2 + len(start.weights)) + [-1],
            A_ub=planes,
            b_ub=np.zeros(len(trials)),
            A_eq=[[0, 0, *[1] * len(start.weights), 0]],
            b_eq=[1],
            bounds=[
                *[(1 / reach, reach)] * 2,
                *((0, 1 if is_minimax else each + 1e-12) for each in start.weights),
                (None, None),
            ],
        )
        if found.x is None or found.x[-1] - best.bound / scale < close_enough:
            break
        weights = found.x[2:-1].clip(0)
        prices = Prices(best.prices.risks * found.x[:2], weights / weights.sum())
    return sorted(trials, key=lambda trial: -trial.bound)


def _columns(problem: Problem, single: int, levels: int, wanted: int, *, are_whole: bool) -> Floats:
    """Sizes in steps, from 0. They end before the largest allowed size only if that is very far."""
    even, last = (min(each * single, problem.max_steps) for each in (_EVEN_UP_TO, _FARTHEST))
    finer = 1 if are_whole else math.ceil(wanted / even)
    count = math.ceil(affordable_columns(problem, last, levels, wanted) * finer ** (last < wanted))
    if are_whole and last <= count:
        return np.arange(last + 1.0)
    steps = np.linspace(0, even, count + 1).tolist()
    while steps[-1] < last:
        steps.append(min(steps[-1] + _SPREAD * (steps[-1] - steps[-2]), last))
    return np.unique(np.ceil(steps)) if are_whole else np.array(steps)


def best_prices(problem: Problem, single: int) -> Prices:
    """On a coarse grid, since the bound changes little near its peak."""
    levels, allowed = problem.objective_levels(WORST_LEVELS), problem.allowed_risks
    steps = _columns(problem, single, len(levels), SEARCH_COLUMNS, are_whole=_stops_at_steps(problem))
    start = Prices(0.3 * single / allowed, np.full(len(levels), 1 / len(levels)))
    return search_prices(
        CountGrid(problem, levels, steps), allowed, start, is_minimax=problem.objective == "worst"
    )[0].prices


def _stops_at_steps(problem: Problem) -> bool:
    """Defects and test time have no smallest unit, unless they come in batches."""
    return bool(problem.batch_size or problem.model.whole_sizes)


def weighted_levels(problem: Problem, prices: Prices) -> Sequence[float]:
    levels = problem.objective_levels(WORST_LEVELS)
    return [level for level, weight in zip(levels, prices.weights, strict=True) if weight]


def lower_bound(problem: Problem, single: int, prices: Prices) -> float:
    """In the family's own unit."""
    levels, are_whole = weighted_levels(problem, prices), _stops_at_steps(problem)
    steps = _columns(problem, single, len(levels), PROOF_COLUMNS, are_whole=are_whole)
    # A test that stops between two columns is delayed to the later, and pays only the least that it can have used.
    grid = CountGrid(problem, levels, steps, np.append(0, steps[:-1] + are_whole))
    stopping = grid.stopping(prices)
    if steps[-1] < problem.max_steps:
        stopping[-1] = 0  # Whatever a test does beyond the grid is free.
    going = grid.going_on(stopping, grid.running(prices.weights[prices.weights > 0]))
    total = float(min(going[0, 0], stopping[0, 0])) * (1 - _ROUNDING)
    return max(total - float(prices.risks @ problem.allowed_risks), 0) * float(problem.step)
