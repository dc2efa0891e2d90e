"""A run's state, as the results that callers see."""

from ..engine import outlook
from ..engine.run import Run
from ..engine.step import open_question
from ..plans.exact import to_number
from ..plans.families.counts import CountFamily
from ..plans.families.life import Life
from ..plans.plan import ACCEPT, size_to_json
from ..recording.outcome import Tally
from ..reports.guidance import guidance
from ..reports.run_text import life_sentences, shipped_warning
from ..results import Disposition, Hold, IngestSummary, Look, NextStage, RunStatus
from ..service.life_status import life_status


def status_of(run: Run) -> RunStatus:
    plan, state, decision = run.plan, run.state, run.state.decision
    is_count = isinstance(plan.model, CountFamily)
    goes_on = state.going and not state.is_over
    to_accept = outlook.to_accept(plan, state) if goes_on and is_count else None
    so_far = outlook.so_far(plan, state)
    dispositions = [Disposition(**each) for each in run.dispositions]
    released = next((each for each in reversed(dispositions) if each.action in ("release", "waive")), None)
    life = life_status(plan.model, state, to_accept) if isinstance(plan.model, Life) else None
    question = open_question(state)
    return RunStatus(
        run=run.name,
        state=state.name,
        verdict=run.verdict,
        stage=decision.stage if decision else state.passed + state.going,
        stages=len(plan.stages),
        curtailed=bool(decision and decision.curtailed),
        size=size_to_json(so_far.size),
        failures=state.failures if is_count else None,
        estimate=decision.estimate if decision else so_far.estimate,
        looks=[Look(**look._asdict()) for look in state.looks],
        next=NextStage(stage=state.passed + 1, **plan.stages[state.passed].to_json()) if goes_on else None,
        to_accept=None if to_accept is None else to_number(to_accept),
        to_reject=outlook.to_reject(plan, state) if goes_on and is_count else None,
        hold=Hold(stage=question.stage, key=question.key) if question and is_count else None,
        disposition=dispositions[-1] if dispositions else None,
        released=released,
        life=life,
        family=plan.family,
        plan=run.plan_name,
        fingerprint=plan.fingerprint,
        message=" ".join([guidance(run.name, plan, state), *(life_sentences(life) if life else ())]),
        warnings=[shipped_warning(run.name, released, run.verdict)]
        if _is_in_doubt(released, run.verdict) and released
        else [],
    )


def _is_in_doubt(released: Disposition | None, verdict: str | None) -> bool:
    """Whether the verdict has changed, other than to accept, since the lot was shipped."""
    return released is not None and verdict not in (released.verdict, ACCEPT)


def changed_status(run: Run, was: str | None) -> RunStatus:
    """The status after a correction, which says so if the verdict moved."""
    status = status_of(run)
    if was is not None and was != run.verdict:
        status.warnings.append(
            f"Run {run.name!r}: the verdict {was} is {f'superseded by {run.verdict}' if run.verdict else 'withdrawn'}."
        )
    return status


def summary_of(tally: Tally, dry_run: bool) -> IngestSummary:
    runs = [status_of(run) for run in tally.runs.values()]
    return IngestSummary(
        recorded=tally.recorded,
        duplicates=tally.duplicates,
        after_decision=tally.after_decision,
        totals={name: to_number(total) for name, total in tally.totals().items()},
        decided=list(tally.decided),
        held=[status.run for status in runs if status.state == "held"],
        runs=runs,
        warnings=[*tally.all_warnings(), *(warning for status in runs for warning in status.warnings)],
        dry_run=dry_run,
    )
