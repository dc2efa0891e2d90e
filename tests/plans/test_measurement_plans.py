"""Designed and imported plans of measurements, judged by simulating raw readings."""

import json
import math

import numpy as np
import pytest
from scipy import stats

import seqmon
from seqmon.plans.evaluate.simulation import CERTIFYING_SEED, SimulationEvaluator
from seqmon.plans.exact import exact
from seqmon.plans.families import make_family
from seqmon.plans.families.measurements import Moments
from seqmon.plans.standards import import_plan
from seqmon.reports.plan_text import describe_plan, evaluation_section

RUNS = 60_000
TWO, SIDES = ["accept", "reject"], ["out", "in", "out"]


def readings(family, settings, at, size, random, runs=RUNS):
    if family == "variance-ratio":
        mean_x, mean_y = settings.get("means", (4, -1))
        return [
            random.normal(mean_x, 3 * math.sqrt(at), (runs, size[0])),
            random.normal(mean_y, 3, (runs, size[1])),
        ]
    draw = {
        "normal-mean": lambda shape: random.normal(at, settings["sigma"], shape),
        "normal-sd": lambda shape: random.normal(settings.get("mean", 11), at, shape),
        "exponential": lambda shape: random.exponential(at, shape),
        "gamma": lambda shape: random.gamma(settings["shape"], at, shape),
        "normal-t": lambda shape: random.normal(settings["limit"] + 2 * at, 2, shape),
    }
    return [draw[family]((runs, size))]


def statistic(family, settings, x, y=None):
    if family == "variance-ratio":
        if "means" not in settings:
            return x.var(axis=1, ddof=1) / y.var(axis=1, ddof=1)
        return ((x - settings["means"][0]) ** 2).mean(axis=1) / ((y - settings["means"][1]) ** 2).mean(axis=1)
    if family == "normal-sd":
        return np.sqrt(((x - settings["mean"]) ** 2).mean(axis=1)) if "mean" in settings else x.std(axis=1)
    if family == "normal-t":
        return (x.mean(axis=1) - settings["limit"]) / x.std(axis=1)
    return x.mean(axis=1) / settings.get("shape", 1)


def simulate(plan, at, random):
    """Each run's verdict and number of readings."""
    groups = readings(plan.family, plan.settings, at, plan.stages[-1].size, random)
    d, used = np.zeros(RUNS, dtype=int), np.zeros(RUNS)
    for stage in plan.stages:
        sizes = np.atleast_1d(stage.size)
        x = statistic(plan.family, plan.settings, *(g[:, :n] for g, n in zip(groups, sizes, strict=True)))
        used[d == 0] = sizes.sum()
        for number, (above, up_to) in enumerate(stage.regions(), 1):
            d[(d == 0) & (x > above) & (x <= up_to)] = number
    assert d.all()
    return np.array(plan.verdicts)[d - 1], used


SPECS = [
    ("normal-mean", {"sigma": 0.01}, [(73.99, 74), (74, 74.01)], SIDES, [0.1, 0.05, 0.1]),
    ("normal-sd", {}, [(1, 2)], TWO, [0.05, 0.1]),
    ("normal-sd", {"mean": 5}, [(0.3, 0.8), (1.2, 3)], SIDES, [0.1, 0.1, 0.1]),
    ("exponential", {}, [(1000, 2500)], TWO[::-1], [0.1, 0.05]),
    ("gamma", {"shape": 0.3}, [(1, 8)], TWO, [0.05, 0.1]),
    ("normal-t", {"limit": 10}, [(1.5, 2.8)], TWO[::-1], [0.1, 0.05]),
    ("normal-t", {"limit": 0}, [(-1, 0), (0, 1)], ["low", "on target", "high"], [0.1, 0.1, 0.1]),
    ("variance-ratio", {}, [(1, 5)], TWO, [0.05, 0.1]),
    ("variance-ratio", {"means": [1.5, 2], "size_ratio": 0.5}, [(1, 5)], TWO, [0.05, 0.1]),
]


@pytest.mark.parametrize(("family", "settings", "zones", "verdicts", "risks"), SPECS)
def test_designs_keep_and_use_their_risks(family, settings, zones, verdicts, risks, tmp_path):
    spec = seqmon.Spec(family=family, zones=zones, verdicts=verdicts, risks=risks, stages=3, **settings)
    seqmon.design(spec).save(tmp_path / "plan.json")
    plan, random, shares = seqmon.load_plan(tmp_path / "plan.json"), np.random.default_rng(7), []
    assert len(plan.stages) == 3
    assert plan.model == spec.model
    for end, result in enumerate(seqmon.evaluate(plan, [at for zone in zones for at in zone])):
        owner = (end + 1) // 2
        found, used = simulate(plan, result.at, random)
        risk = np.mean(found != verdicts[owner])
        noise = 4 * math.sqrt(risks[owner] / RUNS)
        assert risk - noise <= plan.risks[owner] <= risks[owner]
        assert 1 - result.verdicts[verdicts[owner]] == pytest.approx(risk, abs=noise)
        assert result.asn == pytest.approx(used.mean(), rel=0.01)
        shares.append(risk / risks[owner])
    assert max(shares) >= 0.8
    is_simulated = family in ("normal-t", "variance-ratio")
    assert plan.risk_basis == ("simulated" if is_simulated else "enclosure")
    assert plan.origin.get("confidence") == (0.999 if is_simulated else None)
    assert any("99.9% confidence" in note for note in plan.notes) == is_simulated
    if "size_ratio" in settings:
        assert all(y == 2 * x for x, y in (stage.size for stage in plan.stages))


@pytest.mark.parametrize(("family", "settings"), [spec[:2] for spec in SPECS])
def test_statistics_match_numpy(family, settings):
    size = (7, 9) if family == "variance-ratio" else 7
    groups = readings(family, settings, 1.5, size, np.random.default_rng(3), runs=1)
    values = [[exact(value) for value in group[0].tolist()] for group in groups]
    moments = [Moments(len(each), sum(each), sum(value**2 for value in each)) for each in values]
    expected = statistic(family, settings, *groups)[0]
    assert make_family(family, settings).statistic(moments) == pytest.approx(expected, rel=1e-12)


def test_statistics_are_exact_or_undefined():
    pair = Moments().adding(exact("1000000000.000")).adding(exact("1000000000.002"))
    equal = Moments().adding(5).adding(5)
    assert make_family("normal-sd", {"mean": "1000000000.001"}).statistic([pair]) == 0.001
    assert make_family("normal-t", {"limit": "1000000000.004"}).statistic([pair]) == -3
    assert make_family("normal-t", {}).statistic([equal]) is None
    assert make_family("variance-ratio", {}).statistic([pair, equal]) is None


def one_sided(family, zone, stages, max_size=None, risks=(0.05, 0.1), **settings):
    spec = seqmon.Spec(family=family, zones=[zone], verdicts=TWO, risks=risks, stages=stages, **settings)
    return seqmon.design(spec, max_size=max_size)


@pytest.mark.parametrize("origin", [0, 1e9])
def test_the_single_plan_is_the_textbook_one(origin):
    plan = one_sided("normal-mean", (origin, origin + 0.001), 1, sigma=0.002)
    assert plan.stages[0].size == math.ceil((2 * (stats.norm.isf(0.05) + stats.norm.isf(0.1))) ** 2)
    risk = stats.norm.sf(plan.stages[0].cuts[0].f - origin, scale=0.002 / math.sqrt(plan.stages[0].size))
    assert 0.04 <= risk <= plan.risks[0] <= 0.05


def test_no_stage_is_too_small_for_its_statistic_or_above_the_limit():
    assert one_sided("normal-sd", (1, 200), 3).stages[0].size == 2
    limited = one_sided("variance-ratio", (1, 5), 3, max_size=26, size_ratio=2)
    assert max(limited.stages[-1].size) <= 26
    with pytest.raises(seqmon.SeqmonError, match="above the limit of 1 readings"):
        one_sided("normal-t", (0, 9), 2, max_size=1)


def test_the_certifying_seed_sees_only_the_final_table(monkeypatch):
    seen, original = set(), SimulationEvaluator.method_bound

    def watched(self, level, wrong):
        seen.add((self.seed, tuple(self.stages)))
        return original(self, level, wrong)

    monkeypatch.setattr(SimulationEvaluator, "method_bound", watched)
    plan = one_sided("normal-t", (0, 1), 2, risks=(1e-6, 0.01))
    assert {table for seed, table in seen if seed == CERTIFYING_SEED} == {plan.stages}
    assert len({seed for seed, _ in seen}) == 2
    assert plan.risks[0] <= 1e-6


def text_of(sections):
    return json.dumps([[section.headers, section.rows, section.lines] for section in sections])


def test_cuts_are_shown_in_full():
    stages = [
        {"size": 5, "cuts": [[None, 1000000000.0021]]},
        {"size": 9, "cuts": [[1000000000.0015, 1000000000.0015]]},
    ]
    table = {"family": "normal-mean", "sigma": 0.001, "verdicts": TWO, "stages": stages}
    plan = import_plan(table, good="1000000000.001", bad="1000000000.002")
    shown = text_of(describe_plan(plan))
    for words in ("up to 1,000,000,000.0015", "over 1,000,000,000.0021", "1,000,000,000.001 or less"):
        assert words in shown
    rows = evaluation_section(plan, seqmon.evaluate(plan)).rows
    assert len({row[0] for row in rows}) == len(rows) > 5


def test_import_with_two_sizes():
    stages = [{"size": [5, 8], "cuts": [[0.5, 6]]}, {"size": [10, 16], "cuts": [[2.2, 2.2]]}]
    table = {"family": "variance-ratio", "verdicts": TWO, "stages": stages}
    plan = import_plan(table, good=1, bad=5)
    found, _ = simulate(plan, 1, np.random.default_rng(5))
    assert plan.risks[0] == pytest.approx(np.mean(found == "reject"), abs=0.005)
    assert plan.origin["confidence"] == 0.999
    assert "10 + 16" in text_of(describe_plan(plan))
    assert "Simulated" in text_of([evaluation_section(plan, seqmon.evaluate(plan))])
    for size, cause in [(5, "a size is a pair"), ([1, 8], "too small"), ([5, 16], "must rise")]:
        with pytest.raises(seqmon.SeqmonError, match=cause):
            import_plan({**table, "stages": [{**stages[0], "size": size}, stages[1]]})


@pytest.mark.parametrize(
    ("family", "settings", "zone", "cause"),
    [
        ("normal-mean", {}, (0, 1), "needs the setting sigma"),
        ("normal-mean", {"sigma": 0}, (0, 1), "not above zero"),
        ("normal-sd", {}, (0, 1), "standard deviation of 0 is not above 0"),
        ("normal-sd", {"mean": "1000000000.00000000001"}, (1, 2), "more than 15 digits"),
        ("gamma", {"shape": "nan"}, (1, 2), "not a finite number"),
        ("variance-ratio", {"means": "1"}, (1, 2), "the mean of X and the mean of Y"),
    ],
)
def test_impossible_specs_are_refused(family, settings, zone, cause):
    with pytest.raises(seqmon.SeqmonError, match=cause):
        one_sided(family, zone, 2, **settings)
