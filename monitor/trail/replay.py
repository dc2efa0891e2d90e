"""Passing a run's stored events through the engine again: to restore the run, or to check the trail."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ..engine import events
from ..engine.events import Amendment, Conclusion, Event, Finding
from ..engine.ledger import Ledger
from ..engine.run import LastDecision, Run
from ..plans.errors import SeqmonError
from ..plans.plan import Plan
from ..storage.chain import EventRow

StoredEvents = Iterable[tuple[EventRow, Event]]


def restore(stored: StoredEvents, plan_with_id: Callable[[str], Plan]) -> tuple[Run | None, Ledger]:
    """The run that these events give. Nothing is checked, so its batches need counting only once."""
    run, ledger, last_decision = None, Ledger(), LastDecision()
    for row, event in stored:
        ledger.apply(event, row.seq)
        if isinstance(event, events.RunOpened):
            run = Run(str(row.run), event, plan_with_id(event.plan_id), run)
            run.opened_at = run.opened_at or row.recorded_at
        elif run and isinstance(event, events.Decided):
            last_decision = LastDecision(event.number, event.verdict, event.stage)
            run.note_verdict(event.verdict)
        elif run and isinstance(event, events.Disposed):
            run.dispose(event, row.actor, row.recorded_at)
        elif run and isinstance(event, events.Abandoned):
            run.recount(ledger)
            run.end(event)
    if run:
        run.recount(ledger)
        run.last_decision = last_decision
        run.awaits_reconciling = run.differs_from_trail
    return run, ledger


def up_to_whole_step(stored: StoredEvents, seq: int) -> Iterator[tuple[EventRow, Event]]:
    """The events up to a seq. Data is left out if its verdict, or data counted together with it, lies beyond."""
    step: list[tuple[EventRow, Event]] = []
    for row, event in stored:
        is_with_previous = isinstance(event, events.BatchRecorded) and event.with_previous
        is_within_undo = bool(step) and isinstance(step[-1][1], events.BatchUndone)
        if not (is_with_previous or is_within_undo or isinstance(event, Conclusion)):
            yield from step
            step = []
        if row.seq > seq and not isinstance(event, events.Look | events.Held):
            return
        step.append((row, event))
    yield from step


class BadEvent(SeqmonError):
    """The trail holds an event that no seqmon would have written."""


class RunChange(NamedTuple):
    """How a check's run stood after an event, for the replay of its lot."""

    seq: int
    run: str
    lot: str
    plan_id: str
    finding: Finding
    has_data: bool


class Replay:
    """Checks each stored look, hold and decision of one run against what the engine gives.

    After the first difference the two can no longer be compared, until the run is reconciled.
    """

    def __init__(self, plan_with_id: Callable[[str], Plan]) -> None:
        self._plan_with_id = plan_with_id
        self._run: Run | None = None
        # Most runs are never amended, so the ledger is filled only when it is asked for.
        self._ledger = Ledger()
        self._not_in_ledger: list[tuple[EventRow, Event | None]] = []
        self._keys: set[str] = set()
        self._possible: object = (
            None  # The last data that was found to be so. Logs repeat the same few counts.
        )
        self.difference: str | None = None
        # Every known fault of an earlier engine followed an amendment to a counter's run.
        # Any other difference points to tampering.
        self.is_known_fault = False
        self._has_counter = self._counter_was_amended = False
        self._expected: deque[Conclusion] = deque()
        self._group: list[events.BatchRecorded] = []
        self._stored_decision = LastDecision()
        self._awaits_undo = False
        self.changes: list[RunChange] = []
        self._seq = 0  # Of the last event that was not a conclusion.
        self._needs_recount = (
            False  # Once the run is amended, only its looks are kept up to date until the end.
        )

    @property
    def run(self) -> Run:
        if self._run is None:
            raise BadEvent("the run has events but was never opened")
        return self._run

    @property
    def ledger(self) -> Ledger:
        waiting, self._not_in_ledger = self._not_in_ledger, []
        for row, event in waiting:
            self._ledger.apply(event or events.decode(row.kind, row.payload), row.seq)
        return self._ledger

    def apply_plain(self, row: EventRow) -> str | None:
        """`apply` for a batch that brings no look, doubt or fault, which returns its key. Otherwise use `apply`."""
        if not (batch := events.plain_batch(row.payload)):
            return None
        if self._group:
            self._count_group()
        run, (key, data, tags, after_decision) = self._run, batch
        if (
            not run
            or run.lot
            or self._expected
            or self._awaits_undo
            or self._needs_recount
            or key in self._keys
        ):
            return None
        totals = run.accumulator
        if data is not self._possible:
            if not totals.is_possible(data):
                return None
            self._possible = data
        if after_decision != totals.progress.is_over or not run.record_plain(data, tags):
            return None
        self._keys.add(key)
        self._not_in_ledger.append((row, None))
        return key

    def apply(self, row: EventRow, event: Event) -> None:
        if self._group and not (type(event) is events.BatchRecorded and event.with_previous):
            self._count_group()
        if isinstance(event, Conclusion):
            self._compare(row, event)
            return
        self._expect_nothing()
        if self._awaits_undo and not isinstance(event, events.BatchUndone | events.Undone):
            raise BadEvent(f"event {row.seq} follows an undo that was left unfinished")
        self._awaits_undo = isinstance(event, events.BatchUndone)
        if fault := self._fault_in(event):
            raise BadEvent(f"event {row.seq} {fault}")
        self._seq = row.seq
        if isinstance(event, events.BatchRecorded):
            self._group.append(event)
            self._keys.add(event.key)
            self._has_counter |= bool(event.fields.cumulative)
        elif isinstance(event, Amendment):
            self._counter_was_amended |= self._has_counter
            self.ledger.apply(event)
            self._expected.extend(self.run.recount_looks(self.ledger))
            self._needs_recount = True
            self._note_change()
            return
        elif isinstance(event, events.RunOpened):
            self._run = Run(str(row.run), event, self._plan_with_id(event.plan_id), self._run)
            self._run.opened_at, self._possible = self._run.opened_at or row.recorded_at, None
            self._note_change()
        elif isinstance(event, events.Abandoned):
            self.run.end(event)
            self._note_change()
        elif isinstance(event, events.Disposed):
            self.run.dispose(event, row.actor, row.recorded_at)
        elif isinstance(event, events.Reconciled):
            self.run.last_decision, self.difference = self._stored_decision, None
            self._expected.extend(self.run.reconcile())
        elif isinstance(event, events.BatchUndone):
            self._keys.discard(event.key)
        else:
            raise BadEvent(f"event {row.seq} is a {event.kind}, which belongs to no run")
        self._not_in_ledger.append((row, event))

    def finish(self) -> Run:
        self._count_group()
        self._expect_nothing()
        if self._awaits_undo:
            raise BadEvent("its last undo was left unfinished")
        if self._needs_recount:
            self.run.recount(self.ledger)
        if self.run.doubts.dates_unchecked:
            self.run.check_dates(self.ledger)
        self.run.last_decision, self.run.awaits_reconciling = (
            self._stored_decision,
            self.difference is not None,
        )
        return self.run

    def _fault_in(self, event: Event) -> str | None:
        """What recording would have refused. After a difference, the earlier engine's state is unknown."""
        agrees = self.difference is None
        match event:
            case events.BatchRecorded() | events.Corrected() if not (
                getattr(event, "void", False) or self.run.accumulator.is_possible(event.fields)
            ):
                return "holds counts that no batch can have"
            case events.BatchRecorded() if event.key in self._keys:
                return f"counts the batch {event.key!r} a second time"
            case events.BatchRecorded() if agrees and event.after_decision != self.run.progress.is_over:
                return "is wrongly marked as before or after the decision"
            case events.RunOpened() if agrees and self._run and self._run.batches:
                return "opens the run again"
            case events.Disposed() if self.run.lot:
                return "disposes of a check, not of its lot"
            case events.Disposed() if agrees and event.verdict != self.run.verdict:
                return "names a verdict that did not stand at the time"
            case events.Disposed() if agrees and not self.run.allows(event.action):
                return "releases a lot that was undecided or rejected"
        return None

    def _count_group(self) -> None:
        if self._group and self._needs_recount and self.run.progress.is_over:
            self.run.batches += len(self._group)
        elif self._group:
            self._expected.extend(self.run.record(self._group))
        self._group = []
        self._note_change()

    def _note_change(self) -> None:
        if (run := self._run) and run.lot:
            change = RunChange(self._seq, run.name, run.lot, run.plan_id, run.finding, bool(run.batches))
            if not self.changes or self.changes[-1][1:] != change[1:]:
                self.changes.append(change)

    def _expect_nothing(self) -> None:
        if self._expected:
            self._differ(f"the engine gives {_described(self._expected[0])}, which the trail lacks")

    def _compare(self, row: EventRow, stored: Conclusion) -> None:
        if isinstance(stored, events.Decided):
            if stored.number != self._stored_decision.number + 1:
                raise BadEvent(f"event {row.seq} numbers its decision out of turn")
            self._stored_decision = LastDecision(stored.number, stored.verdict, stored.stage)
        expected = self._expected.popleft() if self._expected else None
        if stored != expected:
            self._differ(
                f"event {row.seq} is {_described(stored)}, but the engine gives {_described(expected)}"
            )

    def _differ(self, difference: str) -> None:
        if self.difference is None:
            self.is_known_fault = self._counter_was_amended
            known = f"its counter was corrected or undone, and a difference shows at event {self._seq}"
            self.difference = known if self.is_known_fault else difference
        self._expected.clear()


def _described(event: Conclusion | None) -> str:
    return "nothing" if event is None else f"the {event.kind} {events.encode(event)}"
