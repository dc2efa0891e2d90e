"""A line without lots: runs that follow each other, with one running counter across them all.

A run's first counter reading is counted from the last reading in force before it, plus any plain batches
between the two. That starting counter is always derived from the line's batches, never adjusted. The trail
records each change of it, so that every run can still be replayed alone.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple, Protocol

from ..plans.errors import SeqmonError
from ..plans.exact import Exact
from .accumulator import ImpossibleBatch
from .events import BatchUndone, Corrected, Counter, Event, Rebased, Undone
from .ledger import Entry, Ledger
from .run import Run


class Runs(Protocol):
    """A transaction's runs, with all that it has changed so far. A run on no line has no neighbours."""

    def ledger(self, run: Run) -> Ledger: ...

    def runs_before(self, run: Run) -> Iterator[Run]:
        """The nearest first."""

    def runs_after(self, run: Run) -> Iterator[Run]: ...


class ImpossibleAmendment(SeqmonError):
    """After the amendment, a batch of `run` would be impossible."""

    def __init__(self, run: Run, error: ImpossibleBatch) -> None:
        self.cause = f"Run {run.name!r}, batch {error.key!r}: {error}."
        super().__init__(f"{self.cause}\nNothing was changed. Correct that batch first.")
        self.line = run.line


class Step(NamedTuple):
    """A batch as the counter sees it: a reading sets the counter, and a plain batch adds to it."""

    seq: int
    is_reading: bool
    size: Exact
    failures: int


def counter_steps(ledger: Ledger) -> list[Step]:
    """What later runs need to know of a run: its last reading, and the plain batches after it."""
    steps: list[Step] = []
    for entry in ledger.in_force():
        data = entry.fields
        if data.cumulative:
            steps.clear()
        steps.append(Step(entry.seq, bool(data.cumulative), data.size, data.failures or 0))
    return steps


def starting_counter(first_reading: int, earlier_runs: Iterable[Sequence[Step]]) -> Counter | None:
    """Where the counter stood for the reading with this seq. `earlier_runs` come nearest first.

    None if an earlier run has a later reading, since the units between the two would count in both runs.
    """
    size: Exact = 0
    failures = 0
    for steps in earlier_runs:
        for step in reversed(steps):
            if step.seq < first_reading:
                size, failures = size + step.size, failures + step.failures
            if step.is_reading:
                return Counter(size, failures) if step.seq < first_reading else None
    return Counter(size, failures)


def counter_now(earlier_runs: Iterable[Run]) -> Counter:
    """`starting_counter` for a reading that arrives now. Every batch is then earlier, so saved totals will do."""
    size: Exact = 0
    failures = 0
    for run in earlier_runs:
        start = Counter() if run.counter_readings else run.accumulator.start
        end = run.accumulator.counter
        size, failures = size + end.size - start.size, failures + end.failures - start.failures
        if run.counter_readings:
            break
    return Counter(size, failures)


def prepare_for_reading(runs: Runs, run: Run) -> list[Event]:
    """Before a run's first counter reading, bring its starting counter up to date."""
    if run.counter_readings or (start := counter_now(runs.runs_before(run))) == run.accumulator.start:
        return []
    run.accumulator.start = start  # It has no reading yet, so nothing needs a recount.
    return [Rebased(start, "Earlier runs of the line changed before this run's first counter reading.")]


def amend(
    runs: Runs, changes: Mapping[Run, Sequence[Corrected | BatchUndone | Undone]], reason: str
) -> Iterator[tuple[Run, str | None, list[Event]]]:
    """Apply corrections or an undo, and yield each run that changes, its earlier verdict and its events.

    Every ledger changes before any run is recounted, so no run passes through a verdict on half the change.
    A run with no events of its own only has its starting counter checked.
    """
    for run, events in changes.items():
        for event in events:
            runs.ledger(run).apply(event)
    for run, events in changes.items():
        yield run, run.verdict, _recounted(runs, run, events, reason)
        # Only the next run with a reading can be affected: that reading fixes the counter for those after it.
        following = next(
            (each for each in runs.runs_after(run) if each in changes or each.counter_readings), None
        )
        if following and following not in changes:
            verdict = following.verdict
            if rebased := _recounted(runs, following, [], reason):
                yield following, verdict, rebased


def _recounted(runs: Runs, run: Run, amendments: Sequence[Event], reason: str) -> list[Event]:
    ledger, events = runs.ledger(run), list(amendments)
    try:
        if (start := _derived_start(runs, run)) != ledger.start:
            ledger.move_start(start)
            if events and isinstance(last := events[-1], Corrected | Undone):
                events[-1] = replace(last, counter=start)
            else:
                events.append(Rebased(start, reason))
        return [*events, *run.recount(ledger)] if events else []
    except ImpossibleBatch as error:
        raise ImpossibleAmendment(run, error) from None


def _derived_start(runs: Runs, run: Run) -> Counter:
    ledger = runs.ledger(run)
    if (first := ledger.first_reading()) is None:
        return ledger.start
    earlier = (counter_steps(runs.ledger(each)) for each in runs.runs_before(run))
    if (start := starting_counter(first.seq, earlier)) is None:
        raise ImpossibleBatch(
            first.key, "an earlier run of the line has a later counter reading, so units would count twice"
        )
    return start


def late_readings(runs: Runs, run: Run) -> list[Entry]:
    """The readings that a run was given after the counter had gone on into a later run. They are now refused."""
    firsts = (runs.ledger(each).first_reading() for each in runs.runs_after(run) if each.counter_readings)
    moved_on = min((first.seq for first in firsts if first), default=float("inf"))
    return [
        entry for entry in runs.ledger(run).in_force() if entry.fields.cumulative and entry.seq > moved_on
    ]
