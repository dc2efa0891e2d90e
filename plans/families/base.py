"""What every family tells the rest of the program.

A family's file imports NumPy and SciPy only inside the methods that design and evaluation call, so that
loading and applying a plan needs neither.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import MISSING, dataclass, field, fields
from typing import Any, ClassVar

from ..errors import SeqmonError
from ..exact import Exact, exact, fraction, real, spell

Size = Exact | tuple[int, int]


def setting(read: Callable[[Any], object], about: str, default: object = MISSING) -> Any:
    """Declare a setting: how to read it, and the help for its flag."""
    return field(default=default, metadata={"read": read, "about": about})


@dataclass(frozen=True)
class Family(ABC):
    """A distribution with its settings, which are the dataclass's fields."""

    name: ClassVar[str]
    parameter: ClassVar[str]
    is_fraction: ClassVar[bool] = False
    whole_sizes: ClassVar[bool] = True

    @property
    def settings(self) -> dict[str, Any]:
        """Those that are set. Leaving out the rest lets a new setting keep old fingerprints."""
        values = {declared.name: getattr(self, declared.name) for declared in fields(self)}
        return {name: value for name, value in values.items() if value is not None}

    @property
    @abstractmethod
    def size_unit(self) -> str:
        """What a stage's size counts, in the plural."""

    def read_parameter(self, value: object) -> float:
        """Read a value of the parameter, refusing one outside its range."""
        return fraction(value) if self.is_fraction else real(value)

    def rising(self, parameter: float) -> float:
        """The parameter on a scale that rises with the statistic x."""
        return parameter

    def from_rising(self, level: float) -> float:
        return level

    def read_size(self, value: object) -> Size:
        """Read a stage's size, refusing an impossible one."""
        size = exact(value)
        if size <= 0:
            raise SeqmonError(f"the size {spell(size)} is not above zero")
        if self.whole_sizes and not isinstance(size, int):
            raise SeqmonError(f"the size {spell(size)} is not a whole number of {self.size_unit}")
        if not isinstance(size, int) and exact(float(size)) != size:
            raise SeqmonError(f"the size {spell(size)} has more than 15 digits; round it")
        return size
