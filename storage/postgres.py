"""PostgreSQL, for several servers or computers on one trail."""

import json
import re
from typing import Any

import psycopg
from sqlalchemy import Connection, Engine, Table, create_engine

from . import backend
from .errors import StorageRefused, StorageUnavailable
from .postgres_url import connection_settings, printable_url

# Every release must take the same lock. Advisory locks are scoped to one database.
WRITE_LOCK = int.from_bytes(b"seqmon")

# A URL may override these. Without them, a server that vanishes would be awaited for many minutes.
_NETWORK = {
    "application_name": "seqmon",
    "connect_timeout": 10,
    "keepalives_idle": 15,
    "keepalives_interval": 5,
    "keepalives_count": 3,
    "tcp_user_timeout": 60_000,
}
_SESSION = (
    # A writer whose computer vanishes must not keep the lock.
    "SET tcp_keepalives_idle = 15; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3; "
    # Each query has its index, but the statistics that say so lag behind a large ingest.
    "SET enable_seqscan = off; SET jit = off"
)
# Every other level waits for the local disk at least, and is the administrator's choice.
_DURABLE = (
    "SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'"
)
# Classes of SQLSTATE: connection, read-only standby, rollback, resources, intervention, system.
_PASSING = ("08", "25006", "25P03", "25P04", "40", "53", "55", "57", "58")
# A failure to connect carries no SQLSTATE.
_TURNED_AWAY = re.compile(
    r'authentication failed|no password supplied|" does not exist|pg_hba\.conf|permission denied for'
    r"|not permitted to log in|invalid \S+ value|bad value for"
)
# Below this, COPY's extra exchange with the server costs more than it saves.
_BULK_ROWS = 8


class PostgreSQL(backend.Backend):
    def __init__(self, after_scheme: str) -> None:
        self._settings = connection_settings(after_scheme)
        self.name = printable_url(self._settings)

    def engine(self) -> Engine:
        return create_engine(
            "postgresql+psycopg://",
            creator=self._connect,
            pool_size=10,
            max_overflow=-1,
            pool_pre_ping=True,  # Replaces the connections that a restart has cut.
            use_native_hstore=False,
        )

    def _connect(self) -> psycopg.Connection[Any]:
        settings: dict[str, Any] = {**_NETWORK, **self._settings, "client_encoding": "UTF8"}
        # Autocommit leaves BEGIN to us. A prepared statement would keep a plan made for an empty table.
        connection = psycopg.connect(autocommit=True, prepare_threshold=None, **settings)
        try:
            if (encoding := connection.info.parameter_status("server_encoding")) != "UTF8":
                raise StorageRefused(
                    f"{self.name} has the encoding {encoding}, and a trail needs UTF8. It was left untouched. "
                    "Make a database with `createdb --encoding UTF8 --template template0`."
                )
            connection.execute(_SESSION)
        except BaseException:
            connection.close()
            raise
        return connection

    def begin_read(self, connection: Connection) -> None:
        connection.exec_driver_sql(f"BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; {_lock_timeout()}")

    def begin_write(self, connection: Connection) -> None:
        # Under a stricter level the snapshot would date from before the wait, and show a stale head.
        connection.exec_driver_sql(
            f"BEGIN ISOLATION LEVEL READ COMMITTED; {_lock_timeout()}; {_DURABLE}; "
            f"SELECT pg_advisory_xact_lock({WRITE_LOCK})"
        )

    def insert(self, connection: Connection, table: Table, rows: backend.Rows) -> None:
        if len(rows) < _BULK_ROWS:
            super().insert(connection, table, rows)
            return
        driver: Any = connection.connection.driver_connection
        try:
            with (
                driver.cursor() as cursor,
                cursor.copy(f"COPY {backend.columns_of(table)} FROM STDIN") as copy,
            ):
                for row in rows:
                    copy.write_row(row)
        except psycopg.Error as error:  # SQLAlchemy does not see what is sent past it.
            connection.invalidate()
            raise self.explain(error) from None

    def upsert(self, connection: Connection, table: Table, rows: backend.Rows) -> None:
        if len(rows) < _BULK_ROWS:
            super().upsert(connection, table, rows)
            return
        # COPY cannot replace rows, so they go as one array. A statement may not meet a key twice.
        key = [index for index, column in enumerate(table.c) if column.primary_key]
        latest = {tuple([row[index] for index in key]): row for row in rows}
        casts = {str: "", int: "::bigint", bool: "::boolean"}
        cells = ", ".join(
            f"(cells ->> {index}){casts[column.type.python_type]}" for index, column in enumerate(table.c)
        )
        connection.exec_driver_sql(
            f"INSERT INTO {backend.columns_of(table)} SELECT {cells} "
            f"FROM jsonb_array_elements(%s::jsonb) AS cells {backend.on_conflict(table)}",
            (json.dumps(list(latest.values()), ensure_ascii=False),),
        )

    def explain(self, error: BaseException) -> Exception:
        state = getattr(error, "sqlstate", None) or ""
        cause = str(error).strip().partition("\n")[0].rstrip(".")
        if state == "55P03":
            return StorageUnavailable(f"{self.name} is busy with another writer. A retry is safe.")
        if state == "53100":
            return StorageUnavailable(f"{self.name} is full ({cause}). Free some space; a retry is safe.")
        if state == "42501" or (not state and _TURNED_AWAY.search(str(error))):
            return StorageRefused(
                f"{self.name} refused access ({cause}). Check the URL, the password and the user's rights."
            )
        if state.startswith(_PASSING) or (
            not state and isinstance(error, psycopg.OperationalError | psycopg.InterfaceError)
        ):
            return StorageUnavailable(f"{self.name} is out of reach ({cause}). A retry is safe.")
        if isinstance(error, psycopg.DataError) or state.startswith("54"):
            return StorageRefused(f"{self.name} cannot take a value that was given ({cause}).")
        return StorageRefused(
            f"{self.name} is damaged or is not a seqmon database ({cause}). "
            "It was left untouched. Check the URL, or restore a backup."
        )


def _lock_timeout() -> str:
    return f"SET LOCAL lock_timeout = {max(1, round(backend.LOCK_WAIT_SECONDS * 1000))}"
