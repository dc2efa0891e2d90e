"""The server's log of refusals and faults. It holds no header, query or body, since those can hold secrets."""

import logging
import os
import queue
import re
import threading
from contextlib import suppress

from starlette.types import Scope

LOG = logging.getLogger("seqmon.server")
# A token that was pasted into a name or a form would otherwise come back in the refusal.
_SECRET = re.compile(r"seqmon_[\w-]{20,}")
_MOST_WAITING = 1000


def _without_secrets(text: str) -> str:
    return _SECRET.sub("seqmon_***", text)


def _request(scope: Scope) -> str:
    caller = scope.get("state", {}).get("caller")
    address = (scope.get("client") or ["an unknown address"])[0]
    who = f" by {caller.name!r}" if caller else ""
    return f"{scope['method']} {_without_secrets(scope['path'])[:200]!r} from {address}{who}"


def log_refusal(scope: Scope, status: int) -> None:
    """Its cause is in the request's state, as `refusal`, if the route gave one."""
    cause = _without_secrets(str(scope.get("state", {}).get("refusal", "")))[:300]
    level = logging.ERROR if status >= 500 else logging.WARNING
    LOG.log(level, "Refused %s with %d%s", _request(scope), status, f": {cause!r}" if cause else "")


def log_fault(scope: Scope) -> None:
    LOG.exception("Failed on %s", _request(scope))


class StandardErrorLog(logging.Handler):
    """Writes from a thread of its own, and drops lines if need be, so that an unread pipe cannot stop the server."""

    def __init__(self) -> None:
        super().__init__()
        self.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%S%z"))
        self._lines: queue.Queue[str] = queue.Queue(_MOST_WAITING)
        threading.Thread(target=self._write, name="seqmon-log", daemon=True).start()

    def emit(self, record: logging.LogRecord) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait(_without_secrets(self.format(record)))

    def _write(self) -> None:
        # Not `sys.stderr`: a blocked write would hold its lock, and the process could not exit.
        with suppress(OSError):
            while True:
                os.write(2, f"{self._lines.get()}\n".encode(errors="backslashreplace"))
