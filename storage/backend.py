"""What differs from one database to another: connecting, locking and naming its errors."""

from abc import ABC, abstractmethod

from sqlalchemy import Connection, Engine

# Waiting is unfair in SQLite, and a large ingest holds the lock for seconds.
LOCK_WAIT_SECONDS = 30.0


class Backend(ABC):
    name: str  # Safe to print.

    @abstractmethod
    def engine(self) -> Engine: ...

    def exists(self) -> bool:
        return True

    def create(self) -> None:  # noqa: B027  A server's database is its administrator's to create.
        """Make an empty database."""

    def prepare(self, connection: Connection) -> None:  # noqa: B027
        """Settings to make, outside any transaction, once the database is known to be empty or ours."""

    @abstractmethod
    def begin_read(self, connection: Connection) -> None:
        """Start one snapshot that blocks no writer."""

    @abstractmethod
    def begin_write(self, connection: Connection) -> None:
        """Take the one write lock. Later statements see all that was committed before it."""

    @abstractmethod
    def explain(self, error: BaseException) -> Exception:
        """Turn the driver's error into one of ours."""
