"""`audit verify` notices what would let events change, or would stand between seqmon and its tables."""

import pytest
from sqlalchemy.exc import DBAPIError

from seqmon import Monitor, SeqmonError
from seqmon.storage import schema
from support import cli, double_plan

FUNCTION = "CREATE OR REPLACE FUNCTION {}() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RETURN NULL; END $$"
GUARD = "CREATE OR REPLACE TRIGGER events_no_change BEFORE {} EXECUTE FUNCTION seqmon_refuse_change()"


@pytest.fixture
def trail(db):
    with Monitor(db) as monitor:
        monitor.record("lot", plan=double_plan(), key="a", samples=50, failures=0)
        yield monitor


def assert_only_fault(trail, fault):
    """It fails the check, but is no broken chain, and a copy is free of it."""
    result = trail.verify()
    assert (result.ok, result.chain_ok, len(result.faults)) == (False, True, 1), result.faults
    assert fault in result.faults[0]
    assert trail.backup("backup.db").ok
    assert trail.copy_to("copy.db").checkpoint == trail.checkpoint()


def assert_found_and_restored(trail, sql, fault):
    assert_only_fault(trail, fault)
    assert not trail.reconcile(reason="Routine").ok
    assert trail.rebuild().ok
    for statement in ("UPDATE events SET actor = 'x'", "DELETE FROM events"):
        with pytest.raises(DBAPIError, match="never changed"):
            sql(statement)


@pytest.mark.only_on("sqlite")
@pytest.mark.parametrize("guard", ["events_no_update", "events_no_delete", "events_no_replace"])
@pytest.mark.parametrize("flaw", ["is missing", "was altered"])
def test_a_guard_of_sqlite(trail, sql, guard, flaw):
    sql(f"DROP TRIGGER {guard}")
    if flaw == "was altered":
        sql(f"CREATE TRIGGER {guard} BEFORE UPDATE ON events BEGIN SELECT 1; END")
    assert_found_and_restored(trail, sql, f"{guard}, which guards the events, {flaw}")


@pytest.mark.only_on("postgres")
@pytest.mark.parametrize(
    ("statement", "flaw"),
    [
        ("DROP TRIGGER events_no_change ON events", "is missing"),
        ("DROP FUNCTION seqmon_refuse_change CASCADE", "is missing"),
        ("ALTER TABLE events DISABLE TRIGGER ALL", "is disabled"),
        ("ALTER TABLE events ENABLE REPLICA TRIGGER events_no_change", "is disabled"),
        (GUARD.format("UPDATE OR DELETE ON events"), "was altered"),
        (GUARD.format("UPDATE OF seq OR DELETE OR TRUNCATE ON events"), "was altered"),
        (GUARD.format("UPDATE OR DELETE OR TRUNCATE ON events WHEN (false)"), "was altered"),
        (FUNCTION.format("seqmon_refuse_change"), "calls a function that was altered"),
    ],
)
def test_the_guard_of_postgresql(trail, sql, statement, flaw):
    sql(statement)
    assert_found_and_restored(trail, sql, f"which guards the events, {flaw}")


@pytest.mark.parametrize("table", ["events", "RUNS", schema.VERSION_TABLE])
def test_an_added_trigger_is_named_and_left(trail, sql, db, db_kind, table):
    if db_kind == "postgres":
        sql(FUNCTION.format("nothing"))
    action = "BEGIN SELECT 1; END" if db_kind == "sqlite" else "EXECUTE FUNCTION nothing()"
    sql(f"CREATE TRIGGER extra AFTER INSERT ON {table} {action}")
    assert_only_fault(trail, f"Table {table.lower()} has the trigger 'extra'")
    assert "chain of events is whole" in cli("audit", "rebuild", "--db", db, status=1).stderr


@pytest.mark.only_on("postgres")
@pytest.mark.parametrize(
    ("statement", "fault"),
    [
        ("CREATE RULE quiet AS ON INSERT TO decisions DO INSTEAD NOTHING", "the rule 'quiet'"),
        ("ALTER TABLE events ENABLE ROW LEVEL SECURITY", "row level security"),
        ("CREATE TABLE more () INHERITS (events)", "inheritance link with 'more'"),
        ("ALTER TABLE runs SET UNLOGGED", "that a crash empties"),
    ],
)
def test_what_else_postgresql_can_attach(trail, sql, statement, fault):
    sql(statement)
    assert_only_fault(trail, fault)


@pytest.mark.parametrize("table", ["events", "decisions", schema.VERSION_TABLE])
def test_a_table_replaced_by_a_view(trail, sql, db, table):
    sql(f"ALTER TABLE {table} RENAME TO hidden")
    sql(f"CREATE VIEW {table} AS SELECT * FROM hidden")
    assert f"Table {table} was replaced by a view" in cli("audit", "verify", "--db", db, status=1).stderr
    assert trail.verify().chain_ok and trail.backup("backup.db").ok
    with pytest.raises(SeqmonError, match="Nothing was rebuilt"):
        trail.rebuild()


def test_a_view_without_the_tables_columns(trail, sql, db_kind):
    sql("DROP TABLE decisions" + (" CASCADE" if db_kind == "postgres" else ""))
    sql("CREATE VIEW decisions AS SELECT 1 AS one")
    assert "replaced by a view" in trail.verify().faults[0]


def test_views_and_indexes_of_ones_own_are_no_fault(trail, sql):
    sql("CREATE VIEW accepted AS SELECT run FROM runs WHERE verdict = 'accept'")
    sql("CREATE INDEX by_actor ON events (actor)")
    assert trail.verify().ok


def test_a_write_that_a_trigger_refuses_is_not_called_damage(trail, sql, db, db_kind):
    if db_kind == "sqlite":
        sql("CREATE TRIGGER no BEFORE INSERT ON batch_keys BEGIN SELECT RAISE(ABORT, 'closed'); END")
    else:
        sql("CREATE TRIGGER no BEFORE INSERT ON batch_keys EXECUTE FUNCTION seqmon_refuse_change()")
    said = cli("record", "lot", "--samples", 1, "--failures", 0, "--db", db, status=1).stderr
    assert "refused the request" in said and "damaged" not in said and "backup" not in said
