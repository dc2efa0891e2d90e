"""The ratio of the variances of two independent groups of normal readings, X over Y."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING

from ..errors import SeqmonError
from ..exact import Exact, exact
from .base import Size, setting
from .measurements import Moments, SimulatedFamily, positive, reference_value

if TYPE_CHECKING:
    from numpy.random import Generator

    from ..numerics.densities import Floats

Pair = tuple[int, int]
MAX_SIZE_RATIO = 100


def _means(value: object) -> tuple[float, float]:
    pair = value.split(",") if isinstance(value, str) else value
    if not isinstance(pair, list | tuple) or len(pair) != 2:
        raise SeqmonError("give the mean of X and the mean of Y, as 1.5,2 or [1.5, 2]")
    return reference_value(pair[0]), reference_value(pair[1])


def _size_ratio(value: object) -> float:
    if not 1 / MAX_SIZE_RATIO <= (ratio := positive(value)) <= MAX_SIZE_RATIO:
        raise SeqmonError(f"{value} is not from {1 / MAX_SIZE_RATIO} to {MAX_SIZE_RATIO}")
    return ratio


@dataclass(frozen=True)
class VarianceRatio(SimulatedFamily):
    """x / level has an F distribution."""

    name = "variance-ratio"
    parameter = "variance ratio"
    assumption = "independent readings from one normal distribution in each group"
    poor_quality = "a large spread of X against Y"
    groups = ("x", "y")

    means: tuple[float, float] | None = setting(_means, "The means of X and Y, if known, as 1.5,2.", None)
    size_ratio: float | None = setting(
        _size_ratio, "X readings to design for each Y reading (default 1).", None
    )

    @property
    def statistic_name(self) -> str:
        about = "each dividing by n - 1" if self.means is None else "about the known means, dividing by n"
        return f"the variance of X over that of Y ({about})"

    @property
    def fewest_readings(self) -> int:
        return 2 if self.means is None else 1

    def read_size(self, value: object) -> Size:
        if not isinstance(value, list | tuple) or len(value) != 2:
            raise SeqmonError("a size is a pair, the readings of X and of Y, such as [10, 15]")
        return self.read_group_size(value[0]), self.read_group_size(value[1])

    def size_at(self, steps: int, step: Exact) -> Size:
        """A step is one reading of the smaller group, so that both sizes rise with every step."""
        fewer, ratio = steps + self.fewest_readings - 1, Fraction(exact(self.size_ratio or 1))
        return (round(fewer * ratio), fewer) if ratio >= 1 else (fewer, round(fewer / ratio))

    def degrees(self, size: Pair) -> Pair:
        lost = self.fewest_readings - 1
        return size[0] - lost, size[1] - lost

    def statistic(self, groups: Sequence[Moments]) -> float | None:
        x, y = groups
        about_x, about_y = (None, None) if self.means is None else map(exact, self.means)
        df_x, df_y = self.degrees((x.n, y.n))
        denominator = y.sum_of_squares(about_y) * df_x
        return float(x.sum_of_squares(about_x) * df_y / denominator) if denominator else None

    def tail(self, size: Pair, x: float, level: float, *, upper: bool) -> float:
        from scipy import special

        ratio = max(x, 0) / level if level > 0 else math.inf
        return float((special.fdtrc if upper else special.fdtr)(*self.degrees(size), min(ratio, 1e290)))

    def quantile(self, size: Pair, probability: float, level: float, *, upper: bool) -> float:
        from scipy import special

        df_x, df_y = self.degrees(size)
        if upper:  # By the reciprocal, since 1 - probability would lose a small one's digits.
            return level / float(special.fdtri(df_y, df_x, probability))
        return level * float(special.fdtri(df_x, df_y, probability))

    def distance(self, size: Pair, low: float, high: float) -> float:
        # Either group's variance may be the one that changes, and the smaller group is less informative.
        return math.sqrt(min(self.degrees(size)) / 2) * (high / low - 1) if low > 0 else math.inf

    def information(self, size: Pair) -> float:
        return 1 / sum(1 / each for each in self.degrees(size))

    def draw(self, sizes: Sequence[Pair], paths: int, random: "Generator") -> Iterator["Floats"]:
        import numpy as np

        before, squares_x, squares_y = (0, 0), np.zeros(paths), np.zeros(paths)
        for df_x, df_y in map(self.degrees, sizes):
            squares_x += random.standard_gamma((df_x - before[0]) / 2, paths)
            squares_y += random.standard_gamma((df_y - before[1]) / 2, paths)
            before = df_x, df_y
            yield squares_x / squares_y * (df_y / df_x)

    def x_from(self, drawn: "Floats", level: float) -> "Floats":
        return drawn * level
