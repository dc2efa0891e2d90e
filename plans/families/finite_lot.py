"""Defectives among units drawn from one lot, without replacement."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

from ..errors import SeqmonError
from ..exact import exact, whole
from ..numerics.terms import Likelihood
from .base import Size, setting
from .counts import CountFamily

if TYPE_CHECKING:
    from ..numerics.densities import Floats

# Above this, floats cannot safely distinguish consecutive numbers of defectives.
MAX_LOT = 10**12


def _lot_size(value: object) -> int:
    if (units := whole(value)) < 1:
        raise SeqmonError("a lot holds at least 1 unit")
    if units > MAX_LOT:
        raise SeqmonError(f"a lot holds at most {MAX_LOT:,} units; for a larger one use the family binomial")
    return units


@dataclass(frozen=True)
class FiniteLot(CountFamily):
    name = "finite-lot"
    parameter = "fraction defective in the lot"
    assumption = "that units are drawn at random from the whole lot"
    failure_word = "defective"
    is_fraction = True
    one_failure_per_unit = True

    lot_size: int = setting(_lot_size, "Units in the lot.")

    @property
    def population(self) -> int:
        return self.lot_size

    def read_size(self, value: object) -> Size:
        if exact(value) > self.lot_size:
            raise SeqmonError(f"the size {value} is more than the lot of {self.lot_size}")
        return super().read_size(value)

    def possible_level(self, level: float, rounding: Callable[[float], int] = round) -> float:
        defectives = level * self.lot_size
        # 0.07 * 100 is 7.000000000000001, which must not round up to 8.
        is_whole = abs(defectives - round(defectives)) <= 1e-14 * defectives
        return (round(defectives) if is_whole else rounding(defectives)) / self.lot_size

    def log_step(self, size: float, counts: "Floats", levels: "Floats") -> "Floats":
        from ..numerics.densities import log_binomial

        return log_binomial(counts, size, levels)

    def log_dependence(self, size: float, counts: "Floats", levels: "Floats") -> "Floats":
        """Hypergeometric sampling is binomial sampling conditioned on the lot's total of defectives."""
        from ..numerics.densities import log_binomial

        defectives = (levels * self.lot_size).round()
        rest = log_binomial(defectives - counts, self.lot_size - size, levels)
        return rest - log_binomial(defectives, self.lot_size, levels)

    def peak_level(self, size: float, counts: "Floats") -> "Floats":
        levels: Floats = (counts * (self.lot_size + 1) // size).clip(max=self.lot_size) / self.lot_size
        return levels

    def likelihood(self) -> Likelihood:
        return _LotLikelihood(self)


@dataclass(frozen=True)
class _LotLikelihood:
    lot: FiniteLot

    def x_range(self, size: float) -> tuple[float, float]:
        return 0, size

    def centre(self, size: float, level: float) -> float:
        return size * level

    def log_ratio(self, size: float, x: float, level: float) -> float:
        return _log_ratio(self.lot, size, x, level)

    def squared_score(self, size: float, x: float, level: float, weight: float) -> float:
        if math.isclose(x, size * level, rel_tol=1e-14):
            return 0.0
        between = x / size + weight * (level - x / size)
        unsampled = (self.lot.lot_size - size) / max(self.lot.lot_size - 1, 1)
        variance = size * between * (1 - between) * unsampled
        return (x - size * level) ** 2 / variance if variance > 0 else math.inf


@lru_cache(maxsize=100_000)  # Tuning asks for the same few counts in every round.
def _log_ratio(lot: FiniteLot, size: float, x: float, level: float) -> float:
    import numpy as np

    count = np.array(float(x))
    at_level, at_best = lot.log_mass(size, count, np.array([level, float(lot.peak_level(size, count))]))
    return float(at_level - at_best)
