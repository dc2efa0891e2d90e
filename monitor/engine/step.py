"""The engine's one entry point, and the events that a change of state gives rise to."""

from collections.abc import Iterator, Sequence
from itertools import takewhile
from typing import Any, cast

from ..plans.families.counts import CountFamily
from ..plans.families.measurements import MeasurementFamily
from ..plans.plan import Plan
from .batch import Batch
from .counts import step_counts
from .readings import step_readings
from .state import Look, State

# A run records the version that it began under. A change to what the engine decides takes a new number,
# and must keep the old behaviour for old runs, or honest trails would fail their replay.
RULES = 1

Fact = tuple[str, dict[str, Any]]  # An event's kind and payload.


def step(plan: Plan, state: State, batches: Sequence[Batch]) -> State:
    """Apply batches that are taken together; nearly always there is one."""
    model = plan.model
    if model.x_step:  # Quicker than isinstance, which is slow for abstract classes.
        return step_counts(plan, cast(CountFamily, model), state, batches)
    return step_readings(plan, cast(MeasurementFamily, model), state, batches)


def open_question(state: State) -> Look | None:
    """The first look that a held run needs settled."""
    if state.name != "held":
        return None
    return next((look for look in state.looks if look.d is None), state.looks[-1])


def consequences(before: State, after: State) -> Iterator[Fact]:
    """New or changed looks, then a hold or a decision."""
    pairs = zip(before.looks, after.looks, strict=False)
    unchanged = sum(1 for _ in takewhile(lambda pair: pair[0] == pair[1], pairs))
    for look in after.looks[unchanged:]:
        yield "look", look._asdict()
    if (question := open_question(after)) and question != open_question(before):
        yield "hold", {"stage": question.stage, "key": question.key}
    old, new = before.decision, after.decision
    if new and (not old or (old.verdict, old.stage) != (new.verdict, new.stage)):
        yield "decision", new._asdict()
    elif old and not new:
        yield "decision", {"verdict": None, "stage": None, "size": None, "estimate": None, "curtailed": False}
