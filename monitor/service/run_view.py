"""A run with all that its page and its report show."""

from collections.abc import Iterator
from datetime import UTC, datetime

from ..engine.ledger import Ledger
from ..engine.run import Run
from ..engine.step import step
from ..queries.detail import find_run, run_detail
from ..reports.html import RunView
from ..reports.run_chart import Point
from ..storage.chain import utc_text
from ..trail.audit import checkpoint_text
from ..trail.session import Session


def _path(run: Run, ledger: Ledger) -> Iterator[Point]:
    """The totals after each batch, up to the one that decided."""
    state = run.beginning()
    for batches in ledger.groups():
        before, state = state, step(run.plan, state, batches)
        if (state.size, state.failures) != (before.size, before.failures):
            is_unit = (
                state.layout is None
                and state.size - before.size == 1
                and state.failures - before.failures == 1
            )
            is_exact = (
                state.failures == before.failures
                or state.size == before.size
                or state.layout == "gaps"
                or is_unit
            )
            yield Point(float(state.size), state.failures, is_exact)
        if state.decision:
            return


def run_view(session: Session, name: str, confidence: object, batches_kept: int) -> RunView:
    with session.read() as reader:
        run = find_run(reader, session.catalog, name)
        return RunView(
            run_detail(reader, session.catalog, run.name, confidence, None, batches_kept),
            run.plan,
            list(_path(run, Ledger(reader.run_events(run.name)))),
            checkpoint_text(reader.head()),
            utc_text(datetime.now(UTC)),
        )
