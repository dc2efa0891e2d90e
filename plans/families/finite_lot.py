"""Defectives among units drawn from one lot, without replacement."""

from dataclasses import dataclass

from ..errors import SeqmonError
from ..exact import exact, whole
from .base import Size, setting
from .counts import CountFamily


def _lot_size(value: object) -> int:
    if (units := whole(value)) < 1:
        raise SeqmonError("a lot holds at least 1 unit")
    return units


@dataclass(frozen=True)
class FiniteLot(CountFamily):
    name = "finite-lot"
    parameter = "fraction defective in the lot"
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
