"""A run's path over its plan's regions."""

from collections.abc import Mapping, Sequence
from itertools import cycle, pairwise

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from ..plans.families.counts import CountFamily
from ..plans.families.variables import Variables
from ..plans.plan import ACCEPT, REJECT, Plan, size_parts, size_to_json
from ..results import PathPoint, RunStatus
from .curves import plain, tidy
from .readings_chart import draw_against_limits
from .words import amount

_Box = tuple[float, float, float, float]  # Left, right, bottom and top.

_MAX_POINTS = 600
_MAX_MARKED_LOOKS = 40
_INK = "#14213d"
# Each verdict has its own hatching too, so that none is told by colour alone.
_STYLES = {ACCEPT: ("#cdebdc", "#4a9d78", "//"), REJECT: ("#fadbd0", "#d0795a", "xx")}
_OTHER_STYLES = (("#d6e8f5", "#5b9bc8", "\\\\"), ("#faedc8", "#c9a23a", ".."), ("#eedbe8", "#b57aa2", "--"))


def run_figure(
    plan: Plan, run: RunStatus, path: Sequence[PathPoint], readings: Sequence[float] = ()
) -> Figure:
    figure = Figure(figsize=(8.6, 4), layout="constrained")
    others = cycle(_OTHER_STYLES)
    styles = {
        label: dict(zip(("facecolor", "edgecolor", "hatch"), _STYLES.get(label) or next(others), strict=True))
        for label in dict.fromkeys(plan.verdicts)
    }
    match plan.model:
        case CountFamily() as family:
            axes = figure.subplots()
            _draw_counts(axes, plan, family, run, path, styles)
        case Variables() as family:
            figure.set_figheight(7)
            above, axes = figure.subplots(2)
            draw_against_limits(above, family, run, readings)
            _draw_readings(axes, plan, run, styles)
            axes.yaxis.set_major_formatter(PercentFormatter(1))
        case _:
            axes = figure.subplots()
            _draw_readings(axes, plan, run, styles)
    tidy(axes)
    handles = [Patch(label=plain(label), linewidth=0, **style) for label, style in styles.items()]  # type: ignore[arg-type]
    handles.append(Patch(label="continue", facecolor="white", edgecolor="#999999"))
    figure.legend(
        handles=[*handles, *axes.get_legend_handles_labels()[0]],
        loc="outside lower center",
        ncols=6,
        frameon=False,
    )
    return figure


def _thinned(path: Sequence[PathPoint]) -> list[PathPoint]:
    """No more points than a chart can show, so that a long run's page stays small."""
    last = len(path) - 1
    corners = [
        each
        for at, each in enumerate(path)
        if at in (0, last) or not path[at - 1].failures == each.failures == path[at + 1].failures
    ]
    if len(corners) <= _MAX_POINTS:
        return corners
    return [each._replace(is_exact=False) for each in corners[:: -(len(corners) // _MAX_POINTS + 1)]][::-1]


def _shade(axes: Axes, boxes: Mapping[str, Sequence[_Box]], styles: dict[str, dict[str, str]]) -> None:
    """One shape for each verdict, since a shape for each of 1,000 stages takes seconds to draw."""
    bottom, top = axes.get_ylim()
    for verdict, each in boxes.items():
        outlines = [
            Path([(left, low), (right, low), (right, high), (left, high), (left, low)], closed=True)
            for left, right, above, up_to in each
            if (low := max(above, bottom)) < (high := min(up_to, top))
        ]
        if outlines:
            axes.add_artist(PathPatch(Path.make_compound_path(*outlines), linewidth=0, **styles[verdict]))


def _draw_counts(
    axes: Axes,
    plan: Plan,
    model: CountFamily,
    run: RunStatus,
    path: Sequence[PathPoint],
    styles: dict[str, dict[str, str]],
) -> None:
    sizes = [float(size_parts(stage.size)[0]) for stage in plan.stages]
    right, highest = (
        1.08 * sizes[-1],
        max(end or 0 for stage in plan.stages for cut in stage.cuts for end in cut),
    )
    seen = max((point.failures for point in path if point.size <= right), default=0)
    axes.set(xlim=(0, right), ylim=(-0.5, max(1.15 * highest + 2.5, seen + 1)))
    boxes: dict[str, list[_Box]] = {verdict: [] for verdict in styles}
    for stage, before, size, after in zip(plan.stages, [0, *sizes], sizes, [*sizes[1:], right], strict=False):
        last = len(plan.verdicts) - 1
        for index, ((above, up_to), verdict) in enumerate(zip(stage.regions(), plan.verdicts, strict=True)):
            if index == last and verdict != ACCEPT:  # It decides as soon as it is reached.
                span = (before, size if size < sizes[-1] else right)
            else:  # It decides at the stage's size; counts never fall, so the lowest region stays closed.
                span = (size, after if index == 0 else min(after, size + right / 40))
            boxes[verdict].append((*span, above + 0.5, up_to + 0.5))
    _shade(axes, boxes, styles)
    if len(sizes) <= 12:
        for size in sizes:
            axes.axvline(size, color="#777777", linewidth=0.7)
    known: tuple[list[float], list[float]] = ([], [])
    unknown: tuple[list[float], list[float]] = ([], [])
    for start, end in pairwise([PathPoint(0, 0, True), *_thinned(path)]):
        xs, ys = known if end.is_exact else unknown
        xs += [start.size, end.size, end.size, float("nan")]
        ys += [start.failures, start.failures if end.is_exact else end.failures, end.failures, float("nan")]
    for points, dash, label in ((known, "-", "this run"), (unknown, ":", "between totals")):
        if points[0]:
            axes.plot(*points, dash, color=_INK, linewidth=2, label=label, solid_capstyle="projecting")
    looks = [(sum(size_parts(look.size)), look.x) for look in run.looks if look.x is not None]  # type: ignore[arg-type]
    if len(looks) > _MAX_MARKED_LOOKS:  # Their markers would hide the path.
        looks = looks[-1:]
    if looks:
        axes.plot(
            *zip(*looks, strict=True), "o", color=_INK, markerfacecolor="white", markersize=6, label="look"
        )
    if path:
        axes.plot(path[-1].size, path[-1].failures, "D", color=_INK, markersize=6)
    what = "Accumulated" if model.is_timed else "Inspected"
    is_in_use = run.life and run.life.accelerated and model.size_unit == run.life.time_unit
    unit = model.size_unit + (" of use" if is_in_use else "")
    axes.set(xlabel=plain(f"{what} {unit}"), ylabel=f"{model.failure_word.capitalize()}s")
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))


def _draw_readings(axes: Axes, plan: Plan, run: RunStatus, styles: dict[str, dict[str, str]]) -> None:
    looks = [(look.stage, look.x) for look in run.looks if look.x is not None]
    values = [end for stage in plan.stages for cut in stage.cuts for end in cut if end is not None]
    values += [*(x for _, x in looks), *(end for zone in plan.zones or () for end in zone)]
    so_far = run.estimate if run.next else None
    values += [] if so_far is None else [so_far]
    margin = (max(values) - min(values)) / 5 or abs(values[0]) / 10 or 1
    stages = range(1, len(plan.stages) + 1)
    axes.set(xlim=(0.3, len(stages) + 0.5), ylim=(min(values) - margin, max(values) + margin))
    boxes: dict[str, list[_Box]] = {verdict: [] for verdict in styles}
    for number, stage in zip(stages, plan.stages, strict=True):
        for (above, up_to), verdict in zip(stage.regions(), plan.verdicts, strict=True):
            boxes[verdict].append((number - 0.25, number + 0.25, above, up_to))
    _shade(axes, boxes, styles)
    if looks:
        axes.plot(
            *zip(*looks, strict=True), "-o", color=_INK, linewidth=2, markerfacecolor="white", label="look"
        )
    if so_far is not None:
        axes.plot(run.stage - 0.5, so_far, "D", color=_INK, label="so far")
    if len(stages) <= 12:
        axes.set_xticks(stages, [f"{n}\n({amount(size_to_json(plan.stages[n - 1].size))})" for n in stages])
    axes.set(
        xlabel="Stage (readings)" if len(stages) <= 12 else "Stage",
        ylabel=f"Estimated {plan.model.parameter}",
    )
    axes.ticklabel_format(axis="y", useOffset=False)
