"""What differs from one database to another: connecting, locking, writing rows and naming its errors."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cache
from typing import Any

from sqlalchemy import Connection, Engine, Table

from .errors import StorageRefused
from .statements import driver

# Waiting is unfair in SQLite, and a large ingest holds the lock for seconds.
LOCK_WAIT_SECONDS = 30.0

Rows = Sequence[tuple[Any, ...]]


@cache
def columns_of(table: Table) -> str:
    names = ", ".join(f'"{column.name}"' for column in table.c)
    return f"{table.name} ({names})"


@cache
def on_conflict(table: Table) -> str:
    """The clause that makes an INSERT replace a row with the same key."""
    key = ", ".join(f'"{column.name}"' for column in table.primary_key)
    rest = ", ".join(f'"{each.name}" = excluded."{each.name}"' for each in table.c if not each.primary_key)
    return f"ON CONFLICT ({key}) DO " + (f"UPDATE SET {rest}" if rest else "NOTHING")


@cache
def _insert_sql(table: Table, clause: str, paramstyle: str) -> str:
    values = ", ".join(["?" if paramstyle == "qmark" else "%s"] * len(table.c))
    return f"INSERT INTO {columns_of(table)} VALUES ({values}) {clause}"


def _insert_each(connection: Connection, table: Table, rows: Rows, clause: str = "") -> None:
    """Tuples go straight to the driver: Core's dictionaries take half as long again."""
    sql = _insert_sql(table, clause, connection.dialect.paramstyle)
    if len(rows) == 1:
        driver(connection).execute(sql, rows[0])
    else:
        driver(connection).cursor().executemany(sql, rows)


class Backend(ABC):
    name: str  # Safe to print.
    driver_error: type[Exception]

    @abstractmethod
    def engine(self) -> Engine: ...

    def exists(self) -> bool:
        return True

    def create(self) -> None:  # noqa: B027  A server's database is its administrator's to create.
        """Make an empty database."""

    def copy_if_read_only(self) -> "Backend | None":
        """A temporary copy of a database that may only be read."""
        return None

    @abstractmethod
    def find_tables(self, connection: Connection) -> list[str]:
        """The tables in the place where the trail is, or else where it would be made."""

    def prepare(self, connection: Connection) -> None:  # noqa: B027
        """Settings to make, outside any transaction, once the database is known to be empty or ours."""

    @abstractmethod
    def begin_read(self, connection: Connection) -> None:
        """Start one snapshot that blocks no writer."""

    @abstractmethod
    def begin_write(self, connection: Connection) -> None:
        """Take the one write lock. Later statements see all that was committed before it."""

    @abstractmethod
    def is_in_transaction(self, connection: Connection) -> bool:
        """False once a failure has ended the transaction, or doomed it."""

    def insert(self, connection: Connection, table: Table, rows: Rows) -> None:
        _insert_each(connection, table, rows)

    def upsert(self, connection: Connection, table: Table, rows: Rows) -> None:
        """Of rows with the same key, stored or given, the last stands."""
        _insert_each(connection, table, rows, on_conflict(table))

    def after_loading(self, connection: Connection) -> None:  # noqa: B027
        """Called once a whole trail has been written at one go."""

    def check_pages(self, connection: Connection) -> None:  # noqa: B027  A server has its own tools.
        """Refuse damage in the parts of a file that no query has had to read."""

    @abstractmethod
    def explain(self, error: BaseException) -> Exception:
        """Turn the driver's error into one of ours."""

    def _damaged(self, cause: str) -> StorageRefused:
        return StorageRefused(
            f"{self.name} is damaged or is not a seqmon database ({cause}). "
            "It was left untouched. Check that it is the right one, or restore a backup."
        )

    def _refused(self, cause: str) -> StorageRefused:
        """For an error that is no sign of damage."""
        return StorageRefused(
            f"{self.name} refused the request ({cause}), and its transaction was rolled back. "
            "Verify the trail, to see whether a trigger was added or a table changed."
        )
