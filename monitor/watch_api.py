"""The method of `Monitor` that sends notifications."""

from collections.abc import Callable, Iterable
from threading import Event

from .plans.arguments import check_boolean, check_optional_path, check_type, wrong_type
from .plans.files import FilePath
from .text import required
from .trail.session import Session
from .watching.results import TIMEOUT_SECONDS, Notification, WatchSummary


class WatchMethods:
    """A base of `Monitor`. It imports what it needs when it is called, so that a plain `record` starts quickly."""

    _session: Session

    def watch(
        self,
        name: str,
        *,
        url: str | None = None,
        command: str | None = None,
        call: Callable[[Notification], object] | None = None,
        on: str | Iterable[str] | None = None,
        after: int | None = None,
        reset: bool = False,
        once: bool = False,
        secret_file: FilePath | None = None,
        timeout: float = TIMEOUT_SECONDS,
        output_to_stderr: bool = False,
        stop: Event | None = None,
    ) -> WatchSummary:
        """Tell one receiver of verdicts, withdrawals, holds, doubts and switches, in order and at least once.

        Failures are retried, and logged to `seqmon.watch`. Unlike other methods, this one commits as it goes.

        Args:
            name: Under which its cursor is kept. It takes the name over from any watcher that is running.
            url: Where to post each notification.
            command: In place of that, a shell command that reads each from its standard input.
            call: Or a function that takes each. If it raises, it is called again.
            on: The events to send, as a list or with commas. The default is all but `cleared` and `disposed`.
            after: Begin after this event. A new name otherwise begins at the trail's head. The value that the
                name was last given does not move its cursor again.
            reset: Forget the cursor, as if the name were new.
            once: Return on catching up, and give up on a failure after five tries.
            secret_file: Holds the secret that signs posts. The default is the value of SEQMON_WEBHOOK_SECRET.
            timeout: The seconds that a post or a command may take.
            output_to_stderr: Send the command's standard output to standard error.
            stop: Set it, from another thread, to return after the delivery in progress.

        Returns:
            How many were delivered, and how far the cursor has got.

        Raises:
            Unavailable: With `once`, the receiver or the database kept failing. The cursor keeps its place.
            Conflict: Another watcher took over the name.
            SeqmonError: An argument is bad, the receiver answered 410, or the cursor does not fit the trail.
        """
        from .watching.arguments import checked_after, chosen_receiver
        from .watching.notifications import wanted_events
        from .watching.watcher import Watcher

        check_boolean(reset=reset, once=once, output_to_stderr=output_to_stderr)
        check_optional_path(secret_file=secret_file)
        if on is not None:
            check_type(Iterable, "text or a list of events", on=on)
        if stop is not None and not hasattr(stop, "is_set"):  # That of multiprocessing will do too.
            raise wrong_type("stop", stop, "a threading.Event")
        name, wanted, after = required(name, "watcher's name"), wanted_events(on), checked_after(after)
        receiver = chosen_receiver(
            url, command, call, secret_file, timeout, output_to_stderr=output_to_stderr
        )
        return Watcher(self._session, name, receiver, wanted, stop or Event(), once=once).run(
            after, reset=reset
        )
