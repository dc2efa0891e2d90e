"""What a run shows so far, and what it would take from here to end a run of counts."""

from typing import NamedTuple, cast

from ..plans.exact import Exact
from ..plans.families.base import Size
from ..plans.families.counts import CountFamily
from ..plans.families.measurements import MeasurementFamily
from ..plans.plan import ACCEPT, REJECT, Plan
from .orders import curtailing_cut, stage_size
from .readings import groups_of
from .state import State


class Sample(NamedTuple):
    size: Size
    x: float | None
    estimate: float | None


def so_far(plan: Plan, state: State) -> Sample:
    """All the data in force, taken as one sample."""
    if isinstance(plan.model, CountFamily):
        return Sample(state.size, state.failures, plan.model.estimate(state.size, state.failures))
    model = cast(MeasurementFamily, plan.model)
    sums = [group.moments for group in groups_of(model, state)]
    x = model.statistic(sums) if all(each.n for each in sums) else None
    return Sample((sums[0].n, sums[1].n) if len(sums) > 1 else sums[0].n, x, x)


def to_accept(plan: Plan, state: State) -> Exact | None:
    """The further failure-free size that accepts. With labels of its own, a plan's first verdict does."""
    for stage in plan.stages[state.passed :]:
        if d := stage.decide(state.failures):
            verdict = plan.verdicts[d - 1]
            accepts = verdict == ACCEPT if ACCEPT in plan.verdicts else d == 1 and verdict != REJECT
            return stage_size(stage) - state.size if accepts and _all_agree(plan, state, verdict) else None
    return None


def to_reject(plan: Plan, state: State) -> int | None:
    """The further failures that would end the run at once, with the plan's last verdict."""
    cut = curtailing_cut(plan, plan.stages[state.passed])
    if cut == float("inf") or not _all_agree(plan, state, plan.verdicts[-1]):
        return None
    return int(cut) + 1 - state.failures


def _all_agree(plan: Plan, state: State, verdict: str) -> bool:
    """In a held run some orders have stopped already, and new data can only confirm their verdict."""
    return all(plan.verdicts[ending.d - 1] == verdict for ending in state.endings)
