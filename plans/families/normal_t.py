"""How many standard deviations the mean of normal readings lies above a limit, with neither known."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..exact import exact
from .base import setting
from .measurements import Moments, SimulatedFamily, reference_value, square_root

if TYPE_CHECKING:
    from numpy.random import Generator

    from ..numerics.densities import Floats


@dataclass(frozen=True)
class NormalT(SimulatedFamily):
    """x * sqrt(n - 1) is a noncentral t with n - 1 degrees of freedom and noncentrality level * sqrt(n)."""

    name = "normal-t"
    parameter = "(mean - limit) / sigma"
    assumption = "independent readings from one normal distribution"
    floor = -math.inf

    limit: float = setting(reference_value, "The value that the mean is compared with (default 0).", 0.0)

    @property
    def statistic_name(self) -> str:
        return "(mean - limit) / standard deviation (dividing by n)"

    @property
    def fewest_readings(self) -> int:
        return 2

    def statistic(self, groups: Sequence[Moments]) -> float | None:
        (readings,) = groups
        if not (squares := readings.sum_of_squares()):
            return None
        margin = readings.mean - exact(self.limit)
        return square_root(margin * margin * readings.n / squares) * (-1 if margin < 0 else 1)

    def tail(self, size: int, x: float, level: float, *, upper: bool) -> float:
        from ..numerics.noncentral_t import cdf

        sign = -1 if upper else 1
        return cdf(size - 1, sign * level * math.sqrt(size), sign * x * math.sqrt(size - 1))

    def quantile(self, size: int, probability: float, level: float, *, upper: bool) -> float:
        from ..numerics.noncentral_t import quantile

        sign = -1 if upper else 1
        return sign * quantile(size - 1, sign * level * math.sqrt(size), probability) / math.sqrt(size - 1)

    def distance(self, size: int, low: float, high: float) -> float:
        return math.sqrt(size) * (high - low)

    def degrees_of_freedom(self, size: int) -> int:
        return size - 1

    def information(self, size: int) -> float:
        return size - 1

    def draw(self, sizes: Sequence[int], paths: int, random: "Generator") -> Iterator["Floats"]:
        import numpy as np

        before, mean, squares = 0, np.zeros(paths), np.zeros(paths)
        for size in sizes:
            added = size - before
            gap = random.standard_normal(paths) / math.sqrt(added) - mean
            squares += 2 * random.standard_gamma((added - 1) / 2, paths) + gap * gap * (before * added / size)
            before, mean = size, mean + gap * (added / size)
            yield np.array([mean, np.sqrt(squares / size)])

    def x_from(self, drawn: "Floats", level: float) -> "Floats":
        x: Floats = (drawn[0] + level) / drawn[1]
        return x
