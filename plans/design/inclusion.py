"""Design by the inclusion principle.

A stopping rule turns error levels, an alpha and a beta for each zone, into a stage table. Each error level is
zeta times a weight. Bisection finds the largest safe zeta, inside a minimax search for the weights.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from itertools import accumulate, pairwise

from ..plan import Cut
from .candidates import Candidate, CandidatePool
from .problem import Problem, Table, find_threshold
from .rules import Rule
from .single import SinglePlan

ROUNDS = 25
BISECTIONS = 7
# Stop tuning the weights once every risk reaches this share of what is allowed.
BALANCED = 0.98
FULLY_USED = 0.99
SMALLEST_ERROR = 1e-15


@dataclass(frozen=True)
class Layout:
    """The choices that the inclusion principle leaves open."""

    first_stage: float | None = None
    """The first size as a share of the last, with equal steps after it. None makes all steps equal."""
    decide_at_g: bool = False
    """Whether a count equal to g decides. The theorem needs g + 1, so a single failure could never reject."""


def stage_steps(last: int, stages: int, first_share: float | None = None) -> list[int]:
    """Evenly spaced stage sizes, in steps, ending at `last`. Fewer than `stages` only if they do not fit."""
    stages = min(stages, last)
    if first_share is None or stages == 1:
        return [-(-last * number // stages) for number in range(1, stages + 1)]
    first = min(max(round(last * first_share), 1), last - stages + 1)
    return [first, *(first + steps for steps in stage_steps(last - first, stages - 1))]


@dataclass(frozen=True)
class InclusionDesign:
    """The cuts and table that one rule gives at fixed error levels: an (alpha, beta) pair for each zone."""

    problem: Problem
    rule: Rule
    layout: Layout
    errors: Sequence[tuple[float, float]]

    def f(self, steps: int, zone: int) -> float:
        return self.rule.f(self.problem, steps, self.problem.zones[zone][1], self.errors[zone][1])

    def g(self, steps: int, zone: int) -> float:
        cut = self.rule.g(self.problem, steps, self.problem.zones[zone][0], self.errors[zone][0])
        return cut - self.problem.model.x_step if self.layout.decide_at_g else cut

    def open_zone(self, steps: int) -> int | None:
        """A zone whose cuts leave some x undecided at this size."""
        zones = range(len(self.errors))
        return next((zone for zone in zones if self.f(steps, zone) < self.g(steps, zone)), None)

    def closing_steps(self) -> int | None:
        """The size at which every zone decides. A zone can close and reopen, so look back too."""
        closing = find_threshold(lambda steps: self.open_zone(steps) is None, 1, self.problem.max_steps)
        while self.problem.model.x_step and closing is not None and closing > 1:
            earlier = self._last_rise_of_f(closing - 1)
            if earlier is None or self.open_zone(earlier) is not None:
                break
            closing = earlier
        return closing

    def _last_rise_of_f(self, steps: int) -> int | None:
        """A zone closes only where f rises, so that is the one place to look for an earlier closing."""
        zone = self.open_zone(steps) or 0
        cut = self.f(steps, zone)
        if not math.isfinite(cut):
            return None
        return find_threshold(lambda fewer: self.f(fewer, zone) >= cut, steps, steps)

    def table(self) -> Table | None:
        """If the size limit comes before closure, force the last cuts to meet. None if they are infinite."""
        last = self.closing_steps() or self.problem.max_steps
        steps = stage_steps(last, self.problem.stages, self.layout.first_stage)
        ends = [(self.f(last, zone), self.g(last, zone)) for zone in range(len(self.errors))]
        if not all(math.isfinite(f) and math.isfinite(g) for f, g in ends):
            return None
        middles = (self.problem.rounded(self._midpoint(f, g)) for f, g in ends)
        final = tuple(Cut(cut, cut) for cut in accumulate(middles, max))
        return self.problem.table(steps, [*map(self.cuts, steps[:-1]), final])

    def _midpoint(self, f: float, g: float) -> float:
        return (f + g) // 2 if self.problem.model.x_step else (f + g) / 2

    def cuts(self, steps: int) -> tuple[Cut, ...]:
        pairs = [(self.f(steps, zone), self.g(steps, zone)) for zone in range(len(self.errors))]
        pairs = [(self._midpoint(f, g),) * 2 if f >= g else (f, g) for f, g in pairs]
        pairs = [(self.problem.rounded(f), self.problem.rounded(g)) for f, g in pairs]
        return ordered_cuts(pairs)


def ordered_cuts(pairs: Sequence[tuple[float, float]]) -> tuple[Cut, ...]:
    """One stage's cuts from an (f, g) for each zone, with infinities where it cannot decide."""
    # Unequal error levels can put one zone's cut beyond the next's. Widen the undecided ranges to fix that.
    lows = list(accumulate((f for f, _ in reversed(pairs)), min))[::-1]
    highs = accumulate((g for _, g in pairs), max)
    return tuple(
        Cut(f if math.isfinite(f) else None, g if math.isfinite(g) else None)
        for f, g in zip(lows, highs, strict=True)
    )


# The theorem's layout comes first. The rest are tried only while the best plan misses a goal.
LAYOUTS = (
    Layout(),
    Layout(decide_at_g=True),
    Layout(first_stage=0.6, decide_at_g=True),
    Layout(first_stage=0.35, decide_at_g=True),
)


def search_inclusion(
    problem: Problem, rules: Sequence[Rule], single: SinglePlan, progress: Callable[[str], None]
) -> Candidate | None:
    pool = CandidatePool(problem, single.steps)
    for layout in LAYOUTS if problem.stages > 1 else ():
        for rule in rules:
            _tune_weights(pool, rule, layout, progress)
        if pool.best and pool.best.meets_goals:
            break
    if pool.best and not pool.best.meets_goals:
        progress("Shortening the stages")
        _shorten(pool, pool.best)
    if not (pool.best and pool.best.meets_goals):
        _add_single_plan(pool, single)
    return pool.best


def _tune_weights(pool: CandidatePool, rule: Rule, layout: Layout, progress: Callable[[str], None]) -> None:
    """Raise, round by round, the weight of the risk that is used least."""
    weights = [risk for pair in pairwise(pool.problem.risks) for risk in pair]
    for number in range(1, ROUNDS + 1):
        progress(f"Tuning the risks: round {number} of at most {ROUNDS}")
        found = _largest_zeta(pool, rule, layout, weights)
        if found is None:
            return
        zeta, candidate = found
        weights = [min(max(zeta * weight, SMALLEST_ERROR), rule.max_error) for weight in weights]
        can_rise = [index for index, weight in enumerate(weights) if weight < rule.max_error]
        least_used = min(can_rise, key=candidate.used.__getitem__, default=None)
        if least_used is None or candidate.used[least_used] >= BALANCED:
            return
        # The cap matters where a risk is near zero, as at a good value of 0.
        weights[least_used] *= min(1 + (1 / candidate.used[least_used] - 1) / 5, 2)


def _largest_zeta(
    pool: CandidatePool, rule: Rule, layout: Layout, weights: Sequence[float]
) -> tuple[float, Candidate] | None:
    def safe_candidate(zeta: float) -> Candidate | None:
        errors = [min(max(zeta * weight, SMALLEST_ERROR), rule.max_error) for weight in weights]
        pairs = list(zip(errors[::2], errors[1::2], strict=True))
        table = InclusionDesign(pool.problem, rule, layout, pairs).table()
        if table is None:
            return None
        origin = {**rule.origin, "alpha": errors[::2], "beta": errors[1::2], **asdict(layout)}
        candidate = pool.add(table, origin)
        return candidate if candidate.is_safe else None

    # The union bound makes every table safe well above this, unless the largest size cuts it short.
    # An approximate rule has no such bound.
    allowed = [*pool.problem.risks, *(limit.risk for limit in pool.problem.limits)]
    min_error = min(allowed) / (100 * pool.problem.stages) if rule.bounds_tails else SMALLEST_ERROR
    zeta = 1.0
    while (best := safe_candidate(zeta)) is None:
        zeta /= 2
        if zeta * max(weights) < min_error:
            return None
    while zeta * min(weights) < rule.max_error and (candidate := safe_candidate(2 * zeta)):
        zeta, best = 2 * zeta, candidate
    failing = 2 * zeta
    for _ in range(BISECTIONS):
        middle = (zeta + failing) / 2
        if not pool.problem.model.x_step:
            # Continuous risks grow nearly in proportion to zeta, which gives a better guess than the middle.
            if (used := max(best.used)) >= FULLY_USED:
                break
            middle = zeta / used if zeta < used * failing else middle
        if candidate := safe_candidate(middle):
            zeta, best = middle, candidate
        else:
            failing = middle
    return zeta, best


def _shorten(pool: CandidatePool, start: Candidate) -> None:
    """Use the risk that whole counts leave over: keep the cuts, and end each stage as early as is safe."""
    problem = pool.problem
    steps = [problem.steps(stage.size) for stage in start.table]
    cuts = [stage.cuts for stage in start.table]
    origin = {**start.origin, "shortened": True}
    for index, now in enumerate(steps):
        if all(cut.f is None for cut in cuts[index]):
            continue  # Ending it sooner would spend no risk, and only make it decide less.

        def is_safe(fewer: int, index: int = index) -> bool:
            if index and fewer <= steps[index - 1]:
                return False
            table = problem.table([*steps[:index], fewer, *steps[index + 1 :]], cuts)
            return pool.add(table, origin).is_safe

        steps[index] = find_threshold(is_safe, now, now) or now


def _add_single_plan(pool: CandidatePool, single: SinglePlan) -> None:
    """The fallback: the single plan, stopped early if the count already decides it. Safe if any size is."""
    problem = pool.problem
    steps = stage_steps(single.steps, problem.stages)
    early = (Cut(None, single.cuts[-1] if problem.model.x_step else None),) * len(single.cuts)
    final = tuple(Cut(cut, cut) for cut in single.cuts)
    pool.add(problem.table(steps, [*[early] * (len(steps) - 1), final]), {"from_single_plan": True})
