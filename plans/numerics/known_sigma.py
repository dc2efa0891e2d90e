"""The estimated fraction outside where sigma is known, as a function of the mean alone.

A mean's *position* is its distance beyond the nearer limit in sigmas, so it is negative inside the limits. `half` is
half the distance between the limits, and infinite where there is one. The centre is at the position `-half`.
"""

import math

from scipy import special
from scipy.optimize import brentq

_FAR = 40.0  # In sigmas. The fraction beyond is smaller than any float.


def stretch_for(size: int) -> float:
    """The factor on Q that makes the estimate unbiased."""
    return math.sqrt(size / (size - 1))


def fraction_at(position: float, half: float, stretch: float = 1.0) -> float:
    return float(special.ndtr(stretch * position) + special.ndtr(-stretch * (2 * half + position)))


def position_for(fraction: float, half: float, stretch: float = 1.0) -> float:
    """The inverse of `fraction_at`. A fraction that is too small to occur gives the centre."""
    if not 0 <= fraction < 1:
        return -half if fraction < 0 else math.inf
    low, high = (max(max(special.ndtri(each), -_FAR) / stretch, -half) for each in (fraction / 2, fraction))

    def excess(position: float) -> float:
        return fraction_at(position, half, stretch) - fraction

    if excess(high) <= 0:
        return float(high)
    return float(low if excess(low) >= 0 else brentq(excess, low, high, xtol=1e-14))


def true_position(fraction: float, half: float) -> float:
    """Of a process with this fraction outside. It is always finite."""
    return min(position_for(fraction, half), _FAR)


def tail(size: int, cut: float, fraction: float, half: float, *, upper: bool) -> float:
    """P(estimate > cut) if `upper`, else P(estimate <= cut)."""
    if not 0 <= cut < 1:
        return float(upper == (cut < 0))
    edge, mean = position_for(cut, half, stretch_for(size)), true_position(fraction, half)
    high, low = math.sqrt(size) * (edge - mean), math.sqrt(size) * (-2 * half - edge - mean)
    return float(special.ndtr(-high) + special.ndtr(low) if upper else special.ndtr(high) - special.ndtr(low))
