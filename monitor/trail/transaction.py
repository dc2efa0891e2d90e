"""A request's changes: gathered in memory, then stored with their projections."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from sqlalchemy import Table

from ..engine.events import BatchRecorded, Counter, Event, PlanNamed, PlanStored, RunOpened, encode
from ..engine.ledger import Ledger
from ..engine.run import RULES, Run
from ..errors import Unavailable
from ..plans.plan import Plan
from ..plans.planfile import to_document
from ..results import PlanEntry
from ..storage import schema
from ..storage.chain import EventRow
from ..storage.reader import Reader
from ..storage.writer import NewEvent, Writer
from .projections import RunRow, project, run_row
from .snapshot import Snapshot
from .stored_plans import NamedPlan, PlanFinder


@dataclass
class Changes:
    """Events and rows that are ready to store. They hold no seq, so they can wait on disk while others write."""

    events: list[NewEvent] = field(default_factory=list)
    # What the projections need, with each event's place in `events`. Batches are many, so they keep only a key.
    batch_keys: list[tuple[str, str, int]] = field(default_factory=list)
    other_events: list[tuple[Event, int]] = field(default_factory=list)
    runs: list[RunRow] = field(default_factory=list)
    tags: list[tuple[str, str, str]] = field(default_factory=list)
    units: list[tuple[str, str, str, int]] = field(default_factory=list)
    recounted: list[str] = field(default_factory=list)
    ends_commit: bool = False  # If so, it holds the state of every run changed since the last such one.


class Draft(Snapshot):
    """Changes that are worked out from a snapshot, without the write lock."""

    def __init__(self, reader: Reader, plans: PlanFinder) -> None:
        super().__init__(reader, plans)
        self.appended = 0  # The number of events.
        self._changes = Changes()
        self._changed_runs: dict[str, Run] = {}
        self._plans_stored: set[str] = set()
        # A draft's batches cannot be read back, so those that `check_dates` may need are kept.
        self.keeps_batches = False
        self._kept: defaultdict[str | None, list[BatchRecorded]] = defaultdict(list)

    def append(self, run: Run | None, events: Iterable[Event], observed_at: str | None = None) -> None:
        """The run must already have been given these events."""
        changes, name = self._changes, None
        if run is not None:
            name = run.name
            self._changed_runs[name] = run
        for event in events:
            if type(event) is BatchRecorded:
                changes.batch_keys.append((event.line or str(name), event.key, len(changes.events)))
                changes.events.append((event.kind, name, event.fields.at, encode(event)))
                if self.keeps_batches:
                    self._kept[name].append(event)
            else:
                changes.other_events.append((event, len(changes.events)))
                changes.events.append((event.kind, name, observed_at, encode(event)))
            self.appended += 1

    def ledger(self, run: Run) -> Ledger:
        assert run.name in self._ledgers or run.name not in self._changed_runs, (
            "read a ledger before changing its run"
        )
        return super().ledger(run)

    def check_dates(self) -> None:
        """Count again, by date, each changed run whose batches have come out of order."""
        for run in self._changed_runs.values():
            if run.doubts.dates_unchecked:
                run.check_dates(self._ledger_with_new_batches(run))

    def _ledger_with_new_batches(self, run: Run) -> Ledger:
        ledger = self._stored_ledger(run)
        for batch in self._kept[run.name]:
            ledger.apply(batch)
        return ledger

    def store_plan(self, named: NamedPlan) -> None:
        if named.plan_id not in self._plans_stored and self.reader.plan_document(named.plan_id) is None:
            self.append(None, [PlanStored(to_document(named.plan))])
        self._plans_stored.add(named.plan_id)

    def open_run(self, name: str, named: NamedPlan, place: tuple[str, int, Counter] | None = None) -> Run:
        """`place` is the run's line, its number there, and where the line's counter stands."""
        self.store_plan(named)
        emptied = self.find(name)
        if place:
            self._highest_number[place[0]] = max(place[1], self._highest_number.get(place[0], 0))
        elif emptied and emptied.line and emptied.number:
            place = emptied.line, emptied.number, emptied.accumulator.start
        opened = RunOpened(named.plan_id, named.name, named.plan.fingerprint, RULES, *place or ())
        run = self._runs[name] = Run(name, opened, named.plan, emptied)
        self.append(run, [opened])
        return run

    def take_changes(self, *, ends_commit: bool) -> Changes:
        """Hand over all that was appended since the last call. The runs' state waits for the end of a commit."""
        changes, self._changes = self._changes, Changes()
        if ends_commit:
            changes.ends_commit = True
            for run in self._changed_runs.values():
                changes.runs.append(run_row(run))
                changes.tags.extend((run.name, *tag) for tag in run.new_tags)
                changes.units.extend((run.name, *unit) for unit in run.doubts.new_units)
                changes.recounted.extend([run.name] if run.was_recounted else [])
                run.new_tags, run.doubts.new_units, run.was_recounted = set(), [], False
            self._changed_runs = {}
        return changes


class Transaction(Draft):
    """Changes under the write lock. The session stores what is left, and commits, when its block ends."""

    def __init__(self, writer: Writer, plans: PlanFinder) -> None:
        super().__init__(writer, plans)
        self.writer = writer
        self.actor, self.now = writer.actor, writer.now
        self._last_seq: dict[str | None, int] = {}

    def flush(self) -> None:
        """Store all that was appended, so that queries within this transaction see it."""
        self.store(self.take_changes(ends_commit=True))

    def _ledger_with_new_batches(self, run: Run) -> Ledger:
        self.store(self.take_changes(ends_commit=False))
        return self._stored_ledger(run)

    def name_plan(self, name: str, plan: Plan) -> PlanEntry:
        named = self.find_plan(plan)
        if self.reader.plan_id_named(name) != named.plan_id:
            self.store_plan(named)
            self.append(None, [PlanNamed(name, named.plan_id)])
            self.flush()
        return next(entry for entry in self.named_plans() if entry.name == name)

    def store(self, changes: Changes) -> None:
        writer = self.writer
        first, rows = writer.head().seq + 1, writer.append(changes.events)
        self._last_seq.update({row[3]: row[0] for row in rows})
        projected: defaultdict[Table, list[tuple[Any, ...]]] = defaultdict(list)
        projected[schema.batch_keys] = [(line, key, first + place) for line, key, place in changes.batch_keys]
        for event, place in changes.other_events:
            if found := project(EventRow._make(rows[place]), event):
                projected[found[0]].append(found[1])
        projected[schema.runs] = [
            row._replace(last_seq=self._last_seq[row.run], updated_at=self.now) for row in changes.runs
        ]
        projected[schema.run_tags] = list(changes.tags)
        projected[schema.run_units] = list(changes.units)
        for run in changes.recounted:
            writer.clear_tags_and_units(run)
        for table, table_rows in projected.items():
            writer.upsert(table, table_rows)

    def store_drafted(self, draft: Draft, changes: Changes) -> None:
        """Store changes from an earlier snapshot, unless someone else has written to their runs since."""
        for row in self.writer.runs_named([each.run for each in changes.runs]):
            if row.last_seq != draft.stored_seq.get(row.run):
                raise Unavailable(f"Another writer changed run {row.run!r} while the file was being stored.")
        self.store(changes)
        draft.stored_seq.update((row.run, self._last_seq[row.run]) for row in changes.runs)
