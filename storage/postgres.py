"""PostgreSQL, for several servers or computers on one trail."""

import json
import re
from typing import Any

import psycopg
from sqlalchemy import Connection, Engine, Table, create_engine, text

from . import backend
from .errors import StorageRefused, StorageUnavailable
from .postgres_url import connection_settings, printable_url
from .schema import VERSION_TABLE, metadata
from .statements import driver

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
# All are LOCAL: through a pooler, a session's settings would pass to its other clients.
_TRANSACTION = (
    # A writer whose computer vanishes must not keep the lock.
    "SET LOCAL tcp_keepalives_idle = 15; SET LOCAL tcp_keepalives_interval = 5; "
    "SET LOCAL tcp_keepalives_count = 3; "
    # Each query has its index, but the statistics that say so lag behind a large ingest.
    "SET LOCAL enable_seqscan = off; SET LOCAL jit = off"
)
# Every other level waits for the local disk at least, and is the administrator's choice.
_DURABLE = (
    "SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'"
)
# Classes of SQLSTATE: connection, read-only standby, rollback, resources, intervention, system.
_PASSING = ("08", "25006", "25P03", "25P04", "40", "53", "55", "57", "58")
# Classes and codes: login, absent database, privilege; corrupt data or index, absent table or column.
_NO_ACCESS = ("28", "3D", "42501")
_DAMAGE = ("XX001", "XX002", "42P01", "42703")
# A failure to connect carries no SQLSTATE. These are the server's texts in English, and PgBouncer's.
_TURNED_AWAY = re.compile(
    r'authentication failed|no password supplied|" does not exist|pg_hba\.conf|permission denied for'
    r"|not permitted to log in|invalid \S+ value|bad value for"
    r"|no such (database|user)|unsupported startup parameter|login rejected|SSL required"
)
_BUSY = re.compile("too many connections|not currently accepting")
_QUOTE = "[\"'«»„“”「」\ufffd]"  # The last is what remains of a quotation mark in another encoding.
# Every trail in the database: the one that the search path finds comes first.
_TRAILS = text(
    "SELECT nspname, pg_class.oid = to_regclass(:table) AS is_on_path "
    "FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace "
    "WHERE relname = :table AND relpersistence <> 't' ORDER BY is_on_path DESC, nspname"
).bindparams(table=VERSION_TABLE)
_SEARCH_PATH = text(
    "SELECT current_schema(), setting, source IN ('client', 'user', 'database user') "
    "FROM pg_settings WHERE name = 'search_path'"
)
_OWN_TABLES = text(
    "SELECT relname FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace "
    "WHERE nspname = current_schema() AND relkind IN ('r', 'p') ORDER BY relname"
)
# Below this, COPY's extra exchange with the server costs more than it saves.
_BULK_ROWS = 8


class PostgreSQL(backend.Backend):
    driver_error = psycopg.Error

    def __init__(self, after_scheme: str) -> None:
        self._settings = connection_settings(after_scheme)
        self.name = printable_url(self._settings)
        self._use_schema = ""  # The statement that selects the trail's schema, once that is known.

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
        # Autocommit leaves BEGIN to us. A prepared statement would keep a plan made for an empty table,
        # and a pooler may send the next transaction to a session that lacks it.
        connection = psycopg.connect(autocommit=True, prepare_threshold=None, **settings)
        if (encoding := connection.info.parameter_status("server_encoding")) != "UTF8":
            connection.close()
            raise StorageRefused(
                f"{self.name} has the encoding {encoding}, and a trail needs UTF8. It was left untouched. "
                "Make a database with `createdb --encoding UTF8 --template template0`."
            )
        return connection

    def find_tables(self, connection: Connection) -> list[str]:
        trails = connection.execute(_TRAILS).all()
        if trails and trails[0].is_on_path:
            # Or an earlier schema on the path could hide one of its tables, or receive a migration's new ones.
            schema = connection.dialect.identifier_preparer.quote_identifier(trails[0].nspname)
            self._use_schema = f"SET LOCAL search_path = {schema}, pg_temp"
            connection.exec_driver_sql(self._use_schema)
            return [VERSION_TABLE]
        current, path, was_chosen = connection.execute(_SEARCH_PATH).one()
        if trails and not (current and was_chosen and "$user" not in path):
            raise StorageRefused(
                f"{self.name} has a trail in the schema {trails[0].nspname!r}, which this role's search path "
                f"({path}) does not reach. No second trail was started. Grant the role USAGE on that schema, "
                "and name it with `ALTER ROLE ... SET search_path`. For a separate trail, name an empty schema."
            )
        if current is None:
            raise StorageRefused(
                f"{self.name} has no schema that this role may use on its search path ({path}). "
                "Create the schema, grant USAGE on it, or correct the search path."
            )
        return list(connection.scalars(_OWN_TABLES))

    def _set_up(self) -> str:
        wait = max(1, round(backend.LOCK_WAIT_SECONDS * 1000))
        return "; ".join(filter(None, [_TRANSACTION, f"SET LOCAL lock_timeout = {wait}", self._use_schema]))

    def begin_read(self, connection: Connection) -> None:
        connection.exec_driver_sql(f"BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; {self._set_up()}")

    def begin_write(self, connection: Connection) -> None:
        # Under a stricter level the snapshot would date from before the wait, and show a stale head.
        connection.exec_driver_sql(
            f"BEGIN ISOLATION LEVEL READ COMMITTED; {self._set_up()}; {_DURABLE}; "
            f"SELECT pg_advisory_xact_lock({WRITE_LOCK})"
        )

    def is_in_transaction(self, connection: Connection) -> bool:
        return not connection.invalidated and driver(connection).info.transaction_status.name == "INTRANS"

    def insert(self, connection: Connection, table: Table, rows: backend.Rows) -> None:
        if len(rows) < _BULK_ROWS:
            super().insert(connection, table, rows)
            return
        try:
            with (
                driver(connection).cursor() as cursor,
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
        casts = {str: "", int: "::bigint", float: "::float8", bool: "::boolean"}
        cells = ", ".join(
            f"(cells ->> {index}){casts[column.type.python_type]}" for index, column in enumerate(table.c)
        )
        connection.exec_driver_sql(
            f"INSERT INTO {backend.columns_of(table)} SELECT {cells} "
            f"FROM jsonb_array_elements(%s::jsonb) AS cells {backend.on_conflict(table)}",
            (json.dumps(list(latest.values()), ensure_ascii=False),),
        )

    def after_loading(self, connection: Connection) -> None:
        """Until the planner has statistics, a join to a view can take hundreds of times as long."""
        connection.exec_driver_sql(f"ANALYZE {', '.join(metadata.tables)}")

    def explain(self, error: BaseException) -> Exception:
        state = getattr(error, "sqlstate", None) or ""
        cause = str(error).strip().partition("\n")[0].rstrip(".")
        if state == "55P03":
            return StorageUnavailable(f"{self.name} is busy with another writer. A retry is safe.")
        if state == "53100":
            return StorageUnavailable(f"{self.name} is full ({cause}). Free some space; a retry is safe.")
        if "statement pooling" in cause:
            return StorageRefused(
                f"{self.name} allows no transactions ({cause}). Set pool_mode to transaction."
            )
        refusal = None if state else self._login_refusal(error)
        if refusal or state.startswith(_NO_ACCESS):
            return StorageRefused(
                f"{self.name} refused access ({refusal or cause}). Check the URL, the password and the user's rights."
            )
        if state.startswith(_PASSING) or (
            not state and isinstance(error, psycopg.OperationalError | psycopg.InterfaceError)
        ):
            return StorageUnavailable(f"{self.name} is out of reach ({cause}). A retry is safe.")
        if isinstance(error, psycopg.DataError) or state.startswith("54"):
            return StorageRefused(f"{self.name} cannot take a value that was given ({cause}).")
        return self._damaged(cause) if state in _DAMAGE else self._refused(cause)

    def _login_refusal(self, error: BaseException) -> str | None:
        """The line that says why a retry will not help. There is one for each address that was tried.

        In any language, a refused login quotes the user or the database; a server that is starting, stopping
        or full quotes neither. The server's own words follow a colon and two spaces.
        """
        names = [self._settings.get("user"), self._settings.get("dbname")]
        if attempt := getattr(error, "pgconn", None):  # It knows the names that the URL left out.
            names += [attempt.user.decode(errors="replace"), attempt.db.decode(errors="replace")]
        quoted = [rf":  .*{_QUOTE}\s?{re.escape(name)}\s?{_QUOTE}" for name in names if name]
        for line in str(error).splitlines():
            is_quoted = any(re.search(each, line) for each in quoted)
            if _TURNED_AWAY.search(line) or (is_quoted and not _BUSY.search(line)):
                return line.strip().rstrip(".")
        return None
