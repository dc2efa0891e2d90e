"""Amendments after which every unit must still count exactly once. Expected values are worked out by hand."""

import json
from pathlib import Path

import pytest

from seqmon import Conflict, NotFound, SeqmonError
from seqmon.recording import ingest
from support import cli, cli_json, double_plan, life_plan, table_plan, write

PLAN = double_plan()
COUNTER = {"plan": PLAN, "restart": True, "cumulative": True}


def read_counter(monitor, **readings):
    for key, (samples, failures) in readings.items():
        monitor.record("L", key=key, samples=samples, failures=failures, **COUNTER)


def runs(monitor):
    return {each.run: (each.size, each.failures, each.verdict or each.state) for each in monitor.status()}


def log(monitor, *results, **options):
    return monitor.ingest(write("log.csv", "result", *results), run="lot", plan=PLAN, **options)


def test_an_undone_reading_leaves_its_units_to_the_next_one(monitor):
    read_counter(monitor, a=(20, 0))
    monitor.ingest(write("day.csv", "key,samples,failures", "b,50,0", "c,70,0"), run="L", **COUNTER)
    read_counter(monitor, d=(80, 5))
    monitor.undo("day.csv", reason="another line's file")
    assert runs(monitor) == {"L#1": (20, 0, "open"), "L#2": (60, 5, "held")}
    assert [each.verdict for each in monitor.history(run="L#2")] == ["reject", None]
    assert monitor.backup("copy.db").ok


def test_emptied_runs_remain_and_the_counter_runs_on_past_them(monitor):
    read_counter(monitor, a=(50, 0))
    monitor.ingest(write("day.csv", "key,samples,failures", "b,100,1", "c,150,1"), run="L", **COUNTER)
    read_counter(monitor, d=(160, 9))
    monitor.undo("day.csv", reason="another line's file")
    assert runs(monitor) == {
        "L#1": (50, 0, "accept"),
        "L#2": (0, 0, "open"),
        "L#3": (0, 0, "open"),
        "L#4": (110, 9, "held"),
    }


@pytest.mark.parametrize(
    ("change", "then"), [({"samples": 70}, (60, 6, "held")), ({"failures": 1}, (80, 5, "held"))]
)
def test_a_split_goes_when_the_run_before_changes_what_its_batch_adds(monitor, change, then):
    read_counter(monitor, a=(50, 0), b=(130, 6))
    assert monitor.split("L", key="b", stage=1, failures_before=1, reason="tally").verdict == "accept"
    assert (
        "'L#2': the verdict accept is withdrawn"
        in monitor.correct("L", key="a", reason="typo", **change).warnings[-1]
    )
    assert runs(monitor)["L#2"] == then


def test_a_split_goes_when_a_plain_batch_changes_what_a_reading_adds(monitor):
    monitor.record("lot", plan=PLAN, key="a", samples=20, failures=1)
    monitor.record("lot", key="b", samples=70, failures=3, cumulative=True)
    assert monitor.split("lot", key="b", stage=1, failures_before=0, reason="tally").verdict == "accept"
    assert monitor.correct("lot", key="a", failures=0, reason="typo").state == "held"


def test_a_run_that_the_counter_has_left_takes_plain_batches_but_no_reading(monitor):
    read_counter(monitor, a=(50, 0), b=(90, 1))
    monitor.correct("L", key="a", samples=45, reason="typo")
    with pytest.raises(SeqmonError, match=r"gone on into run 'L#2'.*twice"):
        monitor.record("L#1", samples=95, failures=1, cumulative=True)
    monitor.record("L#1", key="extra", samples=4, failures=0)
    monitor.correct("L#1", key="extra", samples=5, reason="typo")
    read_counter(monitor, c=(100, 1))
    assert runs(monitor) == {"L#1": (50, 0, "accept"), "L#2": (55, 1, "accept")}


def test_a_first_reading_counts_from_the_plain_batches_in_force(monitor):
    for key, samples in (("a", 50), ("b", 10)):
        monitor.record("L", plan=PLAN, key=key, samples=samples, failures=0, restart=True)
    monitor.correct("L", key="a", samples=55, reason="typo")
    read_counter(monitor, c=(70, 0))
    assert runs(monitor)["L#2"] == (15, 0, "open")


@pytest.mark.parametrize(
    "change", [{"note": "seen"}, {"tags": {"shift": "2"}}, {"at": "2026-03-02"}, {"unit": "7"}]
)
def test_only_new_data_brings_a_void_batch_back(monitor, change):
    monitor.record("lot", plan=PLAN, key="a", samples=50, failures=0)
    monitor.correct("lot", key="a", void=True, reason="wrong lot")
    assert monitor.correct("lot", key="a", reason="remark", **change).size == 0
    assert next(monitor.batches()).standing == "void"
    restored = monitor.correct("lot", key="a", failures=1, reason="it was this lot")
    assert (restored.verdict, "counts again" in restored.warnings[0]) == ("accept", True)


@pytest.mark.parametrize(
    ("first", "cleaned", "totals"),
    [
        (["pass", "fail"], ["pass"], (2, 1)),
        (["pass", "fail", "fail"], ["pass", "fail"], (3, 2)),
        (["pass", "fail", "pass"], ["pass", "pass"], (3, 1)),
    ],
)
def test_a_row_like_a_void_one_is_new_once_the_log_has_lost_that(monitor, first, cleaned, totals):
    log(monitor, *first)
    monitor.correct("lot", key="log.csv#2", void=True, reason="test piece")
    assert log(monitor, *cleaned).recorded == 0
    for recorded in (1, 0):
        summary = log(monitor, *cleaned, "fail")
        assert (summary.recorded, summary.runs[0].size, summary.runs[0].failures) == (recorded, *totals)


def test_a_log_may_be_cleaned_of_its_only_row(monitor):
    log(monitor, "fail")
    monitor.correct("lot", key="log.csv#1", void=True, reason="test piece")
    log(monitor)
    assert log(monitor, "fail").recorded == 1


def test_a_repeated_undo_is_a_retry(monitor, db):
    for rows in (1, 3, 6):
        log(monitor, *["pass"] * rows)
    assert monitor.undo("log.csv", reason="wrong file").batches == 3
    before = monitor.checkpoint()
    assert "retry" in cli("undo", "log.csv", "--reason", "wrong file", "--db", db).stderr
    assert (monitor.undo("log.csv", reason="wrong file").retry, monitor.checkpoint()) == (True, before)
    assert monitor.acting_as("another").undo("log.csv", reason="wrong file").batches == 2
    log(monitor, *["pass"] * 5)
    assert monitor.acting_as("another").undo("log.csv", reason="wrong file").batches == 4


@pytest.mark.parametrize("options", [{}, {"key": "{row}"}])
def test_an_earlier_delivery_can_be_undone_and_sent_again_put_right(monitor, db, options):
    for results in (["pass"], ["pass", "fail", "fail"], ["pass", "fail", "fail", "pass"]):
        log(monitor, *results, **options)
    _, middle, _ = (each.seq for each in monitor.events() if each.kind == "delivery")
    undo = ["undo", "log.csv", "--delivery", middle, "--reason", "wrong gauge", "--db", db]
    assert (cli_json(*undo)["batches"], cli_json(*undo)["retry"]) == (2, True)
    assert runs(monitor) == {"lot": (2, 0, "open")}
    with pytest.raises(Conflict, match="already undone"):
        monitor.undo("log.csv", delivery=middle, reason="another reason")
    with pytest.raises(NotFound, match="no delivery 1"):
        monitor.undo("log.csv", delivery=1, reason="typo")
    for recorded in (3, 0):
        assert log(monitor, "pass", "pass", "fail", "pass", "pass", **options).recorded == recorded
        assert runs(monitor) == {"lot": (5, 1, "open")}


@pytest.mark.parametrize("options", [{"key": "{row}"}, {}])
def test_a_file_stored_over_two_attempts_is_undone_whole(monitor, monkeypatch, options):
    monkeypatch.setattr(ingest, "ROWS_IN_ONE_COMMIT", 100)
    monkeypatch.setattr(ingest, "ROWS_IN_A_PART", 2000)

    def cut_short(text):
        if "part 3" in text:
            raise KeyboardInterrupt

    log(monitor, *["pass"] * 7, **options)
    with pytest.raises(KeyboardInterrupt):
        log(monitor, *["pass"] * 5200, progress=cut_short, **options)
    assert log(monitor, *["pass"] * 5200, **options).recorded == 1200
    assert monitor.undo("log.csv", reason="wrong file").batches == 5193
    assert runs(monitor) == {"lot": (7, 0, "open")}


def test_a_repeated_life_names_the_batch_that_holds_its_failure(monitor):
    for key, unit, result in [("b", "B", "running"), ("first", "A", "fail"), ("again", "A", "fail")]:
        monitor.record(
            "rig",
            plan=life_plan(),
            key=key,
            unit=unit,
            test_time=90,
            result=result,
            layout="lives",
            complete=True,
        )
    with pytest.raises(SeqmonError, match="counted in batch 'first'"):
        monitor.correct("rig", key="again", non_relevant=True, reason="rig fault")
    life = monitor.correct("rig", key="first", non_relevant=True, reason="rig fault").life
    assert (life.pending_failures, life.units[1].failures) == (0, 0)


def test_each_of_two_units_that_cross_a_stage_can_be_split(monitor):
    rows = [{"key": unit, "unit": unit, "test_time": 4, "failures": 1} for unit in "uv"]
    plan = table_plan([6, 12], [0, 3], [3, 4], family="life")
    monitor.ingest(rows, plan=plan, run="rig", layout="meters", meter_start="zero")
    verdicts = [
        monitor.split("rig", key=unit, stage=1, failures_before=0, reason="log").verdict for unit in "uv"
    ]
    assert verdicts == [None, "accept"]


def test_batches_are_marked_by_the_decision_that_stands(monitor):
    def marks(**filters):
        return [each.after_decision for each in monitor.batches(**filters)]

    for key in ("b1", "b2"):
        monitor.record("lot", plan=PLAN, key=key, samples=50, failures=1)
    before = list(monitor.events())[-1].seq
    assert monitor.correct("lot", key="b1", failures=3, reason="recount").stage == 2
    assert (marks(), marks(as_of=before)) == ([False, False], [False, True])
    assert "after the decision" not in monitor.report("lot")
    monitor.correct("lot", key="b1", failures=0, reason="recount")
    assert marks() == [False, True]


@pytest.mark.parametrize("values", [[1.234, "1.234"], ["1.234", 1.234], [[1.234], ["1.234"]]])
def test_a_number_and_text_with_the_same_digits_keep_their_own_meanings(monitor, values):
    Path("rows.json").write_text(json.dumps([{"value": value} for value in values]))
    (status,) = monitor.ingest("rows.json", run="lot", plan=PLAN, decimal="comma", usl=10).runs
    assert (status.size, status.failures) == (2, 1)
