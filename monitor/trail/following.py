"""Following the trail in order, to learn how each run and lot stood after each commit.

Doubts are no events, and the tables hold only the present. So the events pass through the engine again, and the
answer is the same whenever it is asked. A run's earlier events are read only once it has a new one.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple, cast

from ..engine import events
from ..engine.events import Event
from ..engine.ledger import Ledger
from ..engine.lot import Lot
from ..engine.run import Run
from ..plans.errors import SeqmonError
from ..plans.messages import message
from ..plans.schemes.switching import DISCONTINUED
from ..storage import watch_queries
from ..storage.chain import EventRow
from .snapshot import Snapshot, chunks, decoded

EVENTS_IN_A_READ = 5_000
# A run is forgotten after this many events of others, and a long one later, so that reading it again stays cheap.
IDLE_EVENTS = 50_000
_REPORTED = (events.Decided, events.Held, events.Disposed, events.LotDecided, events.LotDisposed)
_Subject = tuple[str | None, str | None]  # (run, None) or (None, lot). A check's subject is its lot.


class StandingDoubt(NamedTuple):
    kind: str
    check: str | None = None
    check_run: str | None = None


class Standing(NamedTuple):
    """A run or a lot between two commits."""

    run: str | None = None
    lot: str | None = None
    part: str | None = None
    supplier: str | None = None
    verdict: str | None = None
    shippable: bool = False
    shippable_quantity: int | None = None
    doubts: tuple[StandingDoubt, ...] = ()


class Happening(NamedTuple):
    """A decision, hold, disposition or switch."""

    row: EventRow
    event: Event
    standing: Standing  # After its commit.
    previous: str | None  # The verdict before it.
    check: str | None


class DoubtChange(NamedTuple):
    row: EventRow  # The last event of its run or lot in the commit.
    doubt: StandingDoubt
    is_raised: bool
    standing: Standing


class Commit(NamedTuple):
    after: int
    last: EventRow
    happenings: list[Happening]
    doubt_changes: list[DoubtChange]


class _FollowedRun:
    def __init__(self, seq: int) -> None:
        self.seq, self.length = seq, 0
        self.run: Run | None = None
        self.doubts: tuple[str, ...] = ()  # As last settled.
        self.verdict: str | None = None  # As last recorded.
        self._ledger = Ledger()
        self._group: list[events.BatchRecorded] = []
        self._needs_recount = False

    def apply(self, row: EventRow, event: Event, snapshot: Snapshot) -> None:
        self.length += 1
        if not (type(event) is events.BatchRecorded and event.with_previous):
            self._count_group()
        self._ledger.apply(event, row.seq)
        if isinstance(event, events.RunOpened):
            self.run = Run(str(row.run), event, snapshot.stored_plan(event.plan_id), self.run)
        elif self.run is None:
            raise SeqmonError(message("Event {} is of a run that was never opened. Run {verify()}.", row.seq))
        elif isinstance(event, events.BatchRecorded):
            self._group.append(event)
        elif isinstance(event, events.Decided):
            self.verdict = event.verdict
            self.run.note_verdict(event.verdict)
        elif isinstance(event, events.Amendment):
            self._needs_recount = True
        elif isinstance(event, events.Disposed):
            self.run.dispose(event, row.actor, row.recorded_at)
        elif isinstance(event, events.Abandoned):
            self._catch_up(self.run)
            self.run.end(event)

    def settle(self) -> None:
        if run := self.run:
            self._catch_up(run)
            run.check_dates(self._ledger)
            run.awaits_reconciling = run.verdict != self.verdict
            self.doubts = tuple(run.doubts.standing())

    def _count_group(self) -> None:
        if self._group and self.run and not self._needs_recount:
            self.run.record(self._group)
        self._group = []

    def _catch_up(self, run: Run) -> None:
        self._count_group()
        if self._needs_recount:
            run.recount(self._ledger)
            self._needs_recount = False

    def standing(self) -> Standing:
        run, doubts = cast(Run, self.run), tuple(map(StandingDoubt, self.doubts))
        return Standing(run.name, verdict=self.verdict, shippable=run.is_shippable, doubts=doubts)


@dataclass
class _OpenCommit:
    """What is known of a commit before its end."""

    after: int
    last: EventRow
    runs: dict[str, _FollowedRun] = field(default_factory=dict)
    doubts_before: dict[_Subject, tuple[StandingDoubt, ...]] = field(default_factory=dict)
    last_rows: dict[_Subject, EventRow] = field(default_factory=dict)
    reported: list[tuple[EventRow, Event, _Subject, str | None]] = field(default_factory=list)


class Follower:
    """After an error its state is unknown, so make a new one."""

    def __init__(self, after: int) -> None:
        """`after` must be the last event of a commit."""
        self.seq = after
        self._runs: dict[str, _FollowedRun] = {}
        self._lots: dict[str, Lot] = {}
        self._lot_seq: dict[str, int] = {}
        self._swept_at = after

    def read(self, snapshot: Snapshot, up_to: int) -> list[Commit]:
        """The next whole commits: a few thousand events, or one larger commit."""
        self._forget_idle()
        commits: list[Commit] = []
        commit, enough = None, self.seq + EVENTS_IN_A_READ
        for row, event in self._new_events(snapshot, up_to):
            if commit and row.recorded_at != commit.last.recorded_at:
                commits.append(self._finish(snapshot, commit))
                if self.seq >= enough:
                    return commits
                commit = None
            commit = commit or _OpenCommit(self.seq, row)
            self._apply(snapshot, commit, row, event)
            commit.last, self.seq = row, row.seq
        if self.seq != up_to:
            raise _missing(self.seq + 1)
        return [*commits, self._finish(snapshot, commit)] if commit else commits

    def _new_events(self, snapshot: Snapshot, up_to: int) -> Iterator[tuple[EventRow, Event]]:
        for chunk in chunks(decoded(snapshot.reader.events_between(self.seq + 1, up_to)), 1000):
            self._load_runs(snapshot, {row.run for row, _ in chunk if row.run})
            self._load_lots(snapshot, {each.lot for _, each in chunk if isinstance(each, events.LotEvent)})
            for row, event in chunk:
                if row.seq != self.seq + 1:
                    raise _missing(self.seq + 1)
                yield row, event

    def _apply(self, snapshot: Snapshot, commit: _OpenCommit, row: EventRow, event: Event) -> None:
        subject: _Subject
        if row.run:
            followed = commit.runs[row.run] = self._runs[row.run]
            previous, followed.seq = followed.verdict, row.seq
            followed.apply(row, event, snapshot)
            lot_name = followed.run.lot if followed.run else None
            subject = (None, lot_name) if lot_name else (row.run, None)
            if subject not in commit.doubts_before:
                commit.doubts_before[subject] = self._standing(snapshot, subject).doubts
        elif isinstance(event, events.LotEvent):
            subject, lot = (None, event.lot), self._lots[event.lot]
            if subject not in commit.doubts_before:
                commit.doubts_before[subject] = self._standing(snapshot, subject).doubts
            previous = lot.verdict
            lot.apply(event, row.actor, row.recorded_at)
        else:
            if isinstance(event, events.Switched):
                commit.reported.append((row, event, (None, event.lots[-1] if event.lots else None), None))
            return
        commit.last_rows[subject] = row
        # A check's accept must never be taken for its lot's.
        if isinstance(event, _REPORTED) and not (subject[1] and isinstance(event, events.Decided)):
            commit.reported.append((row, event, subject, previous))

    def _finish(self, snapshot: Snapshot, commit: _OpenCommit) -> Commit:
        for followed in commit.runs.values():
            followed.settle()
        subjects = {*commit.last_rows, *(subject for _, _, subject, _ in commit.reported)}
        standings = {subject: self._standing(snapshot, subject) for subject in subjects}
        happenings = [
            Happening(row, event, standings[subject], previous, self._check_name(subject[1], row.run))
            for row, event, subject, previous in commit.reported
        ]
        changes = [
            DoubtChange(row, doubt, doubt in standings[subject].doubts, standings[subject])
            for subject, row in commit.last_rows.items()
            for doubt in {*commit.doubts_before[subject]} ^ {*standings[subject].doubts}
        ]
        return Commit(commit.after, commit.last, happenings, changes)

    def _check_name(self, lot: str | None, run: str | None) -> str | None:
        check = self._lots[lot].check_of(run) if lot and run else None
        return check.pick.check if check else None

    def _standing(self, snapshot: Snapshot, subject: _Subject) -> Standing:
        run, name = subject
        if name is None:
            return Standing() if run is None else self._runs[run].standing()
        self._load_lots(snapshot, [name])
        lot, self._lot_seq[name] = self._lots[name], self.seq
        self._load_runs(snapshot, [check.pick.run for check in lot.checks if check.pick.run])
        doubts = [StandingDoubt(DISCONTINUED, check) for check in dict.fromkeys(lot.discontinued)]
        for check in () if lot.is_void else lot.checks:
            kinds = self._runs[check.pick.run].doubts if check.pick.run else ()
            check.in_doubt = bool(kinds)
            doubts += (StandingDoubt(kind, check.pick.check, check.pick.run) for kind in kinds)
        units = lot.shippable_quantity
        return Standing(None, name, lot.part, lot.supplier, lot.verdict, units > 0, units, tuple(doubts))

    def _load_runs(self, snapshot: Snapshot, names: Collection[str]) -> None:
        if new := {name: _FollowedRun(self.seq) for name in names if name not in self._runs}:
            for row, event in decoded(watch_queries.events_of_runs(snapshot.reader, new, self.seq)):
                new[str(row.run)].apply(row, event, snapshot)
            for followed in new.values():
                followed.settle()
            self._runs.update(new)

    def _load_lots(self, snapshot: Snapshot, names: Collection[str]) -> None:
        if new := {name: Lot(name) for name in names if name not in self._lots}:
            for row, stored in decoded(watch_queries.events_of_lots(snapshot.reader, new, self.seq)):
                event = cast(events.LotEvent, stored)
                new[event.lot].apply(event, row.actor, row.recorded_at)
            self._lots.update(new)
            self._lot_seq.update(dict.fromkeys(new, self.seq))

    def _forget_idle(self) -> None:
        if self.seq - self._swept_at < IDLE_EVENTS:
            return
        self._swept_at, limit = self.seq, self.seq - IDLE_EVENTS
        self._runs = {name: each for name, each in self._runs.items() if each.seq + 4 * each.length > limit}
        self._lot_seq = {name: seq for name, seq in self._lot_seq.items() if seq > limit}
        self._lots = {name: self._lots[name] for name in self._lot_seq}


def _missing(seq: int) -> SeqmonError:
    return SeqmonError(message("Event {} is missing from the trail. Run {verify()}.", seq))


def still_shippable(snapshot: Snapshot, run: str | None, lot: str | None, verdict: str | None) -> int:
    """A lot's units that may ship now under this verdict; for a run, 1 if it may."""
    now, units = watch_queries.shipping_gate(snapshot.reader, lot or run or "", is_lot=lot is not None)
    return units if now == verdict else 0
