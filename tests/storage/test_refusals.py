"""A database that is damaged, another program's or too new is named and left as it was."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from sqlalchemy import inspect

from fault_support import assert_counted_once, keys_of, rows_of
from seqmon import Monitor, SeqmonError
from seqmon.storage.database import Database
from support import cli, double_plan

RECORD = ["record", "lot-0-0", "--key", "new", "--samples", 5, "--failures", 0]
COMMANDS = [RECORD, ["status"], ["audit", "verify"], ["audit", "rebuild"], ["backup", "backup.db"]]


def assert_refused(db, cause, commands=COMMANDS):
    for command in commands:
        result = cli(*command, "--db", db, status=1)
        assert result.stdout == ""
        assert f"{Database(db).name} {cause}" in result.stderr
    assert not Path("backup.db").exists()


def fill(db):
    with Monitor(db) as monitor:
        monitor.ingest(rows_of(1), plan=double_plan())


def test_another_programs_database(db, sql):
    database = Database(db)
    database.backend.create()
    sql("CREATE TABLE invoices (id INTEGER)")
    assert_refused(db, "is another program's database")
    fill("source.db")
    assert "another program's" in cli("copy", db, "--db", "source.db", status=1).stderr
    with closing(database):
        assert inspect(database._engine).get_table_names() == ["invoices"]


def test_a_newer_schema_even_under_an_open_monitor(monitor, db, sql):
    monitor.ingest(rows_of(1), plan=double_plan())
    sql("UPDATE seqmon_schema SET version_num = '9999'")
    assert_refused(db, "has schema 9999")
    with pytest.raises(SeqmonError, match="has schema 9999"):
        monitor.ingest(rows_of(2), plan=double_plan())
    assert sql("SELECT version_num FROM seqmon_schema") == [("9999",)]
    sql("UPDATE seqmon_schema SET version_num = '0002'")
    assert_counted_once(monitor, keys_of([1]))


@pytest.mark.parametrize("kept", [1, 50, 4096, 5 * 4096, -4096, -100, -1])
def test_a_truncated_file(kept):
    fill("trail.db")
    damaged = Path("trail.db").read_bytes()[:kept]
    Path("trail.db").write_bytes(damaged)
    assert_refused("trail.db", "is damaged")
    assert Path("trail.db").read_bytes() == damaged


@pytest.mark.parametrize(
    ("part", "commands"),
    [("events", [RECORD, *COMMANDS[2:]]), ("runs", COMMANDS[:3]), ("runs_by_state", [["audit", "verify"]])],
)
def test_a_corrupt_page(part, commands):
    fill("trail.db")
    with closing(sqlite3.connect("trail.db")) as connection:
        (page,) = connection.execute("SELECT rootpage FROM sqlite_schema WHERE name = ?", [part]).fetchone()
    damaged = bytearray(Path("trail.db").read_bytes())
    damaged[(page - 1) * 4096 : page * 4096] = b"\xa5" * 4096
    Path("trail.db").write_bytes(damaged)
    assert_refused("trail.db", "is damaged", commands)
    assert Path("trail.db").read_bytes() == damaged


@pytest.mark.only_on("postgres")
def test_a_missing_table(db, sql):
    fill(db)
    sql("DROP TABLE runs" + (" CASCADE" if db.startswith("postgres") else ""))
    assert_refused(db, "is damaged")
