"""The list of runs, a page at a time."""

from ..engine.run import Run
from ..queries.status import status_of
from ..results import RunStatus
from ..storage import queries
from ..text import storable
from ..trail.session import Session


def runs_after(
    session: Session, after: int, limit: int, *, state: str | None, undisposed: bool, search: str
) -> tuple[list[RunStatus], int]:
    """Runs last changed after a seq, and the seq to go on from. One that changes meanwhile comes again."""
    query, position = queries.run_listing(state, undisposed, storable(search, "search"))
    with session.read() as reader:
        rows = list(queries.Listing(query.where(position > after), position).oldest_first(reader, limit))
        runs = [Run.from_row(row, session.catalog.stored(reader, row.plan_id)) for row in rows]
    return [status_of(run) for run in runs], rows[-1].last_seq if rows else after
