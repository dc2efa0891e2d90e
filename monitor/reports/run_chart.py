"""A run's path over its plan's regions."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import cast

from ..plans.families.counts import CountFamily
from ..plans.plan import ACCEPT, Plan, size_parts
from ..results import PathPoint, RunStatus, RunView
from .chart import HEIGHT, WIDTH, Axis, Box, Chart, Point, around
from .readings_chart import readings_chart
from .words import amount, counted, rounded

_MAX_MARKED_LOOKS = 25  # The marks of more would hide the path.
_FINEST = 0.5  # In pixels.


def run_charts(view: RunView) -> list[Chart]:
    model = view.plan.model
    path = _counts_chart(view, model) if isinstance(model, CountFamily) else _looks_chart(view.plan, view.run)
    return [path, readings_chart(view)] if view.readings else [path]


def _mark_end(chart: Chart, run: RunStatus, point: Point) -> None:
    if run.verdict:
        chart.mark("decision", f"verdict: {run.verdict}", point)
        chart.label(run.verdict, point)
    else:
        chart.mark(
            "latest", "so far" if run.state == "open" else "closed" if run.closed else run.state, point
        )


def _counts_chart(view: RunView, model: CountFamily) -> Chart:
    plan, run, path = view.plan, view.run, list(view.known_points)
    if run.verdict and (counts := view.failures_at_decision):
        # Of the counts that it may have had, the one nearest to another verdict.
        count = counts[1] if run.verdict == plan.verdicts[0] else counts[0]
        path.append(PathPoint(cast(float, run.looks[-1].size), count, False))
    end = path[-1] if path else PathPoint(0, 0, True)
    highest = max(cut or 0 for stage in plan.stages for cuts in stage.cuts for cut in cuts)
    is_in_use = run.life and run.life.accelerated and model.size_unit == run.life.time_unit
    unit = model.size_unit + (" of use" if is_in_use else "")
    right = 1.08 * max(float(size_parts(plan.stages[-1].size)[0]), end.size)
    top = 1.15 * max(highest + 1, end.failures) + 1
    chart = Chart(
        "path",
        f"The run's path over the plan's regions. It ends at {counted(end.failures, model.failure_word)} in "
        f"{rounded(end.size)} {unit}, with {f'the verdict {run.verdict}' if run.verdict else 'no verdict'}.",
        Axis(f"{'Accumulated' if model.is_timed else 'Inspected'} {unit}", 0, right, model.whole_sizes),
        Axis(f"{model.failure_word.capitalize()}s", -max(0.5, top / 30), top, is_whole=True, least_tick=0),
    )
    chart.shade(_count_regions(plan, right))
    _draw_path(chart, path)
    if len(run.looks) <= _MAX_MARKED_LOOKS:
        passed = run.looks[:-1] if run.verdict else run.looks
        chart.mark(
            "look", "look", *((cast(float, each.size), each.x) for each in passed if each.x is not None)
        )
    if run.verdict and (counts := view.failures_at_decision):
        low, high = counts
        chart.line("range", "", [(end.size, low), (end.size, high)])
        chart.summary = f"The run's path over the plan's regions, to the verdict {run.verdict}."
        chart.note = (
            f"A total hides the count at {amount(end.size)} {unit}, but every possible order of the "
            f"{model.failure_word}s gives this verdict."
        )
    if run.hold:
        chart.label("held", end[:2])
        chart.note = f"The verdict depends on the count at stage {run.hold.stage}, which a total hides."
    if path:
        _mark_end(chart, run, end[:2])
    return chart


def _count_regions(plan: Plan, right: float) -> dict[str, list[Box]]:
    sizes = [float(size_parts(stage.size)[0]) for stage in plan.stages]
    boxes: dict[str, list[Box]] = {verdict: [] for verdict in plan.verdicts}
    for index, verdict in enumerate(plan.verdicts):
        for stage, before, size, after in zip(
            plan.stages, [0, *sizes], sizes, [*sizes[1:], right], strict=False
        ):
            if index == len(plan.verdicts) - 1 and verdict != ACCEPT:  # It decides as soon as it is reached.
                span = (before, size if size < sizes[-1] else right)
            elif index == 0 or size == sizes[-1]:  # Counts never fall, so the lowest region stays closed.
                span = (size, after)
            else:  # It decides only at the stage's size.
                span = (size, min(after, size + right / 40))
            above, up_to = stage.regions()[index]
            boxes[verdict].append(Box(*span, above + 0.5, up_to + 0.5))
    return boxes


def _draw_path(chart: Chart, path: Sequence[PathPoint]) -> None:
    stretches: dict[bool, list[list[Point]]] = {True: [], False: []}
    for start, end in pairwise(_thinned(chart, [PathPoint(0, 0, True), *path])):
        own = stretches[end.is_exact]
        if not own or own[-1][-1] != start[:2]:
            own.append([start[:2]])
        if end.is_exact and end.failures > start.failures:
            own[-1].append((end.size, start.failures))
        own[-1].append(end[:2])
    chart.line("known", "this run", *stretches[True])
    chart.line("unknown", "order not known", *stretches[False])


def _thinned(chart: Chart, path: Sequence[PathPoint]) -> Iterator[PathPoint]:
    """Without corners too close to be told apart, so that a long run's page stays small."""
    near_x = _FINEST * (chart.x.high - chart.x.low) / WIDTH
    near_y = _FINEST * (chart.y.high - chart.y.low) / HEIGHT
    kept, is_exact = path[0], True
    yield kept
    for point, following in pairwise([*path[1:], path[-1]]):
        is_exact &= point.is_exact
        if (
            following is point
            or following.size - kept.size > near_x
            or following.failures - kept.failures > near_y
        ):
            yield (kept := point._replace(is_exact=is_exact))
            is_exact = True


def _looks_chart(plan: Plan, run: RunStatus) -> Chart:
    model, stages = plan.model, len(plan.stages)
    looks = [(float(look.stage), look.x) for look in run.looks if look.x is not None]
    so_far = run.estimate if run.next else None
    values = [end for stage in plan.stages for cut in stage.cuts for end in cut if end is not None]
    values += [*(x for _, x in looks), *(end for zone in plan.zones or () for end in zone)]
    floor, ceiling = model.level_range
    chart = Chart(
        "path",
        f"The estimated {model.parameter} at each look, over the plan's regions. "
        + (f"The verdict is {run.verdict}, at stage {run.stage}." if run.verdict else "There is no verdict."),
        Axis("Stage", 0.3, stages + 0.5, is_whole=True),
        Axis(
            f"Estimated {model.parameter}",
            *around(values if so_far is None else [*values, so_far], 0.2),
            is_fraction=model.is_fraction,
            least_tick=floor,
            most_tick=ceiling,
        ),
    )
    half = 0.25 if stages <= _MAX_MARKED_LOOKS else 0.5
    boxes: dict[str, list[Box]] = {verdict: [] for verdict in plan.verdicts}
    for index, verdict in enumerate(plan.verdicts):
        for number, stage in enumerate(plan.stages, 1):
            boxes[verdict].append(Box(number - half, number + half, *stage.regions()[index]))
    chart.shade(boxes)
    chart.line("known", "this run", looks)
    if len(looks) <= _MAX_MARKED_LOOKS:
        chart.mark("look", "look", *(looks[:-1] if run.verdict else looks))
    if run.verdict:
        _mark_end(chart, run, looks[-1])
    elif so_far is not None:
        _mark_end(chart, run, (run.stage - 0.5, so_far))
    return chart
