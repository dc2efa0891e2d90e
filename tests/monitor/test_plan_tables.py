"""Stage tables as standards, people and `plan show` write them."""

import json
from pathlib import Path

import pytest

from seqmon.intake.plan_table import import_plan
from seqmon.plans.errors import SeqmonError
from support import cli, table_plan


def imported(text, family="binomial", **settings):
    Path("t.csv").write_text(text, encoding="utf-8")
    return import_plan("t.csv", family=family, **settings)


@pytest.mark.parametrize(
    "text",
    [
        'Sample,Sample size,Cumulative sample size,Ac,Re\nFirst,500,500,#,3\nSecond,750,"1,250",3,4\n',
        "size;cumulative;accept;reject\n500;500;#;3\n750;1.250;3;4\n",
        "size,cumulative,accept,reject\n500,500,#,3\n1250,1250,3,4\n",
        "size,Cumulative pieces,accept,reject\n500,500,#,3\n750,1250,3,4\n",
        "Cum. sample size,Acceptance number (Ac),Rejection number (Re)\n500,#,3\n1250,3,4\n",
        "size,accept,reject,\n500,#,3,\n1250,3,4,\n",
        "Stage size,Ac,Re\n500,#,3\n750,3,4\n",
        'Stage,Add units,Total units,Ac,Re\n1,500,500,#,3\n2,750,"1,250",3,4\n',
    ],
)
def test_usual_headers(text):
    assert imported(text).stages == table_plan([500, 1250], [None, 3], [3, 4]).stages


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("size,cumulative,Ac,Re\n20,20,0,2\n30,60,1,2\n", "row 3.*contradicts"),
        ("Sample size,Ac,Re\n20,0,2\n40,1,2\n", "own size or the total"),
        ("size,Ac,Re\n" + "".join(f"{n},#,9\n" for n in range(1, 50_002)), "50,000 stages"),
        (json.dumps({"verdicts": ["accept", "reject"], "stages": [{}] * 50_001}), "50,000 stages"),
        ('{"stages": ' + "9" * 100_000 + "}", "over 300 digits"),
    ],
    ids=range(5),
)
def test_refusals(text, cause):
    with pytest.raises(SeqmonError, match=cause):
        imported(text)


def test_one_stage_needs_no_word_on_its_size():
    assert imported("Sample size,Ac,Re\n20,0,1\n").stages[0].size == 20


@pytest.mark.parametrize(
    ("family", "settings"),
    [
        ("binomial", {"good": 0.001, "bad": 0.01}),
        ("finite-lot", {"lot_size": 5000}),
        ("life", {"time_unit": "minutes", "acceleration": 2.5}),
    ],
)
def test_what_plan_show_prints_comes_back(family, settings):
    plan = imported("size,accept,reject\n1000,#,3\n2250,3,4\n", family, **settings)
    plan.save("plan.json")
    assert imported(cli("plan", "show", "plan.json").stdout, None).fingerprint == plan.fingerprint
