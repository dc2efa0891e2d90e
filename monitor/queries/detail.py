"""One run in full, for its status, page and report."""

from collections.abc import Iterator
from datetime import UTC, datetime

from ..engine.accumulator import Progress
from ..engine.ledger import Ledger
from ..engine.run import Run
from ..errors import NotFound
from ..fields import Filters, Moment
from ..plans.families.variables import Variables
from ..plans.families.weibull import Weibull
from ..plans.messages import message
from ..reports.guidance import with_what_was_shown
from ..reports.life_text import shape_warnings, trend_warnings
from ..results import PathPoint, RunDetail, RunView
from ..storage.chain import utc_text
from ..trail.snapshot import AMENDMENT_KINDS, Snapshot
from . import history
from .limits import confidence_limits
from .shape import ages_observed, shape_check
from .status import status_of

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
    shape = None
    if (
        isinstance(model := run.plan.model, Weibull)
        and status.failures
        and not run.accumulator.pending_failures
    ):
        shape = shape_check(model, snapshot.ledger_as_of(run, seq))
        status.warnings.extend(shape_warnings(run.name, shape))
    limits = confidence_limits(run, confidence, status.warnings)
    return RunDetail(
        **{**vars(status), "message": with_what_was_shown(status.message, run, limits["demonstrated"])},
        **limits,
        shape=shape,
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
        ages=ages_observed(model, ledger)[0] if isinstance(model := run.plan.model, Weibull) else [],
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
