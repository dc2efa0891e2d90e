"""Many processes on one database."""

import random
import shutil
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pytest

from fault_support import (
    PATIENCE,
    PROCESSES,
    assert_counted_once,
    keys_of,
    rows_of,
    served,
    write_for_ever,
    write_when_all_are_ready,
)
from http_support import batch, post
from seqmon import Monitor
from seqmon.storage import migrations
from seqmon.storage.schema import REVISION
from support import double_plan

LATER_MIGRATION = f"""
from alembic import op
revision, down_revision = "9999", "{REVISION}"
def upgrade():
    op.execute("CREATE TABLE later (id INTEGER)")
    op.execute("INSERT INTO later VALUES (1)")
"""


def test_two_servers_and_eight_clients_leave_one_chain_and_one_decision_a_run(monitor, db):
    monitor.add_plan(double_plan(), "double")
    runs = [f"lot-{number}" for number in range(4)]
    batches = [batch(run=run, key=f"{run}/{number}") for run in runs for number in range(8)]
    with served(db) as (first, _), served(db) as (second, _), ThreadPoolExecutor(8) as pool:

        def client(number):
            # Each batch is sent twice, once to each server.
            for each in batches[number // 2 :: 4]:
                post(second if number % 2 else first, "batches", each)

        list(pool.map(client, range(8)))
    assert_counted_once(monitor, [each["key"] for each in batches])
    assert Counter((each.run, each.verdict) for each in monitor.history()) == {
        (run, "accept"): 1 for run in runs
    }
    seqs = [event.seq for event in monitor.events()]
    assert seqs == list(range(1, len(seqs) + 1))


def test_clients_who_open_lots_of_one_stream_at_once_leave_a_trail_that_verifies(monitor, db):
    monitor.add_parts([{"part": "P", "check": "major", "scheme": "z1.4", "aql": 1}])
    with served(db) as (first, _), served(db) as (second, _), ThreadPoolExecutor(4) as pool:

        def client(number):
            # Each lot is sent twice, once to each server.
            for lot in range(number // 2, 12, 2):
                server = second if number % 2 else first
                post(server, "lots", {"lot": lot, "part": "P", "lot_size": 2000})
                post(server, "lot-batches", {"lot": lot, "key": "a", "samples": 125, "failures": 9})

        list(pool.map(client, range(4)))
    assert [each.verdict for each in monitor.lot_decisions()] == ["reject"] * 12
    assert [event.payload["severity"] for event in monitor.events() if event.kind == "switch"] == [
        "tightened",
        "discontinued",
    ]
    assert Counter(event.kind for event in monitor.events())["lot"] == 12


def test_a_writer_killed_at_random_moments_loses_and_doubles_nothing(monitor, db):
    moments = random.Random(8)
    unacknowledged = 0
    for _ in range(10):
        received, sent = PROCESSES.Pipe(duplex=False)
        writer = PROCESSES.Process(target=write_for_ever, args=(db, unacknowledged, sent))
        writer.start()
        sent.close()
        try:
            assert received.poll(PATIENCE)
            time.sleep(moments.uniform(0, 0.08))
        finally:
            writer.kill()
            writer.join()
        assert writer.exitcode == -9
        with received, suppress(EOFError):
            while True:
                unacknowledged = received.recv() + 1
        # The request in flight is stored whole or not at all.
        stored = sorted(each.key for each in monitor.batches())
        assert stored in [sorted(keys_of(range(unacknowledged + extra))) for extra in (0, 1)]
    monitor.ingest(rows_of(unacknowledged), plan=double_plan())
    assert_counted_once(monitor, keys_of(range(unacknowledged + 1)))
    with Monitor("undisturbed.db") as undisturbed:
        for request in range(unacknowledged + 1):
            undisturbed.ingest(rows_of(request), plan=double_plan())
        assert monitor.status() == undisturbed.status()


def write_at_once(db, requests, upgraded=None):
    barrier = PROCESSES.Barrier(len(requests))
    writers = [
        PROCESSES.Process(target=write_when_all_are_ready, args=(db, request, barrier, upgraded), daemon=True)
        for request in requests
    ]
    for writer in writers:
        writer.start()
    for writer in writers:
        writer.join(PATIENCE)
    assert [writer.exitcode for writer in writers] == [0] * len(requests)


@pytest.mark.no_tables
def test_several_processes_create_one_database_at_once(monitor, db):
    write_at_once(db, range(5))
    assert_counted_once(monitor, keys_of(range(5)))


@pytest.fixture
def later_migrations(tmp_path):
    folder = shutil.copytree(Path(migrations.__file__).parent, tmp_path / "migrations")
    (folder / "versions" / "r9999_later.py").write_text(LATER_MIGRATION)
    return str(folder)


@pytest.mark.no_tables
def test_several_processes_migrate_one_database_once(monitor, db, sql, later_migrations):
    monitor.ingest(rows_of(0), plan=double_plan())
    write_at_once(db, range(1, 5), later_migrations)
    assert sql("SELECT * FROM later") == [(1,)]
    sql(f"UPDATE seqmon_schema SET version_num = '{REVISION}'")
    assert_counted_once(monitor, keys_of(range(5)))
