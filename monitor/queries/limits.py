"""A run's confidence limits, and what a test has demonstrated. These need SciPy, which no verdict does."""

import math
from typing import TYPE_CHECKING, Any

from ..engine.accumulator import Accumulator
from ..engine.run import Run
from ..plans.errors import SeqmonError
from ..plans.exact import fraction, from_stored
from ..plans.families.variables import Variables
from ..plans.messages import message
from ..plans.plan import Cut, Stage, size_parts
from ..results import Demonstrated

if TYPE_CHECKING:
    from ..plans.evaluate.intervals import Limits
    from ..plans.evaluate.variables_limits import VariablesLimits


_MOST_REMEMBERED = 2000
# Limits take longer than all the rest of a run's page, and an open page asks for the same ones again and again.
_remembered: dict[str, dict[str, Any]] = {}


def confidence_limits(run: Run, confidence: object, warnings: list[str]) -> dict[str, Any]:
    """The fields of `RunDetail` that hold them."""
    level, plan = read_confidence(confidence), run.plan
    inputs = repr(
        (plan.fingerprint, plan.bad_quality, level, _inputs(run.accumulator), _inputs(run.at_close))
    )
    if (found := _remembered.get(inputs)) is None:
        problems: list[str] = []
        found = _worked_out(run, level, problems)
        warnings += problems
        if len(_remembered) >= _MOST_REMEMBERED:
            _remembered.clear()
        if not problems:
            _remembered[inputs] = found
    return {name: list(value) if isinstance(value, list) else value for name, value in found.items()}


def _inputs(totals: Accumulator | None) -> object:
    """All that the functions below read from an accumulator."""
    return totals and (
        totals.sample(),
        totals.size,
        totals.failures,
        totals.pending_failures,
        totals.is_test,
        totals.progress._replace(looks=()),
    )


def _worked_out(run: Run, level: float, warnings: list[str]) -> dict[str, Any]:
    interval = two_sided = basis = demonstrated = None
    try:
        if limits := _limits(run):
            interval = two_sided = _finite(*limits.leaving_out((1 - level) / 2))
            basis = "sequential" if run.verdict or run.at_close else "fixed-sample"
            if run.accumulator.has_one_sided_limit:
                interval = _finite(limits.leaving_out(1 - level)[0], math.inf)
        demonstrated = _demonstrated(run.at_close or run.accumulator, level)
    except SeqmonError as error:  # The verdict must show even where the limits cannot be computed.
        warnings.append(message("There are no confidence limits: {}", error))
    return {
        "interval": interval,
        "two_sided": two_sided,
        "confidence": level,
        "interval_basis": basis,
        "demonstrated": demonstrated,
    }


def read_confidence(value: object) -> float:
    try:
        confidence = fraction(value)
    except SeqmonError as error:
        raise SeqmonError(message("{confidence}: {}.", error)) from None
    if not 0.5 <= confidence <= 0.99999:
        raise SeqmonError(message("{confidence} must be from 50% to 99.999%."))
    return confidence


def _limits(run: Run) -> "Limits | VariablesLimits | None":
    from ..plans.evaluate.intervals import Limits

    if isinstance(model := run.plan.model, Variables):
        return _variables_limits(run, model)
    if run.verdict or run.at_close:
        return _sequential_limits(run.at_close or run.accumulator)
    size, x, _ = run.accumulator.sample()
    return Limits.fixed_sample(model, size, x) if x is not None and run.accumulator.has_limits() else None


def _variables_limits(run: Run, model: Variables) -> "VariablesLimits | None":
    from ..plans.evaluate.variables_limits import VariablesLimits

    size, x, _ = run.accumulator.sample()
    if decision := run.progress.decision:
        *earlier, last = run.plan.stages[: decision.stage]
        return VariablesLimits(model, earlier, size_parts(last.size)[0], run.progress.endings[0].low)
    return None if x is None else VariablesLimits(model, (), size_parts(size)[0], x)


def _sequential_limits(totals: Accumulator) -> "Limits | None":
    """Allowing for the looks taken. A count test that could go on is taken to have its last stage here."""
    from ..plans.evaluate.intervals import Limits, Outcome

    plan, progress, endings = totals.plan, totals.progress, totals.progress.endings
    if (
        progress.decision
        and len(endings) == 1
        and endings[0].failure_time is not None
        and len(plan.verdicts) == 2
    ):
        return Limits.at_failure(
            plan.model, plan.stages, endings[0].stage, from_stored(endings[0].failure_time)
        )
    outcomes = [Outcome(each.stage, each.low, each.high) for each in endings]
    if progress.decision or not progress.continues:
        return Limits.after_stopping(plan.model, plan.stages, outcomes)
    if not totals.size:
        return None
    passed, failures = plan.stages[: progress.stages_passed], totals.failures
    here = [
        *(stage for stage in passed if size_parts(stage.size)[0] < totals.size),
        Stage(totals.size, (Cut(failures, failures),) * (len(plan.verdicts) - 1)),
    ]
    return Limits.after_stopping(plan.model, here, [*outcomes, Outcome(len(here), failures, failures)])


def _demonstrated(totals: Accumulator, confidence: float) -> Demonstrated | None:
    plan = totals.plan
    if not totals.is_test or (totals.pending_failures and not totals.progress.decision):
        return None
    if (limits := _sequential_limits(totals)) is None:
        return None
    worst, bad = plan.model.from_rising(limits.highest_level(1 - confidence)), plan.bad_quality
    is_success_run = plan.model.is_fraction_defective
    return Demonstrated(
        limit=1 - worst if is_success_run else worst,
        confidence=None if bad is None else limits.confidence_below(plan.model.rising(bad)),
        target=1 - bad if is_success_run and bad is not None else bad,
    )


def _finite(*limits: float) -> list[float | None]:
    return [limit if math.isfinite(limit) else None for limit in limits]
