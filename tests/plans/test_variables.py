"""Variables plans against SciPy, published figures and simulated raw readings."""

import csv
import json
import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import optimize, stats
from variables_support import decided, estimate, process, variables_plan

import seqmon
from seqmon.plans.evaluate.variables_limits import VariablesLimits
from seqmon.plans.families import make_family
from seqmon.plans.k_method import k_for, largest_s
from seqmon.plans.lot_sizes import lot_size_range, variables_letter
from seqmon.plans.standards import import_plan
from seqmon.plans.standards.variables_tables import table_cell
from support import cli, cli_json, shared_data

TWO = {"lsl": 0, "usl": 1}


def designed(good, bad, stages, risks=(0.05, 0.1), options=None, **settings):
    wanted = {"producer_risk": risks[0], "consumer_risk": risks[1], "stages": stages, **settings}
    spec = seqmon.Spec.accept_or_reject(family="variables", good=good, bad=bad, **wanted)
    return seqmon.design(spec, **(options or {}))


def simulated(plan, outside, split, paths):
    """The share of lots accepted and the average size, from raw readings."""
    mean, sigma = process(plan.settings, outside, split)
    readings = np.random.default_rng(7).normal(mean, sigma, (paths, plan.stages[-1].size))
    accepted, sizes = decided(plan, readings)
    return accepted.mean(), sizes.mean()


def noise(chance, paths):
    return 4 * math.sqrt(chance * (1 - chance) / paths)


@pytest.mark.parametrize("sigma", [None, 0.125])
@pytest.mark.parametrize("n", [3, 4, 5, 24, 57, 1001, 1002, 20_001])
def test_the_estimate_agrees_with_scipy(n, sigma):
    settings = {**TWO, "sigma": sigma}
    family = make_family("variables", settings)
    for mean in (-3, -0.25, 0, 0.0625, 0.3125, 0.5, 1.125):
        for s in (0.03125, 0.125, 0.5, 4):
            found = family.estimate(n, Fraction(mean), Fraction(s) ** 2)
            assert found == pytest.approx(estimate(settings, n, mean, s), rel=1e-9, abs=1e-300)


def test_worked_values():
    with shared_data("standards/scheme_worked_examples.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if "variables" in row.values()]
    value = {(row["inputs"][:4], row["quantity"]): float(row["value"]) for row in rows}
    mean, variance = 195, Fraction(155, 2)  # Of 197, 188, 184, 205 and 201.
    for name, limits in (("p_U", {"usl": 209}), ("p_L", {"lsl": 180}), ("p_total", {"lsl": 180, "usl": 209})):
        assert make_family("variables", limits).estimate(5, mean, variance) == pytest.approx(
            value["x=19", name]
        )
    lower = make_family("variables", {"lsl": 225})
    assert lower.estimate(42, 255, 225) == pytest.approx(value["n=42", "p_L"], rel=1e-10)
    assert k_for(lower, 75, 0.0317) == pytest.approx(value["n=75", "k"], rel=1e-10)
    both, m = make_family("variables", {"lsl": 0.395, "usl": 0.415}), estimate({"lsl": 0}, 259, 3.44914, 1)
    assert largest_s(both, 259, m) == pytest.approx(value["n=25", "MSD"], rel=1e-9)


def test_with_three_readings_the_largest_s_is_off_centre():
    means, widest = np.linspace(0, 1, 20_001), largest_s(make_family("variables", TWO), 3, 0.0759)
    assert (
        estimate(TWO, 3, means, widest * 0.999).min()
        <= 0.0759
        < estimate(TWO, 3, means, widest * 1.001).min()
    )
    assert estimate(TWO, 3, 0.5, widest * 0.999) > 0.0759


@pytest.mark.parametrize(("n", "m"), [(3, 0.0759), (4, 0.0153), (10, 0.6), (55, 0.024), (900, 0.002)])
def test_one_limit_and_one_stage_is_the_noncentral_t(n, m):
    k = optimize.brentq(lambda q: estimate({"lsl": 0}, n, q, 1) - m, -1, 4, xtol=1e-14)
    for at in (m / 2, m, 1.5 * m):
        expected = stats.nct.sf(k * math.sqrt(n), n - 1, stats.norm.isf(at) * math.sqrt(n))
        (found,) = seqmon.evaluate(variables_plan([(n, m, m)], lsl=0), at)
        assert found.verdicts["accept"] == pytest.approx(expected, abs=found.error)


@pytest.mark.parametrize(
    ("n", "m", "zone"), [(3, 0.0759, (0.03, 0.4)), (5, 0.55, (0.4, 0.7)), (20, 0.03, (0.01, 0.09))]
)
def test_one_stage_risks_are_those_of_the_worst_split(n, m, zone):
    plan, paths = variables_plan([(n, m, m)], *zone, **TWO), 100_000
    accepted = np.array(
        [[simulated(plan, at, split, paths)[0] for split in (1e-9, 0.05, 0.25, 0.5)] for at in zone]
    )
    for risk, worst in zip(plan.risks, (1 - accepted[0].min(), accepted[1].max()), strict=True):
        assert risk == pytest.approx(worst, abs=noise(risk, paths))
    centred = seqmon.curve(plan, zone).verdicts["accept"]
    assert centred == pytest.approx(accepted[:, -1], abs=noise(0.5, paths))


def test_the_smallest_single_plans():
    one, two = designed("1%", "5%", 1, usl=1), designed("1%", "5%", 1, **TWO)
    assert (one.stages[0].size, two.stages[0].size, two.risk_basis) == (55, 57, "exact")
    known = math.ceil(
        ((stats.norm.isf(0.05) + stats.norm.isf(0.1)) / np.diff(stats.norm.ppf([0.01, 0.05]))[0]) ** 2
    )
    assert designed("1%", "5%", 1, lsl=0, sigma=2).stages[0].size == known


def test_three_stages_keep_their_risks_at_every_split_and_average_at_most_44():
    plan, paths = designed("1%", "5%", 3, **TWO), 25_000
    assert plan.risk_basis == "simulated"
    assert "every split" in " ".join(plan.notes)
    assert 0.045 < plan.risks[0] <= 0.05
    assert 0.09 < plan.risks[1] <= 0.1
    for split in (1e-9, 0.1, 0.5):
        good, middle, bad = (simulated(plan, at, split, paths) for at in (0.01, 0.03, 0.05))
        assert 1 - good[0] <= plan.risks[0] + noise(0.05, paths)
        assert bad[0] <= plan.risks[1] + noise(0.1, paths)
        assert good[1] + middle[1] + bad[1] <= 3 * 44
    (centred,) = seqmon.evaluate(plan, 0.03)
    assert (centred.verdicts["accept"], centred.asn) == pytest.approx(middle, rel=0.03)


def test_a_simulated_bound_finds_a_worst_split_that_is_not_the_centre():
    """A small first stage sees a centred process as better than a lopsided one."""
    plan, paths = variables_plan([(4, 0.001, 0.2), (9, 0.05, 0.05)], 0.03, 0.25, **TWO), 200_000
    accepted = np.array(
        [[simulated(plan, at, split, paths)[0] for split in (1e-9, 0.1, 0.5)] for at in (0.03, 0.25)]
    )
    for risk, worst in zip(plan.risks, (1 - accepted[0].min(), accepted[1].max()), strict=True):
        assert worst - noise(risk, paths) <= risk <= 1.03 * worst + noise(risk, paths)


@pytest.mark.parametrize("settings", [{"lsl": 0, "sigma": 0.1}, {**TWO, "sigma": 0.194}])
def test_a_known_sigma(settings):
    """With the second, only a process that is almost centred is good."""
    plan, paths = designed("1%", "5%", 3, options={"batch_size": 2}, **settings), 200_000
    assert plan.risk_basis == "enclosure"
    assert all(stage.size % 2 == 0 for stage in plan.stages)
    found = 1 - simulated(plan, 0.01, None, paths)[0], simulated(plan, 0.05, None, paths)[0]
    for risk, seen, allowed in zip(plan.risks, found, (0.05, 0.1), strict=True):
        assert seen == pytest.approx(risk, abs=noise(risk, paths))
        assert risk <= allowed


def test_confidence_limits():
    n, q = 20, 2.1
    one = VariablesLimits(make_family("variables", {"lsl": 0}), (), n, estimate({"lsl": 0}, n, q, 1))
    for limit, chance in zip(one.leaving_out(0.05), (0.05, 0.95), strict=True):
        assert stats.nct.cdf(q * n**0.5, n - 1, stats.norm.isf(limit) * n**0.5) == pytest.approx(
            chance, abs=1e-6
        )
    for settings in (TWO, {**TWO, "sigma": 0.1}):
        family = make_family("variables", settings)
        low, high = VariablesLimits(family, (), 5, 0.0).leaving_out(0.05)
        assert low == family.possible_level(0) <= high < 0.5
        assert VariablesLimits(family, (), 5, 1.0).leaving_out(0.05)[1] == 1


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"lsl": None, "usl": None}, "needs a limit"),
        ({"lsl": 2}, "not below the upper limit"),
        ({"usl": "wide"}, "not a finite number"),
        ({"good": 0}, "No normal process"),
        ({"sigma": 0.3}, "even a centred process has 9.558%"),
        ({"stages": "auto"}, "number of stages"),
        ({"stages": 3, "risks": (1e-6, 0.1)}, "too small for the simulation"),
        ({"options": {"max_size": 30}}, "more than the limit of 30"),
    ],
)
def test_refusals(changes, cause):
    with pytest.raises(seqmon.SeqmonError, match=cause):
        designed(**{"good": 0.01, "bad": 0.05, "stages": 1, **TWO, **changes})


def test_a_cut_in_percent_is_refused():
    with pytest.raises(seqmon.SeqmonError, match=r"write 0\.0332"):
        variables_plan([(5, 3.32, 3.32)], **TWO)


def test_every_cell_of_mil_414():
    family = make_family("variables", TWO)
    with shared_data("standards/mil414_plans.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 640
    for row in rows:
        cell = table_cell(row["code_letter"], row["aql"], row["severity"])
        assert (cell.size, cell.m, cell.k) == (int(row["n"]), row["m_percent"], row["k"])
        assert k_for(family, cell.size, cell.cut) == pytest.approx(float(row["k_from_m"]), abs=6e-5)
    with shared_data("standards/mil414_code_letters.csv").open() as file:
        for row in csv.DictReader(file):
            for level in ("I", "II", "III", "IV", "V"):
                ends = int(row["lot_min"]), int(row["lot_max"] or 10**9)
                assert [variables_letter(end, level) for end in ends] == [row[level]] * 2


def test_the_commands():
    standard = ("plan", "standard", "mil-414", "--lot-size", 40, "--aql", "1")
    shown = " ".join(cli(*standard, "--lsl", 180, "--usl", 209, "-o", "d.json").stdout.split())
    assert "code letter D" in shown
    assert "n = 5, M = 3.32% and k = 1.53" in shown
    assert "Largest s" in shown
    plan = seqmon.load_plan("d.json")
    assert lot_size_range(plan) == (26, 40)
    assert 0.099 < plan.risks[1] <= 0.1
    assert import_plan(cli_json("plan", "show", "d.json")).fingerprint == plan.fingerprint
    assert cli_json("plan", "design", "--like", "d.json", "--stages", 1)["settings"] == {
        "lsl": 180,
        "usl": 209,
    }
    assert "centred" in cli("plan", "evaluate", "d.json").stdout
    assert json.loads(cli("plan", "compare", "d.json", "--plot", "d.svg", "--json").stdout)[0]["stages"] == 1
    assert "--lsl, --usl or both" in cli(*standard, status=1).stderr
    wald = ("--good", "1%", "--bad", "5%", "--producer-risk", "5%", "--consumer-risk", "5%")
    assert "variables" in cli("plan", "sprt", "--family", "variables", "--lsl", 0, *wald, status=1).stderr


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"lot_size": 2}, "fewer than 3"),
        ({"aql": 0.01}, "no AQL 0.01"),
        ({"level": "S-1"}, "no level"),
        ({"aql": 15, "severity": "reduced"}, "no reduced plans"),
        ({"aql": 0.04, "severity": "tightened"}, "no tightened plans"),
    ],
)
def test_what_the_standard_lacks(changes, cause):
    with pytest.raises(seqmon.SeqmonError, match=cause):
        seqmon.mil_414(**{"lot_size": 40, "aql": 1, "usl": 1, **changes})
