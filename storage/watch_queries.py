"""What a watcher reads and writes: its cursor, and the earlier events of many runs or lots at once."""

from collections.abc import Collection, Iterator

from sqlalchemy import bindparam, select

from .chain import GENESIS, EventRow
from .reader import VALUES, AnyRow, Reader
from .schema import events, lot_events, lots, runs, watchers

_CURSOR = select(watchers).where(watchers.c.name == bindparam("name"))
_HASH = select(events.c.hash).where(events.c.seq == bindparam("seq"))
_TIME = select(events.c.recorded_at).where(events.c.seq == bindparam("seq")).scalar_subquery()
_EARLIER_COMMIT = (
    select(events.c.seq)
    .where(events.c.seq < bindparam("seq"), events.c.recorded_at != _TIME.correlate(None))
    .order_by(events.c.seq.desc())
    .limit(1)
)
_OF_RUNS = (
    select(events)
    .where(events.c.run.in_(VALUES), events.c.seq <= bindparam("seq"))
    .order_by(events.c.run, events.c.seq)
)
_OF_LOTS = (
    select(events)
    .join_from(lot_events, events, lot_events.c.seq == events.c.seq)
    .where(lot_events.c.lot.in_(VALUES), lot_events.c.seq <= bindparam("seq"))
    .order_by(lot_events.c.lot, lot_events.c.seq)
)
_RUN_GATE = select(runs.c.verdict, runs.c.shippable).where(runs.c.run == bindparam("name"))
_LOT_GATE = select(lots.c.verdict, lots.c.shippable_quantity).where(lots.c.lot == bindparam("name"))


def cursor_row(reader: Reader, name: str) -> AnyRow | None:
    return reader.connection.execute(_CURSOR, {"name": name}).first()


def hash_at(reader: Reader, seq: int) -> str | None:
    found: str | None = reader.connection.scalar(_HASH, {"seq": seq}) if seq else GENESIS
    return found


def end_of_commit_before(reader: Reader, seq: int) -> int:
    """The last seq of the commit before the one that holds `seq`, or 0. A commit's events share one time."""
    return reader.connection.scalar(_EARLIER_COMMIT, {"seq": seq}) or 0


def events_of_runs(reader: Reader, names: Collection[str], up_to: int) -> Iterator[EventRow]:
    return map(EventRow._make, reader.among(_OF_RUNS, names, seq=up_to))


def events_of_lots(reader: Reader, names: Collection[str], up_to: int) -> Iterator[EventRow]:
    return map(EventRow._make, reader.among(_OF_LOTS, names, seq=up_to))


def shipping_gate(reader: Reader, name: str, *, is_lot: bool) -> tuple[str | None, int]:
    """The verdict that stands now, and a lot's units that may ship; for a run, 1 if it may."""
    row = reader.connection.execute(_LOT_GATE if is_lot else _RUN_GATE, {"name": name}).first()
    return (None, 0) if row is None else (row[0], int(row[1]))
