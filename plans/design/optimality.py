"""A plan's average size with curtailment, beside the least that any test could have."""

from collections.abc import Sequence
from functools import lru_cache
from typing import cast

import numpy as np

from ..evaluate.counts import CountEvaluator
from ..evaluate.curtailment import curtailed_sizes
from ..exact import Exact, to_number
from ..families.counts import CountFamily
from ..numerics.densities import Floats
from ..plan import ACCEPT, Cut, Optimality, Stage
from .bound import WORST_LEVELS, lower_bound
from .count_grid import Prices
from .problem import Problem, Table

_MOST_BATCHES = 3000


def curtails(problem: Problem) -> bool:
    """Whether a high count ends a stage early. It does not if it accepts: that waits for the full stage."""
    return problem.hypotheses[-1].verdict != ACCEPT


def optimality_of(problem: Problem, table: Table, single: int, prices: Prices) -> Optimality:
    return Optimality(
        objective=problem.objective,
        value=curtailed_cost(problem, table),
        bound=lower_bound(problem, single, prices),
        largest_size=to_number(cast(Exact, problem.size(problem.max_steps))),
    )


@lru_cache(2)  # The search has usually just computed this for its best table.
def curtailed_cost(problem: Problem, table: Table) -> float:
    levels = problem.objective_levels(WORST_LEVELS)
    sizes = _sizes(problem, table, levels)
    if problem.objective != "worst":
        return float(sizes.mean())
    for _ in range(2):  # Look closer around the peak.
        peak = int(sizes.argmax())
        near = np.linspace(levels[max(peak - 1, 0)], levels[min(peak + 1, len(levels) - 1)], 12).tolist()
        levels = sorted({levels[peak], *map(problem.model.possible_level, near)})
        sizes = _sizes(problem, table, levels)
    return float(sizes.max())


def _sizes(problem: Problem, table: Table, levels: Sequence[float]) -> Floats:
    family, at = cast(CountFamily, problem.model), np.array(levels)
    in_batches = problem.batch_size and not (problem.batch_size == 1 and family.whole_sizes)
    if curtails(problem) and in_batches and problem.steps(table[-1].size) <= _MOST_BATCHES:
        return CountEvaluator(family, _with_every_batch(problem, table)).curves(at).asn
    evaluator = CountEvaluator(family, table)
    curves = evaluator.curves(at)
    if not curtails(problem):
        return curves.asn
    sizes: Floats = curtailed_sizes(evaluator, at, curves).sum(axis=1)
    # With very many batches, allow for the rest of the one that settles it.
    return (
        np.minimum(sizes + float(problem.step) * curves.decisions[:, 1], curves.asn) if in_batches else sizes
    )


def _with_every_batch(problem: Problem, table: Table) -> Table:
    stages: list[Stage] = []
    for stage in table:
        between = range(len(stages) + 1, problem.steps(stage.size))
        stages += [*(Stage(problem.size(each), (Cut(None, stage.cuts[0].g),)) for each in between), stage]
    return tuple(stages)
