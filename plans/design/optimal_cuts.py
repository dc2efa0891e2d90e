"""Best-first search over tables of cuts, each given the sizes that suit it best."""

import heapq
import math
import warnings
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations, product

import numpy as np
from scipy.optimize import minimize

from ..families.densities import Floats
from .optimal_model import Cuts, Model

SEEDS = 12
ITERATIONS = 14
MOST_SOLVED_STAGES = 40
# The search ends when this many tables in a row have had their neighbours tried for no gain.
PATIENCE = 14
# What a risk that is twice the allowed one adds to a table's cost, as a share of it.
PENALTY = 3.0


def improve(model: Model, seeds: Sequence[tuple[Cuts, Floats]], budget: float) -> None:
    """Leaves what it finds in the model's candidates."""
    queue: list[tuple[float, Cuts]] = []
    sizes: dict[Cuts, Floats] = {}

    def visit(cuts: Cuts, start: Floats) -> None:
        if cuts in sizes or model.work > budget:
            return
        cost, sizes[cuts] = _relaxed(model, cuts, start)
        if cost < model.best_cost:
            # Where steps are coarse, what rounding loses says as much as the relaxed cost does.
            cost = (cost + min(_rounded(model, cuts, sizes[cuts], budget), 1.2 * cost)) / 2
        heapq.heappush(queue, (cost, cuts))

    for candidate in model.candidates[-1:]:
        visit(candidate.cuts, np.array(candidate.steps, dtype=float))
    for cuts, steps in seeds[: max(min(SEEDS, 120 // model.stages), 1)]:
        visit(cuts, steps)
    idle = 0
    while queue and idle < PATIENCE and model.work < budget:
        before, (_, cuts) = model.best_cost, heapq.heappop(queue)
        for neighbour in _neighbours(cuts):
            visit(neighbour, sizes[cuts])
        idle = 0 if model.best_cost < before else idle + 1


def _neighbours(cuts: Cuts) -> Iterator[Cuts]:
    """Move a cut by one, or both of a stage's, or those of all the stages from one on or up to one."""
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


def _penalised(model: Model, cost: Floats, risks: Floats) -> Floats:
    total: Floats = cost * (1 + PENALTY * np.maximum(risks / model.allowed - 1, 0).sum(axis=-1))
    return total


def _relaxed(model: Model, cuts: Cuts, start: Floats) -> tuple[float, Floats]:
    """The best sizes for these cuts if they need not be whole, and their cost."""
    stages = model.stages
    if stages > MOST_SOLVED_STAGES or stages == model.most:
        outcome = model.offer(model.whole(start)[None], cuts)
        return float(_penalised(model, outcome.cost, outcome.risks)[0]), start
    # The variables are the stages' own sizes, in a unit that makes the curvature about one.
    unit, nudge = model.single / math.sqrt(cuts.g[-1] + 1), 1e-5
    nudges = np.vstack((np.zeros(stages), nudge * np.eye(stages)))
    known: dict[bytes, tuple[Floats, Floats]] = {}
    best = math.inf, start

    def at(added: Floats) -> tuple[Floats, Floats]:
        """The cost and the three constraints, and their gradients."""
        nonlocal best
        if (key := added.tobytes()) not in known:
            steps = (np.maximum(added, 1 / unit) + nudges).cumsum(axis=1) * unit
            # The solver may pass the limit on its way, and beyond a lot's end nothing can be computed.
            inside = steps * np.minimum(model.most / steps[:, -1:], 1)
            cost, risks, _ = model.run(inside, cuts)
            model.work += 130 + stages**3 / 100
            spare = -np.log(np.maximum(risks / model.allowed, 1e-3))
            values = np.column_stack((cost / unit, spare, (model.most - steps[:, -1]) / unit))
            known[key] = values[0], np.ascontiguousarray((values[1:] - values[0]).T / nudge)
            if (total := float(_penalised(model, cost[0], risks[0]))) < best[0]:
                best = total, inside[0]
            if len(known) > 2 * ITERATIONS:
                raise _Enough
        return known[key]

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        try:
            minimize(
                lambda added: float(at(added)[0][0]),
                np.diff(start, prepend=0) / unit,
                jac=lambda added: at(added)[1][0],
                method="SLSQP",
                bounds=[(1 / unit, model.most / unit)] * stages,
                constraints={"type": "ineq", "fun": lambda x: at(x)[0][1:], "jac": lambda x: at(x)[1][1:]},
                options={"maxiter": ITERATIONS, "ftol": 5e-5},
            )
        except _Enough:
            return best
    return best


class _Enough(Exception):  # noqa: N818
    """Ends a solve that wanders, as it does where no sizes keep the risks."""


def _rounded(model: Model, cuts: Cuts, start: Floats, budget: float) -> float:
    """Walk downhill among whole sizes from `start`. Gives the least cost of those that keep the risks."""
    steps, least, safe = model.whole(start), math.inf, math.inf
    moves = _moves(model.stages)
    for _ in range(8):
        rows = model.whole(steps + moves)
        cost, risks, _asn = model.offer(rows, cuts)
        safe = min(safe, float(cost[(risks <= model.allowed).all(axis=1)].min(initial=math.inf)))
        totals = _penalised(model, cost, risks)
        if not totals.min() < least or model.work > budget:
            break
        steps, least = rows[totals.argmin()], float(totals.min())
    return safe


@cache
def _moves(stages: int) -> Floats:
    """Changes to the sizes: every small one for a few stages; for more, those of one or two stages."""
    if stages <= 5:
        reach = 2 if stages <= 3 else 1
        return np.array(list(product(range(-reach, reach + 1), repeat=stages)), dtype=float)
    ones = np.vstack((np.eye(stages), -np.eye(stages)))
    pairs = [first + second for first, second in combinations(ones, 2)] if stages <= 12 else []
    return np.vstack((np.zeros(stages), ones, np.ones(stages), -np.ones(stages), *pairs))
