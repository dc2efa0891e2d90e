"""A run's state, as the status that callers see."""

from collections.abc import Mapping

from ..engine.accumulator import Accumulator
from ..engine.run import Run
from ..fields import SHIPPING_ACTIONS
from ..plans.exact import to_number
from ..plans.messages import message
from ..plans.plan import size_to_json
from ..reports.doubt_text import doubt_of
from ..reports.guidance import closing_words, guidance
from ..reports.run_text import changed_since_release, shipped_warning
from ..reports.words import counted
from ..results import Hold, Look, NextStage, RunStatus


def status_of(run: Run) -> RunStatus:
    plan, totals, progress = run.plan, run.accumulator, run.progress
    decision, passed, unsettled = progress.decision, progress.stages_passed, progress.unsettled_look
    sample, life = totals.sample(), totals.life_status()
    estimate = (run.at_close.sample() if run.at_close else sample).estimate
    to_accept = totals.size_to_accept() if progress.needs_data else None
    released = next((each for each in reversed(run.dispositions) if each.action in SHIPPING_ACTIONS), None)
    warnings: list[str] = []
    if run.awaits_reconciling:
        recorded = f"the verdict {run.last_decision.verdict}" if run.last_decision.verdict else "no verdict"
        warning = (
            "Run {!r} was counted wrongly by an earlier seqmon, and the trail has {} for it. "
            "Do not ship on it before {reconcile()}."
        )
        warnings.append(message(warning, run.name, recorded))
    if released and changed_since_release(released, run.verdict):
        warnings.append(shipped_warning(run.name, released, run.verdict, run.dispositions[-1]))
    if run.at_close and (late := _all_failures(totals) - _all_failures(run.at_close)):
        warnings.append(
            f"Run {run.name!r}: {counted(late, 'failure')} came after it was closed. What it has shown leaves that out."
        )
    if run.at_close and (missed := run.at_close.progress.decision):
        warnings.append(
            f"Run {run.name!r} stays closed, but its corrected data gives the verdict {missed.verdict}."
        )
    return RunStatus(
        run=run.name,
        state=progress.state,
        verdict=run.verdict,
        stage=decision.stage if decision else passed + progress.continues,
        stages=len(plan.stages),
        curtailed=bool(decision and decision.curtailed),
        size=size_to_json(sample.size),
        failures=totals.failures if totals.counts_failures else None,
        estimate=decision.estimate if decision else estimate,
        looks=[
            Look(**{name: getattr(look, name) for name in look.__match_args__}) for look in progress.looks
        ],
        next=NextStage(stage=passed + 1, **plan.stages[passed].to_json()) if progress.needs_data else None,
        to_accept=None if to_accept is None else to_number(to_accept),
        to_reject=totals.failures_to_reject() if progress.needs_data else None,
        hold=Hold(stage=unsettled.stage, key=unsettled.key) if unsettled and totals.counts_failures else None,
        disposition=run.dispositions[-1] if run.dispositions else None,
        released=released,
        awaits_reconciling=run.awaits_reconciling,
        doubts=[doubt_of(*each) for each in run.doubts.standing().items()],
        shippable=run.is_shippable,
        lot=run.lot,
        closed=run.at_close is not None,
        life=life,
        measured=totals.measured(),
        family=plan.family,
        plan=run.plan_name,
        fingerprint=plan.fingerprint,
        message=closing_words(run.at_close) if run.at_close else guidance(totals, life),
        warnings=warnings,
    )


def _all_failures(totals: Accumulator) -> int:
    return totals.failures + totals.pending_failures


def changed_status(run: Run, verdict_before: str | None) -> RunStatus:
    """The status after an amendment, which warns if the verdict moved."""
    status = status_of(run)
    if verdict_before not in (None, run.verdict):
        change = f"superseded by {run.verdict}" if run.verdict else "withdrawn"
        status.warnings.append(f"Run {run.name!r}: the verdict {verdict_before} is {change}.")
    return status


def amended_statuses(
    verdicts_before: Mapping[Run, str | None], warnings: list[str]
) -> tuple[list[RunStatus], list[str]]:
    """Each amended run's status, and these warnings followed by those of the runs."""
    runs = [changed_status(run, verdict) for run, verdict in verdicts_before.items()]
    return runs, [*warnings, *(warning for status in runs for warning in status.warnings)]
