"""Options that many commands share."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, TypeVar, get_args, get_origin

import click

from ..fields import Declaration, declarations
from ..reports.wording import flag

Command = TypeVar("Command", bound=Callable[..., Any])

db_option = click.option(
    "--db", metavar="PATH_OR_URL", help="The database (default: SEQMON_DB, else ./seqmon.db)."
)
actor_option = click.option("--actor", help="Who acts (default: SEQMON_ACTOR, else the login name).")
reason_option = click.option("--reason", metavar="TEXT", required=True, help="Why; it is kept in the trail.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")


def together(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


def reading(command: Command) -> Command:
    """The options of every command that only reads."""
    return together(db_option, json_option)(command)


def writing(command: Command) -> Command:
    """The options of every command that writes."""
    return together(db_option, actor_option, json_option)(command)


class GroupedHelp(click.Command):
    """Lists its flags under headings, each with the names of its parameters. The rest come last."""

    def __init__(self, *args: Any, headings: Mapping[str, str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._headings = headings

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        records = {
            each.name: record for each in self.get_params(ctx) if (record := each.get_help_record(ctx))
        }
        sections = {
            heading: [records.pop(name) for name in names.split() if name in records]
            for heading, names in self._headings.items()
        }
        for heading, rows in {**sections, "Database and output": list(records.values())}.items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)


def flags_of(*groups: type) -> Callable[[Command], Command]:
    """A flag for each field or option in these groups of `fields`."""
    declared = {name: each for group in groups for name, each in declarations(group).items()}
    return together(*(click.option(flag(name), name, **_settings(each)) for name, each in declared.items()))


def _settings(declared: Declaration) -> dict[str, Any]:
    annotation, about = declared
    if annotation is bool:
        return {"help": about.help, "is_flag": True}
    settings: dict[str, Any] = {"help": about.help, "metavar": about.placeholder or None}
    if choices := [
        each for part in get_args(annotation) if get_origin(part) is Literal for each in get_args(part)
    ]:
        settings["type"] = click.Choice(choices)
    if about.holds in ("pairs", "readings", "list"):
        settings |= {"multiple": True, "callback": _pairs if about.holds == "pairs" else _none_if_empty}
    return settings


def _pairs(context: click.Context, option: click.Parameter, given: tuple[str, ...]) -> dict[str, str]:
    """A callback that reads repeated NAME=VALUE options."""
    found: dict[str, str] = {}
    for each in given:
        name, equals, value = each.partition("=")
        if not (equals and name.strip()):
            raise click.BadParameter(f"{each!r} is not {option.metavar}.")
        if found.setdefault(name.strip(), value) != value:
            raise click.BadParameter(f"{name!r} is given twice.")
    return found


def _none_if_empty(
    context: click.Context, option: click.Parameter, given: tuple[str, ...]
) -> tuple[str, ...] | None:
    return given or None
