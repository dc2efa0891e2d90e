"""`backup` and `copy`."""

import click

from ..api import Monitor
from ..reports.words import counted
from ..results import Verification
from .options import reading
from .output import print_json, say, warn


def _report(result: Verification, as_json: bool) -> None:
    warn(*result.faults)
    if as_json:
        print_json(result)
    else:
        verdict = "The copy verifies." if result.ok else "The copy is whole, and has the original's faults."
        say(
            f"Copied {counted(result.events, 'event')} and {counted(result.runs, 'run')}. {verdict}",
            f"Checkpoint: {result.checkpoint}",
        )


@click.command()
@click.argument("file")
@reading
def backup(file: str, db: str | None, as_json: bool) -> None:
    """Write the trail to a new SQLite FILE. Writers may go on."""
    with Monitor(db) as monitor:
        _report(monitor.backup(file), as_json)


@click.command()
@click.argument("target")
@reading
def copy(target: str, db: str | None, as_json: bool) -> None:
    """Copy the trail into the empty database TARGET, a path or a URL."""
    with Monitor(db) as monitor:
        _report(monitor.copy_to(target), as_json)
