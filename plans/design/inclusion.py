"""Design by the inclusion principle: bisection on zeta inside a minimax search for the weights."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from itertools import pairwise

from ..plan import Cut
from .contest import Contest, Entry
from .problem import Problem, turning_point
from .rules import Rule
from .single import Single
from .tables import Inclusion, Layout, spread

ROUNDS = 25
BISECTIONS = 7
# Weights are left alone once every risk is used this well.
BALANCED = 0.98
SPENT = 0.99
SMALLEST_ERROR = 1e-15

# The theorem's own table comes first. The rest are tried only while the best plan misses an aim.
LAYOUTS = (
    Layout(),
    Layout(decide_at_g=True),
    Layout(first_stage=0.6, decide_at_g=True),
    Layout(first_stage=0.35, decide_at_g=True),
)


def search(
    problem: Problem, rules: Sequence[Rule], single: Single, progress: Callable[[str], None]
) -> Entry | None:
    contest = Contest(problem, single.steps)
    for layout in LAYOUTS if problem.stages > 1 else ():
        for rule in rules:
            _tune_weights(contest, rule, layout, progress)
        if contest.best and contest.best.meets_aims:
            break
    if contest.best and not contest.best.meets_aims:
        progress("Shortening the stages")
        _shorten(contest, contest.best)
    if not (contest.best and contest.best.meets_aims):
        _enter_single(contest, single)
    return contest.best


def _tune_weights(contest: Contest, rule: Rule, layout: Layout, progress: Callable[[str], None]) -> None:
    """Raise, round by round, the weight of the risk that is used least."""
    weights = [risk for pair in pairwise(contest.problem.risks) for risk in pair]
    for number in range(1, ROUNDS + 1):
        progress(f"Tuning the risks: round {number} of at most {ROUNDS}")
        found = _largest_zeta(contest, rule, layout, weights)
        if found is None:
            return
        zeta, entry = found
        weights = [min(max(zeta * weight, SMALLEST_ERROR), rule.largest_error) for weight in weights]
        can_rise = [index for index, weight in enumerate(weights) if weight < rule.largest_error]
        slackest = min(can_rise, key=entry.used.__getitem__, default=None)
        if slackest is None or entry.used[slackest] >= BALANCED:
            return
        # The cap matters where a risk is near zero, as at a good value of 0.
        weights[slackest] *= min(1 + (1 / entry.used[slackest] - 1) / 5, 2)


def _largest_zeta(
    contest: Contest, rule: Rule, layout: Layout, weights: Sequence[float]
) -> tuple[float, Entry] | None:
    def passing(zeta: float) -> Entry | None:
        errors = [min(max(zeta * weight, SMALLEST_ERROR), rule.largest_error) for weight in weights]
        pairs = list(zip(errors[::2], errors[1::2], strict=True))
        table = Inclusion(contest.problem, rule, layout, pairs).table()
        if table is None:
            return None
        origin = {**rule.origin, "alpha": errors[::2], "beta": errors[1::2], **asdict(layout)}
        entry = contest.enter(table, origin)
        return entry if entry.is_safe else None

    # The union bound makes every table safe well above this, unless the largest size cuts it short.
    # An approximate rule has no such bound.
    allowed = [*contest.problem.risks, *(limit.risk for limit in contest.problem.limits)]
    hopeless = min(allowed) / (100 * contest.problem.stages) if rule.bounds_its_tails else SMALLEST_ERROR
    zeta = 1.0
    while (best := passing(zeta)) is None:
        zeta /= 2
        if zeta * max(weights) < hopeless:
            return None
    while zeta * min(weights) < rule.largest_error and (entry := passing(2 * zeta)):
        zeta, best = 2 * zeta, entry
    failing = 2 * zeta
    for _ in range(BISECTIONS):
        middle = (zeta + failing) / 2
        if not contest.problem.model.x_step:
            # Continuous risks grow nearly in proportion to zeta, which gives a better guess than the middle.
            if (used := max(best.used)) >= SPENT:
                break
            middle = zeta / used if zeta < used * failing else middle
        if entry := passing(middle):
            zeta, best = middle, entry
        else:
            failing = middle
    return zeta, best


def _shorten(contest: Contest, start: Entry) -> None:
    """Spend the risk that whole counts leave over: keep the cuts, and end each stage as early as is safe."""
    problem = contest.problem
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
            return contest.enter(table, origin).is_safe

        steps[index] = turning_point(is_safe, now, now) or now


def _enter_single(contest: Contest, single: Single) -> None:
    """The single plan, looked at early for counts that already settle it: safe whenever any size is."""
    problem = contest.problem
    steps = spread(single.steps, problem.stages)
    early = (Cut(None, single.cuts[-1] if problem.model.x_step else None),) * len(single.cuts)
    final = tuple(Cut(cut, cut) for cut in single.cuts)
    contest.enter(problem.table(steps, [*[early] * (len(steps) - 1), final]), {"from_single_plan": True})
