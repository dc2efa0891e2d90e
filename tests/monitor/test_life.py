"""Life data in every layout."""

import math
import random
from dataclasses import replace
from datetime import timedelta
from fractions import Fraction
from itertools import groupby

import pytest

from life_simulation import lab_log, share_rejected
from seqmon import SeqmonError, with_calendar_time
from support import cli, cli_json, life_plan, shared_data, table_plan

PLAN = life_plan()  # 4,400, 8,800 and 13,200 h; Ac 0, 3, 9; Re 6, 9, 10.
METERS = {"layout": "meters", "meter_start": "zero"}


def send(monitor, text, plan=PLAN, **options):
    """Rows of `unit time result`, taken as one delivery."""
    first = len(list(monitor.batches())) if monitor.exists() else 0
    rows = [
        dict(zip(("unit", "test_time", "result", "failures"), row.split(), strict=False))
        for row in text.split(",")
    ]
    keyed = [{"run": "rig", "key": str(key), **row} for key, row in enumerate(rows, first)]
    return monitor.ingest(keyed, plan=plan, **(options or METERS)).runs[0]


def test_a_round_waits_for_every_unit_and_a_failure_for_its_own_unit(monitor):
    send(monitor, "A 0 running, B 0 running")
    status = send(monitor, "A 100 running, A 150 fail")
    assert (status.size, status.failures, status.life.awaited, status.life.pending_failures) == (
        0,
        0,
        ["B"],
        1,
    )
    status = send(monitor, "B 200 running")
    assert (status.size, status.failures, status.life.pending_time) == (300, 0, 50)
    status = send(monitor, "A 150 removed, C 30 running, B 250 running")
    assert [(each.unit, each.state, each.test_time, each.failures) for each in status.life.units] == [
        ("A", "removed", 150, 1),
        ("B", "running", 250, 0),
        ("C", "running", 30, 0),
    ]
    assert (status.size, status.to_accept, status.life.to_accept_each, status.to_reject) == (
        430,
        8370,
        4185,
        5,
    )


def test_the_verdict_falls_at_the_deciding_failures_accumulated_time(monitor):
    plan = table_plan([1000], [1], [2], family="life")
    status = send(monitor, "A 10 fail, B 40 fail, C 25 removed, D 400 running", plan, layout="lives")
    assert (status.verdict, status.looks[-1].size, status.size) == ("reject", 10 + 40 + 25 + 40, 475)


def test_failures_on_a_running_reading_can_hold_the_run(monitor):
    status = send(monitor, "A 2500 running 1, B 2500 running")
    assert (status.state, status.hold.key) == ("held", "0")
    assert monitor.split("rig", key="0", stage=1, failures_before=0, reason="event log").verdict == "accept"


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.only_on("sqlite")
def test_a_dated_log_gives_the_same_looks_piecemeal_or_at_once(monitor, seed):
    rows = list(lab_log("at once", random.Random(seed), 1200, 168, 700))
    monitor.ingest(rows, plan=PLAN, **METERS)
    for _, same_time in groupby(sorted(rows, key=lambda row: row["at"]), lambda row: row["at"]):
        monitor.ingest([{**row, "run": "piecemeal"} for row in same_time], plan=PLAN, **METERS)
    whole, pieces = monitor.status()
    assert whole.looks == pieces.looks
    # All 20 run side by side, so accumulated time is 20 times the clock.
    failures = [20 * Fraction(str(row["test_time"])) for row in rows if row["result"] == "fail"]
    assert [look.x for look in whole.looks] == [
        sum(float(time) <= look.size for time in failures) for look in whole.looks
    ]


@pytest.mark.parametrize(
    ("mtbf", "every", "risk"), [(2000, 1000, 0.1375), (1000, 168, 1 - 0.1556), (2000, 24, 0.1375)]
)
@pytest.mark.only_on("sqlite")
def test_simulated_tests_keep_the_plans_risks(monitor, mtbf, every, risk):
    monitor.add_plan(PLAN, "plan")
    tests = 40 if every == 24 else 250
    assert abs(share_rejected(monitor, PLAN, mtbf, every, tests, seed=1) - risk) < 3 * math.sqrt(
        risk * (1 - risk) / tests
    )


def test_what_would_bias_or_undo_a_round_is_refused(monitor):
    with pytest.raises(SeqmonError, match="`complete`"):
        send(monitor, "A 10 fail, B 20 fail", layout="lives")
    with pytest.raises(SeqmonError, match="`meter_start`"):
        send(monitor, "A 10 running", layout="meters")
    monitor.record("rig", plan=PLAN, unit="A", test_time=50, result="running", at="2026-03-02", **METERS)
    for row, cause in [
        ({"test_time": 40}, "below its last"),
        ({"test_time": 60, "at": "2026-03-01"}, "before the round"),
    ]:
        with pytest.raises(SeqmonError, match=cause):
            monitor.record("rig", unit="A", result="running", **row, **METERS)
    with pytest.raises(SeqmonError, match="layout meters"):
        monitor.record("rig", test_time=5, failures=0)
    assert (
        monitor.record("other", plan=PLAN, test_time=9, result="fail", layout="lives", complete=True).failures
        == 1
    )


def test_a_life_ends_once(monitor):
    send(monitor, "A 10 fail, B 20 running", layout="lives")
    assert send(monitor, "A 10 fail, B 30 running", layout="lives").failures == 1
    with pytest.raises(SeqmonError, match="ended at 10"):
        send(monitor, "A 12 running", layout="lives")


def test_gaps_ties_and_time_since_the_last_failure(monitor):
    rows = [{"run": "tie", "key": key, "test_time": gap} for key, gap in enumerate([4400, 0])]
    (status,) = monitor.ingest(rows, plan=table_plan([4400], [1], [2], family="life"), layout="gaps").runs
    assert (status.verdict, status.looks[0].x, len(monitor.history())) == ("reject", 2, 1)
    sizes = [
        monitor.record("rig", plan=PLAN, test_time=t, failures=k, layout="gaps").size
        for t, k in [(100, 0), (250, 1), (30, 0)]
    ]
    assert sizes == [100, 250, 280]


def test_units_of_time_convert_exactly(monitor):
    for _ in range(3):
        monitor.record("rig", plan=PLAN, test_time=20, failures=0, time_unit="minutes")
    for duration in ("1500:30", timedelta(days=1, minutes=30)):
        monitor.record("rig", test_time=duration, failures=0)
    monitor.record("rig", key="k", test_time="0:20", failures=1)
    monitor.correct("rig", key="k", failures=0, reason="typo")
    monitor.record("rig", test_time="0:40:00", failures=0)
    assert monitor.record("rig", test_time=2, failures=0, time_unit="days").size == 1 + 1500.5 + 24.5 + 1 + 48
    for given in ({"test_time": 5, "time_unit": "hours"}, {"test_time": "5:30"}):
        with pytest.raises(SeqmonError, match="cycles"):
            monitor.record("press", plan=life_plan(time_unit="cycles"), failures=0, **given)


def test_a_non_relevant_failure_keeps_its_hours_and_its_place(monitor):
    send(monitor, "A 2000 fail, B 2400 running", layout="lives")
    for _ in range(2):
        status = monitor.correct("rig", key="0", non_relevant=True, reason="rig fault")
    assert (status.verdict, status.size, status.failures, status.life.units[0].state) == (
        "accept",
        4400,
        0,
        "failed",
    )
    (ruling,) = monitor.status("rig").amendments
    assert (ruling.actor, ruling.payload["reason"], ruling.payload["fields"]["failures"]) == (
        "tester",
        "rig fault",
        1,
    )
    with pytest.raises(SeqmonError, match="no failure that counts"):
        monitor.correct("rig", key="1", non_relevant=True, reason="none")


def test_a_counter_goes_on_showing_a_non_relevant_failure(monitor):
    plan = life_plan(acceleration=2)
    monitor.record("rig", plan=plan, key="a", test_time=100, failures=1, cumulative=True)
    monitor.correct("rig", key="a", non_relevant=True, reason="rig fault")
    status = monitor.record("rig", test_time=300, failures=2, cumulative=True)
    assert (status.size, status.failures) == (600, 1)


def test_acceleration_and_the_lower_limit_without_failures():
    life_plan(acceleration=2.5).save("plan.json")
    assert (
        "acceleration 2.5"
        in cli("record", "rig", "--plan", "plan.json", "--test-time", 400, "--failures", 0).stdout
    )
    status = cli_json("status", "rig", "--confidence", "90%")
    assert (status["size"], status["estimate"], status["life"]["to_accept"]) == (1000, None, 1360)
    assert status["interval"] == [pytest.approx(434.3, abs=0.05), None]
    for command in (["plan", "show", "plan.json"], ["plan", "evaluate", "plan.json"], ["status", "rig"]):
        assert "acceleration 2.5" in cli(*command).stdout


def test_calendar_time():
    plan = replace(table_plan([8000], [0], [1], family="life", acceleration=4), zones=((2000, 1000),))
    calendar = with_calendar_time(plan, 20).origin["calendar"]
    assert calendar["longest"] == 100
    assert calendar["expected"][0] == pytest.approx([2000, 2000 * (1 - math.exp(-4)) / 80])


@pytest.mark.parametrize(("gaps", "warns"), [([900, 300, 100, 50, 20, 10, 5, 5], True), ([100] * 8, False)])
def test_the_trend_warning(monitor, gaps, warns):
    plan = table_plan([10**6], [50], [51], family="life")
    monitor.ingest(
        [{"run": "rig", "key": key, "test_time": gap} for key, gap in enumerate(gaps)],
        plan=plan,
        layout="gaps",
    )
    status, times = monitor.status("rig"), [sum(gaps[: n + 1]) for n in range(8)]
    assert status.life.trend.statistic == pytest.approx(
        (sum(times[:7]) / 7 - times[7] / 2) / (times[7] / math.sqrt(84))
    )
    assert (status.state, any("rising" in each for each in status.warnings)) == ("open", warns)


CODES = {"fail_value": 1, "pass_value": 0}


@pytest.mark.parametrize(
    ("name", "unit", "options", "totals"),
    [
        (
            "genfan",
            "hours",
            {"layout": "lives", "map": {"test_time": "hours", "result": "status"}, **CODES},
            (344_440, 12),
        ),
        (
            "valveseat",
            "days",
            {**METERS, "map": {"unit": "id", "test_time": "time", "result": "status"}, **CODES},
            (25_363, 48),
        ),
        ("proschan_series", "hours", {"layout": "gaps", "map": {"test_time": "hours"}}, (19_839, 213)),
    ],
)
def test_published_life_data(monitor, name, unit, options, totals):
    (status,) = monitor.ingest(
        shared_data(f"real/{name}.csv"), plan=life_plan(time_unit=unit), run=name, **options
    ).runs
    assert (status.size, status.failures, status.state) == (*totals, "decided")
