"""`status` and `history`."""

import sys
from typing import Unpack

import click

from ..api import Monitor
from ..fields import CONFIDENCE, STATES, Filters
from ..plans.errors import SeqmonError
from ..plans.messages import message
from ..reports import tables
from ..reports.run_text import disposition_line, estimate_lines, shipping_line
from ..reports.spreadsheet import write_csv
from ..results import BatchRecord, Decision, GroupSummary, RunDetail, RunStatus, TrailEvent
from .listing import (
    ROWS_SHOWN,
    at_most_one,
    list_options,
    say_written,
    show_listing,
    with_observed,
    workbook_option,
)
from .options import flags_of, reading
from .output import print_json, print_table, say, warn
from .summary import doubt_lines, status_text


def _show_run(run: RunDetail) -> None:
    plan = f"{run.plan} " if run.plan else ""
    say(
        f"Run {run.run}: {'closed' if run.closed else run.state}",
        f"Plan {plan}{run.fingerprint[:12]} ({run.family})",
        status_text(run),
    )
    say(*estimate_lines(run), *map(disposition_line, run.dispositions), shipping_line(run))
    for title, table in tables.run_tables(run, ROWS_SHOWN).items():
        say("", title)
        print_table(*table)


@click.command()
@click.argument("run", required=False)
@click.option("--require", metavar="VERDICT", help="Exit with 1 unless RUN has this verdict.")
@click.option("--require-shippable", is_flag=True, help="Exit with 1 unless RUN may ship.")
@click.option("--confidence", metavar="C", default=str(CONFIDENCE), help="For RUN's limits (default 95%).")
@click.option("--state", type=click.Choice(STATES), help="List only the runs in this state.")
@click.option(
    "--undisposed", is_flag=True, help="List only runs that are open, held, or decided with no disposition."
)
@list_options
@reading
def status(
    run: str | None,
    require: str | None,
    require_shippable: bool,
    confidence: str,
    state: str | None,
    undisposed: bool,
    as_of: str | None,
    limit: int | None,
    as_csv: bool,
    db: str | None,
    as_json: bool,
) -> None:
    """Show where one run stands and why, or list the runs."""
    at_most_one(json=as_json, csv=as_csv)
    if run is None:
        if require is not None or require_shippable:
            raise click.UsageError("--require and --require-shippable need the RUN that they test.")
        with Monitor(db) as monitor:
            runs = monitor.runs(state=state, undisposed=undisposed, as_of=as_of, limit=limit)
            show_listing(RunStatus, runs, tables.runs_table, limit, as_json, as_csv)
        return
    if state or undisposed or as_csv:
        raise click.UsageError("--state, --undisposed and --csv are for the list of runs. Leave out RUN.")
    with Monitor(db) as monitor:
        found = monitor.status(run, confidence=confidence, as_of=as_of)
    warn(*found.warnings, *doubt_lines([found]))
    if as_json:
        print_json(found)
    else:
        _show_run(found)
    if require_shippable and not found.shippable:
        raise SeqmonError(message("Run {!r}: {}", found.run, shipping_line(found)))
    if require is not None and found.verdict != require:
        has = f"has the verdict {found.verdict}" if found.verdict else f"is {found.state}, with no verdict"
        raise SeqmonError(f"Run {run!r} {has}; {require} was required.")
    if require is not None and found.awaits_reconciling:
        raise SeqmonError(f"Run {run!r} awaits reconciling, so its verdict cannot be relied on.")


@click.command()
@flags_of(Filters)
@click.option("--after", metavar="SEQ", type=click.IntRange(0), help="Only what follows this event.")
@click.option("--by", metavar="TAG,...", help="Sum up the decided runs by these tags, or by plan.")
@click.option("--batches", is_flag=True, help="List batches instead of decisions.")
@click.option("--events", is_flag=True, help="List every event instead of decisions.")
@list_options
@workbook_option
@reading
def history(
    by: str | None,
    batches: bool,
    events: bool,
    limit: int | None,
    as_csv: bool,
    target: str | None,
    db: str | None,
    as_json: bool,
    **filters: Unpack[Filters],
) -> None:
    """List decisions, batches or events, or sum up decisions by tag."""
    at_most_one(json=as_json, csv=as_csv)
    at_most_one(by=by is not None, batches=batches, events=events)
    at_most_one(output=target is not None, csv=as_csv)
    with Monitor(db) as monitor:
        if target is not None:
            rows = monitor.export_history(
                target,
                "batches" if batches else "events" if events else "decisions",
                by=by,
                limit=limit,
                **filters,
            )
            say_written(target, rows, as_json)
        elif batches:
            show_listing(
                BatchRecord,
                monitor.batches(limit=limit, **filters),
                tables.batches_table,
                limit,
                as_json,
                as_csv,
            )
        elif events:
            show_listing(
                TrailEvent,
                monitor.events(limit=limit, **filters),
                tables.events_table,
                limit,
                as_json,
                as_csv,
            )
        elif by is None:
            show_listing(
                Decision,
                monitor.decisions(limit=limit, **filters),
                with_observed(tables.decisions_table, filters.get("observed")),
                limit,
                as_json,
                as_csv,
            )
        else:
            _show_groups(monitor.history(by=by, limit=limit, **filters), as_json, as_csv)


def _show_groups(groups: list[GroupSummary], as_json: bool, as_csv: bool) -> None:
    if as_json:
        print_json(groups)
    elif as_csv:
        write_csv(GroupSummary, groups, sys.stdout)
    elif groups:
        print_table(*tables.groups_table(groups))
    else:
        say("Nothing matches.")
