"""A trail in which the first release gave wrong accepts. Each line has the double plan and a running counter.

Undone: a=20/0; a file with b=50/0 and c=70/0; d=80/5; undo the file.
Split:  a=50/0; b=130/6; split b with 1 failure before stage 1; correct a to 70; release Split#2.
Twice:  a=50/0; b=90/1; correct a to 45; c=95/1 to Twice#1; d=100/1.
Sound:  as Twice, but c is a plain 5/0. The release counted this one rightly.
"""

import os
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from http_support import client_of
from sample_trail import WRONG_ACCEPTS, restore
from seqmon import Monitor, SeqmonError, Unavailable
from support import cli, cli_json

CHECKPOINT = "67:1c85e0483c6ca9852c34b5d46a7dea10211651f99df5e73bf0bc5511aa19b2e7"
WRONG = ["Split#2", "Twice#1", "Twice#2", "Undone#2"]
RIGHT = {
    "Undone#1": (20, 0, "open"),
    "Undone#2": (60, 5, "held"),
    "Split#1": (70, 0, "accept"),
    "Split#2": (60, 6, "held"),
    "Twice#1": (45, 0, "open"),
    "Twice#2": (55, 1, "accept"),
    "Sound#1": (50, 0, "accept"),
    "Sound#2": (55, 1, "accept"),
}


@pytest.fixture
def old():
    restore(WRONG_ACCEPTS, "seqmon.db")
    with Monitor() as monitor:
        yield monitor


def standing_verdicts(monitor):
    return {each.run: each.verdict for each in monitor.history() if each.verdict and not each.superseded}


def test_it_opens_and_verify_tells_wrong_decisions_from_a_broken_chain(old):
    for result in (old.verify(CHECKPOINT), old.rebuild()):
        assert (result.ok, result.chain_ok, result.unreconciled, result.checkpoint) == (
            False,
            True,
            WRONG,
            CHECKPOINT,
        )
        assert len(result.faults) == len(WRONG)
    printed = cli("audit", "verify", status=1).stderr
    assert "`seqmon audit reconcile`" in printed
    assert "chain of events is whole" in printed


def test_nothing_ships_on_a_run_that_awaits_reconciling(old):
    assert sorted(each.run for each in old.status() if each.awaits_reconciling) == WRONG
    for run in WRONG:
        assert "audit reconcile" in cli("status", run, "--require", "accept", status=1).stderr
        with pytest.raises(SeqmonError, match="`reconcile"):
            old.dispose(run, "release", reason="urgent")
    assert cli("history").stdout.count("AWAITS RECONCILING") == len(WRONG)
    assert not any(each.shippable for each in old.status() if each.run in WRONG)
    cli("status", "Sound#2", "--require", "accept")


def test_reconciling_supersedes_the_wrong_decisions(old):
    assert set(WRONG) <= standing_verdicts(old).keys()
    result = cli_json("audit", "reconcile", "--reason", "Upgrade", "--actor", "quality")
    assert (result["ok"], [each["run"] for each in result["reconciled"]]) == (True, WRONG)
    assert any("ALREADY RELEASED" in each and "Split#2" in each for each in result["warnings"])
    assert {
        each.run: (each.size, each.failures, each.verdict or each.state) for each in old.status()
    } == RIGHT
    assert standing_verdicts(old) == {
        run: "accept" for run, (*_, state) in RIGHT.items() if state == "accept"
    }
    assert [(each.run, each.verdict, each.actor) for each in old.history(after=67)] == [
        (run, None, "quality") for run in ("Split#2", "Twice#1", "Undone#2")
    ]
    assert not any(each.awaits_reconciling for each in old.status())
    assert old.verify(CHECKPOINT).ok
    assert old.status("Undone#2", as_of=67).awaits_reconciling
    before = old.checkpoint()
    assert (old.reconcile(reason="Again").reconciled, old.checkpoint()) == ([], before)


def test_work_can_go_on_before_reconciling(old):
    line = {"restart": True, "cumulative": True}
    old.record("Undone", samples=90, failures=5, **line)
    old.record("Twice", samples=110, failures=1, **line)
    assert old.split("Split", key="b", stage=1, failures_before=4, reason="Tally").verdict == "reject"
    assert old.verify().unreconciled == WRONG
    assert old.reconcile(reason="Upgrade").ok
    assert standing_verdicts(old)["Split#2"] == "reject"
    assert [old.status(run).size for run in ("Undone#2", "Twice#1", "Twice#2", "Twice#3")] == [70, 45, 55, 10]


def test_it_can_be_copied_and_then_reconciled_over_http(old, db):
    assert old.backup("backup.db").unreconciled == old.copy_to(db).unreconciled == WRONG
    with Monitor(db) as copy:
        reply = client_of(copy).post("/api/v1/reconciliations", json={"reason": "Upgrade"})
        assert reply.json()["ok"]
        assert copy.verify(CHECKPOINT).ok


def test_a_broken_chain_opens_but_is_never_reconciled(old):
    with closing(sqlite3.connect("seqmon.db")) as connection:
        connection.executescript(
            "DROP TRIGGER events_no_update; UPDATE events SET payload = 'x' WHERE seq = 4"
        )
    assert old.status("Sound#2").verdict == "accept"
    assert "BROKEN" in cli("audit", "verify", status=1).stderr
    with pytest.raises(SeqmonError, match="Event 4 was altered"):
        old.reconcile(reason="Upgrade")


def test_a_file_that_may_not_be_written_is_read_without_changing_it(old, monkeypatch):
    monkeypatch.setattr(os, "access", lambda path, mode: mode != os.W_OK)  # Root may write to anything.
    before = Path("seqmon.db").read_bytes()
    assert old.verify(CHECKPOINT).unreconciled == WRONG
    with pytest.raises(Unavailable, match="Cannot write"):
        old.reconcile(reason="Upgrade")
    old.close()
    assert Path("seqmon.db").read_bytes() == before


def test_a_line_whose_counter_is_impossible_does_not_hold_up_the_others():
    """Line Falls: a=50/0; a plain b=50/0; correct a to 1 failure; c=150/0. And Split, as above."""
    restore(WRONG_ACCEPTS.with_name("impossible-counter.sql"), "seqmon.db")
    with Monitor() as monitor:
        result = monitor.reconcile(reason="Upgrade")
        assert ([each.run for each in result.reconciled], result.unreconciled) == (["Split#2"], ["Falls#3"])
        assert "batch 'c': the counter falls" in " ".join(result.warnings)
        monitor.correct("Falls", key="c", failures=1, reason="Misread")
        assert monitor.reconcile(reason="Upgrade").ok
