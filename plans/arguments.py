"""Checks with which a public function refuses an argument of the wrong type, before it fails deep inside.

Each check takes the arguments as keywords, so that its message can name the one at fault.
"""

import os
from collections.abc import Hashable, Iterable, Mapping

from .errors import SeqmonError
from .messages import Option, message


def wrong_type(name: str, value: object, wanted: str) -> SeqmonError:
    given = "None" if value is None else type(value).__name__
    return SeqmonError(message("{} must be {}, not {}.", Option(name), wanted, given))


def check_type(kind: type, wanted: str, /, **arguments: object) -> None:
    """`wanted` is `kind` in words, such as "a dictionary"."""
    for name, value in arguments.items():
        if not isinstance(value, kind):
            raise wrong_type(name, value, wanted)


def check_path(**arguments: object) -> None:
    for name, value in arguments.items():
        if not isinstance(value, str | os.PathLike):
            raise wrong_type(name, value, "a file's path")
        if "\0" in os.fsdecode(value):
            raise SeqmonError(message("{} holds a NUL, which no path can. Remove it.", Option(name)))


def check_optional_path(**arguments: object) -> None:
    check_path(**{name: value for name, value in arguments.items() if value is not None})


def check_optional_function(**arguments: object) -> None:
    for name, value in arguments.items():
        if value is not None and not callable(value):
            raise wrong_type(name, value, "a function")


def check_boolean(**arguments: object) -> None:
    """Text such as "no" would count as true. 0, 1, None and NumPy's booleans are allowed."""
    for name, value in arguments.items():
        if not isinstance(value, Hashable) or value not in (True, False, None):
            raise wrong_type(name, value, "True or False")


def check_list(wanted: str, /, **arguments: object) -> None:
    """Any iterable will do, except text or a dictionary, whose letters or keys would be taken for the items."""
    for name, value in arguments.items():
        if not isinstance(value, Iterable) or isinstance(value, str | bytes | Mapping):
            raise wrong_type(name, value, wanted)
