"""Commands that give a person's word about a run."""

from typing import Any

import click

from ..api import Monitor
from ..engine.run import ACTIONS
from ..reports.run_text import disposition_line
from ..reports.summary import run_lines
from ..reports.words import counted
from ..results import RunStatus
from .data import field_options, reading_options
from .options import writing
from .output import print_json, say, warn

reason_option = click.option("--reason", metavar="TEXT", required=True, help="Why; it is kept in the trail.")
key_option = click.option("--key", metavar="K", required=True, help="The batch's key.")


def _reply(status: RunStatus, as_json: bool) -> None:
    warn(*status.warnings)
    if as_json:
        print_json(status)
    else:
        say(f"Run {status.run}. {status.message}")
        if status.disposition:
            say(disposition_line(status.disposition))


@click.command()
@click.argument("run")
@key_option
@click.option("--stage", type=int, required=True, help="The stage that the batch crosses.")
@click.option(
    "--failures-before", type=int, required=True, help="This batch's failures up to that stage's size."
)
@reason_option
@writing
def split(
    run: str,
    key: str,
    stage: int,
    failures_before: int,
    reason: str,
    db: str | None,
    actor: str | None,
    as_json: bool,
) -> None:
    """Settle a held run: say where a batch's failures fell."""
    with Monitor(db, actor=actor) as monitor:
        _reply(
            monitor.split(run, key=key, stage=stage, failures_before=failures_before, reason=reason), as_json
        )


@click.command()
@click.argument("run")
@key_option
@field_options
@reading_options
@click.option(
    "--non-relevant", is_flag=True, help="Life tests: take one failure out of the count, and keep its hours."
)
@click.option("--void", is_flag=True, help="Take the whole batch out.")
@reason_option
@writing
def correct(run: str, db: str | None, actor: str | None, as_json: bool, **changes: Any) -> None:
    """Change some fields of a batch, or void it, and replay its run."""
    with Monitor(db, actor=actor) as monitor:
        _reply(monitor.correct(run, **changes), as_json)


@click.command()
@click.argument("source")
@reason_option
@writing
def undo(source: str, reason: str, db: str | None, actor: str | None, as_json: bool) -> None:
    """Void the last delivery of a source, such as line3.csv."""
    with Monitor(db, actor=actor) as monitor:
        summary = monitor.undo(source, reason=reason)
    warn(*summary.warnings)
    if as_json:
        print_json(summary)
    else:
        say(f"Voided {counted(summary.batches, 'batch')} from {summary.source}.", *run_lines(summary.runs))


@click.command()
@click.argument("run")
@reason_option
@writing
def abandon(run: str, reason: str, db: str | None, actor: str | None, as_json: bool) -> None:
    """End an undecided run with no verdict."""
    with Monitor(db, actor=actor) as monitor:
        _reply(monitor.abandon(run, reason=reason), as_json)


@click.command()
@click.argument("run")
@click.argument("action", type=click.Choice(ACTIONS))
@reason_option
@writing
def dispose(run: str, action: str, reason: str, db: str | None, actor: str | None, as_json: bool) -> None:
    """Say what is done with the lot. It never alters the verdict."""
    with Monitor(db, actor=actor) as monitor:
        _reply(monitor.dispose(run, action, reason=reason), as_json)
