"""The smallest one-stage plan, against which savings are measured."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..limits import LimitCase
from ..plan import Cut
from .problem import Problem, find_threshold

# The shares of the risks that continuous cuts are placed for, in the order tried. Less than all leaves room to
# round the cuts and to bound the risks.
_SHARES = (0.998, 0.99, 0.97, 0.9, 0.9999, 1.0)


class SinglePlan(NamedTuple):
    steps: int
    cuts: tuple[float, ...]


def fewest_steps(problem: Problem, risks: Sequence[float]) -> int | None:
    """The smallest single plan if its cuts may be randomised. With two verdicts, no test can end sooner."""
    return find_threshold(
        lambda steps: _lowest_cuts(problem, risks, steps, steps, randomised=True) is not None,
        1,
        problem.max_steps,
    )


def smallest_single(problem: Problem, risks: Sequence[float]) -> SinglePlan | None:
    """Find the smallest single plan, or None if no allowed size meets these risks.

    With counts, a size can fail although a smaller one works, so bisection alone would miss the smallest.
    A randomised test never gets worse with size, so bisection on it gives a lower bound. From there, each
    range of sizes is either ruled out as a whole or split.
    """
    start = fewest_steps(problem, risks)
    if start is None:
        return None
    if not problem.model.x_step:
        steps = find_threshold(
            lambda n: _proven_cuts(problem, risks, n) is not None, start, problem.max_steps
        )
        return None if steps is None else SinglePlan(steps, _proven_cuts(problem, risks, steps) or ())
    width = 1
    while start <= problem.max_steps:
        end = min(start + width - 1, problem.max_steps)
        cuts = _lowest_cuts(problem, risks, start, end, randomised=False)
        if cuts is None:
            start, width = end + 1, 2 * width
        elif start == end:
            return SinglePlan(start, cuts)
        else:
            width = (end - start + 1) // 2
    return None


def _proven_cuts(problem: Problem, risks: Sequence[float], steps: int) -> tuple[float, ...] | None:
    """Continuous cuts, rounded if there is room, whose reported bounds will be within what is allowed."""
    for share in _SHARES:
        if lowest := _lowest_cuts(problem, risks, steps, steps, randomised=True, share=share):
            for cuts in (tuple(problem.rounded(cut, upwards=True) for cut in lowest), lowest):
                evaluator = problem.evaluator(problem.table([steps], [tuple(Cut(cut, cut) for cut in cuts)]))
                if problem.is_safe(evaluator):
                    return cuts
    return None


def _lowest_cuts(
    problem: Problem, risks: Sequence[float], fewest: int, most: int, *, randomised: bool, share: float = 1
) -> tuple[float, ...] | None:
    """Put each cut as low as the risk of the hypothesis below allows, which is best for the one above.

    Upper tails are taken at `fewest` steps and lower tails at `most`, where each is smallest, so None rules
    out every size between. The chance of a count between two cuts has one peak, so the ends suffice.
    """
    whole = bool(problem.model.x_step) and not randomised
    cuts: list[float] = []
    for number, (hypothesis, risk) in enumerate(zip(problem.hypotheses[:-1], risks, strict=False)):
        cut = cuts[-1] if cuts else -math.inf
        for level in (hypothesis.low, hypothesis.high) if number else (hypothesis.high,):
            left = share * risk - (problem.tails(most, level).cdf(cuts[-1]) if cuts else 0)
            if left < 0:
                return None
            cut = max(cut, problem.tails(fewest, level).upper_quantile(left))
        for case in (case for case in problem.limit_cases if case.above == number):
            for level in (case.levels.high,) if case.below is None else (case.levels.low, case.levels.high):
                if (left := _risk_left(problem, case, cuts, most, level) - (1 - share) * case.risk) < 0:
                    return None
                cut = max(cut, problem.tails(fewest, level).upper_quantile(left))
        cuts.append(max(math.ceil(cut), 0) if whole else cut)
    only_below = (case for case in problem.limit_cases if case.above is None)
    if any(_risk_left(problem, case, cuts, most, case.levels.low) < 0 for case in only_below):
        return None
    is_met = problem.tails(most, problem.hypotheses[-1].low).cdf(cuts[-1]) <= risks[-1]
    return tuple(cuts) if is_met else None


def _risk_left(problem: Problem, case: LimitCase, cuts: Sequence[float], steps: int, level: float) -> float:
    """The part of a limit left for higher verdicts. Verdicts beyond a limited one count as limited too."""
    allowed = case.risk - min(1e-9, case.risk / 10)
    return allowed - (0 if case.below is None else problem.tails(steps, level).cdf(cuts[case.below]))
