"""`audit`."""

import click

from ..api import Monitor
from ..plans.errors import SeqmonError
from ..plans.messages import joined
from ..reports.words import counted
from ..results import Verification
from .options import reading, reason_option, writing
from .output import print_json, say, warn
from .summary import run_lines


@click.group()
def audit() -> None:
    """Check the trail, and put it right."""


def report(result: Verification, as_json: bool) -> None:
    if as_json:
        print_json(result)
    if not result.ok:
        chain = "Its chain of events is whole." if result.chain_ok else "Its chain of events is BROKEN."
        raise SeqmonError(joined("\n", [*result.faults, f"The trail does NOT verify. {chain}"]))
    if not as_json:
        say(
            f"The trail verifies: {counted(result.events, 'event')} chained, "
            f"{counted(result.runs, 'run')} replayed, and the tables agree.",
            f"Checkpoint: {result.checkpoint}",
        )


@audit.command()
@click.option(
    "--checkpoint", metavar="TEXT", help="A line from `audit checkpoint` that the trail must contain."
)
@reading
def verify(checkpoint: str | None, db: str | None, as_json: bool) -> None:
    """Check the hash chain, replay every run and compare the tables."""
    with Monitor(db) as monitor:
        report(monitor.verify(checkpoint), as_json)


@audit.command()
@reading
def checkpoint(db: str | None, as_json: bool) -> None:
    """Print the chain's head, to keep somewhere else."""
    with Monitor(db) as monitor:
        line = monitor.checkpoint()
    if as_json:
        print_json({"checkpoint": line})
    else:
        say(line)


@audit.command()
@reading
def rebuild(db: str | None, as_json: bool) -> None:
    """Write the tables beside the trail afresh from its events."""
    with Monitor(db) as monitor:
        report(monitor.rebuild(), as_json)


@audit.command()
@reason_option
@writing
def reconcile(reason: str, db: str | None, actor: str | None, as_json: bool) -> None:
    """Supersede the decisions that an earlier seqmon got wrong."""
    with Monitor(db, actor=actor) as monitor:
        result = monitor.reconcile(reason=reason)
    warn(*result.warnings)
    if not as_json:
        say(f"Reconciled {counted(len(result.reconciled), 'run')}.", *run_lines(result.reconciled))
    report(result, as_json)
