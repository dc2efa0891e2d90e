"""From what is typed to a plan, with no server."""

import pytest

from seqmon import SeqmonError
from seqmon.web.designing.answers import WrongAnswers, cautions, read_answers
from seqmon.web.designing.making import make_plan, worded
from seqmon.web.designing.questions import KINDS, MENU


def typed_for(name, /, **changes):
    return {each.name: each.default for each in KINDS[name].questions.values()} | changes


def plan_for(name, /, **changes):
    return make_plan(name, read_answers(KINDS[name], typed_for(name, **changes)), lambda step: None)


def test_the_menu_offers_every_kind():
    assert sorted(name for names in MENU.values() for name in names) == sorted(KINDS)


@pytest.mark.parametrize(
    ("name", "changes", "family", "zone", "stages"),
    [
        ("defectives", {}, "binomial", (0.01, 0.05), 3),
        ("defectives", {"good": "1 %", "bad": "5%", "stages": "2"}, "binomial", (0.01, 0.05), 2),
        ("defectives", {"good": "0.65", "arrival": "one"}, "binomial", (0.0065, 0.05), 1),
        ("defectives", {"good": "0", "lot_size": "200", "arrival": "one"}, "finite-lot", (0, 0.05), 1),
        ("defects", {}, "poisson", (0.1, 0.3), 3),
        ("measurements", {"lsl": "-2"}, "variables", (0.01, 0.05), 1),
        ("mtbf", {"units": "10"}, "life", (2000, 1000), 3),
        ("wear-out", {}, "weibull", (0.99, 0.95), 3),
    ],
)
def test_answers_become_the_plan_that_was_asked_for(name, changes, family, zone, stages):
    plan = plan_for(name, **changes)
    assert (plan.family, plan.zones, len(plan.stages)) == (family, (zone,), stages)
    assert (plan.verdicts, plan.warnings) == (("accept", "reject"), ())
    assert plan.allowed_risks == (0.1 if name in ("mtbf", "wear-out") else 0.05, 0.1)
    assert ("calendar" in plan.origin) == ("units" in changes)


@pytest.mark.parametrize(
    ("name", "changes", "last_size"),
    [
        ("defectives", {"arrival": "one"}, 132),  # The textbook's plan for 1% against 5%.
        ("measurements", {"lsl": "0", "sigma": "1"}, 19),  # ((1.645 + 1.282) / (2.326 - 1.645))^2 = 18.4
        ("show-reliability", {}, 45),  # ln 0.1 / ln 0.95 = 44.9
        ("show-reliability", {"mission": "1000", "weibull_shape": "2", "units": "20"}, 44.8906),
        ("show-mtbf", {}, 2302.585),  # -1000 ln 0.1
        ("z1.4", {}, 80),  # Code letter J.
        ("z1.4", {"kind": "double"}, 100),
        ("mil-414", {"usl": "209", "lot_size": "40"}, 5),  # The standard's example B-1.
        ("mil-781", {"units": "5"}, 9740),  # IV-D ends at 9.74 times the lower MTBF.
    ],
)
def test_published_plans(name, changes, last_size):
    assert float(plan_for(name, **changes).stages[-1].size) == pytest.approx(last_size, rel=1e-5)


def test_unit_by_unit():
    assert plan_for("defectives", good="5", bad="30", arrival="each").origin["stages"] == "auto"


@pytest.mark.parametrize(
    ("name", "changes", "field", "words"),
    [
        ("defectives", {"producer_risk": "0.05"}, "producer_risk", "For 5%, type 5."),
        ("show-reliability", {"reliability": "0.95"}, "reliability", "For 95%, type 95."),
        ("defectives", {"good": "99", "bad": "95"}, "bad", "For a yield of 99%, type 1."),
        ("defectives", {"bad": "100"}, "bad", "below 100"),
        ("defectives", {"good": ""}, "good", "Fill this in"),
        ("defectives", {"good": "-1"}, "good", "0 or more"),
        ("defectives", {"good": "plan.json"}, "good", "Type a number"),
        ("defectives", {"lot_size": "1,500"}, "lot_size", "without a comma"),
        ("defectives", {"lot_size": "2.5"}, "lot_size", "whole"),
        ("defectives", {"consumer_risk": "90"}, "consumer_risk", "less than 50"),
        ("defectives", {"stages": "200"}, "stages", "Choose"),
        ("defects", {"bad": "3%"}, "bad", "not a percentage"),
        ("measurements", {}, "lsl", "or both"),
        ("measurements", {"lsl": "74. 010"}, "lsl", "Type a number"),
        ("measurements", {"lsl": "2", "usl": "1"}, "usl", "above the lower"),
        ("measurements", {"lsl": "2", "arrival": "each"}, "arrival", "Choose"),
        ("wear-out", {"weibull_shape": "50"}, "weibull_shape", "from 0.1 to 20"),
        ("mtbf", {"bad": "3000"}, "bad", "less than good"),
        ("mtbf", {"time_unit": "1000"}, "time_unit", "a word"),
        ("show-mtbf", {"units": "2", "test_time": "5"}, "test_time", "not both"),
        ("show-reliability", {"units": "2"}, "mission", "Give the age"),
        ("show-reliability", {"mission": "2"}, "weibull_shape", "needs a shape"),
    ],
)
def test_an_error_stands_beside_its_field(name, changes, field, words):
    with pytest.raises(WrongAnswers) as refused:
        read_answers(KINDS[name], typed_for(name, **changes))
    assert list(refused.value.by_field) == [field]
    assert words in refused.value.by_field[field]


def test_a_percent_sign_says_that_a_small_number_is_meant():
    kind = KINDS["defectives"]
    assert read_answers(kind, typed_for("defectives", producer_risk="0.5%"))["producer_risk"] == "0.5%"
    assert "read as 0.05%, which is 5 in 10,000" in cautions(kind, {"bad": "0.05"})[0]
    assert cautions(kind, {"bad": "0.05%"}) == cautions(kind, {"bad": "5"}) == []


@pytest.mark.parametrize(
    ("name", "changes", "field", "words"),
    [
        ("defectives", {"good": "0.00001", "bad": "0.00002"}, "bad", "too large a sample"),
        ("show-mtbf", {"confidence": "20"}, "confidence", '"Confidence" must be from 50%'),
    ],
)
def test_the_designs_own_refusals_use_the_labels(name, changes, field, words):
    with pytest.raises(SeqmonError) as refused:
        plan_for(name, **changes)
    text, question = worded(KINDS[name], refused.value)
    assert (question, words in text) == (field, True)
