"""SciPy's noncentral t (`df` degrees of freedom, noncentrality `nc`), guarded so that no NaN gets through."""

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


def cdf(df: int, nc: float, t: float) -> float:
    # SciPy fails, and is slow, mostly far out in the tails.
    is_far = abs(t - nc) > 30 * math.hypot(1, t / math.sqrt(2 * df))
    probability = math.nan if is_far else float(special.nctdtr(df, nc, t))
    if not 0 <= probability <= 1:
        if _upper_bound(df, nc, t) < NEGLIGIBLE_TAIL:
            return 0.0
        if _upper_bound(df, -nc, -t) < NEGLIGIBLE_TAIL:
            return 1.0
        probability = float(special.nctdtr(df, nc, t))
    if not 0 <= probability <= 1:
        raise _cannot_compute(df, nc)
    return probability


@lru_cache(maxsize=4096)
def quantile(df: int, nc: float, probability: float) -> float:
    t = float(special.nctdtrit(df, nc, probability))
    if not math.isfinite(t):
        raise _cannot_compute(df, nc)
    return t


def _upper_bound(df: int, nc: float, t: float) -> float:
    """P(T <= t) is the mean of ndtr(t * s - shift) over the sample's deviation s. Take its upper sum."""
    probabilities = special.ndtr(t * _deviations(df) - nc)
    return float(_MASSES @ np.maximum(probabilities[:-1], probabilities[1:]) + 2 * _TAILS[0])


@lru_cache(maxsize=1024)
def _deviations(df: int) -> Floats:
    """The values of s that have `_MASSES` between them."""
    low = [GAMMA.quantile(df / 2, tail, upper=False) for tail in _TAILS]
    high = [GAMMA.quantile(df / 2, tail, upper=True) for tail in _TAILS[-2::-1]]
    return np.array([math.sqrt(2 * half / df) for half in low + high])


def _cannot_compute(df: int, nc: float) -> SeqmonError:
    return SeqmonError(
        f"The noncentral t cannot be computed for {df + 1:,} readings at {abs(nc) / math.sqrt(df + 1):g} "
        "standard deviations from the limit. Use values nearer to the limit, or larger risks."
    )
