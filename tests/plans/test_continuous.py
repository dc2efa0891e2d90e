"""Boundary-crossing probabilities of measurements, against closed forms and other programs."""

import itertools
import math
from decimal import Decimal, localcontext

import numpy as np
import pytest
from scipy import integrate, special, stats

import seqmon
from seqmon.plans.evaluate.evaluators import evaluator_for
from seqmon.plans.families import make_family
from seqmon.plans.hypotheses import Hypothesis
from seqmon.plans.numerics import noncentral_t
from seqmon.plans.plan import Cut, Stage


def evaluator(family, rows, **settings):
    stages = [Stage(size, tuple(Cut(*cut) for cut in cuts)) for size, *cuts in rows]
    return evaluator_for(make_family(family, settings), stages)


def last_outcome(table, level):
    """P(D = m) by quadrature, between the two sides of its enclosure."""
    chosen = [False] * (table.outcomes - 1) + [True]
    lower = 1 - table.method_bound(level, [not each for each in chosen])
    return lower, table.stop_probabilities(level)[:, -1].sum(), table.method_bound(level, chosen)


def all_sums_above(counts, bounds):
    """Chen's closed form for P(the sum of counts[j] unit exponentials > bounds[j], for every j)."""
    z, k = [0, *itertools.accumulate(bounds, max)], [0, *counts]
    w = [[]]
    for stage in range(1, len(z)):
        row = [Decimal(1)]
        for q in range(2, k[stage] + 1):
            r = sum(count < q for count in counts)
            known, gap = (w[r] if r else [Decimal(1)]), z[stage] - z[r]
            row.append(sum(each * gap ** (q - i) / math.factorial(q - i) for i, each in enumerate(known, 1)))
        w.append(row)
    return (-z[-1]).exp() * sum(w[-1])


def upper_crossings(counts, cuts):
    """By inclusion and exclusion over the two cuts of each earlier stage."""
    with localcontext(prec=50):
        return [
            float(
                sum(
                    (-1) ** sum(sides)
                    * all_sums_above(
                        counts[: last + 1], [Decimal(cuts[j][side]) for j, side in enumerate((*sides, 1))]
                    )
                    for sides in itertools.product((0, 1), repeat=last)
                )
            )
            for last in range(len(counts))
        ]


SUMS = [
    ([1, 2, 3, 4], [(0.1, 3.0), (0.7, 3.5), (1.9, 4.6), (4.2, 4.2)]),
    ([5, 10, 15], [(2.5, 9.0), (7.0, 14.5), (16.5, 16.5)]),
    ([40, 41, 80], [(33.0, 50.0), (36.0, 48.0), (83.0, 83.0)]),
]


@pytest.mark.parametrize(("counts", "cuts"), SUMS)
@pytest.mark.parametrize(
    ("family", "settings", "size", "x"),
    [
        ("exponential", {}, lambda k: k, lambda s, n: s / n),
        ("gamma", {"shape": 0.25}, lambda k: 4 * k, lambda s, n: 4 * s / n),
        ("normal-sd", {"mean": 3}, lambda k: 2 * k, lambda s, n: math.sqrt(2 * s / n)),
        ("normal-sd", {}, lambda k: 2 * k + 1, lambda s, n: math.sqrt(2 * s / n)),
    ],
)
def test_closed_form_for_exponential_sums(counts, cuts, family, settings, size, x):
    rows = [(size(k), [7 * x(s, size(k)) for s in pair]) for k, pair in zip(counts, cuts, strict=True)]
    table, expected = evaluator(family, rows, **settings), upper_crossings(counts, cuts)
    assert table.stop_probabilities(7.0)[:, 1] == pytest.approx(expected, abs=1e-8)
    lower, _, upper = last_outcome(table, 7.0)
    assert lower <= sum(expected) <= upper < lower + 1e-3


def test_figures_from_gsdesign():
    z_cuts = {20: (-0.5, 2.8), 40: (0.6, 2.2), 60: (1.7, 1.7)}
    table = evaluator("normal-mean", [(n, np.array(z) / math.sqrt(n)) for n, z in z_cuts.items()], sigma=1)
    # gsDesign's own grid is good to about 1e-6.
    assert table.stop_probabilities(0.2)[:, 1] == pytest.approx([0.0283528, 0.1515212, 0.2570826], abs=5e-7)
    assert table.curves(np.array([0.2])).asn[0] == pytest.approx(48.81783, abs=2e-5)
    lower, _, upper = last_outcome(table, 0.2)
    assert lower <= 0.0283528 + 0.1515212 + 0.2570826 <= upper < lower + 1e-3


@pytest.mark.parametrize("sizes", [(100, 101, 200), (10_000, 10_001, 10_002), (1, 2, 5000)])
def test_short_steps_against_the_orthant_formula(sizes):
    rows = [(sizes[0], (0, None)), (sizes[1], (0, None)), (sizes[2], (0, 0))]
    angles = sum(math.asin(math.sqrt(a / b)) for a, b in itertools.combinations(sizes, 2))
    lower, found, upper = last_outcome(evaluator("normal-mean", rows, sigma=2), 0.0)
    assert found == pytest.approx(1 / 8 + angles / (4 * math.pi), abs=1e-10)
    assert lower <= found <= upper


def test_500_stages_against_sparre_andersen():
    """A symmetric walk stays positive for n steps with probability C(2n, n) / 4 ** n."""
    rows = [(n, (0, None if n < 500 else 0)) for n in range(1, 501)]
    table, expected = evaluator("normal-mean", rows, sigma=1), math.comb(1000, 500) / 4**500
    assert table.stop_probabilities(0.0)[:, 1].sum() == pytest.approx(expected, abs=1e-9)
    assert expected <= table.method_bound(0.0, [False, True]) <= 1.1 * expected


@pytest.mark.parametrize("shape", [0.05, 0.3, 0.5, 1.7])
def test_small_shapes_against_spitzer(shape):
    """With every cut at one x, n * q[n] = sum of P(mean of k > x) * q[n - k] gives q[n] = P(all n above)."""
    q = [1.0]
    for n in range(1, 9):
        q.append(sum(special.gammaincc(k * shape, 0.6 * k * shape) * q[n - k] for k in range(1, n + 1)) / n)
    rows = [(n, (0.6, None if n < 8 else 0.6)) for n in range(1, 9)]
    lower, found, upper = last_outcome(evaluator("gamma", rows, shape=shape), 1.0)
    assert found == pytest.approx(q[8], abs=1e-7)
    assert lower <= q[8] <= upper < lower + 5e-3


def test_two_undecided_intervals_against_adaptive_integration():
    table = evaluator("gamma", [(1, (0.01, 0.4), (1.5, 4)), (2, (0.3, 0.3), (1.6, 1.6))], shape=0.5)
    step = stats.gamma(0.5)
    later = sum(
        integrate.quad(lambda s: step.pdf(s) * step.sf(1.6 - s), a, b, epsabs=1e-12)[0]
        for a, b in [(0.005, 0.2), (0.75, 1.6), (1.6, 2)]
    )
    lower, found, upper = last_outcome(table, 1.0)
    assert found == pytest.approx(step.sf(2) + later, abs=1e-7)
    assert lower <= step.sf(2) + later <= upper


@pytest.mark.parametrize("shape", [3e5, 1e9])
def test_large_gamma_shapes_against_the_saddle_point(shape):
    """Lugannani and Rice's formula, whose error falls as shape ** -1.5."""
    model = make_family("gamma", {"shape": shape / 1000})
    for z in (-6, -4.6, -1, 2, 5):
        excess = z / math.sqrt(shape)
        w = math.copysign(math.sqrt(2 * shape * (excess - math.log1p(excess))), z)
        expected = stats.norm.sf(abs(w)) + stats.norm.pdf(w) * (1 / abs(z) - 1 / abs(w))
        assert model.tail(1000, 1 + excess, 1.0, upper=z > 0) == pytest.approx(expected, rel=1e-6)


FAMILIES = [
    ("normal-mean", {"sigma": 1}, int),
    ("normal-sd", {}, int),
    ("gamma", {"shape": 0.4}, int),
    ("normal-t", {}, int),
    ("variance-ratio", {}, lambda n: (n, 2 * n)),
]


@pytest.mark.parametrize(("family", "settings", "size"), FAMILIES)
def test_empty_regions_and_distant_levels(family, settings, size):
    rows = [(size(4), (None, 1), (1, 1), (1, None)), (size(9), (-1, -1), (1.2, 1.2), (1.2, 1.2))]
    curves = evaluator(family, rows, **settings).curves(np.array([1e-200, 1e-6, 1.0, 1e6, 1e200]))
    assert curves.decisions.sum(axis=1) == pytest.approx(1, abs=1e-7)
    assert curves.stop[:, 0] == pytest.approx(0)
    assert curves.decisions[:, 2] == pytest.approx(0)
    assert curves.decisions[-1, 3] == pytest.approx(1)


@pytest.mark.parametrize(("family", "settings", "size"), FAMILIES)
def test_a_risk_that_peaks_inside_its_hypothesis_is_found(family, settings, size):
    rows = [(size(30), (0.2, 1.7), (2.2, None)), (size(60), (1.9, 1.9), (2.0, 2.0))]
    table = evaluator(family, rows, **settings)
    chances = table.curves(np.linspace(0.5, 6, 56)).decisions[:, 1]
    assert chances.max() > 3 * max(chances[0], chances[-1])
    for low, high in [(0.5, 6), (table.model.floor, 6), (0.5, math.inf)]:
        bound = table.risk(Hypothesis("any", low, high), [False, True, False])
        assert chances.max() <= bound <= 1.1 * chances.max()


def test_one_stage_is_exact_even_where_more_are_simulated():
    t = evaluator("normal-t", [(30, (2.5, 2.5))])
    expected = stats.nct.cdf(2.5 * math.sqrt(29), 29, 3 * math.sqrt(30))
    assert t.curves(np.array([3.0])).decisions[0, 0] == pytest.approx(expected, abs=1e-12)
    ratio = evaluator("variance-ratio", [((8, 13), (2.5, 2.5))])
    bound = ratio.risk(Hypothesis("low", 0, 1), [False, True])
    assert stats.f.sf(2.5, 7, 12) <= bound <= stats.f.sf(2.5, 7, 12) + 1e-9
    assert t.basis == ratio.basis == "exact"


def test_simulated_stages_have_the_exact_distribution():
    t = evaluator("normal-t", [(2, (None, None)), (3, (None, None)), (9, (1.2, 1.2))])
    curves = t.curves(np.array([1.0]))
    assert abs(curves.decisions[0, 0] - stats.nct.cdf(1.2 * math.sqrt(8), 8, 3)) <= curves.error[0] < 0.002
    ratio = evaluator("variance-ratio", [((1, 2), (None, None)), ((4, 9), (3, 3))], means="0,5")
    assert ratio.curves(np.array([2.0])).decisions[0, 0] == pytest.approx(stats.f.cdf(1.5, 4, 9), abs=0.002)


def test_a_nan_from_scipy_is_refused(monkeypatch):
    for name in ("nctdtr", "nctdtrit"):
        monkeypatch.setattr(noncentral_t.special, name, lambda *_: math.nan)
    tails = make_family("normal-t", {}).tails(17, 0.123)
    for ask in (tails.cdf, tails.lower_cut):
        with pytest.raises(seqmon.SeqmonError, match="noncentral t cannot be computed"):
            ask(0.05)
