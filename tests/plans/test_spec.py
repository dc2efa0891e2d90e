import json
import subprocess
import sys
from pathlib import Path

import pytest

from seqmon.plans.errors import SeqmonError, without_full_stop
from seqmon.plans.families import SETTINGS, FamilySettings
from seqmon.plans.spec import Spec, load_spec
from seqmon.reports.wording import COMMAND_LINE

FIELDS = {
    "family": "binomial",
    "zones": [(0.01, 0.05)],
    "verdicts": ["accept", "reject"],
    "risks": [0.05, 0.1],
    "stages": 3,
}
THREE = {"verdicts": ["a", "b", "c"], "risks": [0.1] * 3}


def test_files_and_keywords_agree():
    lot = {**FIELDS, "family": "finite-lot"}
    Path("spec.json").write_text(json.dumps({**lot, "settings": {"lot_size": 500}}))
    Path("spec.toml").write_text(
        'family = "finite-lot"\nlot_size = 500\nzones = [["1%", "5%"]]\n'
        'verdicts = ["accept", "reject"]\nrisks = ["5%", 0.1]\nstages = 3\n'
    )
    assert load_spec("spec.json") == load_spec("spec.toml") == Spec(**lot, lot_size=500)


def test_the_typed_settings_are_those_of_the_families():
    assert FamilySettings.__annotations__.keys() == SETTINGS.keys()


def test_a_good_value_above_the_bad_one_turns_the_lists_round():
    spec = Spec.accept_or_reject(
        family="binomial", good=0.9, bad=0.8, producer_risk=0.01, consumer_risk=0.2, stages=2
    )
    assert (spec.zones, spec.verdicts, spec.risks) == (((0.8, 0.9),), ("reject", "accept"), (0.2, 0.01))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"zones": [(0.05, 0.01)]}, "reversed"),
        ({"family": "life", "zones": [(1000, 2000)]}, "MTBF must fall"),
        ({"zones": [(0.05, 0.05)]}, "no width"),
        ({"zones": [0.01, 0.05]}, "a pair"),
        ({"zones": [(1.5, 5)]}, "type 1.5%"),
        ({"zones": []}, "1 to 20 zones"),
        ({"zones": [(0.01, 0.05), (0.04, 0.1)], **THREE}, "overlap"),
        (
            {"family": "finite-lot", "lot_size": 10, "zones": [(0.1, 0.25), (0.25, 0.5)], **THREE},
            "never right",
        ),
        ({"risks": [0.05]}, "needs a verdict and a risk"),
        ({"risks": [0, 0.1]}, "at least"),
        ({"risks": [1, 0.1]}, "type 1%"),
        ({"risks": [float("nan"), 0.1]}, "finite"),
        ({"verdicts": "ar"}, "must be a list"),
        ({"verdicts": [1, 2]}, "text"),
        ({"verdicts": ["ok", "ok"]}, "two different"),
        ({"stages": 0}, "1 to 200"),
        ({"stages": 2.5}, "whole"),
        ({"risks": None}, "lacks risks"),
        ({"family": "finite-lot"}, "lot_size"),
        ({"stage": 3}, "no setting 'stage'"),
    ],
)
def test_refusals(change, cause):
    with pytest.raises(SeqmonError, match=cause):
        Spec(**{**FIELDS, **change})


def test_a_refusal_names_its_file():
    Path("spec.toml").write_text('family = "binomial"')
    with pytest.raises(SeqmonError, match=r"spec\.toml: The spec lacks zones"):
        load_spec("spec.toml")


def test_an_option_keeps_its_flag_when_its_error_is_wrapped():
    Path("spec.json").write_text(json.dumps({**FIELDS, "family": "finite-lot"}))
    with pytest.raises(SeqmonError, match=r"^spec\.json: .* Give `lot_size`\.$") as caught:
        load_spec("spec.json")
    assert COMMAND_LINE.of(caught.value).endswith("Give --lot-size.")
    assert COMMAND_LINE.of(without_full_stop(caught.value)).endswith("Give --lot-size")


def test_specs_and_plans_load_without_numpy():
    code = (
        "import sys, seqmon.plans.spec, seqmon.plans.planfile; print({'numpy', 'scipy'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
