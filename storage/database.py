"""Opening a database, and its transactions."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

from sqlalchemy import Connection
from sqlalchemy.exc import DBAPIError, SQLAlchemyError

from . import backend
from .chain import Head
from .errors import StorageRefused, StorageUnavailable
from .reader import Reader
from .schema import REVISION, VERSION_TABLE
from .statements import driver
from .targets import backend_for
from .writer import Writer


@dataclass
class _Group:
    connection: Connection
    head: Head | None = None
    plan_ids: dict[str, str | None] = field(default_factory=dict)
    is_broken: bool = False


class _ThreadState(threading.local):
    group: _Group | None = None


class Database:
    """Connects on first use. Threads may share one.

    `after_migration` rebuilds the projections of an older database, in the transaction that migrates it.
    """

    def __init__(self, target: str, after_migration: Callable[[Writer], None] | None = None) -> None:
        self._after_migration = after_migration
        self._is_temporary_copy = False
        self.backend = backend_for(target)
        self._engine = self.backend.engine()
        self._is_current = False
        self._is_prepared = False
        # Threads queue here, because SQLite's own waiting polls and can starve one of them.
        self._write_queue = threading.Lock()
        self._thread = _ThreadState()

    @property
    def name(self) -> str:
        return self.backend.name

    def close(self) -> None:
        self._engine.dispose()

    def has_trail(self) -> bool:
        """Whether there is anything to read, without creating it."""
        if self._is_current or not self.backend.exists():
            return self._is_current
        with self._connection() as connection:
            self.backend.begin_read(connection)
            revision = self._revision(connection)
        if revision is not None and revision != REVISION:
            self._upgrade()
        self._is_current = revision is not None
        return self._is_current

    def require_trail(self) -> None:
        if not self.has_trail():
            raise StorageRefused(
                f"There is no seqmon database at {self.name}. Check its path or URL, and SEQMON_DB. "
                "Recording data or storing a plan creates one."
            )

    @contextmanager
    def read(self) -> Iterator[Reader]:
        """One snapshot. It blocks no writer."""
        if group := self._thread.group:
            with self._within(group):
                yield Reader(group.connection)
            return
        self.require_trail()
        with self._connection() as connection:
            self.backend.begin_read(connection)
            yield Reader(connection)

    @contextmanager
    def write(self, actor: str, *, commit: bool = True) -> Iterator[Writer]:
        """One transaction under the write lock. It is durable when the block ends, or else rolled back.

        Within a `group` it is a savepoint instead, and is durable when the group ends.
        """
        if (group := self._thread.group) is None:
            with self._locked() as connection:
                yield Writer(connection, actor, self.backend)
                if commit:
                    connection.commit()
            return
        with self._within(group):
            run, is_kept = driver(group.connection).execute, False
            run("SAVEPOINT request")
            try:
                yield (writer := Writer(group.connection, actor, self.backend, group.head, group.plan_ids))
                is_kept = commit
            finally:
                if is_kept:  # The commit releases the savepoint, which spares an exchange with the server.
                    group.head = writer.head()
                else:
                    # Until the rollback succeeds, the transaction holds a part of the request.
                    group.is_broken = True
                    group.plan_ids.clear()
                    with suppress(self.backend.driver_error, SQLAlchemyError):
                        run("ROLLBACK TO request")
                        run("RELEASE request")
                        group.is_broken = False

    @contextmanager
    def group(self) -> Iterator[None]:
        """This thread's reads and writes share one transaction, and so one wait for the disk."""
        if self._thread.group:
            raise StorageRefused("Calls that are committed together cannot begin another such group.")
        with self._locked() as connection:
            group = self._thread.group = _Group(connection)
            try:
                yield
            finally:
                self._thread.group = None
            self._check_whole(group)
            connection.commit()

    @contextmanager
    def _within(self, group: _Group) -> Iterator[None]:
        with self.explaining():
            self._check_whole(group)
            yield

    def _check_whole(self, group: _Group) -> None:
        """Refuse to go on once the group's transaction has failed.

        SQLite would then commit each statement by itself, and PostgreSQL would answer COMMIT by rolling back.
        """
        if group.is_broken or not self.backend.is_in_transaction(group.connection):
            raise StorageUnavailable(
                f"{self.name} failed during a commit of several requests. A retry is safe."
            )

    @contextmanager
    def _locked(self) -> Iterator[Connection]:
        if not self._write_queue.acquire(timeout=backend.LOCK_WAIT_SECONDS):
            raise StorageUnavailable(f"{self.name} is busy with another writer. A retry is safe.")
        try:
            if not self.has_trail():
                self.backend.create()
                self._migrate()
            if self._is_temporary_copy:
                raise StorageUnavailable(f"Cannot write to {self.name}. Check your rights to it, and retry.")
            with self._connection() as connection:
                self._lock(connection)
                # A server can outlive an upgrade made by a newer seqmon.
                self._check_known(self._stored_revision(connection))
                yield connection
        finally:
            self._write_queue.release()

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Turn the driver's errors into ours, under this database's name."""
        try:
            yield
        except DBAPIError as error:
            raise self.backend.explain(error.orig or error) from None
        except self.backend.driver_error as error:
            raise self.backend.explain(error) from None

    @contextmanager
    def _connection(self) -> Iterator[Connection]:
        with self.explaining(), self._engine.connect() as connection:
            yield connection

    def _lock(self, connection: Connection) -> None:
        if not self._is_prepared:
            self.backend.prepare(connection)
            self._is_prepared = True
        self.backend.begin_write(connection)

    def _upgrade(self) -> None:
        """An archived file that may not be written must still open, so a temporary copy is upgraded instead."""
        if (copy := self.backend.copy_if_read_only()) is not None:
            self._engine.dispose()
            self.backend, self._engine, self._is_temporary_copy = copy, copy.engine(), True
        try:
            self._migrate()
        except StorageRefused as error:
            raise StorageRefused(
                f"{self.name} is from an earlier seqmon, and could not be upgraded. Open it once as the owner of its "
                f"tables. The cause: {error}"
            ) from None

    def _migrate(self) -> None:
        from .migrations import upgrade

        with self._connection() as connection:
            self._lock(connection)
            # Another process may have migrated it while this one waited for the lock.
            if (revision := self._revision(connection)) != REVISION:
                upgrade(connection)
                if revision is not None and self._after_migration:
                    self._after_migration(Writer(connection, "", self.backend))
            connection.commit()
        self._is_current = True

    def _revision(self, connection: Connection) -> str | None:
        """The schema's version, or None for an empty database."""
        tables = self.backend.find_tables(connection)
        if not tables:
            return None
        if VERSION_TABLE not in tables:
            raise StorageRefused(
                f"{self.name} is another program's database: it has the table {tables[0]!r} and no seqmon "
                "trail. It was left untouched. Give an empty database, or one that seqmon made."
            )
        revision = self._stored_revision(connection)
        self._check_known(revision)
        return revision

    @staticmethod
    def _stored_revision(connection: Connection) -> str:
        return str(
            *driver(connection).execute(f"SELECT version_num FROM {VERSION_TABLE}").fetchone() or [None]
        )

    def _check_known(self, revision: str) -> None:
        if revision == REVISION:
            return
        from .migrations import known_revisions

        if revision not in known_revisions():
            raise StorageRefused(
                f"{self.name} has schema {revision}, newer than schema {REVISION} of this seqmon. "
                "It was left untouched. Upgrade seqmon."
            )
