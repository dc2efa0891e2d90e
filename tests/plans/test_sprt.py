"""Wald's test against published values, closed forms, and walks of the raw likelihood ratio."""

import math

import numpy as np
import pytest
from scipy import stats

from seqmon import SeqmonError, sprt
from seqmon.plans.sprt import readings as sprt_readings

LOW, HIGH = math.log(0.1 / 0.95), math.log(0.9 / 0.05)


def wald(family, good, bad, risks=(0.05, 0.1), **settings):
    return sprt(family=family, good=good, bad=bad, producer_risk=risks[0], consumer_risk=risks[1], **settings)


def test_reference_values():
    results = wald("binomial", 0.01, 0.05).evaluate([0.01, 0.025, 0.05])
    assert results[0].verdicts["reject"] == pytest.approx(0.02901427, abs=1e-8)
    assert results[2].verdicts["accept"] == pytest.approx(0.10055293, abs=1e-8)
    assert [each.asn for each in results] == pytest.approx([85.07324, 118.25613, 71.04733], abs=1e-5)
    assert all(each.error < 1e-7 and each.asn_error < 1e-4 for each in results)


def test_gamblers_ruin_with_counts_on_the_lines():
    # The ratio moves by 3 a unit and the lines are at 9 and 1 / 9: two steps either way.
    for each in wald("binomial", 0.25, 0.75, (0.1, 0.1)).evaluate([0, 0.25, 0.5, 0.6, 1]):
        up, down = each.at**2, (1 - each.at) ** 2
        assert abs(each.verdicts["reject"] - up / (up + down)) <= each.error
        assert abs(each.asn - 2 / (up + down)) <= each.asn_error


@pytest.mark.parametrize(
    ("family", "good", "bad"),
    [
        ("binomial", 0.3, 0.1),
        ("binomial", 0.8, 0.95),
        ("poisson", 0.05, 0.2),
        ("poisson", 9, 7),
        ("poisson", 1, 40),
    ],
)
def test_counts_against_a_unit_by_unit_recursion(family, good, bad):
    def log_mass(count, size, at):
        return (
            stats.binom.logpmf(count, size, at)
            if family == "binomial"
            else stats.poisson.logpmf(count, size * at)
        )

    each_unit = np.arange(2 if family == "binomial" else 150)
    for result in wald(family, good, bad).evaluate():
        step = np.exp(log_mass(each_unit, 1, result.at))
        going, first, size, accepted, asn = np.ones(1), 0, 0, 0.0, 0.0
        while going.sum() > 1e-11:
            asn, size, going = asn + going.sum(), size + 1, np.convolve(going, step)
            counts = first + np.arange(len(going))
            ratio = log_mass(counts, size, bad) - log_mass(counts, size, good)
            accepted += going[ratio <= LOW].sum()
            inside = (ratio > LOW) & (ratio < HIGH)
            going, first = going[inside], first + inside.argmax()
        assert result.verdicts["accept"] == pytest.approx(accepted, abs=1e-10)
        assert result.asn == pytest.approx(asn, abs=1e-7)


def test_life_against_the_closed_form_for_a_poisson_process():
    """Dvoretzky, Kiefer and Wolfowitz: the walk meets the lower line exactly, which gives a finite sum."""
    slope, lower, upper = 0.0005 / math.log(2), LOW / math.log(2), HIGH / math.log(2)

    def terms(distance, rate):
        return [(k, rate / slope * (distance - k)) for k in range(math.floor(distance) + 1)]

    def scale(distance, rate):
        return sum(math.exp(y) * (-y) ** k / math.factorial(k) for k, y in terms(distance, rate))

    def integral(distance, rate):
        series = (
            math.exp(y) * sum((-y) ** j / math.factorial(j) for j in range(k + 1))
            for k, y in terms(distance, rate)
        )
        return sum(each - 1 for each in series) / rate

    for result in wald("life", 2000, 1000).evaluate():
        rate = 1 / result.at
        accepted = scale(upper, rate) / scale(upper - lower, rate)
        assert result.verdicts["accept"] == pytest.approx(accepted, abs=1e-10)
        assert result.asn == pytest.approx(
            accepted * integral(upper - lower, rate) - integral(upper, rate), abs=1e-5
        )
        assert result.error < 1e-7 and result.asn_error < 1e-4


def test_rare_defects_keep_the_promised_error():
    for result in wald("binomial", 1e-6, 4e-6).evaluate():
        assert result.error < 1e-7 and result.asn_error < 1e-4 and result.asn > 5e5


READINGS = [
    ("normal-mean", 11, 10, {"sigma": 2}, lambda at: stats.norm(at, 2)),
    ("normal-sd", 1, 1.5, {"mean": 0}, lambda at: stats.norm(0, at)),
    ("exponential", 2, 1, {}, lambda at: stats.expon(scale=at)),
    ("gamma", 1, 3, {"shape": 0.3}, lambda at: stats.gamma(0.3, scale=at)),
]


@pytest.mark.parametrize(
    ("family", "good", "bad", "settings", "law"), READINGS, ids=[each[0] for each in READINGS]
)
def test_readings_against_raw_likelihood_ratios(monkeypatch, family, good, bad, settings, law):
    test, random, runs = wald(family, good, bad, **settings), np.random.default_rng(3), 40_000
    results = test.evaluate()
    for result in results:
        ratio, accepted, sizes = np.zeros(runs), 0, 0
        while len(ratio):
            readings = law(result.at).rvs(len(ratio), random_state=random)
            ratio += law(bad).logpdf(readings) - law(good).logpdf(readings)
            accepted, sizes = accepted + np.sum(ratio <= LOW), sizes + len(ratio)
            ratio = ratio[(ratio > LOW) & (ratio < HIGH)]
        chance = result.verdicts["accept"]
        assert accepted / runs == pytest.approx(chance, abs=4 * math.sqrt(chance * (1 - chance) / runs))
        assert sizes / runs == pytest.approx(result.asn, rel=0.02)
        assert result.error < 2e-4

    # On a coarse grid the error is large enough to see, and must still be inside its bound.
    monkeypatch.setattr(sprt_readings, "CELLS", 512)
    monkeypatch.setattr(sprt_readings, "LARGEST_ERROR", 1)
    for fine, coarse in zip(results, test.evaluate(), strict=True):
        assert abs(fine.verdicts["accept"] - coarse.verdicts["accept"]) <= coarse.error - fine.error
        assert abs(fine.asn - coarse.asn) <= coarse.asn_error - fine.asn_error


def test_exponential_readings_meet_walds_identity():
    # P(reject | good) = E[1 / ratio; reject | bad]. Under bad, the log ratio passes its line by an
    # exponential amount with mean 1.
    good, bad = wald("exponential", 1, 2).evaluate([1, 2])
    assert (
        abs(good.verdicts["reject"] - bad.verdicts["reject"] * math.exp(-HIGH) / 2) <= good.error + bad.error
    )
    assert good.error < 1e-6


def test_an_unknown_mean_costs_one_reading():
    (known,), (unknown,) = wald("normal-sd", 1, 2, mean=7).evaluate(1), wald("normal-sd", 1, 2).evaluate(1)
    assert unknown.verdicts == known.verdicts and unknown.asn == pytest.approx(known.asn + 1)


@pytest.mark.parametrize(
    ("family", "good", "bad", "size", "settings"),
    [
        ("binomial", 0.01, 0.05, 3000, {}),
        ("poisson", 3, 2, 250, {}),
        ("life", 2000, 1000, 300_000, {}),
        ("life", 1000, 2000, 300_000, {}),
        ("normal-mean", 0, 1.5, 40, {"sigma": 1}),
        ("normal-sd", 1, 3, 30, {}),
    ],
)
def test_a_late_truncation_leaves_the_risks_as_they_were(family, good, bad, size, settings):
    test = wald(family, good, bad, **settings)
    low, _, high = test.evaluate()
    true = low.verdicts[test.verdicts[1]], high.verdicts[test.verdicts[0]]
    plan = test.truncate(size)
    assert plan.risks == pytest.approx(true, rel=0.02 if plan.model.x_step == 0 else 1e-6)
    assert plan.stages[-1].size == size and plan.allowed_risks is None


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: wald("finite-lot", 0.01, 0.05, lot_size=500), "family finite-lot.*binomial, poisson, life"),
        (lambda: wald("normal-t", 3, 2), "family normal-t"),
        (lambda: wald("variance-ratio", 1, 2), "family variance-ratio"),
        (lambda: wald("binomial", 0, 0.05), "infinite"),
        (lambda: wald("binomial", 0.01, 0.05, (0.6, 0.4)), "less than 1"),
        (lambda: wald("binomial", 0.5, 0.500001).evaluate(), "too long"),
        (lambda: wald("binomial", 0.01, 0.05).evaluate(2), "not a fraction"),
        (lambda: wald("poisson", 1, 2).truncate(2.5), "whole units"),
        (lambda: wald("poisson", 1, 2).truncate(10**9), "more than 20,000 stages"),
        (lambda: wald("normal-sd", 1, 2).truncate(1), "`truncate`"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(SeqmonError, match=message):
        attempt()
