"""The largest risk over a whole hypothesis, for any table of a continuous statistic.

Two facts bound the risk between two levels, and the interval with the largest bound is split.

1. A wrong verdict needs x in a wrong region at some stage, and x rises with the level. So the sum of those
   regions' tails is a bound. It disposes of distant levels and of infinite ends.
2. The readings form an exponential family, so the probability of any event, times the normaliser of the
   largest sample, is log-convex in the natural parameter. The log of the risk therefore lies at most
   distance ** 2 * w * (1 - w) / 2 above its chord, a share w of the way along.
"""

import heapq
import math
from collections.abc import Callable, Sequence
from functools import cache

from ..families.base import Size
from ..families.measurements import ContinuousTails, MeasurementFamily
from .base import Partition

# Hitting these limits leaves the bound valid, only less tight.
MAX_SPLITS = 300
MAX_DEPTH = 30
# Where an interval is split depends on its ends alone. So the bound at the true worst level rests only on the
# ends of the intervals that hold it, and those are fixed before any simulation.
LEVELS_PER_BOUND = MAX_DEPTH + 2
# Allowances for the rounding in SciPy's distribution functions.
TAIL_ERROR = 2e-12
_RELATIVE_ERROR = 1e-9


def tail_sum(
    model: MeasurementFamily,
    looks: Sequence[tuple[Size, Partition]],
    wrong: Sequence[bool],
    low: float,
    high: float,
) -> float:
    """Bound 1 of the module's docstring. For one stage and one level it equals the risk."""
    total = 0.0
    for size, pieces in looks:
        lowest, highest = ContinuousTails(model, size, low), ContinuousTails(model, size, high)
        for above, up_to, d in pieces:
            if d and wrong[d - 1]:
                over = highest.sf(up_to) if low == high else 0.0
                total += min(
                    lowest.cdf(up_to) if low > model.floor else 1.0,
                    highest.sf(above) - over if high < math.inf else 1.0,
                )
    return min(total * (1 + _RELATIVE_ERROR) + TAIL_ERROR * len(looks), 1.0)


def worst_risk(
    model: MeasurementFamily,
    looks: Sequence[tuple[Size, Partition]],
    wrong: Sequence[bool],
    low: float,
    high: float,
    bound_at: Callable[[float], float],
    gap: float,
) -> float:
    """Bound the probability of a wrong D from `low` to `high`, given a bound at any single level.

    Splitting ends once the result is within the share `gap` of the bound at some one level.
    """
    size = looks[-1][0]
    at = cache(bound_at)
    attained = max((at(end) for end in (low, high) if model.floor < end < math.inf), default=0.0)

    def entry(a: float, b: float, depth: int) -> tuple[float, float, float, int]:
        bound = tail_sum(model, looks, wrong, a, b)
        if bound > attained and model.floor < a and b < math.inf:
            bound = min(bound, _above_chord(at(a), at(b), model.distance(size, a, b)))
        return -bound, a, b, depth

    intervals = [entry(low, high, 0)] if low < high else []
    for _split in range(MAX_SPLITS):
        if not intervals or -intervals[0][0] <= attained * (1 + gap) + TAIL_ERROR * len(looks):
            break
        _, a, b, depth = intervals[0]
        middle = _split_point(model, size, a, b, depth)
        if depth == MAX_DEPTH or not a < middle < b:
            break
        attained = max(attained, at(middle))
        heapq.heapreplace(intervals, entry(a, middle, depth + 1))
        heapq.heappush(intervals, entry(middle, b, depth + 1))
    return max(attained, -intervals[0][0] if intervals else 0.0)


def _above_chord(first: float, second: float, distance: float) -> float:
    """Bound 2 of the module's docstring, at the w where it is largest."""
    larger, smaller = max(first, second, 1e-300), max(min(first, second), 1e-300)
    bulge, fall = distance * distance / 2, math.log(larger / smaller)
    if fall >= bulge:
        return larger
    return math.exp(min(math.log(larger) + bulge * (1 - fall / bulge) ** 2 / 4, 0)) if bulge < 1e6 else 1.0


def _split_point(model: MeasurementFamily, size: Size, a: float, b: float, depth: int) -> float:
    """The midpoint, or a doubling step towards an open end. A scale parameter is split on the log scale."""
    is_scale = model.floor == 0
    if model.floor < a and b < math.inf:
        return math.sqrt(a) * math.sqrt(b) if is_scale else (a + b) / 2
    stride = 2.0**depth * 0.02 / model.distance(size, 1, 1.01)
    start, stride = (a, stride) if a > model.floor else (b, -stride)
    return start * math.exp(min(max(stride, -10), 10)) if is_scale else start + stride
