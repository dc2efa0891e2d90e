"""Stage sizes for counts: try small changes one at a time, then combine the most promising."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, pairwise
from typing import Any

import numpy as np

from ..numerics.densities import Floats
from ..plan import size_parts
from .candidates import Candidate, CandidatePool
from .inclusion import ordered_cuts
from .problem import Problem, Table

# The limit on tables scored * stages * zones.
WORK_BUDGET = 5000
ROUNDS = 30
ROUND_STAGES = 4
COMBINATIONS = 20
_BEAM_WIDTH = 300
# Penalties on excess risk, as a share of the cost. Low ones explore unsafe tables; a high one returns.
_PENALTIES = (0.3, 0.6, 5.0)
_NUDGES = (0.02, 0.05)
_SHIFTS = (0.04, 0.08, 0.13, 0.2, 0.3)


def search_counts(pool: CandidatePool, start: Candidate, longest: int, origin: Mapping[str, Any]) -> None:
    """Add improved tables to the pool, which checks their risks and keeps the best."""
    problem, stages = pool.problem, len(start.table)
    # Wide distributions make each table slower to score.
    spread = math.sqrt(problem.tails(longest, problem.zones[-1][1]).centre)
    budget = WORK_BUDGET / (max(stages, 3) * len(problem.zones) * max(spread / 15, 1))
    current, visited = start, {start.table}
    for number in range(ROUNDS):
        penalty, grid = _PENALTIES[number % len(_PENALTIES)], _grid(problem, current.table)
        found: list[Candidate] = []
        # Beam search over sums of moves, predicting their metrics as if the effects were additive.
        moves, metrics = np.zeros((1, *grid.shape)), _metrics([current])
        for index in sorted({(number * ROUND_STAGES + each) % stages for each in range(ROUND_STAGES)}):
            for alternatives in _moves(problem, grid, index):
                tried = {current.table: np.zeros(grid.shape)}
                for move in alternatives:
                    if pool.count < budget and (table := _table(problem, grid + move, longest)):
                        tried.setdefault(table, move)
                candidates = [pool.add(table, origin) for table in tried]
                found += candidates
                effects = _metrics(candidates) - _metrics([current])
                metrics = (metrics[:, np.newaxis] + effects).reshape(-1, effects.shape[1])
                moves = (moves[:, np.newaxis] + np.array(list(tried.values()))).reshape(-1, *grid.shape)
                kept = np.argsort(_penalised_cost(metrics, current, penalty), kind="stable")[:_BEAM_WIDTH]
                moves, metrics = moves[kept], metrics[kept]
        combined = filter(None, (_table(problem, grid + move, longest) for move in moves))
        found += [pool.add(table, origin) for table in islice(combined, COMBINATIONS)]
        unvisited = [e for e in found if e.table not in visited and e.missing_stages <= start.missing_stages]
        if not unvisited or pool.count >= budget:
            return
        current = unvisited[int(np.argmin(_penalised_cost(_metrics(unvisited), current, penalty)))]
        visited.add(current.table)


def _metrics(candidates: Sequence[Candidate]) -> Floats:
    return np.array([[*candidate.costs, *candidate.used] for candidate in candidates])


def _penalised_cost(metrics: Floats, current: Candidate, penalty: float) -> Floats:
    """Lower is better; one value for each row of figures."""
    costs, used = np.split(metrics, [len(current.costs)], axis=1)
    total: Floats = costs.max(axis=1) / current.asn + penalty * np.maximum(used - 1, 0).sum(axis=1)
    return total


def _grid(problem: Problem, table: Table) -> Floats:
    """A row for each stage: its steps, then f and g of each zone. A missing f is -1, one move from 0."""
    return np.array(
        [
            [problem.steps(stage.size), *(x for cut in stage.cuts for x in (max(cut.low, -1), cut.high))]
            for stage in table
        ],
        dtype=float,
    )


def _table(problem: Problem, grid: Floats, longest: int) -> Table | None:
    """Convert a grid back to a table, or None if it is invalid."""
    steps = [int(each) for each in grid[:, 0]]
    if any(now <= before for before, now in pairwise([0, *steps, longest + 1])):
        return None
    cuts = []
    for now, pairs in zip(steps, grid[:, 1:].reshape(len(grid), -1, 2).tolist(), strict=True):
        # A fraction's count cannot exceed the size.
        top = float(sum(size_parts(problem.size(now)))) if problem.model.level_range[1] == 1 else math.inf
        if not all(f <= g and f < top and g >= 0 for f, g in pairs):
            return None
        lows = [int(f) if f >= 0 else -math.inf for f, _ in pairs]
        highs = [int(g) if g < top else math.inf for _, g in pairs]
        cuts.append(ordered_cuts(list(zip(lows, highs, strict=True))))
    return problem.table(steps, cuts) if all(cut.low == cut.high for cut in cuts[-1]) else None


def _moves(problem: Problem, grid: Floats, index: int) -> Iterator[list[Floats]]:
    """Groups of changes to one stage. A combination takes at most one from each group."""
    now = int(grid[index, 0])
    middles = [problem.model.possible_level((low + high) / 2) for low, high in problem.zones]
    expected = np.repeat([problem.tails(now, middle).centre for middle in middles], 2)

    def both_ways(steps: int, cuts: Floats) -> list[Floats]:
        move = np.zeros(grid.shape)
        move[index] = steps, *cuts
        return [move, -move]

    nudges = [1, *(round(share * now) for share in _NUDGES)]
    shifts = [round(share * now) for share in _SHIFTS]
    # In a shift, the cuts follow the count that is expected inside their zone.
    yield [
        *(move for steps in nudges for move in both_ways(steps, 0 * expected)),
        *(move for steps in shifts for move in both_ways(steps, np.round(expected * steps / now))),
    ]
    strides = np.maximum(np.round(np.sqrt(expected) / 8), 1)
    is_last = index == len(grid) - 1
    for chosen in np.repeat(np.eye(len(middles)), 2, axis=1) if is_last else np.eye(len(expected)):
        yield both_ways(0, chosen * strides)
