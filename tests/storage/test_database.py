import sqlite3
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy.exc import DBAPIError

from seqmon.storage import backend, reader, schema, writer
from seqmon.storage.chain import chain_faults
from seqmon.storage.database import Database
from seqmon.storage.errors import StorageRefused, StorageUnavailable

ENTRY = ("note", "run", None, "{}")


@pytest.fixture
def database(db):
    with closing(Database(db)) as opened:
        with opened.write("tester") as transaction:
            transaction.append([ENTRY] * 3)
        yield opened


def test_the_migrations_build_the_schema_in_the_code(database):
    with database.read() as snapshot:
        context = MigrationContext.configure(
            snapshot.connection, opts={"version_table": schema.VERSION_TABLE}
        )
        assert compare_metadata(context, schema.metadata) == []
        assert context.get_current_revision() == schema.REVISION


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE events SET actor = 'x'",
        "DELETE FROM events",
        "INSERT INTO events SELECT * FROM events WHERE seq = 2 ON CONFLICT (seq) DO UPDATE SET actor = 'x'",
    ],
)
def test_triggers_refuse_every_change(database, sql, statement):
    with pytest.raises(DBAPIError, match="never changed"):
        sql(statement)


def test_triggers_refuse_what_skips_a_delete_trigger(database, db_kind, sql):
    replace = "INSERT OR REPLACE INTO events SELECT * FROM events WHERE seq = 2"
    with pytest.raises(DBAPIError, match="never changed"):
        sql(replace if db_kind == "sqlite" else "TRUNCATE events")


@pytest.mark.parametrize("count", [2, 40])
def test_rows_keep_their_text_and_the_last_of_a_key_stands(database, count):
    text = 'é\U0001f9ea \\N \\. \t\r\n %s "null" \\u0000'
    with database.write("tester") as transaction:
        added = transaction.append([("note", text, None, text)] * count)
        transaction.upsert(
            schema.tokens, [(text, 2**40, None, "", text, str(each), None) for each in range(count)]
        )
    with database.read() as snapshot:
        assert list(snapshot.run_events(text)) == added
        assert list(snapshot.table_rows(schema.tokens)) == [
            (text, 2**40, None, "", text, str(count - 1), None)
        ]


def test_a_failed_transaction_leaves_no_gap(database):
    with pytest.raises(ZeroDivisionError), database.write("tester") as transaction:
        transaction.append([ENTRY])
        raise ZeroDivisionError
    with database.write("tester") as transaction:
        assert transaction.append([ENTRY])[0][0] == 4


def test_the_time_recorded_never_falls(database, monkeypatch):
    class Stopped(datetime):
        @classmethod
        def now(cls, zone):
            return datetime(2001, 1, 1, tzinfo=UTC)

    monkeypatch.setattr(writer, "datetime", Stopped)
    with database.write("tester") as transaction:
        transaction.append([ENTRY])
        events = list(transaction.events())
    assert events[3].recorded_at == events[2].recorded_at
    assert list(chain_faults(events)) == []


def test_a_reader_keeps_its_snapshot_across_pages_and_blocks_no_writer(database, monkeypatch):
    monkeypatch.setattr(reader, "PAGE", 2)
    with database.read() as snapshot:
        events = snapshot.events_by_run()
        assert next(events).seq == 1
        with database.write("tester") as transaction:
            transaction.append([ENTRY])
        assert [event.seq for event in events] == [2, 3]


def test_a_busy_database_is_unavailable(database, db, monkeypatch):
    monkeypatch.setattr(backend, "LOCK_WAIT_SECONDS", 0.05)
    with database.write("tester"), closing(Database(db)) as other:  # noqa: SIM117
        with pytest.raises(StorageUnavailable, match="busy"), other.write("tester"):
            pass


@pytest.mark.only_on("sqlite")
def test_commits_are_durable(database):
    with database.write("tester") as transaction:
        pragma = transaction.connection.exec_driver_sql
        assert (pragma("PRAGMA journal_mode").scalar(), pragma("PRAGMA synchronous").scalar()) == ("wal", 2)


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("CREATE TABLE invoices (id)", "another program's database"),
        (
            "CREATE TABLE seqmon_schema (version_num); INSERT INTO seqmon_schema VALUES ('9999')",
            "schema 9999",
        ),
        (None, "damaged"),
    ],
)
def test_what_is_not_ours_is_refused_untouched(script, cause):
    if script:
        with closing(sqlite3.connect("other.db")) as connection:
            connection.executescript(script)
    else:
        Path("other.db").write_bytes(b"run,samples\n" * 500)
    before = Path("other.db").read_bytes()
    with (
        closing(Database("other.db")) as other,
        pytest.raises(StorageRefused, match=cause),
        other.write("tester"),
    ):
        pass
    assert Path("other.db").read_bytes() == before
