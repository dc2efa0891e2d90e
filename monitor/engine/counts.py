"""Batches of a count family: totals, single units, and life data in any layout."""

from collections.abc import Iterable, Iterator, Sequence

from ..plans.exact import Exact, from_stored, simplest, spell
from ..plans.families.counts import CountFamily
from ..plans.plan import Plan
from .batch import BY_UNIT, Batch, ImpossibleBatch, out_of_limits, relevant_failures
from .orders import advance, curtailing_cut, stage_size, with_splits
from .rounds import step_units
from .state import State
from .units import Unit
from .windows import Window


def step_counts(plan: Plan, model: CountFamily, state: State, batches: Sequence[Batch]) -> State:
    content = batches[0].content
    if len(content) == 2 and type(samples := content.get("samples")) is int and model.population is None:
        # The commonest batch of all: a plain total that can change nothing but the totals.
        size, failures = state.size + samples, content["failures"]
        if state.is_over or not state.going or _is_uneventful(plan, state, size, failures):
            return state.with_totals(size, state.failures + failures)
    if "test_time" in content:
        state = _with_layout(state, batches[0])
        if state.layout in BY_UNIT:
            return step_units(plan, model, state, batches)
    elif len(content.get("values", ())) > 1:
        for unit in _unit_by_unit(batches):
            state = step_counts(plan, model, state, [unit])
        return state

    end = state.size
    windows = []
    for batch in batches:
        key, content, _, splits = batch
        size = from_stored(content["samples"] if "samples" in content else content["test_time"])
        failures = content["failures"]
        if "cumulative" in content:
            size, failures = _increase(plan, model, state, key, size, failures)
        if "non_relevant" in content:  # A counter goes on showing them.
            failures -= content["non_relevant"]
            state = state._replace(offset=(state.offset[0], state.offset[1] + content["non_relevant"]))
            if failures < 0:
                raise ImpossibleBatch(key, "it has fewer failures than are ruled non-relevant")
        if state.layout == "gaps":
            state, size = _rest_of_gap(state, batch, size)
        start, end = end, end + (size * model.speed if state.layout else size)
        if model.population is not None and end > model.population:
            raise ImpossibleBatch(
                key, f"this makes {spell(end)} units inspected from a lot of {model.population}"
            )
        if failures:
            window = Window(end if state.layout == "gaps" else start, end, failures, key)
            windows += with_splits(plan, model, [window], key, splits)

    if not windows and (not state.going or _is_uneventful(plan, state, end, 0)):
        return state.with_totals(simplest(end), state.failures)
    return advance(plan, model, state, end, windows, batches[-1].key)


def _is_uneventful(plan: Plan, state: State, end: Exact, failures: int) -> bool:
    stage = plan.stages[state.passed]
    return end < stage_size(stage) and state.failures + failures <= curtailing_cut(plan, stage)


def _with_layout(state: State, batch: Batch) -> State:
    layout = batch.content.get("layout", "intervals")
    if state.layout not in (None, layout):
        raise ImpossibleBatch(
            batch.key, f"the data so far has the layout {state.layout}, and this has {layout}"
        )
    return state if state.layout else state._replace(layout=layout)


def _rest_of_gap(state: State, batch: Batch, gap: Exact) -> tuple[State, Exact]:
    """A gap runs from the unit's last failure, so any of it that was reported without a failure is counted."""
    name = batch.content.get("unit", "")
    units = {unit.name: unit for unit in state.units}
    unit = units.get(name, Unit(name))
    already = unit.reading - unit.vouched
    if gap < already:
        raise ImpossibleBatch(
            batch.key,
            f"the time since the last failure was {spell(already)} already, and is now only {spell(gap)}",
        )
    reading = unit.vouched + gap
    units[name] = unit._replace(
        counted=reading,
        reading=reading,
        vouched=reading if batch.content["failures"] else unit.vouched,
        failures=unit.failures + relevant_failures(batch.content),
    )
    return state._replace(units=tuple(units.values())), gap - already


def _increase(
    plan: Plan, model: CountFamily, state: State, key: str, size: Exact, failures: int
) -> tuple[Exact, int]:
    size_before, failures_before = state.counter(plan)
    added, failed = size - size_before, failures - failures_before
    if added < 0 or failed < 0:
        fault = "falls"
    elif failed > added and (model.one_failure_per_unit or not (added or model.is_timed)):
        fault = "gains more failures than samples"
    else:
        return added, failed
    readings = f"from {failures_before} in {spell(size_before)} to {failures} in {spell(size)}"
    raise ImpossibleBatch(key, f"the counter {fault}, {readings}")


def _unit_by_unit(batches: Iterable[Batch]) -> Iterator[Batch]:
    """Readings come in a known order, so a batch of them never leaves a stage's count open."""
    for batch in batches:
        for failed in out_of_limits(batch.content):
            yield Batch(batch.key, {"samples": 1, "failures": int(failed)})
