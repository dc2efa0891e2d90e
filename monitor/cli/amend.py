"""Commands that amend a run: `split`, `correct`, `undo`, `close`, `abandon`, `dispose` and `clear`."""

from typing import Any

import click

from ..api import Monitor
from ..fields import CONFIDENCE, DISPOSITIONS, DOUBT_KINDS, Changes
from ..reports.run_text import disposition_line, estimate_lines
from ..reports.words import counted
from ..results import RunStatus
from .options import flags_of, reason_option, writing
from .output import print_json, say, warn
from .summary import doubt_lines, run_lines, status_text

key_option = click.option("--key", metavar="K", required=True, help="The batch's key.")


def _reply(status: RunStatus, as_json: bool) -> None:
    warn(*status.warnings, *doubt_lines([status]))
    if as_json:
        print_json(status)
    else:
        say(f"Run {status.run}. {status_text(status)}")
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
@flags_of(Changes)
@click.option(
    "--non-relevant", is_flag=True, help="Life tests: take one failure out of the count, and keep its hours."
)
@click.option("--void", is_flag=True, help="Take the whole batch out.")
@reason_option
@writing
def correct(run: str, db: str | None, actor: str | None, as_json: bool, **changes: Any) -> None:
    """Change some fields of a batch, or void it, and count its run again."""
    with Monitor(db, actor=actor) as monitor:
        _reply(monitor.correct(run, **changes), as_json)


@click.command()
@click.argument("source")
@click.option(
    "--delivery",
    metavar="SEQ",
    type=click.IntRange(1),
    help="An earlier delivery, by its seq in `history --events`.",
)
@reason_option
@writing
def undo(
    source: str, delivery: int | None, reason: str, db: str | None, actor: str | None, as_json: bool
) -> None:
    """Void the last delivery of a source, such as line3.csv."""
    with Monitor(db, actor=actor) as monitor:
        summary = monitor.undo(source, reason=reason, delivery=delivery)
    warn(*summary.warnings, *doubt_lines(summary.runs))
    if as_json:
        print_json(summary)
    else:
        done = "Already undone:" if summary.retry else f"Voided {counted(summary.batches, 'batch')} from"
        say(f"{done} {summary.source} (delivery {summary.delivery}).", *run_lines(summary.runs))


@click.command()
@click.argument("run")
@click.option("--confidence", metavar="C", default=str(CONFIDENCE), help="For the limit shown (default 95%).")
@reason_option
@writing
def close(run: str, confidence: str, reason: str, db: str | None, actor: str | None, as_json: bool) -> None:
    """End an undecided test on schedule, and say what it has shown."""
    with Monitor(db, actor=actor) as monitor:
        closed = monitor.close_test(run, reason=reason, confidence=confidence)
    _reply(closed, as_json)
    if not as_json:
        say(*estimate_lines(closed))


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
@click.argument("action", type=click.Choice(DISPOSITIONS))
@reason_option
@writing
def dispose(run: str, action: str, reason: str, db: str | None, actor: str | None, as_json: bool) -> None:
    """Say what is done with the lot. It never alters the verdict."""
    with Monitor(db, actor=actor) as monitor:
        _reply(monitor.dispose(run, action, reason=reason), as_json)


@click.command()
@click.argument("run")
@click.option("--kind", type=click.Choice(DOUBT_KINDS), help="Only this doubt (default: all that stand).")
@reason_option
@writing
def clear(run: str, kind: str | None, reason: str, db: str | None, actor: str | None, as_json: bool) -> None:
    """Clear a run's doubts, having checked that its data is right."""
    with Monitor(db, actor=actor) as monitor:
        _reply(monitor.clear(run, kind=kind, reason=reason), as_json)
