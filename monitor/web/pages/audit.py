"""The trail's checkpoint, verifying it, and reconciling runs."""

import re

from fastapi import FastAPI
from starlette.responses import Response

from ...api import Monitor
from ...errors import Conflict
from ...fields import READ, WRITE
from ...plans.errors import SeqmonError
from ...plans.messages import Action, Wording
from ...reports.html import link
from ...reports.wording import PAGES
from ...reports.words import in_a_list
from ..acting import OutOfDate, act, ask, stamp
from ..audit_desk import AuditDesk, Job, Outcome
from ..page_errors import FieldErrors
from ..searching import WrongFilters
from ..site import form, page
from ..visit import Visit, redirect

_CHECKPOINT = re.compile(r"[0-9]{1,18}:[0-9a-f]{64}(:[A-Za-z0-9+/=]{1,200})?")
_BUSY = "The trail is already being checked, and this was not started. Send it again when that has ended."
_PATIENCE = 1  # Seconds. A small trail's result then comes with the reply.


class _OnThisPage(Wording):
    def action(self, action: Action) -> str:
        return '"Reconcile", on this page' if action.name == "reconcile" else PAGES.action(action)


def prepare(app: FastAPI) -> None:
    app.state.audit = AuditDesk()


def _desk(visit: Visit) -> AuditDesk:
    desk: AuditDesk = visit.request.app.state.audit
    return desk


def _awaiting(monitor: Monitor, last: Outcome | None) -> list[str]:
    return sorted({*monitor.unreconciled_runs(), *(last.unexplained if last else ())})


@page("/audit")
def audit(visit: Visit, error: SeqmonError | None = None) -> Response:
    running, last = _desk(visit).state()
    checkpoint, awaiting = visit.monitor.checkpoint(), _awaiting(visit.monitor, last)
    if running:
        visit.head = ""  # A job ends without an event, so the page must not wait for one.
    keeps_stamp = error and "seen" in visit.typed and not isinstance(error, OutOfDate)
    return visit.page(
        "audit.html",
        "Audit trail",
        error,
        refresh=link("/audit"),
        checkpoint=checkpoint,
        events=int(checkpoint.partition(":")[0]),
        running=running,
        last=last,
        worded=_OnThisPage().of,
        awaiting=awaiting,
        seen=visit.text("seen") if keeps_stamp else stamp(awaiting),
    )


@form("/audit/verify", READ)
def verify(visit: Visit) -> Response:
    pasted = "".join(
        visit.text("checkpoint").split()
    )  # One that is copied from paper or a PDF may have wrapped.
    if pasted and not _CHECKPOINT.fullmatch(pasted):
        cause = "That is not a whole checkpoint. It is a number, a colon, and 64 letters and digits."
        return audit(visit, WrongFilters({"checkpoint": cause}))
    if not _desk(visit).start(Job(pasted or None), visit.monitor):
        return audit(visit, Conflict(_BUSY))
    _desk(visit).wait(_PATIENCE)
    return redirect(link("/audit"))


@form("/audit/reconcile", WRITE)
def reconcile(visit: Visit) -> Response:
    desk, job = _desk(visit), Job(reason=visit.text("reason"))
    running, last = desk.state()
    if running == job:  # A double tap, which would otherwise wait for the first one's write lock.
        return redirect(link("/audit"))

    def start(monitor: Monitor) -> str:
        if not job.reason:
            raise FieldErrors({"reason": "Say why. It is kept in the audit trail."})
        awaiting = _awaiting(monitor, last)
        if not awaiting or (
            last and last.job == job and last.result and stamp(awaiting) != visit.text("seen")
        ):
            return link("/audit")
        if stamp(awaiting) != visit.text("seen"):
            raise OutOfDate([f"These runs now await reconciling: {in_a_list(awaiting)}."])
        if last and last.unexplained:
            risk = (
                f"No known fault of seqmon explains the difference in {in_a_list(last.unexplained)}. "
                "It may be tampering, so verify the trail against a checkpoint that you kept first."
            )
            ask(visit, "Reconcile runs that fail their replay?", [risk], "Reconcile them")
        if not desk.start(job, monitor):
            raise Conflict(_BUSY)
        return link("/audit")

    response = act(visit, start, audit)
    if response.status_code == 303:
        desk.wait(_PATIENCE)
    return response
