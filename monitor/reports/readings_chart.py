"""A variables run's readings against its limits."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from ..plans.families.variables import Variables
from ..results import RunStatus
from .curves import tidy
from .words import all_digits

_MAX_POINTS = 600
_INK, _OUTSIDE = "#14213d", "#b8401a"


def draw_against_limits(axes: Axes, model: Variables, run: RunStatus, readings: Sequence[float]) -> None:
    def is_outside(value: float) -> bool:
        return (model.lsl is not None and value < model.lsl) or (model.usl is not None and value > model.usl)

    points = _thinned(readings)
    for outside, marker, colour in ((False, ".", _INK), (True, "X", _OUTSIDE)):
        if chosen := [point for point in points if is_outside(point[1]) == outside]:
            axes.plot(*zip(*chosen, strict=True), marker, color=colour, markersize=7 if outside else 5)
    levels = [
        (f"{name.upper()} {all_digits(float(at))}", float(at), "-", _OUTSIDE)
        for name, at in model.limits.items()
    ]
    levels += [("mean", run.measured.mean, "--", "#555555")] if run.measured else []
    for label, level, dash, colour in levels:
        axes.axhline(level, linestyle=dash, color=colour, linewidth=1.2)
        axes.text(1.005, level, label, color=colour, va="center", transform=axes.get_yaxis_transform())
    if run.verdict and isinstance(decided_at := run.looks[-1].size, int) and decided_at < len(readings):
        axes.axvline(decided_at + 0.5, color="#777777", linewidth=0.8)
        axes.text(decided_at + 0.5, 1.01, "verdict", ha="center", transform=axes.get_xaxis_transform())
    axes.set(xlabel="Reading", ylabel="Value", xlim=(0, max(len(readings), 4) + 1))
    axes.margins(y=0.1)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.ticklabel_format(axis="y", useOffset=False)
    tidy(axes)


def _thinned(readings: Sequence[float]) -> list[tuple[int, float]]:
    """Of a long run, the lowest and the highest of each stretch, so that no extreme is hidden."""
    points = list(enumerate(readings, 1))
    if len(points) <= _MAX_POINTS:
        return points
    width = 2 * len(points) // _MAX_POINTS + 1
    stretches = (points[start : start + width] for start in range(0, len(points), width))
    return [pick(each, key=lambda point: point[1]) for each in stretches for pick in (min, max)]
