"""The way that a run of counts or a life test took, as far as its data shows it."""

from collections.abc import Iterator
from typing import NamedTuple, cast

from ..engine.accumulator import Progress
from ..engine.counts import CountAccumulator
from ..engine.ledger import Ledger
from ..engine.orders import Window
from ..engine.run import Run
from ..results import PathPoint


class RunPath(NamedTuple):
    """`RunView` explains these, as `known_points` and `failures_at_decision`."""

    known: list[PathPoint]
    failures_at_decision: tuple[int, int] | None = None


def run_path(run: Run, ledger: Ledger) -> RunPath:
    """The engine itself counts the batches again, so the path cannot differ from what gave the verdict."""
    counter = run.new_accumulator(ledger.start, Progress())
    if not isinstance(counter, CountAccumulator):
        return RunPath([])
    counter.failures_seen = []
    for batches in ledger.groups_before_close() if run.at_close else ledger.groups():
        counter.add(batches, ledger.splits)
        if counter.progress.decision:
            break
    if not (counter.size or counter.failures):
        return RunPath([])
    known = list(_corners(counter))
    if not counter.progress.decision:
        return RunPath(_ending_at(known, float(counter.size), counter.failures))
    look, ending = counter.progress.looks[-1], counter.progress.endings[-1]
    at = float(cast(float, look.size))
    if look.x is not None:
        return RunPath(_ending_at(known, at, int(look.x)))
    before = [point for point in known if point.size < at]
    return RunPath(before, (int(ending.low), int(cast(float, ending.high))))


def _corners(counter: CountAccumulator) -> Iterator[PathPoint]:
    """Where failures of unknown order overlap, the count is known only before and after them all."""
    windows = [
        each._replace(start=each.end)
        if counter.locates_failures(each.end - each.start, each.failures)
        else each
        for each in counter.failures_seen or ()
        if each.failures
    ]
    joined: list[Window] = []
    for each in sorted(windows):
        if joined and each.start < (last := joined[-1]).end:
            joined[-1] = last._replace(end=max(last.end, each.end), failures=last.failures + each.failures)
        else:
            joined.append(each)
    count = 0
    for start, end, failures, _ in joined:
        if start < end:
            yield PathPoint(float(start), count, True)
        count += failures
        yield PathPoint(float(end), count, start == end)


def _ending_at(points: list[PathPoint], size: float, failures: int) -> list[PathPoint]:
    kept = [point for point in points if point[:2] <= (size, failures)]
    reached = kept[-1][:2] if kept else (0, 0)
    return kept if reached == (size, failures) else [*kept, PathPoint(size, failures, reached[1] == failures)]
