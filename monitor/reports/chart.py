"""What templates/charts.html draws: axes, regions, lines and marks, placed so that a chart can take any width.

Regions and lines lie in a box of WIDTH by HEIGHT, which is stretched sideways to fit. Text and marks are placed by
percentages instead, and so keep their size and shape.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count, groupby, pairwise
from typing import NamedTuple

from ..plans.plan import ACCEPT, REJECT

WIDTH, HEIGHT = 600, 220
# In pixels: the least that a plot has on a phone and where style.css calls it wide, and what a digit takes.
_PHONE, _WIDE, _CHARACTER = 220, 440, 7.5
_OTHER_VERDICT_STYLES = 3

Point = tuple[float, float]


class Box(NamedTuple):
    left: float
    right: float
    bottom: float
    top: float


class Tick(NamedTuple):
    at: float  # Along the x axis in percent, and down the y axis in pixels.
    text: str


class Shape(NamedTuple):
    """A region or a line. `style` is its class in style.css, and shapes with a `name` are in the key."""

    style: str
    name: str
    outline: str


class Mark(NamedTuple):
    style: str
    name: str
    x: float
    y: float


class Label(NamedTuple):
    text: str
    x: float
    y: float
    anchor: str


@dataclass(frozen=True)
class Axis:
    title: str
    low: float
    high: float
    is_whole: bool = False
    is_fraction: bool = False
    least_tick: float = -math.inf
    most_tick: float = math.inf

    @property
    def _is_ppm(self) -> bool:
        return self.is_fraction and self.high <= 0.002

    @property
    def caption(self) -> str:
        return self.title + (" (parts per million)" if self._is_ppm else "")

    def share(self, value: float) -> float:
        return (min(max(value, self.low), self.high) - self.low) / (self.high - self.low)

    def ticks(self, most: int) -> Iterator[list[tuple[float, str]]]:
        """Round values with their labels, for ever wider steps."""
        least_step = max((self.high - self.low) / most, 1 if self.is_whole else 0)
        low, high = max(self.low, self.least_tick), min(self.high, self.most_tick)
        for power in count(math.floor(math.log10(least_step))):
            for step in (each * 10.0**power for each in (1, 2, 5)):
                if step >= least_step:
                    numbers = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
                    yield [(number * step, self._text(number * step, power)) for number in numbers]

    def _text(self, value: float, power: int) -> str:
        """With just the digits that a step of 10 to this power needs."""
        shift = 6 if self._is_ppm else 2 if self.is_fraction else 0
        value, power = value * 10**shift, power + shift
        size = math.floor(math.log10(max(abs(self.low), abs(self.high)))) + shift
        if -5 < size < 9 or size - power > 4:
            text = f"{value:z,.{max(0, -power)}f}"
        else:
            text = f"{value:.{max(0, size - power)}e}" if value else "0"
        return text + ("%" if shift == 2 else "")


def around(values: Sequence[float], margin: float) -> tuple[float, float]:
    """The ends of an axis that holds these values, with a share of their range to spare."""
    low, high = min(values), max(values)
    spare = max((high - low) * margin, abs(high) * 1e-14) if low < high else abs(high) / 10 or 1
    return low - spare, high + spare


def verdict_styles(verdicts: Iterable[str]) -> dict[str, str]:
    others = count()
    return {
        each: each if each in (ACCEPT, REJECT) else f"verdict-{next(others) % _OTHER_VERDICT_STYLES}"
        for each in dict.fromkeys(verdicts)
    }


@dataclass
class Chart:
    """`kind` names it for styles and tests, and `summary` stands in for it with a screen reader."""

    kind: str
    summary: str
    x: Axis
    y: Axis
    regions: list[Shape] = field(default_factory=list)
    lines: list[Shape] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    note: str = ""

    def _across(self, x: float) -> str:
        return f"{round(WIDTH * self.x.share(x), 2):g}"

    def _percent(self, x: float) -> float:
        return round(100 * self.x.share(x), 4)

    def _down(self, y: float) -> float:
        return round(HEIGHT * (1 - self.y.share(y)), 2)

    def shade(self, boxes: Mapping[str, Sequence[Box]]) -> None:
        """Each verdict's boxes, from left to right. Those that touch become one staircase."""
        for verdict, style in verdict_styles(boxes).items():
            stairs: list[list[Box]] = []
            for box in (each for each in boxes[verdict] if each.bottom < each.top):
                if not stairs or (last := stairs[-1][-1]).right != box.left:
                    stairs.append([box])
                elif last[2:] == box[2:]:
                    stairs[-1][-1] = last._replace(right=box.right)
                else:
                    stairs[-1].append(box)
            self.regions.append(Shape(style, verdict, "".join(map(self._staircase, stairs))))

    def _staircase(self, boxes: Sequence[Box]) -> str:
        there = [(box.top, box.right) for box in boxes]
        back = [(box.bottom, box.left) for box in reversed(boxes)]
        steps = [[*level][-1] for side in (there, back) for _, level in groupby(side, lambda step: step[0])]
        moves = "".join(f"V{self._down(y):g}H{self._across(x)}" for y, x in steps)
        return f"M{self._across(boxes[0].left)} {self._down(boxes[0].bottom):g}{moves}Z"

    def line(self, style: str, name: str, *stretches: Sequence[Point]) -> None:
        outline = "".join(
            "M" + "L".join(f"{self._across(x)} {self._down(y):g}" for x, y in points)
            for points in stretches
            if len(points) > 1
        )
        if outline:
            self.lines.append(Shape(style, name, outline))

    def mark(self, style: str, name: str, *points: Point) -> None:
        self.marks += [Mark(style, name, self._percent(x), self._down(y)) for x, y in points]

    def label(self, text: str, point: Point) -> None:
        """Just above a point, and running towards the middle."""
        x, y = self._percent(point[0]), self._down(point[1])
        anchor = "start" if x < 20 else "end" if x > 80 else "middle"
        self.labels.append(Label(text, x, round(y - 11, 2), anchor))

    def x_ticks(self, *, is_wide: bool) -> list[Tick]:
        """As many as leave room between their labels."""
        width = (_WIDE if is_wide else _PHONE) - max(0, self.gutter - 6) * _CHARACTER

        def fit(ticks: Sequence[tuple[float, str]]) -> bool:
            return all(
                (self.x.share(b) - self.x.share(a)) * width >= _CHARACTER * (len(left + right) / 2 + 1)
                for (a, left), (b, right) in pairwise(ticks)
            )

        return [
            Tick(self._percent(at), text)
            for at, text in next(filter(fit, self.x.ticks(10)))
            if (1 - self.x.share(at)) * width + 24 >= _CHARACTER * len(text) / 2  # Or it would stick out.
        ]

    @property
    def y_ticks(self) -> list[Tick]:
        return [Tick(self._down(at), text) for at, text in next(self.y.ticks(8))]

    @property
    def gutter(self) -> int:
        """The characters to leave for the y axis, as one of the widths that style.css has."""
        longest = max((len(tick.text) for tick in self.y_ticks), default=0)
        return next((each for each in (2, 4, 6, 8, 12) if each >= longest), 18)

    @property
    def key_marks(self) -> list[Mark]:
        return list({mark.name: mark for mark in self.marks if mark.name}.values())
