"""The smallest one-stage plan: the yardstick for every saving."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..evaluate.base import wrong_for
from ..limits import Case
from ..plan import Cut
from .problem import Problem, turning_point

# The shares of the risks that continuous cuts are placed for, in the order tried. Less than all leaves room to
# round the cuts and to bound the risks.
_SHARES = (0.998, 0.99, 0.97, 0.9, 0.9999, 1.0)


class Single(NamedTuple):
    steps: int
    cuts: tuple[float, ...]


def smallest_single(problem: Problem, risks: Sequence[float]) -> Single | None:
    """None if even the largest size allowed cannot keep these risks.

    With counts, a size can fail although a smaller one works, so bisection alone would miss the smallest.
    A test that may choose its cut at random never suffers from a larger size, so bisection finds where those
    begin. From there, ranges of sizes are ruled out whole, or split.
    """
    start = turning_point(
        lambda steps: _lowest_cuts(problem, risks, steps, steps, at_random=True) is not None,
        1,
        problem.most_steps,
    )
    if start is None:
        return None
    if not problem.model.x_step:
        steps = turning_point(
            lambda n: _proven_cuts(problem, risks, n) is not None, start, problem.most_steps
        )
        return None if steps is None else Single(steps, _proven_cuts(problem, risks, steps) or ())
    width = 1
    while start <= problem.most_steps:
        end = min(start + width - 1, problem.most_steps)
        cuts = _lowest_cuts(problem, risks, start, end, at_random=False)
        if cuts is None:
            start, width = end + 1, 2 * width
        elif start == end:
            return Single(start, cuts)
        else:
            width = (end - start + 1) // 2
    return None


def _proven_cuts(problem: Problem, risks: Sequence[float], steps: int) -> tuple[float, ...] | None:
    """Continuous cuts, rounded if there is room, whose reported bounds will be within what is allowed."""
    ranges = problem.hypotheses
    promises = [
        (each, wrong_for(each, ranges), risk) for each, risk in zip(ranges, problem.risks, strict=True)
    ]
    promises += [(case.levels, list(case.wrong), case.risk) for case in problem.limit_cases]
    for share in _SHARES:
        if lowest := _lowest_cuts(problem, risks, steps, steps, at_random=True, share=share):
            for cuts in (tuple(problem.rounded(cut, upwards=True) for cut in lowest), lowest):
                evaluator = problem.evaluator(problem.table([steps], [tuple(Cut(cut, cut) for cut in cuts)]))
                if all(evaluator.risk(levels, wrong) <= risk for levels, wrong, risk in promises):
                    return cuts
    return None


def _lowest_cuts(
    problem: Problem, risks: Sequence[float], fewest: int, most: int, *, at_random: bool, share: float = 1
) -> tuple[float, ...] | None:
    """Put each cut as low as the hypothesis below it allows, which is best for the one above.

    Upper tails are taken at `fewest` steps and lower tails at `most`, where each is smallest, so None rules
    out every size between. The chance of a count between two cuts has one peak, so the ends suffice.
    """
    whole = bool(problem.model.x_step) and not at_random
    cuts: list[float] = []
    for number, (hypothesis, risk) in enumerate(zip(problem.hypotheses[:-1], risks, strict=False)):
        cut = cuts[-1] if cuts else -math.inf
        for level in (hypothesis.low, hypothesis.high) if number else (hypothesis.high,):
            spare = share * risk - (problem.tails(most, level).at_most(cuts[-1]) if cuts else 0)
            if spare < 0:
                return None
            cut = max(cut, problem.tails(fewest, level).exceeded(spare))
        for case in (case for case in problem.limit_cases if case.above == number):
            for level in (case.levels.high,) if case.below is None else (case.levels.low, case.levels.high):
                if (spare := _spare(problem, case, cuts, most, level) - (1 - share) * case.risk) < 0:
                    return None
                cut = max(cut, problem.tails(fewest, level).exceeded(spare))
        cuts.append(max(math.ceil(cut), 0) if whole else cut)
    only_below = (case for case in problem.limit_cases if case.above is None)
    if any(_spare(problem, case, cuts, most, case.levels.low) < 0 for case in only_below):
        return None
    is_kept = problem.tails(most, problem.hypotheses[-1].low).at_most(cuts[-1]) <= risks[-1]
    return tuple(cuts) if is_kept else None


def _spare(problem: Problem, case: Case, cuts: Sequence[float], steps: int, level: float) -> float:
    """What a limit leaves for the verdicts above. It is kept as if all beyond a limited one were limited too."""
    allowed = case.risk - min(1e-9, case.risk / 10)
    return allowed - (0 if case.below is None else problem.tails(steps, level).at_most(cuts[case.below]))
