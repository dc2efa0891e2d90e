"""The two random walks behind the families whose statistic is a sum. Neither depends on the parameter."""

import math
from collections.abc import Hashable
from functools import lru_cache
from typing import Protocol

import numpy as np
from scipy import special

from .densities import Floats, log_poisson

# The probability that each side of a window leaves out.
OUTSIDE = 1e-17
# SciPy's series for the gamma tails is cut short at larger shapes, and loses digits.
_LARGE_SHAPE = 2e5


class Walk(Hashable, Protocol):
    """A sum of independent increments from 0. Each method describes the increment over `time`."""

    @property
    def only_rises(self) -> bool:
        """True for the gamma walk, whose density y ** (time - 1) * exp(-y) / gamma(time) is rough at 0."""

    def tail(self, time: float, y: Floats, *, upper: bool = False) -> Floats: ...

    def quantile(self, time: float, probability: float, *, upper: bool) -> float: ...

    def density(self, time: float, y: Floats) -> Floats: ...


class NormalWalk:
    """Mean 0 and variance `time`."""

    only_rises = False

    def tail(self, time: float, y: Floats, *, upper: bool = False) -> Floats:
        return np.asarray(special.ndtr((-y if upper else y) / math.sqrt(time)))

    def quantile(self, time: float, probability: float, *, upper: bool) -> float:
        return float(special.ndtri(probability)) * math.sqrt(time) * (-1 if upper else 1)

    def density(self, time: float, y: Floats) -> Floats:
        return np.exp(y * y * (-0.5 / time) - 0.5 * math.log(2 * math.pi * time))


class GammaWalk:
    """Scale 1 and shape `time`."""

    only_rises = True

    def tail(self, time: float, y: Floats, *, upper: bool = False) -> Floats:
        if time > _LARGE_SHAPE:
            return _tail_at_large_shape(time, y, upper)
        return np.asarray((special.gammaincc if upper else special.gammainc)(time, np.maximum(y, 0)))

    def quantile(self, time: float, probability: float, *, upper: bool) -> float:
        if time > _LARGE_SHAPE:  # Cornish and Fisher's expansion; the next term is below 1e-9 deviations.
            z, root = NORMAL.quantile(1, probability, upper=upper), math.sqrt(time)
            skew = (z**2 - 1) / 3 + (z**3 - 7 * z) / (36 * root) - (3 * z**4 + 7 * z**2 - 16) / (810 * time)
            return time + z * root + skew
        return float((special.gammainccinv if upper else special.gammaincinv)(time, probability))

    def density(self, time: float, y: Floats) -> Floats:
        safe = np.where(y > 0, y, 1.0)
        if time > 1000:  # The plain formula would subtract large numbers.
            logs = log_poisson(np.array(time - 1), safe)
        else:
            logs = (time - 1) * np.log(safe) - safe - math.lgamma(time)
        return np.where(y > 0, np.exp(logs), 0.0)


def _tail_at_large_shape(shape: float, y: Floats, upper: bool) -> Floats:
    """Temme's uniform expansion (DLMF 8.12), with its coefficients as series around the mean."""
    excess = np.clip((y - shape) / shape, -0.1, 0.1)  # Beyond this both tails underflow.
    eta = excess * np.sqrt(np.polyval([2 * (-1) ** power / power for power in range(18, 1, -1)], excess))
    series = -1 / 3 + eta / 12 - 2 * eta**2 / 135 + eta**3 / 864 - (1 / 540 + eta / 288) / shape
    rest = np.exp(-shape * eta**2 / 2) / math.sqrt(2 * math.pi * shape) * series
    sign = -1 if upper else 1
    return np.asarray(np.maximum(special.ndtr(sign * eta * math.sqrt(shape)) - sign * rest, 0.0))


@lru_cache(maxsize=4096)
def window(walk: Walk, time: float) -> tuple[float, float]:
    """The range of an increment, leaving out a probability of `OUTSIDE` on each side."""
    return walk.quantile(time, OUTSIDE, upper=False), walk.quantile(time, OUTSIDE, upper=True)


NORMAL: Walk = NormalWalk()
GAMMA: Walk = GammaWalk()
