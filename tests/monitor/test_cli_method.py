"""Rules, limits and Wald's test from the command line, and a truncated test under the monitor."""

import math
import random
from pathlib import Path

import pytest

import seqmon
from support import cli, cli_json, write

WANTED = [
    "--family",
    "binomial",
    "--good",
    "1%",
    "--bad",
    "5%",
    "--producer-risk",
    "5%",
    "--consumer-risk",
    "10%",
]
LOW, HIGH = math.log(0.1 / 0.95), math.log(0.9 / 0.05)


def test_sprt_prints_a_list_or_a_table():
    (result,) = cli_json("plan", "sprt", *WANTED, "--at", "1%")
    assert set(result) == {"at", "verdicts", "asn", "error", "asn_error"}
    assert result["verdicts"]["reject"] == pytest.approx(0.02901427, abs=1e-8)
    assert "0.10055293" in cli("plan", "sprt", *WANTED).stdout


def test_only_a_truncated_sprt_is_saved():
    assert "--truncate" in cli("plan", "sprt", *WANTED, "-o", "plan.json", status=2).stderr
    assert "--bad" in cli("plan", "sprt", *WANTED[:4], status=2).stderr
    assert not Path("plan.json").exists()
    results = cli_json("plan", "sprt", *WANTED, "--at", "5%", "--truncate", 200, "-o", "plan.json")
    assert results == cli_json("plan", "evaluate", "plan.json", "--at", "5%")
    assert cli_json("plan", "show", "plan.json")["risks"][1] == pytest.approx(
        results[0]["verdicts"]["accept"]
    )


def test_rule_weight_and_limits_reach_the_plan():
    write(
        "spec.toml",
        'family = "binomial"',
        "zones = [[0.1, 0.3], [0.3, 0.5]]",
        'verdicts = ["fine", "fair", "scrap"]',
        "risks = [0.2, 0.2, 0.2]",
        "stages = 2",
        'limits = [{verdict = "scrap", when = "fair", risk = "1%"}]',
    )
    origin = cli_json("plan", "design", "spec.toml", "--rule", "normal", "--weight", 0.5, "-o", "p.json")[
        "origin"
    ]
    assert (origin["rule"], origin["weight"], origin["limits"][0]["risk"]) == ("normal", 0.5, 0.01)
    assert 'Where "fair" is right, the chance of "scrap" is at most' in cli("plan", "show", "p.json").stdout
    assert "Choose from" in cli("plan", "design", "spec.toml", "--rule", "monotone", status=1).stderr


def truncated(family, good, bad, size):
    return seqmon.sprt(family=family, good=good, bad=bad, producer_risk=0.05, consumer_risk=0.1).truncate(
        size
    )


@pytest.mark.parametrize(("good", "bad"), [(0.05, 0.2), (0.2, 0.05), (0.7, 0.9)])
def test_the_monitor_stops_at_the_unit_where_the_ratio_does(monitor, good, bad):
    plan, draws, rows, expected = truncated("binomial", good, bad, 45), random.Random(4), [], {}
    for run in map(str, range(30)):
        ratio = 0.0
        for size in range(1, 46):
            failed = draws.random() < (good + bad) / 2
            rows.append({"run": run, "key": str(size), "samples": 1, "failures": int(failed)})
            ratio += math.log(bad / good if failed else (1 - bad) / (1 - good))
            if size == 45 or not LOW < ratio < HIGH:
                expected[run] = ("reject" if ratio > 0 else "accept", size)
                break
    monitor.ingest(rows, plan=plan)
    for status in monitor.status():
        verdict, size = expected.pop(status.run)
        assert status.verdict == verdict
        if verdict == "reject" and size > plan.stages[-2].size:  # The last cut may make it certain sooner.
            assert plan.stages[-2].size <= status.looks[-1].size <= size
        else:
            assert status.looks[-1].size == size
    assert not expected
    assert good > bad or len(plan.stages) <= 2 * bad * 45  # Each line passes a count that often at most.


def test_the_monitor_decides_a_life_test_as_the_ratio_does(monitor):
    plan, draws, rows, expected = truncated("life", 2000, 1000, 30_000), random.Random(5), [], {}
    for run in map(str, range(60)):
        time, failures = 0.0, 0
        while run not in expected:
            gap = round(draws.expovariate(1 / 1400), 3) + 0.001
            rows.append({"run": run, "key": f"up {failures}", "test_time": f"{gap:.3f}", "failures": 0})
            rows.append({"run": run, "key": f"down {failures}", "test_time": "0.001", "failures": 1})
            time += gap + 0.001
            ratio = failures * math.log(2) - min(time, 30_000) / 2000
            if ratio <= LOW or time > 30_000:
                expected[run] = "reject" if ratio > 0 else "accept"
            elif ratio + math.log(2) >= HIGH:
                expected[run] = "reject"
            failures += 1
    monitor.ingest(rows, plan=plan)
    assert {status.run: status.verdict for status in monitor.status()} == expected
