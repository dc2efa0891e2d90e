"""A public function that is given the wrong type of argument says which one, in a `SeqmonError`."""

import re
from pathlib import Path

import numpy as np
import pytest

import seqmon
from support import double_plan, life_plan

pytestmark = pytest.mark.only_on("sqlite")

PLAN = double_plan()
QUALITY = {"good": 0.05, "bad": 0.4, "producer_risk": 0.1, "consumer_risk": 0.1}
SPEC = seqmon.Spec.accept_or_reject(family="binomial", stages=1, **QUALITY)
WRONG = [{"a": 1}, 987, object()]

# Each function with valid values for what it requires, and the arguments to spoil.
FUNCTIONS = [
    (seqmon.curve, {"at": [0.1]}, "plan"),
    (seqmon.design, {"spec": SPEC}, "progress"),
    (seqmon.design_like, {}, "plan"),
    (seqmon.evaluate, {}, "plan"),
    (seqmon.import_plan, {}, "path"),
    (seqmon.load_plan, {}, "path"),
    (seqmon.load_spec, {}, "path"),
    (seqmon.plot, {"plans": {"a": PLAN}}, "path"),
    (seqmon.serve, {}, "monitor"),
    (seqmon.with_calendar_time, {"units": 3}, "plan"),
    (seqmon.Monitor, {}, "db"),
    (PLAN.save, {}, "path"),
    (seqmon.sprt(family="binomial", **QUALITY).evaluate, {}, "progress"),
]
METHODS = [
    ("acting_as", {"name": "n"}, "plan_files"),
    ("backup", {}, "file"),
    ("checkpoint", {}, "sign"),
    ("commit_together", {}, "calls"),
    ("copy_to", {}, "target"),
    ("correct", {"run": "r", "key": "a", "reason": "x"}, "void non_relevant"),
    ("create_signing_key", {}, "file"),
    ("dispose_lot", {"lot": "L", "action": "scrap", "reason": "x"}, "replace"),
    ("evaluate_part", {"part": "P", "lot_size": 50}, "plot"),
    ("export_history", {}, "path"),
    ("export_scorecard", {}, "path"),
    ("ingest", {"data": []}, "options_file progress"),
    ("ingest_lots", {"data": []}, "options_file progress"),
    ("lot_report", {"lot": "L"}, "path certificate"),
    ("preview", {"kind": "runs"}, "file"),
    ("record_all", {}, "batches"),
    ("record_lots", {}, "batches"),
    ("report", {"run": "r"}, "path"),
    ("resubmit_lot", {"lot": "L", "reason": "x"}, "all tightened"),
    ("runs", {}, "undisposed checks"),
    ("token_holder", {}, "token"),
    ("verify", {}, "public_key"),
    ("watch", {"name": "w", "call": print, "once": True}, "reset once output_to_stderr secret_file stop"),
]


def assert_refused(function, valid, names, values=WRONG):
    for name in names.split():
        for value in values:
            with pytest.raises(
                seqmon.SeqmonError, match=rf"^`{name}` must be .+, not {type(value).__name__}\.$"
            ):
                function(**{**valid, name: value})


@pytest.mark.parametrize(
    ("function", "valid", "names"), FUNCTIONS, ids=[each[0].__name__ for each in FUNCTIONS]
)
def test_a_function_names_the_argument(function, valid, names):
    assert_refused(function, valid, names)


@pytest.mark.parametrize(("method", "valid", "names"), METHODS, ids=[each[0] for each in METHODS])
@pytest.mark.no_tables
def test_a_method_names_the_argument_and_stores_nothing(monitor, method, valid, names):
    assert_refused(getattr(monitor, method), valid, names)
    assert not monitor.exists()


def test_a_dictionary_or_list_is_wanted(monitor):
    assert_refused(monitor.add_parts, {"data": []}, "tables", ["t.csv", 1])
    assert_refused(monitor.save_mapping, {"name": "m", "kind": "runs", "columns": []}, "options", ["a", 1])
    assert_refused(monitor.watch, {"name": "w", "call": print, "once": True}, "on", [1])
    assert_refused(seqmon.compare, {}, "plans", [PLAN, "plan.json"])


@pytest.mark.parametrize(
    ("call", "said"),
    [
        (lambda: seqmon.compare([PLAN, "plan.json"]), "`plans[1]` must be a Plan"),
        (lambda: seqmon.compare({"old": "plan.json"}), "`plans['old']` must be a Plan"),
        (lambda: seqmon.design_like(life_plan(), stage=3), "There is no option 'stage'"),
        (lambda: seqmon.Spec.accept_or_reject(family=["binomial"], **QUALITY), "There is no family"),
        (lambda: PLAN.save("a\0b"), "`path` holds a NUL"),
        (lambda: seqmon.Monitor().export_history("h.xlsx", ["events"]), "There is no history of"),
    ],
)
def test_other_slips(call, said):
    with pytest.raises(seqmon.SeqmonError, match=re.escape(said)):
        call()


def test_text_for_a_switch_does_not_count_as_true(monitor):
    monitor.record("r", plan=PLAN, key="a", samples=5, failures=0)
    assert_refused(monitor.correct, {"run": "r", "key": "a", "reason": "x"}, "void", ["no"])
    assert monitor.correct("r", key="a", samples=4, void=0, reason="x").size == 4
    assert monitor.correct("r", key="a", void=np.True_, reason="x").size == 0


def test_a_list_is_not_taken_for_a_name(monitor):
    monitor.record("r", plan=PLAN, samples=50, failures=0)
    with pytest.raises(seqmon.SeqmonError, match="The verdict is a list"):
        monitor.history(verdict=["accept", "reject"])
    with pytest.raises(seqmon.SeqmonError, match="The reason is a dict"):
        monitor.dispose("r", "release", reason={"by": "me"})


def test_what_is_near_enough_is_taken(monitor):
    PLAN.save(Path("plan.json"))
    row = {"run": "r", "key": "a", "samples": 5, "failures": 0}
    assert monitor.ingest([row], plan="plan.json", progress=None).recorded == 1
    assert monitor.record_all(iter([{**row, "key": "b"}])).recorded == 1


@pytest.mark.parametrize("given", [np.array, iter])
def test_compare_takes_its_values_as_evaluate_does(given):
    for each in seqmon.compare({"a": PLAN, "b": PLAN}, given([0.01, 0.05])):
        assert each.at == seqmon.evaluate(PLAN, [0.01, 0.05])
