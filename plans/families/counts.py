"""What the families that count failures share."""

from dataclasses import dataclass
from typing import ClassVar

from ..exact import Exact
from .base import Family


@dataclass(frozen=True)
class CountFamily(Family):
    """The statistic x is the number of failures so far."""

    failure_word: ClassVar[str]
    size_field: ClassVar[str] = "samples"
    one_failure_per_unit: ClassVar[bool] = False

    @property
    def size_unit(self) -> str:
        return "units"

    @property
    def population(self) -> int | None:
        """The most that can ever be inspected."""
        return None

    def estimate(self, size: Exact, failures: int) -> float | None:
        return float(failures / size) if size else None
