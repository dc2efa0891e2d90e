"""Checking what a watcher is given, before it touches its cursor."""

import inspect
import logging

from ..plans.errors import SeqmonError
from ..plans.files import FilePath
from ..plans.messages import message
from .command import Command
from .receiver import Receiver, calling
from .results import SECRET_VARIABLE
from .signing import read_secrets
from .webhook import Webhook

_LONGEST_TIMEOUT = 3600


def checked_after(after: object) -> int | None:
    if after is None or (type(after) is int and after >= 0):
        return after
    raise SeqmonError(message("{after} must be the seq of an event, or 0 for the whole trail."))


def chosen_receiver(
    url: str | None,
    command: str | None,
    call: Receiver | None,
    secret_file: FilePath | None,
    timeout: float,
    *,
    output_to_stderr: bool,
) -> Receiver:
    if [url, command, call].count(None) != 2:
        raise SeqmonError(message("Give exactly one of {url}, {command} and {call}."))
    if not (isinstance(timeout, int | float) and 0 < timeout <= _LONGEST_TIMEOUT):
        raise SeqmonError(message("{timeout} must be above 0 and at most {:,} seconds.", _LONGEST_TIMEOUT))
    if url is not None:
        webhook = Webhook(url, keys := read_secrets(secret_file), timeout)
        if not keys:
            logging.getLogger("seqmon.watch").warning(
                "Posts are not signed, so the receiver cannot tell who sent them. Set %s.", SECRET_VARIABLE
            )
        return webhook
    if secret_file is not None:
        raise SeqmonError(message("{secret_file} signs only the posts to a {url}. Leave it out."))
    if command is not None:
        return Command(command, timeout, output_to_stderr=output_to_stderr)
    if not callable(call) or inspect.iscoroutinefunction(
        call
    ):  # A coroutine would count as delivered, unrun.
        raise SeqmonError(message("{call} must be an ordinary function that takes one notification."))
    return calling(call)
