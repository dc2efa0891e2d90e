"""Unit-by-unit plans, and the bound on every test, against exhaustive search and a linear program."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import linprog

import seqmon
from seqmon import Monitor, SeqmonError, Spec, design, evaluate
from support import cli, cli_json

FLAGS = [
    "--family",
    "binomial",
    "--good",
    "1%",
    "--bad",
    "5%",
    "--producer-risk",
    "5%",
    "--consumer-risk",
    "10%",
]


def two_way(family, good, bad, risks=(0.05, 0.1), stages="auto", **settings):
    wanted = {"good": good, "bad": bad, "producer_risk": risks[0], "consumer_risk": risks[1]}
    return Spec.accept_or_reject(family=family, **wanted, stages=stages, **settings)


def three_values(plan):
    low, high = map(plan.model.rising, plan.zones[0])
    return [plan.model.from_rising(level) for level in (low, (low + high) / 2, high)]


def curtailed(plan, at=None):
    return [each.asn_curtailed for each in evaluate(plan, at or three_values(plan))]


def path_chance(size, count, level, lot):
    """Of one particular order of results."""
    if lot is None:
        return level**count * (1 - level) ** (size - count)
    return stats.hypergeom.pmf(count, lot, round(level * lot), size) / math.comb(size, count)


def every_test(largest, chances):
    """(Average size, risk at good, risk at bad) of every way to accept, reject or go on at each size and count."""

    def from_here(size, paths):
        if not paths:
            return np.zeros((1, 3))
        found = []
        for choices in np.ndindex(*[2 if size == largest else 3] * len(paths)):
            own, onward = np.zeros(3), {}
            for (count, number), choice in zip(paths.items(), choices, strict=True):
                good, middle, bad = number * np.array(chances(size, count))
                own += [(0, 0, bad), (0, good, 0), ((good + middle + bad) / 3, 0, 0)][choice]
                for following in (count, count + 1) if choice == 2 else ():
                    onward[following] = onward.get(following, 0) + number
            found.append(own + from_here(size + 1, onward))
        return np.vstack(found)

    return from_here(0, {0: 1})


@pytest.mark.parametrize(
    ("good", "bad", "risks"), [(0.2, 0.8, (0.15, 0.15)), (0.1, 0.7, (0.2, 0.15)), (0.5, 0.95, (0.3, 0.2))]
)
def test_the_plan_is_the_best_of_all_small_tests_and_the_bound_lies_below(good, bad, risks):
    levels = (good, (good + bad) / 2, bad)
    tests = every_test(4, lambda size, count: [path_chance(size, count, level, None) for level in levels])
    least = tests[(tests[:, 1:] <= risks).all(axis=1), 0].min()
    proof = design(two_way("binomial", good, bad, risks), max_size=4).optimality
    assert proof.bound <= least == pytest.approx(proof.value)


def best_randomised_test(largest, batch, ends, levels, risks, lot=None):
    """A linear program over the numbers of paths that accept, reject and go on at each size and count."""
    states = [(size, count) for size in range(0, largest + 1, batch) for count in range(size + 1)]
    flow = np.kron(np.eye(len(states)), np.ones(3))
    for row, (size, count) in enumerate(states):
        for more in range(batch + 1):
            if (
                size - batch,
                count - more,
            ) in states:  # The unknowns are shares of all paths, to keep them in scale.
                share = (
                    math.comb(batch, more) * math.comb(size - batch, count - more) / math.comb(size, count)
                )
                flow[row, 3 * states.index((size - batch, count - more)) + 2] -= share

    def weighted(level, choice):
        chances = [path_chance(*state, level, lot) * math.comb(*state) for state in states]
        return np.kron(chances, np.eye(3)[choice])

    limits = [
        weighted(ends[0], 1),
        weighted(ends[1], 0),
        *(batch * np.mean([weighted(each, 2) for each in group], axis=0) for group in levels),
    ]
    found = linprog(
        [0] * flow.shape[1] + [1],
        A_ub=np.column_stack([limits, [0, 0, *[-1] * len(levels)]]),
        b_ub=[*risks, *[0] * len(levels)],
        A_eq=np.column_stack([flow, np.zeros(len(states))]),
        b_eq=np.eye(len(states))[0],
        bounds=[
            *(
                (0, 0 if size + batch > largest and choice == 2 else None)
                for size, _ in states
                for choice in range(3)
            ),
            (0, None),
        ],
    )
    return found.fun


@pytest.mark.parametrize(
    ("objective", "levels", "batch", "lot"),
    [
        ("balanced", [[0.1, 0.25, 0.4]], 1, None),
        ("good", [[0.1]], 1, None),
        ("worst", np.linspace(0.1, 0.4, 49)[:, None], 1, None),
        ("balanced", [[0.1, 0.25, 0.4]], 4, None),
        ("balanced", [[0.1, 0.25, 0.4]], 1, 40),
    ],
)
def test_the_bound_is_that_of_the_best_randomised_test(objective, levels, batch, lot):
    spec = two_way("finite-lot" if lot else "binomial", 0.1, 0.4, stages=1, lot_size=lot)
    proof = design(spec, objective=objective, max_size=24, batch_size=batch).optimality
    best = best_randomised_test(24, batch, (0.1, 0.4), levels, (0.05, 0.1), lot)
    assert best * 0.998 <= proof.bound <= best * (1 + 1e-6)


@pytest.mark.parametrize(
    ("spec", "options"),
    [
        (two_way("binomial", 0.02, 0.08, (0.05, 0.05)), {}),
        (two_way("binomial", 0.99, 0.95), {}),
        (two_way("binomial", 0.001, 0.004), {"objective": "good"}),
        (two_way("finite-lot", 0.01, 0.05, lot_size=500), {"objective": "worst"}),
        (two_way("poisson", 0.02, 0.06), {}),
        (two_way("life", 2000, 1000, (0.1, 0.1)), {}),
    ],
    ids=lambda each: getattr(each, "family", ""),
)
def test_unit_by_unit_plans_keep_their_risks_within_one_percent_of_the_bound(by_scipy, spec, options):
    plan = design(spec, **options)
    (low, high), proof = plan.zones[0], plan.optimality
    assert by_scipy(plan, low)[0][plan.verdicts[1]] <= spec.risks[0]
    assert by_scipy(plan, high)[0][plan.verdicts[0]] <= spec.risks[1]
    averages = {
        "balanced": np.mean(curtailed(plan)),
        "good": curtailed(plan)[0],
        "worst": max(curtailed(plan, np.linspace(low, high, 21).tolist())),
    }
    assert proof.bound <= proof.value == pytest.approx(averages[proof.objective])
    assert proof.value <= 1.01 * proof.bound


@pytest.mark.parametrize(
    ("family", "good", "bad"), [("binomial", 0.05, 0.2), ("poisson", 0.5, 2), ("life", 30, 10)]
)
def test_no_plan_of_any_method_beats_the_bound(family, good, bad):
    spec = two_way(family, good, bad, stages=4)
    wald = seqmon.sprt(family=family, good=good, bad=bad, producer_risk=0.05, consumer_risk=0.1)
    plans = [
        design(spec, rule="exact"),
        design(spec, rule="normal"),
        design(two_way(family, good, bad, stages=2)),
    ]
    for plan in [*plans, wald.truncate(math.ceil(plans[0].stages[-1].size))]:
        like = seqmon.design_like(plan, stages=1, max_size=math.ceil(1.2 * plan.stages[-1].size))
        assert like.optimality.bound <= np.mean(curtailed(plan))


def test_a_stage_is_there_only_if_it_changes_a_verdict_or_the_size():
    plan = design(two_way("binomial", 0.05, 0.2))
    for place in range(len(plan.stages) - 1):
        without = replace(plan, stages=plan.stages[:place] + plan.stages[place + 1 :])
        assert curtailed(without) != pytest.approx(curtailed(plan), rel=1e-9)


def test_with_batches_the_value_counts_whole_batches():
    plan = design(two_way("binomial", 0.01, 0.05), batch_size=10)
    assert {stage.size % 10 for stage in plan.stages} == {0}
    cuts = {
        size: stage.cuts[0]
        for before, stage in pairwise([None, *plan.stages])
        for size in range(10 + (before.size if before else 0), stage.size + 1, 10)
    }
    chance, used, ends = np.random.default_rng(4), [], {stage.size for stage in plan.stages}
    for at in three_values(plan):
        counts = chance.binomial(10, at, (100_000, len(cuts))).cumsum(axis=1)
        stops = [
            (counts[:, place] > cut.high) | ((size in ends) & (counts[:, place] <= cut.low))
            for place, (size, cut) in enumerate(cuts.items())
        ]
        used.append(10 * (np.argmax(stops, axis=0) + 1).mean())
    assert plan.optimality.bound <= plan.optimality.value == pytest.approx(np.mean(used), abs=0.3)


def test_the_command_says_what_is_proven_and_the_engine_stops_where_it_promised():
    printed = cli("plan", "design", *FLAGS, "--stages", "auto", "--name", "auto").stdout
    assert "No test with these risks and at most 198 units can average fewer than 77.3." in printed
    assert "unit-level data" in printed
    document = cli_json("plan", "show", "auto")
    assert (document["format"], document["optimality"]["value"] < 78) == (2, True)
    results = np.random.default_rng(8).random((300, 198)) < 0.03
    rows = [
        {"run": run, "key": key, "samples": 1, "failures": int(failed)}
        for (run, key), failed in np.ndenumerate(results)
    ]
    with Monitor() as monitor:
        sizes = [status.looks[-1].size for status in monitor.ingest(rows, plan="auto").runs]
        (expected,) = curtailed(monitor.plan("auto"), [0.03])
    assert np.mean(sizes) == pytest.approx(expected, abs=3 * np.std(sizes) / 300**0.5)


def test_a_long_table_is_printed_by_count():
    plan = design(two_way("binomial", 0.1, 0.17))
    plan.save("long.json")
    lines = cli("plan", "show", "long.json").stdout.splitlines()
    accept = next(stage.size for stage in plan.stages if stage.cuts[0].low >= 7)
    reject = max(stage.size for stage in plan.stages if stage.cuts[0].g == 6)
    assert ["7", str(accept), str(reject)] in [line.split()[:3] for line in lines]
    assert len(lines) < len(plan.stages)


@pytest.mark.parametrize(
    ("spec", "options"),
    [(two_way("normal-sd", 1, 2), {}), (two_way("binomial", 0.1, 0.4), {"method": "inclusion"})],
)
def test_auto_is_only_for_optimal_plans_of_counts(spec, options):
    with pytest.raises(SeqmonError, match="is for counts with two verdicts"):
        design(spec, **options)


def test_five_stages_are_the_default_and_every_maker_can_store_its_plan():
    cli("plan", "design", *FLAGS, "--method", "inclusion", "--name", "five")
    cli("plan", "standard", "z1.4", "--lot-size", 500, "--aql", 1, "--name", "standard")
    cli("plan", "sprt", *FLAGS, "--truncate", 60, "--name", "wald", "--json")
    assert {each["name"]: each["stages"] > 1 for each in cli_json("plan", "list")} == {
        "five": True,
        "standard": False,
        "wald": True,
    }
    assert len(cli_json("plan", "show", "five")["stages"]) == 5
