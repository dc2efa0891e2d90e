"""Counters, lines without lots, saved options, and an auditor's questions."""

import csv
import io
from dataclasses import replace

import pytest

from seqmon import Conflict, NotFound, SeqmonError
from support import cli, cli_json, double_plan, shared_data, table_plan, write

PLAN = double_plan()
PAIRS = table_plan([2], [0], [1])


def test_a_counter_gives_increments_and_may_not_fall(monitor):
    rows = ["run,samples,failures", "a,20,1", "a,50,2"]
    assert monitor.ingest(write("log.csv", *rows), plan=PLAN, cumulative=True).totals == {
        "samples": 50,
        "failures": 2,
    }
    for bad, cause in [("a,60,1", "falls"), ("a,40,2", "falls"), ("a,51,5", "more failures than samples")]:
        with pytest.raises(SeqmonError, match=f"row 4: .*{cause}"):
            monitor.ingest(write("log.csv", *rows, bad), cumulative=True)
    assert monitor.ingest(write("log.csv", *rows, "a,100,3"), cumulative=True).runs[0].verdict == "accept"
    assert monitor.correct("a", key="log.csv#2", failures=1, reason="typo").stage == 1
    assert monitor.status("a").failures == 3


def line(monitor, results, **options):
    return monitor.ingest(
        write("line.csv", "result", *results.split()), plan=PAIRS, run="L", restart=True, **options
    )


def test_a_line_opens_its_next_run_and_keeps_one_set_of_keys(monitor):
    line(monitor, "pass pass fail pass")
    assert line(monitor, "pass pass fail pass").duplicates == 4
    assert [(each.run, each.verdict) for each in monitor.status()] == [
        ("L#1", "accept"),
        ("L#2", "reject"),
        ("L#3", None),
    ]
    assert (monitor.status("L").run, len(monitor.history(run="L"))) == ("L#3", 2)
    monitor.abandon("L#3", reason="tool change")
    assert monitor.record("L", restart=True, key="k", result="pass").run == "L#4"
    assert monitor.record("L", restart=True, key="line.csv#3", result="fail").run == "L#2"
    with pytest.raises(Conflict):
        monitor.record("L#1", key="k", result="fail")
    with pytest.raises(SeqmonError, match="`restart`"):
        monitor.record("L", plan=PAIRS, result="pass")


def test_a_correction_on_a_line_moves_no_batch(monitor):
    line(monitor, "fail pass")
    assert monitor.correct("L", key="line.csv#1", result="pass", reason="retest").run == "L#1"
    assert line(monitor, "pass pass pass").decided == ["L#2"]
    assert monitor.record("L#1", result="pass").verdict == "accept"


def test_undo_on_a_line_lets_the_same_rows_make_the_same_runs(monitor):
    line(monitor, "pass")
    first = [(each.run, each.verdict, each.size) for each in line(monitor, "pass pass fail pass").runs]
    monitor.undo("line.csv", reason="test")
    assert [
        (each.run, each.verdict, each.size) for each in line(monitor, "pass pass fail pass").runs
    ] == first


def test_a_counter_runs_on_across_a_lines_runs(monitor):
    write("log.csv", "samples,failures", "1,1", "3,1", "4,1")
    summary = monitor.ingest("log.csv", plan=PAIRS, run="L", restart=True, cumulative=True)
    assert [(each.size, each.failures) for each in summary.runs] == [(1, 1), (2, 0), (1, 0)]


def test_secom_as_it_is_under_restart(monitor):
    path = shared_data("real/secom_labels.data")
    plan = table_plan([30], [1], [2])
    options = {"columns": "result,at", "fail_value": 1, "pass_value": -1}
    summary = monitor.ingest(path, plan=plan, run="fab", restart=True, **options)
    expected, size, failures = [], 0, 0
    for text in path.read_text().splitlines():
        size, failures = size + 1, failures + text.startswith("1")
        if failures == 2 or size == 30:
            expected.append("reject" if failures == 2 else "accept")
            size = failures = 0
    assert [each.verdict for each in monitor.history()] == expected
    assert (summary.totals, summary.after_decision) == ({"samples": 1567, "failures": 104}, 0)


def test_a_plan_column_and_saved_options():
    write(
        "conf/daily.toml",
        'plan = "plan.json"',
        'run = "{part}/{lot}"',
        "fail-value = 1",
        "[map]",
        'result = "r"',
        "[tags]",
        'site = "A"',
    )
    PLAN.save("conf/plan.json")
    PAIRS.save("pairs.json")
    cli("plan", "add", "pairs.json", "--name", "pairs")
    write("d.csv", "part,lot,r,plan", "x,1,1,pairs", "y,1,1,")
    summary = cli_json("ingest", "d.csv", "--options", "conf/daily.toml", "--tag", "shift=2")
    assert [(each["run"], each["verdict"]) for each in summary["runs"]] == [("x/1", "reject"), ("y/1", None)]
    assert cli_json("history", "--batches")[0]["tags"] == {"site": "A", "shift": "2", "part": "x", "lot": "1"}
    for text in ('fresh = "no"', "frehs = true", "map = 3", "run = [1]"):
        assert "bad.toml" in cli("ingest", "d.csv", "--options", write("bad.toml", text), status=1).stderr


def test_as_of_gives_each_state_that_there_was(monitor):
    seen = []
    for act in (
        lambda: monitor.record("lot", plan=PLAN, key="a", samples=20, failures=0),
        lambda: monitor.record("lot", key="b", samples=30, failures=1),
        lambda: monitor.dispose("lot", "release", reason="fine"),
        lambda: monitor.correct("lot", key="a", failures=5, reason="typo"),
    ):
        act()
        seen.append((list(monitor.events())[-1], monitor.status("lot"), monitor.status(), monitor.history()))
    for last, detail, runs, decisions in seen:
        for moment in (last.seq, last.at):
            assert monitor.status("lot", as_of=moment) == detail
            assert (monitor.status(as_of=moment), monitor.history(as_of=moment)) == (runs, decisions)
    assert monitor.status("lot", as_of=monitor.history()[0].seq - 1).verdict is None
    assert monitor.status(as_of="2001-03-03") == []
    with pytest.raises(NotFound, match="had not begun"):
        monitor.status("lot", as_of="2001-03-03")


def test_by_supplier(monitor):
    plan = replace(PLAN, single_size=80)
    for run, supplier, batches in [
        ("a", "n", [(50, 0), (9, 0)]),
        ("b", "n", [(10, 5)]),
        ("c", "s", [(50, 2), (50, 0)]),
        ("d", "s", [(1, 0)]),
    ]:
        for samples, failures in batches:
            monitor.record(run, plan=plan, samples=samples, failures=failures, tags={"supplier": supplier})
    found = [
        (each.group, each.runs, each.reject_rate, each.average_sample, each.inspected, each.saved)
        for each in monitor.history(by="Supplier")
    ]
    assert found == [({"supplier": "n"}, 2, 0.5, 30, 69, 100), ({"supplier": "s"}, 1, 0, 100, 100, -20)]
    monitor.dispose("a", "release", reason="fine")
    assert [each.run for each in monitor.status(undisposed=True)] == ["b", "c", "d"]


def test_require_gates_a_shipment_and_csv_keeps_text_as_text():
    PLAN.save("plan.json")
    cli(
        "record",
        "=1+1",
        "--plan",
        "plan.json",
        "--key",
        "@k\x1b",
        "--samples",
        50,
        "--failures",
        0,
        "--note=-2",
    )
    cli("status", "=1+1", "--require", "accept")
    cli("status", "=1+1", "--require", "reject", status=1)
    (row,) = csv.DictReader(io.StringIO(cli("history", "--batches", "--csv").stdout))
    assert (row["run"], row["key"], row["note"], row["samples"]) == ("'=1+1", "'@k\\x1b", "'-2", "50")
    for command in (["history"], ["history", "--events"], ["status"]):
        assert "'=1+1" in cli(*command, "--csv").stdout
