"""Taking the looks of a count plan, over every order in which a batch's failures could have come.

The risks hold only at a stage's exact size, and a total hides which failures came before it. Orders
that have the same count at a stage have the same future, so it is enough to follow ranges of counts.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple, cast

from ..plans.errors import SeqmonError
from ..plans.exact import Exact, spell, to_number, to_stored
from ..plans.families.counts import CountFamily
from ..plans.plan import ACCEPT, Plan, Stage
from .accumulator import Ending, Progress, Verdict
from .events import Look

CountRanges = list[tuple[int, int]]  # Rising, with both ends included.


class Window(NamedTuple):
    """Failures somewhere after `start` and up to `end`, or at that very point where the two are equal."""

    start: Exact
    end: Exact
    failures: int
    key: str

    def between(self, after: Exact | None, up_to: Exact, one_per_unit: bool) -> tuple[int, int]:
        """The fewest and the most of these failures that can lie between two sizes. None is the beginning."""
        start, end, failures, _ = self
        if end <= up_to and (after is None or (after <= start and after < end)):
            return failures, failures
        overlap = min(end, up_to) - (start if after is None else max(start, after))
        if overlap <= 0:
            return 0, 0
        if one_per_unit:
            return max(0, failures - int(end - start - overlap)), min(failures, int(overlap))
        return 0, failures


def stage_size(stage: Stage) -> Exact:
    return cast(Exact, stage.size)


def curtailing_cut(plan: Plan, stage: Stage) -> float:
    """A count above this decides before the stage is full. Acceptance always waits."""
    return math.inf if plan.verdicts[-1] == ACCEPT else stage.cuts[-1].high


def split_window(plan: Plan, window: Window, splits: Mapping[int, int] | None) -> list[Window]:
    """Cut a batch's window at each stage for which a person has said how many of its failures came before."""
    windows, one_per_unit = [window], cast(CountFamily, plan.model).one_failure_per_unit
    for stage, before in sorted(splits.items()) if splits else ():
        size, last = stage_size(plan.stages[stage - 1]), windows[-1]
        if not last.start < size < last.end:
            continue
        fewest, most = _bounds(windows, None, size, one_per_unit)
        if not fewest <= before <= most:
            raise SeqmonError(
                f"{before} failures of batch {window.key!r} cannot have come by {spell(size)}: "
                f"the number must be from {fewest} to {most}."
            )
        rest = window.failures - before
        windows[-1:] = (
            last._replace(end=size, failures=last.failures - rest),
            last._replace(start=size, failures=rest),
        )
    return windows


def take_looks(
    plan: Plan,
    progress: Progress,
    size: Exact,
    failures: int,
    end: Exact,
    windows: Sequence[Window],
    key: str,
) -> Progress:
    """Move a run that has `failures` in `size` on to the size `end`, through the failures in `windows`."""
    model = cast(CountFamily, plan.model)
    one_per_unit, total = model.one_failure_per_unit, failures + sum(window.failures for window in windows)
    passed, looks, endings = progress.stages_passed, list(progress.looks), list(progress.endings)
    # A failure at exactly a stage's time counts in that stage, so the look there is taken again.
    is_at_stage = passed and stage_size(plan.stages[passed - 1]) == size
    if is_at_stage and any(window.failures and window.end == size for window in windows):
        passed, looks = passed - 1, looks[:-1]

    undecided: CountRanges = [(failures, failures)]
    position = None
    while undecided and (at := stage_size(stage := plan.stages[passed])) <= end:
        passed += 1
        low, high = (failures + count for count in _bounds(windows, None, at, one_per_unit))
        fewest, most = _bounds(windows, position, at, one_per_unit)
        reached = _merged([(max(a + fewest, low), min(b + most, high)) for a, b in undecided])
        undecided, stops = _apply_cuts(stage, reached)
        endings += [Ending(passed, d, a, b) for d, a, b in stops]
        values_of_d = {d for d, _, _ in stops} | ({0} if undecided else set())
        x = low if low == high else None
        estimate = None if x is None else model.estimate(at, x)
        d = values_of_d.pop() if len(values_of_d) == 1 else None
        crossing = (each.key for each in windows if each.failures and each.start < at < each.end)
        looks.append(Look(passed, to_number(at), x, estimate, d, next(crossing, key), False))
        position = at

    if undecided and total > curtailing_cut(plan, plan.stages[passed]):
        highest = total + int(stage_size(plan.stages[passed]) - end) if one_per_unit else None
        last = len(plan.verdicts)
        is_timed = bool(windows) and all(window.start == end for window in windows) and end > 0
        endings.append(Ending(passed + 1, last, total, highest, True, to_stored(end) if is_timed else None))
        looks.append(Look(passed + 1, to_number(end), total, model.estimate(end, total), last, key, True))
        undecided = []

    decision = None
    if not undecided and len({plan.verdicts[ending.d - 1] for ending in endings}) == 1:
        look = looks[-1]
        estimate = model.estimate(end, total) if look.x is None else look.estimate
        decision = Verdict(plan.verdicts[endings[0].d - 1], look.stage, look.size, estimate, look.curtailed)
    return Progress(passed, bool(undecided), tuple(looks), tuple(endings), decision)


def _bounds(
    windows: Sequence[Window], after: Exact | None, up_to: Exact, one_per_unit: bool
) -> tuple[int, int]:
    each = [window.between(after, up_to, one_per_unit) for window in windows]
    return sum(fewest for fewest, _ in each), sum(most for _, most in each)


def _merged(ranges: CountRanges) -> CountRanges:
    merged: CountRanges = []
    for low, high in ranges:
        if low > high:
            continue
        if merged and low <= merged[-1][1] + 1:
            merged[-1] = (merged[-1][0], max(high, merged[-1][1]))
        else:
            merged.append((low, high))
    return merged


def _apply_cuts(stage: Stage, reached: CountRanges) -> tuple[CountRanges, list[tuple[int, int, int]]]:
    """The counts that go on, and those that stop, as (d, low, high)."""
    undecided: CountRanges = []
    stops = []
    for low, high in reached:
        for d, (above, up_to) in enumerate(stage.regions(), 1):
            first, last = max(low, above + 1), min(high, up_to)
            if first <= last:
                if low < first:
                    undecided.append((low, int(first) - 1))
                stops.append((d, int(first), int(last)))
                low = int(last) + 1
        if low <= high:
            undecided.append((low, high))
    return undecided, stops
