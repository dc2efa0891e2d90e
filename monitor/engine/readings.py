"""Readings, one at a time, so that each look sees exactly its stage's size."""

from collections.abc import Sequence

from ..plans.exact import from_stored
from ..plans.families.measurements import MeasurementFamily
from ..plans.plan import Plan, size_parts, size_to_json
from .batch import Batch
from .state import Decision, Ending, Group, Look, State


def groups_of(model: MeasurementFamily, state: State) -> tuple[Group, ...]:
    return state.groups or (Group(),) * len(model.groups)


def step_readings(plan: Plan, model: MeasurementFamily, state: State, batches: Sequence[Batch]) -> State:
    for key, content, _, _ in batches:
        index = model.groups.index(content["group"]) if "group" in content else 0
        for value in content["values"]:
            groups = list(groups_of(model, state))
            moments, waiting = groups[index].moments.adding(from_stored(value)), groups[index].waiting
            # A group that runs ahead leaves its sums at each stage's size for the other to catch up with.
            coming = state.passed + len(waiting)
            is_watched = state.going and not state.is_over and coming < len(plan.stages)
            if is_watched and moments.n == size_parts(plan.stages[coming].size)[index]:
                waiting = (*waiting, moments)
            groups[index] = Group(moments, waiting)
            state = state._replace(size=state.size + 1, groups=tuple(groups))
            if is_watched and all(group.waiting for group in groups):
                state = _look(plan, model, state, key)
    return state


def _look(plan: Plan, model: MeasurementFamily, state: State, key: str) -> State:
    stage, number = plan.stages[state.passed], state.passed + 1
    x = model.statistic([group.waiting[0] for group in state.groups])
    d = 0 if x is None else stage.decide(x)
    size = size_to_json(stage.size)
    state = state._replace(
        passed=number,
        going=not d and number < len(plan.stages),
        looks=(*state.looks, Look(number, size, x, x, d, key)),
        groups=tuple(Group(group.moments, group.waiting[1:]) for group in state.groups),
    )
    if x is None or not d:
        return state
    decision = Decision(plan.verdicts[d - 1], number, size, x, curtailed=False)
    return state._replace(decision=decision, endings=(Ending(number, d, x, x),))
