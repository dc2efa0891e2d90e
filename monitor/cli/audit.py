"""`audit`."""

import click

from ..api import Monitor
from ..plans.errors import SeqmonError
from ..plans.messages import joined, message
from ..reports.words import counted
from ..results import Verification
from .options import reading, reason_option, writing
from .output import print_json, say, warn
from .summary import run_lines


@click.group()
def audit() -> None:
    """Check the trail, and put it right."""


def report(result: Verification, as_json: bool, *, had_checkpoint: bool = False) -> None:
    if as_json:
        print_json(result)
    if result.signature == "unchecked":
        warn(message("The checkpoint's signature was NOT checked. To check it, give {public_key}."))
    if not result.ok:
        chain = "Its chain of events is whole." if result.chain_ok else "Its chain of events is BROKEN."
        raise SeqmonError(joined("\n", [*result.faults, f"The trail does NOT verify. {chain}"]))
    if not as_json:
        say(
            f"The trail verifies: {counted(result.events, 'event')} chained, "
            f"{counted(result.runs, 'run')} replayed, and the tables agree.",
            *["It matches the given checkpoint: no event up to there has changed."] * had_checkpoint,
            *["The given checkpoint's signature is valid."] * (result.signature == "valid"),
            f"Checkpoint: {result.checkpoint}",
        )


@audit.command()
@click.option(
    "--checkpoint", metavar="TEXT", help="A line from `audit checkpoint` that the trail must contain."
)
@click.option("--public-key", metavar="FILE.pub", help="The key that must have signed that line.")
@reading
def verify(checkpoint: str | None, public_key: str | None, db: str | None, as_json: bool) -> None:
    """Check the hash chain, replay every run and compare the tables."""
    with Monitor(db) as monitor:
        report(monitor.verify(checkpoint, public_key=public_key), as_json, had_checkpoint=bool(checkpoint))


@audit.command()
@click.option("--sign", metavar="FILE", help="Sign it with this private key, from `audit keygen`.")
@reading
def checkpoint(sign: str | None, db: str | None, as_json: bool) -> None:
    """Print the chain's head, to keep somewhere else."""
    with Monitor(db) as monitor:
        line = monitor.checkpoint(sign=sign)
    if as_json:
        print_json({"checkpoint": line})
    else:
        say(line)


@audit.command()
@click.option("-o", "--output", "target", metavar="FILE", required=True, help="Write FILE and FILE.pub.")
@reading
def keygen(target: str, db: str | None, as_json: bool) -> None:
    """Make a key pair for signing checkpoints."""
    private, public = Monitor.create_signing_key(target)
    if as_json:
        print_json({"private_key": private, "public_key": public})
    else:
        say(
            f"Wrote the private key {private}. Keep it from everyone who can write to the database.",
            f"Wrote the public key {public}. Give it to those who check the trail.",
        )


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
