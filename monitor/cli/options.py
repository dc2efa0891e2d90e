"""Options that many commands share."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])

db_option = click.option(
    "--db", metavar="PATH_OR_URL", help="The database (default: SEQMON_DB, else ./seqmon.db)."
)
actor_option = click.option("--actor", help="Who acts (default: SEQMON_ACTOR, else the login name).")
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")


def together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def reading(command: Command) -> Command:
    return together(db_option, json_option)(command)


def writing(command: Command) -> Command:
    return together(db_option, actor_option, json_option)(command)


def pairs(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    """A callback that reads repeated NAME=VALUE options."""
    found: dict[str, str] = {}
    for each in given:
        name, equals, value = each.partition("=")
        if not (equals and name.strip()):
            raise click.BadParameter(f"{each!r} is not {option.metavar}.")
        if found.setdefault(name.strip(), value) != value:
            raise click.BadParameter(f"{name!r} is given twice.")
    return found


def some(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> tuple[str, ...] | None:
    """A callback for a repeatable option, which is None where it was not given."""
    return given or None
