"""Printing a list that may be long: its newest rows for people, and all of it for programs."""

import sys
from collections.abc import Callable
from typing import TypeVar

import click

from ..api import Listing
from ..lot_results import LotDecision
from ..reports.spreadsheet import write_csv
from ..reports.tables import TextTable
from ..reports.words import counted, moment
from ..results import Decision
from .options import together
from .output import print_json, print_table, say

ROWS_SHOWN = 20
T = TypeVar("T")
D = TypeVar("D", bound=Decision | LotDecision)

limit_options = together(
    click.option(
        "--limit", type=click.IntRange(0), help="Rows to give: the newest for people, else the oldest."
    ),
    click.option("--csv", "as_csv", is_flag=True, help="Print every row as CSV."),
)
list_options = together(
    click.option(
        "--as-of", metavar="TIME|SEQ", help="As it stood then; a date alone means that day's end (UTC)."
    ),
    limit_options,
)
workbook_option = click.option(
    "-o", "--output", "target", metavar="FILE.xlsx", help="Write every row to a workbook."
)


def at_most_one(**flags: object) -> None:
    if len(given := [f"--{name}" for name, value in flags.items() if value]) > 1:
        raise click.UsageError(f"Give only one of {' and '.join(given)}.")


def with_observed(table: Callable[[list[D]], TextTable], is_wanted: object) -> Callable[[list[D]], TextTable]:
    """Rows that were chosen by their date of observation should show it, after the time recorded."""

    def dated(decisions: list[D]) -> TextTable:
        plain = table(decisions)
        dates = [moment(each.observed_at) for each in decisions]
        return plain._replace(
            headers=[*plain.headers[:2], "Observed (UTC)", *plain.headers[2:]],
            rows=[[*row[:2], date, *row[2:]] for row, date in zip(plain.rows, dates, strict=True)],
        )

    return dated if is_wanted else table


def say_written(target: str, rows: int, as_json: bool) -> None:
    if as_json:
        print_json({"file": target, "rows": rows})
    else:
        say(f"Wrote {counted(rows, 'row')} to {target}.")


def show_listing(
    kind: type[T],
    listing: Listing[T],
    table: Callable[[list[T]], TextTable],
    limit: int | None,
    as_json: bool,
    as_csv: bool,
) -> None:
    if as_json:
        print_json(listing)
        return
    if as_csv:
        write_csv(kind, listing, sys.stdout)
        return
    recent, total = listing.latest(ROWS_SHOWN if limit is None else limit)
    if recent:
        print_table(*table(recent))
    if total > len(recent):
        say(f"{total - len(recent):,} more. Give --limit N for more, or --json or --csv for everything.")
    elif not recent:
        say("Nothing matches.")
