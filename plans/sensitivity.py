"""What the consumer's risk of a life plan becomes if its shape or its acceleration factor is off."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from .evaluate.evaluators import evaluator_for
from .families.life import Life
from .plan import Plan, Stage, size_parts

ERROR = 0.2
# Far more failures than any plan's cuts, and few enough to compute.
_MOST_EXPECTED = 1e6


def _consumer_risk(plan: Plan, bad: float, true_size: Callable[[float], float]) -> float:
    """`true_size` gives the exposure that the units really have when the plan credits them with a size."""
    stages = [Stage(Fraction(true_size(float(size_parts(each.size)[0]))), each.cuts) for each in plan.stages]
    level = min(plan.model.rising(bad), _MOST_EXPECTED / float(size_parts(stages[-1].size)[0]))
    return float(evaluator_for(plan.model, stages).curves(np.array([level])).probability([True, False])[0])


def risks_if_factor_is_off(plan: Plan, model: Life, bad: float) -> tuple[float, float]:
    """The consumer's risk if the true acceleration factor is lower, and if it is higher."""

    def risk(ratio: float) -> float:
        return _consumer_risk(plan, bad, lambda size: model.rough_exposure(ratio * model.rough_age(size)))

    return risk(1 - ERROR), risk(1 + ERROR)


def risks_if_shape_is_off(plan: Plan, model: Life, bad: float, age: float) -> tuple[float, float]:
    """The consumer's risk if the true shape is lower, and if it is higher.

    All units age together, to `age` at the last stage.
    """
    units = float(size_parts(plan.stages[-1].size)[0]) / model.rough_exposure(age)

    def risk(ratio: float) -> float:
        return _consumer_risk(plan, bad, lambda size: float(units * (size / units) ** ratio))

    return risk(1 - ERROR), risk(1 + ERROR)


def risks_at_ages(
    plan: Plan, model: Life, bad: float, ages: Sequence[tuple[float, float, int]]
) -> tuple[float, float]:
    """`risks_if_shape_is_off` for units watched between two ages. Every stage is taken to be off alike."""

    def exposure(ratio: float) -> float:
        each = (
            (model.rough_exposure(end) ** ratio - model.rough_exposure(start) ** ratio) * n
            for start, end, n in ages
        )
        return float(sum(each))

    def risk(ratio: float) -> float:
        scale = exposure(ratio) / exposure(1) if exposure(1) and exposure(ratio) else 1
        return _consumer_risk(plan, bad, lambda size: size * scale)

    return risk(1 - ERROR), risk(1 + ERROR)
