"""The `seqmon` command: finds a subcommand, and turns refusals into messages and exit statuses."""

import gc
import re
import sys
from contextlib import suppress
from functools import cache
from importlib import import_module
from typing import Any

import click

from ..errors import Unavailable
from ..plans.errors import SeqmonError
from .paths import expand_file_names
from .streams import standard_streams

# Each command's module and summary. It is imported on use: a line station calls `record` all day and should not pay
# for the rest, and `--help` needs none of them.
_COMMANDS = {
    "plan": ("plan", "Design, import, show and evaluate sampling plans."),
    "part": ("part", "Store parts and their checks, and see what their plans achieve."),
    "lot": ("lot", "Inspect lots of stored parts: one verdict for all of a lot's checks."),
    "switching": ("part", "See and set the severity of each part, supplier and check."),
    "ingest": ("data", "Count the batches in files; - is standard input."),
    "record": ("data", "Count one batch, and say what to do next."),
    "split": ("amend", "Settle a held run: say where a batch's failures fell."),
    "correct": ("amend", "Change some fields of a batch, or void it, and count its run again."),
    "undo": ("amend", "Void the last delivery of a source, such as line3.csv."),
    "close": ("amend", "End an undecided test on schedule, and say what it has shown."),
    "abandon": ("amend", "End an undecided run with no verdict."),
    "dispose": ("amend", "Say what is done with the lot."),
    "clear": ("amend", "Clear a run's doubts, having checked that its data is right."),
    "status": ("queries", "Show where one run stands and why, or list the runs."),
    "history": ("queries", "List decisions, batches or events, or sum up decisions by tag."),
    "scorecard": ("scorecard", "Sum up lots by supplier, part, month or tag."),
    "watch": ("watch", "Tell another system of verdicts, holds, doubts and switches."),
    "report": ("report", "Write one self-contained HTML file on a run, to print or to hand to a customer."),
    "audit": ("audit", "Check the trail, and put it right."),
    "backup": ("backup", "Write the trail to a new SQLite FILE."),
    "copy": ("backup", "Copy the trail into the empty database TARGET, a path or a URL."),
    "token": ("serve", "Say who may use the server."),
    "serve": ("serve", "Serve the HTTP API and the pages."),
    "demo": ("demo", "Tell a short story, from a plan to two verdicts, in a database of its own."),
}
_FROM_A_URL_ON = re.compile(r"(?is)[^\s(]*(://|password\s*=|:\S*@).*")

# An error names the file that it could not read, and a database's URL may have been given for one.
_PASSWORD = re.compile(r"(postgres[\w+]*:/+[^\s:/@]*:(?=\S*@)|[?&]password=)(?:\S*(?=@)|[^\s&]*)")


@cache
def _command(name: str) -> click.Command:
    command: click.Command = getattr(import_module(f".{_COMMANDS[name][0]}", __package__), name)
    expand_file_names(command)
    return command


class _Commands(click.Group):
    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        # Imports and ingests make many objects and few cycles. Collecting often would take a tenth of the time.
        gc.set_threshold(100_000, 20, 100)
        try:
            return super().__call__(*args, **kwargs)
        finally:
            gc.freeze()  # Spares the collection at exit.

    def main(self, *args: Any, **kwargs: Any) -> Any:
        with standard_streams():
            try:
                return super().main(*args, **{**kwargs, "windows_expand_args": False})
            except Unavailable as error:  # The help could not be written.
                click.echo(error, err=True)
                sys.exit(3)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl([(name, summary) for name, (_, summary) in _COMMANDS.items()])

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _command(cmd_name) if cmd_name in _COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            try:
                return super().invoke(ctx)
            finally:
                with suppress(BrokenPipeError):  # At exit it would be too late to report a full disk.
                    print(end="", flush=True)
        except SeqmonError as error:
            from ..reports.wording import COMMAND_LINE
            from ..reports.words import printable

            click.echo(
                "\n".join(map(printable, _PASSWORD.sub(r"\1***", COMMAND_LINE.of(error)).split("\n"))),
                err=True,
            )
            ctx.exit(3 if isinstance(error, Unavailable) else 1)
        except click.UsageError as error:  # Click quotes a stray argument, and a URL may hold a password.
            message, hidden = _FROM_A_URL_ON.subn("[not shown]", error.format_message())
            if hidden:
                raise click.UsageError(message, error.ctx) from None
            raise
        except BrokenPipeError:  # The reader, such as `head`, has seen enough of a listing.
            ctx.exit(0)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="seqmon")
def main() -> None:
    """Multistage acceptance sampling and life testing, with an audit trail.

    Design a plan once, feed it batches, and get a verdict as early as your risks allow.
    `seqmon demo` shows how.
    """
