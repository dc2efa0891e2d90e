"""The released trail, upgraded on both databases."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from alembic import command
from sqlalchemy import MetaData

from fault_support import PATIENCE, PROCESSES, die_while_upgrading
from sample_trail import restore
from seqmon import Monitor, SeqmonError
from seqmon.storage import migrations
from seqmon.storage.database import Database
from seqmon.storage.schema import PROJECTIONS, REVISION

RELEASED = Path(__file__).parent / "format-1"
EXPECTED = json.loads((RELEASED / "expected.json").read_text(encoding="utf-8"))


@pytest.fixture
def released(db, db_kind):
    restore(RELEASED / "trail.sql", db if db_kind == "sqlite" else "old.db")
    if db_kind == "postgres":
        with closing(sqlite3.connect("old.db")) as old, Database(db)._engine.begin() as connection:
            config = migrations._config()
            config.attributes["connection"] = connection
            command.upgrade(config, "0001")
            tables = MetaData()
            tables.reflect(connection)
            for name, table in tables.tables.items():
                if rows := old.execute(f"SELECT * FROM {name}").fetchall() if name != "seqmon_schema" else ():
                    connection.execute(table.insert().values(rows))
    return db


@pytest.mark.parametrize("step", ["made", "rebuilt"])
def test_a_kill_leaves_the_old_schema_and_the_next_command_upgrades_it(released, sql, step):
    runs = sql("SELECT * FROM runs ORDER BY run")
    upgrader = PROCESSES.Process(target=die_while_upgrading, args=(released, step))
    upgrader.start()
    upgrader.join(PATIENCE)
    assert upgrader.exitcode == -9
    assert sql("SELECT * FROM seqmon_schema") == [("0001",)]
    assert sql("SELECT * FROM runs ORDER BY run") == runs
    with Monitor(released) as monitor:
        assert [(each.run, each.verdict) for each in monitor.status()] == [
            (each["run"], each["verdict"]) for each in EXPECTED["statuses"]
        ]
        monitor.add_parts([{"part": "P", "check": "leak", "scheme": "plan", "plan": "double"}])
        monitor.open_lot("L", part="P", lot_size=500)
        assert monitor.record_lot("L", samples=50, failures=1).verdict == "accept"
        assert monitor.verify(EXPECTED["checkpoint"]).faults == []
    assert sql("SELECT * FROM seqmon_schema") == [(REVISION,)]


@pytest.mark.only_on("postgres")
def test_a_reader_is_told_who_must_upgrade_and_keeps_its_rights_afterwards(released, sql, cluster):
    reader = f"reader_{released.rpartition('/')[2].partition('?')[0]}"
    sql(f"CREATE ROLE {reader}")
    sql(f"GRANT SELECT ON ALL TABLES IN SCHEMA public TO {reader}")
    as_reader = f"{released}{'&' if '?' in released else '?'}options=-crole%3D{reader}"
    with Monitor(as_reader) as monitor:
        with pytest.raises(SeqmonError, match="Open it once as the owner"):
            monitor.status()
        with Monitor(released) as owner:
            owner.checkpoint()
        assert monitor.verify(EXPECTED["checkpoint"]).faults == []
        assert list(monitor.lots()) == []
    for table in PROJECTIONS:
        assert sql(f"SELECT has_table_privilege('{reader}', '{table.name}', 'INSERT')") == [(False,)]
