"""The base class of seqmon's errors."""

from collections.abc import Callable
from typing import Any, TypeVar

from .messages import Message, Option, message

T = TypeVar("T")


class SeqmonError(Exception):
    """A request or its data was refused. The message says where, what is wrong and what to do."""


def read_field(name: str | Option, read: Callable[[Any], T], value: object) -> T:
    """Return `read(value)`, putting the field's name in front of any error."""
    try:
        return read(value)
    except SeqmonError as error:
        raise SeqmonError(message("{}: {}.", name, error)) from None


def without_full_stop(error: Exception) -> Message:
    """An error's message as a clause, to be used inside another message."""
    *parts, last = Message(error).parts
    return Message(*parts, last.rstrip(".") if isinstance(last, str) else last)
