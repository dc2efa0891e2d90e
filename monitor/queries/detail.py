"""One run in full, for its status, page and report."""

from dataclasses import replace
from datetime import UTC, datetime
from typing import cast

from ..engine.run import Run
from ..errors import NotFound
from ..fields import BatchData, Filters, Moment
from ..plans.families.variables import Variables
from ..plans.families.weibull import Weibull
from ..plans.messages import message
from ..reports.guidance import with_what_was_shown
from ..reports.life_text import shape_warnings, trend_warnings
from ..results import BatchRecord, RunDetail, RunView
from ..storage.chain import utc_text
from ..storage.reader import AnyRow
from ..text import required
from ..trail.snapshot import AMENDMENT_KINDS, CORRECTION_KIND, Snapshot
from . import history
from .corrections import corrections
from .limits import confidence_limits
from .path import run_path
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
        name = required(name, "run")
        # A line's name stands for the run that was its highest then.
        runs = snapshot.line_runs(name) if snapshot.is_line(name) else [run]
        if (
            earlier := next(filter(None, (snapshot.run_as_of(each.name, seq) for each in runs)), None)
        ) is None:
            raise NotFound(message("Run {!r} had not begun as of {}. Give a later {as_of}.", name, as_of))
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
    amendments = list(history.events(snapshot, own, AMENDMENT_KINDS).stream())
    corrected = [each for each in amendments if each.kind == CORRECTION_KIND]
    return RunDetail(
        **{**vars(status), "message": with_what_was_shown(status.message, run, limits["demonstrated"])},
        **limits,
        shape=shape,
        batch_count=count,
        batches=batches[::-1],
        amendments=amendments,
        corrections=corrections(snapshot.ledger_as_of(run, seq), corrected) if corrected else [],
        decisions=list(history.decisions(snapshot, own).stream()),
        dispositions=run.dispositions,
    )


def run_view(snapshot: Snapshot, name: str, confidence: object, batches_listed: int) -> RunView:
    run = snapshot.run_or_highest(name)
    ledger, model = snapshot.ledger(run), run.plan.model
    detail = run_detail(snapshot, run.name, confidence, None, batches_listed)
    if detail.verdict and detail.batch_count > len(detail.batches) > 0:
        detail = replace(detail, batches=[*_earlier_deciding(snapshot, run, detail), *detail.batches])
    has_limits = isinstance(model, Variables) or run.accumulator.counts_failures
    measured = [entry.fields for entry in ledger.in_force() if entry.fields.values] if has_limits else []
    path = run_path(run, ledger)
    return RunView(
        run=detail,
        plan=run.plan,
        known_points=path.known,
        failures_at_decision=path.failures_at_decision,
        readings=[float(value) for data in measured for value in data.values or ()],
        reading_limits=[
            limits
            for data in measured
            for limits in [_limits(model if isinstance(model, Variables) else data)] * len(data.values or ())
        ],
        ages=ages_observed(model, ledger)[0] if isinstance(model, Weibull) else [],
        checkpoint=snapshot.checkpoint(),
        at=utc_text(datetime.now(UTC)),
    )


def _limits(source: Variables | BatchData) -> tuple[float | None, float | None]:
    low, high = source.lsl, source.usl
    return None if low is None else float(low), None if high is None else float(high)


def _earlier_deciding(snapshot: Snapshot, run: Run, detail: RunDetail) -> list[BatchRecord]:
    """The batches that led to the verdict, but are too old to be among the latest. Those with failures come first."""
    ledger, looked_at = snapshot.ledger(run), {look.key for look in detail.looks}
    if (last := ledger.entries.get(detail.looks[-1].key)) is None:
        return []
    deciding = [entry for entry in ledger.in_force() if entry.group <= last.group]
    deciding.sort(key=lambda entry: (entry is last, bool(entry.fields.failures), entry.key in looked_at))
    wanted = {
        each.seq: each.key for each in deciding[-len(detail.batches) :] if each.seq < detail.batches[0].seq
    }
    rows = snapshot.reader.key_events(run.shares_keys_with or run.name, list(wanted.values()))
    convert = history.batches(snapshot, {"run": run.name}).convert
    found = (convert(cast(AnyRow, row)) for row in rows if row.seq in wanted)
    return sorted(filter(None, found), key=lambda batch: batch.seq)
