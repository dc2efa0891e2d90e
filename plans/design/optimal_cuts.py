"""Best-first search over tables of cuts, optimising the stage sizes for each."""

import heapq
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache
from itertools import combinations, product
from typing import Any

import numpy as np
from scipy.optimize import minimize

from ..numerics.densities import Floats
from .optimal_model import Cuts, FastModel

SEEDS = 40
# How many sets of sizes are evaluated to screen a table, and to solve it fully.
SCREEN_EVALUATIONS, SOLVE_EVALUATIONS = 3, 20
# How far one solve may change a stage's added size, in the solver's unit. Beyond it, linear models fail.
MAX_MOVE = 0.6
MAX_SOLVED_STAGES = 40
# The search ends after expanding this many tables in a row without improvement.
PATIENCE = 14
# Each percent by which a risk is too large adds this many percent to a table's cost.
PENALTY = 3.0


def search_cuts(model: FastModel, seeds: Sequence[tuple[Cuts, Floats]], budget: float) -> None:
    """Search from the seeds. The results are recorded in `model.solutions`."""
    # Each table is screened cheaply. At the front of the queue it is solved; the next time, it is expanded.
    queue: list[tuple[float, bool, Cuts]] = []
    sizes: dict[Cuts, Floats] = {}

    def screen(cuts: Cuts, start: Floats) -> None:
        if cuts not in sizes and model.work < budget:
            _, guess, sizes[cuts] = _fit_sizes(model, cuts, start, SCREEN_EVALUATIONS)
            heapq.heappush(queue, (guess, False, cuts))

    for solution in model.solutions[-1:]:
        screen(solution.cuts, np.array(solution.steps, dtype=float))
    for cuts, steps in seeds[: max(min(SEEDS, 200 // model.stages), 1)]:
        screen(cuts, steps)
    idle = 0
    while queue and idle < PATIENCE and model.work < budget:
        before, (_, is_solved, cuts) = model.best_cost, heapq.heappop(queue)
        if is_solved:
            for neighbour in _neighbours(cuts):
                screen(neighbour, _shifted(model, sizes[cuts], cuts, neighbour))
            idle += 1
        else:
            cost, _, sizes[cuts] = _fit_sizes(model, cuts, sizes[cuts], SOLVE_EVALUATIONS)
            if cost < model.best_cost:
                _search_whole_sizes(model, cuts, sizes[cuts], budget)
            heapq.heappush(queue, (cost, True, cuts))
        if model.best_cost < before:
            idle = 0


def _shifted(model: FastModel, steps: Floats, old: Cuts, new: Cuts) -> Floats:
    """Starting sizes for new cuts: allowing one more failure adds about the size expected to produce one."""
    f, g = np.array(new) - np.array(old)
    moved = steps + (0.75 * f + 0.25 * g) * model.steps_per_count
    numbers = np.arange(1, model.stages + 1)
    rising: Floats = np.maximum.accumulate(moved - numbers).clip(0, model.max_steps - model.stages) + numbers
    return rising


def _neighbours(cuts: Cuts) -> Iterator[Cuts]:
    """Move by one: a single cut, both cuts of a stage, or all cuts before or after some stage."""
    stages = len(cuts.f)
    spans = [(stage, stage + 1) for stage in range(stages)]
    moves = list(product(spans, ((1, 0), (0, 1), (1, 1))))
    moves += product([(stage, stages) for stage in range(stages - 1)], ((1, 1), (0, 1)))
    moves += product([(0, stage) for stage in range(2, stages)], ((1, 1),))
    for ((start, stop), (df, dg)), sign in product(moves, (1, -1)):
        f, g = list(cuts.f), list(cuts.g)
        for stage in range(start, stop):
            f[stage], g[stage] = f[stage] + sign * df, g[stage] + sign * dg
        f[-1] = g[-1]
        for stage in reversed(range(stages - 1)):  # A cut above a later one could gain nothing.
            g[stage] = min(g[stage], g[stage + 1])
            f[stage] = min(f[stage], f[stage + 1], g[stage] - 1)
        if f[0] >= -1:
            yield Cuts(tuple(f), tuple(g))


def _penalised(model: FastModel, cost: Floats, risks: Floats) -> Floats:
    total: Floats = cost * np.maximum(risks / model.allowed, 1).prod(axis=-1) ** PENALTY
    return total


def _fit_sizes(model: FastModel, cuts: Cuts, start: Floats, evaluations: int) -> tuple[float, float, Floats]:
    """Optimise fractional sizes. Returns the lowest cost seen, an estimate of the optimum, and its sizes."""
    stages = model.stages
    if stages > MAX_SOLVED_STAGES or stages == model.max_steps:
        result = model.run_and_record(model.round_sizes(start)[None], cuts)
        cost = float(_penalised(model, result.cost, result.risks)[0])
        return cost, cost, start
    # The variables are the stages' own sizes, in a unit that makes the curvature about one.
    unit, nudge = model.single / math.sqrt(cuts.g[-1] + 1), 1e-5
    nudges = np.vstack((np.zeros(stages), nudge * np.eye(stages)))
    initial = np.maximum(np.diff(start, prepend=0), 1) / unit
    known: dict[bytes, tuple[Floats, Floats]] = {}
    least, guess, best = math.inf, math.inf, start

    def at(added: Floats) -> tuple[Floats, Floats]:
        """The cost and the three constraints, and their gradients."""
        nonlocal least, guess, best
        if (key := added.tobytes()) not in known:
            steps = (np.maximum(added, 1 / unit) + nudges).cumsum(axis=1) * unit
            # The solver may pass the limit on its way, and beyond a lot's end nothing can be computed.
            inside = steps * np.minimum(model.max_steps / steps[:, -1:], 1)
            cost, risks, _ = model.run(inside, cuts)
            model.work += 130 + stages**3 / 100
            spare = -np.log(np.maximum(risks / model.allowed, 1e-3))
            values = np.concatenate(
                (cost[:, None] / unit, spare, (model.max_steps - steps[:, -1:]) / unit), axis=1
            )
            known[key] = values[0], np.ascontiguousarray((values[1:] - values[0]).T / nudge)
            least = min(least, float(_penalised(model, cost[0], risks[0])))
            if (estimate := model.estimate_cost(cost[0], risks[0])) < guess:
                guess, best = estimate, inside[0]
            if len(known) >= evaluations:
                raise _EvaluationLimit
        return known[key]

    def cost_at(added: Floats) -> float:
        return float(at(added)[0][0])

    def slope_at(added: Floats) -> Floats:
        return np.asarray(at(added)[1][0], dtype=float)

    options: Any = {"maxiter": evaluations, "ftol": 5e-5}
    constraints: Any = {"type": "ineq", "fun": lambda x: at(x)[0][1:], "jac": lambda x: at(x)[1][1:]}
    with warnings.catch_warnings(), suppress(_EvaluationLimit):
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        minimize(
            cost_at,
            initial,
            jac=slope_at,
            method="SLSQP",
            bounds=[(max(each - MAX_MOVE, 1 / unit), each + MAX_MOVE) for each in initial.tolist()],
            constraints=constraints,
            options=options,
        )
    return least, guess, best


class _EvaluationLimit(Exception):
    """Stops a solver that does not converge, as happens when no sizes meet the risks."""


def _search_whole_sizes(model: FastModel, cuts: Cuts, start: Floats, budget: float) -> None:
    """Local search among whole sizes from `start`. The model records any improvement."""
    steps, least = model.round_sizes(start), math.inf
    moves = _moves(model.stages)
    for _ in range(8):
        rows = model.round_sizes(steps + moves)
        cost, risks, _asn = model.run_and_record(rows, cuts)
        totals = _penalised(model, cost, risks)
        if not totals.min() < least or model.work > budget:
            break
        steps, least = rows[totals.argmin()], float(totals.min())


@cache
def _moves(stages: int) -> Floats:
    """Changes to the sizes: every small one for a few stages; for more, those of one or two stages."""
    if stages <= 5:
        reach = 2 if stages <= 3 else 1
        return np.array(list(product(range(-reach, reach + 1), repeat=stages)), dtype=float)
    ones = np.vstack((np.eye(stages), -np.eye(stages)))
    pairs = [first + second for first, second in combinations(ones, 2)] if stages <= 12 else []
    return np.vstack((np.zeros(stages), ones, np.ones(stages), -np.ones(stages), *pairs))
