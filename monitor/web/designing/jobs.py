"""The designs that wait, run or have ended. Each has its own process, to leave the server's interpreter free."""

import json
import os
import secrets
import subprocess
import sys
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import IO

from ...errors import Conflict
from ...plans.plan import Plan
from ...plans.planfile import from_checked_document
from ..log import LOG

# -P keeps the working folder, where anyone's files may lie, off the path of modules.
WORKER = (sys.executable, "-P", "-m", f"{__package__}.worker")
MAX_REPLY = 4_000_000  # Characters of one plan and its drawing. With `most_kept`, it bounds the memory.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_EASIER = "Move good and bad further apart, allow larger risks, or take fewer stages."
_FAULT = "The design stopped unexpectedly. Try again, or ask whoever runs seqmon to look at the server's log."


@dataclass(frozen=True)
class Made:
    plan: Plan
    html: str


@dataclass(frozen=True)
class NotMade:
    reason: str
    question: str | None = None


CANCELLED = NotMade("The design was cancelled. Your answers are kept below.")


@dataclass
class Job:
    """It waits until `started`, and runs until it has an `outcome`."""

    owner: str
    kind: str
    answers: Mapping[str, str]
    cautions: Sequence[str] = ()
    id: str = field(default_factory=lambda: secrets.token_urlsafe(12))
    step: str = "Starting"
    started: float | None = None
    outcome: Made | NotMade | None = None
    ended: threading.Event = field(default_factory=threading.Event)
    process: "subprocess.Popen[str] | None" = None

    @property
    def seconds(self) -> int:
        return 0 if self.started is None else int(time.monotonic() - self.started)


@dataclass
class Designer:
    most_running: int = 2
    most_waiting: int = 8
    most_kept: int = 30
    time_limit: float = 300
    command: Sequence[str] = WORKER

    def __post_init__(self) -> None:
        self._lock = threading.RLock()
        self._jobs: dict[str, Job] = {}  # Ended jobs stand in the order of their last use.
        self._waiting: list[Job] = []
        self._running: dict[str, threading.Thread] = {}

    def submit(self, job: Job) -> Job:
        """Asking again, as a double tap does, gives the job that has the same answers."""
        with self._lock:
            for other in self._jobs.values():
                is_same = (other.owner, other.kind, other.answers) == (job.owner, job.kind, job.answers)
                if is_same and not isinstance(other.outcome, NotMade):
                    other.cautions = job.cautions
                    return other
            if len(self._running) + len(self._waiting) >= self.most_running + self.most_waiting:
                raise Conflict(
                    "Too many plans are being designed just now. Your answers are kept: try again soon."
                )
            self._jobs[job.id] = job
            self._waiting.append(job)
            self._start_next()
            return job

    def find(self, job_id: str) -> Job | None:
        with self._lock:
            if job := self._jobs.pop(job_id, None):
                self._jobs[job_id] = job
            return job

    def place(self, job: Job) -> int:
        """In the queue, from 1; or 0 if it does not wait."""
        with self._lock:
            return next((place for place, each in enumerate(self._waiting, 1) if each is job), 0)

    def end(self, job: Job, outcome: Made | NotMade) -> None:
        """The first outcome stands."""
        with self._lock:
            if job.outcome is not None:
                return
            job.outcome = outcome
            if job.process:
                job.process.kill()
            self._waiting = [each for each in self._waiting if each is not job]
            self.find(job.id)
            ended = [each.id for each in self._jobs.values() if each.outcome]
            for job_id in ended[: -self.most_kept]:
                del self._jobs[job_id]
            job.ended.set()

    def close(self) -> None:
        """Returns once every worker is gone."""
        with self._lock:
            for job in list(self._jobs.values()):
                self.end(job, CANCELLED)
            threads = list(self._running.values())
        for thread in threads:
            thread.join()

    def _start_next(self) -> None:
        while self._waiting and len(self._running) < self.most_running:
            job = self._waiting.pop(0)
            job.started = time.monotonic()
            self._running[job.id] = thread = threading.Thread(target=self._run, args=(job,), daemon=True)
            thread.start()

    def _run(self, job: Job) -> None:
        too_long = NotMade(f"The design was stopped after {self.time_limit:g} seconds. {_EASIER}")
        timer = threading.Timer(self.time_limit, self.end, (job, too_long))
        timer.start()
        try:
            self._follow_worker(job)
        except Exception:
            if job.outcome is None:  # Otherwise the worker was killed on purpose, perhaps in mid-line.
                LOG.exception("A design failed.")
        finally:
            timer.cancel()
            with self._lock:
                del self._running[job.id]
                self.end(job, NotMade(_FAULT))
                job.process = None
                self._start_next()

    def _follow_worker(self, job: Job) -> None:
        # The worker must find the modules that the server found, wherever a script told it to look.
        path = os.pathsep.join(each or os.curdir for each in sys.path)
        with subprocess.Popen(
            self.command,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            encoding="utf-8",
            env={**os.environ, **_ONE_THREAD, "PYTHONPATH": path},
        ) as process:
            assert process.stdin and process.stdout, "both are pipes"
            try:
                with self._lock:
                    job.process = process
                    if job.outcome is not None:  # It was cancelled while the process started.
                        return
                print(json.dumps({"kind": job.kind, "answers": job.answers}), file=process.stdin, flush=True)
                self.end(job, _outcome(job, process.stdout))
            finally:
                process.kill()
                with suppress(OSError):
                    process.stdin.close()


def _outcome(job: Job, replies: IO[str]) -> Made | NotMade:
    while line := replies.readline(MAX_REPLY):
        if len(line) == MAX_REPLY:
            return NotMade(f"This plan's table is too long to show. {_EASIER}")
        reply = json.loads(line)
        if "plan" in reply:
            return Made(from_checked_document(reply["plan"]), reply["html"])
        if "refusal" in reply:
            return NotMade(reply["refusal"], reply["question"])
        job.step = reply["step"]
    raise EOFError("the worker ended without an outcome")
