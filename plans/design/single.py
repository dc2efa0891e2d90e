"""The smallest one-stage plan: the yardstick for every saving."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from .problem import Problem, turning_point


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


def _lowest_cuts(
    problem: Problem, risks: Sequence[float], fewest: int, most: int, *, at_random: bool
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
            spare = risk - (problem.tails(most, level).at_most(cuts[-1]) if cuts else 0)
            if spare < 0:
                return None
            cut = max(cut, problem.tails(fewest, level).exceeded(spare))
        cuts.append(max(math.ceil(cut), 0) if whole else cut)
    is_kept = problem.tails(most, problem.hypotheses[-1].low).at_most(cuts[-1]) <= risks[-1]
    return tuple(cuts) if is_kept else None
