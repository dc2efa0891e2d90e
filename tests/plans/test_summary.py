"""Plans say what they accept, and warn where that was probably not meant."""

import json
import subprocess
import sys

import numpy as np
import pytest

import seqmon
from http_support import client_of
from seqmon.plans.standards import import_plan
from support import cli, double_plan, life_plan, table_plan, write

RISKS = ["--producer-risk", "5%", "--consumer-risk", "10%"]


def single(family, good, bad, **settings):
    risks = {"producer_risk": 0.05, "consumer_risk": 0.1}
    return seqmon.design(
        seqmon.Spec.accept_or_reject(family=family, good=good, bad=bad, stages=1, **risks, **settings)
    )


def graded(*verdicts, **more):
    stages = [{"size": 50, "cuts": [[1, 1], [5, 5]]}]
    return import_plan({"family": "binomial", "verdicts": verdicts, "stages": stages, **more})


@pytest.mark.parametrize(
    ("family", "good", "bad", "settings", "accepted", "rejected", "danger"),
    [
        ("binomial", "2%", "9%", {}, "2% or less", "9% or more", "many defectives"),
        ("finite-lot", "0%", "10%", {"lot_size": 80}, "0%", "10% or more", "many defectives"),
        ("poisson", 0.5, 2, {}, "0.5 or less", "2 or more", "many defects"),
        ("life", 2000, 1000, {}, "2,000 hours or more", "1,000 hours or less", "a short life"),
        ("exponential", 90, 30, {}, "90 or more", "30 or less", "a short life"),
        ("gamma", 9, 3, {"shape": 2}, "9 or more", "3 or less", "a short life"),
        ("normal-sd", 1, 2, {}, "1 or less", "2 or more", "a large spread"),
        ("variance-ratio", 1, 4, {}, "1 or less", "4 or more", "a large spread"),
    ],
)
def test_a_sensible_plan_is_silent_and_its_reverse_suggests_it(
    family, good, bad, settings, accepted, rejected, danger
):
    plan = single(family, good, bad, **settings)
    assert plan.summary.startswith("This plan accepts when the true ")
    assert plan.summary.endswith(f" is {accepted}, and rejects when it is {rejected}.")
    assert plan.warnings == ()
    (warning,) = single(family, bad, good, **settings).warnings
    assert f"accepts {danger}" in warning and f"`good={good}` and `bad={bad}`" in warning


@pytest.mark.parametrize("values", [("99%", "95%"), (0.99, 0.95), ("95%", "99%")])
def test_yields_are_turned_into_fractions_defective(values):
    (warning,) = single("binomial", *values).warnings
    assert "`good=1%` and `bad=5%`" in warning


def test_standard_plans_are_silent():
    lot, life = seqmon.mil_105e(lot_size=5, aql=10), seqmon.mil_781(plan="IV-D", mtbf=500)
    assert "is 10% or less" in lot.summary and "is 1,000 hours or more" in life.summary
    assert lot.warnings == life.warnings == ()


def test_a_plan_without_zones_speaks_from_its_table():
    assert double_plan().summary == (
        "At its last stage, after 100 units, this plan accepts when the number of defectives is 4 or less, "
        "and rejects when it is 5 or more."
    )
    assert "13,200 hours" in life_plan().summary
    assert double_plan().warnings == life_plan().warnings == ()
    assert "many defectives" in table_plan([50], [1], [2], verdicts=("reject", "accept")).warnings[0]
    assert "up to 48 in 50 units" in table_plan([50], [48], [49]).warnings[0]
    stages = [{"size": [5, 8], "cuts": [[2.5, 2.5]]}]
    spread = import_plan({"family": "variance-ratio", "verdicts": ["reject", "accept"], "stages": stages})
    assert "5 + 8 readings" in spread.summary and "is over 2.5, and rejects" in spread.summary
    assert "a large spread" in spread.warnings[0]


def test_every_verdict_is_named():
    assert graded("A", "B", "C").summary.endswith(
        'is 1 or less, gives "B" when it is 2 to 5, and gives "C" when it is 6 or more.'
    )
    assert graded("accept", "sort", "reject", zones=[["1%", "4%"], ["8%", "20%"]]).summary.endswith(
        'is 1% or less, gives "sort" when it is 4% to 8%, and rejects when it is 20% or more.'
    )


@pytest.mark.parametrize(
    ("verdicts", "warns"),
    [
        ("accept sort reject", False),
        ("reject accept reject", False),
        ("low medium high", False),
        ("reject sort accept", True),
        ("accept reject accept", True),
        ("FAIL sort PASS", True),
        ("scrap standard premium", True),
    ],
)
def test_the_order_of_three_verdicts(verdicts, warns):
    assert bool(graded(*verdicts.split()).warnings) == warns


def test_a_plan_for_a_mean_says_which_side_it_guards():
    low, high = (single("normal-mean", 5, bad, sigma=0.1) for bad in (4.95, 5.05))
    assert "too low" in low.summary and "too high" in high.summary
    assert low.warnings == high.warnings == single("normal-t", 0, 0.5).warnings == ()


def test_the_values_suggested_for_an_upper_limit_guard_it():
    lower, upper = (single("normal-t", sign * 2.326, sign * 1.645, limit=600) for sign in (1, -1))
    assert "600 as a lower limit (for an upper limit, give `good=-2.326` and `bad=-1.645`)" in lower.summary
    assert "600 as an upper limit (for a lower limit, give `good=2.326` and `bad=1.645`)" in upper.summary
    assert lower.warnings == upper.warnings == ()
    (stage,) = upper.stages
    noise = np.random.default_rng(1).normal(0, 7, (20_000, stage.size))

    def accepted(mean):
        x = (mean + noise.mean(axis=1) - 600) / noise.std(axis=1)
        return np.mean([upper.verdicts[stage.decide(each) - 1] == "accept" for each in x])

    # 1% and 5% of the readings are above 600, and then nearly all.
    assert accepted(600 - 7 * 2.326) > 0.945 and accepted(600 - 7 * 1.645) < 0.107 and accepted(620) == 0


@pytest.mark.parametrize("sign", [1, -1])
def test_normal_t_warns_if_it_prefers_a_mean_near_the_limit(sign):
    (warning,) = single("normal-t", sign * 1.645, sign * 2.326).warnings
    assert "lower limit give `good=2.326` and `bad=1.645`; for an upper limit, `good=-2.326`" in warning


@pytest.mark.parametrize("output", [[], ["--json"]])
def test_each_command_warns_once_on_stderr(output):
    wanted = ["--family", "life", "--good", 1000, "--bad", 3000, *RISKS]
    for command in (
        ["design", *wanted, "--stages", 1, "-o", "p.json"],
        ["design", "--like", "p.json", "--stages", 1],
        ["sprt", *wanted],
        ["sprt", *wanted, "--truncate", 9000],
        ["show", "p.json"],
        ["import", "p.json"],
        ["evaluate", "p.json"],
        ["compare", "p.json"],
        ["add", "p.json", "--name", "p"],
    ):
        result = cli("plan", *command, *output)
        assert result.stderr.count("--good 3000 and --bad 1000") == 1, command
        if output:
            assert "This plan" not in json.dumps(json.loads(result.stdout))
        elif command[0] in ("design", "sprt", "show", "import"):
            assert "accepts when the true MTBF is 1,000 hours or less" in result.stdout


@pytest.mark.parametrize(
    ("good", "bad", "note"),
    [
        ("0.65", "0.9", "0.65 is 65% and 0.9 is 90%"),
        ("0.25", "40%", "0.25 is 25%. If"),
        ("0.01", "0.05", None),
        ("0.1", "0.3", None),
        ("65%", "90%", None),
        ("0.65%", "9%", None),
    ],
)
def test_a_fraction_typed_like_an_aql_is_pointed_out(good, bad, note):
    values = ["--good", good, "--bad", bad]
    table_plan([8], [2], [3]).save("old.json")
    spec = {"family": "binomial", "verdicts": ["accept", "reject"], "risks": [0.05, 0.1], "stages": 1}
    for command in (
        ["design", "--family", "binomial", *values, *RISKS, "--stages", 1],
        ["design", write("spec.json", json.dumps({**spec, "zones": [[good, bad]]}))],
        ["design", "--like", "old.json", *values, "--stages", 1],
        ["import", "old.json", *values],
        ["sprt", "--family", "binomial", *values, *RISKS],
    ):
        said = cli("plan", *command, "--json").stderr
        assert note in said if note else "Warning" not in said


def test_the_page_and_the_report_show_the_sentence_and_the_warning():
    with seqmon.Monitor("qa.db") as monitor:
        monitor.add_plan(single("binomial", "99%", "95%"), "yield")
        monitor.record("lot", plan="yield", samples=5, failures=0)
        page = client_of(monitor).get("/plan", params={"name": "yield"}).text
        for html in (page, monitor.report("lot")):
            assert "fraction defective is 99% or more" in html
            assert 'role="alert">This plan accepts many defectives' in html
            assert "you probably meant good 1% and bad 5%." in html
            assert "--good" not in html and "`good" not in html


def test_the_words_need_no_numpy():
    single("normal-t", 1, 2).save("p.json")
    code = "import sys, seqmon; p = seqmon.load_plan('p.json'); assert p.summary and p.warnings"
    subprocess.run([sys.executable, "-c", f"{code}; assert 'numpy' not in sys.modules"], check=True)
