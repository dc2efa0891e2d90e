"""The first release's three form routes. No page posts here any more, but a site's own form or script may."""

import re
from collections.abc import Callable
from typing import Any
from urllib.parse import unquote

from starlette.responses import Response

from ...api import Monitor
from ...fields import INSPECT
from ...plans.exact import whole
from ...reports.html import link
from ..acting import act
from ..site import form
from ..visit import Visit

_BATCH_FIELDS = (
    "plan", "samples", "failures", "test_time", "result", "unit", "group", "note", "layout", "meter_start",
)  # fmt: skip


def _on_run(visit: Visit, call: Callable[[Monitor, str], object]) -> Response:
    def change(monitor: Monitor) -> str:
        call(monitor, visit.text("name"))
        return link("/run", name=visit.text("name"))

    return act(
        visit,
        change,
        lambda visit, error: visit.page("page.html", "That did not work", error, beside_fields=False),
    )


@form("/batch", INSPECT)
def batch(visit: Visit) -> Response:
    fields: dict[str, Any] = {name: visit.typed[name] for name in _BATCH_FIELDS if name in visit.typed}
    # A comma might be a decimal mark, so it never separates readings. Nor does the space in "74. 010".
    values = re.split(r"\s*;[\s;]*|(?<![.\s])\s+", visit.text("value")) if "value" in visit.typed else None
    return _on_run(
        visit, lambda monitor, run: monitor.record(run, key=visit.text("key"), value=values, **fields)
    )


@form("/split", INSPECT)
def split(visit: Visit) -> Response:
    def settle(monitor: Monitor, run: str) -> object:
        stage, before = (whole(visit.text(name)) for name in ("stage", "failures_before"))
        key, reason = unquote(visit.text("held_key")), visit.text("source")
        return monitor.split(run, key=key, stage=stage, failures_before=before, reason=reason)

    return _on_run(visit, settle)


@form("/dispose", INSPECT)
def dispose(visit: Visit) -> Response:
    action, reason = visit.text("action"), visit.text("reason")
    return _on_run(visit, lambda monitor, run: monitor.dispose(run, action, reason=reason))
