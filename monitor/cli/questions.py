"""`status` and `history`."""

from collections.abc import Callable
from contextlib import closing
from typing import TypeVar, Unpack

import click

from ..api import Monitor
from ..reports import tables
from ..reports.run_text import estimate_lines
from ..results import RunDetail
from ..service import lists
from ..service.detail import CONFIDENCE
from ..service.session import Session
from .options import pairs, reading
from .output import print_json, print_table, say, warn

ROWS_SHOWN = 20
T = TypeVar("T")


def _show(
    rows: lists.Rows[T], table: Callable[[list[T]], tables.TextTable], limit: int | None, as_json: bool
) -> None:
    with closing(rows.session.database):
        if as_json:
            print_json(rows.stream(limit))
            return
        recent, total = rows.recent(ROWS_SHOWN if limit is None else limit)
    if recent:
        print_table(*table(recent))
    if total > len(recent):
        say(f"{total - len(recent):,} more. Give --limit N for more, or --json for everything.")
    elif not recent:
        say("Nothing matches.")


def _show_run(status: RunDetail) -> None:
    plan = f"{status.plan} " if status.plan else ""
    say(
        f"Run {status.run}: {status.state}",
        f"Plan {plan}{status.fingerprint[:12]} ({status.family})",
        status.message,
    )
    say(*estimate_lines(status))
    if status.looks:
        say("")
        print_table(*tables.looks_table(status.looks))


limit_option = click.option(
    "--limit", type=click.IntRange(0), help="Rows to give: the newest for people, the oldest with --json."
)


@click.command()
@click.argument("run", required=False)
@click.option(
    "--confidence", metavar="C", default=str(CONFIDENCE), help="For one run's limits (default 95%)."
)
@click.option("--state", type=click.Choice(lists.STATES), help="List only the runs in this state.")
@limit_option
@reading
def status(
    run: str | None, confidence: str, state: str | None, limit: int | None, db: str | None, as_json: bool
) -> None:
    """Show where one run stands and what to do next, or list the runs."""
    if run is None:
        _show(lists.runs(Session(db, None), state), tables.runs_table, limit, as_json)
        return
    if state is not None:
        raise click.UsageError("--state filters the list of runs. Leave out RUN, or --state.")
    with Monitor(db) as monitor:
        found = monitor.status(run, confidence=confidence)
    warn(*found.warnings)
    if as_json:
        print_json(found)
    else:
        _show_run(found)


@click.command()
@click.option("--run", help="Only this run.")
@click.option("--plan", help="Only runs under this plan file or name.")
@click.option("--verdict", help="Only this verdict.")
@click.option("--tag", "tags", metavar="K=V", multiple=True, callback=pairs, help="Only runs with this tag.")
@click.option("--since", metavar="TIME", help="Only what was recorded at or after this time.")
@click.option("--until", metavar="TIME", help="Only what was recorded up to this time, or through this day.")
@click.option("--after", metavar="SEQ", type=click.IntRange(0), help="Only what follows this event.")
@limit_option
@click.option("--batches", is_flag=True, help="List batches instead of decisions.")
@click.option("--events", is_flag=True, help="List every event instead of decisions.")
@reading
def history(
    limit: int | None,
    batches: bool,
    events: bool,
    db: str | None,
    as_json: bool,
    **filters: Unpack[lists.Filters],
) -> None:
    """List decisions, batches or events."""
    if batches and events:
        raise click.UsageError("Give --batches or --events, not both.")
    session = Session(db, None)
    if batches:
        _show(lists.events(session, filters, ("batch",)), tables.batches_table, limit, as_json)
    elif events:
        _show(lists.events(session, filters), tables.events_table, limit, as_json)
    else:
        _show(lists.decisions(session, filters), tables.decisions_table, limit, as_json)
