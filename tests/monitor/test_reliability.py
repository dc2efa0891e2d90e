"""Weibull and accelerated runs, when they can stop, and what a closed test has shown."""

import itertools
import math
import random
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

import seqmon
from life_simulation import CHAMBERS, chamber_log, factor_at, share_covered, share_of_chamber_tests_rejected
from seqmon import Conflict, SeqmonError, demonstrate
from seqmon.plans.standards import import_plan
from support import cli, cli_json, life_plan, shared_data, table_plan, write

LIFE = import_plan([(4400, 0, 6), (8800, 3, 9), (13200, 9, 10)], family="life", good=2000, bad=1000)
WEIBULL = import_plan(
    [(8, 0, 4), (16, 2, 5), (24, 4, 5)], family="weibull", good=0.9, bad=0.75, weibull_shape=1.5, mission=500
)
METERS = {"layout": "meters", "meter_start": "zero"}
HOT = {"arrhenius": 0.7, "use_temperature": "40C"}
_keys = itertools.count()


def weibull(size, shape, mission=1000, **settings):
    return table_plan([size], [50], [51], family="weibull", weibull_shape=shape, mission=mission, **settings)


def send(monitor, plan, text, columns="unit test_time result acceleration", **options):
    rows = [dict(zip(columns.split(), row.split(), strict=False)) for row in text.split(",")]
    mapped = {name: name for name in ("acceleration", "temperature", "quantity") if name in rows[0]}
    keyed = [{"run": "rig", "key": next(_keys), **row} for row in rows]
    return monitor.ingest(keyed, plan=plan, map=mapped, **{**METERS, **options}).runs[0]


@pytest.mark.parametrize("shape", [0.5, 1.06, 2, 3.7])
def test_the_fans_exposure_matches_numpy(monitor, shape):
    path = shared_data("real/genfan.csv")
    hours, failed = np.loadtxt(path, delimiter=",", skiprows=1).T
    columns = {"map": {"test_time": "hours", "result": "status"}, "fail_value": 1, "pass_value": 0}
    monitor.ingest(path, plan=weibull(10**7, shape, 5000), run="fans", layout="lives", **columns)
    status = monitor.status("fans")
    assert status.size == pytest.approx(np.sum((hours / 5000) ** shape), rel=1e-13)
    assert (status.failures, status.life.test_time, status.doubts) == (12, 344_440, [])
    fitted, _, _ = stats.weibull_min.fit(stats.CensoredData.right_censored(hours, failed == 0), floc=0)
    assert status.shape.fitted == pytest.approx(fitted, rel=1e-3)
    assert any("contradict the Weibull shape" in each for each in status.warnings) == (shape != 1.06)


def test_each_unit_is_credited_for_its_own_ages(monitor):
    plan, columns = weibull(1000, 2.5, 100), "unit test_time result quantity"
    for text in (
        "new 0 running 1, burnt 50 running 1, rack 0 running 7",
        "new 100 running 1, burnt 120 fail 1, burnt 150 running 1, rack 80 removed 7",
        "late 300 running 1",
        "new 200 running 1, burnt 250 running 1, late 400 running 1",
    ):
        status = send(monitor, plan, text, columns, meter_start="first")
    assert status.size == pytest.approx(2**2.5 + (2.5**2.5 - 0.5**2.5) + 7 * 0.8**2.5 + (4**2.5 - 3**2.5))
    assert (status.failures, status.life.test_time, status.doubts) == (1, 200 + 200 + 560 + 100, [])
    assert monitor.verify().ok


def test_a_failure_falls_at_the_exposure_of_its_moment(monitor):
    plan = table_plan([100], [0], [1], family="weibull", weibull_shape=2, mission=100)
    send(monitor, plan, "A 100 running 1, B 0 running 1", meter_start="first")
    status = send(
        monitor, plan, "A 110 running 3, A 130 fail 1, A 200 running 1, B 100 running 2", meter_start="first"
    )
    assert status.verdict == "reject"
    assert status.looks[-1].size == pytest.approx((1 + 0.3 + 0.2) ** 2 - 1 + 0.6**2)


def test_powers_do_not_come_from_the_platform(monitor, monkeypatch):
    """The expected digits are those of the square root of 8."""
    at_85 = factor_at(85)
    for name in ("pow", "exp", "log"):
        monkeypatch.setattr(math, name, None)
    plan = table_plan([1], [0], [1], family="weibull", weibull_shape=1.5, mission=1000)
    assert plan.model.exposure(2000) == Fraction("2.828427124746190097603377448")
    # Eight units at a quarter of the mission earn exactly one, and a hair less does not accept.
    for run, age, verdict in (("exact", "250", "accept"), ("short", "249.99999999999999999999", None)):
        status = monitor.record(run, plan=plan, test_time=age, result="running", quantity=8, layout="lives")
        assert status.verdict == verdict
    assert monitor.record(
        "hot", plan=life_plan(), test_time=1, failures=0, temperature=85, **HOT
    ).size == pytest.approx(at_85)


@pytest.mark.parametrize(
    ("options", "text", "columns"),
    [
        ({}, "A 100 running 2, A 150 running 4, B 150 running 1", "unit test_time result acceleration"),
        ({"layout": "intervals"}, "100 0 2, 50 0 4, 150 0 1", "test_time failures acceleration"),
        (
            {"layout": "intervals", "cumulative": True},
            "100 0 2, 150 0 4, 300 0 1",
            "test_time failures acceleration",
        ),
        ({"layout": "gaps"}, "100 0 2, 150 1 4, 150 0 1", "test_time failures acceleration"),
    ],
)
def test_a_factor_applies_to_the_time_since_the_last_reading(monitor, options, text, columns):
    status = send(monitor, LIFE, text, columns, **{"meter_start": None if options else "zero", **options})
    assert (status.size, status.life.use_time, status.life.test_time) == (550, 550, 300)
    assert "550 hours of use, from 300 on test" in status.message
    assert monitor.verify().ok


@pytest.mark.parametrize(
    ("header", "cell", "flags"),
    [
        ("T", "85", []),
        ("T", "85 °C", ["--temperature-unit", "K"]),
        ("T", "185", ["--temperature-unit", "F"]),
        ("Temp (°F)", "185", []),
        ("temp_K", "358.15", []),
        ("TempF", "185", []),
        ("Oven Fahrenheit", "185", []),
        ("T", "85,0", ["--decimal", "comma"]),
    ],
)
def test_temperatures_in_every_spelling(header, cell, flags):
    LIFE.save("plan.json")
    write("log.csv", f"test_time;failures;{header}", f"10;0;{cell}")
    law = ["--arrhenius", 0.7, "--use-temperature", "40C", "--map", f"temperature={header}"]
    summary = cli_json("ingest", "log.csv", "--plan", "plan.json", "--run", "rig", *law, *flags)
    assert summary["totals"] == {
        "test_time": 10,
        "use_time": pytest.approx(10 * factor_at(85)),
        "failures": 0,
    }


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"acceleration": 2, "plan": life_plan(acceleration=2)}, "the plan has the acceleration factor 2"),
        (
            {"temperature": 85, "plan": life_plan(acceleration=2), **HOT},
            "the plan has the acceleration factor",
        ),
        ({"acceleration": 0}, "is not from"),
        ({"acceleration": ""}, "blank"),
        ({"acceleration": 2, "temperature": 85, **HOT}, "both factors and temperatures"),
        ({"temperature": 85}, "Arrhenius"),
        (HOT, "`temperature` is missing"),
        ({"temperature": 358, **HOT}, "may be in another unit"),
        ({"temperature": "-300C", **HOT}, "absolute zero"),
        ({"temperature": "hot", **HOT}, "not a finite number"),
        ({"temperature": 85, "arrhenius": 67, "use_temperature": "40C"}, "kJ/mol"),
        ({"temperature": 85, "arrhenius": 0.7, "use_temperature": 40}, "has no unit"),
        ({"plan": WEIBULL}, "each unit's age"),
    ],
)
def test_a_factor_that_could_be_misread_is_refused(monitor, given, cause):
    with pytest.raises(SeqmonError, match=cause):
        monitor.record("rig", **{"plan": LIFE, "test_time": 10, "failures": 0, **given})


def test_a_forgotten_factor_is_a_doubt_and_a_correction_works_it_out_again(monitor):
    monitor.record("rig", plan=LIFE, key="a", test_time=10, failures=0, temperature="185F", **HOT)
    assert [each.kind for each in monitor.record("rig", key="b", test_time=5, failures=0).doubts] == [
        "settings-changed"
    ]
    status = monitor.correct("rig", key="b", temperature=70, **HOT, reason="forgotten")
    assert (status.size, status.doubts) == (pytest.approx(10 * factor_at(85) + 5 * factor_at(70)), [])
    for change, size in (({"temperature": 212}, 10), ({"test_time": 20}, 20), ({"note": "door open"}, 20)):
        status = monitor.correct("rig", key="a", reason="misread", **change)
        assert status.size == pytest.approx(size * factor_at(100) + 5 * factor_at(70))
    assert (
        monitor.correct("rig", key="a", acceleration=3, reason="agreed").doubts[0].kind == "settings-changed"
    )
    assert monitor.verify().ok


@pytest.mark.parametrize("plan", [LIFE, WEIBULL], ids=["life", "weibull"])
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.only_on("sqlite")
def test_the_time_still_needed_accepts_and_no_less_does(monitor, plan, seed):
    chance = random.Random(seed)
    factors = {unit: chance.choice([1, 1.5, 3]) for unit in "ABCD"}
    began = {unit: chance.randrange(40) for unit in factors}

    def read(result, readings):
        text = ", ".join(f"{unit} {hours} {result} {factors[unit]}" for unit, hours in readings.items())
        return send(monitor, plan, text, meter_start="first")

    read("running", began)
    read("running", {unit: hours + chance.randrange(1, 50) for unit, hours in began.items()})
    status = read("fail", {"A": 100}) if seed % 2 else read("removed", {"A": 100})
    targets = {each.unit: each.run_to for each in status.life.units if each.run_to}
    assert len(targets) == status.life.finish.units == 3 + seed % 2
    assert read("running", {unit: round(hours - 0.001, 5) for unit, hours in targets.items()}).verdict is None
    assert read("running", targets).verdict == "accept"


def test_a_success_run_says_when_it_can_stop(monitor):
    plan = demonstrate(reliability=0.95, confidence=0.9, mission=1000, weibull_shape=2, units=20)
    rack = {"unit": "rack", "quantity": 20, "result": "running", "layout": "lives"}
    status = monitor.record("rig", plan=plan, test_time=0, at="2026-03-02 08:00", **rack)
    hours = 1000 * math.sqrt(math.log(0.1) / math.log(0.95) / 20)
    assert status.life.finish.reading == status.life.to_accept_each == pytest.approx(hours)
    assert "Run the 20 units to 1,498.2 hours, until 2026-05-03 18:11 UTC" in status.message
    assert monitor.record("rig", test_time=500, **rack).life.finish.at is None
    monitor.record("rig", test_time=plan.origin["test_time"], **rack)
    status = monitor.status("rig", confidence=0.9)
    assert (status.verdict, status.demonstrated.limit) == ("accept", pytest.approx(0.95))


def test_a_binomial_success_run_shows_its_one_sided_limit(monitor):
    monitor.record("rig", plan=demonstrate(reliability=0.95, confidence=0.9), samples=30, failures=0)
    shown = monitor.close_test("rig", reason="No more units", confidence=0.9).demonstrated
    assert (shown.limit, shown.confidence) == pytest.approx((0.1 ** (1 / 30), 1 - 0.95**30))


def test_close_says_what_was_shown(monitor):
    monitor.record(
        "rig", plan=demonstrate(mtbf=1000, confidence=0.9, failures=3), key="a", test_time=5640, failures=3
    )
    closed = monitor.close_test("rig", reason="Friday", confidence=0.9)
    assert (closed.state, closed.closed, closed.verdict, closed.shippable) == ("abandoned", True, None, False)
    assert (
        "5,640 hours, 3 failures: an MTBF of 1,000 hours is demonstrated at 81% confidence" in closed.message
    )
    assert closed.demonstrated.limit == closed.interval[0] == pytest.approx(2 * 5640 / stats.chi2.ppf(0.9, 8))
    html = monitor.report("rig")
    assert "Life test report" in html and "81% confidence" in html and "abandon" not in html.lower()
    # A retry changes nothing, later data shows nothing, and a correction does.
    assert monitor.close_test("rig", reason="Friday", confidence=0.9) == closed
    assert "came after it was closed" in monitor.record("rig", test_time=9000, failures=1).warnings[-1]
    assert monitor.status("rig", confidence=0.9).demonstrated == closed.demonstrated
    monitor.correct("rig", key="a", failures=2, reason="Counted twice")
    assert monitor.status("rig").demonstrated.confidence == pytest.approx(stats.poisson.sf(2, 5.64))
    assert (
        monitor.status("rig", as_of=closed.amendments[0].seq, confidence=0.9).demonstrated
        == closed.demonstrated
    )
    with pytest.raises(Conflict, match="already closed"):
        monitor.abandon("rig", reason="Changed my mind")
    assert monitor.verify().ok


def test_close_is_refused_until_all_the_data_is_in(monitor):
    def refused(run, cause):
        with pytest.raises(SeqmonError, match=cause):
            monitor.close_test(run, reason="Friday")

    send(monitor, LIFE, "A 0 running, B 0 running")
    refused("rig", "tested nothing")
    send(monitor, LIFE, "A 100 running, B 100 running, B 130 fail")
    refused("rig", "round pending.*A and B")
    assert monitor.status("rig").demonstrated is None
    monitor.record("held", plan=LIFE, test_time=5000, failures=1)
    refused("held", "is held")
    monitor.record("decided", plan=LIFE, test_time=5000, failures=0)
    refused("decided", "has the verdict accept")
    monitor.record("lot", plan=table_plan([9], [0], [1]), samples=5, failures=0)
    refused("lot", "not a life test")
    send(monitor, LIFE, "A 200 removed, B 200 running")
    assert monitor.close_test("rig", reason="Friday").demonstrated.confidence == pytest.approx(
        stats.poisson.sf(1, 0.4)
    )


@pytest.mark.only_on("sqlite")
def test_the_limit_after_closing_has_exactly_its_coverage(monitor):
    """Every outcome of a test that has looks at 4,400 and 8,800 hours and is closed at 10,000."""
    steps, outcomes, going_on = (4400, 4400, 1200), [], [()]
    for low, high in ((0, 6), (3, 9), (math.inf, 0)):
        longer = [(*path, more) for path in going_on for more in range(high + 12 - sum(path))]
        going_on = [path for path in longer if low < sum(path) < high]
        outcomes += [path for path in longer if path not in going_on]
    limits = {}
    for path in {(len(path), sum(path)): path for path in outcomes}.values():
        for hours, failures in zip(steps, path, strict=False):
            status = monitor.record(str(path), plan=LIFE, test_time=hours, failures=failures)
        if status.verdict is None:
            monitor.close_test(str(path), reason="Friday")
        limits[len(path), sum(path)] = monitor.status(str(path), confidence=0.9).demonstrated.limit

    def missed(mtbf):
        too_high = (path for path in outcomes if limits[len(path), sum(path)] > mtbf)
        return sum(np.prod(stats.poisson.pmf(path, np.array(steps[: len(path)]) / mtbf)) for path in too_high)

    assert max(missed(mtbf) for mtbf in range(400, 3000, 100)) <= 0.1
    assert [missed(limits[3, failures] * (1 - 1e-7)) for failures in (4, 6, 8)] == pytest.approx(
        [0.1] * 3, abs=1e-5
    )
    assert limits[3, 4] < 0.99 * 2 * 10_000 / stats.chi2.ppf(
        0.9, 10
    )  # The fixed-sample limit claims too much.


@pytest.mark.parametrize(
    ("plan", "value", "every", "hours", "is_hot"),
    [
        (WEIBULL, 0.9, 168, 840, False),
        (WEIBULL, 0.75, 168, 504, True),
        (WEIBULL, 0.75, 24, 504, True),
        (LIFE, 2000, 168, 504, True),
    ],
)
@pytest.mark.only_on("sqlite")
def test_simulated_chamber_tests_keep_the_plans_risks(monitor, plan, value, every, hours, is_hot):
    monitor.add_plan(plan, "plan")
    tests, rejects = 40 if every == 24 else 200, seqmon.evaluate(plan, value)[0].verdicts["reject"]
    share = share_of_chamber_tests_rejected(monitor, plan, value, every, hours, tests, 1, is_hot=is_hot)
    assert abs(share - rejects) < 3 * math.sqrt(rejects * (1 - rejects) / tests)


@pytest.mark.only_on("sqlite")
def test_simulated_weibull_tests_that_are_closed_are_covered(monitor):
    assert share_covered(monitor, WEIBULL, 0.75, 168, 60, seed=1) > 0.9 - 3 * math.sqrt(0.09 / 60)


@pytest.mark.only_on("sqlite")
def test_daily_and_weekly_readings_give_the_same_looks(monitor):
    looks = []
    for every in (24, 168):
        rows = chamber_log(str(every), random.Random(3), 1100, 1.5, every, 504, is_hot=True)
        (status,) = monitor.ingest(list(rows), plan=WEIBULL, **CHAMBERS).runs
        looks.append([each for look in status.looks for each in (look.size, look.x)])
    assert looks[0] == pytest.approx(looks[1]) and looks[0]


def test_the_shape_is_fitted_from_failures_between_readings(monitor):
    counts = [1, 2, 5, 9]
    text = ", ".join(f"A {100 * week} running {count}" for week, count in enumerate(counts, 1))
    send(monitor, weibull(1000, 1, 100), text, "unit test_time result failures")
    best = optimize.minimize_scalar(
        lambda shape: -stats.multinomial.logpmf(counts, 17, np.diff((np.arange(5) / 4) ** shape)),
        bounds=(0.5, 9),
    )
    ratio = 2 * (-best.fun - stats.multinomial.logpmf(counts, 17, [0.25] * 4))
    check = monitor.status("rig").shape
    assert (check.fitted, check.p_value) == pytest.approx((best.x, stats.chi2.sf(ratio, 1)), rel=1e-3)


def test_the_report_gives_the_risk_of_a_wrong_shape_at_the_ages_reached(monitor):
    plan = demonstrate(reliability=0.95, confidence=0.9, mission=1000, weibull_shape=2, failures=1)
    monitor.record("rig", plan=plan, unit="A", test_time=8709, result="running", layout="lives")
    risk = stats.poisson.cdf(1, stats.chi2.ppf(0.9, 4) / 2 * 8.709**-0.4)
    assert f"risk is {risk:.1%} if the true shape is 20% lower" in monitor.report("rig")


def test_a_correction_that_would_have_decided_a_closed_test_says_so(monitor):
    monitor.record("rig", plan=LIFE, key="a", test_time=1000, failures=1)
    monitor.close_test("rig", reason="Friday")
    status = monitor.correct("rig", key="a", failures=9, reason="Misread")
    assert (status.verdict, status.closed) == (None, True)
    assert "the verdict reject" in status.message and "the verdict reject" in status.warnings[0]


def test_a_lots_weibull_check_shows_hours_and_has_no_more_units_than_the_lot(monitor):
    monitor.add_plan(WEIBULL, "wear")
    monitor.add_parts([{"part": "P", "check": "wear", "scheme": "plan", "plan": "wear"}])
    monitor.open_lot("L", part="P", lot_size=50)
    rack = {"unit": "A", "test_time": 10, "result": "running", "layout": "lives", "acceleration": 3}
    with pytest.raises(SeqmonError, match="60 units"):
        monitor.record_lot("L", quantity=60, **rack)
    monitor.record_lot("L", quantity=40, **rack)
    assert "0 failures in 400 hours on test, 1,200 in use" in monitor.lot_report("L")


def test_closing_from_the_command_line():
    cli("plan", "demonstrate", "--mtbf", 1000, "--confidence", "90%", "--name", "demo")
    cli("record", "rig", "--plan", "demo", "--test-time", 100, "--failures", 0, "--acceleration", 10)
    assert "100 hours on test, 1,000 in use, 0 failures" in cli("close", "rig", "--reason", "Friday").stdout
    assert "Run rig: closed" in cli("status", "rig").stdout
    cli("report", "rig", "-o", "rig.html")
    assert "Closed on schedule" in Path("rig.html").read_text(encoding="utf-8")
