"""`watch`."""

import logging
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

from ..api import Monitor
from ..errors import Unavailable
from ..reports.words import counted, printable
from ..watching.results import EVENTS, SECRET_VARIABLE, TIMEOUT_SECONDS
from .options import reading
from .output import print_json, say, warn


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.levelno >= logging.WARNING:
            warn(record.getMessage())
        else:
            click.echo(printable(record.getMessage()), err=True)


@contextmanager
def _logging(level: int) -> Iterator[None]:
    log, handler = logging.getLogger("seqmon.watch"), _ToStandardError()
    before = log.level
    log.addHandler(handler)
    log.setLevel(level)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(before)


@contextmanager
def _stopping_on_signals() -> Iterator[threading.Event]:
    """The first signal lets the delivery in progress finish. A second does not."""
    stop, signals = threading.Event(), []

    def handle(number: int, _: object) -> None:
        signals.append(number)
        if signals[1:]:
            raise KeyboardInterrupt
        threading.Thread(target=stop.set).start()  # The interrupted code may hold the event's lock.

    is_main = threading.current_thread() is threading.main_thread()
    before = {each: signal.signal(each, handle) for each in (signal.SIGINT, signal.SIGTERM) if is_main}
    try:
        yield stop
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)


@click.command()
@click.option("--name", required=True, help="Under which its place in the trail is kept.")
@click.option("--url", metavar="URL", help="Post each notification here.")
@click.option("--exec", "command", metavar="COMMAND", help="Or give each to this command's standard input.")
@click.option(
    "--on",
    metavar="EVENTS",
    multiple=True,
    help=f"Which to send, with commas: {', '.join(EVENTS)}; or all (default: all but cleared and disposed).",
)
@click.option(
    "--after", metavar="SEQ", type=int, help="Begin after this event (default: at the trail's head)."
)
@click.option("--reset", is_flag=True, help="Forget its place, as if the name were new.")
@click.option("--once", is_flag=True, help="Exit on catching up.")
@click.option(
    "--secret-file", metavar="FILE", help=f"Holds the secret that signs posts (default: {SECRET_VARIABLE})."
)
@click.option(
    "--timeout",
    metavar="SECONDS",
    type=float,
    default=TIMEOUT_SECONDS,
    help=f"For one post or command (default: {TIMEOUT_SECONDS:g}).",
)
@reading
def watch(on: tuple[str, ...], once: bool, db: str | None, as_json: bool, **options: Any) -> None:
    """Tell another system of verdicts, holds, doubts and switches."""
    if (options["url"] is None) == (options["command"] is None):
        raise click.UsageError("Give either --url or --exec.")
    with (
        Monitor(db) as monitor,
        _logging(logging.WARNING if once else logging.INFO),
        _stopping_on_signals() as stop,
    ):
        summary = monitor.watch(on=on or None, once=once, output_to_stderr=as_json, stop=stop, **options)
    if as_json:
        print_json(summary)
    else:
        sent = counted(summary.delivered, "notification")
        say(f"Watcher {summary.name!r} delivered {sent}, and is at event {summary.seq}.")
    if once and not summary.caught_up:
        raise Unavailable("It was stopped before it had caught up. Run it again.")
