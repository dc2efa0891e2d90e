"""Defectives among units from a process, or from a lot much larger than the sample."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..numerics.terms import BernoulliTerm, TermSum
from .base import SumOfTerms
from .counts import CountFamily

if TYPE_CHECKING:
    from ..numerics.densities import Floats


@dataclass(frozen=True)
class Binomial(CountFamily, SumOfTerms):
    name = "binomial"
    parameter = "fraction defective"
    assumption = "that units are defective independently, with one probability"
    failure_word = "defective"
    is_fraction = True
    one_failure_per_unit = True

    def term_sum(self) -> TermSum:
        return TermSum(BernoulliTerm(), is_total=True)

    def log_step(self, size: float, counts: "Floats", levels: "Floats") -> "Floats":
        from ..numerics.densities import log_binomial

        return log_binomial(counts, size, levels)
