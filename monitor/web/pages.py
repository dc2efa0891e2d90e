"""The pages that people read."""

import secrets

from starlette.responses import HTMLResponse, Response

from ..errors import NotFound
from ..intake.options import LAYOUTS
from ..plans.errors import SeqmonError
from ..plans.families import FAMILIES
from ..plans.families.life import Life
from ..queries import history as lists
from ..queries.detail import CONFIDENCE, find_run
from ..reports.html import CONTENT_POLICY
from ..service.run_view import run_view
from .visit import Visit, status_for

_BOARD_ROWS = {"held": 100, "open": 100, "decided": 30, "abandoned": 5}
_HISTORY_ROWS = 200
_BATCH_ROWS = 100
_NOTICES = {
    "batch": "The batch is recorded.",
    "split": "The split is recorded.",
    "dispose": "The disposition is recorded.",
}


def _new_key() -> str:
    return f"form-{secrets.token_hex(6)}"


def board(visit: Visit) -> Response:
    session, search = visit.session, visit.typed.get("search", "").replace("\0", "").strip()
    with session.read() as reader:
        states = {
            state: lists.runs(state, search=search)(reader, session.catalog).recent(rows)
            for state, rows in _BOARD_ROWS.items()
        }
    return visit.page("board.html", "Board", states=states)


def history(visit: Visit) -> Response:
    given = {name: value.strip() or None for name, value in visit.typed.items()}
    name, _, value = (given.get("tag") or "").partition("=")
    filters = lists.Filters(
        run=given.get("run"),
        verdict=given.get("verdict"),
        plan=given.get("plan"),
        since=given.get("since"),
        until=given.get("until"),
        tags={name: value} if name else None,
    )
    try:
        decisions, total = lists.recent(visit.session, lists.decisions(filters), _HISTORY_ROWS)
    except SeqmonError as error:
        return visit.page("history.html", "History", status_for(error), error, decisions=[], total=0)
    return visit.page("history.html", "History", decisions=decisions, total=total)


def run(visit: Visit, error: SeqmonError | None = None) -> Response:
    view = run_view(visit.session, visit.typed.get("name", ""), CONFIDENCE, _BATCH_ROWS)
    notice = None if error else _NOTICES.get(visit.typed.get("done", ""))
    status = status_for(error) if error else 200
    return visit.page(
        "run.html", f"Run {view.run.run}", status, error, view=view, notice=notice, key=_key_for(visit, error)
    )


def _key_for(visit: Visit, error: SeqmonError | None) -> str:
    """If the database fell away, the batch may be stored after all, so sending it again must count once."""
    return visit.typed.get("key") or _new_key() if error and status_for(error) == 503 else _new_key()


def report(visit: Visit) -> Response:
    html = visit.caller.monitor.report(visit.typed.get("name", ""))
    return HTMLResponse(
        html, headers={"Content-Security-Policy": CONTENT_POLICY + "; frame-ancestors 'none'"}
    )


def plans(visit: Visit) -> Response:
    return visit.page("plans.html", "Plans", plans=visit.caller.monitor.plans())


def plan(visit: Visit) -> Response:
    if "run" not in visit.typed:
        name = visit.typed.get("name", "")
        return visit.page("plan.html", f"Plan {name}", plan=visit.caller.monitor.plan(name))
    with visit.session.read() as reader:
        found = find_run(reader, visit.session.catalog, visit.typed["run"])
    return visit.page("plan.html", f"The plan of run {found.name}", plan=found.plan)


def _is_taken(visit: Visit, name: str) -> bool:
    with visit.session.read() as reader:
        try:
            return find_run(reader, visit.session.catalog, name).batches > 0
        except NotFound:
            return False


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
        has_life=any(FAMILIES[entry.family] is Life for entry in entries),
    )
