"""Telling the operator where a run stands and what to do next."""

from collections.abc import Iterator, Sequence
from typing import cast

from ..engine.accumulator import Accumulator
from ..engine.counts import CountAccumulator
from ..engine.orders import stage_size
from ..plans.exact import Exact
from ..plans.plan import REJECT, size_parts
from ..results import LifeStatus
from .variables_text import measured_text
from .words import amount, counted, digits_to_tell, percent, rounded_up


class Guidance(str):
    """A status's message. A page shows the same facts as a `headline` in large type and a `detail` below it."""

    headline: str
    detail: str


def guidance(totals: Accumulator, life: LifeStatus | None) -> Guidance:
    progress, stages = totals.progress, len(totals.plan.stages)
    match totals:
        case _ if progress.abandoned:
            facts, next_step = "No verdict was given.", ""
        case CountAccumulator():
            facts, next_step = _about_counts(totals)
        case _:
            facts, next_step = _about_readings(totals)
    if progress.abandoned:
        headline, detail, text = "Abandoned.", facts, "Abandoned, with no verdict."
    elif decision := progress.decision:
        headline, stage = f"Verdict: {decision.verdict}", f"stage {decision.stage} of {stages}{facts}"
        detail, text = f"At {stage}", f"{headline}, at {stage}"
    elif progress.state == "held":
        headline, detail, text = "Held for a person.", facts, f"Held: {facts}"
    else:
        headline, detail = next_step, f"Stage {progress.stages_passed + 1} of {stages}: {facts}"
        text = f"{detail} {next_step}"
    more = list(_about_life_test(life)) if life else []
    result = Guidance(" ".join([text, *more]))
    result.headline, result.detail = headline, " ".join([detail, *more])
    return result


def _about_readings(totals: Accumulator) -> tuple[str, str]:
    """What has been seen, and for an open run the next step."""
    plan, progress, sample = totals.plan, totals.progress, totals.sample()
    digits = digits_to_tell([sample.x, *plan.stages[0].cuts[0], *plan.stages[-1].cuts[-1]])

    def seen(size: Sequence[int] | float | Exact, x: float | None) -> str:
        readings = f"{amount(size)} reading{'' if size == 1 else 's'}"
        if x is None:
            return readings
        return f"{plan.model.parameter} {percent(x) if plan.model.is_fraction else f'{x:,.{digits}g}'} from {readings}"

    measured = totals.measured()
    figures = f" ({measured_text(measured)})" if measured else ""

    if decision := progress.decision:
        in_all = (
            "" if amount(decision.size) == amount(sample.size) else f". In all: {seen(sample.size, None)}"
        )
        return f": {seen(decision.size, decision.estimate)}{in_all}{figures}.", ""
    if not progress.continues:
        return (
            "the readings are all equal, so the statistic is undefined at the last stage. "
            "Check the gauge's resolution, then correct the readings or abandon the run."
        ), ""
    sizes = zip(size_parts(plan.stages[progress.stages_passed].size), size_parts(sample.size), strict=True)
    missing = [max(wanted - taken, 0) for wanted, taken in sizes]
    groups = [f" of {name}" for name in "xy"] if len(missing) > 1 else [""]
    take = " and ".join(
        f"{count:,} more{group}" for count, group in zip(missing, groups, strict=True) if count
    )
    if measured and measured.s == 0:
        figures += ", all equal, which can give no verdict: check the gauge's resolution"
    return f"{seen(sample.size, sample.x)}{figures}.", f"Measure {take}."


def _about_counts(totals: CountAccumulator) -> tuple[str, str]:
    """What has been seen, and for an open run the next step."""
    plan, family, progress = totals.plan, totals.family, totals.progress
    unit = f" {family.size_unit}" if family.is_timed else ""

    def seen(failures: float, size: object) -> str:
        return f"{counted(failures, family.failure_word)} in {amount(cast(float, size))}{unit}"

    in_all = seen(totals.failures, totals.size)
    if decision := progress.decision:
        if (look := progress.looks[-1]).x is None:
            return f", in whatever order the failures came. In all: {in_all}.", ""
        at_look, curtailed = seen(look.x, look.size), " (curtailed)" if decision.curtailed else ""
        return f"{curtailed}: {at_look}." + ("" if at_look == in_all else f" In all: {in_all}."), ""
    if unsettled := progress.unsettled_look:
        return (
            f"{in_all}. Batch {unsettled.key} crosses stage {unsettled.stage}, and the verdict depends on how many of "
            f"its {family.failure_word}s came by {amount(unsettled.size)}{unit}. A split of that batch settles it"
            + (", and more data may." if progress.continues else ".")
        ), ""
    rest = rounded_up(stage_size(plan.stages[progress.stages_passed]) - totals.size)
    step = f"{'Test' if unit else 'Inspect'} {rest} more{unit}"
    if (failures := totals.failures_to_reject()) is not None:
        verb, verdict = (REJECT, "") if plan.verdicts[-1] == REJECT else ("give", f" {plan.verdicts[-1]}")
        step += f"; {counted(failures, 'more ' + family.failure_word)} {verb}{'s' if failures == 1 else ''}{verdict}"
    return f"{in_all}.", f"{step}."


def _about_life_test(life: LifeStatus) -> Iterator[str]:
    unit = life.time_unit
    if life.to_accept is not None:
        each = f", or {rounded_up(life.to_accept_each)} on each running unit" if life.to_accept_each else ""
        on_test = " on test" if life.acceleration != 1 else ""
        yield f"With no more failures, {rounded_up(life.to_accept)} more {unit}{on_test} accept{each}."
    if life.pending_time or life.pending_failures:
        names = ", ".join(life.awaited[:10]) + (
            f" and {len(life.awaited) - 10} more" if life.awaited[10:] else ""
        )
        yield (
            f"Pending, and deciding nothing yet: {counted(life.pending_failures, 'failure')} and "
            f"{amount(life.pending_time)} {unit}. Awaiting a running reading from: {names}."
        )
