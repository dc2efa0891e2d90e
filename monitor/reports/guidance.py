"""Telling the operator where a run stands and what to do next."""

import math
import shlex
from fractions import Fraction
from typing import cast

from ..engine import outlook
from ..engine.orders import stage_size
from ..engine.state import State
from ..engine.step import open_question
from ..plans.exact import Exact
from ..plans.families.counts import CountFamily
from ..plans.plan import REJECT, Plan
from .words import amount, counted


def guidance(run: str, plan: Plan, state: State) -> str:
    model = cast(CountFamily, plan.model)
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
    return amount(size) + (f" {model.size_unit}" if model.size_field == "test_time" else "")


def _seen(model: CountFamily, failures: int, size: Exact | float) -> str:
    return f"{counted(failures, model.failure_word)} in {_sized(model, size)}"


def _next_step(plan: Plan, model: CountFamily, state: State) -> str:
    # Rounded up: stopping at a figure that was rounded down would leave the stage short.
    rest = Fraction(math.ceil((stage_size(plan.stages[state.passed]) - state.size) * 10_000), 10_000)
    is_timed = model.size_field == "test_time"
    text = f"Test {amount(rest)} more {model.size_unit}" if is_timed else f"Inspect {amount(rest)} more"
    if (failures := outlook.to_reject(plan, state)) is None:
        return text
    verb = REJECT if plan.verdicts[-1] == REJECT else "give"
    text += f"; {counted(failures, 'more ' + model.failure_word)} {verb}{'s' if failures == 1 else ''}"
    return text if verb == REJECT else f"{text} {plan.verdicts[-1]}"
