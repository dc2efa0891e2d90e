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


def best_two_stages(good, bad, risks, largest):
    """Every two-stage table, by its average size at the good value. Simon's designs are among them."""
    least, counts = math.inf, np.arange(largest + 1)
    mass = np.array([[stats.binom.pmf(counts, size, level) for size in counts] for level in (good, bad)])
    for first, last in combinations(counts[1:], 2):
        more = counts - counts[: first + 1, None]
        joint = mass[:, first, : first + 1, None] * np.where(
            more >= 0, mass[:, last - first].cumsum(1)[:, more], 0
        )
        below, both = (
            np.insert(each.cumsum(1), 0, 0, axis=1) for each in (mass[:, first, : first + 1], joint)
        )
        averages = first + (last - first) * (below[0] - below[0, :, None])
        f, g = np.nonzero(np.triu(averages < least, 1))
        accepts = below[:, f, None] + both[:, g] - both[:, f]
        is_met = ((accepts[0] >= 1 - risks[0]) & (accepts[1] <= risks[1])).any(axis=1)
        least = averages[f, g][is_met].min(initial=least)
    return least


@pytest.mark.parametrize(
    ("good", "bad", "risks"), [(0.1, 0.3, (0.05, 0.2)), (0.7, 0.9, (0.05, 0.2)), (0.4, 0.6, (0.1, 0.1))]
)
def test_two_stages_are_exactly_optimal(good, bad, risks):
    plan = design(two_way(good=good, bad=bad, risks=risks, stages=2), objective="good", max_size=50)
    assert plan.origin["exhaustive"]
    assert evaluate(plan, good)[0].asn == pytest.approx(best_two_stages(good, bad, risks, 50))


def test_a_spec_and_its_mirror_image_average_the_same():
    averages = [
        evaluate(design(two_way(good=good, bad=bad), objective="good"), good)[0].asn
        for good, bad in ((0.75, 0.9), (0.25, 0.1))
    ]
    assert averages[0] == pytest.approx(averages[1])


@pytest.mark.parametrize(
    ("spec", "stages"),
    [({}, range(1, 7)), ({"family": "normal-sd", "good": 1, "bad": 1.7}, (1, 2, 3, 8, 12, 21, 22))],
)
def test_more_stages_never_give_a_worse_plan(spec, stages):
    plans = [design(two_way(**spec, stages=each)) for each in stages]
    totals = [
        sum(each.asn for each in evaluate(plan, np.linspace(*plan.zones[0], 3).tolist())) for plan in plans
    ]
    assert totals == sorted(totals, reverse=True)


def test_a_long_mtbf_needs_no_larger_limit():
    short, long = (design(two_way("life", 2 * mtbf, mtbf, stages=1)).single_size for mtbf in (500, 500_000))
    assert long == pytest.approx(1000 * short, rel=1e-3)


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
