"""Standard output and error that take any text, and that report a failed write alike on every system."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from ..errors import Unavailable

# Windows reports a closed pipe as EINVAL, which means that only when it comes from the stream itself.
_CLOSED = (errno.EPIPE, errno.EINVAL)


class _Redirected:
    """A pipe or a file. After one failure, the rest of its text is dropped."""

    def __init__(self, stream: TextIO, *, is_stderr: bool) -> None:
        self._stream, self._is_stderr, self._has_failed = stream, is_stderr, False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text[:0] if self._has_failed else text)
        except OSError as error:
            self._fail(error)
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            self._fail(error)

    def _fail(self, error: OSError) -> None:
        if self._has_failed:
            return
        self._has_failed = True
        # Or Python would meet the same failure when it flushes at exit.
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), self._stream.fileno())
        if self._is_stderr:  # There is nowhere left to complain, and the exit status must still be right.
            return
        if error.errno in _CLOSED:
            raise BrokenPipeError(errno.EPIPE, "The reader has gone") from None
        raise Unavailable(
            f"Cannot write the output: {error.strerror}. Anything that was recorded stays recorded. "
            "Free some space, or send the output elsewhere."
        ) from None


def _prepared(stream: Any, *, is_stderr: bool) -> Any:
    if not isinstance(stream, io.TextIOWrapper):  # Absent, or replaced by a program that embeds us.
        return stream
    if stream.isatty():  # A terminal knows its own encoding.
        stream.reconfigure(errors="backslashreplace")
        return stream
    stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    return _Redirected(stream, is_stderr=is_stderr)


@contextmanager
def standard_streams() -> Iterator[None]:
    """Write UTF-8 to pipes and files. Windows would use its code page, and crash on a name after the commit."""
    before = sys.stdout, sys.stderr
    sys.stdout, sys.stderr = _prepared(sys.stdout, is_stderr=False), _prepared(sys.stderr, is_stderr=True)
    try:
        yield
    finally:
        sys.stdout, sys.stderr = before
