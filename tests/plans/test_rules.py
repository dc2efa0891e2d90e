"""Each stopping rule against its definition, written out with SciPy, and the risks of its tuned plans."""

import math

import numpy as np
import pytest
from scipy import stats

from seqmon import SeqmonError, Spec, design
from seqmon.plans.design.problem import Problem
from seqmon.plans.design.rules import RULES, NormalRule
from seqmon.plans.hypotheses import hypotheses


def two_way(family, good, bad, stages=3, **settings):
    return Spec.accept_or_reject(
        family=family, good=good, bad=bad, producer_risk=0.05, consumer_risk=0.1, stages=stages, **settings
    )


def cuts(rule, spec, size, level, error):
    ranges = hypotheses(spec.model, spec.zones, spec.verdicts)
    problem = Problem(spec.model, ranges, spec.risks, spec.stages, 10**6)
    assert problem.step == 1
    steps = next(each for each in range(1, size + 1) if problem.size(each) == size)
    return rule.f(problem, steps, level, error), rule.g(problem, steps, level, error)


def nearest(counts, is_far, centre):
    below, above = counts[is_far & (counts <= centre + 1e-9)], counts[is_far & (counts >= centre - 1e-9)]
    return max(below, default=-math.inf), min(above, default=math.inf)


COUNTS = {
    "binomial": (two_way("binomial", 0.02, 0.07), lambda k, n, p: stats.binom.pmf(k, n, p)),
    "poisson": (two_way("poisson", 0.02, 0.07), lambda k, n, p: stats.poisson.pmf(k, n * p)),
    "finite-lot": (
        two_way("finite-lot", 0.02, 0.07, lot_size=200),
        lambda k, n, p: stats.hypergeom.pmf(k, 200, np.round(200 * p), n),
    ),
}
CASES = [
    (1, 0.07, 0.05),
    (30, 0.07, 0.2),
    (100, 0.07, 0.01),
    (100, 0.07, 0.45),
    (180, 0.4, 1e-4),
    (3, 0.9, 0.1),
]


@pytest.mark.parametrize("family", COUNTS)
@pytest.mark.parametrize(("size", "level", "error"), CASES)
def test_count_cuts_follow_their_definitions(family, size, level, error):
    spec, mass = COUNTS[family]
    counts = np.arange(400 if family == "poisson" else size + 1)
    at_level = mass(counts, size, level)

    best = np.minimum(201 * counts // size, 200) / 200 if family == "finite-lot" else counts / size
    bounded = nearest(counts, at_level <= error * mass(counts, size, best), size * level)
    assert cuts(RULES["chernoff"], spec, size, level, error) == bounded
    assert cuts(RULES["likelihood"], spec, size, level, error) == bounded
    assert at_level[counts <= bounded[0]].sum() <= error >= at_level[counts >= bounded[1]].sum()

    for weight in (0.3, 1):
        mixed = counts / size + weight * (level - counts / size)
        variance = mixed / size * (1 if family == "poisson" else 1 - mixed)
        variance *= (200 - size) / 199 if family == "finite-lot" else 1
        is_far = stats.norm.sf(abs(counts / size - level) / np.sqrt(variance)) <= error
        assert cuts(NormalRule(weight), spec, size, level, error) == nearest(counts, is_far, size * level)

    for each in (error, 1 - error):
        below, above = counts[at_level.cumsum() <= each], counts[at_level[::-1].cumsum()[::-1] <= each]
        if min(abs(at_level.cumsum() - each).min(), abs(at_level.cumsum() - 1 + each).min()) > 1e-12:
            expected = max(below, default=-math.inf), min(above, default=math.inf)
            assert cuts(RULES["monotone"], spec, size, level, each) == expected


def test_cuts_of_a_normal_mean_have_closed_forms():
    spec = two_way("normal-mean", 10, 11, sigma=2)
    for rule, error, deviations in [
        ("chernoff", 0.05, math.sqrt(-2 * math.log(0.05))),
        ("normal", 0.05, 1.6448536269514722),
        ("monotone", 0.95, -1.6448536269514722),
    ]:
        assert cuts(RULES[rule], spec, 16, 10, error) == pytest.approx(
            (10 - deviations / 2, 10 + deviations / 2)
        )


@pytest.mark.parametrize(
    ("spec", "density"),
    [
        (two_way("exponential", 1, 2), lambda x, scale: stats.gamma.pdf(9 * x, 9, scale=scale)),
        (two_way("gamma", 1, 2, shape=0.3), lambda x, scale: stats.gamma.pdf(2.7 * x, 2.7, scale=scale)),
        (two_way("normal-sd", 1, 2, mean=0), lambda x, sd: stats.chi2.pdf(9 * x * x, 9, scale=sd * sd)),
        (two_way("normal-sd", 1, 2), lambda x, sd: stats.chi2.pdf(9 * x * x, 8, scale=sd * sd)),
    ],
)
def test_a_scale_is_cut_where_its_likelihood_ratio_is_the_error(spec, density):
    f, g = cuts(RULES["likelihood"], spec, 9, 1.5, 0.03)
    assert f < 1.5 < g
    for x in (f, g):
        assert density(x, 1.5) / density(x, x * np.linspace(0.9, 1.1, 20001)).max() == pytest.approx(0.03)


def test_the_normal_rule_may_have_no_upper_cut():
    # The score of one exponential reading, with its own variance, never passes 1.
    assert cuts(NormalRule(0), two_way("exponential", 1, 2), 1, 1.0, 0.05)[1] == math.inf


def test_shifted_t_adds_a_central_quantile():
    spec, margin = two_way("normal-t", 3, 2), stats.t.isf(0.05, 29) / math.sqrt(29)
    assert cuts(RULES["shifted-t"], spec, 30, 3, 0.05) == pytest.approx((3 - margin, 3 + margin))
    assert cuts(RULES["shifted-t"], spec, 2, 3, 0.05)[1] == pytest.approx(3 + stats.t.isf(0.05, 1))


@pytest.mark.parametrize("rule", ["chernoff", "normal", "monotone"])
@pytest.mark.parametrize(
    "spec",
    [
        two_way("binomial", 0.02, 0.1),
        two_way("finite-lot", 0.03, 0.12, lot_size=100),
        two_way("life", 30, 10, 2),
    ],
    ids=lambda spec: spec.family,
)
def test_tuned_count_plans_keep_their_risks(by_scipy, spec, rule):
    plan = design(spec, rule=rule, weight=0.7 if rule == "normal" else None)
    good, bad = spec.zones[0]
    true = by_scipy(plan, good)[0]["reject"], by_scipy(plan, bad)[0]["accept"]
    assert true[0] <= plan.risks[0] <= 0.05 and true[1] <= plan.risks[1] <= 0.1
    assert max(true[0] / 0.05, true[1] / 0.1) >= 0.8
    assert plan.origin["rule"] == rule and "alpha" in plan.origin


def share_rejected(plan, readings, statistic):
    """From raw readings, a row for each run."""
    going, rejected = np.ones(len(readings), dtype=bool), 0
    for stage in plan.stages:
        x, (cut,) = statistic(readings[:, : stage.size]), stage.cuts
        rejected += np.sum(going & (x > cut.high if plan.verdicts[1] == "reject" else x <= cut.low))
        going &= (cut.low < x) & (x <= cut.high)
    return rejected / len(readings)


@pytest.mark.parametrize(
    ("family", "good", "bad", "rule", "draw", "statistic"),
    [
        ("exponential", 3, 1, "normal", lambda r, at, n: r.exponential(at, n), lambda x: x.mean(1)),
        ("normal-sd", 1, 2, "likelihood", lambda r, at, n: r.normal(5, at, n), lambda x: x.std(1)),
        ("normal-sd", 1, 2, "monotone", lambda r, at, n: r.normal(5, at, n), lambda x: x.std(1)),
        ("normal-t", 3, 2, "shifted-t", lambda r, at, n: r.normal(at, 1, n), lambda x: x.mean(1) / x.std(1)),
    ],
)
def test_tuned_plans_keep_their_risks_on_raw_readings(family, good, bad, rule, draw, statistic):
    plan = design(two_way(family, good, bad, 2), rule=rule)
    assert "alpha" in plan.origin
    random, shape = np.random.default_rng(1), (100_000, plan.stages[-1].size)
    producers = share_rejected(plan, draw(random, good, shape), statistic)
    consumers = 1 - share_rejected(plan, draw(random, bad, shape), statistic)
    assert producers <= 0.05 + 0.0025 and consumers <= 0.1 + 0.0035  # 3.6 standard errors.
    assert max(producers / 0.05, consumers / 0.1) >= 0.8


def test_the_weight_is_searched_unless_given():
    spec = two_way("binomial", 0.05, 0.2, 2)
    assert design(spec, rule="normal").origin["weight"] in (0.4, 0.7, 1)
    assert design(spec, rule="normal", weight="50%").origin["weight"] == 0.5


def test_a_rule_that_gives_no_table_says_so():
    plan = design(two_way("binomial", 0.05, 0.2, 1), rule="chernoff")
    assert "smallest single plan's" in plan.notes[0]


GRADES = Spec(
    family="binomial", zones=[(0.1, 0.3), (0.5, 0.7)], verdicts=list("abc"), risks=[0.1] * 3, stages=2
)


@pytest.mark.parametrize(
    ("spec", "options", "message"),
    [
        (
            GRADES,
            {"rule": "shifted-t"},
            "is for normal-t. Choose from: exact, chernoff, normal, likelihood.$",
        ),
        (GRADES, {"rule": "monotone"}, "for two hypotheses, not 3"),
        (two_way("normal-t", 3, 2), {"rule": "chernoff"}, "Choose from: exact, shifted-t.$"),
        (two_way("variance-ratio", 1, 3), {"rule": "normal"}, "Choose from: exact.$"),
        (GRADES, {"weight": 0.5}, "has no weight"),
        (GRADES, {"rule": "normal", "weight": -1}, "`weight`"),
    ],
)
def test_refusals(spec, options, message):
    with pytest.raises(SeqmonError, match=message):
        design(spec, **options)
