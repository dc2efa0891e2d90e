"""A variables plan's cuts in the terms that engineers know. They are only shown: the estimate decides."""

import math

from .families.variables import Variables


def k_for(model: Variables, size: int, cut: float) -> float:
    """The Q at which the estimate beyond one limit equals the cut."""
    from .numerics import known_sigma, unknown_sigma

    if model.sigma:
        return -known_sigma.position_for(cut, math.inf, known_sigma.stretch_for(size))
    return float(unknown_sigma.q_for(size, cut))


def largest_s(model: Variables, size: int, cut: float) -> float | None:
    """The largest s whose estimate can be within the cut. None where s has no such limit."""
    from .numerics.unknown_sigma import boundary

    if not (model.has_splits and 0 <= cut < 1):
        return None
    # That is at the centre, except with three readings.
    return model.tolerance / float(boundary(size, cut)[1].min())
