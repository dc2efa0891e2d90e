"""Verifying and reconciling the trail outside a request, one job at a time. Both replay all of it."""

import threading
from dataclasses import dataclass, field
from datetime import UTC, datetime

from ..api import Monitor
from ..plans.errors import SeqmonError
from ..results import Verification
from .log import LOG
from .page_errors import placed

_FAULT = "Something went wrong in seqmon. Ask whoever runs it to look at the server's log."


def _now() -> str:
    return datetime.now(UTC).isoformat()


@dataclass(frozen=True)
class Job:
    """A verification, against a `checkpoint` if it has one. With a `reason` it reconciles first."""

    checkpoint: str | None = None
    reason: str | None = None
    began: str = field(default_factory=_now, compare=False)

    def run(self, monitor: Monitor) -> Verification:
        return monitor.reconcile(reason=self.reason) if self.reason else monitor.verify(self.checkpoint)


@dataclass(frozen=True)
class Outcome:
    """A job's `result`, or why it has none.

    `unexplained` names the runs that fail their replay without being marked as awaiting reconciling.
    """

    job: Job
    ended: str
    result: Verification | None = None
    refusal: str | None = None
    unexplained: tuple[str, ...] = ()


class AuditDesk:
    """It keeps the last outcome in memory only, since one from before a restart says little about the file now."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle = threading.Event()
        self._idle.set()
        self._running: Job | None = None
        self._last: Outcome | None = None

    def state(self) -> tuple[Job | None, Outcome | None]:
        with self._lock:
            return self._running, self._last

    def start(self, job: Job, monitor: Monitor) -> bool:
        """False if another job is under way. The same job again is a double tap, and joins the first."""
        with self._lock:
            if self._running is None:
                # A daemon, so that it cannot keep the server from stopping. Reconciling is one transaction.
                threading.Thread(target=self._work, args=(job, monitor), name="audit", daemon=True).start()
                self._running = job
                self._idle.clear()
            return self._running == job

    def wait(self, seconds: float) -> bool:
        """Whether the desk was idle within that time."""
        return self._idle.wait(seconds)

    def _work(self, job: Job, monitor: Monitor) -> None:
        try:
            result = job.run(monitor)
            marked = monitor.unreconciled_runs() if result.unreconciled else []
            outcome = Outcome(
                job, _now(), result, unexplained=tuple(sorted({*result.unreconciled} - {*marked}))
            )
        except SeqmonError as error:
            LOG.warning("The audit did not finish: %s", error)
            outcome = Outcome(job, _now(), refusal=placed(error, {})[0])
        except Exception:
            LOG.exception("The audit failed")
            outcome = Outcome(job, _now(), refusal=_FAULT)
        with self._lock:
            self._running, self._last = None, outcome
            self._idle.set()
