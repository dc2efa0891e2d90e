"""`seqmon scorecard`."""

import sys
from typing import Unpack

import click

from ..api import Monitor
from ..fields import CONFIDENCE, ScorecardFilters
from ..reports import scorecard_tables
from ..reports.spreadsheet import write_rows
from .listing import at_most_one, say_written
from .options import flags_of, reading
from .output import print_json, print_table, say, warn


@click.command()
@click.option(
    "--by", metavar="NAME,...", default="supplier", help="supplier (the default), part, month or any tag."
)
@flags_of(ScorecardFilters)
@click.option(
    "--confidence", metavar="C", default=str(CONFIDENCE), help="For the limits on PPM (default 95%)."
)
@click.option("--csv", "as_csv", is_flag=True, help="Print the rows as CSV.")
@click.option(
    "-o", "--output", "target", metavar="FILE.xlsx|FILE.html", help="Write a workbook, or a page with trends."
)
@reading
def scorecard(
    by: str,
    confidence: str,
    as_csv: bool,
    target: str | None,
    db: str | None,
    as_json: bool,
    **filters: Unpack[ScorecardFilters],
) -> None:
    """Sum up lots by supplier, part, month or tag.

    It gives first-pass acceptance, PPM, dispositions, severities and the inspection saved. Lots go by their date of
    inspection, and a plain run is a lot of one check.
    """
    at_most_one(json=as_json, csv=as_csv)
    at_most_one(output=target is not None, csv=as_csv)
    with Monitor(db) as monitor:
        if target is None:
            view = monitor.scorecard_view(by, confidence=confidence, **filters)
        else:
            view = monitor.export_scorecard(target, by, confidence=confidence, **filters)
    warn(*scorecard_tables.warnings(view.rows))
    if target is not None:
        say_written(target, len(view.rows), as_json)
    elif as_json:
        print_json(view.rows)
    elif as_csv:
        write_rows(scorecard_tables.flat_scorecard(view), sys.stdout)
    elif not view.rows:
        say("Nothing matches.")
    else:
        say(scorecard_tables.scope(view))
        for table in scorecard_tables.scorecard_tables(view).values():
            say("")
            print_table(*table)
        say("", *scorecard_tables.notes(view))
