"""Printing a list that may be long: its newest rows for people, and all of it for programs."""

import sys
from collections.abc import Callable
from typing import TypeVar

import click

from ..api import Listing
from ..reports.spreadsheet import write_csv
from ..reports.tables import TextTable
from .options import together
from .output import print_json, print_table, say

ROWS_SHOWN = 20
T = TypeVar("T")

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


def at_most_one(**flags: object) -> None:
    if len(given := [f"--{name}" for name, value in flags.items() if value]) > 1:
        raise click.UsageError(f"Give only one of {' and '.join(given)}.")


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
