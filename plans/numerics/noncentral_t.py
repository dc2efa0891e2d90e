"""SciPy's noncentral t, guarded: it answers NaN in places, and a NaN must never become a cut or a risk."""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from ..errors import SeqmonError
from .densities import Floats
from .walks import GAMMA

# A tail that is proven smaller than this counts as zero.
NEGLIGIBLE_TAIL = 1e-12
_TAILS = np.geomspace(1e-16, 0.5, 60)
_MASSES = np.concatenate((np.diff(_TAILS), np.diff(_TAILS)[::-1]))


def at_most(freedom: int, shift: float, t: float) -> float:
    # SciPy fails, and is slow, mostly far out in the tails.
    is_far = abs(t - shift) > 30 * math.hypot(1, t / math.sqrt(2 * freedom))
    probability = math.nan if is_far else float(special.nctdtr(freedom, shift, t))
    if not 0 <= probability <= 1:
        if _upper_bound(freedom, shift, t) < NEGLIGIBLE_TAIL:
            return 0.0
        if _upper_bound(freedom, -shift, -t) < NEGLIGIBLE_TAIL:
            return 1.0
        probability = float(special.nctdtr(freedom, shift, t))
    if not 0 <= probability <= 1:
        raise _failure(freedom, shift)
    return probability


@lru_cache(maxsize=4096)
def quantile(freedom: int, shift: float, probability: float) -> float:
    t = float(special.nctdtrit(freedom, shift, probability))
    if not math.isfinite(t):
        raise _failure(freedom, shift)
    return t


def _upper_bound(freedom: int, shift: float, t: float) -> float:
    """P(T <= t) is the mean of ndtr(t * s - shift) over the sample's deviation s. Take its upper sum."""
    chances = special.ndtr(t * _deviations(freedom) - shift)
    return float(_MASSES @ np.maximum(chances[:-1], chances[1:]) + 2 * _TAILS[0])


@lru_cache(maxsize=1024)
def _deviations(freedom: int) -> Floats:
    """The values of s that have `_MASSES` between them."""
    low = [GAMMA.quantile(freedom / 2, tail, upper=False) for tail in _TAILS]
    high = [GAMMA.quantile(freedom / 2, tail, upper=True) for tail in _TAILS[-2::-1]]
    return np.array([math.sqrt(2 * half / freedom) for half in low + high])


def _failure(freedom: int, shift: float) -> SeqmonError:
    return SeqmonError(
        f"The noncentral t cannot be computed for {freedom + 1:,} readings at {abs(shift) / math.sqrt(freedom + 1):g} "
        "standard deviations from the limit. Use values nearer to the limit, or larger risks."
    )
