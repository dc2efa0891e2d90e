"""`backup` and `copy`."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from fault_support import assert_counted_once, keys_of, rows_of
from seqmon import Monitor, SeqmonError
from seqmon.storage import reader
from seqmon.storage.writer import Writer
from support import cli, cli_json, double_plan


def fill(monitor):
    monitor.add_plan(double_plan(), "double")
    monitor.create_token("line 3", "write")
    monitor.ingest(rows_of(1), plan="double")
    monitor.record("löt\t\\N", plan="double", key="tagged", samples=50, failures=0, tags={"line": "3"})


def test_a_copy_verifies_against_the_same_checkpoint_and_goes_on(monitor, db):
    with Monitor("source.db") as source:
        fill(source)
        assert cli_json("copy", db, "--db", "source.db")["checkpoint"] == source.checkpoint()
        assert monitor.verify(source.checkpoint()).ok
        assert list(monitor.events()) == list(source.events())
        assert (monitor.status(), monitor.tokens()) == (source.status(), source.tokens())
    assert monitor.ingest(rows_of(1) + rows_of(2), plan="double").recorded == 1
    assert_counted_once(monitor, [*keys_of([1, 2]), "tagged"])


def test_a_trail_is_never_copied_over_another_or_itself(monitor, db):
    fill(monitor)
    kept = monitor.checkpoint()
    monitor.backup("other.db")
    for source in ("other.db", db):
        assert "already holds a trail" in cli("copy", db, "--db", source, status=1).stderr
    assert monitor.checkpoint() == kept


def test_an_interrupted_copy_leaves_nothing_and_can_be_repeated(monitor, db, monkeypatch):
    insert = Writer.insert

    def interrupted(writer, table, rows):
        if table.name == "decisions":
            raise KeyboardInterrupt
        insert(writer, table, rows)

    with Monitor("source.db") as source:
        fill(source)
        with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
            patch.setattr(Writer, "insert", interrupted)
            source.copy_to(db)
        assert list(monitor.events()) == []
        assert source.copy_to(db).checkpoint == source.checkpoint()


def test_a_trail_with_a_broken_chain_is_not_copied(db, sql):
    with Monitor(db) as monitor:
        fill(monitor)
        sql(
            "INSERT INTO events SELECT seq + 1, format, kind, run, actor, recorded_at, observed_at, payload, hash "
            "FROM events ORDER BY seq DESC LIMIT 1"
        )
        for copy in (monitor.backup, monitor.copy_to):
            assert not list(Path().glob("*copy.db*")) + list(Path().glob(".seqmon*"))
            with pytest.raises(SeqmonError, match="nothing was copied"):
                copy("copy.db")
    with Monitor("copy.db") as target:
        assert list(target.events()) == []


def test_other_faults_are_copied_and_reported(monitor, db, sql):
    fill(monitor)
    sql("UPDATE runs SET verdict = 'accept'")
    printed = cli("backup", "copy.db", "--db", db)
    assert "Table runs has a row" in printed.stderr
    assert "The copy verifies" not in printed.stdout
    with Monitor("copy.db") as copy:
        assert copy.rebuild() == monitor.rebuild()


def test_a_backup_during_writes_is_one_moment_of_the_trail(monitor, db, monkeypatch):
    monitor.ingest(rows_of(1), plan=double_plan())
    kept, requests, insert = monitor.checkpoint(), [1], Writer.insert

    def write():
        requests.append(len(requests) * 2)
        with Monitor(db) as other:
            other.ingest(rows_of(requests[-1]), plan=double_plan())

    def insert_between_writes(writer, table, rows):
        if writer.actor == "copy":
            with ThreadPoolExecutor(1) as pool:
                pool.submit(write).result()
        insert(writer, table, rows)

    monkeypatch.setattr(reader, "PAGE", 7)
    monkeypatch.setattr(Writer, "insert", insert_between_writes)
    assert kept in cli("backup", "backup.db", "--db", db).stdout
    assert len(requests) > 3
    assert [path.name for path in Path().glob("*backup*")] == ["backup.db"]
    with Monitor("backup.db") as restored:
        assert_counted_once(restored, keys_of([1]))
    assert_counted_once(monitor, keys_of(requests))


@pytest.mark.parametrize("taken", ["backup.db", "backup.db-wal"])
def test_a_backup_never_overwrites(taken):
    Path(taken).write_text("mine")
    with Monitor() as monitor:
        fill(monitor)
    assert "never overwrites" in cli("backup", "backup.db", status=1).stderr
    assert Path(taken).read_text() == "mine"


def test_a_backup_needs_a_trail_and_a_folder():
    assert "no seqmon database" in cli("backup", "backup.db", status=1).stderr
    assert list(Path().iterdir()) == []
    assert "Check the folder" in cli("backup", "absent/backup.db", status=3).stderr
