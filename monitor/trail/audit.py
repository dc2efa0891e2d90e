"""Checking the trail (its chain, its replay and its projections), and writing the projections afresh."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, groupby, islice, repeat
from operator import attrgetter
from typing import Any, NamedTuple, cast, get_args

from ..engine import events, line
from ..plans.errors import SeqmonError
from ..plans.messages import message
from ..plans.plan import Plan
from ..plans.planfile import from_document
from ..results import Verification
from ..storage import guards, schema
from ..storage.chain import GENESIS, EventRow, chain_faults
from ..storage.reader import Reader
from ..storage.writer import Writer
from .lot_replay import LotReplay
from .projections import ProjectedRow, RunRow, disposition_rows, project, run_row
from .replay import Replay, RunChange
from .snapshot import BATCH_KIND, chunks

MAX_FAULTS = 20
_INSPECTION_KINDS = tuple(each.kind for each in get_args(events.InspectionEvent))
_COPY_CURE = "Check the trail against a checkpoint, then copy it into an empty database."
# A forged payload can be anything, and must come out as a fault, not a crash.
_MALFORMED = (
    SeqmonError,
    ValueError,
    LookupError,
    TypeError,
    AttributeError,
    ArithmeticError,
    RecursionError,
)


class _LineRun(NamedTuple):
    """What is kept of a line's run until the whole line is known."""

    row: RunRow
    start: events.Counter
    first_reading: int | None
    steps: list[line.Step]


class _FullReplay:
    """Every row that the projections should hold, from the events alone, and what was found on the way."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader
        self._plans: dict[str, Plan] = {}
        self._lines: defaultdict[str, list[_LineRun]] = defaultdict(list)
        self._check_changes: list[RunChange] = []
        self._checks_in_doubt: set[str] = set()
        self.runs = 0
        self.bad_events: list[str] = []
        # By run: where the trail differs from today's engine, by a known fault of an earlier one or otherwise.
        self.known_differences: dict[str, str] = {}
        self.other_differences: dict[str, str] = {}

    def rows(self) -> Iterator[ProjectedRow]:
        for row in self._reader.run_events(None):
            try:
                yield from self._runless_rows(row)
            except _MALFORMED as error:
                self.bad_events.append(f"Event {row.seq} cannot be read: {error}")
        for name, rows in groupby(self._reader.events_by_run(), attrgetter("run")):
            self.runs += 1
            try:
                yield from self._run_rows(name, rows)
            except _MALFORMED as error:
                self.bad_events.append(f"Run {name!r} fails its replay: {error}")
        for runs in self._lines.values():
            yield from self._line_rows(sorted(runs, key=lambda run: run.row.number or 0))
        try:
            yield from () if self.bad_events else self._lot_rows()
        except _MALFORMED as error:
            self.bad_events.append(f"The lots fail their replay: {error}")

    def _lot_rows(self) -> Iterator[ProjectedRow]:
        replay = LotReplay(self._plans.__getitem__, self._check_changes)
        for row in self._reader.run_events(None, kinds=_INSPECTION_KINDS):
            event = cast(events.InspectionEvent, events.decode(row.kind, row.payload))
            replay.apply(row, event)
            yield from project(row, event)
        yield from replay.rows(self._checks_in_doubt)

    def _runless_rows(self, row: EventRow) -> Iterator[ProjectedRow]:
        if row.kind in _INSPECTION_KINDS:  # These are replayed once the runs are known.
            return
        event = events.decode(row.kind, row.payload)
        if isinstance(event, events.PlanStored):
            if event.document["checksum"] in self._plans:  # Two large ingests can each store the same plan.
                return
            self._plans[event.document["checksum"]] = from_document(event.document, is_stored=True)
        if not (projected := project(row, event)) or projected[0][0] in (schema.batch_keys, schema.decisions):
            raise SeqmonError(f"a {event.kind} must belong to a run")
        yield from projected

    def _run_rows(self, name: str, rows: Iterable[EventRow]) -> Iterator[ProjectedRow]:
        replay = Replay(self._plans.__getitem__)
        for row in rows:
            if row.kind == BATCH_KIND and (key := replay.apply_plain(row)) is not None:
                yield schema.batch_keys, (name, key, row.seq)
                continue
            try:
                event = events.decode(row.kind, row.payload)
            except SeqmonError as error:
                raise SeqmonError(f"event {row.seq} cannot be read: {error}") from None
            replay.apply(row, event)
            yield from project(row, event)
        run = replay.finish()
        self._check_changes += replay.changes
        if run.lot and run.doubts.standing():
            self._checks_in_doubt.add(name)
        if replay.difference:
            (self.known_differences if replay.is_known_fault else self.other_differences)[name] = (
                replay.difference
            )
        yield from ((schema.run_tags, (name, *tag)) for tag in run.new_tags)
        yield from ((schema.run_units, (name, *unit)) for unit in run.doubts.new_units)
        yield from disposition_rows(run)
        saved = run_row(run, row.seq, row.recorded_at)
        if run.line is None:
            yield schema.runs, tuple(saved)
        else:
            ledger = replay.ledger
            first = ledger.first_reading()
            self._lines[run.line].append(
                _LineRun(saved, ledger.start, first.seq if first else None, line.counter_steps(ledger))
            )

    def _line_rows(self, runs: list[_LineRun]) -> Iterator[ProjectedRow]:
        """Each run must begin where the line's readings in force put its counter."""
        wrong: dict[str, str] = {}
        for place, run in enumerate(runs):
            if run.first_reading is None:
                continue
            earlier = range(place - 1, -1, -1)
            start = line.starting_counter(run.first_reading, (runs[each].steps for each in earlier))
            if start is None:
                holder = next(runs[each] for each in earlier if runs[each].first_reading).row.run
                wrong[holder] = wrong[run.row.run] = f"{holder!r} and {run.row.run!r} count the same units"
            elif start != run.start:
                wrong[run.row.run] = "its counter does not begin where the line's earlier readings end"
        self.known_differences.update(wrong)
        for row, *_ in runs:
            yield (
                schema.runs,
                tuple(row._replace(awaits_reconciling=True, shippable=False) if row.run in wrong else row),
            )

    def unexplained_faults(self) -> list[str]:
        differences = self.other_differences.items()
        return [*self.bad_events, *(f"Run {name!r} fails its replay: {why}" for name, why in differences)]

    def unreconciled(self) -> list[str]:
        return sorted({*self.known_differences, *self.other_differences})


def verify(reader: Reader, checkpoint: str | None) -> Verification:
    head, replay = reader.head(), _FullReplay(reader)
    faults = [] if checkpoint is None else list(_checkpoint_faults(reader, checkpoint))
    faults += islice(chain_faults(reader.all_events()), MAX_FAULTS)
    chain_ok, found = not faults, guards.faults(reader.connection)
    if chain_ok:  # Over a broken chain, a replay would only repeat the news.
        expected = _summarise(replay.rows())
        faults = replay.unexplained_faults()
        if not (faults or found.replaced):  # What replaced a table may not even have its columns.
            faults += islice(_projection_faults(reader, expected), MAX_FAULTS)
        faults += [
            message(
                "Run {!r} was decided otherwise than today's engine would decide it: {}. Run {reconcile()}.",
                *each,
            )
            for each in replay.known_differences.items()
        ]
    faults += _guard_faults(found)
    return Verification(
        ok=not faults,
        chain_ok=chain_ok,
        events=head.seq,
        runs=replay.runs,
        checkpoint=head.checkpoint,
        faults=faults[:MAX_FAULTS],
        unreconciled=replay.unreconciled(),
    )


def _guard_faults(found: guards.Faults) -> Iterator[str]:
    yield from (f"{fault} {_COPY_CURE}" for fault in found.replaced)
    for fault in found.guards:
        yield message(
            "{} Check the trail against a checkpoint, then run {rebuild()} as the tables' owner.", fault
        )
    yield from (f"{fault} It could change what is stored or read. Remove it." for fault in found.added)


def rebuild(writer: Writer, *, to_reconcile: bool = False) -> list[str]:
    """Write every projection afresh from a sound trail. Returns the runs that await reconciling."""
    found = guards.faults(writer.connection)
    if found.replaced:
        raise SeqmonError(f"{found.replaced[0]} Nothing was rebuilt. {_COPY_CURE}")
    if found.guards and not to_reconcile:  # Reconciling should not quietly remove a sign of tampering.
        guards.restore(writer.connection)
    replay, faults = _FullReplay(writer), list(islice(chain_faults(writer.all_events()), 1))
    if not faults:
        for table in schema.PROJECTIONS:
            writer.clear(table)
        _write_projections(writer, replay)
        faults = replay.bad_events if to_reconcile else replay.unexplained_faults()
    if faults:
        raise SeqmonError(
            f"{faults[0]}\nThe trail itself is at fault, so nothing was rebuilt. Restore a backup."
        )
    return replay.unreconciled()


def upgrade(writer: Writer) -> None:
    """Rebuild after a migration. A damaged trail must still open, so a run that cannot be replayed keeps its rows."""
    writer.clear(schema.run_tags)
    writer.clear(schema.run_units)
    _write_projections(writer, _FullReplay(writer))


def _write_projections(writer: Writer, replay: _FullReplay) -> None:
    for chunk in chunks(replay.rows(), 2000):
        for table in schema.PROJECTIONS:
            writer.upsert(table, [row for owner, row in chunk if owner is table])


def _checkpoint_faults(reader: Reader, checkpoint: str) -> Iterator[str]:
    """Whether the trail still begins with all that it held when the checkpoint was taken."""
    if not (parsed := re.fullmatch(r"([0-9]{1,18}):([0-9a-f]{64})", str(checkpoint).strip())):
        raise SeqmonError(message("That is not a checkpoint. Give the whole line from {checkpoint()}."))
    seq, kept = int(parsed[1]), parsed[2]
    found = next((event.hash for event in reader.events_between(seq, seq)), None if seq else GENESIS)
    if found is None:
        yield f"The checkpoint is at event {seq}, which is missing: the trail ends at {reader.head().seq}."
    elif found != kept:
        yield f"Event {seq} has the hash {found}, but the checkpoint has {kept}: this is not the same trail."


def _stored_rows(reader: Reader) -> Iterator[ProjectedRow]:
    return chain.from_iterable(zip(repeat(table), reader.table_rows(table)) for table in schema.PROJECTIONS)


def _summarise(rows: Iterable[ProjectedRow]) -> dict[tuple[str, Any], int]:
    """A sum of hashes for each table and first column: order does not matter, and memory stays small."""
    sums: defaultdict[tuple[str, Any], int] = defaultdict(int)
    of_keys: defaultdict[Any, int] = defaultdict(int)
    for table, row in rows:
        if (
            table is schema.batch_keys
        ):  # They are most of the rows, and hold no floats or booleans to tell apart.
            of_keys[row[0]] += hash(row)
        else:
            sums[table.name, row[0]] += hash(repr(row))
    return {**sums, **{(schema.batch_keys.name, line): total for line, total in of_keys.items()}}


def _projection_faults(reader: Reader, expected: dict[tuple[str, Any], int]) -> Iterator[str]:
    stored = _summarise(_stored_rows(reader))
    differing = set(
        islice((key for key in {**expected, **stored} if expected.get(key) != stored.get(key)), MAX_FAULTS)
    )
    if not differing:
        return

    def among(rows: Iterable[ProjectedRow]) -> Counter[tuple[str, str]]:
        return Counter((table.name, repr(row)) for table, row in rows if (table.name, row[0]) in differing)

    should, has = among(_FullReplay(reader).rows()), among(_stored_rows(reader))
    for table, row in has - should:
        yield f"Table {table} has a row that the trail does not give: {row[:600]}"
    for table, row in should - has:
        yield message(
            "Table {} lacks a row that the trail gives: {}. {rebuild()} restores it.", table, row[:600]
        )
