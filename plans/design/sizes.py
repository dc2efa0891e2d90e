"""Design by searching the stage sizes, starting from the inclusion principle's equal steps."""

from collections.abc import Callable, Sequence

import numpy as np

from .candidates import Candidate, CandidatePool, levels_between
from .inclusion import search_inclusion
from .problem import Problem, Table
from .rules import Rule
from .single import SinglePlan
from .sizes_counts import search_counts

# Without a cap, a rarely reached last stage grows far for a tiny saving on average.
MAX_RATIO_TO_SINGLE = 1.5
ORIGIN = {"searched_sizes": True}
_FINE_PARTS = 16


def search_sizes(
    problem: Problem, rules: Sequence[Rule], single: SinglePlan, progress: Callable[[str], None]
) -> Candidate | None:
    """Never worse than `search_inclusion` on the problem's objective."""
    equal = search_inclusion(problem, rules, single, progress)
    if equal is None or len(equal.table) == 1:
        return equal
    progress("Searching the stage sizes")
    pool = CandidatePool(problem, single.steps, problem.objective)
    start = pool.add(equal.table, equal.origin)
    cap = min(int(MAX_RATIO_TO_SINGLE * single.steps), problem.max_steps)
    longest = max(cap, problem.steps(equal.table[-1].size))
    if problem.model.x_step:
        search_counts(pool, start, longest, ORIGIN)
    else:
        # This imports SciPy, which plans of counts do without.
        from .sizes_measurements import search_measurements

        search_measurements(pool, start, rules[0], longest, ORIGIN)
    best = pool.best or start
    if problem.objective == "worst":  # The pool checks only a few levels, and can miss the peak.
        return best if _max_asn(problem, best.table) < _max_asn(problem, start.table) else start
    return best if best.asn < start.asn else start


def _max_asn(problem: Problem, table: Table) -> float:
    levels = [*(end for zone in problem.zones for end in zone), *levels_between(problem, _FINE_PARTS)]
    return float(problem.evaluator(table).curves(np.array(levels)).asn.max())
