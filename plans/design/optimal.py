"""The optimal method for counts with two verdicts: stage sizes and cuts searched together."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ..plan import Cut, Stage
from .candidates import Candidate, CandidatePool
from .inclusion import search_inclusion
from .optimal_cuts import search_cuts
from .optimal_induction import SeedSearch
from .optimal_model import FastModel, Solution
from .problem import Problem, Table
from .rules import Rule
from .single import SinglePlan
from .two_stages import search_two_stages

# In the units of `FastModel.work`.
SEEDING_WORK = 1.2e6
TOTAL_WORK = 3e6


def search_optimal(
    problem: Problem, rules: Sequence[Rule], single: SinglePlan, progress: Callable[[str], None]
) -> Candidate | None:
    """The inclusion method's plan is also a candidate, so the result is never worse than that plan."""
    baseline = search_inclusion(problem, rules, single, progress)
    if min(problem.stages, problem.max_steps) == 1:
        return baseline

    model = FastModel(problem, single.steps)
    seeding = SeedSearch(model, SEEDING_WORK)
    with np.errstate(all="ignore"):  # Impossible counts have a log probability of minus infinity.
        progress("Placing the cuts")
        seeds = seeding.seeds()
        progress("Searching the stage sizes")
        search_cuts(model, seeds, max(TOTAL_WORK, model.work + TOTAL_WORK / 4))

    found = (
        with_all_stages(problem, _table(problem, model, solution)) for solution in reversed(model.solutions)
    )
    fallbacks = [problem.table([single.steps], [(Cut(single.cuts[0], single.cuts[0]),)])]
    fallbacks += [baseline.table] if baseline else []
    finalists = [next((table for table in found if problem.is_safe(problem.evaluator(table))), ())]
    filled = (with_all_stages(problem, each) for each in fallbacks)
    finalists += [table for table in filled if problem.is_safe(problem.evaluator(table))]
    if (best := min(filter(None, finalists), key=problem.cost, default=None)) is None:
        return baseline
    origin, unit = {}, float(problem.step)
    if problem.stages == 2:
        progress("Trying every two-stage plan")
        better, origin["exhaustive"] = search_two_stages(
            problem, problem.cost(best) / unit, problem.steps(best[0].size)
        )
        best = better if better and problem.is_safe(problem.evaluator(better)) else best
        origin["exhaustive"] &= better in (None, best)
    sizes = np.array([problem.steps(stage.size) for stage in best], dtype=float)
    candidate = CandidatePool(problem, single.steps).add(best, origin)
    return replace(candidate, floor=lambda stages: unit * seeding.floor(stages, sizes))


def _table(problem: Problem, model: FastModel, solution: Solution) -> Table:
    cuts = []
    for steps, f, g in zip(solution.steps, *solution.cuts, strict=True):
        if model.is_mirrored:
            size = int(steps * problem.step)
            f, g = size - g - 1, max(size - f - 1, 0)
        cuts.append((Cut(None if f < 0 else f, g),))
    return problem.table(solution.steps, cuts)


def with_all_stages(problem: Problem, table: Table) -> Table:
    """Drop the stages that no run reaches, and split the longest until there are as many as asked for.

    A new stage stops only counts that the next would stop anyway, so the risks stay as they are.
    """
    low, high = problem.zones[0]
    levels = np.array([low, problem.model.possible_level((low + high) / 2), high])
    reached = int(np.flatnonzero(problem.evaluator(table).curves(levels).stop.any(axis=0))[-1])
    last = table[reached].cuts[0]
    final = max(last.low, 0)
    stages = [*table[:reached], Stage(table[reached].size, (Cut(final, final),))]
    while len(stages) < problem.stages:
        steps = [0, *(problem.steps(stage.size) for stage in stages)]
        longest = int(np.diff(steps).argmax())
        if (gap := steps[longest + 1] - steps[longest]) < 2:
            break
        early = Cut(None, stages[longest].cuts[0].g)
        stages.insert(longest, Stage(problem.size(steps[longest] + gap // 2), (early,)))
    return tuple(stages)
