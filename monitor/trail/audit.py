"""Proving the trail: its chain, its replay and its projections."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby, islice
from typing import Any

from ..plans.errors import SeqmonError
from ..plans.plan import Plan
from ..plans.planfile import from_document
from ..results import Verification
from ..service.arrivals import chunks
from ..storage import schema
from ..storage.chain import GENESIS, Event, Head, chain_faults
from ..storage.reader import Reader
from ..storage.writer import Writer
from .projections import ProjectedRow, project, run_row
from .replay import Replay

MAX_FAULTS = 20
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


def checkpoint_text(head: Head) -> str:
    return f"{head.seq}:{head.hash}"


def verify(reader: Reader, checkpoint: str | None) -> Verification:
    head = reader.head()
    faults = [] if checkpoint is None else list(_checkpoint_faults(reader, checkpoint, head))
    faults += islice(chain_faults(reader.events()), MAX_FAULTS)
    runs = 0
    if not faults:  # Over a broken chain, a replay would only repeat the news.
        expected = _summarise(_projected(reader, faults))
        runs = sum(table == schema.runs.name for table, _ in expected)
        if not faults:
            faults += islice(_projection_faults(reader, expected), MAX_FAULTS)
    return Verification(
        ok=not faults,
        events=head.seq,
        runs=runs,
        checkpoint=checkpoint_text(head),
        faults=faults[:MAX_FAULTS],
    )


def rebuild(writer: Writer) -> None:
    """Write every projection afresh from a sound trail."""
    faults = list(islice(chain_faults(writer.events()), 1))
    if not faults:
        for table in schema.PROJECTIONS:
            writer.clear(table)
        for chunk in chunks(_projected(writer, faults)):
            for table in schema.PROJECTIONS:
                writer.upsert(table, [row for owner, row in chunk if owner is table])
    if faults:
        raise SeqmonError(
            f"{faults[0]}\nThe trail itself is at fault, so nothing was rebuilt. Restore a backup."
        )


def _checkpoint_faults(reader: Reader, checkpoint: str, head: Head) -> Iterator[str]:
    """Whether the trail still begins with all that it held when the checkpoint was taken."""
    if not (parsed := re.fullmatch(r"([0-9]{1,18}):([0-9a-f]{64})", str(checkpoint).strip())):
        raise SeqmonError(
            "That is not a checkpoint. Give the whole line that `seqmon audit checkpoint` printed."
        )
    seq, kept = int(parsed[1]), parsed[2]
    found = next((event.hash for event in reader.events_between(seq, seq)), None if seq else GENESIS)
    if found is None:
        yield f"The checkpoint is at event {seq}, which is missing: the trail ends at {head.seq}."
    elif found != kept:
        yield f"Event {seq} has the hash {found}, but the checkpoint has {kept}: this is not the same trail."


def _projected(reader: Reader, faults: list[str]) -> Iterator[ProjectedRow]:
    """Every row that the projections should hold, from the events alone."""
    plans: dict[str, Plan] = {}
    for event in reader.run_events(None):
        try:
            payload = json.loads(event.payload)
            if event.kind == "plan":
                if payload["checksum"] in plans:  # Two large ingests can each store the same plan.
                    continue
                plans[payload["checksum"]] = from_document(payload)
            yield from project(event, payload)
        except _MALFORMED as error:
            faults.append(f"Event {event.seq} cannot be read: {error}")
    for name, events in groupby(reader.events_by_run(), lambda event: event.run):
        try:
            yield from _projected_run(Replay(reader, plans.__getitem__), events)
        except _MALFORMED as error:
            faults.append(f"Run {name!r} fails its replay: {error}")
            if len(faults) >= MAX_FAULTS:
                return


def _projected_run(replay: Replay, events: Iterable[Event]) -> Iterator[ProjectedRow]:
    for event, payload in replay.through(events):
        yield from project(event, payload)
    replay.expect_end()
    yield schema.runs, run_row(replay.run.to_row(), event.seq, event.recorded_at)
    for tag in replay.run.new_tags:
        yield schema.run_tags, (replay.run.name, *tag)


def _stored(reader: Reader) -> Iterator[ProjectedRow]:
    for table in schema.PROJECTIONS:
        for row in reader.table_rows(table):
            yield table, tuple(row)


def _summarise(rows: Iterable[ProjectedRow]) -> dict[tuple[str, Any], int]:
    """A sum of hashes for each table and first column: order does not matter, and memory stays small."""
    sums: defaultdict[tuple[str, Any], int] = defaultdict(int)
    for table, row in rows:
        sums[table.name, row[0]] += hash(repr(row))
    return sums


def _projection_faults(reader: Reader, expected: dict[tuple[str, Any], int]) -> Iterator[str]:
    stored = _summarise(_stored(reader))
    differing = set(
        islice((key for key in {**expected, **stored} if expected.get(key) != stored.get(key)), MAX_FAULTS)
    )
    if not differing:
        return

    def among(rows: Iterable[ProjectedRow]) -> Counter[tuple[str, str]]:
        return Counter((table.name, repr(row)) for table, row in rows if (table.name, row[0]) in differing)

    should, has = among(_projected(reader, [])), among(_stored(reader))
    for table, row in has - should:
        yield f"Table {table} has a row that the trail does not give: {row[:600]}"
    for table, row in should - has:
        yield f"Table {table} lacks a row that the trail gives: {row[:600]}. `seqmon audit rebuild` restores it."
