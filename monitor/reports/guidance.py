"""Telling the operator where a run stands and what to do next."""

import shlex
from collections.abc import Sequence
from typing import cast

from ..engine import outlook
from ..engine.orders import stage_size
from ..engine.state import State
from ..engine.step import open_question
from ..plans.exact import Exact
from ..plans.families.counts import CountFamily
from ..plans.plan import REJECT, Plan, size_parts
from .words import amount, counted, digits_to_tell, rounded_up


def guidance(run: str, plan: Plan, state: State) -> str:
    if state.abandoned:
        return "Abandoned, with no verdict."
    if isinstance(plan.model, CountFamily):
        return _for_counts(run, plan, plan.model, state)
    return _for_readings(plan, state)


def _for_readings(plan: Plan, state: State) -> str:
    stages, so_far = len(plan.stages), outlook.so_far(plan, state)
    digits = digits_to_tell([so_far.x, *plan.stages[0].cuts[0], *plan.stages[-1].cuts[-1]])

    def seen(size: Sequence[int] | float | Exact, x: float | None) -> str:
        readings = f"{amount(size)} reading{'' if size == 1 else 's'}"
        return readings if x is None else f"{plan.model.parameter} {x:,.{digits}g} from {readings}"

    if decision := state.decision:
        at_look, in_all = seen(decision.size, decision.estimate), seen(so_far.size, None)
        rest = "" if at_look.endswith(" " + in_all) else f" In all: {in_all}."
        return f"Verdict: {decision.verdict}, at stage {decision.stage} of {stages}: {at_look}.{rest}"
    if not state.going:
        return (
            "Held: the readings are all equal, so the statistic is undefined at the last stage. "
            "Check the gauge's resolution, then correct the readings or abandon the run."
        )
    sizes = zip(size_parts(plan.stages[state.passed].size), size_parts(so_far.size), strict=True)
    missing = [max(wanted - taken, 0) for wanted, taken in sizes]
    groups = [f" of {name}" for name in "xy"] if len(missing) > 1 else [""]
    take = " and ".join(
        f"{count:,} more{group}" for count, group in zip(missing, groups, strict=True) if count
    )
    return f"Stage {state.passed + 1} of {stages}: {seen(so_far.size, so_far.x)}. Measure {take}."


def _for_counts(run: str, plan: Plan, model: CountFamily, state: State) -> str:
    stages = len(plan.stages)
    seen = _seen(model, state.failures, state.size)
    if decision := state.decision:
        look = state.looks[-1]
        head = f"Verdict: {decision.verdict}, at stage {decision.stage} of {stages}"
        if look.x is None:
            return f"{head}, in whatever order the failures came. In all: {seen}."
        head += " (curtailed)" if decision.curtailed else ""
        at_look = _seen(model, int(look.x), cast(float, look.size))
        return f"{head}: {at_look}." + ("" if at_look == seen else f" In all: {seen}.")
    if question := open_question(state):
        command = (
            f"seqmon split {shlex.quote(run)} --key {shlex.quote(question.key)} --stage {question.stage}"
        )
        return (
            f"Held: {seen}. Batch {question.key} crosses stage {question.stage}, and the verdict depends on how "
            f"many of its {model.failure_word}s came by {_sized(model, cast(float, question.size))}. "
            f"Say so with: {command} --failures-before N --reason TEXT"
            + (" (or go on: more data may settle it)." if state.going else "")
        )
    return f"Stage {state.passed + 1} of {stages}: {seen}. {_next_step(plan, model, state)}."


def _sized(model: CountFamily, size: Exact | float) -> str:
    return amount(size) + (f" {model.size_unit}" if model.is_timed else "")


def _seen(model: CountFamily, failures: int, size: Exact | float) -> str:
    return f"{counted(failures, model.failure_word)} in {_sized(model, size)}"


def _next_step(plan: Plan, model: CountFamily, state: State) -> str:
    rest = rounded_up(stage_size(plan.stages[state.passed]) - state.size)
    text = f"Test {rest} more {model.size_unit}" if model.is_timed else f"Inspect {rest} more"
    if (failures := outlook.to_reject(plan, state)) is None:
        return text
    verb = REJECT if plan.verdicts[-1] == REJECT else "give"
    text += f"; {counted(failures, 'more ' + model.failure_word)} {verb}{'s' if failures == 1 else ''}"
    return text if verb == REJECT else f"{text} {plan.verdicts[-1]}"
