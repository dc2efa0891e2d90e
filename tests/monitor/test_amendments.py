"""Corrections, undo, abandoning and dispositions. The `monitor` fixture replays each trail afterwards."""

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from seqmon import NotFound, SeqmonError
from support import cli, double_plan, table_plan, write

PLAN = double_plan()
HEADER = "run,samples,failures"


def feed(monitor):
    return [(each.verdict, each.superseded) for each in monitor.history()]


def test_a_correction_supersedes_or_withdraws(monitor):
    monitor.record("lot", plan=PLAN, key="a", samples=50, failures=0, note="kept", tags={"line": "1"})
    assert monitor.correct("lot", key="a", failures=1, reason="typo").warnings == []
    assert "superseded by reject" in monitor.correct("lot", key="a", failures=7, reason="typo").warnings[0]
    for _ in range(2):
        status = monitor.correct("lot", key="a", failures=2, tags={"Line": "2"}, reason="typo")
    assert (status.state, status.verdict, status.failures) == ("open", None, 2)
    assert feed(monitor) == [("accept", True), ("reject", True), (None, False)]
    assert [each.supersedes for each in monitor.history()] == [
        None,
        *(each.seq for each in monitor.history()[:2]),
    ]
    (batch,) = monitor.batches(tags={"line": "2"})
    assert (batch.fields, batch.original["failures"]) == ({"samples": 50, "failures": 2, "note": "kept"}, 0)
    assert monitor.history(tags={"line": "1"}) == []


def test_a_correction_is_checked_as_new_data_is(monitor):
    monitor.record("lot", plan=PLAN, key="a", samples=5, failures=0)
    before = monitor.checkpoint()
    for changes in (
        {"failures": 6},
        {},
        {"failures": 1, "void": True},
        {"failures": 1, "reason": " "},
        {"result": "fail"},
    ):
        with pytest.raises(SeqmonError):
            monitor.correct("lot", **{"key": "a", "reason": "typo", **changes})
    with pytest.raises(NotFound):
        monitor.correct("lot", key="b", failures=1, reason="typo")
    assert monitor.checkpoint() == before


def test_results_and_readings_are_corrected_in_their_own_terms(monitor):
    monitor.record("lot", plan=PLAN, key="a", result="pass")
    monitor.record("lot", key="b", value=10, usl=11)
    assert monitor.correct("lot", key="a", result="fail", reason="retest").failures == 1
    assert monitor.correct("lot", key="b", value=12, reason="typo").failures == 2


def test_a_released_lot_keeps_showing_both_facts(db, monitor):
    monitor.record("lot", plan=PLAN, key="a", samples=50, failures=0)
    monitor.dispose("lot", "release", reason="fine")
    said = cli("correct", "lot", "--key", "a", "--void", "--reason", "wrong lot", "--db", db)
    assert "ALREADY RELEASED" in said.stderr
    status = monitor.dispose("lot", "rework", reason="recalled")
    assert (status.verdict, status.released.verdict, status.disposition.action) == (None, "accept", "rework")
    assert "WITHDRAWN" in monitor.status("lot").warnings[0]
    assert "CHANGED SINCE RELEASE" in cli("status", "--db", db).stdout


@pytest.mark.parametrize("failures", [2, 9])
def test_only_a_waiver_ships_an_undecided_or_rejected_lot(monitor, failures):
    verdict = monitor.record("lot", plan=PLAN, samples=50, failures=failures).verdict
    with pytest.raises(SeqmonError, match="waive"):
        monitor.dispose("lot", "release", reason="urgent")
    for _ in range(2):
        status = monitor.dispose("lot", "waive", reason="urgent")
    assert (status.verdict, status.disposition.actor, len(monitor.status("lot").dispositions)) == (
        verdict,
        "tester",
        1,
    )


def test_a_split_after_the_verdict_must_still_be_possible(monitor):
    monitor.record("lot", plan=PLAN, key="a", samples=10, failures=0)
    monitor.record("lot", key="b", samples=50, failures=2)
    monitor.split("lot", key="b", stage=1, failures_before=1, reason="tally")
    assert monitor.correct("lot", key="a", failures=6, reason="typo").verdict == "reject"
    with pytest.raises(SeqmonError, match="must be from 0 to 2"):
        monitor.split("lot", key="b", stage=1, failures_before=3, reason="tally")
    monitor.split("lot", key="b", stage=1, failures_before=0, reason="tally")
    assert monitor.correct("lot", key="a", failures=1, reason="typo").verdict == "accept"


def test_a_split_goes_when_its_batch_changes_or_moves(monitor):
    for run in ("changed", "moved", "kept"):
        monitor.record(run, plan=PLAN, key="a", samples=10, failures=1)
        monitor.record(run, key="b", samples=50, failures=2)
        assert monitor.split(run, key="b", stage=1, failures_before=0, reason="tally").verdict == "accept"
    assert monitor.correct("changed", key="b", note="recounted", reason="r").state == "held"
    assert monitor.correct("moved", key="a", samples=5, reason="r").state == "held"
    assert monitor.correct("kept", key="a", failures=0, reason="r").verdict == "accept"


@pytest.mark.parametrize("options", [{}, {"key": "{row}"}])
def test_neither_the_old_nor_the_corrected_file_changes_anything(monitor, options):
    old = [HEADER, "a,5,0", "a,6,3", "a,7,0"]
    monitor.ingest(write("log.csv", *old), plan=PLAN, **options)
    keys = [each.key for each in monitor.batches()]
    monitor.correct("a", key=keys[1], failures=1, reason="typo")
    monitor.correct("a", key=keys[2], void=True, reason="double entry")
    before = list(monitor.events())[-1].seq
    for rows in (old, [HEADER, "a,5,0", "a,6,1"]):
        assert monitor.ingest(write("log.csv", *rows), **options).recorded == 0
    assert monitor.status("a").size == 11
    # Only a keyless log leaves a trace: that its void row has gone from it.
    assert [each.kind for each in monitor.events(after=before)] == ([] if options else ["rows_removed"])


@pytest.mark.parametrize("options", [{}, {"key": "{row}"}])
def test_undo_voids_the_last_delivery_and_frees_its_rows(monitor, options):
    monitor.ingest(write("log.csv", HEADER, "a,20,0"), plan=PLAN, **options)
    monitor.ingest(write("log.csv", HEADER, "a,20,0", "a,30,0", "b,5,0"), plan=PLAN, **options)
    undone = monitor.undo("log.csv", reason="wrong file")
    assert (undone.batches, [each.size for each in undone.runs]) == (2, [20, 0])
    assert [each.standing for each in monitor.batches()] == ["in force", "undone", "undone"]
    assert monitor.ingest("log.csv", plan=PLAN, **options).recorded == 2
    assert feed(monitor) == [("accept", True), (None, True), ("accept", False)]
    monitor.undo("log.csv", reason="again")
    monitor.undo("log.csv", reason="and the first")
    with pytest.raises(NotFound):
        monitor.undo("log.csv", reason="nothing left")
    assert [
        each.verdict for each in monitor.ingest("log.csv", plan=table_plan([5], [0], [1]), **options).runs
    ] == ["accept"] * 2


def test_an_abandoned_run_never_gets_a_verdict(monitor):
    monitor.record("lot", plan=PLAN, key="a", samples=50, failures=2)
    assert monitor.abandon("lot", reason="line stopped").state == "abandoned"
    assert "abandoned" in monitor.record("lot", key="b", samples=50, failures=0).warnings[0]
    status = monitor.correct("lot", key="a", failures=0, reason="typo")
    assert (status.state, status.size, monitor.history()) == ("abandoned", 100, [])
    monitor.record("done", plan=PLAN, samples=50, failures=0)
    with pytest.raises(SeqmonError, match="stands"):
        monitor.abandon("done", reason="no")


counts = st.integers(1, 40).flatmap(lambda n: st.tuples(st.just(n), st.integers(0, min(n, 3))))


@settings(max_examples=30, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(counts, st.one_of(st.none(), counts)), min_size=1, max_size=5))
def test_a_corrected_run_ends_as_if_it_had_been_right_all_along(monitor, batches):
    mended = monitor.record(
        f"m{len(monitor.status()) if monitor.exists() else 0}", plan=PLAN, samples=0, failures=0
    ).run
    right = monitor.record(f"{mended} right", plan=PLAN, samples=0, failures=0)
    for key, (wrong, _) in enumerate(batches):
        monitor.record(mended, key=str(key), samples=wrong[0], failures=wrong[1])
    for key, (_, true) in enumerate(batches):
        changes = {"samples": true[0], "failures": true[1]} if true else {"void": True}
        status = monitor.correct(mended, key=str(key), reason="recount", **changes)
        if true:
            right = monitor.record(right.run, key=str(key), **changes)
    assert (status.state, status.verdict, status.looks) == (right.state, right.verdict, right.looks)
