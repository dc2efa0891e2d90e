import itertools

import numpy as np
import pytest
from scipy import stats

from seqmon.plans.design import DesignOptions, design
from seqmon.plans.design.inclusion import InclusionDesign, Layout
from seqmon.plans.design.problem import Problem
from seqmon.plans.design.rules import RULES
from seqmon.plans.errors import SeqmonError
from seqmon.plans.hypotheses import hypotheses
from seqmon.plans.planfile import load_plan
from seqmon.plans.spec import Spec


def two_way(family="binomial", good=0.01, bad=0.05, risks=(0.05, 0.1), stages=5, **settings):
    producer, consumer = risks
    return Spec.accept_or_reject(
        family=family,
        good=good,
        bad=bad,
        producer_risk=producer,
        consumer_risk=consumer,
        stages=stages,
        **settings,
    )


@pytest.mark.parametrize(
    ("family", "good", "bad", "risks", "stages", "settings", "single", "asn_to_match"),
    [
        ("binomial", 0.01, 0.05, (0.05, 0.10), 2, {}, 132, 131.7),
        ("binomial", 0.01, 0.05, (0.05, 0.10), 5, {}, 132, 90.6),
        ("binomial", 0.02, 0.08, (0.05, 0.05), 5, {}, 129, 89.8),
        ("binomial", 0.10, 0.15, (0.05, 0.05), 5, {}, 474, 314.5),
        ("binomial", 0.001, 0.004, (0.05, 0.10), 5, {}, 2317, 1524),
        ("poisson", 0.02, 0.06, (0.05, 0.10), 4, {}, 197, None),
        ("life", 2000, 1000, (0.10, 0.10), 5, {}, 20129, None),
        ("life", 0.002, 0.001, (0.10, 0.10), 3, {}, None, None),
        ("poisson", 18, 25, (0.05, 0.10), 3, {}, None, None),
        ("binomial", 0.99, 0.95, (0.05, 0.10), 3, {}, 132, None),
        ("binomial", 0.01, 0.05, (0.05, 0.10), 22, {}, 132, None),
        ("finite-lot", 0.01, 0.05, (0.05, 0.10), 4, {"lot_size": 500}, None, None),
    ],
)
def test_plans_keep_their_promises(
    by_scipy, family, good, bad, risks, stages, settings, single, asn_to_match
):
    plan = design(two_way(family, good, bad, risks, stages, **settings), method="inclusion")
    (at_good, asn_good), (at_bad, asn_bad) = by_scipy(plan, good, 600), by_scipy(plan, bad, 600)
    reported = dict(zip(plan.verdicts, plan.risks, strict=True))
    assert at_good["reject"] <= reported["accept"] <= min(risks[0], at_good["reject"] + 1e-9)
    assert at_bad["accept"] <= reported["reject"] <= min(risks[1], at_bad["accept"] + 1e-9)
    assert max(at_good["reject"] / risks[0], at_bad["accept"] / risks[1]) >= 0.8
    assert len(plan.stages) == stages
    assert asn_good < plan.single_size == (single or plan.single_size)
    if asn_to_match:
        assert round((asn_good + by_scipy(plan, (good + bad) / 2)[1] + asn_bad) / 3, 1) <= asn_to_match
    plan.save("plan.json")
    assert load_plan("plan.json") == plan


@pytest.mark.parametrize(
    ("zones", "verdicts"),
    [
        ([(0.05, 0.15), (0.25, 0.4)], ["A", "B", "scrap"]),
        ([(0.3, 0.5), (0.5, 0.7)], ["out", "in", "out"]),
        ([(0.1, 0.3), (0.6, 0.8)], ["out", "in", "out"]),
        ([(0.1, 0.3), (0.3, 0.55), (0.55, 0.8)], ["a", "b", "c", "d"]),
        ([(0.1, 0.11), (0.2, 0.4)], ["accept", "accept", "reject"]),
    ],
)
def test_risks_hold_across_whole_hypotheses(by_scipy, zones, verdicts):
    plan = design(
        Spec(family="binomial", zones=zones, verdicts=verdicts, risks=["5%"] * len(verdicts), stages=3)
    )
    ends = [0, *itertools.chain(*zones), 1]
    for low, high, verdict, risk in zip(ends[::2], ends[1::2], verdicts, plan.risks, strict=True):
        chances = [by_scipy(plan, at)[0] for at in set(np.linspace(low, high, 7))]
        worst = max(sum(p for label, p in each.items() if label != verdict) for each in chances)
        assert worst <= risk <= min(0.05, worst * 1.001 + 1e-9)
    assert max(plan.risks) >= 0.04


def test_the_typed_options_are_the_keywords_of_design():
    assert DesignOptions.__annotations__ == {
        name: design.__annotations__[name] for name in design.__kwdefaults__
    }


def test_closure_comes_and_goes():
    spec = two_way()
    problem = Problem(spec.model, hypotheses(spec.model, spec.zones, spec.verdicts), spec.risks, 5, 1000)
    rule = InclusionDesign(problem, RULES["exact"], Layout(), [(0.05, 0.10)])
    assert rule.closing_steps() == 184
    assert [n for n in range(184, 215) if rule.open_zone(n) is not None] == list(range(199, 209))
    for size in (10, 46, 184, 900):
        counts = np.arange(size + 1)
        assert rule.f(size, 0) == max(
            counts[stats.binom.cdf(counts, size, 0.05) <= 0.10].tolist(), default=-np.inf
        )
        assert rule.g(size, 0) == min(counts[stats.binom.sf(counts - 1, size, 0.01) <= 0.05])


@pytest.mark.parametrize("seed", range(8))
def test_one_stage_is_the_smallest_single_plan(seed):
    random = np.random.default_rng(seed)
    good = round(random.uniform(0.01, 0.5), 2)
    bad, risks = round(good + random.uniform(0.08, 0.3), 2), random.uniform(0.02, 0.2, 2).tolist()
    sizes = np.arange(1, 2000)
    works = stats.binom.cdf(stats.binom.isf(risks[0], sizes, good), sizes, bad) <= risks[1]
    plan = design(two_way(good=good, bad=bad, risks=risks, stages=1))
    assert [stage.size for stage in plan.stages] == [plan.single_size] == [sizes[works][0]]


def test_single_plan_for_three_verdicts_is_the_smallest():
    def works(size):
        a, b, c, d = (stats.binom.cdf(np.arange(size + 1), size, p) for p in (0.1, 0.35, 0.4, 0.7))
        low, high = np.triu_indices(size + 1)
        return (np.min([a[low], b[high] - b[low], c[high] - c[low], 1 - d[high]], axis=0) >= 0.9).any()

    spec = Spec(
        family="binomial", zones=[(0.1, 0.35), (0.4, 0.7)], verdicts=list("abc"), risks=[0.1] * 3, stages=1
    )
    assert design(spec).single_size == next(filter(works, itertools.count(1)))


def test_a_good_value_of_zero_needs_no_more_than_the_single_plan():
    plan = design(two_way(good=0, stages=3))
    assert plan.stages[-1].size == plan.single_size == 45  # 0.95 ** 45 is the first power under 0.1.


def test_a_finite_lot_rounds_its_zone_outwards():
    model = two_way("finite-lot", lot_size=100).model
    for zone, ends in {(0.015, 0.07): (0.01, 0.07), (0.29, 0.301): (0.29, 0.31)}.items():
        good, bad = hypotheses(model, [zone], ["accept", "reject"])
        assert (good.high, bad.low) == ends


def test_a_finite_lot_may_need_all_its_units(by_scipy):
    plan = design(two_way("finite-lot", 0.1, 0.15, (0.01, 0.01), 3, lot_size=20))
    assert plan.stages[-1].size == 20
    assert by_scipy(plan, 0.1)[0]["reject"] <= plan.risks[0] <= 0.01
    assert by_scipy(plan, 0.15)[0]["accept"] <= plan.risks[1] <= 0.01


def test_stages_are_dropped_only_where_sizes_would_repeat():
    plan = design(two_way(good=0.01, bad=0.99, stages=10))
    assert [stage.size for stage in plan.stages] == list(range(1, len(plan.stages) + 1))
    assert "of the 10 stages" in plan.notes[0]


@pytest.mark.parametrize("max_size", [132, 150])
def test_max_size_is_kept(by_scipy, max_size):
    plan = design(two_way(), max_size=max_size)
    assert len(plan.stages) == 5 and plan.stages[-1].size <= max_size
    assert by_scipy(plan, 0.01)[0]["reject"] <= 0.05 and by_scipy(plan, 0.05)[0]["accept"] <= 0.1


def test_design_is_repeatable_and_reports_progress():
    messages = []
    assert design(two_way(stages=2), progress=messages.append) == design(two_way(stages=2))
    assert "round 1" in messages[0]


@pytest.mark.parametrize(
    ("spec", "options", "cause"),
    [
        (two_way(), {"max_size": 131}, "limit of 131 units"),
        (two_way(good=0.5, bad=0.5001), {}, "`max_size`"),
        (two_way("life", 1001, 1000), {}, "10000000 hours"),
        (two_way("poisson", 1e6, 1e6 + 1), {}, "too large"),
        (two_way(), {"max_size": 0}, "above zero"),
        (two_way(), {"rule": "guess"}, "Choose from: exact"),
        (two_way(), {"method": "guess"}, "inclusion"),
    ],
)
def test_refusals(spec, options, cause):
    with pytest.raises(SeqmonError, match=cause):
        design(spec, **options)
