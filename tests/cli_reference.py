"""The manual's page on the command line, made from the commands themselves. `tests/manual.py` writes it."""

import inspect
import re
import textwrap

import click

from seqmon.cli.main import main
from support import ROOT

PAGE = ROOT / "docs/reference/cli.md"
_COMMON = ("db", "actor", "as_json")
_OPENING = """# Command line

<!-- Made by `python tests/manual.py`. To change it, change the commands' help. -->

`seqmon COMMAND --help` prints the same. A message goes to standard error, and a result to standard output.

| exit status | meaning |
|---|---|
| 0 | It was done. A verdict of reject is also 0: to gate on one, use `status --require-shippable`. |
| 1 | It was refused, or a check failed. The message says why. |
| 2 | The command was mistyped. |
| 3 | The database was busy, full or out of reach. Repeat the command with the same key. |

Many commands share these flags. Each command's first line shows which it takes.
"""


def commands(group=main, prefix="seqmon"):
    for name in group.list_commands(None):
        command = group.get_command(None, name)
        if isinstance(command, click.Group):
            yield from commands(command, f"{prefix} {name}")
        else:
            yield f"{prefix} {name}", command


def _prose(text):
    """Flags go in code type, and nothing else may be taken for Markdown."""
    pieces = " ".join(text.replace("\b", "").split()).split("`")
    pieces[::2] = [
        re.sub(r"(?<![\w-])--[a-z][\w-]*", r"`\g<0>`", re.sub("[*<]", r"\\\g<0>", each))
        for each in pieces[::2]
    ]
    return "`".join(pieces)


def _paragraph(text):
    """Click keeps the lines of one that begins with a backspace."""
    kept = textwrap.dedent(text.removeprefix("\b\n"))
    return f"```{'bash' * kept.startswith('seqmon')}\n{kept}\n```" if text.startswith("\b") else _prose(text)


class _Tables(click.HelpFormatter):
    """Collects the sections of a command's help, so that they are grouped as in the terminal."""

    def __init__(self, left_out=()):
        super().__init__()
        self.lines, self._left_out, self._heading = [], {*left_out, "--help", "-h, --help"}, ""

    def write_heading(self, heading):
        self._heading = "flag" if heading == "Options" else heading

    def write_dl(self, rows, **_):
        rows = [(f"`{flag}`", _prose(about)) for flag, about in rows if flag not in self._left_out]
        if rows:
            cells = [(self._heading, ""), ("---", "---"), *rows]
            self.lines += [
                "",
                *("| " + " | ".join(each.replace("|", "\\|") for each in row) + " |" for row in cells),
            ]


def _section(name, command):
    context = click.Context(command, info_name=name)
    common = [each.get_help_record(context)[0] for each in command.params if each.name in _COMMON]
    command.format_options(context, tables := _Tables(common))
    usage = " ".join([name, *command.collect_usage_pieces(context)[1:], *(f"[{each}]" for each in common)])
    paragraphs = [_paragraph(each) for each in inspect.cleandoc(command.help).split("\n\n")]
    return ["", f"## {name}", "", f"`{usage}`", "", "\n\n".join(paragraphs), *tables.lines]


def reference():
    found, shared = dict(commands()), _Tables()
    record = found["seqmon record"]
    shared.write_heading("flag")
    shared.write_dl(
        [each.get_help_record(click.Context(record)) for each in record.params if each.name in _COMMON]
    )
    contents = ["", "| command | for |", "| --- | --- |"] + [
        f"| [`{name[7:]}`](#{name.replace(' ', '-').replace('.', '')}) | {_prose(command.get_short_help_str(200))} |"
        for name, command in found.items()
    ]
    sections = [line for name, command in found.items() for line in _section(name, command)]
    return _OPENING + "\n".join([*shared.lines, *contents, *sections]) + "\n"
