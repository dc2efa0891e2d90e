"""Resubmitting, disposing of, clearing and voiding a lot, and setting a stream's severity."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from ..engine import events
from ..engine.dispositions import in_force
from ..engine.lot import Lot
from ..engine.part import PartCheck
from ..engine.stream import Stream
from ..errors import BadRow, NotFound
from ..fields import INSPECT, LOT_DISPOSITIONS, LOT_DOUBT_KINDS, SHIPPING_ACTIONS, WRITE
from ..intake.lot_rows import find_check, given_lot_size
from ..plans.errors import SeqmonError, read_field
from ..plans.exact import whole
from ..plans.messages import Option, message
from ..plans.schemes.switching import DISCONTINUED, Setting, State, step
from ..plans.standards.attribute_tables import NORMAL, TIGHTENED
from ..reports.lot_text import conclusion_line
from ..reports.switching_text import stream_name
from ..text import required
from ..trail.session import Session
from ..trail.snapshot import WholeLot
from ..trail.transaction import Transaction
from .amend import Amender, clear_run, undoing
from .lot_routing import LotRouter


@dataclass
class LotChange:
    """One request about one lot. `result` is there once it is stored."""

    amender: Amender
    lot: Lot
    warnings: list[str] = field(default_factory=list)
    result: WholeLot = field(init=False)

    def note_retry(self, what: str) -> None:
        self.warnings.append(
            f"Lot {self.lot.name!r} {what} already, so this is taken as a retry and changes nothing. "
            "If it is no retry, give another reason."
        )


@contextmanager
def _changing(session: Session, name: object, reason: str, role: str = WRITE) -> Iterator[LotChange]:
    with session.write(create=False, role=role) as transaction:
        yield (change := LotChange(Amender(transaction, reason), transaction.existing_lot(name)))
        transaction.flush()
        change.result = transaction.whole_lot(change.lot)
        change.warnings += (
            conclusion_line(each) for each in transaction.lot_conclusions if isinstance(each, events.Switched)
        )


def resubmit(
    session: Session, name: object, lot_size: object, *, every_check: bool, tightened: bool, reason: str
) -> LotChange:
    given = None if lot_size is None else given_lot_size(lot_size)
    with _changing(session, name, reason) as change:
        lot, transaction, reason = change.lot, change.amender.transaction, change.amender.reason
        if (
            lot.verdict is None
            and lot.resubmitted_by == [transaction.actor, reason, every_check, tightened]
            and given in (None, lot.size)
        ):
            change.note_retry("was resubmitted for that reason")
            return change
        lot.check_resubmission(size := given or lot.units_left)
        waived = sum(each.quantity for each in in_force(lot.portions) if each.ships)
        if size > lot.units_left - waived:
            warning = "This submission includes {:,} units that were waived, and their waiver has ended."
            change.warnings.append(message(warning, size - lot.units_left + waived))
        try:
            picked = transaction.inspection.picks_for_resubmission(
                lot, size, every_check=every_check, tightened=tightened
            )
        except SeqmonError as error:
            raise SeqmonError(
                message("Lot {!r} cannot be resubmitted: {}. Check its size.", lot.name, error)
            ) from None
        _abandon(transaction, [lot.check_named(pick.check).pick.run for pick, _ in picked], reason)
        transaction.settle_lots()
        picks = LotRouter(transaction).with_runs(lot, picked)
        transaction.append_to_lots(events.Resubmitted(lot.name, size, every_check, tightened, picks, reason))
        if tightened and (others := [pick.check for pick in picks if pick.severity != TIGHTENED]):
            change.warnings.append(
                f"These checks have no tightened plan, and keep their own: {', '.join(others)}."
            )
    return change


def _abandon(transaction: Transaction, names: list[str | None], reason: str) -> None:
    """An unfinished run that its lot no longer needs must not go on asking for units."""
    for run in map(transaction.existing, filter(None, names)):
        if not run.progress.is_over:
            run.end(event := events.Abandoned(reason))
            transaction.append(run, [event])


def dispose(
    session: Session, name: object, action: str, quantity: object, *, replace: bool, reason: str
) -> LotChange:
    if action not in LOT_DISPOSITIONS:
        raise SeqmonError(
            f"There is no disposition {str(action)[:40]!r}. Choose from: {', '.join(LOT_DISPOSITIONS)}."
        )
    units = None if quantity is None else read_field(Option("quantity"), whole, quantity)
    if units is not None and units < 1:
        raise SeqmonError(
            message("{quantity} must be at least 1. Leave it out for all the units that are left.")
        )
    if action in SHIPPING_ACTIONS or replace:
        session.require(WRITE, "replace a disposition" if replace else action)
    with _changing(session, name, reason, INSPECT) as change:
        lot, transaction, reason = change.lot, change.amender.transaction, change.amender.reason
        shippable = lot.shippable_quantity
        standing = (
            []
            if lot.is_void
            else [(each.action, each.given, each.actor, each.reason) for each in in_force(lot.portions)]
        )
        if (standing if replace else standing[-1:]) == [(action, units, transaction.actor, reason)]:
            change.note_retry("has this very disposition")
            return change
        transaction.append_to_lots(
            events.LotDisposed(lot.name, action, units, lot.verdict, lot.undecided, reason, replace)
        )
        if lot.shippable_quantity > shippable:
            session.require(WRITE, "let more of a lot ship")
        if action in SHIPPING_ACTIONS and not lot.shippable_quantity:
            change.warnings.append(f"Lot {lot.name!r} may not ship while a doubt stands.")
    return change


def clear(session: Session, name: object, kind: str | None, reason: str) -> LotChange:
    if kind not in (None, *LOT_DOUBT_KINDS):
        raise SeqmonError(f"There is no doubt {str(kind)[:40]!r}. Choose from: {', '.join(LOT_DOUBT_KINDS)}.")
    with _changing(session, name, reason) as change:
        lot, amender, transaction = change.lot, change.amender, change.amender.transaction
        lot.refuse_if_void()
        runs, appended = list(transaction.whole_lot(lot).runs.values()), transaction.appended
        cleared = {DISCONTINUED} if lot.is_cleared else set()
        cleared.update(*(transaction.ledger(run).cleared for run in runs))
        if lot.discontinued and kind in (None, DISCONTINUED):
            transaction.append_to_lots(events.LotCleared(lot.name, amender.reason))
        for run in runs:
            clear_run(amender, run, kind)
        if transaction.appended == appended:
            if not any(kind in (None, each) for each in cleared):
                raise SeqmonError(f"Lot {lot.name!r} has no {f'doubt {kind}' if kind else 'doubt'} to clear.")
            change.note_retry("was cleared")
    return change


def void(session: Session, name: object, reason: str) -> LotChange:
    with _changing(session, name, reason) as change:
        if change.lot.is_void:
            change.note_retry("is void")
            return change
        if any(each.ships for each in change.lot.dispositions):
            change.warnings.append(
                f"Lot {change.lot.name!r} had been released or waived. Check whether any of it has shipped."
            )
        void_in(change.amender.transaction, change.lot, change.amender.reason)
    return change


def void_in(transaction: Transaction, lot: Lot, reason: str) -> None:
    """Its batches are undone too, so that its runs hold no verdict and can begin again with the lot's name."""
    transaction.settle_lots()
    transaction.append_to_lots(events.LotVoided(lot.name, reason))
    runs = [transaction.existing(check.pick.run) for check in lot.history if check.pick.run]
    keys = {run: list(transaction.ledger(run).entries) for run in runs}
    Amender(transaction, reason).apply(
        {run: undoing(run, own, f"lot {lot.name}", reason) for run, own in keys.items() if own}
    )
    _abandon(transaction, [run.name for run in runs], reason)


def set_severity(
    session: Session, part_name: object, severity: str, supplier: object, check_name: object, reason: str
) -> tuple[list[tuple[Stream, PartCheck]], list[str]]:
    """Returns the streams that were named, and any warnings."""
    if severity not in (NORMAL, TIGHTENED):
        raise SeqmonError("A stream can be set to normal or tightened. Reduced inspection must be earned.")
    with session.write(create=False) as transaction:
        inspection, reason = transaction.inspection, Amender(transaction, reason).reason
        part, warnings = transaction.existing_part(part_name), list[str]()
        try:
            named = part.checks if check_name is None else [find_check(part, required(check_name, "check"))]
        except BadRow as problem:
            raise NotFound(problem) from None
        if not (checks := [check for check in named if check.rules.has_tightened or severity == NORMAL]):
            raise SeqmonError(
                f"Part {part.name!r} has no tightened plan for {', '.join(check.name for check in named)}."
            )
        known = {each.key.supplier: each.supplier for each in inspection.streams_of(part.name) if each.uses}
        suppliers = (list(known.values()) or [None]) if supplier is None else [required(supplier, "supplier")]
        if supplier is None and severity == TIGHTENED:
            warnings.append(
                message(
                    "A supplier that has not yet delivered this part starts on normal, "
                    "unless it is set with {supplier}."
                )
            )
        elif supplier is not None and not any(
            inspection.stream(part.name, suppliers[0], each.name) for each in checks
        ):
            warnings.append(f"Part {part.name!r} has had no lot from {suppliers[0]!r}. Check the spelling.")
        streams = []
        for each in suppliers:
            for check in checks:
                before = (
                    stream.state if (stream := inspection.stream(part.name, each, check.name)) else State()
                )
                if (
                    step(before, Setting(severity, transaction.actor, reason)) != before
                ):  # Else it is a retry.
                    if before.severity == DISCONTINUED and supplier is None and each is not None:
                        warnings.append(
                            f"{stream_name(part.name, each, check.name)} was discontinued, and is now resumed."
                        )
                    transaction.settle_lots()
                    transaction.append_to_lots(
                        events.SeveritySet(part.name, each, check.name, severity, reason)
                    )
                if stream := inspection.stream(part.name, each, check.name):
                    streams.append((stream, check))
    return streams, warnings
