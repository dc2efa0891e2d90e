"""`ingest` and `record`."""

from typing import Any

import click

from ..api import Monitor
from ..intake.options import LAYOUTS, METER_STARTS
from ..reports.summary import ingest_lines
from .options import pairs, some, together, writing
from .output import print_json, progress, say, warn

plan_option = click.option(
    "--plan", metavar="PLAN", help="A plan file or a stored name; needed for new runs."
)

file_options = together(
    click.option("--sheet", metavar="NAME", help="The sheet of a workbook that has several."),
    click.option("--columns", metavar="A,B,...", help="The columns' names, for a file without a header."),
    click.option("--delimiter", metavar="CHAR", help="What separates cells: a character, tab or space."),
    click.option("--encoding", metavar="NAME", help="A text file's encoding, such as cp1250."),
    click.option("--decimal", metavar="point|comma", help="The decimal mark, where a file leaves it open."),
)

restart_option = click.option(
    "--restart", is_flag=True, help="For a line without lots: runs are RUN#1, RUN#2 and so on."
)

reading_options = together(
    click.option("--cumulative", is_flag=True, help="Sizes and failures are a counter's running totals."),
    click.option("--day-first", is_flag=True, help="03/04/2026 is 3 April."),
    click.option("--month-first", is_flag=True, help="03/04/2026 is 4 March."),
    click.option("--timezone", metavar="ZONE", help="For times without an offset (default: UTC)."),
    click.option("--fail-value", metavar="V", help="The result code for a failed unit."),
    click.option("--pass-value", metavar="V", help="The result code for a good unit."),
    click.option("--lsl", metavar="X", help="For a count plan: a value below this is a defective."),
    click.option("--usl", metavar="X", help="For a count plan: a value above this is a defective."),
    click.option("--layout", type=click.Choice(LAYOUTS), help="Life data: what one row means."),
    click.option(
        "--meter-start",
        type=click.Choice(METER_STARTS),
        help="Meters count from zero, or from each unit's first reading.",
    ),
    click.option("--time-unit", metavar="UNIT", help="The unit of these test times (default: the plan's)."),
    click.option("--complete", is_flag=True, help="No units are on test but those that are listed."),
)

field_options = together(
    click.option("--samples", metavar="N", help="Units inspected in this batch."),
    click.option("--failures", metavar="K", help="Defectives, defects or failures in this batch."),
    click.option("--test-time", metavar="T", help="Test time."),
    click.option(
        "--result", metavar="R", help="One unit's pass or fail; in a life test also running or removed."
    ),
    click.option("--value", metavar="X", multiple=True, callback=some, help="A reading; repeatable."),
    click.option("--group", metavar="x|y", help="For a variance ratio: the group of these readings."),
    click.option("--unit", metavar="U", help="The unit's name or serial number."),
    click.option("--at", metavar="TIME", help="When it was observed, such as '2026-03-31 14:05'."),
    click.option("--note", metavar="TEXT", help="A remark to keep with the batch."),
    click.option("--tag", "tags", metavar="K=V", multiple=True, callback=pairs, help="A tag; repeatable."),
)


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@plan_option
@click.option("--run", metavar="TEMPLATE", help="The run's name; columns go in braces: {supplier}/{lot}.")
@click.option(
    "--key", metavar="TEMPLATE", help="What identifies a batch in its run; {row} is the row number."
)
@click.option(
    "--map", metavar="FIELD=COLUMN", multiple=True, callback=pairs, help="Which column holds a field."
)
@click.option("--x-value", metavar="V", help="The code for group x of a variance ratio.")
@click.option("--y-value", metavar="V", help="The code for group y.")
@click.option("--source", metavar="NAME", help="The log's name (default: the file's name).")
@click.option("--fresh", is_flag=True, help="The source was overwritten: all of its keyless rows are new.")
@click.option("--tag", "tags", metavar="K=V", multiple=True, callback=pairs, help="A tag for every row.")
@click.option(
    "--options", "options_file", metavar="FILE.toml", help="Take these options from a file; flags win."
)
@restart_option
@click.option("--dry-run", is_flag=True, help="Check and show the outcome, but record nothing.")
@file_options
@reading_options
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
@plan_option
@click.option(
    "--key", metavar="K", help="Identifies the batch, so that a repeat counts once (default: a new key)."
)
@restart_option
@field_options
@reading_options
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
    say(f"Run {receipt.run}: batch {receipt.key} {fate}.", receipt.message)
