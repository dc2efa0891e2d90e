"""Reading the trail as typed events, runs and ledgers, all from one moment."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple, TypeVar, cast

from ..engine.events import (
    Abandoned,
    BatchRecorded,
    Cleared,
    Closed,
    Corrected,
    Event,
    LotEvent,
    LotOpened,
    Rebased,
    Reconciled,
    Split,
    Undone,
    decode,
    payload_values,
)
from ..engine.ledger import Entry, Ledger
from ..engine.lot import Lot
from ..engine.part import Part
from ..engine.run import Run
from ..errors import NotFound
from ..fields import PlanReference
from ..plans.errors import SeqmonError
from ..plans.messages import message
from ..plans.plan import Plan
from ..results import PlanEntry
from ..storage import lot_queries
from ..storage.chain import EventRow
from ..storage.queries import Filter, event_listing
from ..storage.reader import AnyRow, Reader
from ..text import required
from .lot_tables import StoredInspection, lot_from_row
from .projections import run_from_row
from .replay import restore, up_to_whole_step
from .stored_plans import NamedPlan, PlanFinder

T = TypeVar("T")
BATCH_KIND = BatchRecorded.kind
CORRECTION_KIND = Corrected.kind
AMENDMENT_KINDS = tuple(
    each.kind for each in (Split, Corrected, Undone, Rebased, Cleared, Reconciled, Abandoned, Closed)
)


def chunks(items: Iterable[T], size: int) -> Iterator[list[T]]:
    iterator = iter(items)
    while chunk := list(islice(iterator, size)):
        yield chunk


def _damaged(seq: int, cause: SeqmonError) -> SeqmonError:
    return SeqmonError(message("Event {} is damaged: {}. Run {verify()}.", seq, cause))


def decoded(rows: Iterable[EventRow]) -> Iterator[tuple[EventRow, Event]]:
    for row in rows:
        try:
            yield row, decode(row.kind, row.payload)
        except SeqmonError as error:
            raise _damaged(row.seq, error) from None


def stored_payload(row: AnyRow | EventRow) -> dict[str, Any]:
    try:
        return payload_values(row.payload)
    except SeqmonError as error:
        raise _damaged(row.seq, error) from None


class WholeLot(NamedTuple):
    """A lot with all that its status needs."""

    lot: Lot
    part: Part
    runs: dict[str, Run]  # Of its present checks.


class Snapshot:
    """Each run and ledger is read once, so that a transaction's changes to them hold until it ends."""

    def __init__(self, reader: Reader, plans: PlanFinder) -> None:
        self.reader = reader
        self._plans = plans
        self._runs: dict[str, Run | None] = {}
        self._ledgers: dict[str, Ledger] = {}
        self._highest_number: dict[str, int] = {}
        self.stored_lines: set[str] = set()  # Of the names loaded, those under which keys may be stored.
        self.stored_seq: dict[str, int] = {}  # Each stored run's last seq when it was read.
        self.inspection = StoredInspection(reader, self.stored_plan)

    def checkpoint(self) -> str:
        return self.reader.head().checkpoint

    def find_plan(self, reference: PlanReference) -> NamedPlan:
        return self._plans.find(self.reader, reference)

    def stored_plan(self, plan_id: str) -> Plan:
        return self._plans.stored(self.reader, plan_id)

    def named_plans(self) -> list[PlanEntry]:
        named = [(row, self.stored_plan(row.plan_id)) for row in self.reader.named_plans()]
        return [
            PlanEntry(
                name=row.name,
                fingerprint=plan.fingerprint,
                family=plan.family,
                stages=len(plan.stages),
                actor=row.actor,
                at=row.at,
            )
            for row, plan in named
        ]

    def saved_run(self, row: AnyRow) -> Run:
        """For a listing: neither the run nor its lot is kept."""
        run = run_from_row(row, self.stored_plan(row.plan_id))
        if run.lot:
            run.owner = next(map(lot_from_row, lot_queries.lots_named(self.reader, [run.lot])), None)
        return run

    def load(self, names: Iterable[str]) -> None:
        """Read the saved state of many runs at once, and find out which of the names are lines."""
        wanted = dict.fromkeys(name for name in names if name not in self._runs)
        self._runs.update(wanted)
        rows = list(self.reader.runs_named(wanted))
        self.inspection.load_lots({row.lot for row in rows if row.lot})
        for row in rows:
            run = self._runs[row.run] = run_from_row(row, self.stored_plan(row.plan_id))
            run.owner = self.inspection.lot(run.lot) if run.lot else None
            self.stored_seq[row.run] = row.last_seq
            self.stored_lines.add(row.line or row.run)
        unused = [name for name in wanted if not ((known := self._runs[name]) and known.batches)]
        for line in self.reader.lines_among(unused):
            self.stored_lines.add(line)
            self._highest(line)

    def find(self, name: str) -> Run | None:
        if name not in self._runs:
            self.load([name])
        return self._runs[name]

    def existing(self, name: str) -> Run:
        if (run := self.find(name)) is None:
            raise self._no_run(name)
        return run

    def _no_run(self, name: str) -> NotFound:
        lot = self.inspection.lot(name)
        if runs := [check.pick.run for check in lot.checks if check.pick.run] if lot else []:
            text = "There is no run {!r}, but that lot's checks are runs, such as {!r}. {lot_status()} lists them."
            return NotFound(message(text, name, runs[0]))
        return NotFound(message("There is no run {!r}. {status()} lists the runs.", name))

    def is_line(self, name: str) -> bool:
        run = self.find(name)
        return name in self._highest_number and not (run and run.batches)

    def run_or_highest(self, name: str) -> Run:
        """A line's name stands for its highest run."""
        name = required(name, "run")
        return next(self.line_runs(name)) if self.is_line(name) else self.existing(name)

    def line_runs(self, line: str) -> Iterator[Run]:
        """The highest first."""
        return self._numbered(line, range(self._highest(line) if self.is_line(line) else 0, 0, -1))

    def runs_before(self, run: Run) -> Iterator[Run]:
        return self._numbered(run.line or "", range((run.number or 0) - 1, 0, -1))

    def runs_after(self, run: Run) -> Iterator[Run]:
        highest = self._highest(run.line) if run.line else 0
        return self._numbered(run.line or "", range((run.number or 0) + 1, highest + 1))

    def _highest(self, line: str) -> int:
        if line not in self._highest_number:
            self._highest_number[line] = self.reader.highest_number(line)
        return self._highest_number[line]

    def _numbered(self, line: str, numbers: range) -> Iterator[Run]:
        """Callers mostly want only the first, so runs are read ahead in growing steps."""
        step = 1
        while numbers:
            names = [f"{line}#{number}" for number in numbers[:step]]
            numbers, step = numbers[step:], min(4 * step, 1000)
            self.load(names)
            yield from (run for name in names if (run := self._runs[name]) and run.line == line)

    def ledger(self, run: Run) -> Ledger:
        if run.name not in self._ledgers:
            self._ledgers[run.name] = self._stored_ledger(run)
        return self._ledgers[run.name]

    def ledger_as_of(self, run: Run, seq: int | None) -> Ledger:
        if seq is None:
            return self.ledger(run)
        return restore(up_to_whole_step(decoded(self.reader.run_events(run.name)), seq), self.stored_plan)[1]

    def _stored_ledger(self, run: Run) -> Ledger:
        ledger = Ledger()
        for row, event in decoded(self.reader.run_events(run.name)):
            ledger.apply(event, row.seq)
        return ledger

    def load_units(self, run: Run, units: Collection[str]) -> None:
        """Tell a run which of these units it has counted before."""
        if run.name in self.stored_seq:
            for row in self.reader.units_of(
                run.name, [unit for unit in units if unit not in run.doubts.units]
            ):
                run.doubts.units[row.unit] = row.key, row.failures

    def actors_of(self, run: Run, entry: Entry) -> set[str]:
        """Who recorded a stored batch, and who has corrected it."""
        rows = self.reader.key_events(run.shares_keys_with or run.name, [entry.key])
        return {row.actor for row in rows if row.run == run.name and row.seq >= entry.seq}

    def find_batches(self, line: str, keys: Collection[str]) -> dict[str, tuple[str, Entry]]:
        """The run and entry of each stored batch among these keys."""
        return {key: holders[-1] for key, holders in self.batches_with_keys(line, keys).items()}

    def batches_with_keys(self, line: str, keys: Collection[str]) -> dict[str, list[tuple[str, Entry]]]:
        """Only the submissions of a lot's check can each have a batch under one key."""
        ledgers: defaultdict[str, Ledger] = defaultdict(Ledger)
        for row, event in decoded(self.reader.key_events(line, keys)):
            ledgers[str(row.run)].apply(event, row.seq)
        found = defaultdict(list)
        for run, ledger in ledgers.items():
            for key, entry in ledger.entries.items():
                found[key].append((run, entry))
        return dict(found)

    def corrected_keys(self, line: str) -> set[str]:
        rows = event_listing(Filter(run=line), [Corrected.kind]).oldest_first(self.reader)
        return {event.key for _, event in decoded(map(EventRow._make, rows)) if isinstance(event, Corrected)}

    def run_as_of(self, name: str, seq: int) -> Run | None:
        """None if the run had not begun."""
        run = self._run_alone_as_of(name, seq)
        if run and run.lot and (whole := self.lot_as_of(run.lot, seq)):
            run.owner = whole.lot
        return run

    def _run_alone_as_of(self, name: str, seq: int) -> Run | None:
        return restore(up_to_whole_step(decoded(self.reader.run_events(name)), seq), self.stored_plan)[0]

    def existing_part(self, name: object) -> Part:
        if (part := self.inspection.part(name := required(name, "part"))) is None:
            raise NotFound(
                message("There is no part {!r}. See {parts()}, or store it with {add_parts()}.", name)
            )
        return part

    def part_names(self) -> list[str]:
        return [row.part for row in lot_queries.latest_parts(self.reader)]

    def existing_lot(self, name: object) -> Lot:
        if (lot := self.inspection.lot(name := required(name, "lot"))) is None:
            raise NotFound(message("There is no lot {!r}. See {lots()}, or open it with {open_lot()}.", name))
        return lot

    def whole_lot(self, lot: Lot) -> WholeLot:
        self.load(names := [check.pick.run for check in lot.checks if check.pick.run])
        return WholeLot(lot, self.inspection.part_of(lot), {name: self.existing(name) for name in names})

    def saved_lot(self, row: AnyRow) -> WholeLot:
        """For a listing: neither the lot nor its runs are kept."""
        lot, runs = lot_from_row(row), {}
        for each in self.reader.runs_named([check.pick.run for check in lot.checks if check.pick.run]):
            runs[each.run] = run_from_row(each, self.stored_plan(each.plan_id))
            runs[each.run].owner = lot
        return WholeLot(lot, self.inspection.part_of(lot), runs)

    def lot_events(self, name: str, up_to: int | None = None) -> Iterator[EventRow]:
        return lot_queries.events_of_lot(self.reader, name, up_to)

    def lot_as_of(self, name: str, seq: int) -> WholeLot | None:
        """None if the lot had not been opened."""
        lot, runs = Lot(name), {}
        for row, event in decoded(self.lot_events(name, seq)):
            lot.apply(cast(LotEvent, event), row.actor, row.recorded_at)
        for check in lot.checks:
            if run := check.pick.run and self._run_alone_as_of(check.pick.run, seq):
                runs[run.name], run.owner = run, lot
                # The seq may fall between a change to the run and the event that tells its lot.
                is_behind = check.finding != run.finding
                check.in_doubt = is_behind or bool(run.doubts.standing())
        return WholeLot(lot, self.inspection.part_of(lot), runs) if lot.history else None

    def amended_batches(self, name: str, seq: int | None) -> dict[int, Entry]:
        """A run's batches by their seq, if it has any amendment. If not, each stands as it was recorded."""
        if not any(self.reader.run_events(name, seq, AMENDMENT_KINDS)):
            return {}
        events = decoded(self.reader.run_events(name))
        _, ledger = restore(events if seq is None else up_to_whole_step(events, seq), self.stored_plan)
        return {entry.seq: entry for entry in (*ledger.entries.values(), *ledger.undone)}

    def batch_at(self, row: AnyRow) -> Entry:
        """The batch of an event's row, as it was recorded."""
        ledger = Ledger()
        for _, event in decoded([EventRow._make(row)]):
            ledger.apply(event, row.seq)
        return next(iter(ledger.entries.values()))

    def lots_opened_between(self, first: int, last: int) -> Iterator[tuple[EventRow, Event]]:
        return decoded(self.reader.run_events_between(None, first, last, LotOpened.kind))

    def source_events(self, source: str) -> Iterator[tuple[EventRow, Event]]:
        return decoded(self.reader.source_events(source))

    def batches_between(self, first: int, last: int) -> Iterator[tuple[EventRow, BatchRecorded]]:
        events = decoded(self.reader.events_between(first, last))
        return ((row, event) for row, event in events if isinstance(event, BatchRecorded))

    def sources_beginning_with(self, row_digests: Collection[str]) -> set[str]:
        return self.reader.sources_beginning_with(row_digests)
