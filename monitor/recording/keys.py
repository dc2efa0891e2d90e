"""The key of a single batch, which its sender may leave out."""

import uuid
from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import Unavailable
from ..plans.messages import message
from ..text import required


def key_or_new(key: object) -> str:
    return f"auto-{uuid.uuid4().hex[:16]}" if key is None else required(key, "key")


@contextmanager
def naming_key_on_outage(key: str) -> Iterator[None]:
    """A commit can succeed and its answer be lost."""
    try:
        yield
    except Unavailable as error:
        raise Unavailable(
            message("{}\nRepeat the batch with the key {}, so that it counts once.", error, key)
        ) from None
