"""Demonstration plans, the family `weibull` and the Arrhenius law."""

import csv
import json
import math
from fractions import Fraction
from pathlib import Path

import pytest
from scipy import stats

import seqmon
from seqmon import SeqmonError, demonstrate, evaluate
from seqmon.plans.arrhenius import Temperature, arrhenius_factor
from support import cli, cli_json, shared_data, table_plan

WEAR_OUT = {"reliability": "95%", "confidence": "90%", "mission": 1000, "weibull_shape": 2}


def worked(topic):
    with shared_data("standards/scheme_worked_examples.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["topic"] == topic]
    assert rows
    for row in rows:
        inputs = {
            name: float(value) for name, value in (each.split("=") for each in row["inputs"].split(";"))
        }
        yield inputs, row["quantity"], float(row["value"])


def test_published_demonstrations():
    for given, quantity, value in worked("weibull_demo"):
        if quantity == "scale":  # No test is planned in that row.
            continue
        mission, shape = given.get("t") or given["scale"], given["shape"]
        plan = demonstrate(
            reliability=given.get("R", math.exp(-1)),
            confidence=given["confidence"],
            mission=mission,
            weibull_shape=shape,
            units=given.get("n"),
            test_time=given.get("test_time"),
        )
        if quantity == "P_pass":
            found = evaluate(plan, math.exp(-((mission / given["true_scale"]) ** shape)))[0].verdicts[
                "accept"
            ]
        else:
            found = plan.origin["units" if quantity == "n" else quantity]
        assert found == pytest.approx(value, rel=1e-8)


def test_published_arrhenius_factors():
    """The table has Boltzmann's constant to more than its ten published digits."""
    for given, _, value in worked("arrhenius"):
        use, test = (Temperature(Fraction(given[name]), "C") for name in ("use_C", "test_C"))
        assert float(arrhenius_factor(Fraction(str(given["Ea"])), use, test)) == pytest.approx(
            value, rel=1e-9
        )


@pytest.mark.parametrize("failures", [0, 1, 5, 40])
@pytest.mark.parametrize("confidence", [0.6, 0.9, 0.999])
def test_each_plan_is_the_smallest_that_keeps_its_confidence(confidence, failures):
    half_chi2 = stats.chi2.ppf(confidence, 2 * failures + 2) / 2
    wanted = {"confidence": confidence, "failures": failures}
    life, weibull = demonstrate(mtbf=750, **wanted), demonstrate(**{**WEAR_OUT, **wanted})
    assert float(life.stages[0].size) == pytest.approx(750 * half_chi2, rel=1e-7)
    assert float(weibull.stages[0].size) == pytest.approx(half_chi2 / -math.log(0.95), rel=1e-7)
    assert (weibull.origin["units"], weibull.origin["test_time"]) == (math.ceil(weibull.stages[0].size), 1000)
    binomial = demonstrate(reliability=0.95, **wanted)
    units = binomial.stages[0].size
    assert (
        stats.binom.cdf(failures, units, 0.05) <= 1 - confidence < stats.binom.cdf(failures, units - 1, 0.05)
    )
    assert weibull.origin["trade"][min(failures, 6)]["fixed_time_units"] == units
    for plan in (life, weibull, binomial):
        assert plan.risks[1] <= 1 - confidence
        for chance, value in plan.origin["passes"]:
            assert chance <= evaluate(plan, value)[0].verdicts["accept"] < chance + 0.003


def test_the_trade_between_units_and_time():
    by_units, by_time = demonstrate(**WEAR_OUT, units=20), demonstrate(**WEAR_OUT, test_time=1500)
    exposures = [stats.chi2.ppf(0.9, 2 * failures + 2) / 2 / -math.log(0.95) for failures in range(6)]
    assert [row["test_time"] for row in by_units.origin["trade"]] == pytest.approx(
        [1000 * math.sqrt(each / 20) for each in exposures]
    )
    assert [row["units"] for row in by_time.origin["trade"]] == [math.ceil(each / 2.25) for each in exposures]
    faster = demonstrate(**WEAR_OUT, units=20, acceleration=4)
    assert faster.origin["test_time"] == pytest.approx(by_units.origin["test_time"] / 4)
    assert demonstrate(mtbf=1000, confidence=0.9, units=10).origin["test_time"] == pytest.approx(230.2585)


def test_the_command_prints_a_plan_file_and_what_if_the_shape_or_factor_is_off():
    flags = [each for name, value in WEAR_OUT.items() for each in ("--" + name.replace("_", "-"), value)]
    printed = cli_json("plan", "demonstrate", *flags, "--test-time", 1500, "-o", "saved.json")
    assert (printed["units"], printed["test_time"], printed["family"]) == (20, 1500, "weibull")
    Path("printed.json").write_text(json.dumps(printed))
    plan = seqmon.load_plan("saved.json")
    assert seqmon.load_plan("printed.json") == plan
    assert seqmon.import_plan("printed.json").fingerprint == plan.fingerprint
    text = cli("plan", "show", "saved.json").stdout
    assert f"{0.1 ** (1.5**-0.4):.1%} if the true shape is 20% lower, and {0.1 ** (1.5**0.4):.1%}" in text
    assert f"{0.1 ** (0.8**2):.1%} if the true factor is 20% lower, and {0.1 ** (1.2**2):.1%}" in text


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({}, "either `mtbf` or `reliability`"),
        ({"mtbf": 5, "reliability": 0.9}, "either"),
        ({"mtbf": 5, "mission": 9}, "constant failure rate"),
        ({"mtbf": 0}, "above zero"),
        ({"reliability": 95}, "type 95%"),
        ({"reliability": 1}, "below 100%"),
        ({"reliability": 0.9, "mission": 5}, "go together"),
        ({"reliability": 0.9, "units": 5}, "needs `mission`"),
        ({"reliability": 0.9, "confidence": 0.1}, "from 50%"),
        ({"reliability": 0.9, "failures": 1.5}, "whole"),
        ({**WEAR_OUT, "units": 5, "test_time": 5}, "solved for"),
        ({**WEAR_OUT, "units": 0}, "at least 1"),
        ({**WEAR_OUT, "test_time": 1e-9}, "Raise `test_time`"),
        ({**WEAR_OUT, "weibull_shape": 0}, "from 0.1 to 20"),
    ],
)
def test_what_makes_no_test_is_refused(given, cause):
    with pytest.raises(SeqmonError, match=cause):
        demonstrate(**{"confidence": 0.9, **given})


def weibull_design(good, bad, stages):
    risks = {"producer_risk": 0.1, "consumer_risk": 0.1, "stages": stages}
    return seqmon.design(
        seqmon.Spec.accept_or_reject(
            family="weibull", good=good, bad=bad, weibull_shape=1.5, mission=500, **risks
        )
    )


@pytest.mark.parametrize("stages", [1, 3, "auto"])
def test_a_weibull_plan_has_the_risks_of_a_poisson_count_in_exposure(stages):
    plan = weibull_design(0.99, 0.95, stages)
    sizes = [float(stage.size) for stage in plan.stages]

    def accepts(reliability):
        going_on, accepted = {0: 1.0}, 0.0
        for before, size, stage in zip([0, *sizes], sizes, plan.stages, strict=False):
            gain = stats.poisson((size - before) * -math.log(reliability))
            now = {x: sum(p * gain.pmf(x - was) for was, p in going_on.items()) for x in range(30)}
            accepted += sum(p for x, p in now.items() if x <= stage.cuts[0].low)
            going_on = {x: p for x, p in now.items() if stage.cuts[0].low < x <= stage.cuts[0].high}
        return accepted

    assert plan.risks == pytest.approx((1 - accepts(0.99), accepts(0.95)), abs=1e-9)
    assert max(plan.risks) <= 0.1
    assert stages != "auto" or plan.optimality.value < 1.01 * plan.optimality.bound


def test_a_weibull_plan_warns_of_fractions_that_fail_and_is_compared_only_at_its_own_mission():
    assert "you probably meant" in weibull_design(0.01, 0.05, 1).warnings[0]
    assert not weibull_design(0.99, 0.95, 1).warnings
    plans = [table_plan([9], [0], [1], family="weibull", weibull_shape=2, mission=each) for each in (5, 6)]
    for other in (plans[1], table_plan([9], [0], [1])):
        with pytest.raises(SeqmonError, match="one kind"):
            seqmon.compare([plans[0], other])


def test_a_printed_weibull_plan_imports_with_its_settings():
    plan = table_plan(
        [9.5, 2000], [0, 2], [2, 3], family="weibull", weibull_shape=2.5, mission=1500, time_unit="km"
    )
    plan.save("plan.json")
    Path("plan.txt").write_text(cli("plan", "show", "plan.json").stdout, encoding="utf-8")
    assert seqmon.import_plan("plan.txt").fingerprint == plan.fingerprint
