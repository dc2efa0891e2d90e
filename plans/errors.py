"""The base class of seqmon's errors."""

from .messages import Message


class SeqmonError(Exception):
    """A request or its data was refused. The message says where, what is wrong and what to do."""


def without_full_stop(error: Exception) -> Message:
    """An error's message as a clause, to be used inside another message."""
    *parts, last = Message(error).parts
    return Message(*parts, last.rstrip(".") if isinstance(last, str) else last)
