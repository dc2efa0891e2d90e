"""Defectives among units from a process, or from a lot much larger than the sample."""

from dataclasses import dataclass

from .counts import CountFamily


@dataclass(frozen=True)
class Binomial(CountFamily):
    name = "binomial"
    parameter = "fraction defective"
    failure_word = "defective"
    is_fraction = True
    one_failure_per_unit = True
