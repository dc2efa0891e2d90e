"""SQLite, the default database."""

import os
import re
import shutil
import sqlite3
import tempfile
import time
import weakref
from contextlib import closing, suppress
from itertools import chain
from pathlib import Path, PurePath
from urllib.parse import quote

from sqlalchemy import Connection, Engine, QueuePool, Table, create_engine
from sqlalchemy.exc import OperationalError

from . import backend
from .errors import StorageRefused, StorageUnavailable
from .schema import VERSION_TABLE
from .statements import driver

_ROWS_AT_ONCE = 100
# SQLite has one code for these and for harmless errors, and never translates its messages.
_PART_MISSING = re.compile("no such (table|column)|has no column|Could not decode|unsupported file format")


def _code(error: BaseException | None) -> int:
    extended: int = getattr(error, "sqlite_errorcode", 0)
    return extended & 0xFF


def file_uri(path: PurePath) -> str:
    """With its separators escaped too. `as_uri` makes a host of a UNC path's server, which SQLite refuses."""
    return f"file:{quote(os.fsencode(path), safe='')}"


class SQLite(backend.Backend):
    driver_error = sqlite3.Error

    def __init__(self, path: str) -> None:
        self.name = path
        self.path = Path(os.path.expanduser(path)).absolute()  # noqa: PTH111  Path's raises on `~name`.

    def engine(self) -> Engine:
        return create_engine("sqlite://", creator=self._connect, poolclass=QueuePool, max_overflow=-1)

    def _connect(self) -> sqlite3.Connection:
        # mode=rw never creates the file; with no isolation level the driver leaves BEGIN to us.
        connection = sqlite3.connect(
            f"{file_uri(self.path)}?mode=rw",
            uri=True,
            timeout=backend.LOCK_WAIT_SECONDS,
            isolation_level=None,
            check_same_thread=False,
        )
        try:
            connection.execute("PRAGMA synchronous = FULL")
            connection.execute("PRAGMA foreign_keys = ON")
            connection.execute("PRAGMA cache_size = -32000")
            self._check_length(connection.execute("PRAGMA page_size").fetchone()[0])
        except BaseException:
            connection.close()
            raise
        return connection

    def _check_length(self, page_size: int) -> None:
        """SQLite notices missing pages, but reads the missing end of the last one as zeros."""
        log = Path(f"{self.path.resolve()}-wal")
        with suppress(FileNotFoundError):
            if log.stat().st_size:  # The log may hold that page, as after a full disk.
                return
        with suppress(FileNotFoundError):
            if self.path.stat().st_size % page_size:
                raise self._damaged("it ends in the middle of a page")

    def check_pages(self, connection: Connection) -> None:
        if (finding := connection.exec_driver_sql("PRAGMA quick_check(1)").scalar()) != "ok":
            raise self._damaged(str(finding).splitlines()[-1])

    def exists(self) -> bool:
        try:
            if self.path.is_dir():
                raise StorageRefused(f"{self.name} is a folder. Give the path of a database file.")
            if self.path.exists() and not self.path.is_file():
                raise StorageRefused(f"{self.name} is a device or a pipe. Give the path of a database file.")
            return self.path.exists()
        except OSError as error:
            raise StorageUnavailable(f"Cannot reach {self.name}: {error.strerror}. Check the path.") from None

    def create(self) -> None:
        try:
            sqlite3.connect(self.path).close()
        except sqlite3.Error:
            raise StorageUnavailable(
                f"Cannot create {self.name}. Check that its folder exists and that you may write there."
            ) from None

    def copy_if_read_only(self) -> "SQLite | None":
        if os.access(self.path, os.W_OK):
            return None
        try:
            folder = tempfile.mkdtemp(prefix="seqmon-")
        except OSError as error:
            raise StorageUnavailable(
                f"Cannot make a temporary copy of {self.name}: {error.strerror}. Check the folder for temporary files."
            ) from None
        copy = SQLite(str(Path(folder, "copy.db")))
        copy.name = self.name
        weakref.finalize(copy, shutil.rmtree, folder, ignore_errors=True)
        try:
            with closing(self._connect()) as original, closing(sqlite3.connect(copy.path)) as target:
                original.backup(target)
        except sqlite3.Error as error:
            raise self.explain(error) from None
        return copy

    def find_tables(self, connection: Connection) -> list[str]:
        query = (
            "SELECT name FROM sqlite_master WHERE type = 'table' AND substr(name, 1, 7) <> 'sqlite_' "
            "OR name = ? ORDER BY name"
        )
        return list(connection.exec_driver_sql(query, (VERSION_TABLE,)).scalars())

    def prepare(self, connection: Connection) -> None:
        # Against a writer this switch fails at once, whatever the timeout.
        deadline = time.monotonic() + backend.LOCK_WAIT_SECONDS
        while True:
            try:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL").close()
            except OperationalError as error:
                if _code(error.orig) != sqlite3.SQLITE_BUSY or time.monotonic() > deadline:
                    raise
                time.sleep(0.02)
            else:
                return

    def begin_read(self, connection: Connection) -> None:
        connection.exec_driver_sql("BEGIN")

    def begin_write(self, connection: Connection) -> None:
        # A reader that turns writer after another's commit would fail without waiting.
        connection.exec_driver_sql("BEGIN IMMEDIATE")

    def insert(self, connection: Connection, table: Table, rows: backend.Rows) -> None:
        """Many rows to a statement are a seventh quicker than one."""
        whole = len(rows) - len(rows) % _ROWS_AT_ONCE
        if whole:
            values = ", ".join([f"({', '.join('?' * len(table.c))})"] * _ROWS_AT_ONCE)
            groups = (rows[at : at + _ROWS_AT_ONCE] for at in range(0, whole, _ROWS_AT_ONCE))
            driver(connection).executemany(
                f"INSERT INTO {backend.columns_of(table)} VALUES {values}",
                (list(chain.from_iterable(group)) for group in groups),
            )
        if whole < len(rows):
            super().insert(connection, table, rows[whole:])

    def is_in_transaction(self, connection: Connection) -> bool:
        return bool(driver(connection).in_transaction)

    def explain(self, error: BaseException) -> Exception:
        match _code(error):
            case sqlite3.SQLITE_BUSY | sqlite3.SQLITE_LOCKED | sqlite3.SQLITE_PROTOCOL:
                return StorageUnavailable(f"{self.name} is busy with another writer. A retry is safe.")
            case sqlite3.SQLITE_FULL | sqlite3.SQLITE_IOERR:
                return StorageUnavailable(
                    f"{self.name} is full or its disk failed ({error}). Free some space; a retry is safe."
                )
            case sqlite3.SQLITE_CANTOPEN | sqlite3.SQLITE_READONLY | sqlite3.SQLITE_PERM:
                return StorageUnavailable(
                    f"Cannot use {self.name} ({error}). Check your rights to it and its folder, and retry."
                )
            case sqlite3.SQLITE_NOMEM:
                return StorageUnavailable(
                    f"There is too little memory to use {self.name}. Free some, and retry."
                )
            case sqlite3.SQLITE_TOOBIG:
                return StorageRefused(f"{self.name} cannot take a value that was given ({error}).")
            case sqlite3.SQLITE_NOTADB:
                return StorageRefused(
                    f"{self.name} is not a SQLite file, unless its first bytes are damaged. "
                    "It was left untouched. Check the path."
                )
        if _code(error) == sqlite3.SQLITE_CORRUPT or _PART_MISSING.search(str(error)):
            return self._damaged(str(error))
        return self._refused(str(error))
