from pathlib import Path

import numpy as np
import pytest

from seqmon.intake.plan_table import import_plan as import_file
from seqmon.plans.errors import SeqmonError
from seqmon.plans.evaluate import evaluate
from seqmon.plans.planfile import to_document
from seqmon.plans.standards import import_plan
from support import table_plan

ROWS = [(50, 1, 4), (100, 4, 5)]
FORM = {"family": "binomial", "verdicts": ["accept", "reject"], "stages": [{"size": 9, "cuts": [[1, 1]]}]}


def test_true_risks_of_a_table():
    plan = import_plan(ROWS, family="binomial", good="2%", bad="8%")
    assert plan.risks == pytest.approx((1 - 0.951639, 0.131572), abs=5e-7)
    assert (plan.risk_basis, plan.allowed_risks) == ("exact", None)


def test_a_single_plan_is_its_own_yardstick():
    assert import_plan([(132, 3, 4)], family="binomial", good=0.01, bad=0.05).single_size == 132


@pytest.mark.parametrize("mark", ["#", "*", "-1"])
def test_csv_marks_for_no_acceptance(mark):
    Path("t.csv").write_text(f"Stage,Reject,Size,Accept\n1,2,13,{mark}\n2,3,26,2\n")
    assert import_file("t.csv", family="binomial").stages == table_plan([13, 26], [None, 2], [2, 3]).stages


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("50,1,4\n50,4,5", "row 3: .*cumulative"),
        ("50,1,4\n\n100,4,6", "row 4: .*always decide"),
        ("50,,4\n100,4,5", "row 2: .*accept number is blank"),
        ("50,4,4\n100,4,5", "row 2: .*Re must be above Ac"),
        ("50,-2,4\n100,4,5", "row 2: .*accept number is -2"),
        ("50,1.5,4\n100,4,5", "row 2: .*whole"),
        ("many,1,2", "row 2: .*size"),
        ("", "at least one stage"),
    ],
)
def test_csv_refusals_name_the_row(rows, cause):
    Path("t.csv").write_text(f"size,accept,reject\n{rows}\n")
    with pytest.raises(SeqmonError, match=rf"t\.csv.*{cause}"):
        import_file("t.csv", family="binomial")


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (ROWS, {}, "`family`"),
        (ROWS, {"family": "binomial", "good": 0.01}, "both"),
        (ROWS, {"family": "binomial", "good": 0.08, "bad": 0.02}, "Swap"),
        (ROWS, {"family": "life", "good": 10, "bad": 50}, "Swap"),
        (FORM, {"family": "poisson"}, "family is 'binomial'"),
        ({**FORM, "family": "finite-lot", "lot_size": 20}, {"lot_size": "30"}, "other settings"),
        ({**FORM, "format": 99}, {}, "format 99"),
        ({**FORM, "zone": []}, {}, "no setting 'zone'"),
        ({**FORM, "stages": [{"size": 9, "cuts": [1, 1]}]}, {}, "Stage 1"),
        ({**FORM, "stages": [{"size": 9, "cuts": [[True, True]]}]}, {}, "Stage 1"),
    ],
)
def test_refusals(table, options, cause):
    with pytest.raises(SeqmonError, match=cause):
        import_plan(table, **options)


def test_stated_risks_are_never_trusted():
    plan = import_plan(ROWS, family="finite-lot", lot_size=500, good=0.02, bad=0.08)
    assert import_plan(to_document(plan)) == plan
    forged = import_plan({**to_document(plan), "risks": [0, 0], "allowed_risks": [0.01, 0.01]})
    assert (forged.risks, forged.allowed_risks) == (plan.risks, None)
    assert "does not keep" in forged.notes[0]


@pytest.mark.parametrize("settings", [{"family": "binomial"}, {"family": "finite-lot", "lot_size": 100}])
def test_a_risk_that_peaks_inside_its_hypothesis_is_found(settings):
    # Only a first count of 8 to 12 gives "b", so "a" is wrong most often near one half, far from either end.
    stages = [{"size": 20, "cuts": [[7, 7], [12, 12]]}]
    form = {**settings, "verdicts": ["a", "b", "a"], "stages": stages, "zones": [[0.9, 0.92], [0.94, 0.96]]}
    plan = import_plan(form)
    ends, peak = evaluate(plan, [0, 0.9]), evaluate(plan, 0.5)[0].verdicts["b"]
    assert max(each.verdicts["b"] for each in ends) < 0.001
    assert peak <= plan.risks[0] <= peak * 1.0002


@pytest.mark.parametrize("seed", range(12))
def test_bounds_hold_for_unwise_tables(seed):
    random = np.random.default_rng(seed)
    stages = []
    for size in (10, 25, 40):
        a, b, c, d = sorted(random.integers(0, size, 4).tolist())
        stages.append({"size": size, "cuts": [[a, a], [c, c]] if size == 40 else [[a, b], [c, d]]})
    family = [{"family": "binomial"}, {"family": "poisson"}, {"family": "finite-lot", "lot_size": 50}][
        seed % 3
    ]
    verdicts = ["a", "b", "ac"[seed % 2]]
    plan = import_plan({**family, "verdicts": verdicts, "stages": stages, "zones": [[0.2, 0.3], [0.6, 0.7]]})
    for verdict, risk, ends in zip(verdicts, plan.risks, [(0, 0.2), (0.3, 0.6), (0.7, 1)], strict=True):
        results = evaluate(plan, np.linspace(*ends, 601))
        worst = max(sum(p for label, p in each.verdicts.items() if label != verdict) for each in results)
        assert min(worst, 1) <= risk <= worst * 1.001 + 1e-9
