"""Requests that share a commit: each is whole or absent, and none is answered before it is durable."""

import sqlite3
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from sqlalchemy import Connection

import seqmon
from http_support import batch, client_of
from postgres_cluster import throwaway_cluster
from seqmon.storage.statements import driver
from seqmon.storage.writer import Writer
from soak import soak
from support import double_plan, life_plan


def keys_in(db):
    with seqmon.Monitor(db) as other:
        return [(each.run, each.key, each.actor) for each in other.batches()]


def recording(monitor, run, key="a", **fields):
    return partial(
        monitor.record, run, **{"plan": "double", "key": key, "samples": 10, "failures": 0, **fields}
    )


@pytest.fixture
def planned(monitor):
    monitor.add_plan(double_plan(), "double")
    return monitor


def test_a_refusal_or_a_fault_after_writing_harms_no_other_call(planned, db, monkeypatch):
    upsert = Writer.upsert

    def failing(self, table, rows):
        if table.name == "runs" and rows[0][0] == "bug":
            raise ZeroDivisionError
        if table.name == "runs" and rows[0][0] == "bad SQL":
            driver(self.connection).execute("SELECT no_such_column FROM runs")
        upsert(self, table, rows)

    monkeypatch.setattr(Writer, "upsert", failing)
    outcomes = planned.commit_together(
        [
            recording(planned, "A"),
            recording(planned, "A", failures=1),
            recording(planned, "bug"),
            recording(planned, "bad SQL"),
            recording(planned, "trial", dry_run=True),
            recording(planned.acting_as("other"), "A", "b"),
            partial(keys_in, db),
            recording(planned, "A"),
        ]
    )
    kinds = [
        "Receipt",
        "Conflict",
        "ZeroDivisionError",
        "DatabaseRefused",
        "Receipt",
        "Receipt",
        "list",
        "Receipt",
    ]
    assert [type(each).__name__ for each in outcomes] == kinds
    assert (outcomes[5].size, outcomes[6], outcomes[7].duplicates) == (20, [], 1)
    assert keys_in(db) == [("A", "a", "tester"), ("A", "b", "other")]


def test_a_name_that_moves_within_a_commit_is_followed(planned):
    first, _, second = planned.commit_together(
        [
            recording(planned, "A"),
            partial(planned.add_plan, life_plan(), "double"),
            partial(planned.record, "B", plan="double", test_time=5, failures=0),
        ]
    )
    assert (first.family, second.family) == ("binomial", "life")


def test_nothing_is_answered_if_the_transaction_was_lost(planned, db):
    """As when a full disk makes SQLite roll back, or an error dooms PostgreSQL's."""

    def lose():
        with planned._session.database.read() as reader:
            is_sqlite = isinstance(driver(reader.connection), sqlite3.Connection)
            driver(reader.connection).execute("ROLLBACK" if is_sqlite else "SELECT 1 / 0")

    with pytest.raises(seqmon.Unavailable, match="retry is safe"):
        planned.commit_together([recording(planned, "A"), lose, recording(planned, "B")])
    assert keys_in(db) == []


def test_posts_share_a_commit_and_wait_for_it(monitor, db, monkeypatch):
    client, commit = client_of(monitor), Connection.commit
    reached, go_on, commits = threading.Event(), threading.Event(), []

    def slow_commit(connection):
        reached.set()
        go_on.wait(60)
        commits.append(commit(connection))

    monkeypatch.setattr(Connection, "commit", slow_commit)
    bodies = [batch(key="a"), batch(key="b"), batch(key="c", failures=99), batch(key="d")]
    with ThreadPoolExecutor(4) as pool:
        replies = [pool.submit(client.post, "/api/v1/batches", json=bodies[0])]
        assert reached.wait(60)
        replies += [pool.submit(client.post, "/api/v1/batches", json=body) for body in bodies[1:]]
        while len(client.app.state.writes._waiting) < 3 and not any(each.done() for each in replies):
            go_on.wait(0.01)
        assert not any(each.done() for each in replies)
        go_on.set()
        assert [each.result().status_code for each in replies] == [200, 200, 422, 200]
    assert (len(commits), sorted(key for _, key, _ in keys_in(db))) == (2, ["a", "b", "d"])


def test_a_short_soak(db_kind, tmp_path):
    faults = {"duplicate_post": 8, "conflicting_post": 8, "killed_server": 1, "killed_watcher": 1}
    if db_kind == "sqlite":
        _, decisions, _ = soak(str(tmp_path / "soak.db"), faults)
    else:
        with throwaway_cluster(durable=False, own=True) as cluster:
            _, decisions, _ = soak(cluster.new_database(), {**faults, "crashed_database": 1}, cluster)
    assert decisions
