"""Delivering to a command, on its standard input."""

import os
import signal
import subprocess
import sys
import tempfile
from contextlib import suppress

from ..plans.errors import SeqmonError
from .receiver import NotDelivered
from .results import SECRET_VARIABLE, Notification

_STANDARD_ERROR = 2


class Command:
    """The shell gets the operator's text as it is. No data joins it or the environment, and no message quotes it."""

    def __init__(self, text: str, timeout: float, *, output_to_stderr: bool) -> None:
        if not isinstance(text, str) or not text.strip() or "\0" in text:
            raise SeqmonError("The command is blank or is not text. Give it as you would type it in a shell.")
        self._text, self._timeout = text, timeout
        self._output = _STANDARD_ERROR if output_to_stderr else None

    def __call__(self, notification: Notification) -> None:
        try:
            status = self._run(f"{notification.to_line()}\n".encode())
        except subprocess.TimeoutExpired:
            raise NotDelivered(f"the command took over {self._timeout:g} s, and was ended") from None
        except OSError as error:
            raise NotDelivered(f"the command could not be started: {error.strerror}") from None
        if status:
            ending = f"exited with {status}" if status > 0 else f"was ended by signal {-status}"
            raise NotDelivered(f"the command {ending}")

    def _run(self, line: bytes) -> int:
        environment = {name: value for name, value in os.environ.items() if name != SECRET_VARIABLE}
        # Not a pipe: if the watcher is killed, a command that has started still reads its whole line.
        with tempfile.TemporaryFile() as source:
            source.write(line)
            source.seek(0)
            process = subprocess.Popen(
                self._text,
                shell=True,
                stdin=source,
                stdout=self._output,
                env=environment,
                start_new_session=True,
            )
            try:
                return process.wait(self._timeout)
            finally:
                if process.poll() is None:
                    _end(process)


def _end(process: "subprocess.Popen[bytes]") -> None:
    """With its children, or they could deliver after a later notification."""
    with suppress(OSError):
        if sys.platform == "win32":
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
        else:
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()
