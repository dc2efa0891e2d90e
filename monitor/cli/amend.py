"""Commands that give a person's word about a run."""

import click

from ..api import Monitor
from ..results import RunStatus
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
