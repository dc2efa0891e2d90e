"""Verifying and reconciling from the Audit page."""

import sqlite3
import threading
from contextlib import closing

import pytest

from desk_support import Desk, errors_of, stock, words_of
from sample_trail import WRONG_ACCEPTS, restore
from seqmon import Monitor
from seqmon.errors import DatabaseRefused
from seqmon.web.pages import audit
from seqmon.web.visit import HEAD_HEADER


@pytest.fixture
def trail():
    with Monitor() as monitor:
        yield monitor


def finished(desk):
    assert desk.app.state.audit.wait(120)
    return words_of(desk.get("/audit"))


def verified(desk, checkpoint=""):
    desk.send_form(desk.get("/audit"), "/audit/verify", checkpoint=checkpoint)
    return finished(desk)


def test_the_result_says_what_it_covers(trail):
    stock(trail)
    desk, kept = Desk(trail, "read"), trail.checkpoint()
    assert "Not verified yet" in finished(desk)
    plain = verified(desk)
    assert all(
        each in plain
        for each in ("The trail verified", "No checkpoint was given", "Nothing has been recorded")
    )
    trail.create_token("another", "read")
    assert "Since then 1 event came" in finished(desk)
    assert "all that it held at the checkpoint" in verified(desk, f" {kept[:30]}\n{kept[30:]}")
    assert "Its signature was not checked" in verified(desk, f"{kept}:QUJD")
    assert "or the checkpoint is not its own" in verified(desk, f"3:{'0' * 64}")
    cut_short = desk.send_form(desk.get("/audit"), "/audit/verify", checkpoint=kept[:-1])
    assert list(errors_of(cut_short)) == ["checkpoint"]


def test_an_altered_event_is_reported(trail):
    stock(trail)
    with closing(sqlite3.connect("seqmon.db")) as database, database:
        for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'trigger'").fetchall():
            database.execute(f"DROP TRIGGER {name}")
        database.execute("UPDATE events SET actor = 'other' WHERE seq = 3")
    page = verified(Desk(trail))
    assert ("The trail was altered" in page, "Event 3" in page, "`" in page) == (True, True, False)


def test_one_verification_runs_at_a_time_and_its_failure_names_no_path(trail, monkeypatch):
    go_on, calls = threading.Event(), []

    def slow(self, checkpoint):
        calls.append(checkpoint)
        go_on.wait(120)
        raise DatabaseRefused("/srv/plant/seqmon.db is damaged.")

    monkeypatch.setattr(Monitor, "verify", slow)
    monkeypatch.setattr(audit, "_PATIENCE", 0)
    desk = Desk(trail)
    drawn = desk.get("/audit")
    for _ in range(2):
        waiting = desk.send_form(drawn, "/audit/verify")
        assert (waiting.status_code, "Verifying the trail" in waiting.text) == (200, True)
    assert desk.send_form(drawn, "/audit/verify", checkpoint=trail.checkpoint()).status_code == 409
    go_on.set()
    page = finished(desk)
    assert (calls, "did not finish" in page, "/srv" in page) == ([None], True, False)
    head = waiting.text.partition('data-head="')[2].partition('"')[0]
    assert desk.get("/audit", headers={HEAD_HEADER: head}).status_code == 200


def test_runs_that_an_earlier_release_got_wrong_are_reconciled():
    restore(WRONG_ACCEPTS, "seqmon.db")
    with Monitor() as monitor:
        desk = Desk(monitor)
        drawn = desk.get("/audit")
        assert "4 runs to reconcile" in words_of(drawn)
        assert words_of(desk.get("/history")).count("awaits reconciling") == 4
        assert "The trail has faults" in verified(desk)
        assert list(errors_of(desk.send_form(drawn, "/audit/reconcile", form="reconcile"))) == ["reason"]
        assert desk.send_form(drawn, "/audit/reconcile", reason="Upgrade", seen="older").status_code == 409
        for _ in range(2):
            assert desk.send_form(drawn, "/audit/reconcile", reason="Upgrade").status_code == 200
            page = finished(desk)
            assert all(
                each in page for each in ("Reconciled 4 runs", "ALREADY RELEASED", "The trail verified")
            )
        assert "to reconcile" not in page
        assert {each.actor for each in monitor.events(after=67)} == {"Ann"}
