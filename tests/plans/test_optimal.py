"""The optimal method, against exhaustive search and against the inclusion method."""

import math
from functools import cache
from itertools import combinations, product

import numpy as np
import pytest
from scipy import stats

from seqmon import SeqmonError, Spec, design, evaluate


def two_way(family="binomial", good=0.1, bad=0.4, risks=(0.1, 0.1), stages=3, **settings):
    return Spec.accept_or_reject(
        family=family,
        good=good,
        bad=bad,
        producer_risk=risks[0],
        consumer_risk=risks[1],
        stages=stages,
        **settings,
    )


@cache
def step(before, size, count, level, lot):
    """The distribution of further failures, from SciPy."""
    more = np.arange(size - before + 1)
    if lot:
        return stats.hypergeom.pmf(more, lot - before, round(level * lot) - count, size - before).tolist()
    return stats.binom.pmf(more, size - before, level).tolist()


def walk(sizes, cuts, level, lot=None):
    """P(few failures win) and the average size."""
    alive, low, asn, before = {0: 1.0}, 0.0, 0.0, 0
    for size, (f, g) in zip(sizes, cuts, strict=True):
        asn += (size - before) * sum(alive.values())
        after = {}
        for count, mass in alive.items():
            for total, chance in enumerate(step(before, size, count, level, lot)[: g - count + 1], count):
                if total <= f:
                    low += mass * chance
                elif chance:
                    after[total] = after.get(total, 0) + mass * chance
        alive, before = after, size
    return low, asn


def cost(sizes, cuts, objective, good, bad, lot):
    levels = {"good": [good], "balanced": [good, (good + bad) / 2, bad], "worst": np.arange(101) / 100}
    asns = [walk(sizes, cuts, level, lot)[1] for level in levels[objective]]
    return max(asns) if objective == "worst" else np.mean(asns)


def table_of(plan):
    cuts = [stage.cuts[0] for stage in plan.stages]
    return [stage.size for stage in plan.stages], [(-1 if f is None else f, g) for f, g in cuts]


@pytest.mark.parametrize(
    ("objective", "good", "bad", "stages", "largest", "batch", "lot"),
    [
        ("balanced", 0.1, 0.4, 2, 22, 1, None),
        ("good", 0.1, 0.4, 2, 22, 1, None),
        ("worst", 0.1, 0.5, 2, 13, 1, None),
        ("balanced", 0.1, 0.5, 3, 12, 1, None),
        ("balanced", 0.1, 0.4, 3, 21, 3, None),
        ("balanced", 0.1, 0.4, 2, 15, 1, 20),
    ],
)
def test_small_cases_match_exhaustive_search(objective, good, bad, stages, largest, batch, lot):
    pairs = list(combinations(range(-1, 6), 2))
    tables = [
        (*early, (last, last))
        for *early, last in product(*[pairs] * (stages - 1), range(6))
        if early[-1][1] <= last and early[0][0] <= early[-1][0] and early[0][1] <= early[-1][1]
    ]
    least = min(
        cost(sizes, cuts, objective, good, bad, lot)
        for sizes in combinations(range(batch, largest + 1, batch), stages)
        for cuts in tables
        if walk(sizes, cuts, bad, lot)[0] <= 0.1 and walk(sizes, cuts, good, lot)[0] >= 0.9
    )
    family = {"family": "finite-lot", "lot_size": lot} if lot else {}
    spec = two_way(good=good, bad=bad, stages=stages, **family)
    sizes, cuts = table_of(design(spec, objective=objective, max_size=largest, batch_size=batch))
    assert len(sizes) == stages
    assert walk(sizes, cuts, bad, lot)[0] <= 0.1
    assert walk(sizes, cuts, good, lot)[0] >= 0.9
    assert cost(sizes, cuts, objective, good, bad, lot) == pytest.approx(least, rel=1e-9)


@pytest.mark.parametrize(
    "spec",
    [
        two_way(good=0, bad=0.1),
        two_way(good=0.9, bad=0.6),
        two_way("poisson", 0.5, 2, stages=2),
        two_way("life", 3000, 1000, stages=2),
        two_way("finite-lot", 0.1, 0.15, (0.01, 0.01), lot_size=20),
    ],
)
def test_it_is_no_worse_than_the_inclusion_method(spec):
    plan = design(spec)
    assert plan.origin["method"] == "optimal"
    assert len(plan.stages) == spec.stages
    assert plan.stages[-1].size <= 1.5 * plan.single_size
    assert all(risk <= allowed for risk, allowed in zip(plan.risks, spec.risks, strict=True))
    low, high = map(spec.model.rising, spec.zones[0])
    at = [spec.model.from_rising(level) for level in (low, (low + high) / 2, high)]
    other = design(spec, method="inclusion", max_size=math.floor(1.5 * plan.single_size))
    assert (
        sum(each.asn for each in evaluate(plan, at)) <= sum(each.asn for each in evaluate(other, at)) + 1e-9
    )


def test_the_same_spec_gives_the_same_plan():
    assert design(two_way()) == design(two_way())


def test_one_stage_is_the_smallest_single_plan():
    assert table_of(design(two_way(good=0.01, bad=0.05, risks=(0.05, 0.1), stages=1))) == ([132], [(3, 3)])


def test_a_limit_is_kept():
    limit = {"verdict": "accept", "when": "reject", "risk": 0.02}
    spec = Spec(
        family="binomial",
        zones=[(0.1, 0.4)],
        verdicts=["accept", "reject"],
        risks=[0.1, 0.1],
        stages=2,
        limits=[limit],
    )
    assert walk(*table_of(design(spec)), 0.4)[0] <= 0.02


@pytest.mark.parametrize("method", ["optimal", "inclusion"])
@pytest.mark.parametrize(
    "spec", [two_way(stages=2), two_way("life", 30, 10, stages=2), two_way("normal-sd", 1, 1.6, stages=2)]
)
def test_stages_are_whole_batches(spec, method):
    plan = design(spec, method=method, batch_size=4)
    assert [stage.size % 4 for stage in plan.stages] == [0, 0]
    assert plan.single_size == design(spec, method="inclusion").single_size


def test_a_batch_may_be_larger_than_the_usual_limit():
    assert [stage.size for stage in design(two_way(), batch_size=100).stages] == [100]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "best"}, "no objective"),
        ({"objective": "good", "method": "inclusion"}, "needs `method=optimal`"),
        ({"batch_size": 0}, "`batch_size`"),
        ({"batch_size": 2.5}, "`batch_size`"),
        ({"batch_size": 50, "max_size": 40}, "smaller `batch_size`"),
    ],
)
def test_impossible_options_are_refused(options, message):
    with pytest.raises(SeqmonError, match=message):
        design(two_way(), **options)
