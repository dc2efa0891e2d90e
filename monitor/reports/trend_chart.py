"""Where the marks of a trend chart go. `templates/scorecard_parts.html` draws them.

Places across are in percent and heights in pixels, so the chart fits any width while its text keeps its size.
"""

import math
from collections.abc import Callable, Mapping
from itertools import pairwise
from typing import NamedTuple

from ..history_results import ScorecardRow, ScorecardTrend
from .scorecard_tables import NO_VALUE, limits_text, ppm_text, rate_text
from .words import counted

_LEFT, _RIGHT = 22, 91  # At 360 px these leave room for the scale and for half a month's name.
_TOP, _BOTTOM, _HEIGHT = 12, 122, 150
_MOST_MONTHS_NAMED = 4


class Point(NamedTuple):
    month: int
    x: float
    y: float
    limits: tuple[float, float] | None
    text: str


class Panel(NamedTuple):
    title: str
    scale: list[tuple[float, str]]
    months: list[tuple[float, str]]
    points: list[Point]
    height: int = _HEIGHT

    @property
    def lines(self) -> list[tuple[Point, Point]]:
        """A month with no figure leaves a gap."""
        return [(a, b) for a, b in pairwise(self.points) if b.month == a.month + 1]


class Chart(NamedTuple):
    title: str
    panels: list[Panel]


def _number(month: str) -> int:
    return 12 * int(month[:4]) + int(month[5:]) - 1


def _round_step(span: float) -> float:
    """The smallest of 1, 2, 5, 10 and so on that covers the span in four steps."""
    power = 10.0 ** math.floor(math.log10(span / 4))
    return next(step * power for step in (1, 2, 5, 10) if 4 * step * power >= span)


def _short(ppm: float) -> str:
    return f"{ppm / 1000:,g}k" if ppm >= 100_000 else f"{ppm:,g}"


def trend_chart(trend: ScorecardTrend, every_lot: ScorecardTrend) -> Chart:
    """Every chart of a page has the months of `every_lot`, so that they line up."""
    first, last = _number(min(every_lot.months)), _number(max(every_lot.months))

    def across(month: int) -> float:
        return round(
            _LEFT + (_RIGHT - _LEFT) * ((month - first) / (last - first) if last > first else 0.5), 2
        )

    named = range(first, last + 1, max(1, math.ceil((last - first) / (_MOST_MONTHS_NAMED - 1))))
    months = [(across(each), f"{each // 12:04}-{each % 12 + 1:02}") for each in named]
    panels = [_acceptance(trend.months, across, months), _ppm(trend.months, across, months)]
    title = ", ".join(f"{name} {value or NO_VALUE}" for name, value in trend.group.items())
    return Chart(title or "All lots", [panel for panel in panels if panel.points])


def _height(share: float) -> float:
    return round(_BOTTOM - (_BOTTOM - _TOP) * share, 1)


def _acceptance(
    rows: Mapping[str, ScorecardRow], across: Callable[[int], float], months: list[tuple[float, str]]
) -> Panel:
    points = [
        Point(
            _number(month),
            across(_number(month)),
            _height(rate),
            None,
            f"{month}: {rate_text(rate)}, {row.accepted:,} accepted of {counted(row.lots, 'lot')}",
        )
        for month, row in rows.items()
        if (rate := row.first_pass_rate) is not None
    ]
    scale = [(_height(step / 4), f"{25 * step}%") for step in range(5)]
    return Panel("First-pass acceptance", scale, months, points)


def _ppm(
    rows: Mapping[str, ScorecardRow], across: Callable[[int], float], months: list[tuple[float, str]]
) -> Panel:
    highest = max(row.ppm_high or 1 for row in rows.values())
    step = _round_step(highest)
    top = (steps := math.ceil(highest / step)) * step
    points = [
        Point(
            _number(month),
            across(_number(month)),
            _height(row.ppm / top),
            (_height((row.ppm_low or 0) / top), _height((row.ppm_high or 0) / top)),
            f"{month}: {ppm_text(row)} PPM, limits {limits_text(row)}",
        )
        for month, row in rows.items()
        if row.ppm is not None
    ]
    scale = [(_height(each / steps), _short(each * step)) for each in range(steps + 1)]
    return Panel("PPM, with its limits", scale, months, points)
