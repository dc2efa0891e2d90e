"""`ingest` and `record`."""

from typing import Any

import click

from ..api import Monitor
from ..fields import BatchFields, Options, RecordOptions, Tags, declarations
from .options import flags_of, writing
from .output import print_json, progress, say, warn
from .summary import ingest_lines, status_text


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option(
    "--options", "options_file", metavar="FILE.toml", help="Take these options from a file; flags win."
)
@flags_of(Options)
@writing
def ingest(files: tuple[str, ...], db: str | None, actor: str | None, as_json: bool, **options: Any) -> None:
    """Count the batches in files; - is standard input."""
    with Monitor(db, actor=actor) as monitor, progress() as report:
        summary = monitor.ingest(files, progress=report, **options)
    warn(*summary.warnings)
    if as_json:
        print_json(summary)
    else:
        say(*ingest_lines(summary))


@click.command()
@click.argument("run")
@click.option("--plan", metavar="PLAN", help=declarations(Options)["plan"].about.help)
@click.option(
    "--key", metavar="K", help="Identifies the batch, so that a repeat counts once (default: a new key)."
)
@flags_of(BatchFields, Tags, RecordOptions)
@writing
def record(run: str, db: str | None, actor: str | None, as_json: bool, **fields: Any) -> None:
    """Count one batch, and say what to do next."""
    with Monitor(db, actor=actor) as monitor:
        receipt = monitor.record(run, **fields)
    warn(*receipt.warnings)
    if as_json:
        print_json(receipt)
        return
    if receipt.duplicates:
        fate = "was already recorded, and counts once"
    else:
        fate = "is recorded" + (" after the decision, and changes nothing" if receipt.after_decision else "")
    say(f"Run {receipt.run}: batch {receipt.key} {fate}.", status_text(receipt))
