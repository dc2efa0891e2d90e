"""A database that is full, locked or restarted gives no verdict, and is used again without help."""

import resource
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from threading import Event

import pytest

from fault_support import PATIENCE, assert_counted_once, keys_of, rows_of, served
from http_support import batch, client_of, get, post
from postgres_cluster import throwaway_cluster
from seqmon import Monitor, Unavailable
from seqmon.storage import backend
from support import cli, double_plan, require

REJECTING = batch(key="rejecting", samples=50, failures=9)


def assert_no_verdict(client, cause):
    response = client.post("/api/v1/batches", json=REJECTING)
    assert (response.status_code, "retry-after" in response.headers) == (503, True), response.text
    assert cause in response.text
    assert "reject" not in response.text


def assert_exit_3(db, cause):
    flags = ["--plan", "double", "--key", "rejecting", "--samples", 50, "--failures", 9, "--db", db]
    result = cli("record", "L1", *flags, status=3)
    assert (result.stdout, cause in result.stderr) == ("", True), result.stderr


@contextmanager
def no_room_for(process):
    """The kernel refuses to let that process's files grow."""
    require(hasattr(resource, "prlimit"), "needs Linux's prlimit")
    before = resource.prlimit(process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (4096, before[1]))
    yield
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, before)


@contextmanager
def no_room_in(sql, table):
    """PostgreSQL raises the error of a full disk on reaching that table."""
    sql(
        "CREATE OR REPLACE FUNCTION fill() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$; "
        f"CREATE TRIGGER fill AFTER INSERT ON {table} EXECUTE FUNCTION fill()"
    )
    yield
    sql(f"DROP TRIGGER fill ON {table}")


def test_a_full_database_under_a_running_server(monitor, db, db_kind, sql):
    monitor.add_plan(double_plan(), "double")
    with served(db) as (client, server):
        post(client, "batches", batch(key="before"))
        with no_room_for(server) if db_kind == "sqlite" else no_room_in(sql, "runs"):
            assert_no_verdict(client, "is full")
            assert get(client, "runs", "L1")["verdict"] is None
        post(client, "batches", REJECTING)
    assert_counted_once(monitor, ["before", "rejecting"])


@pytest.mark.only_on("postgres")
@pytest.mark.parametrize("table", ["events", "batch_keys"])
def test_a_full_database_in_a_bulk_write(monitor, sql, table):
    monitor.add_plan(double_plan(), "double")
    with no_room_in(sql, table), pytest.raises(Unavailable, match="is full"):
        monitor.ingest(rows_of(1), plan="double")
    assert_counted_once(monitor, [])
    monitor.ingest(rows_of(1), plan="double")
    assert_counted_once(monitor, keys_of([1]))


def test_a_long_ingest_turns_writers_away_but_not_readers(monitor, db, monkeypatch):
    monkeypatch.setattr(backend, "LOCK_WAIT_SECONDS", 0.05)
    client = client_of(monitor)
    holding, release = Event(), Event()

    def stall(message):
        holding.set()
        release.wait(PATIENCE)

    with Monitor(db) as other, ThreadPoolExecutor(1) as pool:
        ingest = pool.submit(other.ingest, rows_of(1), plan="double", progress=stall)
        try:
            assert holding.wait(PATIENCE)
            assert_no_verdict(client, "busy")
            assert_exit_3(db, "busy")
            assert get(client, "decisions")["items"] == []
        finally:
            release.set()
        ingest.result()
    post(client, "batches", REJECTING)
    assert_counted_once(monitor, [*keys_of([1]), "rejecting"])


def test_postgresql_crashes_and_restarts_under_a_running_server():
    with (
        throwaway_cluster(durable=False, own=True) as cluster,
        Monitor(db := cluster.new_database()) as monitor,
    ):
        monitor.add_plan(double_plan(), "double")
        with served(db) as (client, _), ThreadPoolExecutor(4) as pool:
            under_way = Event()

            def post_until_refused(station):
                """Returns the batches acknowledged, and the one that was not."""
                acknowledged = []
                while True:
                    number = len(acknowledged)
                    sent = batch(run=f"lot-{number}", key=f"{station}/{number}", samples=20)
                    response = client.post("/api/v1/batches", json=sent)
                    if number == 3 or response.status_code != 200:
                        under_way.set()
                    if response.status_code != 200:
                        assert response.status_code == 503, response.text
                        return acknowledged, sent
                    acknowledged.append(sent)

            stations = pool.map(post_until_refused, range(4))
            under_way.wait(PATIENCE)
            cluster.stop("immediate")
            outcomes = list(stations)
            assert_no_verdict(client, "out of reach")
            assert_exit_3(db, "out of reach")
            cluster.start()
            for _, refused in outcomes:
                post(client, "batches", refused)

            # After a restart that no request saw, the first one must not meet a dead connection.
            cluster.stop()
            cluster.start()
            post(client, "batches", REJECTING)
        sent = [each["key"] for acknowledged, refused in outcomes for each in [*acknowledged, refused]]
        assert_counted_once(monitor, [*sent, "rejecting"])
