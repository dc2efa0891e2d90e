"""Telling the operator where a run stands and what to do next."""

from collections.abc import Sequence
from typing import cast

from ..engine.accumulator import Accumulator
from ..engine.counts import CountAccumulator
from ..engine.orders import stage_size
from ..engine.run import Run
from ..plans.exact import Exact
from ..plans.families.life import Life
from ..plans.plan import ACCEPT, REJECT, size_parts
from ..results import Demonstrated, LifeStatus
from .life_text import pending_lines, shown_text, stopping_lines, tested_text, time_text
from .variables_text import measured_text
from .words import amount, counted, digits_to_tell, percent, rounded, rounded_up


class Guidance(str):
    """A status's message. A page shows the same facts as a `headline` in large type and a `detail` below it."""

    headline: str
    detail: str


def _worded(text: str, headline: str, detail: str) -> Guidance:
    result = Guidance(text)
    result.headline, result.detail = headline, detail
    return result


def guidance(totals: Accumulator, life: LifeStatus | None) -> Guidance:
    progress, stages = totals.progress, len(totals.plan.stages)
    steps: list[str]
    match totals:
        case _ if progress.abandoned:
            facts, steps = "No verdict was given.", []
        case CountAccumulator():
            facts, steps = _about_counts(totals, life)
        case _:
            facts, steps = _about_readings(totals)
    if progress.abandoned:
        headline, detail, text = "Abandoned.", facts, "Abandoned, with no verdict."
    elif decision := progress.decision:
        headline, stage = f"Verdict: {decision.verdict}", f"stage {decision.stage} of {stages}{facts}"
        detail, text = f"At {stage}", f"{headline}, at {stage}"
    elif progress.state == "held":
        headline, detail, text = "Held for a person.", facts, f"Held: {facts}"
    else:
        headline, detail = steps.pop(0), f"Stage {progress.stages_passed + 1} of {stages}: {facts}"
        text = f"{detail} {headline}"
    more = [*steps, *(pending_lines(life) if life else ())]
    return _worded(" ".join([text, *more]), headline, " ".join([detail, *more]))


def closing_words(at_close: Accumulator, shown: str | None = None) -> Guidance:
    """Only a correction can leave a closed test with failures that wait for their round."""
    detail = f"{tested_text(at_close)}: {shown}." if shown else f"{tested_text(at_close)}."
    if decision := at_close.progress.decision:
        detail += (
            f" As since corrected, its data would have given the verdict {decision.verdict} before that."
        )
    if pending := at_close.pending_failures:
        detail += (
            f" The other units' time is missing for {counted(pending, 'more failure')}, so it shows nothing."
        )
    return _worded(f"Closed on schedule. {detail}", "Closed on schedule.", detail)


def with_what_was_shown(words: str, run: Run, demonstrated: Demonstrated | None) -> str:
    """A run's message, with what a test that has ended demonstrates."""
    if demonstrated is None or (shown := shown_text(run.plan, demonstrated)) is None:
        return words
    if run.at_close:
        return closing_words(run.at_close, shown)
    if not (run.verdict == ACCEPT and isinstance(words, Guidance) and run.plan.is_demonstration):
        return words
    sentence = f" {shown[0].upper()}{shown[1:]}."
    return _worded(words + sentence, words.headline, words.detail + sentence)


def _about_readings(totals: Accumulator) -> tuple[str, list[str]]:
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
        return f": {seen(decision.size, decision.estimate)}{in_all}{figures}.", []
    if not progress.continues:
        return (
            "the readings are all equal, so the statistic is undefined at the last stage. "
            "Check the gauge's resolution, then correct the readings or abandon the run."
        ), []
    sizes = zip(size_parts(plan.stages[progress.stages_passed].size), size_parts(sample.size), strict=True)
    missing = [max(wanted - taken, 0) for wanted, taken in sizes]
    groups = [f" of {name}" for name in "xy"] if len(missing) > 1 else [""]
    take = " and ".join(
        f"{count:,} more{group}" for count, group in zip(missing, groups, strict=True) if count
    )
    if measured and measured.s == 0:
        figures += ", all equal, which can give no verdict: check the gauge's resolution"
    return f"{seen(sample.size, sample.x)}{figures}.", [f"Measure {take}."]


def _about_counts(totals: CountAccumulator, life: LifeStatus | None) -> tuple[str, list[str]]:
    """What has been seen, and for an open run the next steps."""
    plan, family, progress = totals.plan, totals.family, totals.progress
    unit = f" {totals.size_unit}" if family.is_timed else ""

    def seen(failures: float, size: object) -> str:
        shown = (
            rounded if life and (life.accelerated or totals.size != totals.totals()["test_time"]) else amount
        )
        number = shown(cast(float, size))
        return f"{counted(failures, family.failure_word)} in {number}{unit}".replace(
            " 1 missions", " 1 mission"
        )

    in_all = seen(totals.failures, totals.size)
    hours = f" ({time_text(life)})" if life and cast(Life, family).needs_ages and totals.size else ""
    if life and life.accelerated and not hours and totals.size:
        hours = f", from {rounded(life.test_time)} on test"
    if decision := progress.decision:
        if (look := progress.looks[-1]).x is None:
            return f", in whatever order the failures came. In all: {in_all}{hours}.", []
        at_look, curtailed = seen(look.x, look.size), " (curtailed)" if decision.curtailed else ""
        return f"{curtailed}: {at_look}{'' if at_look == in_all else f'. In all: {in_all}'}{hours}.", []
    if unsettled := progress.unsettled_look:
        return (
            f"{in_all}{hours}. Batch {unsettled.key} crosses stage {unsettled.stage}, "
            f"and the verdict depends on how many of its {family.failure_word}s "
            f"came by {amount(unsettled.size)}{unit}. "
            "A split of that batch settles it" + (", and more data may." if progress.continues else ".")
        ), []
    rejecting = ""
    if (failures := totals.failures_to_reject()) is not None and failures > totals.pending_failures:
        verb, verdict = (REJECT, "") if plan.verdicts[-1] == REJECT else ("give", f" {plan.verdicts[-1]}")
        failures -= totals.pending_failures
        rejecting = f"{counted(failures, 'more ' + family.failure_word)} {verb}{'s' if failures == 1 else ''}{verdict}"
    if life and (steps := stopping_lines(cast(Life, family), life, totals.size_to_accept())):
        return f"{in_all}{hours}.", [*steps, *([f"{rejecting}."] if rejecting else [])]
    if totals.pending_failures:
        return f"{in_all}{hours}.", ["Read the units that are awaited."]
    rest = rounded_up(stage_size(plan.stages[progress.stages_passed]) - totals.size)
    step = f"{'Test' if unit or totals.is_test else 'Inspect'} {rest} more{unit}"
    return f"{in_all}{hours}.", [f"{step}; {rejecting}." if rejecting else f"{step}."]
