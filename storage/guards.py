"""The triggers that keep events from changing, and anything else that stands between seqmon and its tables."""

from collections.abc import Iterator
from typing import NamedTuple

from sqlalchemy import Connection, text
from sqlalchemy.exc import DBAPIError

from .schema import VERSION_TABLE, metadata

# As the migrations make them. A new database must have no faults, so a test notices any difference.
_REFUSAL = "'seqmon: events are never changed or removed'"
_ABORT = f"BEGIN SELECT RAISE(ABORT, {_REFUSAL}); END"
_SQLITE_GUARDS = {
    name: f"CREATE TRIGGER {name} BEFORE {when} {_ABORT}"
    for name, when in {
        "events_no_update": "UPDATE ON events",
        "events_no_delete": "DELETE ON events",
        "events_no_replace": "INSERT ON events WHEN NEW.seq <= (SELECT max(seq) FROM events)",
    }.items()
}
_POSTGRES_GUARD = "events_no_change"
_FUNCTION_BODY = f" BEGIN RAISE EXCEPTION {_REFUSAL}; END "
_POSTGRES_RESTORE = (
    f"CREATE OR REPLACE FUNCTION seqmon_refuse_change() RETURNS trigger LANGUAGE plpgsql AS $${_FUNCTION_BODY}$$; "
    f"DROP TRIGGER IF EXISTS {_POSTGRES_GUARD} ON events; "
    f"CREATE TRIGGER {_POSTGRES_GUARD} BEFORE UPDATE OR DELETE OR TRUNCATE ON events "
    "FOR EACH STATEMENT EXECUTE FUNCTION seqmon_refuse_change()"
)

# Each of our tables, found as any query finds it, and all that is attached to it.
_POSTGRES_OBJECTS = text("""
WITH ours AS (SELECT * FROM pg_class WHERE oid IN (SELECT to_regclass(name) FROM unnest(CAST(:tables AS text[])) name))
SELECT CASE WHEN relkind IN ('v', 'm') THEN 'view' WHEN relkind <> 'r' THEN 'foreign or partitioned table'
            WHEN relpersistence <> 'p' THEN 'table that a crash empties' ELSE 'table' END,
       relname, relname, NULL FROM ours
UNION ALL
SELECT 'trigger', tgname, relname,
       CASE WHEN tgenabled NOT IN ('O', 'A') THEN 'is disabled'
            -- 58 is BEFORE UPDATE OR DELETE OR TRUNCATE, FOR EACH STATEMENT.
            WHEN tgtype <> 58 OR tgqual IS NOT NULL OR CAST(tgattr AS text) <> '' THEN 'was altered'
            WHEN prosrc <> :body OR proconfig IS NOT NULL THEN 'calls a function that was altered' END
FROM pg_trigger JOIN ours ON ours.oid = tgrelid JOIN pg_proc ON pg_proc.oid = tgfoid WHERE NOT tgisinternal
UNION ALL
SELECT 'rule', rulename, relname, NULL FROM pg_rewrite JOIN ours ON ours.oid = ev_class WHERE rulename <> '_RETURN'
UNION ALL
SELECT 'setting', 'row level security', relname, NULL FROM ours WHERE relrowsecurity
UNION ALL
-- A statement on a parent or a child reaches the rows without the guard.
SELECT 'inheritance link with', other.relname, ours.relname, NULL
FROM pg_inherits JOIN ours ON ours.oid IN (inhparent, inhrelid)
JOIN pg_class other ON other.oid IN (inhparent, inhrelid) AND other.oid <> ours.oid
ORDER BY 3, 1, 2
""")
_ATTACHED = ("trigger", "rule", "setting", "inheritance link with")


class _Object(NamedTuple):
    kind: str
    name: str
    table: str
    flaw: str | None  # How it differs from a guard.


class Faults(NamedTuple):
    """Sentences on what is wrong with the tables and their triggers. seqmon can restore only the `guards`."""

    replaced: list[str]
    guards: list[str]
    added: list[str]


def _objects(connection: Connection) -> Iterator[_Object]:
    tables = [*metadata.tables, VERSION_TABLE]
    if connection.dialect.name != "sqlite":
        rows = connection.execute(_POSTGRES_OBJECTS, {"tables": tables, "body": _FUNCTION_BODY})
        yield from map(_Object._make, rows)
        return
    query = "SELECT type, name, lower(tbl_name), rootpage, sql FROM sqlite_master WHERE type <> 'index' ORDER BY name"
    for kind, name, table, first_page, sql in connection.exec_driver_sql(query):
        if table in tables:
            kind = "virtual table" if kind == "table" and not first_page else kind
            yield _Object(kind, name, table, None if sql == _SQLITE_GUARDS.get(name) else "was altered")


def faults(connection: Connection) -> Faults:
    names = _SQLITE_GUARDS if connection.dialect.name == "sqlite" else [_POSTGRES_GUARD]
    flaws: dict[str, str | None] = dict.fromkeys(names, "is missing")
    replaced, added = [], []
    for kind, name, table, flaw in _objects(connection):
        if (kind, table) == ("trigger", "events") and name in flaws:
            flaws[name] = flaw
        elif kind in _ATTACHED:
            added.append(f"Table {table} has the {kind} {name!r}, which seqmon did not make.")
        elif kind != "table":
            replaced.append(f"Table {table} was replaced by a {kind}.")
    guards = [f"The trigger {name}, which guards the events, {flaw}." for name, flaw in flaws.items() if flaw]
    return Faults(replaced, guards, added)


def restore(connection: Connection) -> None:
    """Make the guards afresh, in the caller's transaction. A role that may not do so changes nothing."""
    if connection.dialect.name == "sqlite":
        for name, statement in _SQLITE_GUARDS.items():
            connection.exec_driver_sql(f"DROP TRIGGER IF EXISTS {name}")
            connection.exec_driver_sql(statement)
        return
    try:
        with connection.begin_nested():
            connection.exec_driver_sql(_POSTGRES_RESTORE)
    except DBAPIError as error:
        if getattr(error.orig, "sqlstate", None) != "42501":  # Insufficient privilege.
            raise
