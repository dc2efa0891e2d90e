"""`report`."""

import click

from ..api import Monitor
from ..fields import CONFIDENCE
from .options import reading
from .output import print_json, say


@click.command()
@click.argument("run")
@click.option(
    "-o", "--output", "target", metavar="FILE.html", required=True, help="Where to write the report."
)
@click.option("--confidence", metavar="C", default=str(CONFIDENCE), help="For the limits (default 95%).")
@reading
def report(run: str, target: str, confidence: str, db: str | None, as_json: bool) -> None:
    """Write one self-contained HTML file on a run, to print or to hand to a customer."""
    with Monitor(db) as monitor:
        monitor.report(run, target, confidence=confidence)
    if as_json:
        print_json({"run": run, "file": target})
    else:
        say(f"Wrote the report on run {run} to {target}.")
