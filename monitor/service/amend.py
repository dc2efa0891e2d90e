"""A person's word about data that is already recorded."""

from typing import Any

from ..engine.batch import ImpossibleBatch
from ..intake.text import MAX_TEXT, required
from ..plans.errors import SeqmonError
from ..plans.exact import whole
from ..plans.families.counts import CountFamily
from .errors import NotFound
from .ledger import Entry, Ledger
from .run import Run
from .session import Session
from .work import Work, write_part


def _entry(run: Run, ledger: Ledger, key: str) -> Entry:
    if key not in ledger.entries:
        raise NotFound(
            f"Run {run.name!r} has no batch {key!r}. `seqmon history --batches --run RUN` lists its keys."
        )
    return ledger.entries[key]


def _amend(work: Work, run: Run, kind: str, payload: dict[str, Any], ledger: Ledger) -> None:
    try:
        facts = run.amend(kind, payload, lambda: ledger)
    except ImpossibleBatch as error:
        raise SeqmonError(f"Run {run.name!r}, batch {error.key!r}: {error}.\nNothing was changed.") from None
    work.stage(run, [(kind, payload), *facts])


def split(session: Session, name: str, key: str, stage: int, failures_before: int, reason: str) -> Run:
    key, stage, failures_before = required(key, "key"), whole(stage), whole(failures_before)
    payload = {"key": key, "stage": stage, "failures_before": failures_before}
    with session.change() as writer:
        work = Work(writer, session.catalog)
        run = work.existing(required(name, "run"))
        ledger = Ledger(writer.run_events(run.name))
        if (earlier := dict(_entry(run, ledger, key).batch.splits).get(stage)) == failures_before:
            return run  # A retry.
        is_open = any(look.stage == stage and look.x is None for look in run.state.looks)
        is_open &= isinstance(run.plan.model, CountFamily)
        if earlier is None and not (is_open and run.state.name == "held"):
            cause = (
                f"has no open count at stage {stage}" if run.state.name == "held" else f"is {run.state.name}"
            )
            raise SeqmonError(f"Run {run.name!r} {cause}, so there is nothing to split. See `seqmon status`.")
        before = run.state
        _amend(work, run, "split", {**payload, "reason": required(reason, "reason", MAX_TEXT)}, ledger)
        if run.state == before and earlier is None:
            raise SeqmonError(
                f"Batch {key!r} does not cross stage {stage}. `seqmon status` names the batch that does."
            )
        write_part(writer, work.cut())
    return run
