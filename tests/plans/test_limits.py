"""Limits on particular wrong verdicts."""

import itertools

import numpy as np
import pytest
from scipy import stats

from seqmon import SeqmonError, Spec, design

GRADES = {
    "family": "binomial",
    "zones": [(0.1, 0.3), (0.3, 0.5)],
    "verdicts": ["fine", "fair", "scrap"],
    "risks": [0.2, 0.2, 0.2],
    "stages": 3,
}


def limited(*limits, **changes):
    return Spec(**{**GRADES, "limits": limits, **changes})


@pytest.mark.parametrize(
    ("limit", "values"),
    [
        ({"verdict": "fine", "when": "scrap", "risk": 1e-5}, np.linspace(0.5, 1, 11)),
        ({"verdict": "scrap", "when": "fair", "risk": 0.01}, [0.3]),
        ({"verdict": "fair", "when": ["fine", "scrap"], "risk": 0.03}, [0, 0.05, 0.09, 0.1, 0.5, 0.52, 0.7]),
        ({"verdict": "fine", "when": "scrap", "risk": 0.01, "with_zones": True}, np.linspace(0.3, 1, 15)),
    ],
)
def test_a_limit_that_binds_is_kept_and_reported(by_scipy, limit, values):
    def worst(plan):
        return max(by_scipy(plan, at)[0][limit["verdict"]] for at in values)

    assert worst(design(limited())) > limit["risk"]
    plan = design(limited(limit))
    (record,) = plan.origin["limits"]
    assert worst(plan) <= record["bound"] <= limit["risk"]
    assert record["bound"] == pytest.approx(worst(plan), rel=1e-3)
    assert max(plan.risks) <= 0.2 and limit["verdict"] in plan.notes[0]
    assert "from_single_plan" not in plan.origin


def test_the_single_plan_is_the_smallest_that_keeps_the_limits():
    def works(size):
        good, fair, bad = (stats.binom.cdf(np.arange(size + 1), size, p) for p in (0.1, 0.3, 0.5))
        return any(
            max(1 - good[low], fair[low] + 1 - fair[high], bad[high]) <= 0.2
            and bad[low] <= 1e-5
            and 1 - fair[high] <= 0.02
            for low, high in itertools.combinations(range(size + 1), 2)
        )

    limits = (
        {"verdict": "fine", "when": "scrap", "risk": 1e-5},
        {"verdict": "scrap", "when": "fair", "risk": 0.02},
    )
    plan = design(limited(*limits, stages=1))
    assert plan.stages[0].size == plan.single_size == next(filter(works, itertools.count(1)))


@pytest.mark.parametrize("stages", [1, 2])
def test_a_limit_on_readings(stages):
    limit = {"verdict": "scrap", "when": "fair", "risk": 0.01}
    plan = design(limited(limit, family="normal-mean", sigma=0.3, stages=stages))
    readings = np.random.default_rng(2).normal(0.3, 0.3, (100_000, plan.stages[-1].size))
    going, scrapped = np.ones(len(readings), dtype=bool), 0
    for stage in plan.stages:
        x = readings[:, : stage.size].mean(axis=1)
        scrapped += np.sum(going & (x > stage.cuts[-1].high))
        going &= ~np.any([(above < x) & (x <= up_to) for above, up_to in stage.regions()], axis=0)
    assert plan.origin["limits"][0]["bound"] <= 0.01
    assert scrapped / len(readings) == pytest.approx(plan.origin["limits"][0]["bound"], abs=0.0012)


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ({"verdict": "fine", "when": "fine", "risk": 0.01}, "no error where it is right"),
        ({"verdict": "good", "when": "fine", "risk": 0.01}, "Choose from: fine, fair, scrap"),
        ({"verdict": [], "when": "fine", "risk": 0.01}, "no verdict"),
        ({"verdict": "fair", "when": "fine"}, "give verdict, when and risk"),
        ({"verdict": "fair", "when": "fine", "risk": 0}, "at least"),
        ({"verdict": "fair", "when": "fine", "risk": 0.01, "with_zones": True}, "either is right"),
        ({"verdict": "scrap", "when": "fine", "risk": 0.01, "with_zones": "no"}, "true or false"),
        (0.01, "give verdict"),
    ],
)
def test_refusals(limit, message):
    with pytest.raises(SeqmonError, match=f"^Limit 1: .*{message}"):
        limited(limit)
