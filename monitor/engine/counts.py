"""Batches of a count family: totals, single units and intervals of test time."""

from collections.abc import Iterable, Iterator, Sequence

from ..plans.exact import Exact, from_stored, spell
from ..plans.families.counts import CountFamily
from ..plans.plan import Plan
from .batch import Batch, ImpossibleBatch, out_of_limits
from .orders import advance, curtailing_cut, stage_size
from .state import State
from .windows import Window, split


def step_counts(plan: Plan, model: CountFamily, state: State, batches: Sequence[Batch]) -> State:
    if len(batches[0].content.get("values", ())) > 1:
        for unit in _unit_by_unit(batches):
            state = step_counts(plan, model, state, [unit])
        return state
    end = state.size
    windows = []
    for key, content, _, _ in batches:
        size = from_stored(content["samples"] if "samples" in content else content["test_time"])
        failures = content["failures"]
        if "cumulative" in content:
            size, failures = _increase(plan, model, state, key, size, failures)
        start, end = end, end + size
        if model.population is not None and end > model.population:
            raise ImpossibleBatch(
                key, f"this makes {spell(end)} units inspected from a lot of {model.population}"
            )
        if failures:
            windows.append(Window(start, end, failures, key))

    if state.going and not state.abandoned:
        stage = plan.stages[state.passed]
        if end < stage_size(stage) and not windows and state.failures <= curtailing_cut(plan, stage):
            return state._replace(size=end)  # Most batches: nothing to look at.
        windows = with_splits(plan, model, windows, batches)
    return advance(plan, model, state, end, windows, batches[-1].key)


def _increase(
    plan: Plan, model: CountFamily, state: State, key: str, size: Exact, failures: int
) -> tuple[Exact, int]:
    size_before, failures_before = state.counter(plan)
    readings = f"from {failures_before} in {spell(size_before)} to {failures} in {spell(size)}"
    size, failures = size - size_before, failures - failures_before
    if size < 0 or failures < 0:
        raise ImpossibleBatch(key, f"the counter falls, {readings}")
    if failures > size and (model.one_failure_per_unit or not (size or model.is_timed)):
        raise ImpossibleBatch(key, f"the counter gains more failures than samples, {readings}")
    return size, failures


def _unit_by_unit(batches: Iterable[Batch]) -> Iterator[Batch]:
    """Readings come in a known order, so a batch of them never leaves a stage's count open."""
    for batch in batches:
        for failed in out_of_limits(batch.content):
            yield Batch(batch.key, {"samples": 1, "failures": int(failed)})


def with_splits(
    plan: Plan, model: CountFamily, windows: list[Window], batches: Iterable[Batch]
) -> list[Window]:
    for batch in batches:
        for stage, before in batch.splits:
            at = stage_size(plan.stages[stage - 1])
            windows = split(windows, batch.key, at, before, model.one_failure_per_unit)
    return windows
