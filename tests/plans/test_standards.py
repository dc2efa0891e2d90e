"""Every cell against public transcriptions, with the exceptions listed."""

import csv
from collections import defaultdict
from fractions import Fraction
from itertools import accumulate, product
from math import prod
from pathlib import Path

import pytest
from scipy import stats

from seqmon import SeqmonError, curve, design_like, evaluate, mil_105e, mil_781
from seqmon.plans import lot_sizes
from seqmon.plans.standards import attribute_tables as tables
from seqmon.plans.standards import mil781
from support import cli, cli_json, double_plan, life_plan, shared_data, table_plan


def rows_of(name):
    with shared_data(f"standards/{name}.csv").open() as file:
        return list(csv.DictReader(file))


def test_every_code_letter():
    for row in rows_of("mil105e_code_letters"):
        for level, lot in product(lot_sizes.LEVELS, (row["lot_min"], row["lot_max"] or 10**9)):
            assert lot_sizes.code_letter(int(lot), level) == row[level]


def test_every_105e_cell():
    source = defaultdict(list)
    for row in rows_of("mil105e_plans"):
        cell = row["code_letter"], row["aql"], row["kind"], row["severity"]
        source[cell].append((int(row["cumulative_n"]), int(row["accept"]), int(row["reject"])))
    differing = {}
    for letter, aql, kind, severity in product(
        tables.LETTERS[:-1], tables.AQLS, tables.KINDS, tables.SEVERITIES
    ):
        simpler = tables.KINDS[tables.KINDS.index(kind) :: -1]
        expected = next(rows for each in simpler if (rows := source[letter, aql, each, severity]))
        if (ours := list(tables.table_cell(letter, aql, kind, severity).rows)) != expected:
            differing[letter, aql, kind, severity] = ours
    first_re_is_3 = {
        (letter, aql, "multiple", "tightened")
        for letter, aql in zip("FGHJKLMNPQR", tables.AQLS[::-1], strict=False)
    }
    exceptions = {cell: [(*source[cell][0][:2], 3), *source[cell][1:]] for cell in first_re_is_3}
    exceptions |= {
        ("A", "10", kind, "normal"): source["B", "10", "double", "normal"] for kind in ("double", "multiple")
    }
    assert differing == exceptions


def test_every_reduced_plan_of_iso_2859():
    rows = rows_of("iso2859_1_reduced_single")
    assert len(rows) == 256
    for row in rows:
        cell = tables.table_cell(row["code_letter"], row["aql"], "single", "reduced", iso=True)
        assert cell.rows == (tuple(int(row[name]) for name in ("cumulative_n", "accept", "reject")),)


def test_every_limit_number():
    for row in rows_of("mil105e_limit_numbers"):
        for units in (row["units_min"], row["units_max"] or 10**6):
            expected = int(row["limit_number"]) if row["limit_number"] else None
            assert tables.limit_number(int(units), row["aql"]) == expected
    assert tables.limit_number(19, "10") is None


def test_a_reduced_plan_accepts_in_its_gap_and_says_so():
    plan = cli_json("plan", "standard", "z1.4", "--lot-size", 1000, "--aql", 1, "--severity", "reduced")
    assert plan["stages"] == [{"size": 32, "cuts": [[2, 2]]}]
    assert "last Ac is 1 and its Re 3" in plan["notes"][1]


def test_a_105e_plans_zone_and_true_risks():
    plan = mil_105e(lot_size=2000, aql="1.0")
    ((good, bad),) = plan.zones
    assert (plan.stages[0].size, plan.stages[0].cuts[0].f, good) == (125, 3, 0.01)
    assert stats.binom.cdf(3, 125, bad) == pytest.approx(0.1)
    assert plan.risks == pytest.approx((stats.binom.sf(3, 125, 0.01), 0.1))


@pytest.mark.parametrize(
    ("lot", "aql", "kind", "size", "accept"),
    [(50, 0.1, "single", 50, 0), (14, 4, "multiple", 3, 0), (6, 10, "double", 5, 1)],
)
def test_small_lots_fall_back_and_say_so(lot, aql, kind, size, accept):
    plan = mil_105e(lot_size=lot, aql=aql, kind=kind)
    assert [(stage.size, stage.cuts[0].f) for stage in plan.stages] == [(size, accept)]
    assert "single plan" in plan.notes[1]


def test_every_781_boundary():
    off_the_line = {}
    for row in rows_of("mil781_prst_boundaries"):
        lines, failures = mil781.PLANS[row["plan"]], int(row["failures"])
        for column, times in (
            ("reject_at_or_below", lines.reject_times()),
            ("accept_at_or_above", [*lines.accept_times(), 0]),
        ):
            assert bool(times[failures]) == bool(row[column])
            if abs(times[failures] - Fraction(row[column] or 0)) > Fraction(1, 100):
                off_the_line[row["plan"], failures] = float(times[failures])
    assert off_the_line == {("I-D", 21): 18.58, ("I-D", 28): 27.10, ("II-D", 12): 18.78}
    for row in rows_of("mil781_prst_plans"):
        assert mil781.PLANS[row["plan"]][:2] == (float(row["alpha"]), float(row["discrimination_ratio"]))


@pytest.mark.parametrize(
    ("name", "risks"),
    [("I-D", (11.13, 11.97)), ("II-D", (22.70, 23.20)), ("III-D", (12.83, 12.82)), ("IV-D", (22.31, 22.50)),
     ("V-D", (11.11, 10.94)), ("VI-D", (18.25, 19.26)), ("VII-D", (31.92, 32.16)), ("VIII-D", (29.28, 29.94))],
)  # fmt: skip
def test_781_true_risks(name, risks):
    assert [100 * risk for risk in mil_781(plan=name, mtbf=250).risks] == pytest.approx(risks, abs=0.06)


def test_every_worked_example():
    for row in rows_of("worked_examples"):
        sizes, accept, reject = (
            [int(each) for each in row[name].split("/")] for name in ("stage_sizes", "accept", "reject")
        )
        lot = int(row["lot_size"] or 0) or None
        family = {"family": "finite-lot", "lot_size": lot} if row["model"] == "hypergeometric" else {}
        plan = table_plan(list(accumulate(sizes)), accept, reject, **family)
        (result,) = evaluate(plan, [row["p"] or 0.5], lot_size=lot)
        first = evaluate(table_plan(sizes[:1], accept[:1], [accept[0] + 1], **family), [result.at])[
            0
        ].verdicts["accept"]
        found = {
            "pa": result.verdicts["accept"],
            "pa_stage1": first,
            "pr_stage1": result.stop[0] - first,
            **vars(result),
        }
        assert found[row["quantity"].lower()] == pytest.approx(float(row["value"]), rel=1e-9), row


@pytest.mark.parametrize("settings", [{}, {"family": "finite-lot", "lot_size": 10}])
@pytest.mark.parametrize("numbers", [([None, 0, 2], [3, 2, 3]), ([0, None, 3], [None, 4, 4])])
@pytest.mark.parametrize("p", [0, 0.3, 0.6, 1])
def test_curtailed_asn_aoq_and_ati_by_enumeration(settings, numbers, p):
    sizes, totals, weights = [3, 6, 9], [0, 0, 0], 0
    for lot in product((0, 1), repeat=10):
        weight = float(sum(lot) == round(10 * p)) if settings else prod(p if unit else 1 - p for unit in lot)
        stage, seen = 0, 0
        while True:
            accept, reject = numbers[0][stage], numbers[1][stage]
            if reject is not None and sum(lot[:seen]) >= reject:
                outcome = (seen, 0, 10)
                break
            if seen < sizes[stage]:
                seen += 1
            elif accept is not None and sum(lot[:seen]) <= accept:
                outcome = (seen, sum(lot[seen:]) / 10, seen)
                break
            else:
                stage += 1
        totals, weights = (
            [total + weight * each for total, each in zip(totals, outcome, strict=True)],
            weights + weight,
        )
    (result,) = evaluate(table_plan(sizes, *numbers, **settings), [p], lot_size=10)
    assert (result.asn_curtailed, result.aoq, result.ati) == pytest.approx(
        [total / weights for total in totals]
    )


def test_curtailed_test_time_is_the_wait_for_the_deciding_failure():
    (result,) = evaluate(table_plan([3000], [2], [3], family="life"), [1000])
    assert result.asn_curtailed == pytest.approx(
        stats.gamma(3, scale=1000).expect(lambda t: min(t, 3000)), rel=1e-6
    )


def test_like_keeps_the_true_risks_and_saves():
    with pytest.raises(SeqmonError, match="`good` and `bad`"):
        design_like(double_plan(), stages=4)
    plan = design_like(double_plan(), stages=4, good=0.02, bad=0.08)
    good, bad = evaluate(plan, [0.02, 0.08])
    assert good.verdicts["accept"] >= 0.951639 - 1e-6
    assert bad.verdicts["accept"] <= 0.131572 + 1e-6
    assert plan.origin["like"]["saving"] > 0
    assert "saves" in plan.notes[-1]


@pytest.mark.parametrize(("name", "start"), [("c.png", b"\x89PNG"), ("c.svg", b"<?xml"), ("c.pdf", b"%PDF")])
def test_compare_prints_and_draws(name, start):
    cli("plan", "standard", "mil-105e", "--lot-size", 2000, "--aql", 1, "-o", "$x^$.json")
    double_plan().save("own.json")
    standard, own = cli_json("plan", "compare", "$x^$.json", "own.json", "--plot", name)
    assert (standard["largest_size"], own["stages"], own["risks"], own["at"][0]["at"]) == (125, 2, None, 0.01)
    assert own["at"][0]["verdicts"]["accept"] == pytest.approx(0.996266, abs=1e-6)
    assert Path(name).read_bytes().startswith(start)


def test_plans_of_different_kinds_are_not_compared():
    double_plan().save("a.json")
    life_plan().save("b.json")
    assert "one kind" in cli("plan", "compare", "a.json", "b.json", status=1).stderr


def test_a_curve_is_the_same_numbers_as_arrays():
    assert curve(double_plan(), [0.01, 0.08]).verdicts["accept"] == pytest.approx(
        [0.996266, 0.131572], abs=1e-6
    )
    assert curve(life_plan(), [2000]).verdicts["reject"] == pytest.approx([0.1375], abs=1e-4)
    with pytest.raises(SeqmonError, match="not a fraction"):
        curve(double_plan(), [0.5, 2])


def test_a_105e_plan_says_what_its_risks_mean_for_the_lot_itself():
    assert "inspected whole, so its own defectives are known" in mil_105e(lot_size=10, aql=1).notes[-1]
    rejected, accepted = stats.hypergeom.sf(0, 20, 0, 13), stats.hypergeom.cdf(0, 20, 4, 13)
    assert (
        f"rejected {rejected:.2%} of the time with 0 defective, and accepted {accepted:.2%} with 4"
        in mil_105e(lot_size=20, aql=1).notes[-1]
    )
