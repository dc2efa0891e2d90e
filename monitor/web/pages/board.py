"""What needs attention now."""

from starlette.responses import Response

from ..site import page
from ..visit import Visit

_BOARD_ROWS = {"held": 100, "open": 100, "decided": 30, "abandoned": 5}


@page("/")
def board(visit: Visit) -> Response:
    monitor, search = visit.caller.monitor, visit.typed.get("search", "").replace("\0", "").strip()
    states = {
        state: monitor.runs(state=state, search=search).latest(rows) for state, rows in _BOARD_ROWS.items()
    }
    return visit.page("board.html", "Board", states=states)
