"""Runs and lots under variables plans."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from variables_support import decided, process, variables_plan

import seqmon
from http_support import client_of, get, post
from support import cli, shared_data, write

STAGES = [(25, 0.00618, 0.04267), (46, 0.01473, 0.03137), (76, 0.02423, 0.02423)]  # For 1% against 5%.
PLAN = variables_plan(STAGES, lsl=9.95, usl=10.05)


def spread_evenly(distribution, count, digits=5):
    """A sample with just the distribution's shape, in a fixed random order."""
    values = distribution.ppf((np.arange(count) + 0.5) / count).round(digits)
    return np.random.default_rng(1).permutation(values).tolist()


GOOD = spread_evenly(stats.norm(10, 0.01), 25)


def kinds(status):
    return [doubt.kind for doubt in status.doubts]


@pytest.mark.parametrize(
    ("outside", "split", "wrong", "risk"), [(0.01, 0.5, "reject", 0.05), (0.05, 0.01, "accept", 0.1)]
)
def test_raw_readings_through_the_intake_keep_the_risks(outside, split, wrong, risk):
    lots = 300
    readings = np.random.default_rng(3).normal(*process(PLAN.settings, outside, split), (lots, 76)).round(3)
    rows = [{"run": f"{run:03}", "value": each.tolist()} for run, each in enumerate(readings)]
    with seqmon.Monitor("lots.db", actor="test") as monitor:
        runs = sorted(monitor.ingest(rows, plan=PLAN, source="lots").runs, key=lambda each: each.run)
    accepted, sizes = decided(PLAN, readings)
    assert [each.verdict == "accept" for each in runs] == accepted.tolist()
    assert [each.looks[-1].size for each in runs] == sizes.tolist()
    assert stats.binom.sf(sum(each.verdict == wrong for each in runs) - 1, lots, risk) > 0.001
    assert sum("not-normal" in kinds(each) for each in runs) <= 1


def test_piston_rings(monitor):
    file, plan = shared_data("real/pistonrings.csv"), variables_plan(STAGES, lsl=73.95, usl=74.05)
    monitor.ingest(file, plan=plan, run="rings", map={"value": "diameter"}, strict=True)
    status, values = monitor.status("rings"), np.genfromtxt(file, delimiter=",", names=True)["diameter"]
    assert (status.verdict, status.stage, status.shippable) == ("accept", 1, True)
    mean, s = values.mean(), values.std(ddof=1)
    measured = status.measured
    assert (measured.mean, measured.s, measured.ppk) == pytest.approx((mean, s, (74.05 - mean) / (3 * s)))
    assert 0 < status.two_sided[0] < status.two_sided[1] < 0.01
    assert "Ppk 1.35" in monitor.report("rings")
    assert monitor.verify()


def test_ceramic_strength_raises_no_doubt(monitor):
    file, plan = shared_data("real/ceramic_strength_jahanmi2.csv"), variables_plan(STAGES, lsl=300)
    for run in ("all", "{Bat}"):
        assert not monitor.ingest(file, plan=plan, run=run, map={"value": "Y"}, source=run).doubts


def test_limits_after_a_later_stage(monitor):
    values = spread_evenly(stats.norm(10, 0.0215), 25) + spread_evenly(stats.norm(10, 0.016), 21)
    monitor.record("lot", plan=PLAN, key="a", value=values)
    status = monitor.status("lot")
    assert (status.verdict, status.stage, status.interval_basis) == ("accept", 2, "sequential")
    assert 0 < status.two_sided[0] < status.estimate < status.two_sided[1] < 0.1


@pytest.mark.parametrize("sigma", [None, 0.01])
def test_equal_readings_go_on_and_are_then_held(monitor, sigma):
    plan = variables_plan(STAGES, lsl=9.95, usl=10.05, sigma=sigma)
    status = monitor.record("lot", plan=plan, key="a", value=[10] * 25)
    assert (status.state, status.stage, status.measured.ppk) == ("open", 2, None)
    assert "resolution" in status.message
    assert monitor.record("lot", key="b", value=[10] * 51).state == "held"
    assert "Held" in monitor.report("lot")


@pytest.mark.parametrize(
    ("values", "settings", "cause"),
    [
        ([10] * 24 + [10.03], {}, "steps of 0.03 is too coarse"),
        ([10] * 25 + [10.1] + [10] * 20, {"lsl": 9.8, "usl": 10.2}, "steps of 0.1 is too coarse"),
        ([10] * 24 + [9.9], {"lsl": None, "usl": 10.06}, "steps of 0.1 is too coarse"),
        ([*GOOD[:24], 10.0], {"sigma": 0.004}, "assumes a sigma of 0.004"),
        (spread_evenly(stats.lognorm(1, 9.98, 0.002), 76), {}, "long tail of high values"),
        ([9.98, 10.02, *spread_evenly(stats.norm(10, 0.001), 23)], {}, "heavy tails"),
        (spread_evenly(stats.dgamma(30, 10, 0.0003), 46), {}, "two groups"),
    ],
)
def test_gross_departures_are_stored_with_a_doubt(monitor, values, settings, cause):
    plan = variables_plan(STAGES, **{**PLAN.settings, **settings})
    for at in range(0, len(values), 10):
        status = monitor.record("lot", plan=plan, key=f"b{at}", value=values[at : at + 10], strict=True)
    assert (status.verdict, status.shippable) == ("accept", False)
    assert cause in next(doubt.text for doubt in status.doubts if doubt.kind == "not-normal")
    assert monitor.clear("lot", reason="Checked").shippable
    assert monitor.verify()


def test_a_gauge_that_is_fine_against_the_limits_raises_no_doubt(monitor):
    assert monitor.record("lot", plan=PLAN, key="a", value=[10] * 24 + [10.001]).shippable


def test_a_correction_removes_the_doubt_but_more_data_does_not(monitor):
    values = spread_evenly(stats.norm(10, 0.002), 24)
    monitor.record("lot", plan=PLAN, key="a", value=values)
    assert kinds(monitor.record("lot", key="b", value=10.03)) == ["not-normal"]
    assert kinds(monitor.record("lot", key="c", value=GOOD * 4)) == ["not-normal"]
    monitor.correct("lot", key="c", void=True, reason="Another lot")
    assert monitor.correct("lot", key="b", value=10.003, reason="A slip").shippable
    assert monitor.verify()


def test_limits_with_the_data_must_be_the_plans(monitor):
    monitor.record("lot", plan=PLAN, key="a", value=10, lsl="9.950", usl=10.05)
    with pytest.raises(seqmon.SeqmonError, match=r"its USL is 10\.04, but the plan's is 10\.05"):
        monitor.record("lot", key="b", value=10, usl=10.04)
    rows = [{"key": "c", "value": 10, "usl": 10.05}, {"key": "d", "value": 10, "usl": 10.04}]
    with pytest.raises(seqmon.SeqmonError, match=r"its USL is 10\.04"):
        monitor.ingest(rows, run="lot", map={"usl": "usl"})
    (doubt,) = monitor.ingest(rows, run="lot").runs[0].doubts
    assert (doubt.kind, doubt.keys) == ("unused-column", ["d"])
    with pytest.raises(seqmon.SeqmonError, match="no reading is worse"):
        monitor.ingest([{"unit": "A", "value": 10}], run="lot", source="log", repeats="worst")


def test_deciding_imports_neither_numpy_nor_scipy():
    PLAN.save("plan.json")
    write("parts.csv", "part,check,scheme,aql,lsl,usl", "P,od,mil-414,1.0,9.95,10.05")
    script = f"""
import sys, seqmon
monitor = seqmon.Monitor("own.db", actor="test")
assert monitor.record("lot", plan="plan.json", key="a", value={GOOD}).verdict == "accept"
monitor.add_parts("parts.csv")
monitor.open_lot("L", part="P", lot_size=500)
assert monitor.record_lot("L", key="a", value={GOOD}).verdict == "accept"
assert not {{"numpy", "scipy"}} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def add_part(monitor, **cells):
    row = {"part": "P", "check": "od", "scheme": "mil-414", "aql": 1, "lsl": 9.95, "usl": 10.05, **cells}
    return monitor.add_parts([row]).parts[0].checks[0]


def test_the_scheme_switches_by_lots(monitor):
    check = add_part(monitor)
    assert (check.level, check.switching) == ("IV", "lots")
    wide = spread_evenly(stats.norm(10, 0.04), 25)
    rows = [
        {"lot": lot, "od": each}
        for lot, values in zip("ABC", (wide, wide, GOOD), strict=True)
        for each in values
    ]
    monitor.ingest_lots(rows, part="P", lot_size=500, source="log")
    lots = [monitor.lot_status(each) for each in "ABC"]
    assert [(lot.verdict, lot.checks[0].severity, lot.checks[0].numbers.m) for lot in lots] == [
        ("reject", "normal", 0.0286),
        ("reject", "normal", 0.0286),
        ("accept", "tightened", 0.02),
    ]
    for text in (lots[2].message, monitor.lot_report("C", certificate=True), monitor.lot_report("C")):
        assert "Ppk 1.67" in text
    shown, standard = (
        monitor.part("P", lot_size=500),
        seqmon.mil_414(lot_size=500, aql=1, lsl=9.95, usl=10.05),
    )
    normal = shown.plans[0]
    assert (normal.fingerprint, normal.producer_risk) == (standard.fingerprint, standard.risks[0])
    assert "tables that seqmon lacks" in " ".join(shown.notes)
    assert 0.85 < monitor.evaluate_part("P", lot_size=500, at="1%")[0].accept < 1 - normal.producer_risk
    assert monitor.verify()


def test_a_small_lot_is_measured_whole(monitor):
    add_part(monitor, aql="0.10")
    assert "Pull 6." in monitor.open_lot("A", part="P", lot_size=6).message
    with pytest.raises(seqmon.SeqmonError, match="fewer than 3"):
        monitor.open_lot("B", part="P", lot_size=2)


def test_a_plan_check_takes_its_plans_limits(monitor):
    PLAN.save("plan.json")
    own = {"scheme": "plan", "plan": "plan.json", "aql": None}
    assert add_part(monitor, **own, lsl=None, usl=None).usl == 10.05
    with pytest.raises(seqmon.SeqmonError, match=r"its usl is 10\.1, but its plan's is 10\.05"):
        add_part(monitor, **own, usl=10.1)
    monitor.open_lot("A", part="P", lot_size=500)
    for row in ({"od": 10}, {"check": "od", "value": 10}):
        for mapping in ({}, {"usl": "usl"}):
            with pytest.raises(seqmon.SeqmonError, match=r"10\.1"):
                monitor.ingest_lots([{"lot": "A", "usl": 10.1, **row}], source="log", map=mapping)
    assert monitor.record_lot("A", key="a", value=GOOD).shippable


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"lsl": None, "usl": None}, "Give lsl, usl or both"),
        ({"lsl": 10.05}, "are equal"),
        ({"aql": 0.015}, "no AQL 0.015"),
        ({"level": "S-3"}, "level"),
        ({"switching": "limit-numbers"}, "limit numbers need"),
        ({"aql": 15, "reduced": "yes"}, "no reduced plans"),
    ],
)
def test_bad_rows_of_the_parts_table(monitor, cells, cause):
    with pytest.raises(seqmon.SeqmonError, match=cause):
        add_part(monitor, **cells)


def test_a_lot_size_outside_the_code_letter_is_doubted():
    cli(
        "plan",
        "standard",
        "mil-414",
        "--lot-size",
        40,
        "--aql",
        1,
        "--lsl",
        180,
        "--usl",
        209,
        "-o",
        "d.json",
    )
    Path("log.csv").write_text(
        "value,lot_size\n" + "".join(f"{each},500\n" for each in (197, 188, 184, 205, 201))
    )
    output = cli("ingest", "log.csv", "--plan", "d.json", "--run", "lot").output
    assert "Verdict: accept, at stage 1 of 1: fraction outside 2.799%" in output
    assert "lots of 26 to 40" in output


def test_http_and_pages(monitor):
    monitor.add_plan(PLAN, "od")
    with client_of(monitor) as client:
        batch = {"run": "lot", "plan": "od", "key": "a", "value": GOOD}
        assert "USL is 11" in str(post(client, "batches", {**batch, "usl": 11}, status=422))
        post(client, "batches", batch)
        assert get(client, "runs", "lot")["measured"]["mean"] == pytest.approx(10)
        assert "Ppk" in client.get("/run", params={"name": "lot"}).text
        assert "Largest s" in client.get("/plan", params={"run": "lot"}).text


@pytest.mark.parametrize("sigma", [None, 0.01])
@pytest.mark.parametrize(
    ("centre", "step", "verdict"), [(10, 1e-13, "accept"), (1e15, 1e5, "reject"), (0, 1e-50, "reject")]
)
def test_extreme_readings(sigma, centre, step, verdict):
    plan = variables_plan([(4, None, None), (9, 0.02, 0.02)], lsl=9.95, usl=10.05, sigma=sigma)
    with seqmon.Monitor("own.db", actor="test") as monitor:
        monitor.record("lot", plan=plan, key="a", value=[centre + step * each for each in range(9)])
        status = monitor.status("lot")
        assert status.verdict == verdict
        assert 0 <= status.two_sided[0] <= status.two_sided[1] <= 1
        assert monitor.verify()
