"""A request's changes: gathered in memory, then stored with their projections."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any

from sqlalchemy import Table

from ..engine.events import (
    BatchRecorded,
    CheckJudged,
    Counter,
    Event,
    InspectionEvent,
    LotDecided,
    LotOpened,
    PlanNamed,
    PlanStored,
    RunOpened,
    Switched,
    batch_payload,
    encode,
)
from ..engine.ledger import Ledger
from ..engine.run import Run, latest_rules
from ..errors import Unavailable
from ..fields import BatchData
from ..plans.plan import Plan
from ..plans.planfile import to_document
from ..results import PlanEntry
from ..storage import schema
from ..storage.chain import EventRow
from ..storage.reader import Reader
from ..storage.writer import NewEvent, Writer
from .lot_tables import LotRow, detail_rows, lot_row, tag_rows, take_stream_rows
from .projections import ProjectedRow, RunRow, disposition_rows, project, run_row
from .snapshot import Snapshot
from .stored_plans import NamedPlan, PlanFinder

_RUN_AND_SEQ = itemgetter(3, 0)  # Of an event's row.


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
    lots: list[LotRow] = field(default_factory=list)
    reopened_lots: list[str] = field(default_factory=list)  # Their stored details no longer hold.
    other_rows: list[ProjectedRow] = field(default_factory=list)
    ends_commit: bool = False  # If so, it holds the state of every run changed since the last such one.


class Draft(Snapshot):
    """Changes that are worked out from a snapshot, without the write lock."""

    def __init__(self, reader: Reader, plans: PlanFinder) -> None:
        super().__init__(reader, plans)
        self.actor = self.now = ""  # Known only under the write lock, which every change to a lot takes.
        self.opened_at: dict[str, str] = {}  # Of its new runs, once they are stored.
        self.appended = 0  # The number of events.
        self._changes = Changes()
        self._changed_runs: dict[str, Run] = {}
        self._plans_stored: set[str] = set()
        self._new_plans: dict[str, Plan] = {}
        # A draft's batches cannot be read back, so those that `check_dates` may need are kept.
        self.keeps_batches = False
        self._kept: defaultdict[str | None, list[BatchRecorded]] = defaultdict(list)
        self._checks_to_report: dict[str, tuple[Run, str | None]] = {}  # Each with its last time observed.
        self._opened_lots: dict[str, str | None] = {}  # Each with its time observed.
        self.lot_conclusions: list[LotDecided | Switched] = []

    def append(self, run: Run | None, events: Iterable[Event], observed_at: str | None = None) -> None:
        """The run must already have been given these events."""
        changes, name = self._changes, None
        if run is not None:
            name = run.name
            self._changed_runs[name] = run
            if run.lot:
                self._checks_to_report[name] = run, observed_at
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

    def append_plain(
        self, run: Run, key: str, data: BatchData, tags: Mapping[str, str], *, is_late: bool
    ) -> None:
        """`append` for a batch that `record_plain` took, in a run of no line or lot. No event object is made."""
        changes, name = self._changes, run.name
        self._changed_runs[name] = run
        changes.batch_keys.append((name, key, len(changes.events)))
        changes.events.append(
            (BatchRecorded.kind, name, data.at, batch_payload(key, data, tags, None, is_late))
        )
        self.appended += 1

    def append_to_lots(self, event: InspectionEvent, observed_at: str | None = None) -> None:
        """An event of a part, a lot or a stream. Call `settle_lots` before working one out from their state."""
        self.inspection.apply(event, self.actor, self.now)
        self.append(None, [event], observed_at)
        if type(event) is LotOpened:
            self._opened_lots[event.lot] = event.at

    def settle_lots(self) -> None:
        """Tell the lots how their checks' runs have changed, and append the decisions and switches that follow."""
        observed: dict[str, str | None] = {}
        checks, self._checks_to_report = self._checks_to_report, {}
        for run, observed_at in checks.values():
            if not ((lot := self.inspection.lot(str(run.lot))) and (check := lot.check_of(run.name))):
                continue
            if (finding := run.finding) != check.finding:
                self.append_to_lots(CheckJudged(lot.name, run.name, finding), observed_at)
                observed[lot.name] = max(observed.get(lot.name) or "", observed_at or "") or None
        for event in self.inspection.take_conclusions():
            name = event.lot if isinstance(event, LotDecided) else ""
            self.append_to_lots(event, observed.get(name, self._opened_lots.get(name)))
            self.lot_conclusions.append(event)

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

    def stored_plan(self, plan_id: str) -> Plan:
        return self._new_plans.get(plan_id) or super().stored_plan(plan_id)

    def store_plan(self, named: NamedPlan) -> None:
        if named.plan_id not in self._plans_stored and not self.reader.has_plan(named.plan_id):
            self.append(None, [PlanStored(to_document(named.plan))])
            self._new_plans[named.plan_id] = named.plan
        self._plans_stored.add(named.plan_id)

    def open_run(self, name: str, named: NamedPlan, place: tuple[str, int, Counter] | None = None) -> Run:
        """`place` is the run's line, its number there, and where the line's counter stands."""
        self.store_plan(named)
        emptied = self.find(name)
        if place:
            self._highest_number[place[0]] = max(place[1], self._highest_number.get(place[0], 0))
        elif emptied and emptied.line and emptied.number:
            place = emptied.line, emptied.number, emptied.accumulator.start
        opened = RunOpened(
            named.plan_id, named.name, named.plan.fingerprint, latest_rules(named.plan), *place or ()
        )
        return self._begin(name, opened, named.plan)

    def open_check(
        self, name: str, named: NamedPlan, lot: str, tags: Mapping[str, str], first_run: str
    ) -> Run:
        self.store_plan(named)
        about = (named.plan_id, named.name, named.plan.fingerprint, latest_rules(named.plan))
        opened = RunOpened(*about, lot=lot, tags=tags, first_run=None if first_run == name else first_run)
        return self._begin(name, opened, named.plan)

    def _begin(self, name: str, opened: RunOpened, plan: Plan) -> Run:
        run = self._runs[name] = Run(name, opened, plan, self.find(name))
        self.append(run, [opened])
        return run

    def take_changes(self, *, ends_commit: bool) -> Changes:
        """Hand over all that was appended since the last call. The runs' state waits for the end of a commit."""
        if ends_commit:
            self.settle_lots()
        changes, self._changes = self._changes, Changes()
        if ends_commit:
            changes.ends_commit = True
            self._add_lot_rows(changes)
            for run in self._changed_runs.values():
                changes.runs.append(run_row(run))
                changes.other_rows += disposition_rows(run)
                changes.tags.extend((run.name, *tag) for tag in run.new_tags)
                changes.units.extend((run.name, *unit) for unit in run.doubts.new_units)
                changes.recounted.extend([run.name] if run.was_recounted else [])
                run.new_tags, run.doubts.new_units, run.was_recounted = set(), [], False
            self._changed_runs = {}
        return changes

    def _add_lot_rows(self, changes: Changes) -> None:
        inspection = self.inspection
        for run in self._changed_runs.values():
            if run.lot and (lot := inspection.lot(run.lot)):
                run.owner = lot
                if check := lot.check_of(run.name):
                    inspection.note_doubts(lot, check, in_doubt=bool(run.doubts.standing()))
        for lot in inspection.changed_lots.values():
            changes.lots.append(lot_row(lot, inspection.stored_seq.get(lot.name, 0)))
            changes.other_rows += detail_rows(lot)
            if lot.name in self._opened_lots:
                changes.other_rows += tag_rows(lot)
                changes.reopened_lots += [lot.name] if lot.name in inspection.stored_seq else []
        changes.other_rows += take_stream_rows(inspection)
        inspection.changed_lots, self._opened_lots = {}, {}


class Transaction(Draft):
    """Changes under the write lock. The session stores what is left, and commits, when its block ends."""

    def __init__(self, writer: Writer, plans: PlanFinder) -> None:
        super().__init__(writer, plans)
        self.writer = writer
        self.actor, self.now = writer.actor, writer.now
        self._last_seq: dict[str | None, int] = {}
        self._last_lot_seq: dict[str, int] = {}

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
        self._last_seq.update(map(_RUN_AND_SEQ, rows))
        projected: defaultdict[Table, list[tuple[Any, ...]]] = defaultdict(list)
        writer.insert(
            schema.batch_keys, [(line, key, first + place) for line, key, place in changes.batch_keys]
        )
        for event, place in changes.other_events:
            for table, row in project(EventRow._make(rows[place]), event):
                projected[table].append(row)
        self._last_lot_seq.update(projected[schema.lot_events])
        projected[schema.lots] = [
            row._replace(last_seq=self._last_lot_seq.get(row.lot, row.last_seq)) for row in changes.lots
        ]
        for table, row in changes.other_rows:
            projected[table].append(row)
        for lot in changes.reopened_lots:
            writer.clear_lot_details(lot)
        projected[schema.runs] = list(map(self._with_times, changes.runs))
        projected[schema.run_tags] = list(changes.tags)
        projected[schema.run_units] = list(changes.units)
        for run in changes.recounted:
            writer.clear_tags_and_units(run)
        for table, table_rows in projected.items():
            if table_rows:
                writer.upsert(table, table_rows)

    def _with_times(self, row: RunRow) -> RunRow:
        opened_at = row.opened_at or self.opened_at.setdefault(row.run, self.now)
        return row._replace(
            last_seq=self._last_seq[row.run],
            updated_at=self.now,
            opened_at=opened_at,
            inspected_at=row.observed_at or opened_at,
        )

    def store_drafted(self, draft: Draft, changes: Changes) -> None:
        """Store changes from an earlier snapshot, unless someone else has written to their runs since."""
        for row in self.writer.runs_named([each.run for each in changes.runs]):
            if row.last_seq != draft.stored_seq.get(row.run):
                raise Unavailable(f"Another writer changed run {row.run!r} while the file was being stored.")
        self.opened_at = draft.opened_at
        self.store(changes)
        draft.stored_seq.update((row.run, self._last_seq[row.run]) for row in changes.runs)
