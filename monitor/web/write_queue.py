"""Posts that arrive together share one commit, on one thread."""

import asyncio
from collections import deque
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import NamedTuple

from starlette.responses import Response

from ..api import Monitor

MOST_IN_ONE_COMMIT = 64


class _Job(NamedTuple):
    work: Callable[[], Response]
    reply: "asyncio.Future[Response]"


def _settle(reply: "asyncio.Future[Response]", outcome: Response | Exception) -> None:
    if reply.cancelled():
        return
    if isinstance(outcome, Exception):
        reply.set_exception(outcome)
    else:
        reply.set_result(outcome)


class WriteQueue:
    def __init__(self, monitor: Monitor) -> None:
        self._monitor = monitor
        self._waiting: deque[_Job] = deque()
        self._thread = ThreadPoolExecutor(1, "seqmon-writer")

    async def run(self, work: Callable[[], Response]) -> Response:
        """Returns only once what the work stored is durable. Nobody waits for others to arrive."""
        job = _Job(work, asyncio.get_running_loop().create_future())
        self._waiting.append(job)
        self._thread.submit(self._commit_waiting)
        return await job.reply

    def _commit_waiting(self) -> None:
        jobs = [self._waiting.popleft() for _ in range(min(len(self._waiting), MOST_IN_ONE_COMMIT))]
        if not jobs:  # An earlier commit took them along.
            return
        outcomes: list[Response | Exception]
        try:
            outcomes = self._monitor.commit_together([job.work for job in jobs])
        except Exception as error:
            outcomes = [error] * len(jobs)
        for job, outcome in zip(jobs, outcomes, strict=True):
            with suppress(RuntimeError):  # The server has stopped.
                job.reply.get_loop().call_soon_threadsafe(_settle, job.reply, outcome)
