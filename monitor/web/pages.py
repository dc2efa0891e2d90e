"""The pages that people read."""

import secrets
from hashlib import sha256

from starlette.responses import Response

from ..fields import LAYOUTS, Filters
from ..plans.errors import SeqmonError
from ..plans.families import FAMILIES
from ..results import RunStatus
from .replies import document, status_for
from .visit import Visit

_BOARD_ROWS = {"held": 100, "open": 100, "decided": 30, "abandoned": 5}
_HISTORY_ROWS = 200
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


def board(visit: Visit) -> Response:
    monitor, search = visit.caller.monitor, visit.typed.get("search", "").replace("\0", "").strip()
    states = {
        state: monitor.runs(state=state, search=search).latest(rows) for state, rows in _BOARD_ROWS.items()
    }
    return visit.page("board.html", "Board", states=states)


def history(visit: Visit) -> Response:
    given = {name: value.strip() or None for name, value in visit.typed.items()}
    name, _, value = (given.get("tag") or "").partition("=")
    filters = Filters(
        run=given.get("run"),
        verdict=given.get("verdict"),
        plan=given.get("plan"),
        since=given.get("since"),
        until=given.get("until"),
        tags={name: value} if name else None,
    )
    try:
        decisions, total = visit.caller.monitor.decisions(**filters).latest(_HISTORY_ROWS)
    except SeqmonError as error:
        return visit.page("history.html", "History", status_for(error), error, decisions=[], total=0)
    return visit.page("history.html", "History", decisions=decisions, total=total)


def run(visit: Visit, error: SeqmonError | None = None) -> Response:
    view = visit.caller.monitor.view(visit.typed.get("name", ""), batches=_BATCH_ROWS)
    notice = None if error else _NOTICES.get(visit.typed.get("done", ""))
    status = status_for(error) if error else 200
    return visit.page(
        "run.html",
        f"Run {view.run.run}",
        status,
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


def report(visit: Visit) -> Response:
    return document(visit.caller.monitor.report(visit.typed.get("name", "")))


def plans(visit: Visit) -> Response:
    return visit.page("plans.html", "Plans", plans=visit.caller.monitor.plans())


def plan(visit: Visit) -> Response:
    if "run" not in visit.typed:
        name = visit.typed.get("name", "")
        return visit.page("plan.html", f"Plan {name}", plan=visit.caller.monitor.plan(name))
    name = visit.typed["run"]
    return visit.page("plan.html", f"The plan of run {name}", plan=visit.caller.monitor.plan_of(name))


def _is_taken(visit: Visit, name: str) -> bool:
    return any(batch.standing not in ("void", "undone") for batch in visit.caller.monitor.batches(run=name))


def start(visit: Visit, error: SeqmonError | None = None) -> Response:
    typed, monitor = visit.typed, visit.caller.monitor
    name = typed.get("name", "").strip()
    if name and typed.get("plan") and typed.get("layout", LAYOUTS[0]) in LAYOUTS:
        if error or not _is_taken(visit, name):
            status, chosen = status_for(error) if error else 200, monitor.plan(typed["plan"])
            return visit.page(
                "start.html", f"Start {name}", status, error, plan=chosen, key=_key_for(visit, error)
            )
        error = SeqmonError(
            f"There is already a run {name!r}. Go on with it from the board, or choose another name."
        )
    entries = monitor.plans()
    return visit.page(
        "start.html",
        "Start a lot",
        409 if error else 200,
        error,
        plan=None,
        plans={entry.name: f"{entry.name} ({entry.family})" for entry in entries},
        has_life=any(FAMILIES[entry.family].data_kind == "life" for entry in entries),
    )
