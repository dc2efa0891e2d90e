"""Values of the parameter that show a plan's curve, for users who name none."""

import math

from ..errors import SeqmonError
from ..families.base import Family
from ..plan import Plan
from .base import Evaluator

_STEPS = 12


def telling_values(plan: Plan, evaluator: Evaluator) -> list[float]:
    """Round values across the range where the verdict turns, and the zones' ends, by rising x."""
    model = plan.model
    ends = [end for zone in plan.zones or () for end in zone]
    if plan.zones:
        first, second, last_but_one, last = (model.rising(ends[index]) for index in (0, 1, -2, -1))
        low, high = first - (second - first) / 2, last + (last - last_but_one) / 2
    else:
        low, high = evaluator.span()
    floor, ceiling = model.level_range
    high = min(high, ceiling)
    low = max(low, floor) if low < high else floor

    power = 10.0 ** math.floor(math.log10((high - low) / _STEPS))
    step = next(power * each for each in (1, 2, 5, 10, 20) if power * each * _STEPS >= high - low)
    digits = 2 + math.floor(math.log10(max(abs(low), abs(high)) / step))
    levels = (index * step for index in range(math.ceil(low / step), math.floor(high / step + 1e-9) + 1))
    values = [float(f"{model.from_rising(min(level, ceiling)):.{digits}g}") for level in levels]
    return sorted({value for value in values + ends if _can_be(model, value)}, key=model.rising)


def _can_be(model: Family, value: float) -> bool:
    try:
        model.read_parameter(value)
    except SeqmonError:
        return False
    return True
