"""Life data by unit, counted in rounds.

Failures are reported at once and running hours late, so counting rows as they come would show too many
failures in too little time. A round closes only when every unit on test has vouched for its hours.
"""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import accumulate

from ..plans.exact import Exact
from ..plans.families.counts import CountFamily
from ..plans.plan import Plan
from .batch import Batch, ImpossibleBatch
from .orders import advance, with_splits
from .state import State
from .units import Unit, after_reading
from .windows import Window


def step_units(plan: Plan, model: CountFamily, state: State, batches: Sequence[Batch]) -> State:
    named = {unit.name: unit for unit in state.units if unit.name}
    nameless = [unit for unit in state.units if not unit.name]
    dates = [state.closed_at] if state.closed_at else []
    for batch in batches:
        if at := batch.content.get("at"):
            if state.closed_at and at < state.closed_at:
                raise ImpossibleBatch(
                    batch.key, f"this is dated before the round that closed at {state.closed_at}"
                )
            dates.append(at)
        if name := batch.content.get("unit"):
            named[name] = after_reading(named.get(name), batch)
        else:
            nameless.append(after_reading(None, batch))
    units = [*named.values(), *nameless]
    if any(unit.is_awaited for unit in units):
        return state._replace(units=tuple(units))
    state = _count_round(plan, model, state, units, batches[-1].key)
    return state._replace(units=tuple(map(_counted, named.values())), closed_at=max(dates, default=None))


def _counted(unit: Unit) -> Unit:
    return unit._replace(
        counted=unit.vouched,
        has_reported=False,
        failures=unit.failures + sum(each.failures for each in unit.pending if each.end <= unit.vouched),
        pending=tuple(each for each in unit.pending if each.end > unit.vouched),
    )


def _count_round(plan: Plan, model: CountFamily, state: State, units: Sequence[Unit], key: str) -> State:
    """The units' gains run side by side from the round's start, and each failure falls at its own reading."""
    gains = sorted(unit.vouched - unit.counted for unit in units)
    sums = [0, *accumulate(gains)]
    start = state.size

    def accumulated(elapsed: Exact) -> Exact:
        stopped = bisect_left(gains, elapsed)
        return start + (sums[stopped] + elapsed * (len(gains) - stopped)) * model.speed

    windows: list[Window] = []
    for unit in units:
        for each in unit.pending:
            if each.end <= unit.vouched:
                ends = accumulated(each.start - unit.counted), accumulated(each.end - unit.counted)
                windows += with_splits(
                    plan, model, [Window(*ends, each.failures, each.key)], each.key, each.splits
                )

    # Stopping at each known failure puts a curtailed verdict at that failure's very time.
    loose = [window for window in windows if window.start < window.end]
    times = {window.end for window in windows if window.start == window.end}
    stops = {time for time in times if not any(window.start < time < window.end for window in loose)}
    windows.sort(key=lambda window: window.end, reverse=True)
    for stop in sorted({*stops, accumulated(gains[-1])}):
        due = []
        while windows and windows[-1].end <= stop:
            due.append(windows.pop())
        state = advance(plan, model, state, stop, due, due[-1].key if due else key)
    return state
