"""Confidence limits against closed forms, and their coverage by enumeration and simulation."""

import math
from collections import Counter
from itertools import product

import numpy as np
import pytest
from scipy import stats

from engine_support import batch as new_batch
from engine_support import new_run
from seqmon import Spec, design
from seqmon.plans.evaluate.intervals import Limits, Outcome
from seqmon.plans.families import make_family
from seqmon.plans.plan import Cut, Plan, Stage
from seqmon.queries.detail import confidence_limits
from support import table_plan


def fixed(family, size, x, **settings):
    return Limits.fixed_sample(make_family(family, settings), size, x).leaving_out(0.025)


@pytest.mark.parametrize("count", [0, 3, 40])
def test_one_binomial_sample_gives_clopper_and_pearson(count):
    assert fixed("binomial", 40, count) == pytest.approx(
        tuple(stats.binomtest(count, 40).proportion_ci()), abs=1e-7
    )


def test_one_sample_of_the_other_families_gives_the_textbook_limits():
    tails = np.array([0.025, 0.975])
    assert fixed("poisson", 10, 7) == pytest.approx(stats.chi2.ppf(tails, [14, 16]) / 20)
    assert fixed("normal-mean", 16, -3, sigma=2) == pytest.approx(stats.norm.ppf(tails, -3, 0.5))
    assert fixed("normal-sd", 10, 2) == pytest.approx(np.sqrt(40 / stats.chi2.isf(tails, 9)))
    assert fixed("exponential", 8, 5) == pytest.approx(80 / stats.chi2.isf(tails, 16))
    assert fixed("gamma", 8, 5, shape=0.5) == pytest.approx(40 / stats.chi2.isf(tails, 8))
    assert fixed("variance-ratio", (9, 14), 2) == pytest.approx(2 / stats.f.isf(tails, 8, 13))
    low, high = fixed("normal-t", 10, 1.5)
    assert stats.nct.sf(1.5 * 3, 9, np.array([low, high]) * math.sqrt(10)) == pytest.approx(tails, abs=1e-6)


def test_a_finite_lot_keeps_just_the_numbers_that_are_not_ruled_out():
    kept = [
        bad
        for bad in range(61)
        if min(stats.hypergeom(60, bad, 20).sf(2), stats.hypergeom(60, bad, 20).cdf(3)) > 0.025
    ]
    assert fixed("finite-lot", 20, 3, lot_size=60) == pytest.approx((kept[0] / 60, kept[-1] / 60))


def test_mtbf_stopped_on_time_and_on_a_failure():
    life = make_family("life", {})
    assert Limits.fixed_sample(life, 10_000, 2).leaving_out(0.1)[0] == pytest.approx(1878.9, abs=0.05)
    stages = [Stage(50_000, (Cut(1, 1),))]
    assert Limits.at_failure(life, stages, 1, 10_000).leaving_out(0.1)[0] == pytest.approx(2570.9, abs=0.05)


def test_a_later_stop_follows_the_stage_wise_ordering():
    plan = table_plan([50, 100], [1, 4], [4, 5])
    low, high = Limits.after_stopping(plan.model, plan.stages, [Outcome(2, 3, 3)]).leaving_out(0.05)

    def at_least(count, p):
        half = stats.binom(50, p)
        return half.sf(3) + sum(half.pmf(first) * half.sf(count - first - 1) for first in (2, 3))

    assert (at_least(3, low), 1 - at_least(4, high)) == pytest.approx((0.05, 0.05))


THREE_GRADES = Plan(
    make_family("binomial", {}),
    ("a", "b", "c"),
    (Stage(5, (Cut(0, 1), Cut(2, 3))), Stage(10, (Cut(2, 2), Cut(5, 5)))),
)


@pytest.mark.parametrize("plan", [table_plan([4, 7, 10], [0, 1, 3], [3, 4, 4]), THREE_GRADES])
@pytest.mark.parametrize("batch", [1, 2, 5])
def test_coverage_of_counts_over_every_outcome(plan, batch):
    """Curtailed stops and crossing totals included. A held run has no verdict, and counts as covered."""
    ways, runs = Counter(), {}
    for units in product((0, 1), repeat=10):
        run = new_run(plan)
        for start in range(0, 10, batch):
            run.record([new_batch(samples=batch, failures=sum(units[start : start + batch]))])
        if run.verdict:
            ways[run.progress.endings, sum(units)] += 1
            runs[run.progress.endings] = run
    limits = {endings: confidence_limits(run, 0.8, [])["interval"] for endings, run in runs.items()}
    p = np.linspace(0.01, 0.99, 197)
    missed = sum(
        number * p**k * (1 - p) ** (10 - k) * ((p < limits[endings][0]) | (p > limits[endings][1]))
        for (endings, k), number in ways.items()
    )
    assert 0.05 < missed.max() <= 0.2


@pytest.mark.parametrize(
    ("spec", "truth", "draw"),
    [
        ({"family": "normal-mean", "sigma": 1, "zones": [(0, 1)]}, 0.6, lambda rng: rng.normal(0.6, 1)),
        ({"family": "exponential", "zones": [(1, 3), (3, 9)]}, 2, lambda rng: rng.exponential(2)),
    ],
)
def test_coverage_of_readings_by_simulation(spec, truth, draw):
    labels = ["a", "b", "c"][: len(spec["zones"]) + 1]
    plan = design(Spec(**spec, verdicts=labels, risks=[0.1] * len(labels), stages=3))
    rng, outcomes = np.random.default_rng(1), []
    for _ in range(3000):
        values = [repr(draw(rng)) for _ in range(plan.stages[-1].size)]
        (run := new_run(plan)).record([new_batch(values=values)])
        (ending,) = run.progress.endings
        outcomes.append(ending)
    # Limits rise with the outcome, so the runs at the 10% and 90% points should just reach the truth.
    side = {1: 1, 2: -1}
    rank = (lambda e: e.low) if len(labels) > 2 else (lambda e: (e.d, side[e.d] * e.stage, e.low))
    outcomes.sort(key=rank)

    def limits(share):
        ending = outcomes[int(share * len(outcomes))]
        return Limits.after_stopping(
            plan.model, plan.stages, [Outcome(ending.stage, ending.low, ending.low)]
        ).leaving_out(0.1)

    assert limits(0.08)[1] < truth < limits(0.12)[1]
    assert limits(0.88)[0] < truth < limits(0.92)[0]
