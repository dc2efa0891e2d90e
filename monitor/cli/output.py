"""Printing. All that people see passes through here, where control characters are made harmless."""

import io
import json
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import click

from ..reports.wording import COMMAND_LINE
from ..reports.words import printable
from ..results import worded_json

QUIET_SECONDS = 2  # Work that ends sooner shows no progress.


def _print(text: str) -> None:
    """Go on if the reader has gone: a failed check that follows must still set the exit status."""
    with suppress(BrokenPipeError):
        click.echo(text)


def say(*lines: str) -> None:
    for line in lines:
        _print(printable(COMMAND_LINE.of(line)))


def warn(*lines: str) -> None:
    for line in lines:
        click.echo(f"Warning: {printable(COMMAND_LINE.of(line))}", err=True)


def print_json(result: Any) -> None:
    """One strict JSON document. An iterator is streamed as a list."""
    if not isinstance(result, Iterator):
        _print(json.dumps(worded_json(result, COMMAND_LINE), indent=2, allow_nan=False))
        return
    separator = "[\n"
    for item in result:
        sys.stdout.write(separator + json.dumps(worded_json(item, COMMAND_LINE), allow_nan=False))
        separator = ",\n"
    click.echo("[]" if separator == "[\n" else "\n]")


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]], right: Sequence[str] = ()) -> None:
    """A plain table; the columns named in `right` are numbers."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header in headers:
        table.add_column(
            Text(printable(header)), justify="right" if header in right else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text("" if cell is None else printable(str(cell))) for cell in row))
    if sys.stdout.isatty():
        Console(width=shutil.get_terminal_size().columns).print(table)
        return
    # A pipe has no width, and a wrapped row would defeat grep. Rich would exit with 1 if it were closed.
    text = io.StringIO()
    Console(file=text, width=10_000).print(table)
    _print(text.getvalue().removesuffix("\n"))


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """Yield a function that reports long work on stderr. Short work stays silent."""
    from time import monotonic

    quiet_until = monotonic() + QUIET_SECONDS
    on_terminal = sys.stderr.isatty()

    def report(message: str) -> None:
        nonlocal quiet_until
        if monotonic() >= quiet_until:
            quiet_until = monotonic() + (0.2 if on_terminal else 5)
            text = printable(message)
            click.echo(f"\r\x1b[K{text}" if on_terminal else text, nl=not on_terminal, err=True)

    try:
        yield report
    finally:
        if on_terminal:
            click.echo("\r\x1b[K", nl=False, err=True)
