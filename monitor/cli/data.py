"""`ingest` and `record`."""

from typing import Any

import click

from ..api import Monitor
from ..fields import BatchFields, Options, RecordOptions, Tags, declarations
from .options import GroupedHelp, flags_of, writing
from .output import print_json, progress, say, warn
from .summary import doubt_lines, fate_of, ingest_lines, status_text

HEADINGS = {
    "Plan, run and key": "options_file plan run key restart source fresh",
    "The batch": "samples failures result test_time value quantity group unit at note",
    "Columns and tags": "map values fill_down tags",
    "Results and readings": "fail_value pass_value skip_value lsl usl x_value y_value",
    "How rows are counted": "cumulative repeats order strict dry_run",
    "Life tests": "layout meter_start failure_ends time_unit complete",
    "Acceleration": "acceleration temperature arrhenius use_temperature temperature_unit",
    "Dates": "day_first month_first timezone",
    "File format": "sheet columns delimiter encoding decimal",
}
options_file_option = click.option(
    "--options", "options_file", metavar="FILE.toml", help="Take these options from a file; flags win."
)
key_option = click.option(
    "--key", metavar="K", help="Identifies the batch, so that a repeat counts once (default: a new key)."
)


@click.command(cls=GroupedHelp, headings=HEADINGS)
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@options_file_option
@flags_of(Options)
@writing
def ingest(files: tuple[str, ...], db: str | None, actor: str | None, as_json: bool, **options: Any) -> None:
    """Count the batches in files; - is standard input."""
    with Monitor(db, actor=actor) as monitor, progress() as report:
        summary = monitor.ingest(files, progress=report, **options)
    warn(*summary.warnings, *doubt_lines(summary.runs))
    if as_json:
        print_json(summary)
    else:
        say(*ingest_lines(summary))


@click.command(cls=GroupedHelp, headings=HEADINGS)
@click.argument("run")
@click.option("--plan", metavar="PLAN", help=declarations(Options)["plan"].about.help)
@key_option
@flags_of(BatchFields, Tags, RecordOptions)
@writing
def record(run: str, db: str | None, actor: str | None, as_json: bool, **fields: Any) -> None:
    """Count one batch, and say what to do next."""
    with Monitor(db, actor=actor) as monitor:
        receipt = monitor.record(run, **fields)
    warn(*receipt.warnings, *doubt_lines([receipt]))
    if as_json:
        print_json(receipt)
    else:
        say(f"Run {receipt.run}: batch {receipt.key} {fate_of(receipt)}.", status_text(receipt))
