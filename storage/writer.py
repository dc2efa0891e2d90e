"""Extending the chain and its projections, under the write lock."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection, Table, delete

from .chain import EVENT_FORMAT, Event, Head, link, utc_text
from .reader import Reader
from .schema import events, run_tags

# An event before it has its place: kind, run, time observed, payload.
Entry = tuple[str, str | None, str | None, str]


class Writer(Reader):
    def __init__(self, connection: Connection, actor: str) -> None:
        super().__init__(connection)
        self.actor = actor
        self._head = super().head()
        self.began_after = self._head.seq
        # Taken under the lock, and never before the last event, whatever the clock has done.
        self.now = max(utc_text(datetime.now(UTC)), self._head.recorded_at)

    def head(self) -> Head:
        return self._head

    def append(self, entries: Iterable[Entry]) -> list[Event]:
        seq, previous, _ = self._head
        actor, now = self.actor, self.now
        added = []
        for kind, run, observed_at, payload in entries:
            seq += 1
            previous = link(previous, seq, EVENT_FORMAT, kind, run, actor, now, observed_at, payload)
            added.append(Event(seq, EVENT_FORMAT, kind, run, actor, now, observed_at, payload, previous))
        if added:
            self.insert(events, added)
            self._head = Head(seq, previous, now)
        return added

    def insert(self, table: Table, rows: Sequence[tuple[Any, ...]], on_conflict: str = "") -> None:
        """Tuples go straight to the driver: Core's dictionaries take half as long again."""
        if rows:
            marker = "?" if self.connection.dialect.paramstyle == "qmark" else "%s"
            columns = ", ".join(f'"{column.name}"' for column in table.c)
            values = ", ".join([marker] * len(table.c))
            statement = f"INSERT INTO {table.name} ({columns}) VALUES ({values}) {on_conflict}"
            self.connection.exec_driver_sql(statement, list(rows))

    def upsert(self, table: Table, rows: Sequence[tuple[Any, ...]]) -> None:
        """Write projection rows, replacing any with the same key."""
        key = ", ".join(f'"{column.name}"' for column in table.primary_key)
        rest = ", ".join(
            f'"{each.name}" = excluded."{each.name}"' for each in table.c if not each.primary_key
        )
        self.insert(table, rows, f"ON CONFLICT ({key}) DO " + (f"UPDATE SET {rest}" if rest else "NOTHING"))

    def clear_tags(self, run: str) -> None:
        self.connection.execute(delete(run_tags).where(run_tags.c.run == run))

    def clear(self, projection: Table) -> None:
        self.connection.execute(delete(projection))
