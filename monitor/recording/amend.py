"""Splits, corrections, undos, dispositions and the like. Each is a new event with an actor and a reason."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from ..engine import events, line
from ..engine.ledger import Entry
from ..engine.run import Run
from ..errors import BadRow, Conflict, NotFound
from ..fields import (
    DATA_FIELDS,
    DISPOSITIONS,
    DOUBT_KINDS,
    FAILED,
    INSPECT,
    SHIPPING_ACTIONS,
    WRITE,
    BatchData,
)
from ..intake.corrections import corrected_fields, corrected_tags
from ..plans.errors import SeqmonError
from ..plans.exact import whole
from ..plans.messages import message
from ..reports.lot_text import conclusion_line, shipped_lot_warnings
from ..reports.words import in_a_list, lots_named
from ..text import MAX_TEXT, required
from ..trail import audit
from ..trail.session import Session
from ..trail.transaction import Transaction
from .deliveries import Delivery, SourceHistory
from .lot_routing import check_fits_lot


@dataclass
class AmendOutcome:
    """Each run that was amended, with the verdict that it had before. The one that was named comes first."""

    runs: dict[Run, str | None] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


class Amender:
    def __init__(self, transaction: Transaction, reason: str) -> None:
        self.transaction = transaction
        self.reason = required(reason, "reason", MAX_TEXT)
        self.outcome = AmendOutcome()

    def run(self, name: str) -> Run:
        run = self.transaction.existing(required(name, "run"))
        self.outcome.runs.setdefault(run, run.last_decision.verdict)
        return run

    def batch(self, name: str, key: str) -> tuple[Run, Entry]:
        """A line's name will do for one of its runs, since the key tells which."""
        name, key = required(name, "run"), required(key, "key")
        found = self.transaction.find_batches(name, [key]) if self.transaction.is_line(name) else {}
        run = self.run(found[key][0] if found else self.transaction.run_or_highest(name).name)
        if (entry := self.transaction.ledger(run).entries.get(key)) is None:
            raise NotFound(message("Run {!r} has no batch {!r}. {batches()} lists the keys.", run.name, key))
        return run, entry

    def apply(
        self, changes: Mapping[Run, Sequence[events.Corrected | events.BatchUndone | events.Undone]]
    ) -> None:
        had_survivors = [run for run in changes if run.accumulator.has_survivors()]
        for run, verdict_before, new_events in line.amend(self.transaction, changes, self.reason):
            self.outcome.runs.setdefault(run, verdict_before)
            self.transaction.append(run, new_events)
        for run in had_survivors:
            if run.accumulator.failures and not run.accumulator.has_survivors():
                raise SeqmonError(
                    f"Run {run.name!r} would be left with failures but no running units, and so look worse "
                    "than it is.\nNothing was changed. "
                    "Take the failures out first, or send the right list of units first."
                )


@contextmanager
def amending(session: Session, reason: str, role: str = WRITE) -> Iterator[Amender]:
    with session.write(create=False, role=role) as transaction:
        yield (amender := Amender(transaction, reason))
        transaction.flush()
        for name in dict.fromkeys(run.lot for run in amender.outcome.runs if run.lot):
            amender.outcome.warnings += shipped_lot_warnings(transaction.existing_lot(name))
        amender.outcome.warnings += map(conclusion_line, transaction.lot_conclusions)


@contextmanager
def _refusing(where: str) -> Iterator[None]:
    try:
        yield
    except BadRow as problem:
        raise SeqmonError(
            message("{}: {}.\nNothing was changed. {}", where, problem.cause, problem.cure)
        ) from None


def _refuse_check(run: Run, cure: str) -> None:
    if run.lot:
        raise SeqmonError(message("Run {!r} is a check of lot {!r}. {}", run.name, run.lot, cure))


def split(
    session: Session, name: str, key: str, stage: int, failures_before: int, reason: str
) -> AmendOutcome:
    stage, failures_before = whole(stage), whole(failures_before)
    with amending(session, reason, INSPECT) as amender:
        run, entry = amender.batch(name, key)
        ledger, before = amender.transaction.ledger(run), run.progress
        if (earlier := ledger.splits.get(entry.key, {}).get(stage)) == failures_before:
            return amender.outcome  # A retry.
        is_held = before.state == "held"
        is_open = any(look.stage == stage and look.x is None for look in before.looks)
        if earlier is None and not (is_open and is_held and run.accumulator.counts_failures):
            cause = f"has no open count at stage {stage}" if is_held else f"is {before.state}"
            raise SeqmonError(
                message("Run {!r} {}, so there is nothing to split. See {status()}.", run.name, cause)
            )
        event = events.Split(entry.key, stage, failures_before, amender.reason)
        amender.transaction.append(run, [event, *run.amend(ledger, event)])
        run.accumulator.check_split(entry.key, ledger.splits)
        if (
            earlier is None
            and (entry.key, run.plan.stages[stage - 1].size) not in run.accumulator.splits_applied
        ):
            raise SeqmonError(
                message(
                    "Batch {!r} does not cross stage {}. {status()} names the batch that does.", key, stage
                )
            )
    return amender.outcome


def correct(
    session: Session,
    name: str,
    key: str,
    changes: Mapping[str, Any],
    *,
    void: bool,
    non_relevant: bool,
    reason: str,
) -> AmendOutcome:
    changes = {name: value for name, value in changes.items() if value is not None and value is not False}
    if not changes.get("tags", True):
        del changes["tags"]
    if void == bool(changes or non_relevant):
        raise SeqmonError(
            message("Give either the fields to change, such as {failures}, or {non_relevant}, or {void}.")
        )
    with amending(session, reason, INSPECT) as amender:
        run, entry = amender.batch(name, key)
        if void:
            session.require(WRITE, "void a batch")
        elif session.role != WRITE and amender.transaction.actors_of(run, entry) != {session.actor}:
            session.require(WRITE, "correct a batch that someone else recorded or has corrected")
        where, fields, tags = f"Run {run.name!r}, batch {entry.key!r}", entry.fields, entry.tags
        # Only new data brings a void batch back: a note or a tag must not make it count again.
        is_void = bool(void) or not (entry.counts or changes.keys() & set(DATA_FIELDS))
        with _refusing(where):
            if not void:
                fields, tags = (
                    corrected_fields(where, run.plan.model, fields, changes),
                    corrected_tags(tags, changes),
                )
            is_repeat = amender.reason in _rulings(entry)[: fields.non_relevant or 0]
            if non_relevant and not is_repeat:
                _check_failure_counts(amender.transaction.ledger(run).in_force(), entry, fields, is_void)
                fields = fields._replace(non_relevant=(fields.non_relevant or 0) + 1)
        if not (void or entry.counts):
            fate = (
                "stays void: give it its data to bring it back"
                if is_void
                else "was void, and now counts again"
            )
            amender.outcome.warnings.append(f"{where} {fate}.")
        if (fields, tags, is_void) != (entry.fields, entry.tags, not entry.counts):  # Else it is a retry.
            amender.apply(
                {
                    run: [
                        events.Corrected(
                            entry.key, fields, amender.reason, tags, run.shares_keys_with, is_void
                        )
                    ]
                }
            )
            if run.lot and not is_void:
                with _refusing(where):
                    check_fits_lot(amender.transaction, run, [fields])
    return amender.outcome


def _rulings(entry: Entry) -> list[str]:
    """The reason for each of a batch's failures that is ruled non-relevant."""
    reasons: list[str] = []
    for version in entry.versions:
        if isinstance(version, events.Corrected):
            reasons = [*reasons, version.reason][: version.fields.non_relevant or 0]
    return reasons


def _check_failure_counts(in_force: Iterator[Entry], entry: Entry, fields: BatchData, is_void: bool) -> None:
    """A failure can be ruled non-relevant only in the batch that counts it."""
    if fields.test_time is None:
        raise BadRow(
            message("{non_relevant} is for life tests"), message("Give the right {failures} instead.")
        )
    if is_void or not fields.relevant_failures:
        raise BadRow("it has no failure that counts", "Check the key.")
    if (fields.layout == "lives" or fields.failure_ends) and fields.unit:
        ends = (
            each
            for each in in_force
            if each.fields.unit == fields.unit
            and each.fields.result == FAILED
            and each.fields.size == fields.size  # Units of one group may fail at different times.
            and (each.fields.failure_ends or fields.layout == "lives")
        )
        if (first := next(ends, entry)).seq < entry.seq:
            raise BadRow(
                f"it only repeats that the life of unit {fields.unit!r} has ended",
                f"The failure is counted in batch {first.key!r}: give that key.",
            )


@dataclass
class UndoOutcome:
    source: str
    delivery: int
    is_retry: bool
    amended: AmendOutcome
    batches: int = 0


def undo(session: Session, source: str, seq: int | None, reason: str) -> UndoOutcome:
    source = required(source, "source")
    with amending(session, reason) as amender:
        transaction = amender.transaction
        delivery = _delivery_to_undo(amender, source, seq)
        keys = _keys_to_undo(transaction, delivery)
        runs = [amender.run(name) for name in keys]
        if delivery.undone:
            retry = (
                "This is taken as a retry: delivery {} of {} was already undone, by the same actor for the same "
                "reason. Nothing was changed. To undo an earlier delivery, give {delivery} or another reason."
            )
            amender.outcome.warnings.append(message(retry, delivery.seq, source))
            return UndoOutcome(source, delivery.seq, True, amender.outcome)
        amender.apply(
            {
                run: undoing(run, keys[run.name], source, amender.reason)
                for run in sorted(runs, key=lambda run: -(run.number or 0))
            }
        )
        _undo_openings(amender, delivery)
        transaction.append(
            None, [events.DeliveryUndone(source, list(reversed(delivery.parts)), amender.reason)]
        )
    return UndoOutcome(source, delivery.seq, False, amender.outcome, sum(map(len, keys.values())))


def undoing(
    run: Run, keys: Collection[str], source: str, reason: str
) -> list[events.BatchUndone | events.Undone]:
    return [
        *(events.BatchUndone(key, run.shares_keys_with) for key in keys),
        events.Undone(source, len(keys), reason),
    ]


def _keys_to_undo(transaction: Transaction, delivery: Delivery) -> dict[str, list[str]]:
    """By run. Voiding a lot has undone its batches already."""
    batches = defaultdict(list)
    for seq, name, batch in delivery.batches(transaction):
        batches[name].append((seq, batch.key))
    transaction.load(batches)
    keys = {}
    for name, own in batches.items():
        if (run := transaction.existing(name)).lot and not delivery.undone:
            entries = transaction.ledger(run).entries
            own = [(seq, key) for seq, key in own if key in entries and entries[key].seq == seq]
            if own and (lot := transaction.existing_lot(run.lot)).is_replaced(name):
                # Sent again, the rows would count as the new inspection.
                cause = "Lot {!r} was resubmitted after this delivery, so the delivery cannot be undone."
                raise SeqmonError(
                    message(
                        cause + "\nNothing was changed. Mend or void its batches with {correct()}.", lot.name
                    )
                )
        if own:
            keys[name] = [key for _, key in own]
    return keys


def _undo_openings(amender: Amender, delivery: Delivery) -> None:
    transaction, opened = amender.transaction, list(delivery.lots_opened(amender.transaction))
    transaction.settle_lots()
    transaction.inspection.load_lots([name for _, name in opened])
    # A lot may have been voided since, and its name used again.
    lots = [
        lot
        for at, name in opened
        if (lot := transaction.existing_lot(name)).opened_at == at and not lot.is_void
    ]
    for lot in lots:
        transaction.append_to_lots(events.OpeningUndone(lot.name, amender.reason))
        transaction.settle_lots()
        if not any(check.pick.run for check in lot.checks):  # Others are warned of with their runs.
            amender.outcome.warnings += shipped_lot_warnings(lot)
    if lots:
        warning = (
            "The delivery opened {}. Such a lot stays open, and while it has no data, sending it again picks its "
            "plans afresh. End one that was a mistake with {void_lot()}."
        )
        amender.outcome.warnings.append(message(warning, lots_named([lot.name for lot in lots])))


def _delivery_to_undo(amender: Amender, source: str, seq: int | None) -> Delivery:
    """One that is undone already is returned only to a retry."""
    history = SourceHistory(amender.transaction, source)
    in_force = [each for each in history.deliveries if not each.undone]
    named = history.just_undone if seq is None else history.by_seq.get(whole(seq))
    if named and (
        not named.undone
        or (named.undone.actor, named.undone.reason) == (amender.transaction.actor, amender.reason)
    ):
        return named
    if seq is None and in_force:
        return max(in_force, key=lambda each: each.seq)
    if seq is None or not history.deliveries:
        raise NotFound(
            message(
                "The source {!r} has no delivery to undo. A source is a file's base name, or its {source}.",
                source,
            )
        )
    others = f"Its latest deliveries in force are: {', '.join(str(each.seq) for each in in_force[-20:]) or 'none'}."
    if named and named.undone:
        raise Conflict(f"Delivery {seq} of {source!r} was already undone, by {named.undone.actor}. {others}")
    raise NotFound(f"The source {source!r} has no delivery {seq}. {others}")


def end(session: Session, name: str, kind: type[events.Abandoned], reason: str) -> AmendOutcome:
    """Abandon or close a run."""
    with amending(session, reason) as amender:
        _refuse_check(
            run := amender.run(name), message("End the whole lot, with {dispose_lot()} or {void_lot()}.")
        )
        if run.verdict is not None:
            cure = message("To say what became of the lot use {dispose()}; to mend its data, {correct()}.")
            raise SeqmonError(
                message("Run {!r} has the verdict {}, which stands. {}", run.name, run.verdict, cure)
            )
        is_closing = kind is events.Closed
        if not run.progress.abandoned:
            if is_closing:
                _check_can_close(run)
            run.end(event := kind(amender.reason))
            amender.transaction.append(run, [event])
        elif is_closing != bool(run.at_close):  # Else it is a retry.
            raise Conflict(
                f"Run {run.name!r} was already {'abandoned' if is_closing else 'closed'}, which stands."
            )
    return amender.outcome


def _check_can_close(run: Run) -> None:
    """What a closed test has shown must rest on all of its data."""
    life = run.accumulator.life_status()
    if not run.accumulator.is_test:
        cause = message("is not a life test or a demonstration. To end it with no verdict, use {abandon()}.")
    elif life and (life.pending_time or life.pending_failures):
        cause = message(
            "has a round pending. First record a running or removed reading for: {}.", in_a_list(life.awaited)
        )
    elif run.progress.state == "held":
        cause = message("is held, and may have reached a verdict. First settle that with {split()}.")
    elif not run.accumulator.size:
        cause = message("has tested nothing, and so shows nothing. To end it, use {abandon()}.")
    else:
        return
    raise SeqmonError(message("Run {!r} cannot be closed: it {}", run.name, cause))


def dispose(session: Session, name: str, action: str, reason: str) -> AmendOutcome:
    if action not in DISPOSITIONS:
        raise SeqmonError(
            f"There is no disposition {str(action)[:40]!r}. Choose from: {', '.join(DISPOSITIONS)}."
        )
    if action in SHIPPING_ACTIONS:
        session.require(WRITE, action)
    with amending(session, reason, INSPECT) as amender:
        run, transaction = amender.run(name), amender.transaction
        _refuse_check(run, message("Dispositions belong to the lot: use {dispose_lot()}."))
        if action == "release" and run.awaits_reconciling:
            raise SeqmonError(
                message(
                    "Run {!r} cannot be released until its verdict is put right with {reconcile()}.", run.name
                )
            )
        if not run.allows(action):
            raise SeqmonError(
                f"Run {run.name!r} is {'rejected' if run.verdict else run.progress.state + ', with no verdict'}, "
                "so it cannot be released. To ship it all the same, use `waive` and say why."
            )
        event = events.Disposed(action, run.verdict, amender.reason)
        last = run.dispositions[-1] if run.dispositions else None
        is_retry = (
            last
            and last.actor == transaction.actor
            and events.Disposed(last.action, last.verdict, last.reason) == event
        )
        if action in SHIPPING_ACTIONS and run.doubts.standing():
            amender.outcome.warnings.append(f"Run {run.name!r} may not ship while a doubt stands.")
        if not is_retry or run.disposition_lapsed:
            run.dispose(event, transaction.actor, transaction.now)
            transaction.append(run, [event])
    return amender.outcome


def clear(session: Session, name: str, kind: str | None, reason: str) -> AmendOutcome:
    if kind not in (None, *DOUBT_KINDS):
        raise SeqmonError(f"There is no doubt {str(kind)[:40]!r}. Choose from: {', '.join(DOUBT_KINDS)}.")
    with amending(session, reason) as amender:
        run = amender.run(amender.transaction.run_or_highest(name).name)
        if clear_run(amender, run, kind):
            return amender.outcome
        if any(kind in (None, each) for each in amender.transaction.ledger(run).cleared):
            amender.outcome.warnings.append(
                f"Run {run.name!r} has no such doubt left to clear, so nothing was changed."
            )
        else:
            raise SeqmonError(f"Run {run.name!r} has no {f'doubt {kind}' if kind else 'doubt'} to clear.")
    return amender.outcome


def clear_run(amender: Amender, run: Run, kind: str | None) -> bool:
    """Returns whether such a doubt stood."""
    if not (kinds := [each for each in run.doubts.standing() if kind in (None, each)]):
        return False
    run.recount(
        ledger := amender.transaction.ledger(run)
    )  # The saved state has only the first few keys of each kind.
    standing = run.doubts.standing()
    keys = {each: list(dict.fromkeys([*run.doubts.found[each], *standing[each].keys])) for each in kinds}
    event = events.Cleared(keys, amender.reason)
    amender.transaction.append(run, [event, *run.amend(ledger, event)])
    return True


def reconcile(session: Session, reason: str) -> AmendOutcome:
    """Supersede what an earlier engine got wrong. A line whose data is impossible does not hold up the others."""
    blocked: dict[str | None, str] = {}
    while True:
        try:
            outcome = _reconcile(session, reason, blocked.keys())
        except line.ImpossibleAmendment as error:
            if error.line in blocked:
                raise
            blocked[error.line] = (
                f"{error.cause} Its line was left as it is: correct or void that batch, and reconcile again."
            )
        else:
            outcome.warnings += blocked.values()
            return outcome


def _reconcile(session: Session, reason: str, lines_left_out: Collection[str | None]) -> AmendOutcome:
    with amending(session, reason) as amender:
        transaction = amender.transaction
        names = audit.rebuild(transaction.writer, to_reconcile=True)
        runs = [amender.run(name) for name in names if transaction.existing(name).line not in lines_left_out]
        late = {run: line.late_readings(transaction, run) for run in runs}
        for run, readings in late.items():
            transaction.append(run, [events.Reconciled(amender.reason), *run.reconcile()])
            for each in reversed(readings):
                void = events.Corrected(each.key, each.fields, amender.reason, each.tags, run.line, void=True)
                transaction.append(run, [void, *run.amend(transaction.ledger(run), void)])
                amender.outcome.warnings.append(
                    f"Run {run.name!r}: batch {each.key!r} is now void. It was a counter reading taken after the "
                    "counter had gone on into a later run, so its units counted twice."
                )
        amender.apply({run: [] for run in runs})  # With no events, this puts their starting counters right.
    return amender.outcome
