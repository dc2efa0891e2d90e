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
from ..reports.wording import COMMAND_LINE
from ..reports.words import printable
from .paths import expand_file_names
from .streams import standard_streams

# Imported on use: a line station calls `record` all day and should not pay for the rest.
_MODULES = {
    "plan": "plan",
    "part": "part",
    "lot": "lot",
    "switching": "part",
    "ingest": "data",
    "record": "data",
    "split": "amend",
    "correct": "amend",
    "undo": "amend",
    "close": "amend",
    "abandon": "amend",
    "dispose": "amend",
    "clear": "amend",
    "status": "queries",
    "history": "queries",
    "scorecard": "scorecard",
    "watch": "watch",
    "report": "report",
    "audit": "audit",
    "backup": "backup",
    "copy": "backup",
    "token": "serve",
    "serve": "serve",
    "demo": "demo",
}
_FROM_A_URL_ON = re.compile(r"(?is)[^\s(]*(://|password\s*=|:\S*@).*")

# An error names the file that it could not read, and a database's URL may have been given for one.
_PASSWORD = re.compile(r"(postgres[\w+]*:/+[^\s:/@]*:(?=\S*@)|[?&]password=)(?:\S*(?=@)|[^\s&]*)")


@cache
def _command(name: str) -> click.Command:
    command: click.Command = getattr(import_module(f".{_MODULES[name]}", __package__), name)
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
        return list(_MODULES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _command(cmd_name) if cmd_name in _MODULES else None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            try:
                return super().invoke(ctx)
            finally:
                with suppress(BrokenPipeError):  # At exit it would be too late to report a full disk.
                    print(end="", flush=True)
        except SeqmonError as error:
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
    `seqmon demo` shows the whole job.
    """
