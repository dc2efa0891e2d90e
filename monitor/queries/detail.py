"""One run in full, for its status, page and report. Its confidence limits need SciPy, which no verdict does."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from ..engine.accumulator import Progress
from ..engine.ledger import Ledger
from ..engine.run import Run
from ..errors import NotFound
from ..fields import Filters, Moment
from ..plans.errors import SeqmonError
from ..plans.exact import fraction, from_stored
from ..plans.families.variables import Variables
from ..plans.messages import message
from ..plans.plan import size_parts
from ..reports.run_text import trend_warnings
from ..results import PathPoint, RunDetail, RunView
from ..storage.chain import utc_text
from ..trail.snapshot import AMENDMENT_KINDS, Snapshot
from . import history
from .status import status_of

if TYPE_CHECKING:
    from ..plans.evaluate.intervals import Limits
    from ..plans.evaluate.variables_limits import VariablesLimits

BATCHES_LISTED = 1000


def run_detail(
    snapshot: Snapshot,
    name: str,
    confidence: object,
    as_of: Moment | None,
    batches_listed: int = BATCHES_LISTED,
) -> RunDetail:
    run, seq = snapshot.run_or_highest(name), None if as_of is None else history.seq_as_of(snapshot, as_of)
    if seq is not None and (run.lot or seq < snapshot.stored_seq[run.name]):
        if (earlier := snapshot.run_as_of(run.name, seq)) is None:
            raise NotFound(message("Run {!r} had not begun as of {}. Give a later {as_of}.", run.name, as_of))
        run = earlier
    own: Filters = {"run": run.name, "as_of": seq}
    batches, count = history.batches(snapshot, own).latest(batches_listed)
    status = status_of(run)
    status.warnings.extend(trend_warnings(run.name, status.life.trend) if status.life else ())
    return RunDetail(
        **vars(status),
        **confidence_limits(run, confidence, status.warnings),
        batch_count=count,
        batches=batches[::-1],
        amendments=list(history.events(snapshot, own, AMENDMENT_KINDS).stream()),
        decisions=list(history.decisions(snapshot, own).stream()),
        dispositions=run.dispositions,
    )


def run_view(snapshot: Snapshot, name: str, confidence: object, batches_listed: int) -> RunView:
    run = snapshot.run_or_highest(name)
    ledger = snapshot.ledger(run)
    drawn = ledger.in_force() if isinstance(run.plan.model, Variables) else ()
    return RunView(
        run=run_detail(snapshot, run.name, confidence, None, batches_listed),
        plan=run.plan,
        path=list(_path(run, ledger)),
        readings=[float(value) for entry in drawn for value in entry.fields.values or ()],
        checkpoint=snapshot.checkpoint(),
        at=utc_text(datetime.now(UTC)),
    )


def _path(run: Run, ledger: Ledger) -> Iterator[PathPoint]:
    """The totals after each batch, up to the one that decided."""
    totals = run.new_accumulator(ledger.start, Progress())
    for batches in ledger.groups():
        size, failures = totals.size, totals.failures
        totals.add(batches, ledger.splits)
        if (totals.size, totals.failures) != (size, failures):
            is_exact = totals.locates_failures(totals.size - size, totals.failures - failures)
            yield PathPoint(float(totals.size), totals.failures, is_exact)
        if totals.progress.decision:
            return


def confidence_limits(run: Run, confidence: object, warnings: list[str]) -> dict[str, Any]:
    level = _read_confidence(confidence)
    interval = two_sided = basis = None
    try:
        if limits := _limits(run):
            interval = two_sided = _finite(*limits.leaving_out((1 - level) / 2))
            basis = "sequential" if run.verdict else "fixed-sample"
            if run.accumulator.has_one_sided_limit:
                interval = _finite(limits.leaving_out(1 - level)[0], math.inf)
    except SeqmonError as error:  # The verdict must show even where the limits cannot be computed.
        warnings.append(message("There are no confidence limits: {}", error))
    return {"interval": interval, "two_sided": two_sided, "confidence": level, "interval_basis": basis}


def _read_confidence(value: object) -> float:
    try:
        confidence = fraction(value)
    except SeqmonError as error:
        raise SeqmonError(message("{confidence}: {}.", error)) from None
    if not 0.5 <= confidence <= 0.99999:
        raise SeqmonError(message("{confidence} must be from 50% to 99.999%."))
    return confidence


def _variables_limits(run: Run, model: Variables) -> "VariablesLimits | None":
    from ..plans.evaluate.variables_limits import VariablesLimits

    size, x, _ = run.accumulator.sample()
    if decision := run.progress.decision:
        *earlier, last = run.plan.stages[: decision.stage]
        return VariablesLimits(model, earlier, size_parts(last.size)[0], run.progress.endings[0].low)
    return None if x is None else VariablesLimits(model, (), size_parts(size)[0], x)


def _limits(run: Run) -> "Limits | VariablesLimits | None":
    from ..plans.evaluate.intervals import Limits, Outcome

    plan, endings = run.plan, run.progress.endings
    if isinstance(plan.model, Variables):
        return _variables_limits(run, plan.model)
    if run.verdict is None:
        size, x, _ = run.accumulator.sample()
        return (
            Limits.fixed_sample(plan.model, size, x)
            if x is not None and run.accumulator.has_limits()
            else None
        )
    if len(endings) == 1 and endings[0].failure_time is not None and len(plan.verdicts) == 2:
        return Limits.at_failure(
            plan.model, plan.stages, endings[0].stage, from_stored(endings[0].failure_time)
        )
    return Limits.after_stopping(
        plan.model, plan.stages, [Outcome(each.stage, each.low, each.high) for each in endings]
    )


def _finite(*limits: float) -> list[float | None]:
    return [limit if math.isfinite(limit) else None for limit in limits]
