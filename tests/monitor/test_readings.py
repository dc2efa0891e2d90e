"""Readings through the monitor, with NumPy as the reference for every statistic."""

import csv
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine_support import batch as new_batch
from engine_support import new_run, reloaded
from seqmon import SeqmonError, Spec, design
from seqmon.plans.families import make_family
from seqmon.plans.plan import Cut, Plan, Stage
from support import cli, cli_json, shared_data, table_plan

STATISTICS = [
    ("normal-mean", {"sigma": 1}, np.mean),
    ("normal-sd", {}, np.std),
    ("normal-sd", {"mean": 4}, lambda x: np.sqrt(np.mean((x - 4) ** 2))),
    ("exponential", {}, np.mean),
    ("gamma", {"shape": 2.5}, lambda x: np.mean(x) / 2.5),
    ("normal-t", {"limit": 1}, lambda x: (np.mean(x) - 1) / np.std(x)),
]


def watching(family, sizes, cut=1, **settings):
    """A plan that looks at every size and decides only at the last."""
    stages = [Stage(size, (Cut(None, None),)) for size in sizes[:-1]] + [Stage(sizes[-1], (Cut(cut, cut),))]
    return Plan(make_family(family, settings), ("accept", "reject"), tuple(stages))


@pytest.mark.parametrize(("family", "settings", "statistic"), STATISTICS)
def test_batches_are_split_at_the_stage_sizes(monitor, family, settings, statistic):
    values = np.random.default_rng(3).gamma(4, size=12)
    plan = watching(family, [3, 7, 10], **settings)
    for batch in (values[:2], values[2:8], values[8], list(values[9:])):
        status = monitor.record("lot", plan=plan, value=batch)
    assert [look.x for look in status.looks] == pytest.approx(
        [statistic(values[:n]) for n in (3, 7, 10)], rel=1e-12
    )
    assert (status.size, status.failures, status.estimate) == (12, None, status.looks[-1].x)


def test_a_large_offset_costs_no_accuracy(monitor):
    values = [Decimal(10**9) + Decimal(each) / 1000 for each in (1, 2, 3, 4)]
    for value in values:
        status = monitor.record("lot", plan=watching("normal-sd", [4]), value=value)
    assert status.estimate == pytest.approx(np.std([0.001, 0.002, 0.003, 0.004]), rel=1e-14)


@given(st.permutations("x" * 8 + "y" * 6))
def test_two_groups_may_interleave_in_any_way(order):
    data = {"x": np.arange(8) ** 2, "y": np.arange(6) ** 3}
    run, left = (
        new_run(watching("variance-ratio", [(2, 3), (5, 4), (7, 6)])),
        {g: list(data[g]) for g in data},
    )
    for group in order:
        run.record([new_batch(values=[int(left[group].pop(0))], group=group)])
        run = reloaded(run)
    ratios = [
        np.var(data["x"][:a], ddof=1) / np.var(data["y"][:b], ddof=1) for a, b in [(2, 3), (5, 4), (7, 6)]
    ]
    assert [look.x for look in run.progress.looks] == pytest.approx(ratios)


def test_equal_readings_go_on_and_then_hold(monitor):
    status = monitor.record("lot", plan=watching("normal-t", [3, 5]), key="a", value=[2, 2, 2])
    assert (status.state, status.looks[0].x, status.looks[0].d) == ("open", None, 0)
    assert monitor.record("lot", value=[2, 2, 7]).state == "held"
    assert "undefined" in monitor.status("lot").message
    with pytest.raises(SeqmonError, match="nothing to split"):
        monitor.split("lot", key="a", stage=1, failures_before=0, reason="none")


@pytest.mark.parametrize("bad", ["nan", float("inf"), "", -1, [1, None], []])
def test_impossible_readings_are_refused(monitor, bad):
    with pytest.raises(SeqmonError, match="value"):
        monitor.record("lot", plan=watching("exponential", [3]), value=bad)


def test_limits_turn_readings_into_results_in_their_order(monitor):
    plan = table_plan([3, 6], [0, 1], [2, 2])
    status = monitor.record("lot", plan=plan, value=[9.9, 10.1, 10, 10.2, 9.8], lsl=9.9, usl=10.1)
    assert (status.verdict, status.stage, status.size, status.failures) == ("accept", 1, 5, 2)
    with pytest.raises(SeqmonError, match="Swap"):
        monitor.record("lot", value=1, lsl=2, usl=1)


def test_the_command_line_and_the_label_on_an_open_runs_limits():
    watching("variance-ratio", [(3, 3)]).save("plan.json")
    said = cli("record", "r", "--plan", "plan.json", "--group", "x", "--value", 1, "--value", -2).stdout
    assert "Measure 1 more of x and 3 more of y." in said
    assert "interval" not in cli_json("record", "r", "--group", "y", "--value", 1, "--value", 4)
    assert "fixed sample" in cli("status", "r").stdout
    status = cli_json("status", "r", "--confidence", "90%")
    assert (status["size"], status["interval_basis"]) == ([2, 2], "fixed-sample")
    assert status["interval"] == pytest.approx([1 / 161.4476, 161.4476], rel=1e-5)


def column(name, heading):
    with shared_data(name).open() as file:
        return np.array([float(row[heading]) for row in csv.DictReader(file)])


@pytest.mark.parametrize(
    ("family", "settings", "zone", "statistic"),
    [
        ("normal-mean", {"sigma": 0.01}, (74, 74.004), np.mean),
        ("normal-sd", {}, (0.009, 0.012), np.std),
        ("normal-t", {"limit": 73.97}, (2.3, 3.3), lambda x: (np.mean(x) - 73.97) / np.std(x)),
    ],
)
def test_piston_rings(monitor, family, settings, zone, statistic):
    plan = design(
        Spec(family=family, zones=[zone], verdicts=["low", "high"], risks=[0.05, 0.05], stages=3, **settings)
    )
    monitor.ingest(shared_data("real/pistonrings.csv"), plan=plan, run="rings", map={"value": "diameter"})
    status, rings = monitor.status("rings"), column("real/pistonrings.csv", "diameter")
    assert status.state == "decided"
    assert [look.x for look in status.looks] == pytest.approx(
        [statistic(rings[: look.size]) for look in status.looks], rel=1e-9
    )
    assert status.interval[0] < status.estimate < status.interval[1]


def test_ceramic_strength(monitor):
    name = "real/ceramic_strength_jahanmi2.csv"
    plan = design(
        Spec(
            family="variance-ratio",
            zones=[(1, 2)],
            verdicts=["accept", "reject"],
            risks=[0.05, 0.05],
            stages=3,
        )
    )
    monitor.ingest(
        shared_data(name), plan=plan, run="bars", map={"value": "Y", "group": "Bat"}, x_value=1, y_value=2
    )
    status, strength, batch = monitor.status("bars"), column(name, "Y"), column(name, "Bat")
    x, y = strength[batch == 1], strength[batch == 2]
    ratios = [np.var(x[: look.size[0]], ddof=1) / np.var(y[: look.size[1]], ddof=1) for look in status.looks]
    assert (status.state, status.size) == ("decided", [240, 240])
    assert [look.x for look in status.looks] == pytest.approx(ratios, rel=1e-9)
