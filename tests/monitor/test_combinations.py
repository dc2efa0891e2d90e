"""Features that are each simple, and could give a wrong count together."""

from types import MappingProxyType

import numpy as np
import pytest

from seqmon import Conflict, Monitor, SeqmonError, mil_105e
from seqmon.intake.submissions import CHUNK
from support import double_plan, life_plan, table_plan, write

PLAN, LIFE = double_plan(), life_plan()
HEADER = "run,samples,failures"
METERS = {"layout": "meters", "meter_start": "zero"}


def test_a_gap_cannot_run_on_into_a_lines_next_run(monitor):
    with pytest.raises(SeqmonError, match="`restart` does not fit"):
        monitor.record("L", plan=LIFE, test_time=4400, failures=0, layout="gaps", restart=True)


def test_correcting_a_lines_counter_replays_the_next_run(monitor):
    for key, samples, failures in [("a", 50, 4), ("b", 100, 5)]:
        monitor.record(
            "L", plan=PLAN, key=key, samples=samples, failures=failures, restart=True, cumulative=True
        )
    with pytest.raises(SeqmonError, match="counter falls"):
        monitor.correct("L", key="a", failures=9, reason="typo")
    assert (
        "'L#2': the verdict accept is superseded"
        in monitor.correct("L", key="a", failures=0, reason="typo").warnings[-1]
    )
    assert [(each.verdict, each.failures) for each in monitor.status()] == [("accept", 0), ("reject", 5)]


def test_two_keyless_files_cannot_be_one_source(monitor):
    files = [write(f"{day}/export.csv", HEADER, f"a,{day},0") for day in (10, 15)]
    with pytest.raises(SeqmonError, match="one by one"):
        monitor.ingest(files, plan=PLAN, fresh=True)


@pytest.mark.parametrize(
    ("change", "rows"), [({"failures": 0}, ["a,15,0", "a,10,0"]), ({"void": True}, ["a,10,0"])]
)
def test_a_mended_copy_of_a_log_is_still_a_copy(monitor, change, rows):
    monitor.ingest(write("log.csv", HEADER, "a,15,3", "a,10,0"), plan=PLAN)
    monitor.correct("a", key="log.csv#1", reason="typo", **change)
    with pytest.raises(Conflict, match="`source`"):
        monitor.ingest(write("log (1).csv", HEADER, *rows))


def test_dropping_the_key_is_noticed_past_another_run(monitor):
    write("log.csv", "id,samples,failures", "1,25,0")
    for run in "AB":
        monitor.ingest("log.csv", plan=PLAN, run=run, key="{id}")
    with pytest.raises(Conflict, match="keys last time"):
        monitor.ingest("log.csv", run="A")


def test_a_meters_failures_outlive_a_change_of_its_result(monitor):
    monitor.record("rig", plan=LIFE, key="k", unit="a", test_time=4400, failures=6, **METERS)
    assert monitor.correct("rig", key="k", result="removed", reason="r").verdict == "reject"


def test_a_split_in_a_round_goes_when_another_units_hours_change(monitor):
    monitor.ingest(
        [{"run": "rig", "key": unit, "unit": unit, "test_time": 0, "failures": 0} for unit in "ab"],
        plan=LIFE,
        **METERS,
    )
    monitor.record("rig", key="a1", unit="a", test_time=3000, failures=2, **METERS)
    monitor.record("rig", key="b1", unit="b", test_time=3000, failures=0, **METERS)
    assert monitor.split("rig", key="a1", stage=1, failures_before=0, reason="log").verdict == "accept"
    assert monitor.correct("rig", key="b1", test_time=1500, reason="typo").state == "held"


def test_a_split_stays_when_an_earlier_date_changes(monitor):
    monitor.record("lot", plan=PLAN, key="a", samples=40, failures=0)
    monitor.record("lot", key="b", samples=20, failures=3)
    monitor.split("lot", key="b", stage=1, failures_before=1, reason="tally")
    assert monitor.correct("lot", key="a", at="2026-03-03", reason="typo").verdict == "accept"


def test_the_list_of_units_cannot_be_undone_from_under_their_failures(monitor):
    monitor.ingest(
        write("list.csv", "unit,test_time,result", "a,0,running", "b,0,running"),
        plan=LIFE,
        run="rig",
        layout="lives",
    )
    monitor.record("rig", unit="a", test_time=10, result="fail", layout="lives")
    with pytest.raises(SeqmonError, match="no running units"):
        monitor.undo("list.csv", reason="wrong file")


def test_an_emptied_run_does_not_hide_the_line_of_its_name(monitor):
    monitor.ingest(write("log.csv", "samples,failures", "50,0", "5,0"), plan=PLAN, run="L")
    monitor.undo("log.csv", reason="forgot --restart")
    monitor.ingest("log.csv", plan=PLAN, run="L", restart=True)
    assert (
        monitor.correct("L", key="log.csv#2", failures=1, reason="typo").run
        == monitor.status("L").run
        == "L#2"
    )
    with pytest.raises(SeqmonError, match="`restart`"):
        monitor.record("L", samples=1, failures=0)


def test_a_tie_holds_across_chunks(monitor):
    filler = ["other,0.001,0"] * (CHUNK - 1)
    monitor.ingest(
        write("log.csv", "run,test_time,failures", *filler, "rig,4400,0", "rig,0,1"), plan=LIFE, key="{row}"
    )
    assert monitor.status("rig").state == "open"


@pytest.mark.parametrize(
    "call",
    [
        lambda monitor: monitor.correct("lot", key="a", failures=1, dry_run=True, reason="r"),
        lambda monitor: monitor.correct("lot", key="a", tags="x", reason="r"),
        lambda monitor: monitor.ingest([{"key": 1}], run=7),
        lambda monitor: monitor.ingest([{"key": 1}], map={"run": 3}),
        lambda monitor: monitor.record("lot", samples=1, failures=0, restart="no"),
        lambda monitor: monitor.history(tags="x"),
        lambda monitor: monitor.verify(5),
    ],
)
def test_arguments_that_make_no_sense_are_refusals(monitor, call):
    monitor.record("lot", plan=PLAN, key="a", samples=5, failures=0)
    with pytest.raises(SeqmonError):
        call(monitor)


@pytest.mark.parametrize(
    ("kind", "payload", "fault"),
    [
        ("batch", '{"fields":{"failures":0,"samples":1},"key":"a"}', "a second time"),
        ("batch", '{"fields":{"failures":-3,"samples":1},"key":"b"}', "no batch can have"),
        ("batch_undone", '{"key":"a"}', "unfinished"),
        ("disposition", '{"action":"release","reason":"r","verdict":null}', "releases a lot"),
    ],
)
def test_a_well_chained_event_that_recording_would_refuse_fails_the_audit(db, kind, payload, fault):
    with Monitor(db) as monitor:
        monitor.record("lot", plan=PLAN, key="a", samples=25, failures=3)
        with monitor._session.write() as transaction:
            transaction.writer.append([(kind, "lot", None, payload)])
        assert fault in monitor.verify().faults[0]


def test_a_row_that_names_no_plan_is_never_read_under_another_family(monitor):
    monitor.add_plan(table_plan([5], [0], [1], family="poisson"), "defects")
    monitor.add_plan(PLAN, "double")
    first = ["key,plan,samples,failures", "1,defects,5,0"]
    monitor.ingest(write("log.csv", *first, "2,double,10,0"), run="X", restart=True)
    with pytest.raises(SeqmonError, match=r"row 3: .*several families"):
        monitor.ingest(write("log.csv", *first, "3,,2,3"), run="X", restart=True)


def test_loosely_typed_arguments_that_make_sense_are_taken(monitor):
    monitor.record(
        "lot", plan=PLAN, key="a", samples=np.int64(5), failures=0, tags=MappingProxyType({1: "x"})
    )
    monitor.record("lot", key="b", samples=5, failures=0, tags=[])
    assert monitor.correct("lot", key="b", void=np.True_, reason="wrong lot").size == 5
    assert next(monitor.batches()).tags == {"1": "x"}


def test_a_split_in_a_round_goes_when_another_rows_quantity_changes(monitor):
    plan = table_plan([100, 200], [0, 3], [3, 4], "life")
    rows = [
        {"key": unit, "unit": unit, "test_time": 60, "failures": failures}
        for unit, failures in [("u", 1), ("v", 0)]
    ]
    monitor.ingest(rows, run="A", plan=plan, source="log", **METERS)
    assert monitor.split(
        "A", key="u", stage=1, failures_before=0, reason="It failed after 50 hours"
    ).shippable
    # With three units the stage falls at 33 hours, which the split says nothing of.
    status = monitor.correct("A", key="v", quantity=2, reason="There were two")
    assert (status.state, status.size, status.shippable) == ("held", 180, False)


@pytest.mark.parametrize(("failures", "after"), [(1, 1), (2, 2), (5, 6)])
def test_failures_follow_a_corrected_quantity_only_where_every_unit_failed(monitor, failures, after):
    row = {"unit": "rack", "test_time": 50, "result": "failed", "failures": failures, "quantity": 5}
    monitor.record("A", plan=LIFE, key="a", complete=True, **row, **METERS)
    assert monitor.correct("A", key="a", quantity=6, reason="Recounted").life.pending_failures == after


def test_a_cleared_lot_size_is_doubted_again_once_it_changes(monitor):
    plan = mil_105e(lot_size=100, aql=1.0)
    monitor.record("A", plan=plan, key="a", samples=13, failures=0, tags={"lot_size": 151})
    monitor.clear("A", reason="Only one over")
    assert monitor.correct("A", key="a", tags={"shift": 2}, reason="Left out").shippable
    status = monitor.correct("A", key="a", tags={"lot_size": 15100}, reason="Typo")
    assert ([each.kind for each in status.doubts], status.shippable) == (["lot-size"], False)


def test_a_factor_that_was_not_read_is_no_doubt_once_its_batch_has_it(monitor):
    rows = [{"key": "a", "test_time": 2200, "failures": 0, "acceleration": 2}]
    assert monitor.ingest(rows, run="A", plan=LIFE, source="log").runs[0].doubts
    assert monitor.correct("A", key="a", acceleration=3, reason="From memory").doubts
    assert monitor.correct("A", key="a", acceleration=2, reason="As in the log").shippable


@pytest.mark.parametrize(("repeats", "unit"), [("first", ""), ("worst", "S1")])
def test_a_fresh_file_with_repeats_is_safe_to_retry(monitor, repeats, unit):
    options = {"run": "A", "plan": PLAN, "source": "export", "fresh": True, "repeats": repeats}
    monitor.ingest([{"unit": "S1", "result": "pass"}], **options)
    rows = [{"unit": "S2", "result": "pass"}, {"unit": unit, "result": "fail"}]
    for recorded in (2, 0):
        summary = monitor.ingest(rows, **options)
        assert (summary.recorded, summary.runs[0].size, summary.runs[0].failures) == (recorded, 3, 1)
    summary = monitor.ingest([rows[0], {"unit": "S3", "result": "pass"}], **options)
    assert (summary.recorded, summary.repeats) == (1, 1)


@pytest.mark.parametrize("repeats", ["first", "worst"])
def test_repeats_never_leaves_out_a_total(monitor, repeats):
    rows = [{"unit": "pcs", "samples": 50, "failures": failures} for failures in (0, 9)]
    options = {"run": "A", "plan": PLAN, "source": "log", "repeats": repeats}
    with pytest.raises(SeqmonError, match="single units, but this row is for 50"):
        monitor.ingest(rows, **options)
    assert monitor.ingest([row | {"unit": ""} for row in rows], **options).runs[0].failures == 9


def test_a_line_as_of_an_earlier_time_is_its_highest_run_then(monitor):
    heads = []
    for failures in (0, 9, 1):
        monitor.record("L", plan=PLAN, samples=50, failures=failures, restart=True)
        heads.append(monitor.verify().events)
    then = [monitor.status("L", as_of=seq) for seq in heads]
    assert [(each.run, each.failures) for each in then] == [("L#1", 0), ("L#2", 9), ("L#3", 1)]
    with pytest.raises(SeqmonError, match="'L' had not begun"):
        monitor.status("L", as_of=0)


def test_a_copy_is_still_a_copy_once_its_repeats_are_left_out(monitor):
    rows, options = ["unit,result", "S1,pass", ",fail"], {"run": "A", "plan": PLAN, "repeats": "first"}
    monitor.ingest(write("log.csv", *rows), **options)
    with pytest.raises(Conflict, match="holds all the rows of 'log"):
        monitor.ingest(write("log (1).csv", *rows, "S2,pass"), **options)
    monitor.ingest(write("monday.csv", "unit,result", "S3,pass"), **options)
    (status,) = monitor.ingest(write("tuesday.csv", "unit,result", "S3,pass", "S4,pass"), **options).runs
    assert (status.size, status.failures) == (4, 1)


def test_a_counters_unread_factor_is_a_doubt(monitor):
    rows = [{"test_time": 4400, "failures": 0, "acceleration": 0.1}]
    (status,) = monitor.ingest(rows, run="A", plan=LIFE, source="log", cumulative=True).runs
    assert (status.verdict, [each.kind for each in status.doubts]) == ("accept", ["unused-column"])


def test_a_ruling_is_a_retry_exactly_when_an_earlier_ruling_had_its_reason(monitor):
    def rule_out(reason):
        return monitor.correct("A", key="a", non_relevant=True, reason=reason).failures

    monitor.record("A", plan=LIFE, key="a", test_time=100, failures=4)
    assert [rule_out(reason) for reason in ("Item 1", "Item 2", "Item 1")] == [3, 2, 2]
    monitor.correct("A", key="a", test_time=110, reason="Item 3")
    assert [rule_out(reason) for reason in ("Item 2", "Item 3")] == [2, 1]


RACK = {"run": "t", "layout": "meters", "meter_start": "zero", "failure_ends": True, "map": {"quantity": "n"}}
RACK_ROWS = ("at,unit,n,test_time,result", "2026-10-01,rack,4,0,running", "2026-10-31,rack,4,600,running")


@pytest.mark.parametrize(
    ("settings", "size"),
    [({}, 650 + 680 + 2 * 700), ({"weibull_shape": 2, "mission": 100}, 6.5**2 + 6.8**2 + 2 * 7**2)],
)
def test_units_that_fail_in_a_group_keep_their_hours_once(monitor, settings, size):
    plan = table_plan([10_000], [4], [5], family="weibull" if settings else "life", **settings)
    monitor.ingest(write("1.csv", *RACK_ROWS), plan=plan, **RACK)
    with pytest.raises(SeqmonError, match="first give a failed or removed row"):
        monitor.ingest(write("2.csv", RACK_ROWS[0], "2026-11-05,rack,3,700,running"), **RACK)
    monitor.ingest(
        write("2.csv", RACK_ROWS[0], "2026-11-03,rack,1,650,fail", "2026-11-04,rack,1,680,fail"), **RACK
    )
    assert monitor.status("t").life.awaited == ["rack"]
    monitor.ingest(write("3.csv", RACK_ROWS[0], "2026-11-05,rack,2,700,running"), **RACK)
    status = monitor.status("t")
    assert (status.size, status.failures, status.doubts) == (pytest.approx(size), 2, [])
    assert [(each.unit, each.quantity, each.test_time) for each in status.life.units] == [
        ("rack", 2, 1400),
        ("rack#4", 1, 650),
        ("rack#3", 1, 680),
    ]
    if settings:
        assert sorted(monitor.view("t").ages) == [(0, 650, 1), (0, 680, 1), (0, 700, 2)]
    assert monitor.correct("t", key="2.csv#2", non_relevant=True, reason="Rig").failures == 1
    assert monitor.verify().ok


def test_a_file_read_in_another_way_is_not_fresh(monitor):
    file = write("a.csv", "Date,run,samples,failures", "2026-11-02,L,25,0")
    monitor.ingest(file, plan=PLAN)
    for fresh in (False, True):
        with pytest.raises(Conflict, match="first take it out with `undo"):
            monitor.ingest(file, map={"at": "Date"}, fresh=fresh)
    assert monitor.status("L").size == 25
    monitor.ingest(write("a.csv", "Date,run,samples,failures", "2026-11-03,L,25,0"), fresh=True)
    assert monitor.status("L").size == 50


@pytest.mark.parametrize("header", ["Qty", "Count"])
def test_a_usual_name_for_the_quantity_raises_a_doubt(monitor, header):
    file = write("q.csv", f"{header},test_time,result", "3,200,fail", "1,4000,running")
    monitor.ingest(file, plan=LIFE, run="unread", layout="lives")
    monitor.ingest(file, plan=LIFE, run="not meant", layout="lives", map={"quantity": ""}, source="b")
    assert [[doubt.kind for doubt in each.doubts] for each in monitor.status()] == [["unused-column"], []]


def test_a_date_in_the_future_gives_a_warning(monitor):
    assert monitor.record("L", plan=PLAN, samples=5, failures=0, at="2026-03-02").warnings == []
    (warning,) = monitor.record("L", samples=5, failures=0, at="2962-03-02").warnings
    assert "dated 2962-03-02, which is in the future" in warning


@pytest.mark.parametrize("mapping", [{"failures": "Scratches"}, {"failures": "Rejects", "at": "Date"}])
def test_a_renamed_copy_is_known_under_another_mapping(monitor, mapping):
    lines = ("Date,run,samples,Rejects,Scratches", "2026-11-02,A,25,0,0", "2026-11-02,B,25,0,1")
    monitor.ingest(write("day.csv", *lines), plan=PLAN, map={"failures": "Rejects"})
    with pytest.raises(Conflict, match=r"rows of 'day\.csv', read in another way"):
        monitor.ingest(write("day (1).csv", *lines), map=mapping)
    monitor.undo("day.csv", reason="Wrong column")
    monitor.ingest("day (1).csv", plan=PLAN, map=mapping)
    assert [each.size for each in monitor.status()] == [25, 25]


def test_one_failure_in_a_group_is_not_the_failure_of_all(monitor):
    options = {"plan": LIFE, "run": "t", "layout": "lives"}
    with pytest.raises(SeqmonError, match="1 of 10 like units failed"):
        file = write("a.csv", "Qty,test_time,Failed", "10,300,1", "10,300,0")
        monitor.ingest(file, map={"quantity": "Qty", "failures": "Failed"}, **options)
    file = write("a.csv", "Qty,test_time,Status", "10,300,1", "10,300,0")
    monitor.ingest(file, map={"quantity": "Qty", "failures": "Status"}, **options)
    assert monitor.status("t").failures == 10


def test_a_ruling_that_is_repeated_after_a_void_changes_nothing(monitor):
    monitor.record("t", plan=LIFE, key="a", test_time=10, failures=2)
    monitor.correct("t", key="a", non_relevant=True, reason="Rig")
    monitor.correct("t", key="a", void=True, reason="Wrong test")
    head = monitor.checkpoint()
    assert "stays void" in monitor.correct("t", key="a", non_relevant=True, reason="Rig").warnings[0]
    assert monitor.checkpoint() == head
    with pytest.raises(SeqmonError, match="no failure that counts"):
        monitor.correct("t", key="a", non_relevant=True, reason="Another")
