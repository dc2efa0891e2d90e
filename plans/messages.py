"""Messages that each interface can put in its own terms.

The same option is `fresh` in Python and `--fresh` in a terminal. So a message keeps the options and actions
that it mentions apart from its text, and the interface that shows it supplies their names.
"""

from collections.abc import Iterable
from string import Formatter
from typing import NamedTuple, Self


class Option(NamedTuple):
    """A field or option, by its Python keyword, with an example of its value if that helps."""

    name: str
    value: str | None = None


class Action(NamedTuple):
    """Something to do next, by the name of the function or `Monitor` method that does it."""

    name: str


class Wording:
    """Python's names for options and actions. The command line, HTTP and the pages each have a subclass."""

    def option(self, option: Option) -> str:
        return f"`{option.name}`" if option.value is None else f"`{option.name}={option.value}`"

    def action(self, action: Action) -> str:
        return f"`{action.name}()`"

    def text(self, parts: Iterable[str | Option | Action]) -> str:
        return "".join(
            self.option(part)
            if type(part) is Option
            else self.action(part)
            if type(part) is Action
            else str(part)
            for part in parts
        )

    def of(self, text: object) -> str:
        """Any text or error in these terms."""
        return self.text(Message(text).parts)


class Message(str):
    """Text in Python's terms that remembers its parts. An f-string forgets them, so nest it with `message`."""

    parts: tuple[str | Option | Action, ...]

    def __new__(cls, *pieces: object) -> Self:
        parts: list[str | Option | Action] = []
        for piece in pieces:
            if isinstance(piece, Exception) and len(piece.args) == 1 and isinstance(piece.args[0], Message):
                piece = piece.args[0]
            if isinstance(piece, Message):
                parts += piece.parts
            else:
                parts.append(piece if isinstance(piece, Option | Action) else str(piece))
        self = super().__new__(cls, Wording().text(parts))
        self.parts = tuple(parts)
        return self


def message(template: str, *values: object) -> Message:
    """Fill in a template, which must be a literal: users' text belongs in `values`.

    `{}`, `{!r}` and `{:,}` take the next value, which may be another message or an error. `{fresh}` and
    `{decimal=point}` mention an option, and `{verify()}` an action.
    """
    pieces: list[object] = []
    remaining = iter(values)
    for text, name, spec, conversion in Formatter().parse(template):
        pieces.append(text)
        if name == "":
            value = repr(next(remaining)) if conversion else next(remaining)
            pieces.append(format(value, spec) if spec else value)
        elif name is not None and name.endswith("()"):
            pieces.append(Action(name.removesuffix("()")))
        elif name is not None:
            pieces.append(Option(*name.split("=", 1)))
    return Message(*pieces)


def joined(separator: str, pieces: Iterable[object]) -> Message:
    """Like `str.join`, but messages keep their parts."""
    return Message(*[each for piece in pieces for each in (separator, piece)][1:])
