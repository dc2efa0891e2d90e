"""Whether failures contradict a Weibull shape: a likelihood-ratio test of the power law in age."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.optimize import minimize_scalar

Span = tuple[float, float, int]  # Two ages, and how many units or failures.

_LOG_SHAPES = (math.log(0.02), math.log(100))


class ShapeFit(NamedTuple):
    shape: float
    p_value: float


def fit_shape(stated: float, observed: Sequence[Span], failures: Sequence[Span]) -> ShapeFit:
    """Units were watched between the ages in `observed`. Failures fell between theirs, which may be equal."""
    oldest = max(end for _, end, _ in observed)
    (watch_from, watch_to, units), (after, by, counts) = (
        (starts / oldest, ends / oldest, numbers)
        for starts, ends, numbers in (np.array(spans, dtype=float).T for spans in (observed, failures))
    )
    is_timed, share_before = after >= by, after / by

    def log_likelihood(shape: float) -> float:
        """With the scale at its best value for this shape."""
        exposure = units @ (watch_to**shape - watch_from**shape)
        each = shape * np.log(by) + np.log(np.where(is_timed, shape, 1 - share_before**shape))
        return float(counts @ each - counts.sum() * np.log(exposure))

    with np.errstate(divide="ignore", invalid="ignore"):
        best = minimize_scalar(
            lambda log_shape: -log_likelihood(np.exp(log_shape)), bounds=_LOG_SHAPES, method="bounded"
        )
        ratio = max(0.0, 2 * (-best.fun - log_likelihood(stated)))
    return ShapeFit(float(np.exp(best.x)), float(special.chdtrc(1, ratio)))
