"""Schemes against the standards' rules, reference values, and a simulation of the switching rules."""

import csv
import math
import random
from collections import Counter
from fractions import Fraction
from itertools import product

import pytest
from scipy import stats

from seqmon import SeqmonError
from seqmon.plans.schemes import long_run as long_run_module
from seqmon.plans.schemes.long_run import long_run
from seqmon.plans.schemes.lot_risks import lot_risks
from seqmon.plans.schemes.scheme import Scheme, TableRow, choice_of, shared_letter
from seqmon.plans.schemes.switching import Result, Rules, Setting, State, step
from seqmon.plans.schemes.zero import limiting_quality, zero_sample
from seqmon.plans.standards import import_plan
from seqmon.plans.standards.attribute_tables import AQLS, KINDS, SEVERITIES
from support import shared_data, table_plan

LOT_OF_LETTER = {"H": 400, "J": 1000}


def rows_of(name):
    with shared_data(f"standards/{name}.csv").open() as file:
        return list(csv.DictReader(file))


def numbers(choice):
    return [(stage.size, *stage.cuts[0]) for stage in choice.plan.stages]


def choices(scheme, lot_size):
    return {severity: scheme.choose(lot_size, severity) for severity in scheme.severities}


def after(history, switching="lots", *, start=None, units=80, accept=2, **rules):
    """A is an acceptance, R a rejection and a digit an acceptance with that many defectives."""
    state = State(Rules(switching, True, **{"aql": "1.0", **rules}))
    state = step(state, start and Setting(start, "ann", "test"))
    for number, letter in enumerate(history):
        severity = state.severity.replace("discontinued", "tightened")
        defectives = int(letter) if letter.isdigit() else 0
        state = step(state, Result(str(number), severity, letter != "R", units, defectives, accept))
    return state


@pytest.mark.parametrize(
    ("history", "severity", "lots"),
    [
        ("RAAAR", "tightened", "04"),
        ("RAAAAR", "normal", ""),
        ("RAAAARAR", "tightened", "57"),
        ("RRAAAAA", "normal", "23456"),
        ("RRAAAARAAAA", "tightened", "01"),
        ("RRRAAAARRAR", "tightened", "01"),
        ("RRRRARRAR", "discontinued", "23568"),
        ("RRRRRRRAAAAA", "discontinued", "23456"),
        ("RRRRRRAAAAAR", "normal", ["6", "7", "8", "9", "10"]),
    ],
)
def test_tightening_relaxing_and_discontinuing(history, severity, lots):
    state = after(history)
    assert (state.severity, state.lots) == (severity, tuple(lots))


@pytest.mark.parametrize(
    ("switching", "history", "options", "severity"),
    [
        ("lots", "2" * 9, {}, "normal"),
        ("lots", "2" * 10, {}, "reduced"),
        ("lots", "A" * 10 + "2", {}, "reduced"),
        ("lots", "A" * 10 + "3", {}, "normal"),
        ("lots", "A" * 10 + "RR", {}, "normal"),
        ("limit-numbers", "1111AAAAAA", {}, "reduced"),
        ("limit-numbers", "11111AAAAA", {}, "normal"),
        ("limit-numbers", "11111AAAAAA", {}, "reduced"),
        ("limit-numbers", "A" * 15, {"units": 13}, "normal"),  # 195 units have no limit number at AQL 1.0.
        ("limit-numbers", "A" * 16, {"units": 13}, "reduced"),
        ("limit-numbers", "1" + "A" * 15, {"units": 13}, "normal"),
        ("limit-numbers", "1" + "A" * 16, {"units": 13}, "reduced"),
        ("limit-numbers", "A" * 9 + "R" + "A" * 15, {"units": 13}, "normal"),
        ("score", "1" * 10, {}, "reduced"),
        ("score", "1" * 9 + "2" + "1" * 9, {}, "normal"),
        ("score", "1" * 14, {"accept": 1}, "normal"),
        ("score", "1" * 15, {"accept": 1}, "reduced"),
    ],
)
def test_reduced_inspection(switching, history, options, severity):
    assert after(history, switching, reduced=True, **options).severity == severity
    assert after(history, switching, **options).severity != "reduced"


def test_an_acceptance_under_a_milder_plan_does_not_count_but_a_rejection_does():
    tightened = after("RRAAAA")
    assert step(tightened, Result("x", "normal", True)) == tightened
    assert step(tightened, Result("x", "reduced", False)).in_a_row == 0


def test_withdrawing_the_approval_ends_reduced_inspection():
    assert step(after("A" * 10, reduced=True), Rules("lots", True)).severity == "normal"


@pytest.mark.parametrize(
    ("lot_size", "bad", "risk"), list(product([1, 10, 77, 1000], ["0.01", "0.1"], ["0.1", "0.05"]))
)
def test_a_zero_sample_is_the_smallest_that_keeps_the_risk(lot_size, bad, risk):
    good_units = lot_size - math.ceil(Fraction(bad) * lot_size)
    keeps = (
        Fraction(math.comb(good_units, n), math.comb(lot_size, n)) <= Fraction(risk)
        for n in range(lot_size + 1)
    )
    assert zero_sample(lot_size, Fraction(bad), Fraction(risk)) == list(keeps).index(True)


def test_zero_by_aql_guards_the_quality_that_105e_accepts_a_tenth_of_the_time():
    assert stats.binom.cdf(2, 80, float(limiting_quality(80, 2))) == pytest.approx(0.1, abs=1e-12)
    assert Scheme("zero", aql="1.0").bad_for(1000) == limiting_quality(80, 2)


def test_no_plan_takes_more_than_its_lot_or_passes_a_lot_of_defectives():
    for lot_size, aql, kind, severity in product([1, 2, 3, 9, 20, 60, 300], AQLS, KINDS, SEVERITIES):
        scheme = Scheme("mil-105e", aql, kind=kind)
        shared = shared_letter(lot_size, [(scheme, severity), (Scheme("mil-105e", "0.010"), "normal")])
        for letter in ("A", shared):
            size, accept, _ = numbers(scheme.choose(lot_size, severity, letter))[-1]
            assert accept < size <= lot_size


def test_checks_that_share_a_sample_take_the_letter_of_the_largest():
    strict, mild = Scheme("mil-105e", "0.10"), Scheme("mil-105e", "2.5")
    assert shared_letter(1000, [(strict, "normal"), (mild, "normal")]) == "K"
    assert shared_letter(1000, [(strict, "tightened"), (mild, "normal")]) == "L"
    assert numbers(mild.choose(1000, "normal", "K")) == [(125, 7, 7)]
    assert mild.choose(1000, "normal", "K").plan_id == mild.choose(2000, "normal").plan_id


def test_a_stored_plan_is_cut_off_at_the_lot_and_then_has_no_risk():
    stored = choice_of(import_plan([(50, 1, 4), (100, 4, 5)], family="binomial", good=0.02, bad=0.08))
    scheme = Scheme("plan", rows=(TableRow(stored=stored),))
    assert scheme.choose(100, "normal") == stored
    assert numbers(scheme.choose(60, "normal")) == [(50, 1, 3), (60, 2, 2)]
    small = scheme.choose(10, "normal")
    assert numbers(small) == [(10, 0, 0)]
    assert lot_risks(scheme, 10, small, small) == (0, 0.1, 0, 0)
    readings = Scheme(
        "plan", rows=(TableRow(stored=choice_of(table_plan([8], [1], [2], "normal-mean", sigma=1))),)
    )
    with pytest.raises(SeqmonError, match="may need 8 readings"):
        readings.choose(7, "normal")


def test_risks_are_for_the_lots_own_size():
    scheme = Scheme("mil-105e", "2.5")
    normal, tightened = scheme.choose(100, "normal"), scheme.choose(100, "tightened")
    bad = next(count for count in range(100) if stats.hypergeom.cdf(1, 100, count, 20) <= 0.1)
    assert lot_risks(scheme, 100, tightened, normal) == pytest.approx(
        (0.02, bad / 100, stats.hypergeom.sf(1, 100, 2, 32), stats.hypergeom.cdf(1, 100, bad, 32))
    )
    whole = scheme.choose(4, "normal")
    assert lot_risks(scheme, 4, whole, whole)[2:] == (0, 0)


def test_the_long_run_matches_every_reference_row():
    rules = {
        "normal_tightened_only": ("mil-105e", "lots", False),
        "mil105e": ("mil-105e", "limit-numbers", True),
        "z14_without_limit_numbers": ("mil-105e", "lots", True),
        "iso2859_1": ("iso-2859-1", "score", True),
    }
    for row in rows_of("scheme_oc_computed"):
        name, switching, reduced = rules[row["rules"]]
        plans = choices(Scheme(name, row["aql"]), LOT_OF_LETTER[row["code_letter"]])
        (found,) = long_run(plans, Rules(switching, True, reduced, row["aql"]), None, [float(row["p"])])
        expected = [float(row[each]) for each in ("pa", "asn", *(f"share_{name}" for name in SEVERITIES))]
        assert [found.accept, found.asn, *found.shares.values()] == pytest.approx(
            expected, rel=1e-7, abs=1e-12
        ), row
        assert found.basis == "exact"


def test_the_worked_examples_of_switching_and_skip_lot():
    compared = 0
    for row in rows_of("scheme_worked_examples"):
        given = dict(pair.split("=") for pair in row["inputs"].split(";") if "=" in pair)
        if row["topic"] == "SkSP-2":
            table = (TableRow(size=20, accept=1, reject=2),)
            rules, fraction = Rules(skip_after=int(given["i"])), float(given["f"])
        elif row["topic"] == "scheme" and "normal" in given:
            table = (
                TableRow(size=200, accept=7, reject=8),
                TableRow(severity="tightened", size=200, accept=5, reject=6),
            )
            rules, fraction = Rules("lots", True), None
        else:
            continue
        values = {**given, row["quantity"]: row["value"]}
        (found,) = long_run(
            choices(Scheme("table", rows=table), 10**6), rules, fraction, [float(values["p"])]
        )
        name = "ASN" if "ASN" in values else "Pa"
        assert {"ASN": found.asn, "Pa": found.accept}[name] == pytest.approx(float(values[name]), rel=1e-9)
        compared += 1
    assert compared == 10


def test_the_simulation_of_limit_numbers_agrees_with_the_exact_chain(monkeypatch):
    plans, rules = choices(Scheme("mil-105e", "1.0"), 1000), Rules("limit-numbers", True, True, "1.0")
    exact = long_run(plans, rules, None, [0.005, 0.012])
    monkeypatch.setattr(long_run_module, "MAX_STATES", 1)
    for simulated, each in zip(long_run(plans, rules, None, [0.005, 0.012]), exact, strict=True):
        assert (simulated.basis, each.basis) == ("simulated", "exact")
        assert simulated.shares == pytest.approx(each.shares, abs=0.005)


@pytest.mark.parametrize(
    ("aql", "kind", "lot_size", "at", "rules"),
    [
        ("2.5", "double", 1000, 0.025, {"reduced": True}),
        ("1.0", "single", 60, 0.008, {"reduced": True}),
        ("1.0", "single", 1000, 0.014, {"skip_after": 4}),
    ],
)
def test_the_long_run_agrees_with_lots_taken_through_the_rules(aql, kind, lot_size, at, rules):
    plans, rules = (
        choices(Scheme("mil-105e", aql, kind=kind), lot_size),
        Rules("limit-numbers", True, aql=aql, **rules),
    )
    chance, state, seen, lots = random.Random(1), State(rules), Counter(), 40_000
    for _ in range(lots):
        seen[state.severity] += 1
        if state.may_skip and chance.random() >= 0.25:
            seen["accept"] += 1
            continue
        size = count = 0
        for stage in plans[state.severity].plan.stages:
            count += sum(chance.random() < at for _ in range(stage.size - size))
            size = stage.size
            if decision := stage.decide(count):
                break
        seen.update(accept=decision == 1, units=size)
        state = step(
            state, Result("", state.severity, decision == 1, size, count, plans[state.severity].accept)
        )
        if state.severity == "discontinued":
            state = step(state, Setting("tightened", "ann", "resumed"))
    (expected,) = long_run(plans, rules, 0.25 if rules.skip_after else None, [at])
    assert seen["accept"] / lots == pytest.approx(expected.accept, abs=0.008)
    assert seen["units"] / lots == pytest.approx(expected.asn, rel=0.04)
    assert {name: seen[name] / lots for name in SEVERITIES} == pytest.approx(expected.shares, abs=0.04)


@pytest.mark.parametrize(
    ("switching", "reduced"), [("none", False), ("lots", False), ("limit-numbers", True)]
)
def test_a_perfect_and_a_hopeless_process(switching, reduced):
    plans = choices(Scheme("mil-105e", "1.0"), 1000)
    perfect, hopeless = long_run(plans, Rules(switching, True, reduced, "1.0"), None, [0.0, 1.0])
    assert (perfect.accept, perfect.asn, hopeless.accept) == pytest.approx((1, 32 if reduced else 80, 0))
