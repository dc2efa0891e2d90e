"""Defectives among units from a process, or from a lot much larger than the sample."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from .counts import CountFamily

if TYPE_CHECKING:
    from .densities import Floats


@dataclass(frozen=True)
class Binomial(CountFamily):
    name = "binomial"
    parameter = "fraction defective"
    failure_word = "defective"
    is_fraction = True
    one_failure_per_unit = True

    def log_step(self, size: float, counts: "Floats", levels: "Floats") -> "Floats":
        from .densities import log_binomial

        return log_binomial(counts, size, levels)
