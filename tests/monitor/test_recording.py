"""The monitor's rules, through the Python API."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import seqmon
from seqmon import Conflict, Monitor, SeqmonError
from support import double_plan, life_plan, table_plan, write

PLAN = double_plan()


def test_an_open_run_says_what_to_do_next(monitor):
    monitor.record("lot", plan=PLAN, key="a", samples=50, failures=2)
    status = monitor.record("lot", key="b", samples=37, failures=1)
    assert status.message == "Stage 2 of 2: 3 defectives in 87. Inspect 13 more; 2 more defectives reject."
    assert (status.state, status.to_accept, status.to_reject, status.next.size) == ("open", 13, 2, 100)
    assert [(look.stage, look.size, look.x, look.estimate, look.d) for look in status.looks] == [
        (1, 50, 2, 0.04, 0)
    ]


def test_state_survives_restarts(db):
    for key in range(5):
        with Monitor(db) as monitor:
            status = monitor.record("lot", plan=PLAN, key=str(key), samples=10, failures=int(key == 2))
    assert (status.verdict, status.size, status.failures) == ("accept", 50, 1)


def test_later_data_is_kept_and_marked_and_failures_warn(monitor):
    monitor.record("lot", plan=PLAN, key="a", samples=50, failures=0)
    assert monitor.record("lot", key="b", samples=5, failures=0).warnings == []
    late = monitor.record("lot", key="c", samples=20, failures=9)
    assert (late.verdict, late.size, late.failures, late.after_decision, late.estimate) == (
        "accept",
        75,
        9,
        1,
        0,
    )
    assert "lot number" in late.warnings[0]
    assert [each.after_decision for each in monitor.batches()] == [False, True, True]
    assert len(monitor.history()) == 1


def test_a_crossing_total_holds_until_split(monitor):
    held = monitor.record("lot", plan=PLAN, key="a", samples=60, failures=3)
    assert (held.state, held.verdict, held.looks[0].x, held.looks[0].d) == ("held", None, None, None)
    assert "Batch a crosses stage 1" in held.message
    for wrong, cause in [
        ({"failures_before": 4}, "from 0 to 3"),
        ({"stage": 2}, "stage 2"),
        ({"key": "z"}, "no batch"),
    ]:
        with pytest.raises(SeqmonError, match=cause):
            monitor.split("lot", **{"key": "a", "stage": 1, "failures_before": 1, "reason": "tally", **wrong})
    for _ in range(2):
        assert monitor.split("lot", key="a", stage=1, failures_before=1, reason="tally").verdict == "accept"
    assert [each.kind for each in monitor.events(run="lot")] == [
        "run",
        "batch",
        "look",
        "hold",
        "split",
        "look",
        "decision",
    ]


def test_a_split_must_name_the_crossing_batch(monitor):
    monitor.record("lot", plan=PLAN, key="a", samples=10, failures=1)
    monitor.record("lot", key="b", samples=50, failures=2)
    with pytest.raises(SeqmonError, match="does not cross"):
        monitor.split("lot", key="a", stage=1, failures_before=1, reason="tally")


def test_later_data_can_settle_a_hold(monitor):
    assert monitor.record("lot", plan=PLAN, key="a", samples=60, failures=3).state == "held"
    status = monitor.record("lot", key="b", samples=40, failures=0)
    assert (status.verdict, status.stage) == ("accept", 2)


def test_a_batch_counts_once_however_it_is_spelled(monitor):
    monitor.record("lot", plan=PLAN, key="a", samples=10, failures=1)
    before = monitor.checkpoint()
    again = monitor.record("lot", key="a", samples="10.0", failures=1.0)
    assert (again.recorded, again.duplicates, again.size, monitor.checkpoint()) == (0, 1, 10, before)
    with pytest.raises(Conflict, match="correct"):
        monitor.record("lot", key="a", samples=10, failures=2)


def test_many_threads_count_one_batch_once(monitor):
    def post(number):
        return monitor.record("lot", plan=PLAN, key=str(number % 5), samples=10, failures=0).recorded

    with ThreadPoolExecutor(8) as pool:
        assert sum(pool.map(post, range(40))) == 5
    assert [each.verdict for each in monitor.history()] == ["accept"]


@pytest.mark.parametrize(
    "bad", ["", None, "NaN", float("nan"), "inf", -1, 1.5, 21, "1_0", "two", True, "1e999"]
)
def test_an_impossible_count_is_refused_and_nothing_stored(monitor, bad):
    rows = [
        {"run": "lot", "key": "a", "samples": 20, "failures": 0},
        {"run": "lot", "key": "b", "samples": 20, "failures": bad},
    ]
    with pytest.raises(SeqmonError, match=r"batch 2: .*\nNothing was recorded"):
        monitor.ingest(rows, plan=PLAN)
    assert list(monitor.events()) == []


def test_record_needs_both_counts_and_nothing_it_cannot_use(monitor):
    with pytest.raises(SeqmonError, match="`failures` is missing"):
        monitor.record("lot", plan=PLAN, samples=5)
    with pytest.raises(SeqmonError, match="no use for `test_time`"):
        monitor.record("lot", plan=PLAN, samples=5, failures=0, test_time=3)


def test_no_more_than_the_lot_can_be_inspected(monitor):
    plan = table_plan([5, 10], [0, 2], [3, 3], family="finite-lot", lot_size=20)
    monitor.record("lot", plan=plan, key="a", samples=15, failures=0)
    with pytest.raises(SeqmonError, match="21 units inspected from a lot of 20"):
        monitor.record("lot", key="b", samples=6, failures=0)


def test_a_run_keeps_its_plan(monitor):
    other = table_plan([5], [0], [1])
    monitor.add_plan(PLAN, "housings")
    monitor.record("old", plan="housings", key="a", samples=5, failures=0)
    monitor.add_plan(other, "housings")
    assert (
        monitor.record("old", plan="housings", key="b", samples=5, failures=0).fingerprint == PLAN.fingerprint
    )
    assert monitor.record("new", plan="housings", key="a", samples=5, failures=0).verdict == "accept"
    with pytest.raises(SeqmonError, match="keeps the plan"):
        monitor.record("old", plan=other, key="c", samples=5, failures=0)
    assert [(each.name, each.fingerprint) for each in monitor.plans()] == [("housings", other.fingerprint)]


def test_unit_results_and_their_codes(monitor):
    write("units.csv", "Lot,Result", "a,PASS", "a,Fail", "a,-1", "a,1.0")
    with pytest.raises(SeqmonError, match=r"units.csv, row 4: .*\n.*row 5.*\n.*`fail_value`"):
        monitor.ingest("units.csv", plan=PLAN, run="{lot}")
    monitor.ingest("units.csv", plan=PLAN, run="{lot}", fail_value=1, pass_value=-1)
    assert (monitor.status("a").size, monitor.status("a").failures) == (4, 2)


def test_life_columns_under_other_names_need_a_layout(monitor):
    write("rig.csv", "hours,failures", "4400,0")
    with pytest.raises(SeqmonError, match="`layout=lives`"):
        monitor.ingest("rig.csv", plan=life_plan(), run="rig", map={"test_time": "hours"})
    monitor.ingest("rig.csv", plan=life_plan(), run="rig", map={"test_time": "hours"}, layout="intervals")
    assert monitor.status("rig").verdict == "accept"


@pytest.mark.no_tables
def test_a_dry_run_stores_and_creates_nothing(monitor):
    rows = [{"run": "lot", "key": "a", "samples": 50, "failures": 0}]
    assert monitor.ingest(rows, plan=PLAN, dry_run=True).runs[0].verdict == "accept"
    assert not monitor.exists()
    monitor.add_plan(PLAN, "p")
    assert monitor.ingest(rows, plan="p", dry_run=True).recorded == 1
    assert monitor.status() == []


def test_history_filters(monitor):
    monitor.add_plan(PLAN, "p")
    for run, failures, supplier in [("a", 0, "north"), ("b", 9, "north"), ("c", 9, "south")]:
        monitor.record(run, plan="p", samples=50, failures=failures, tags={"Supplier": supplier})
    monitor.record("d", plan=life_plan(), test_time=4400, failures=0)

    def runs(**filters):
        return "".join(each.run for each in monitor.history(**filters))

    second = monitor.history()[1]
    assert (runs(), runs(run="b"), runs(verdict="reject"), runs(plan="p")) == ("abcd", "b", "bc", "abc")
    assert (runs(plan=life_plan()), runs(tags={"supplier": "north"}, verdict="reject")) == ("d", "b")
    assert (runs(after=second.seq, limit=1), runs(since=second.at), runs(until=second.at)) == (
        "c",
        "bcd",
        "ab",
    )
    assert (runs(until=monitor.history()[-1].at[:10]), runs(until="2001-01-01")) == ("abcd", "")


@pytest.mark.parametrize("name", ["a'; DROP TABLE runs; --", "100%_\\", "lot/7#2", "Ölpumpe 批次", "a\nb"])
def test_any_text_is_a_name(monitor, name):
    monitor.record(name, plan=PLAN, key=name, samples=50, failures=0, tags={"line": name})
    assert [each.run for each in monitor.history(run=name, tags={"line": name})] == [name]


@pytest.mark.parametrize("name", ["", "a\0b", "x" * 201, "\udc80"])
def test_text_that_a_database_cannot_keep_is_refused(monitor, name):
    with pytest.raises(SeqmonError, match="the run"):
        monitor.record(name, plan=PLAN, samples=1, failures=0)


def test_applying_a_plan_imports_neither_numpy_nor_scipy():
    PLAN.save("plan.json")
    program = """
import sys
from seqmon.cli.main import main
main("record lot --plan plan.json --samples 50 --failures 0".split(), standalone_mode=False)
assert not {"numpy", "scipy"} & set(sys.modules)
"""
    assert (
        "accept"
        in subprocess.run([sys.executable, "-c", program], check=True, capture_output=True, text=True).stdout
    )
    assert Path("seqmon.db").exists()


def test_every_public_name_exists():
    assert all(getattr(seqmon, name).__name__ == name for name in seqmon.__all__)
