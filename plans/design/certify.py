"""From a search that steers by forecasts to a table whose risks are certified."""

from collections.abc import Callable

from ..evaluate.base import CERTIFICATIONS, Evaluator
from ..evaluate.evaluators import evaluator_for, tuning_twin
from .candidates import Entry
from .problem import Problem

TUNINGS = 4
# On the tuning seed, a table that uses this much of the forecast is not worth another search.
CLOSE_ENOUGH = 0.93


def certified(
    problem: Problem,
    search: Callable[[], Entry | None],
    strain: Callable[[Evaluator], float],
    progress: Callable[[str], None],
) -> tuple[Entry, Evaluator] | None:
    """Search, with a wider margin each time that the bounds come out above what is allowed.

    `strain` is the largest bound as a share of what is allowed. The caller must check the result: the last
    table is returned even if it failed.
    """
    result = None
    for _attempt in range(CERTIFICATIONS):
        if (entry := _tuned(problem, search, strain, progress)) is None:
            return None
        progress("Certifying the risks")
        evaluator = evaluator_for(problem.model, problem.for_spec(entry.table))
        result = entry, evaluator
        # Counts are searched without forecasts.
        if problem.model.x_step or (found := strain(evaluator)) <= 1:
            break
        # On a certifying seed the step is fixed, so that what is submitted next does not depend on its draws.
        problem.margin *= 1.05 if tuning_twin(evaluator) else 1.003 * found / max(entry.used)
    return result


def _tuned(
    problem: Problem,
    search: Callable[[], Entry | None],
    strain: Callable[[Evaluator], float],
    progress: Callable[[str], None],
) -> Entry | None:
    """Where risks are simulated, correct the forecast on the tuning seed."""
    passed = None
    for _round in range(TUNINGS):
        if (entry := search()) is None:
            return passed
        twin = tuning_twin(evaluator_for(problem.model, problem.for_spec(entry.table)))
        if twin is None:
            return entry
        progress("Simulating the risks")
        found = strain(twin)
        excess = found / max(entry.used)
        if found <= 1 and (passed or excess >= CLOSE_ENOUGH):
            return entry
        if found > 1 and passed:
            return passed
        passed = entry if found <= 1 else None
        problem.margin *= 1.015 * max(excess, 0.5)
    return entry
