"""The search over stage sizes, judged by raw simulated readings and by SciPy's distributions."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize

import seqmon

RUNS = 100_000
TWO, GRADES = ["accept", "reject"], ["A", "B", "C"]
GRADED = seqmon.Spec(
    family="binomial", zones=[(0.05, 0.15), (0.25, 0.4)], verdicts=GRADES, risks=[0.05] * 3, stages=3
)


def mean_spec(stages=3):
    return seqmon.Spec(
        family="normal-mean", sigma=1, zones=[(0, 0.3)], verdicts=TWO, risks=[0.05, 0.1], stages=stages
    )


def averages(plan, parts=2):
    levels = [at for zone in plan.zones for at in np.linspace(*map(float, zone), parts + 1).tolist()]
    return [result.asn for result in seqmon.evaluate(plan, levels)]


def simulated_verdicts(plan, at, random):
    shape = (RUNS, plan.stages[-1].size)
    readings = random.exponential(at, shape) if plan.family == "exponential" else random.normal(at, 1, shape)
    d = np.zeros(RUNS, dtype=int)
    for stage in plan.stages:
        seen = readings[:, : stage.size]
        x = seen.mean(axis=1) / (seen.std(axis=1) if plan.family == "normal-t" else 1)
        for number, (above, up_to) in enumerate(stage.regions(), 1):
            d[(d == 0) & (x > above) & (x <= up_to)] = number
    assert d.all()
    return np.array(plan.verdicts)[d - 1]


@pytest.mark.parametrize(
    ("family", "settings", "zones", "verdicts", "risks"),
    [
        ("normal-mean", {"sigma": 1}, [(0, 0.5)], TWO, [0.05, 0.1]),
        ("normal-mean", {"sigma": 1}, [(-0.9, -0.3), (0.3, 0.9)], GRADES, [0.05] * 3),
        ("exponential", {}, [(600, 1000)], TWO[::-1], [0.1, 0.05]),
        ("normal-t", {}, [(0, 0.5)], TWO, [0.05, 0.1]),
    ],
)
def test_measurement_plans_beat_equal_steps_and_keep_their_risks(family, settings, zones, verdicts, risks):
    spec = seqmon.Spec(family=family, zones=zones, verdicts=verdicts, risks=risks, stages=3, **settings)
    plan, random, shares = seqmon.design(spec), np.random.default_rng(11), []
    assert np.mean(averages(plan)) < 0.995 * np.mean(averages(seqmon.design(spec, method="inclusion")))
    for end, at in enumerate(at for zone in zones for at in zone):
        owner = (end + 1) // 2
        risk = np.mean(simulated_verdicts(plan, at, random) != verdicts[owner])
        assert risk - 4 * math.sqrt(risks[owner] / RUNS) <= plan.risks[owner] <= risks[owner]
        shares.append(risk / risks[owner])
    assert max(shares) >= 0.9


def test_three_verdicts_of_counts_beat_equal_steps_and_keep_their_risks(by_scipy):
    plan, equal = seqmon.design(GRADED), seqmon.design(GRADED, method="inclusion")
    levels = (0.05, 0.1, 0.15, 0.25, 0.325, 0.4)
    assert sum(by_scipy(plan, at)[1] for at in levels) < 0.97 * sum(by_scipy(equal, at)[1] for at in levels)
    for ends, verdict, bound in zip([(0, 0.05), (0.15, 0.25), (0.4, 1)], GRADES, plan.risks, strict=True):
        worst = max(1 - by_scipy(plan, at)[0][verdict] for at in np.linspace(*ends, 7))
        assert worst <= bound <= 0.05
    assert max(plan.risks) >= 0.04


def test_each_objective_wins_on_its_own_measure():
    plans = {each: seqmon.design(mean_spec(), objective=each) for each in ("balanced", "good", "worst")}
    plans["equal steps"] = seqmon.design(mean_spec(), method="inclusion")
    assert min(plans, key=lambda name: np.mean(averages(plans[name]))) == "balanced"
    assert min(plans, key=lambda name: averages(plans[name])[0]) == "good"
    assert min(plans, key=lambda name: max(averages(plans[name], 20))) == "worst"


@pytest.mark.parametrize("stages", [1, 2, 10])
def test_any_number_of_stages_is_no_worse_than_equal_steps(stages):
    plan, equal = seqmon.design(mean_spec(stages)), seqmon.design(mean_spec(stages), method="inclusion")
    assert len(plan.stages) == stages
    assert np.mean(averages(plan)) <= np.mean(averages(equal))


def test_sizes_keep_to_the_limit_and_the_batches_and_repeat():
    plan = seqmon.design(mean_spec(), max_size=110, batch_size=5)
    assert all(stage.size <= 110 and stage.size % 5 == 0 for stage in plan.stages)
    assert seqmon.design(mean_spec(), max_size=110, batch_size=5) == plan


def best_with_these_sizes(plan, at, step, log_likelihood, grid):
    """Backward induction on a fine grid of the total, at the prices that give the highest bound."""
    sizes = [stage.size for stage in plan.stages]
    kernels = [
        step(before, size, grid - grid[:, None] * (before > 0)) * (grid[1] - grid[0])
        for before, size in pairwise([0, *sizes])
    ]
    ratios = [
        np.exp([log_likelihood(size, grid, each) - log_likelihood(size, grid, at[1]) for each in at])
        for size in sizes
    ]

    def bound(logs):
        prices, ahead = np.exp(logs), np.inf
        for kernel, ratio, added in reversed(
            list(zip(kernels, ratios, np.diff(sizes, append=sizes[-1]), strict=True))
        ):
            stopping = np.minimum(prices[0] * ratio[0], prices[1] * ratio[2])
            ahead = kernel @ np.minimum(stopping, added * ratio.mean(axis=0) + ahead)
        return sizes[0] + ahead[0] - prices @ plan.allowed_risks

    start = np.log(0.3 * plan.single_size / np.array(plan.allowed_risks))
    return -minimize(
        lambda logs: -bound(logs), start, method="Nelder-Mead", options={"xatol": 0.01, "fatol": 0.002}
    ).fun


@pytest.mark.parametrize(("stages", "risks"), [(5, [0.05, 0.1]), (10, [0.001, 0.2])])
def test_cuts_for_a_mean_are_within_three_in_a_thousand_of_backward_induction(stages, risks):
    plan = seqmon.design(
        seqmon.Spec(
            family="normal-mean", sigma=1, zones=[(-0.15, 0.15)], verdicts=TWO, risks=risks, stages=stages
        )
    )
    best = best_with_these_sizes(
        plan,
        (-0.15, 0, 0.15),
        lambda before, size, gain: stats.norm.pdf(gain, 0, math.sqrt(size - before)),
        lambda size, total, mean: mean * total - size * mean**2 / 2,
        np.linspace(-80, 80, 641),
    )
    assert best * 0.9995 <= np.mean(averages(plan)) <= best * 1.003


def test_cuts_for_a_spread_are_within_three_in_a_thousand_of_backward_induction():
    plan = seqmon.design(
        seqmon.Spec(family="normal-sd", zones=[(1, 1.4)], verdicts=TWO, risks=[0.05, 0.1], stages=4)
    )
    best = best_with_these_sizes(
        plan,
        (1, 1.2, 1.4),
        lambda before, size, gain: stats.chi2.pdf(gain, size - max(before, 1), scale=1.44),
        lambda size, squares, sd: -squares / (2 * sd**2) - (size - 1) * math.log(sd),
        np.linspace(0, 220, 881),
    )
    assert best * 0.9995 <= np.mean(averages(plan)) <= best * 1.003
