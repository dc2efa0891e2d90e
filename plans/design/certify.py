"""Checking a search's result with rigorous bounds, since the search itself may use approximate risks."""

from collections.abc import Callable
from functools import partial

from ..evaluate.base import MAX_CERTIFICATIONS, Evaluator
from ..evaluate.evaluators import evaluator_for, on_tuning_seed
from .candidates import Candidate
from .ladder import Rung, best_of_rungs
from .problem import Problem

MAX_TUNINGS = 4
# If a table's simulated risk is at least this share of its approximate risk, do not search again.
CLOSE_ENOUGH = 0.93


def search_and_certify(
    problem: Problem,
    search: Callable[[Problem], Candidate | None],
    risk_ratio: Callable[[Evaluator], float],
    progress: Callable[[str], None],
    *,
    tries_fewer_stages: bool,
) -> tuple[Candidate, Evaluator] | None:
    """Search, and repeat with a wider margin while the rigorous bounds exceed the allowed risks.

    `risk_ratio` gives the largest ratio of a bound to its allowed risk. The caller must check the result:
    the last table is returned even if it failed.
    """
    problems = {problem.stages: problem}  # By number of stages. Each keeps the margin that it needed.

    def search_with(stages: int) -> Rung | None:
        own = problems.setdefault(stages, problem.with_stages(stages))
        found = _search_and_tune(own, partial(search, own), risk_ratio, progress)
        return Rung(found, _cost(own, found)) if found else None

    result = None
    for _attempt in range(MAX_CERTIFICATIONS):
        if tries_fewer_stages:
            candidate = best_of_rungs(min(problem.stages, problem.max_steps), search_with)
        else:
            candidate = _search_and_tune(problem, partial(search, problem), risk_ratio, progress)
        if candidate is None:
            return None
        progress("Certifying the risks")
        evaluator = evaluator_for(problem.model, problem.for_spec(candidate.table))
        result = candidate, evaluator
        # For counts the search already uses exact risks.
        if problem.model.x_step or (found := risk_ratio(evaluator)) <= 1:
            break
        # If simulated, use a fixed factor: the next table must not depend on the certifying draws.
        for each in problems.values():
            each.margin *= 1.05 if on_tuning_seed(evaluator) else 1.003 * found / max(candidate.used)
    return result


def _cost(problem: Problem, candidate: Candidate) -> float:
    """Simulated if the risks are, since the approximation's error differs from table to table."""
    return problem.cost(candidate.table, on_tuning_seed(evaluator_for(problem.model, candidate.table)))


def _search_and_tune(
    problem: Problem,
    search: Callable[[], Candidate | None],
    risk_ratio: Callable[[Evaluator], float],
    progress: Callable[[str], None],
) -> Candidate | None:
    """Search. If risks are simulated, also calibrate the approximation's margin on the tuning seed."""
    passed = None
    for _round in range(MAX_TUNINGS):
        if (candidate := search()) is None:
            return passed
        tuning = on_tuning_seed(evaluator_for(problem.model, problem.for_spec(candidate.table)))
        if tuning is None:
            return candidate
        progress("Simulating the risks")
        found = risk_ratio(tuning)
        excess = found / max(candidate.used)
        if found <= 1 and (passed or excess >= CLOSE_ENOUGH):
            return candidate
        if found > 1 and passed:
            return passed
        passed = candidate if found <= 1 else None
        problem.margin *= 1.015 * max(excess, 0.5)
    return candidate
