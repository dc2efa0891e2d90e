import csv
import math
from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from seqmon.plans.errors import SeqmonError
from seqmon.plans.evaluate import evaluate
from seqmon.plans.evaluate.recursion import stage_distributions
from seqmon.plans.families import make_family
from seqmon.plans.plan import Cut, Plan, Stage
from seqmon.plans.standards import import_plan
from support import shared_data, table_plan

DOUBLE = table_plan([50, 100], [1, 4], [4, 5])


@st.composite
def small_tables(draw):
    """Any valid table of up to 8 units, however unwise."""
    verdicts = draw(st.sampled_from([("accept", "reject"), ("a", "b", "c"), ("out", "in", "out")]))
    sizes = sorted(draw(st.sets(st.integers(1, 8), min_size=1, max_size=4)))
    stages = []
    for size in sizes:
        is_last = size == sizes[-1]
        ends = st.lists(st.integers(0, size), min_size=len(verdicts) - 1, max_size=len(verdicts) - 1)
        lows = sorted(draw(ends))
        highs = lows if is_last else list(map(max, lows, sorted(draw(ends))))
        if not is_last and draw(st.booleans()):
            lows[0] = None
        if not is_last and draw(st.booleans()):
            highs[-1] = None
        stages.append(Stage(size, tuple(map(Cut, lows, highs))))
    return verdicts, tuple(stages)


def assert_within_error(result, labels, stops, plan):
    assert result.error < 1e-11
    for label, chance in result.verdicts.items():
        assert abs(Fraction(chance) - labels[label]) <= result.error
    assert result.stop == pytest.approx(list(map(float, stops)), abs=result.error)
    assert result.asn == pytest.approx(
        float(sum(p * s.size for p, s in zip(stops, plan.stages, strict=True)))
    )


@given(small_tables(), st.integers(0, 16))
def test_binomial_matches_every_sequence(by_enumeration, table, sixteenths):
    plan, p = Plan(make_family("binomial", {}), *table), Fraction(sixteenths, 16)
    expected = by_enumeration(plan, lambda units: p ** sum(units) * (1 - p) ** units.count(0))
    assert_within_error(evaluate(plan, [float(p)])[0], *expected, plan)


@given(small_tables(), st.sampled_from([8, 11]), st.integers(0, 8))
def test_finite_lot_matches_every_sequence(by_enumeration, table, lot, bad):
    def chance_of(units):
        return Fraction(
            math.perm(bad, sum(units)) * math.perm(lot - bad, units.count(0)), math.perm(lot, len(units))
        )

    plan = Plan(make_family("finite-lot", {"lot_size": lot}), *table)
    assert_within_error(evaluate(plan, [bad / lot])[0], *by_enumeration(plan, chance_of), plan)


@given(small_tables(), st.sampled_from([0, 0.1, 0.7, 12.0]))
def test_poisson_matches_scipy(by_scipy, table, rate):
    plan = Plan(make_family("poisson", {}), *table)
    (result,), (labels, asn) = evaluate(plan, [rate]), by_scipy(plan, rate)
    assert result.verdicts == pytest.approx({label: labels[label] for label in plan.verdicts}, abs=1e-12)
    assert result.asn == pytest.approx(asn)


@pytest.mark.parametrize(
    ("plan", "at", "accepted", "tolerance"),
    [
        (DOUBLE, ["1%", 0.02, "0.08"], [0.996266, 0.951639, 0.131572], 5e-7),
        (
            table_plan([5, 10], [0, 2], [3, 3], "finite-lot", lot_size=20),
            [0.1, 0.15, 0.9],
            [1, 0.903509, 0],
            5e-7,
        ),
        (
            table_plan([4400, 8800, 13200], [0, 3, 9], [6, 9, 10], "life"),
            [2000, 1000],
            [0.8625, 0.1556],
            5e-5,
        ),
    ],
)
def test_reference_values(plan, at, accepted, tolerance):
    assert [each.verdicts["accept"] for each in evaluate(plan, at)] == pytest.approx(accepted, abs=tolerance)


def test_published_examples():
    with shared_data("standards/worked_examples.csv").open(encoding="utf-8") as file:
        rows = [
            r for r in csv.DictReader(file) if r["model"] == "binomial" and r["quantity"] in ("Pa", "ASN")
        ]
    assert len(rows) >= 5
    for row in rows:
        sizes = np.cumsum([int(size) for size in row["stage_sizes"].split("/")]).tolist()
        table = zip(sizes, row["accept"].split("/"), row["reject"].split("/"), strict=True)
        (result,) = evaluate(import_plan(table, family="binomial"), row["p"])
        found = result.asn if row["quantity"] == "ASN" else result.verdicts["accept"]
        assert found == pytest.approx(float(row["value"]), rel=1e-9), row


def test_error_bound_holds_at_a_million_units():
    size, cut, p = 1_000_000, 250_300, 0.25
    with localcontext(prec=50, Emin=-(10**7)):
        term = total = Decimal("0.75") ** size
        for x in range(cut):
            term = term * (size - x) / (3 * (x + 1))
            total += term
    # Early stages that cannot decide leave the single plan, but make the recursion do its work.
    plan = table_plan([300_000, 700_001, size], [None, None, cut], [None, cut + 1, cut + 1])
    (result,) = evaluate(plan, p)
    assert abs(result.verdicts["accept"] - float(total)) <= result.error < 1e-9


def test_large_finite_lot_matches_scipy():
    plan = table_plan([40_000, 99_000], [None, 29_710], [None, 29_711], "finite-lot", lot_size=100_000)
    expected = stats.hypergeom.cdf(29_710, 100_000, 30_000, 99_000)
    assert evaluate(plan, 0.3)[0].verdicts["accept"] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("plan", [DOUBLE, table_plan([2000, 4000], [560, 1200], [None, 1201])])
def test_a_curve_equals_its_points(plan):
    values = np.random.default_rng(1).permutation(np.linspace(0, 1, 301))
    for value, together in list(zip(values, evaluate(plan, values), strict=True))[::7]:
        (alone,) = evaluate(plan, value)
        assert together.at == value
        assert together.verdicts == pytest.approx(alone.verdicts, abs=alone.error)
        assert together.stop == pytest.approx(alone.stop, abs=alone.error)


def test_distribution_at_stopping():
    first, second = stage_distributions(DOUBLE.model, DOUBLE.stages, np.array([0.04]), every_count=True)
    one = stats.binom(50, 0.04).pmf
    assert first.mass[0] == pytest.approx(one(first.counts))
    assert second.mass[0] == pytest.approx(one(2) * one(second.counts - 2) + one(3) * one(second.counts - 3))
    assert first.decisions[:5].tolist() == [1, 1, 0, 0, 2]


def test_extreme_values_are_certain():
    life = table_plan([10, 20], [None, 3], [None, 4], "life")
    worst, best = evaluate(life, [1e-40, 1e40])
    assert (worst.verdicts["reject"], worst.asn, best.verdicts["accept"]) == (1, 20, 1)


def test_finite_lot_says_which_value_it_used():
    assert evaluate(table_plan([5], [0], [1], "finite-lot", lot_size=20), 0.11)[0].at == 0.1


@pytest.mark.parametrize("family", ["binomial", "poisson", "life"])
def test_default_values_span_the_curve(family):
    accepted = [each.verdicts["accept"] for each in evaluate(table_plan([50, 100], [1, 4], [4, 5], family))]
    assert accepted == sorted(accepted, reverse=True)
    assert accepted[0] > 0.9 and accepted[-1] < 0.05 and len(accepted) >= 6


@pytest.mark.parametrize(("value", "cause"), [(1.5, "1.5%"), (math.nan, "finite"), (-0.1, "between 0 and 1")])
def test_impossible_values_are_refused(value, cause):
    with pytest.raises(SeqmonError, match=cause):
        evaluate(DOUBLE, [value])
