"""Extending the chain and its projections, under the write lock."""

from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, Table, delete

from .backend import Backend, Rows
from .chain import Head, chained, utc_text
from .reader import Reader
from .schema import dispositions, events, lot_checks, lot_tags, plan_names, run_tags, run_units

# An event before it has its place: kind, run, time observed, payload.
NewEvent = tuple[str, str | None, str | None, str]


class Writer(Reader):
    def __init__(
        self,
        connection: Connection,
        actor: str,
        backend: Backend,
        head: Head | None = None,
        plan_ids: dict[str, str | None] | None = None,
    ) -> None:
        """`head` and `plan_ids` are what an earlier writer of the same transaction knew."""
        self._plan_ids = {} if plan_ids is None else plan_ids
        super().__init__(connection)
        self._backend = backend
        self.actor = actor
        self._head = head or super().head()
        # Taken under the lock, and never before the last event, whatever the clock has done.
        self.now = max(utc_text(datetime.now(UTC)), self._head.recorded_at)

    def head(self) -> Head:
        return self._head

    def plan_id_named(self, name: str) -> str | None:
        if name not in self._plan_ids:
            self._plan_ids[name] = super().plan_id_named(name)
        return self._plan_ids[name]

    def append(self, new_events: Iterable[NewEvent]) -> list[tuple[Any, ...]]:
        """Returns the new rows, each with the fields of an `EventRow`."""
        if added := chained(self._head, self.actor, self.now, new_events):
            self.insert(events, added)
            self._head = Head(added[-1][0], added[-1][-1], self.now)
        return added

    def insert(self, table: Table, rows: Rows) -> None:
        if rows:
            self._backend.insert(self.connection, table, rows)

    def upsert(self, table: Table, rows: Rows) -> None:
        """Write projection rows, replacing any with the same key."""
        if table is plan_names:
            self._plan_ids.clear()
        if rows:
            self._backend.upsert(self.connection, table, rows)

    def clear_tags_and_units(self, run: str) -> None:
        for table in (run_tags, run_units):
            self.connection.execute(delete(table).where(table.c.run == run))

    def clear_lot_details(self, lot: str) -> None:
        for table in (lot_tags, lot_checks, dispositions):
            self.connection.execute(delete(table).where(table.c.lot == lot))

    def clear(self, projection: Table) -> None:
        self.connection.execute(delete(projection))
