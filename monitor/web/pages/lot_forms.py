"""What is done with a lot: dispositions, resubmission, clearing its doubts and voiding it."""

from collections.abc import Callable, Iterator

from starlette.responses import Response

from ...api import Monitor
from ...errors import NotFound
from ...fields import INSPECT, WRITE
from ...lot_results import CheckStatus, LotStatus
from ...plans.errors import SeqmonError
from ...reports.html import link
from ...reports.lot_text import disposition_line
from ..acting import OutOfDate, act, ask
from ..page_errors import FieldErrors, whole_number
from ..site import form
from ..visit import Visit
from .lots import lot_page


def _facts(lot: LotStatus) -> Iterator[str]:
    """All that a person weighs before one of these steps. Entries that change none of it do not matter."""
    yield f"The lot is {lot.state}, with {f'the verdict {lot.verdict}' if lot.verdict else 'no verdict'}."
    yield f"This is submission {lot.submission}, of {lot.lot_size:,} units of part {lot.part}."
    for check in lot.checks:
        if isinstance(check, CheckStatus) and check.verdict:
            yield f"The check {check.check} has the verdict {check.verdict}."
    yield from (f"Doubt on {each.check}: {each.text}" for each in lot.doubts)
    yield from map(disposition_line, lot.dispositions)


def _changes(monitor: Monitor, now: LotStatus, seen: str) -> list[str]:
    try:
        before = list(_facts(monitor.lot_status(now.lot, as_of=whole_number(seen) or 0)))
    except NotFound:
        before = []
    facts = list(_facts(now))
    return [each for each in facts if each not in before] or [
        f"No longer: {each}" for each in before if each not in facts
    ]


def _reversed(before: LotStatus, after: LotStatus) -> list[str]:
    """The dispositions that a step took back, wholly or in part. Rework is meant to end in a resubmission."""
    return [
        disposition_line(old)
        for old, new in zip(before.dispositions, after.dispositions, strict=False)
        if old.standing == "in force"
        and (new.standing != old.standing or new.quantity < old.quantity or after.state == "void")
        and (after.submission == before.submission or old.action == "waive")
    ]


def _step(visit: Visit, done: str, call: Callable[[Monitor, str, str], LotStatus]) -> Response:
    """`call` is given the lot's name and the reason."""

    def change(monitor: Monitor) -> str:
        before, head = monitor.lot_status(visit.text("name")), monitor.checkpoint()
        changes = _changes(monitor, before, visit.text("seen"))
        if not (reason := visit.text("reason")):
            raise (
                OutOfDate(changes)
                if changes
                else FieldErrors({"reason": "Say why. It is kept in the trail."})
            )
        try:
            after = call(monitor, before.lot, reason)
        except SeqmonError:
            if changes:
                raise OutOfDate(changes) from None
            raise
        if changes and monitor.checkpoint() != head:  # A second tap changes nothing, and is no conflict.
            raise OutOfDate(changes)
        if taken_back := _reversed(before, after):
            ask(visit, "Reverse an earlier disposition?", taken_back, "Yes, reverse it")
        return link("/lot", name=before.lot, done=done)

    return act(visit, change, lot_page)


def _quantity(visit: Visit, field: str) -> int | None:
    if visit.text(field) and not whole_number(visit.text(field)):
        raise FieldErrors({field: "Type a whole number of units, or leave it blank."})
    return whole_number(visit.text(field))


@form("/lot-dispose", INSPECT)
def dispose(visit: Visit) -> Response:
    def call(monitor: Monitor, lot: str, reason: str) -> LotStatus:
        if not (action := visit.text("action")):
            raise FieldErrors({"action": "Choose what is done."})
        quantity, replace = _quantity(visit, "quantity"), bool(visit.text("replace"))
        return monitor.dispose_lot(lot, action, reason=reason, quantity=quantity, replace=replace)

    return _step(visit, "dispose", call)


@form("/lot-resubmit", WRITE)
def resubmit(visit: Visit) -> Response:
    def call(monitor: Monitor, lot: str, reason: str) -> LotStatus:
        every_check, tightened = bool(visit.text("all")), bool(visit.text("tightened"))
        size = _quantity(visit, "lot_size")
        return monitor.resubmit_lot(lot, reason=reason, lot_size=size, all=every_check, tightened=tightened)

    return _step(visit, "resubmit", call)


@form("/lot-clear", WRITE)
def clear(visit: Visit) -> Response:
    return _step(visit, "clear", lambda monitor, lot, reason: monitor.clear_lot(lot, reason=reason))


@form("/lot-void", WRITE)
def void(visit: Visit) -> Response:
    return _step(visit, "void", lambda monitor, lot, reason: monitor.void_lot(lot, reason=reason))
