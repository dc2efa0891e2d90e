"""What the pages' forms do. Each can be sent twice without counting twice."""

import re
from collections.abc import Callable
from typing import Any
from urllib.parse import quote, unquote

from starlette.responses import Response

from ..api import Monitor
from ..errors import Conflict
from ..fields import BatchFields
from ..plans.errors import SeqmonError
from ..plans.exact import whole
from ..plans.messages import message
from ..reports.html import link
from . import pages
from .access import identify
from .visit import NAME_COOKIE, TOKEN_COOKIE, Visit, redirect

_BATCH_FIELDS = ("plan", *BatchFields.__annotations__, "layout", "meter_start")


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
            return pages.run(visit, error)
        return (pages.start if "plan" in visit.typed else pages.run)(visit, error)
    response = redirect(link("/run", name=name, done=done))
    if caller.is_open:
        visit.remember(response, NAME_COOKIE, quote(actor))
    return response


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


def split(visit: Visit) -> Response:
    typed = visit.typed

    def settle(monitor: Monitor, run: str) -> object:
        stage, before = (whole(typed.get(name, "")) for name in ("stage", "failures_before"))
        key = unquote(typed.get("held_key", ""))
        return monitor.split(
            run, key=key, stage=stage, failures_before=before, reason=typed.get("source", "")
        )

    return _act(visit, "split", settle)


def dispose(visit: Visit) -> Response:
    action, reason = (visit.typed.get(name, "") for name in ("action", "reason"))
    return _act(visit, "dispose", lambda monitor, run: monitor.dispose(run, action, reason=reason))


def clear(visit: Visit) -> Response:
    def act(monitor: Monitor, run: str) -> object:
        status, kind = monitor.status(run), visit.typed.get("kind", "")
        if any(each.kind == kind for each in status.doubts) and pages.doubts_digest(
            status
        ) != visit.typed.get("seen"):
            raise SeqmonError(
                "The doubts have changed since this page was drawn. Nothing was cleared. Read them again."
            )
        return monitor.clear(run, kind=kind, reason=visit.typed.get("checked", ""))

    return _act(visit, "clear", act)


def sign_in(visit: Visit) -> Response:
    if visit.request.method != "POST":
        return (
            redirect(link("/"))
            if visit.signed_in and visit.signed_in.is_open
            else visit.page("sign_in.html", "Sign in")
        )
    token = visit.typed.get("token", "").strip()
    if identify(visit.request, token) is None:
        return visit.page("sign_in.html", "Sign in", 401, "That token is unknown, revoked or expired.")
    response = redirect(link("/"))
    visit.remember(response, TOKEN_COOKIE, quote(token))
    return response


def sign_out(visit: Visit) -> Response:
    response = redirect(link("/sign-in"))
    response.delete_cookie(TOKEN_COOKIE, path=visit.cookie_path)
    return response
