"""The distribution of the estimated fraction outside, in one sample whose own s is used.

Q is the distance from the sample's mean to a limit, in units of s. A process is given by `near` and `far`, the
distances from its mean to its two limits in units of sigma. On any one sample the estimate falls as either grows.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .densities import Floats

# Shares of the fraction outside that lie beyond the farther limit. A search tries these; a bound covers all.
TRIAL_SPLITS = (0.0, 0.02, 0.1, 0.25, 0.5)
CENTRED = 0.5
_NO_LIMIT = 1e3  # So many sigmas that no sample reaches it.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(160)


def distance_for(fraction: Floats) -> Floats:
    """The distance to a limit that has this fraction beyond it."""
    return np.asarray(np.clip(-special.ndtri(fraction), -_NO_LIMIT, _NO_LIMIT))


def largest_q(size: int) -> float:
    """From here on the estimate is exactly zero."""
    return (size - 1) / math.sqrt(size)


def estimate_at(size: int, q: ArrayLike) -> Floats:
    """The estimate of the fraction beyond one limit."""
    x = np.clip((1 - np.asarray(q) / largest_q(size)) / 2, 0, 1)
    return np.asarray(special.betainc(size / 2 - 1, size / 2 - 1, x))


def q_for(size: int, estimate: ArrayLike) -> Floats:
    """The inverse of `estimate_at`: the standards' k for their M."""
    x = special.betaincinv(size / 2 - 1, size / 2 - 1, np.clip(estimate, 0, 1))
    return np.asarray(largest_q(size) * (1 - 2 * x))


@lru_cache(256)
def boundary(size: int, cut: float) -> tuple[Floats, Floats]:
    """The Q of the nearer limit, and the sum of both Qs, along the samples whose estimate equals `cut`.

    It runs from where the farther limit starts to count, to the centre.
    """
    steps = 2 * min(96 + 6 * math.isqrt(size), 1024)
    start, end = q_for(size, [cut * 1e-13, cut / 2])
    farther = start + (end - start) * (1 - np.cos(np.linspace(0, math.pi, steps + 1))) / 2
    nearer = q_for(size, cut - estimate_at(size, farther))
    return nearer, np.maximum(nearer + farther, 1e-12)


def tail(size: int, cut: float, near: Floats, far: Floats, *, upper: bool) -> tuple[Floats, Floats]:
    """P(estimate > cut) if `upper`, else P(estimate <= cut), for each process; and the error of each.

    The mean and s are independent. So this integrates, along the boundary, the chance that the mean lies within it
    at each s. With three readings s turns back along the boundary, and the signed steps allow for that.
    """
    if not 0 <= cut < 1:
        return np.full(len(near), float(upper == (cut < 0))), np.zeros(len(near))
    near, far, shape = near[:, None], far[:, None], (size - 1) / 2
    nearer, both = boundary(size, cut)
    on_curve = np.maximum(near + far, 0) / both

    def given_s(s: Floats, q: Floats) -> Floats:
        high, low = math.sqrt(size) * (near - q * s), math.sqrt(size) * (q * s - far)
        chance: Floats = (
            special.ndtr(-high) + special.ndtr(low) if upper else special.ndtr(high) - special.ndtr(low)
        )
        return chance

    # While s is small only the nearer limit counts, and the boundary is straight.
    least = math.sqrt(special.gammaincinv(shape, 1e-16) / shape)
    most = math.sqrt(special.gammainccinv(shape, 1e-16) / shape)
    half = (np.clip(on_curve[:, :1], least, most) - least) / 2
    s = least + half * (1 + _NODES)
    whole = least + (most - least) / 2 * (1 + _NODES)
    scale = (most - least) / 2 * _density(shape, whole) @ _WEIGHTS
    straight = (half * _density(shape, s) * given_s(s, nearer[:1])) @ _WEIGHTS / scale

    gamma = shape * on_curve**2
    mass = -special.gammaincc(shape, gamma) if upper else special.gammainc(shape, gamma)
    heights = given_s(on_curve, nearer)
    fine, coarse = (
        ((heights[:, step::step] + heights[:, :-step:step]) * np.diff(mass[:, ::step])).sum(axis=1) / 2
        for step in (1, 2)
    )
    # Richardson's step removes nearly all of the trapezoids' error, and its size is kept as the allowance.
    correction = (fine - coarse) / 3
    total = straight + fine + correction - (mass[:, -1] if upper else 0)
    return np.clip(total, 0, 1), np.abs(correction) + 1e-9 * np.abs(total) + 2e-12


def _density(shape: float, s: Floats) -> Floats:
    """That of s, up to a constant."""
    return np.exp((2 * shape - 1) * np.log(s) - shape * (s * s - 1))
