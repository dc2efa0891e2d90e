"""A run's readings against their limits."""

from collections.abc import Sequence
from itertools import groupby

from ..results import RunView
from .chart import Axis, Chart, Point, around
from .words import all_digits, counted

_MAX_POINTS = 300


def readings_chart(view: RunView) -> Chart:
    run, readings, limits = view.run, view.readings, view.reading_limits
    inside: list[Point] = []
    outside: list[Point] = []
    for number, (value, (low, high)) in enumerate(zip(readings, limits, strict=True), 1):
        is_outside = (low is not None and value < low) or (high is not None and value > high)
        (outside if is_outside else inside).append((number, value))
    levels = [limit for pair in set(limits) for limit in pair if limit is not None]
    x = Axis("Reading, in order", 0, max(len(readings), 4) + 1, is_whole=True, least_tick=1)
    summary = f"{counted(len(readings), 'reading')}, of which {len(outside):,} outside the limits."
    chart = Chart("readings", summary, x, Axis("Readings and limits", *around([*readings, *levels], 0.1)))
    _draw_limits(chart, "lower", [low for low, _ in limits])
    _draw_limits(chart, "upper", [high for _, high in limits])
    if run.measured:
        chart.line("level", "mean", [(x.low, run.measured.mean), (x.high, run.measured.mean)])
    # Where totals came too, a size is not a reading's number.
    if (
        run.verdict
        and run.size == len(readings)
        and isinstance(at := run.looks[-1].size, int)
        and at < len(readings)
    ):
        chart.line("divide", f"verdict after {at:,}", [(at + 0.5, chart.y.low), (at + 0.5, chart.y.high)])
    chart.mark("reading", "within limits", *_thinned(inside))
    chart.mark("outside", "outside", *_thinned(outside))
    if max(len(inside), len(outside)) > _MAX_POINTS:
        chart.note = "Of so many readings, the lowest and the highest of each stretch are drawn."
    return chart


def _draw_limits(chart: Chart, side: str, limits: Sequence[float | None]) -> None:
    """The limits of a count run come with its readings, and so may change on the way."""
    stretches, done = [], 0
    for limit, same in groupby(limits):
        start, done = done, done + len(list(same))
        if limit is not None:
            right = chart.x.high if done == len(limits) else done + 0.5
            stretches.append([(start and start + 0.5, limit), (right, limit)])
    values = {points[0][1] for points in stretches}
    name = f"{side} limit {all_digits(values.pop())}" if len(values) == 1 else f"{side} limits"
    chart.line("limit", name, *stretches)


def _thinned(points: Sequence[Point]) -> Sequence[Point]:
    """Of a long run, the lowest and the highest of each stretch, so that no extreme is hidden."""
    if len(points) <= _MAX_POINTS:
        return points
    width = 2 * len(points) // _MAX_POINTS + 1
    stretches = (points[start : start + width] for start in range(0, len(points), width))
    return [pick(each, key=lambda point: point[1]) for each in stretches for pick in (min, max)]
