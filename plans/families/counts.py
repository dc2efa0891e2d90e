"""The base class of the families that count failures."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from ..errors import SeqmonError
from ..exact import Exact
from .base import Family, Tails

if TYPE_CHECKING:
    from ..numerics.densities import Floats

# Domain truncation: counts outside a window are ignored. This bounds the probability lost on each side.
NEGLIGIBLE = 1e-18
MAX_WINDOW = 100_000


def check_window(first: int, last: int) -> None:
    if last - first > MAX_WINDOW or first > 10**15:
        raise SeqmonError(
            f"Counts near {last:.3g} are too large to compute exactly. "
            "Use wider zones, larger risks or smaller stages."
        )


@dataclass(frozen=True)
class CountFamily(Family):
    """The statistic x is the number of failures so far."""

    data_kind = "counts"
    x_step = 1
    poor_quality = "many defectives"
    failure_word: ClassVar[str]
    size_field: ClassVar[str] = "samples"
    one_failure_per_unit: ClassVar[bool] = False

    @property
    def size_unit(self) -> str:
        return "units"

    @property
    def is_timed(self) -> bool:
        """Whether the size is test time."""
        return self.size_field == "test_time"

    @property
    def speed(self) -> Exact:
        """The acceleration factor by which a recorded size is multiplied."""
        return 1

    @property
    def population(self) -> int | None:
        """The lot size, if sampling is without replacement."""
        return None

    def estimate(self, size: Exact, failures: int) -> float | None:
        return float(failures / size) if size else None

    @property
    def largest_size(self) -> int | None:
        return self.population

    @abstractmethod
    def log_step(self, size: float, counts: "Floats", levels: "Floats") -> "Floats":
        """log P(count) in `size` more units, treating units as independent. The arrays broadcast."""

    def log_dependence(self, size: float, counts: "Floats", levels: "Floats") -> "Floats | None":
        """For dependent units, the log of the factor that corrects `log_step` at this size and count."""
        return None

    def log_mass(self, size: float, counts: "Floats", levels: "Floats") -> "Floats":
        """log P(count) in one sample."""
        independent = self.log_step(size, counts, levels)
        correction = self.log_dependence(size, counts, levels)
        return independent if correction is None else independent + correction

    def peak_level(self, size: float, counts: "Floats") -> "Floats":
        """The maximum-likelihood level for each count. The likelihood falls on both sides of it."""
        return counts / size

    def window(self, size: float, low: float, high: float) -> tuple[int, int]:
        """The first and last count that is not negligible at any level from `low` to `high`.

        This is Bernstein's inequality, which also holds without replacement (Hoeffding, 1963).
        """
        third = -math.log(NEGLIGIBLE) / 3

        def reach(level: float) -> float:
            variance = size * level * (1 - level if self.one_failure_per_unit else 1)
            return third + math.sqrt(third**2 + 6 * third * variance)

        first, last = math.floor(size * low - reach(low)), math.ceil(size * high + reach(high))
        return max(first, 0), min(last, int(size)) if self.one_failure_per_unit else last

    def tails(self, size: Exact, level: float) -> Tails:
        import numpy as np

        from ..numerics.densities import CountTails

        first, last = self.window(float(size), level, level)
        check_window(first, last)
        counts = np.arange(first, last + 1, dtype=float)
        mass = np.exp(self.log_mass(float(size), counts, np.array(level)))
        return CountTails(first, mass, float(size) * level)
