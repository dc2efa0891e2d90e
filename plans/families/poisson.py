"""Defects, of which one unit may have any number."""

from dataclasses import dataclass

from ..errors import SeqmonError
from ..exact import real
from .counts import CountFamily


@dataclass(frozen=True)
class Poisson(CountFamily):
    name = "poisson"
    parameter = "defects per unit"
    failure_word = "defect"
    whole_sizes = False

    def read_parameter(self, value: object) -> float:
        if (rate := real(value)) < 0:
            raise SeqmonError(f"{value} defects per unit is below zero")
        return rate
