"""Posts that arrive together share one commit, on one thread."""

import asyncio
import threading
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import NamedTuple

from starlette.responses import Response

from ..api import Monitor
from .access import Caller

MOST_IN_ONE_COMMIT = 64


class _Job(NamedTuple):
    work: Callable[[], Response]
    reply: "asyncio.Future[Response]"


_Reply = tuple["asyncio.Future[Response]", Response | Exception]


def _settle(replies: list[_Reply]) -> None:
    for reply, outcome in replies:
        if reply.cancelled():
            continue
        if isinstance(outcome, Exception):
            reply.set_exception(outcome)
        else:
            reply.set_result(outcome)


class WriteQueue:
    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._waiting: deque[_Job] = deque()
        self._thread = ThreadPoolExecutor(1, "seqmon-writer")
        self._lock, self._is_writing = threading.Lock(), False
        self.callers: dict[
            str | None, Caller
        ] = {}  # By token: those who were admitted within the present commit.

    async def run(self, work: Callable[[], Response]) -> Response:
        """Returns only once what the work stored is durable. Nobody waits for others to arrive."""
        job = _Job(work, asyncio.get_running_loop().create_future())
        self._waiting.append(job)
        with self._lock:
            if not self._is_writing:
                self._is_writing = True
                self._thread.submit(self._write_all)
        return await job.reply

    def _write_all(self) -> None:
        while True:
            with self._lock:
                self._is_writing = bool(self._waiting)
                if not self._is_writing:
                    return
            self._commit_waiting()

    def _commit_waiting(self) -> None:
        jobs, self.callers = [self._waiting.popleft()], {}

        def arrivals() -> Iterator[Callable[[], Response]]:
            """Those that come while the others are being counted join them."""
            yield jobs[0].work
            while self._waiting and len(jobs) < MOST_IN_ONE_COMMIT:
                jobs.append(self._waiting.popleft())
                yield jobs[-1].work

        outcomes: list[Response | Exception]
        try:
            outcomes = self._monitor.commit_together(arrivals())
        except Exception as error:
            # All who waited meanwhile would meet the same outage, one after another.
            jobs += [self._waiting.popleft() for _ in range(len(self._waiting))]
            outcomes = [error] * len(jobs)
        replies: defaultdict[asyncio.AbstractEventLoop, list[_Reply]] = defaultdict(list)
        for job, outcome in zip(jobs, outcomes, strict=True):
            replies[job.reply.get_loop()].append((job.reply, outcome))
        for loop, own in replies.items():
            with suppress(RuntimeError):  # The server has stopped.
                loop.call_soon_threadsafe(_settle, own)
