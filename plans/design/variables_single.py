"""The smallest one-stage variables plan."""

import math
from collections.abc import Sequence
from functools import cache

from ..evaluate.variables import bound_slack
from ..families.variables import Variables
from ..plan import Cut, Stage
from .problem import find_threshold


def rounded_cut(model: Variables, zone: tuple[float, float], cut: float, more_digits: int = 0) -> float:
    """To about a thousandth of the cut or of the zone, so that the printed table is the plan."""
    scale = min(cut, zone[1] - zone[0], 1 - cut)
    return round(cut, 3 + more_digits + bool(model.sigma) - math.floor(math.log10(scale)))


def smallest_sample(
    model: Variables, zone: tuple[float, float], risks: Sequence[float], largest: int, batch: int = 1
) -> Stage | None:
    """It leaves room for the bound over all splits, which the caller must still compute."""

    @cache
    def stage_of(batches: int) -> Stage | None:
        if (size := batches * batch) < model.fewest_readings:
            return None
        share = 1 - (1.5 * bound_slack(size) if model.has_splits else 1e-6)
        allowed = [share * risk - 1e-11 for risk in risks]
        lowest = model.quantile(size, allowed[0], zone[0], upper=True)
        if model.tail(size, lowest, zone[1], upper=False) > allowed[1]:
            return None
        highest = model.quantile(size, allowed[1], zone[1], upper=False)
        middle = math.sqrt(max(lowest, highest / 100) * highest)
        for cut in (rounded_cut(model, zone, middle, more) for more in range(6) if 0 < middle < 1):
            if all(model.tail(size, cut, zone[side], upper=not side) <= allowed[side] for side in (0, 1)):
                return Stage(size, (Cut(cut, cut),))
        return None

    batches = find_threshold(lambda each: stage_of(each) is not None, 1, largest // batch)
    return None if batches is None else stage_of(batches)
