"""Past decisions."""

from starlette.responses import Response

from ...fields import Filters
from ...plans.errors import SeqmonError
from ..site import page
from ..visit import Visit

_HISTORY_ROWS = 200


@page("/history")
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
        return visit.page("history.html", "History", error, decisions=[], total=0)
    return visit.page("history.html", "History", decisions=decisions, total=total)
