"""A run, and its forms."""

import re
import secrets
from collections.abc import Callable
from hashlib import sha256
from typing import Any
from urllib.parse import quote, unquote

from starlette.responses import Response

from ...api import Monitor
from ...errors import Conflict
from ...fields import INSPECT, LAYOUTS, WRITE, BatchFields
from ...plans.errors import SeqmonError
from ...plans.exact import whole
from ...plans.families import FAMILIES
from ...plans.messages import message
from ...reports.html import link
from ...results import RunStatus
from ..replies import document, status_for
from ..site import form, page
from ..visit import NAME_COOKIE, Visit, redirect

_BATCH_ROWS = 100
_NOTICES = {
    "batch": "The batch is recorded.",
    "split": "The split is recorded.",
    "clear": "The doubt is cleared.",
    "dispose": "The disposition is recorded.",
}


def _new_key() -> str:
    return f"form-{secrets.token_hex(6)}"


def doubts_digest(status: RunStatus) -> str:
    return sha256(ascii([doubt.text for doubt in status.doubts]).encode()).hexdigest()


_BATCH_FIELDS = ("plan", *BatchFields.__annotations__, "layout", "meter_start")


@page("/run")
def run(visit: Visit, error: SeqmonError | None = None) -> Response:
    view = visit.caller.monitor.view(visit.typed.get("name", ""), batches=_BATCH_ROWS)
    notice = None if error else _NOTICES.get(visit.typed.get("done", ""))
    return visit.page(
        "run.html",
        f"Run {view.run.run}",
        error,
        view=view,
        notice=notice,
        key=_key_for(visit, error),
        doubt_kinds={each.kind: each.kind for each in view.run.doubts},
        doubts_seen=doubts_digest(view.run),
    )


def _key_for(visit: Visit, error: SeqmonError | None) -> str:
    """If the database fell away, the batch may be stored after all, so sending it again must count once."""
    return visit.typed.get("key") or _new_key() if error and status_for(error) == 503 else _new_key()


@page("/report")
def report(visit: Visit) -> Response:
    return document(visit.caller.monitor.report(visit.typed.get("name", "")))


def _is_taken(visit: Visit, name: str) -> bool:
    return any(batch.standing not in ("void", "undone") for batch in visit.caller.monitor.batches(run=name))


@page("/start", INSPECT)
def start(visit: Visit, error: SeqmonError | None = None) -> Response:
    typed, monitor = visit.typed, visit.caller.monitor
    name = typed.get("name", "").strip()
    if name and typed.get("plan") and typed.get("layout", LAYOUTS[0]) in LAYOUTS:
        if error or not _is_taken(visit, name):
            chosen = monitor.plan(typed["plan"])
            return visit.page("start.html", f"Start {name}", error, plan=chosen, key=_key_for(visit, error))
        error = SeqmonError(
            f"There is already a run {name!r}. Go on with it from the board, or choose another name."
        )
    entries = monitor.plans()
    return visit.page(
        "start.html",
        "Start a lot",
        error,
        plan=None,
        plans={entry.name: f"{entry.name} ({entry.family})" for entry in entries},
        has_life=any(FAMILIES[entry.family].data_kind == "life" for entry in entries),
    )


def _act(visit: Visit, done: str, action: Callable[[Monitor, str], object]) -> Response:
    """On a refusal the form comes back as it was typed, with the cause."""
    caller, name, actor = visit.caller, visit.typed["name"], visit.typed.get("actor", "")
    try:
        action(caller.monitor.acting_as(actor) if caller.is_open else caller.monitor, name)
    except SeqmonError as error:
        if isinstance(error, Conflict):
            error = Conflict(
                message("This form was sent before, with other figures. Check the batches below.\n{}", error)
            )
            return run(visit, error)
        return (start if "plan" in visit.typed else run)(visit, error)
    response = redirect(link("/run", name=name, done=done))
    if caller.is_open:
        visit.remember(response, NAME_COOKIE, quote(actor))
    return response


@form("/batch", INSPECT)
def batch(visit: Visit) -> Response:
    typed = visit.typed
    fields: dict[str, Any] = {name: typed[name] for name in _BATCH_FIELDS if name in typed}
    # A comma might be a decimal mark, so it never separates readings.
    fields["value"] = re.split(r"[\s;]+", typed["value"].strip()) if "value" in typed else None
    return _act(
        visit,
        "batch",
        lambda monitor, run: monitor.record(run, key=typed.get("key", ""), **fields),
    )


@form("/split", INSPECT)
def split(visit: Visit) -> Response:
    typed = visit.typed

    def settle(monitor: Monitor, run: str) -> object:
        stage, before = (whole(typed.get(name, "")) for name in ("stage", "failures_before"))
        key = unquote(typed.get("held_key", ""))
        return monitor.split(
            run, key=key, stage=stage, failures_before=before, reason=typed.get("source", "")
        )

    return _act(visit, "split", settle)


@form("/dispose", INSPECT)
def dispose(visit: Visit) -> Response:
    action, reason = (visit.typed.get(name, "") for name in ("action", "reason"))
    return _act(visit, "dispose", lambda monitor, run: monitor.dispose(run, action, reason=reason))


@form("/clear", WRITE)
def clear(visit: Visit) -> Response:
    def act(monitor: Monitor, run: str) -> object:
        status, kind = monitor.status(run), visit.typed.get("kind", "")
        if any(each.kind == kind for each in status.doubts) and doubts_digest(status) != visit.typed.get(
            "seen"
        ):
            raise SeqmonError(
                "The doubts have changed since this page was drawn. Nothing was cleared. Read them again."
            )
        return monitor.clear(run, kind=kind, reason=visit.typed.get("checked", ""))

    return _act(visit, "clear", act)
