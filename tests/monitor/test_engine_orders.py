"""The engine against a unit-by-unit walk through every order of the failures."""

from fractions import Fraction
from itertools import combinations, combinations_with_replacement, product

from hypothesis import given, settings
from hypothesis import strategies as st

from engine_support import batch, new_run, reloaded
from seqmon.plans.families import make_family
from seqmon.plans.plan import Cut, Plan, Stage
from support import life_plan, table_plan

LABELS = [("accept", "reject"), ("reject", "accept"), ("a", "b", "c"), ("out", "in", "out")]


@st.composite
def plans(draw, family="binomial"):
    verdicts = draw(st.sampled_from(LABELS))
    sizes = sorted(draw(st.sets(st.integers(1, 9), min_size=1, max_size=4)))
    stages = []
    for size in sizes:
        points = sorted(
            draw(st.lists(st.integers(-1, 5), min_size=2 * len(verdicts) - 2, max_size=2 * len(verdicts) - 2))
        )
        if size == sizes[-1]:
            cuts = [Cut(max(f, 0), max(f, 0)) for f in points[::2]]
        else:
            pairs = zip(points[::2], points[1::2], strict=True)
            cuts = [Cut(None if f < 0 else f, None if g == 5 else max(g, 0)) for f, g in pairs]
        stages.append(Stage(size, tuple(cuts)))
    return Plan(make_family(family, {}), verdicts, tuple(stages))


def walk(plan, units):
    """The rules in their plainest form: (verdict, stage) or None, for the failures in each unit."""
    count, stage = 0, 0
    for size, failures in enumerate(units, 1):
        count += failures
        if size == plan.stages[stage].size:
            cuts = plan.stages[stage].cuts
            for d, verdict in enumerate(plan.verdicts):
                above = d == 0 or (cuts[d - 1].g is not None and count > cuts[d - 1].g)
                below = d == len(cuts) or (cuts[d].f is not None and count <= cuts[d].f)
                if above and below:
                    return verdict, stage + 1
            stage += 1
        g = plan.stages[stage].cuts[-1].g
        if g is not None and count > g and plan.verdicts[-1] != "accept":
            return plan.verdicts[-1], stage + 1
    return None


def expected(plan, totals):
    place = combinations if plan.family == "binomial" else combinations_with_replacement
    ways = [[[where.count(unit) for unit in range(n)] for where in place(range(n), k)] for n, k in totals]
    ends = {walk(plan, [unit for batch in order for unit in batch]) for order in product(*ways)}
    if ends == {None}:
        return "open", None
    if None not in ends and len({verdict for verdict, _ in ends}) == 1:
        return "decided", max(ends, key=lambda end: end[1])
    return "held", None


def feed(plan, totals, run=None, field="samples"):
    run = reloaded(run) if run else new_run(plan)
    for number, (size, failures) in enumerate(totals):
        run.record([batch(str(number), **{field: size}, failures=failures)])
    return run


def outcome(run):
    decision = run.progress.decision
    return run.progress.state, decision and (decision.verdict, decision.stage)


totals = st.lists(
    st.integers(1, 5).flatmap(lambda n: st.tuples(st.just(n), st.integers(0, min(n, 3)))), max_size=3
)


@settings(max_examples=600)
@given(st.one_of(plans(), plans("poisson")), totals)
def test_totals_give_what_every_order_gives(plan, batches):
    for count in range(len(batches) + 1):
        assert outcome(feed(plan, batches[:count])) == expected(plan, batches[:count])


@settings(max_examples=300)
@given(plans(), st.lists(st.integers(0, 1), min_size=9, max_size=9), st.sets(st.integers(1, 8)))
def test_other_batches_never_change_a_verdict(plan, units, edges):
    truth = walk(plan, units)
    assert outcome(feed(plan, [(1, unit) for unit in units])) == ("decided", truth)

    starts = [0, *sorted(edges)]
    pieces = [(a, units[a:b]) for a, b in zip(starts, [*starts[1:], 9], strict=True)]
    run = None
    for _, piece in pieces:
        run = feed(plan, [(len(piece), sum(piece))], run)
    unbroken = feed(plan, [(len(piece), sum(piece)) for _, piece in pieces])
    assert run.accumulator.totals() == unbroken.accumulator.totals()
    assert run.progress == unbroken.progress._replace(looks=run.progress.looks)
    assert run.progress.state == "held" or run.verdict == truth[0]

    run = new_run(plan)
    for start, piece in pieces:
        crossed = [
            (n, s.size - start) for n, s in enumerate(plan.stages, 1) if 0 < s.size - start < len(piece)
        ]
        splits = {number: sum(piece[:offset]) for number, offset in crossed}
        run.accumulator.add([batch(samples=len(piece), failures=sum(piece))], {"k": splits})
    assert outcome(run) == ("decided", truth)


@settings(max_examples=200)
@given(plans(), st.lists(st.integers(0, 1), max_size=5))
def test_what_is_still_needed_comes_true(plan, units):
    run = feed(plan, [(1, unit) for unit in units])
    if run.progress.state != "open":
        return
    if (size := run.accumulator.size_to_accept()) is not None:
        assert walk(plan, units + [0] * (size - 1)) is None
        assert walk(plan, units + [0] * size)[0] in ("accept", plan.verdicts[0])
    if (failures := run.accumulator.failures_to_reject()) is not None:
        assert walk(plan, [*units, failures])[0] == plan.verdicts[-1]
        assert feed(plan, [(0, failures - 1)], run).progress.state == "open"


def test_tenths_of_an_hour_reach_a_stage_exactly():
    run = feed(life_plan(), [("0.1", 0)] * 43_999, field="test_time")
    assert (run.progress.state, run.accumulator.size) == ("open", Fraction("4399.9"))
    assert outcome(feed(life_plan(), [("0.1", 0)], run, "test_time")) == ("decided", ("accept", 1))


def test_a_failure_at_a_stages_very_time_counts_in_that_stage():
    run = feed(life_plan(), [(4400, 5), (0, 1)], field="test_time")
    assert outcome(run) == ("decided", ("reject", 1))
    assert [(look.size, look.x, look.curtailed) for look in run.progress.looks] == [(4400, 6, False)]


def test_a_stage_is_under_way_from_the_look_before_it():
    falling = table_plan([10, 20], [0, 1], [4, 2])
    decision = feed(falling, [(10, 3)]).progress.decision
    assert (decision.verdict, decision.stage, decision.size, decision.curtailed) == ("reject", 2, 10, True)
