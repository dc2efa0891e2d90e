"""Wildcards and ~ in the names of files, which Windows shells leave to the program.

Click would expand every argument, and so alter the notes and keys that go into the trail.
"""

import glob
import os
import re
from typing import Any

import click

ON_WINDOWS = os.name == "nt"

# A parameter names a file if its placeholder in the help says so.
_FILE = re.compile(r"\[?(FILE|PLAN|SPEC|TABLE|SOURCE|PATH_OR_URL)\b")
# A wildcard must not choose a file to write over.
_WRITTEN = ("target", "picture")


def _home(name: str) -> str:
    """Only ~ alone is the home folder: `~$lots.xlsx` is a file."""
    return os.path.expanduser(name) if re.match(r"~($|[/\\])", name) else name  # noqa: PTH111


def _matches(name: str) -> list[str]:
    if os.path.lexists(name) or "://" in name:
        return [name]
    # Brackets are common in Windows names, so they are first taken as they stand.
    for pattern in (name.replace("[", "[[]"), name):
        if found := glob.glob(pattern, recursive=True):  # noqa: PTH207
            return sorted(found)
    return [name]


def _expanded(parameter: click.Parameter, given: Any) -> Any:
    if isinstance(given, tuple):
        return tuple(match for name in given for match in _matches(_home(name)))
    if not isinstance(given, str):
        return given
    first, *others = [_home(given)] if parameter.name in _WRITTEN else _matches(_home(given))
    if others:
        raise click.BadParameter(f"{given!r} matches {len(others) + 1} files. Name one.")
    return first


def _expand_before_use(parameter: click.Parameter) -> None:
    then = parameter.callback

    def expand(context: click.Context, _: click.Parameter, given: Any) -> Any:
        value = _expanded(parameter, given) if ON_WINDOWS else given
        return then(context, parameter, value) if then else value

    parameter.callback = expand


def expand_file_names(command: click.Command) -> None:
    """Make the file parameters of a command, and of its subcommands, expand on Windows."""
    for parameter in command.params:
        is_argument = isinstance(parameter, click.Argument)
        placeholder = parameter.metavar or (parameter.human_readable_name if is_argument else "")
        if _FILE.match(placeholder) or parameter.name in _WRITTEN:
            _expand_before_use(parameter)
    for subcommand in getattr(command, "commands", {}).values():
        expand_file_names(subcommand)
