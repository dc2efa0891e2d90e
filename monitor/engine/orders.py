"""Following every order in which a batch's failures could have come.

The risks hold only at a stage's exact size, and a total hides which failures came before it. Orders
that have the same count at a stage have the same future, so it is enough to follow ranges of counts.
"""

import math
from collections.abc import Sequence
from typing import cast

from ..plans.exact import Exact, simplest, to_number, to_stored
from ..plans.families.counts import CountFamily
from ..plans.plan import ACCEPT, Plan, Stage
from .state import Decision, Ending, Look, State
from .windows import Window, bounds, split

Counts = list[tuple[int, int]]  # Ranges, both ends included, rising.


def stage_size(stage: Stage) -> Exact:
    return cast(Exact, stage.size)


def curtailing_cut(plan: Plan, stage: Stage) -> float:
    """A count above this decides before the stage is full. Acceptance always waits."""
    return math.inf if plan.verdicts[-1] == ACCEPT else stage.cuts[-1].high


def advance(
    plan: Plan, model: CountFamily, state: State, end: Exact, windows: Sequence[Window], key: str
) -> State:
    """Move a run to the size `end`, through the failures in `windows`."""
    total = state.failures + sum(window.failures for window in windows)
    if state.layout and (known := [window for window in windows if window.start == window.end]):
        count, times, _ = state.timed
        count += sum(window.failures for window in known)
        times += sum(window.failures * window.end for window in known)
        state = state._replace(timed=(count, times, max(window.end for window in known)))
    if state.is_over or not state.going:
        return state._replace(size=simplest(end), failures=total)
    state = _reopen_tie(plan, state, windows)

    passed, looks, endings = state.passed, list(state.looks), list(state.endings)
    counts: Counts = [(state.failures, state.failures)]
    position = None
    while counts and stage_size(stage := plan.stages[passed]) <= end:
        size = stage_size(stage)
        passed += 1
        low, high = (state.failures + n for n in bounds(windows, None, size, model.one_failure_per_unit))
        fewest, most = bounds(windows, position, size, model.one_failure_per_unit)
        reached = _merged([(max(a + fewest, low), min(b + most, high)) for a, b in counts])
        counts, stops = _sort_out(stage, reached)
        endings += [Ending(passed, d, a, b) for d, a, b in stops]
        values_of_d = {d for d, _, _ in stops} | ({0} if counts else set())
        x = low if low == high else None
        estimate = None if x is None else model.estimate(size, x)
        d = values_of_d.pop() if len(values_of_d) == 1 else None
        looks.append(Look(passed, to_number(size), x, estimate, d, _crossing_key(windows, size, key)))
        position = size

    if counts and total > curtailing_cut(plan, plan.stages[passed]):
        rest = stage_size(plan.stages[passed]) - end
        highest = total + int(rest) if model.one_failure_per_unit else None
        last = len(plan.verdicts)
        is_exact = bool(windows) and all(window.start == end for window in windows) and end > 0
        endings.append(Ending(passed + 1, last, total, highest, True, to_stored(end) if is_exact else None))
        looks.append(Look(passed + 1, to_number(end), total, model.estimate(end, total), last, key, True))
        counts = []

    decision = None
    if not counts and len({plan.verdicts[ending.d - 1] for ending in endings}) == 1:
        look = looks[-1]
        estimate = model.estimate(end, total) if look.x is None else look.estimate
        decision = Decision(plan.verdicts[endings[0].d - 1], look.stage, look.size, estimate, look.curtailed)
    return state._replace(
        size=simplest(end),
        failures=total,
        passed=passed,
        going=bool(counts),
        looks=tuple(looks),
        endings=tuple(endings),
        decision=decision,
    )


def with_splits(
    plan: Plan, model: CountFamily, windows: list[Window], key: str, splits: Sequence[tuple[int, int]]
) -> list[Window]:
    for stage, before in splits:
        windows = split(windows, key, stage_size(plan.stages[stage - 1]), before, model.one_failure_per_unit)
    return windows


def _reopen_tie(plan: Plan, state: State, windows: Sequence[Window]) -> State:
    """A failure at exactly a stage's time counts in that stage, so the look there is taken again."""
    if state.passed and stage_size(plan.stages[state.passed - 1]) == state.size:  # noqa: SIM102
        if any(window.failures and window.end == state.size for window in windows):
            return state._replace(passed=state.passed - 1, looks=state.looks[:-1])
    return state


def _crossing_key(windows: Sequence[Window], size: Exact, otherwise: str) -> str:
    return next((each.key for each in windows if each.failures and each.start < size < each.end), otherwise)


def _merged(ranges: Counts) -> Counts:
    merged: Counts = []
    for low, high in ranges:
        if low > high:
            continue
        if merged and low <= merged[-1][1] + 1:
            merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
        else:
            merged.append((low, high))
    return merged


def _sort_out(stage: Stage, reached: Counts) -> tuple[Counts, list[tuple[int, int, int]]]:
    """The counts that go on, and those that stop, as (d, low, high)."""
    going: Counts = []
    stops = []
    for low, high in reached:
        for d, (above, up_to) in enumerate(stage.regions(), 1):
            first, last = max(low, above + 1), min(high, up_to)
            if first <= last:
                if low < first:
                    going.append((low, int(first) - 1))
                stops.append((d, int(first), int(last)))
                low = int(last) + 1
        if low <= high:
            going.append((low, high))
    return going, stops
